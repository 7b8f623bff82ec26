"""Folders of networks, and tables with a graph column."""

import pytest

import hetna_jax as hj
from hetna_jax.io.collections import read_collection


def edges_of(network):
    return {"-".join(sorted(network.nodes[end] for end in edge)) for edge in network.edges}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("graph\tsource\ttarget\tcolor\nA\t0\t1\tx\nB\t0\t2\ty\nA\t1\t2\ty\n", {}),
        ("from;to;Network;type\r\n0;1;A;x\r\n0;2;B;y\r\n1;2;A;y\r\n", {}),
        ("set,u,v,bond\nA,0,1,x\nB,0,2,y\nA,1,2,y\n", dict(graph="set", edge_color="bond")),
        ("A x 0 1\nB y 0 2\nA y 1 2\n", dict(graph=1, columns="3,4", edge_color=2, header=False)),
    ],
)
def test_a_table_with_a_graph_column(tmp_path, text, options):
    (path := tmp_path / "edges.txt").write_text(text)
    networks = read_collection(path, **options)
    assert {k: edges_of(x) for k, x in networks.items()} == {"A": {"0-1", "1-2"}, "B": {"0-2"}}
    assert [(x.name, x.edge_colors) for x in networks.values()] == [
        ("A", ("x", "y")),
        ("B", ("y",)),
    ]


def test_each_graph_has_its_own_colors_and_its_own_errors(tmp_path):
    (edges := tmp_path / "e.csv").write_text(
        "graph,source,target\nA,0,1\nB,0,1\nC,0,\nD,0,1\nE,0,1\n"
    )
    nodes = tmp_path / "n.csv"
    nodes.write_text("node,element,graph\n0,C,A\n1,N,A\n2,S,A\n0,O,B\n1,O,B\n0,C,E\n0,N,E\n")
    networks = read_collection(edges, colors=nodes, keep_isolated=True)
    assert networks["A"].colors == {"0": "C", "1": "N", "2": "S"}
    assert networks["B"].colors == {"0": "O", "1": "O"}
    assert "line 4: two names are needed" in str(networks["C"])
    assert "has no row" in str(networks["D"])
    assert "line 8: '0' has two colors" in str(networks["E"])


def test_a_folder_with_color_files(tmp_path):
    files = {
        "a.el": "x y\n",
        "a.col": "x red\ny blue\n",
        "b.sif": "x pp y\ny pp z\n",
        ".hidden": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    networks = read_collection(tmp_path)
    assert list(networks) == ["a", "b"]
    assert networks["a"].colors == {"x": "red", "y": "blue"}
    assert edges_of(networks["b"]) == {"x-y", "y-z"}
    assert read_collection(tmp_path, colors=tmp_path / "a.col")["b"].colors["y"] == "blue"


def test_a_table_without_a_graph_column_is_refused(tmp_path):
    (path := tmp_path / "g.tsv").write_text("source\ttarget\na\tb\n")
    with pytest.raises(hj.HetnaError, match=r"g\.tsv: no column is named graph.*--graph"):
        read_collection(path)


def test_float_names_find_their_nodes_and_like_spellings_are_named(tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr("hetna_jax.io.collections.say", said.append)
    (edges := tmp_path / "e.csv").write_text("graph,source,target,color\nA,0,1,x\na,0,1,X\n")
    (nodes := tmp_path / "n.csv").write_text("graph,node,color\nA,0.0,C\nA,1.0,c\n")
    assert read_collection(edges, colors=nodes)["A"].colors == {"0": "C", "1": "c"}
    assert all(twins in " ".join(said) for twins in ("(A and a)", "(X and x)", "(C and c)"))
