import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array, save_npz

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
        "score,one,other\n0.5,a,y\n20,b%,x\n1,b%,=z\n",
        "0.5 a y\n20 b% x\n1 b% =z\n",
        "id,gene,id2,gene2,identity\nE1,a,F1,y,.5\nE2,b%,F2,x,20\nE2,b%,F3,=z,1\nE3,q,,,\n",
        "a|t1 y|t2 0.5\nb%|t3 x|t4 20\nb% =z 1\n",
        "0,0.5,0\n20,0,1\n",
        '"x" "y" "=z"\n"a" 0 .5 0\n"b%" 20 0 1\n',
        "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 2 .5\n2 1 20\n2 3 1\n",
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
        ("a x 1\na y inf\n", "infinite"),
        ("a x 0.0\na y 2.5\nb% x 1e-7\n", "E-values"),
        ("u v p\na x -3\n", "below 0"),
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


def own(given, g=G, h=H):
    return io.own_scores(given, g, h)[0].toarray()


LOWER = [
    "E",
    "eval",
    "E-Value",
    "Expect",
    "blast_evalue",
    "p",
    "P.Value",
    "pval",
    "adj.P.Val",
    "padj",
    "FDR",
    "q_value",
    "dist",
    "cosineDistance",
    "distance_score",
    "RMSD",
    "cost",
    "rank",
]
HIGHER = [
    "score",
    "-log10(p)",
    "neg_log_evalue",
    "negLog10P",
    "log10p",
    "1-pvalue",
    "1/distance",
    "inverse_distance",
    "pident",
    "probability",
    "evaluation",
    "expression",
    "distinct",
]


@pytest.mark.parametrize("title", LOWER + HIGHER)
def test_a_title_says_which_way_is_better_in_a_file_and_in_python(tmp_path, title):
    table = pd.DataFrame({"u": "a", "v": ["x", "y", "=z"], title: [0, 0.01, 0.5]})
    table.to_csv(path := tmp_path / "s.csv", index=False)
    scores = own(path)
    assert scores[0].argsort().tolist() == ([2, 1, 0] if title in LOWER else [0, 1, 2])
    assert (scores.max(), scores[1].any()) == (1, False)
    wide = table.pivot(index="u", columns="v", values=title).rename_axis(title)
    wide.to_csv(path)
    for form in (table, table.set_index(["u", "v"])[title], wide, path):
        np.testing.assert_allclose(own(form), scores)


@pytest.mark.parametrize("title", ["e-score", "E score", "blast_E_score", "pScore"])
def test_a_title_that_can_mean_either_is_judged_by_its_values(title):
    table = pd.DataFrame({"u": "a", "v": ["x", "y", "=z"], title: [1e-80, 1e-20, 0.5]})
    with pytest.raises(HetnaError, match="look like E-values"):
        own(table)
    assert own(table.assign(**{title: [-0.2, 0.1, 0.45]}))[0].argsort().tolist() == [0, 1, 2]


def test_logarithms_of_e_values():
    table = pd.DataFrame({"u": "a", "v": ["x", "y"], "log10_evalue": [-80, 0.5]})
    assert own(table)[0, 0] > own(table)[0, 1] > 0


@pytest.mark.parametrize("scale", [1e-9, 1, 300])
def test_units_and_sign_do_not_matter(scale):
    np.testing.assert_allclose(own(scale * np.array(SCORES)), np.array(SCORES) / 20)
    signed = scale * np.array([[-1, 0, 1], [np.nan, 0.5, -0.5]])
    scores = own(signed)
    np.testing.assert_allclose(scores, [[0, 0.5, 1], [0, 0.75, 0.25]], atol=2e-3)
    assert scores[0, 0] > scores[1, 0] == 0
    assert own({("a", "x"): -3 * scale, ("a", "y"): -scale})[0].argsort().tolist() == [2, 0, 1]


def test_rows_are_the_numbers_of_numbered_nodes(tmp_path):
    g, h = Network.from_edges([("1", "0")]), Network.from_edges([(2, 0), (0, 1)])
    matrix = np.arange(1.0, 7).reshape(2, 3) / 6
    np.save(tmp_path / "s.npy", matrix)
    np.savetxt(tmp_path / "s.txt", matrix)
    save_npz(tmp_path / "s.npz", csr_array(matrix))
    pd.DataFrame(matrix).to_csv(tmp_path / "s.csv")
    listed = np.array([(u, v, matrix[u, v]) for u in range(2) for v in range(3)])
    for form in (matrix, csr_array(matrix), pd.DataFrame(matrix), listed, *tmp_path.iterdir()):
        np.testing.assert_allclose(own(form, g, h), matrix[[1, 0]][:, [2, 0, 1]])
    # The layout of MAGNA++ is defined by the order of the nodes.
    scores, notes = io.own_scores(save(tmp_path, "m", "2 3\n1 0 0\n0 0 0\n"), g, h)
    assert scores[0, 0] == 1
    assert "not in that of their numbers" in notes[1]


def test_tables_as_pandas_reads_them(tmp_path):
    hits = blast("a", "y", 0.5) + blast("b%", "x", 20) + blast("b%", "=z", 1)
    for table in (
        pd.read_table(save(tmp_path, "b", hits), header=None),
        pd.read_csv(save(tmp_path, "m", ",=z,y,x\nb%,1,0,20\na,0,0.5,0\n")),
        [("y", "a", 0.5), ("x", "b%", 20), ("=z", "b%", 1)],
    ):
        assert io.read_similarity(table, G, H)[0].toarray().tolist() == SCORES
