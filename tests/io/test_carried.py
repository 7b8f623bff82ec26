"""Direction, weights and node features, on the way in and out."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from command_line import hetna
from hetna_jax import HetnaWarning, Network, read_network, write_network
from hetna_jax.io.rows import source
from io_cases import PLAIN, edges, noted, read, refusal, save, workbook

WEIGHTS = {("a", "b"): 0.5, ("b", "a"): 3, ("b", "c"): -2}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,weight\na,b,0.5\nb,a,3\nb,c,-2\n", {"directed": True}),
        ("Weight;From;To\n0,5;a;b\n3;b;a\n-2;b;c\n", {"directed": True}),
        ("a b 0.5\nb a 3\nb c -2\n", {"directed": True}),
        (
            "a b {'weight': 0.5}\nb a {'k': 1, 'weight': 3}\nb c {'weight': -2}\n",
            {"directed": True},
        ),
        ("u,v,n,weight\na,b,.5,1\nb,a,3,2\nb,c,-2,3\n", {"directed": True, "weight": "n"}),
        ("Source,Target,Type,Weight\na,b,Directed,.5\nb,a,Directed,3\nb,c,Directed,-2\n", {}),
        (
            "LEDA.GRAPH\nstring\ndouble\n-1\n3\n|{a}|\n|{b}|\n|{c}|\n3\n"
            "1 2 0 |{0.5}|\n2 1 0 |{3}|\n2 3 0 |{-2}|\n",
            {},
        ),
    ],
)
def test_one_directed_weighted_network(tmp_path, text, options):
    network = read(tmp_path, text, **options)
    assert (network.directed, network.weights) == (True, WEIGHTS)
    plain = read(tmp_path, text, directed=False, weight="none")
    assert (plain.carried, plain.fingerprint) == ((), network.fingerprint)


def test_what_is_not_surely_a_weight_is_one_only_on_request(tmp_path):
    for text in ("a b 1\nb c 2\n", "source,target,score\na,b,1\nb,c,2\n"):
        assert not read(tmp_path, text).carried
        assert noted(read(tmp_path, text), "--weight")
        assert read(tmp_path, text, weight=3).weights == {("a", "b"): 1, ("b", "c"): 2}
    text = "source,target,weight\na,b,1\nb,c,2\nc,d,<0.1\n"
    assert noted(read(tmp_path, text), "'<0.1' on line 4")
    assert "line 4" in refusal(tmp_path, text, weight="weight")


def test_weights_follow_their_rows_through_a_threshold_and_whole_blocks(tmp_path, monkeypatch):
    rng = random.Random(0)
    rows = [
        (f"n{i}", f"n{i + 1}", rng.random(), rng.choice([2, 3.5] * 20 + ["NA"])) for i in range(900)
    ]
    text = "source,target,score,weight\n" + "".join(",".join(map(str, r)) + "\n" for r in rows)
    monkeypatch.setattr(source, "_BLOCK", 100)
    assert read(tmp_path, text, min_score=0.5, score="score", directed=True).weights == {
        (u, v): 1 if weight == "NA" else weight for u, v, score, weight in rows if score >= 0.5
    }


def test_undirected_edges_of_a_mixed_graph_go_both_ways(tmp_path):
    text = (
        '<graphml><graph edgedefault="directed"><edge source="a" target="b"/>'
        '<edge source="b" target="c" directed="false"/></graph></graphml>'
    )
    assert set(read(tmp_path, text).to_networkx().edges) == {("a", "b"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("suffix", [".el", ".tsv", ".csv.gz", ".xlsx", ".gw", ".graphml"])
def test_writers_keep_direction_and_weights(tmp_path, suffix, directed):
    rng = np.random.default_rng(0)
    colors = [None] if suffix == ".gw" else ["x", "y"]
    links = [(f"n{u}", f"n{v}", rng.choice(colors)) for u, v in rng.integers(8, size=(40, 2))]
    network = Network.from_edges(links, directed=directed, weights=rng.integers(-99, 99, 40) / 8)
    write_network(network, path := tmp_path / f"n{suffix}")
    assert nx.utils.graphs_equal(*(_unordered(x) for x in (read_network(path), network)))


def _unordered(network):
    graph = network.to_networkx()
    graph.graph.clear()
    return graph


def test_a_format_without_room_says_so(tmp_path):
    with pytest.warns(HetnaWarning, match="no place for the network's direction or weights"):
        write_network(
            Network.from_edges(WEIGHTS, directed=True, weights=WEIGHTS), tmp_path / "n.sif"
        )


FEATURES = [[1, 0.1], [2, np.nan], [3, -4], [np.nan, np.nan]]


@pytest.mark.parametrize(
    "content",
    [
        "node\tx\ty\nC\t3\t-4\nA\t1\t0.1\nB\t2\tNA\nZ\t0\t0\n",
        "Table 2\nx;y;gene;note\n1;0,1;A;so\n2;;B;so\n3;-4;C;no\n".encode("utf-16"),
        "A 1 0.1\nB 2 nan\nC 3 -4\n",
        "3 2\nA 1 0.1\nB 2 nan\nC 3 -4\n",
        ",0,1\nA,1,0.1\nB,2,\nC,3,-4\n",
        ",name,x,y\n0,A,1,0.1\n1,B,2,\n2,C,3,-4\n",
        '"x" "y"\n"A" 1 0.1\n"B" 2 NA\n"C" 3 -4\n',
        workbook(s=[["id", "x", "y"], ["A", 1, 0.1], ["B", 2], ["C", 3, -4]]),
    ],
    ids=range(8),
)
def test_forms_of_one_table_of_features(tmp_path, content):
    network = read(tmp_path, PLAIN, features=save(tmp_path, "f", content))
    np.testing.assert_array_equal(network.features.loc[[*"ABCD"]], np.float32(FEATURES))


def test_features_of_numbered_nodes(tmp_path):
    for text in (
        "2 .3 1\n0 .1 1\n1 .2 1\n",
        "node,0,1\n0,.1,1\n1,.2,1\n2,.3,1\n",
        ".1 1\n.2 1\n.3 1\n",
    ):
        network = read(tmp_path, "2 0\n0 1\n", features=save(tmp_path, "f", text))
        np.testing.assert_allclose(network.features.loc[[*"012"]], [[0.1, 1], [0.2, 1], [0.3, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node,x\nP,1\nQ,2\n", "none of its 2 names"),
        ("node,x\nA,1\nB,2\nA,3\n", "more than one row for A"),
        ("node,x\nA,1\nB,2\nC,much\n", "line 4"),
        ("node,x\nA,big\nB,small\n", "no column holds numbers"),
    ],
)
def test_unusable_features(tmp_path, text, cause):
    assert cause in refusal(tmp_path, PLAIN, features=save(tmp_path, "f", text))


def test_features_from_attributes(tmp_path):
    graph = nx.Graph([("a", "b")])
    graph.add_nodes_from([("a", {"x": 1.5, "v": "[1, 2]"}), ("b", {"v": "[3, 4]"})])
    nx.write_graphml(graph, path := tmp_path / "n.graphml")
    assert read_network(path).features is None
    features = read_network(path, features="x,v").features
    np.testing.assert_array_equal(features[["x", "v0", "v1"]], [[1.5, 1, 2], [np.nan, 3, 4]])


def test_build_keeps_features(tmp_path):
    table = pd.DataFrame(FEATURES, [*"ABCD"], ["x", "<y>"])
    table.to_csv(tmp_path / "f.csv")
    given = ["build", "network", save(tmp_path, "n.el", PLAIN), "--features", tmp_path / "f.csv"]
    for name, beside in (("a.graphml", None), ("a.tsv", tmp_path / "a.features.tsv")):
        assert hetna(*given, "-o", tmp_path / name).status == 0
        network = read_network(tmp_path / name, features=beside)
        assert len(edges(network)) == 4
        pd.testing.assert_frame_equal(network.features, table.astype("f4"), check_names=False)
