import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from hetna_jax import HetnaError, Network, read_network
from io_cases import edges, noted, read, refusal, save


def drawn(rows, columns, kind, seed=0):
    rng = np.random.default_rng(seed)
    present = rng.random((rows, columns)) < 0.5
    present[0, -1] = present[-1, 0] = True
    values = {
        "binary": np.ones((rows, columns), int),
        "counts": rng.integers(1, 9, (rows, columns)),
        "signed": rng.normal(size=(rows, columns)).round(3),
    }[kind] * present
    if rows == columns:
        np.fill_diagonal(values, 0)
    return values


def as_r_writes(frame, path):
    frame.rename(columns="X{}".format).to_csv(path, sep=" ", index_label=False)


def under_a_title(frame, path):
    path.write_bytes(("Table S1\r\n\r\n" + frame.to_csv(sep=";", decimal=",")).encode("utf-16"))


BARE = {
    "m.txt": lambda frame, path: np.savetxt(path, frame),
    "m.csv": lambda frame, path: frame.to_csv(path, header=False, index=False),
    "m.npy": lambda frame, path: np.save(path, frame),
    "dense.npz": lambda frame, path: np.savez_compressed(path, adjacency=frame),
    "sparse.npz": lambda frame, path: sparse.save_npz(path, sparse.csc_array(frame.to_numpy())),
    "numbered.csv": lambda frame, path: pd.DataFrame(frame.to_numpy()).to_csv(path),
    "m.xlsx": lambda frame, path: frame.to_excel(path, header=False, index=False),
}
NAMED = {
    "n.csv": lambda frame, path: frame.to_csv(path),
    "corner.tsv.gz": lambda frame, path: frame.to_csv(path, sep="\t", index_label="gene"),
    "blanks.csv": lambda frame, path: frame.replace(0, np.nan).to_csv(path),
    "r.txt": lambda frame, path: frame.to_csv(path, sep=" ", index_label=False),
    "title.csv": under_a_title,
    "n.xlsx": lambda frame, path: frame.replace(0, np.nan).to_excel(path, startrow=2, startcol=1),
}
SQUARE = {
    "shuffled.csv": lambda frame, path: frame.iloc[:, ::-1].to_csv(path),
    "top.csv": lambda frame, path: frame.to_csv(path, index=False),
    "side.csv": lambda frame, path: frame.to_csv(path, header=False),
    "mangled.txt": as_r_writes,
}


def arcs(network):
    links, nodes = network.links, network.nodes
    weights = np.ones(len(links.tails)) if links.weights is None else links.weights
    return {(nodes[u], nodes[v]): w for u, v, w in zip(*links[:2], weights, strict=True)}


@pytest.mark.parametrize("kind", ["binary", "counts", "signed"])
@pytest.mark.parametrize("name", [*BARE, *NAMED, *SQUARE])
def test_a_square_matrix_means_what_it_does_in_python(tmp_path, name, kind):
    for size in (4, 7, 30):
        values = drawn(size, size, kind)
        names = [f"{n}" if name in BARE else f"gene{n}" for n in range(size)]
        for matrix in (values, values + values.T):
            (BARE | NAMED | SQUARE)[name](pd.DataFrame(matrix, names, names), tmp_path / name)
            network, expected = read_network(tmp_path / name), Network.from_scipy(matrix, names)
            assert (network.nodes, network.carried) == (expected.nodes, expected.carried)
            assert arcs(network) == pytest.approx(arcs(expected))


@pytest.mark.parametrize("kind", ["binary", "counts", "signed"])
@pytest.mark.parametrize("name", [*BARE, *NAMED])
def test_a_rectangular_matrix_has_two_colors(tmp_path, name, kind):
    for shape in ((6, 9), (12, 5)):
        values = drawn(*shape, kind)
        marks = ("row::", "column::") if name in BARE else ("plant", "bee")
        rows, columns = (
            [f"{mark}{n}" for n in range(size)] for mark, size in zip(marks, shape, strict=True)
        )
        (BARE | NAMED)[name](pd.DataFrame(values, rows, columns), tmp_path / name)
        network = read_network(tmp_path / name)
        assert network.colors == dict.fromkeys(rows, "row") | dict.fromkeys(columns, "column")
        expected = {(rows[i], columns[j]): v for (i, j), v in np.ndenumerate(values) if v}
        assert arcs(network) == pytest.approx(expected)


@pytest.mark.parametrize("dense", [False, True])
def test_matrix_market(tmp_path, dense):
    values = drawn(6, 6, "signed")
    for matrix in (values, values + values.T):
        mmwrite(path := tmp_path / "m.mtx", matrix if dense else sparse.coo_array(matrix))
        expected = pytest.approx(arcs(Network.from_scipy(matrix, [*"123456"])))
        text = path.read_text()
        for saved in (
            text,
            text[1:].replace("\n", "\r\n").encode("utf-16"),
            text.replace(" ", ","),
        ):
            assert arcs(read(tmp_path, saved)) == expected
        assert "again" in refusal(tmp_path, text[: text.rindex("\n", 0, -1) + 1])


def test_a_column_for_each_edge(tmp_path):
    graph = nx.gnm_random_graph(6, 9, seed=1, directed=True)
    np.savetxt(path := tmp_path / "m", nx.incidence_matrix(graph, oriented=True).toarray())
    assert set(arcs(read_network(path))) == {(str(u), str(v)) for u, v in graph.edges}
    np.savetxt(path, nx.incidence_matrix(graph).toarray())
    assert noted(read_network(path), "to incidence")
    assert edges(read_network(path, format="incidence")) == {
        (str(min(edge)), str(max(edge))) for edge in graph.edges
    }


def test_options_on_a_matrix(tmp_path):
    text = "1 .9 .2\n.9 1 .6\n.2 .6 1\n"
    assert read(tmp_path, text, min_score=0.5).weights == {("0", "1"): 0.9, ("1", "2"): 0.6}
    assert read(tmp_path, text, weight="none").carried == ()
    assert read(tmp_path, text, format="bipartite").n_nodes == 6
    assert read(tmp_path, "0\n2 0\n0 3 0\n1 0 0 0\n", directed=False).weights == {
        ("0", "1"): 2,
        ("1", "2"): 3,
        ("0", "3"): 1,
    }


def test_totals_are_no_nodes(tmp_path):
    network = read(tmp_path, ",a,b,c,All\na,0,1,2,3\nb,1,0,0,1\nc,2,0,0,2\nAll,3,1,2,6\n")
    assert network.weights == {("a", "b"): 1, ("a", "c"): 2}
    assert "column 4" in refusal(tmp_path, "a,b,c,gene\n0,1,2,a\n1,0,0,b\n2,0,0,c\n")


def test_arrays_that_list_edges(tmp_path):
    ends = np.array([[0, 1], [1, 2], [2, 5]])
    for array in (ends, ends.T, np.column_stack([ends, [0.5, 1, 2]])):
        np.save(tmp_path / "e.npy", array)
        assert edges(read_network(tmp_path / "e.npy")) == {("0", "1"), ("1", "2"), ("2", "5")}


def test_broken_matrices_are_refused(tmp_path):
    whole = pd.DataFrame(drawn(8, 8, "counts"), [*"abcdefgh"], [*"abcdefgh"]).to_csv()
    assert "cut short" in refusal(tmp_path, whole[:-5])
    assert "cut short" in refusal(tmp_path, "".join(whole.splitlines(True)[:-2]))
    np.save(tmp_path / "objects.npy", np.array([[{}]]))
    np.savez(tmp_path / "two.npz", a=np.ones((5, 5)), b=np.ones(3))
    np.save(tmp_path / "whole.npy", np.ones((9, 9)))
    save(tmp_path, "cut.npy", (tmp_path / "whole.npy").read_bytes()[:-9])
    for name, cause in (
        ("objects.npy", "never loaded"),
        ("two.npz", "two.npz/a"),
        ("cut.npy", "again"),
    ):
        with pytest.raises(HetnaError, match=cause):
            read_network(tmp_path / name)
    assert read_network(tmp_path / "two.npz/a").n_edges == 10
