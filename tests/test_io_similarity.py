import numpy as np
import pytest

from hetna_jax import HetnaError, Network, io
from io_cases import save

G = Network.from_edges([("a", "b%")])
H = Network.from_edges([("x", "y"), ("y", "=z")])
SCORES = [[0, 0.5, 0], [20, 0, 1]]


def blast(u, v, bits):
    return f"{u}\t{v}\t90.1\t100\t1\t0\t1\t100\t1\t100\t1e-30\t{bits}\n"


@pytest.mark.parametrize(
    "text",
    [
        "a y 0.5\nb% x 20\nb% =z 1\nb% x 3\nq x 9\n",
        "yeast;human;score\na;y;0,5\nb%;x;20\nb%;=z;1\na;x;NA\n",
        "y a 0.5\nx b% 20\n=z b% 1\n",
        "2 3\n0 0.5 0\n20 0 1\n",
        "2;3;\n0;0,5;0\n20;0;1\n",
        "3 2\n0 20\n.5 0\n0 1\n",
        ",=z,y,x\nb%,1,0,20\na,0,0.5,0\n",
        blast("sp|a|A_YEAST", "y", 0.5)
        + blast("b%", "x", 20)
        + blast("=z", "b%", 1)
        + blast("a", "a", 99),
        "# BLASTP\n# Fields: query id, subject id, bit score, evalue\n# 3 hits found\n"
        "a\ty\t0.5\t1\n# BLASTP\nb%\tx\t20\t0\nb%\t=z\t1\t1\n",
    ],
)
def test_forms_of_one_similarity(tmp_path, text):
    scores, _ = io.read_similarity(save(tmp_path, "s.txt", text), G, H)
    assert scores.toarray().tolist() == SCORES
    assert scores.nnz == 3


def test_e_values_are_turned_round_only_when_named(tmp_path):
    rows = "a x 1e-50\na y 10\n"
    scores, _ = io.read_similarity(save(tmp_path, "s", "query subject evalue\n" + rows), G, H)
    assert scores.toarray()[0].tolist() == [50, 0, 0]
    with pytest.raises(HetnaError, match="E-values"):
        io.read_similarity(save(tmp_path, "s", rows), G, H)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 3\n0 1 0\n", "ends after 1 of 2"),
        ("2 3\n0 1 0\n1 0\n", "line 3"),
        ("4 4\n0 1 0 1\n", "have 2 and 3 nodes"),
        ("a x 1\na y -1\n", "line 2"),
        ("a x 1\na y much\n", "line 2"),
        ("p q 1\n", "p and q"),
        ("a x\nb% y\n", "which is the score"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(HetnaError, match=cause):
        io.read_similarity(save(tmp_path, "s.txt", text), G, H)


@pytest.mark.parametrize(
    ("name", "form"), [("s.sim", "columns"), ("s.csv.gz", "columns"), ("s.txt", "matrix")]
)
def test_write_then_read(tmp_path, name, form):
    scores = np.random.default_rng(0).random((2, 3), np.float32)
    io.write_similarity([scores[:1], scores[1:]], G.nodes, H.nodes, tmp_path / name, format=form)
    np.testing.assert_allclose(io.read_similarity(tmp_path / name, G, H)[0].toarray(), scores, 1e-6)


def test_the_layouts_of_the_original_programs(tmp_path):
    io.write_similarity([np.array(SCORES)], G.nodes, H.nodes, tmp_path / "m", format="matrix")
    assert (tmp_path / "m").read_text() == "2 3\n0 0.5 0\n20 0 1\n"
    io.write_similarity([np.array(SCORES)], G.nodes, H.nodes, tmp_path / "c")
    assert (tmp_path / "c").read_text().startswith("a\tx\t0\na\ty\t0.5\na\t=z\t0\n")
