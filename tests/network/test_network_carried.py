"""Direction, weights and features, against plain dicts and NetworkX."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import hetna_jax as hj
from hetna_jax.network import ignored_note
from hetna_jax.network.coercion import as_network

N = hj.Network
node = st.integers(0, 5)
raw_links = st.lists(st.tuples(node, node, st.sampled_from("xyz"), st.integers(-3, 9)), max_size=12)
seeded = settings(max_examples=40, deadline=None, derandomize=True)
PATH = N.from_edges([("a", "b"), ("b", "c")])


def built(items, directed):
    edges, weights = [item[:3] for item in items], [item[3] for item in items]
    return N.from_edges(edges, nodes=range(6), directed=directed, weights=weights)


def named_links(network):
    tails, heads, colors, weights = network.links
    return {
        (network.nodes[u], network.nodes[v], network.edge_colors[c]): (
            None if weights is None else weights[place]
        )
        for place, (u, v, c) in enumerate(zip(tails, heads, colors, strict=True))
    }


@seeded
@given(raw_links)
def test_links_keep_direction_color_and_weight(items):
    by_color, by_pair = Counter(), Counter()
    for u, v, color, weight in items:
        if u != v:
            by_color[u, v, color] += weight
            by_pair[u, v] += weight
    network = built(items, directed=True)
    assert named_links(network) == dict(by_color)
    assert network.weights == network.without_edge_colors().weights == dict(by_pair)
    plain = N.from_edges([item[:3] for item in items], nodes=range(6))
    assert network.fingerprint == plain.fingerprint
    assert set(named_links(plain)) == {(min(u, v), max(u, v), c) for u, v, c in by_color}


@seeded
@given(raw_links, st.booleans())
def test_everything_survives_networkx(items, directed):
    network = built([(0, 1, "x", 2), *items], directed).with_colors({0: "p", 1: "q"})
    network = network.with_features(pd.DataFrame({"mass": [1.5, np.nan], "age": [2, 3]}))
    graph = network.to_networkx()
    assert graph.is_directed() == directed
    assert nx.get_edge_attributes(graph, "weight") == network.weights
    assert N.from_networkx(graph).full_fingerprint == network.full_fingerprint


@pytest.mark.parametrize("directed", [False, True])
def test_every_source_gives_the_same_weights(directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 2.5), ("c", "b", -1), ("c", "a", 4)])
    weights, frame = nx.get_edge_attributes(graph, "weight"), nx.to_pandas_adjacency(graph)
    made = [
        N.from_edges(graph.edges, directed=directed, weights=weights),
        N.from_edges(graph.edges, directed=directed, weights=weights.values()),
        N.from_pandas(nx.to_pandas_edgelist(graph), directed=directed),
        N.from_scipy(nx.to_scipy_sparse_array(graph), "abc"),
        *(as_network("g", x) for x in (graph, frame, frame[["c", "a", "b"]], frame.reset_index())),
    ]
    assert len({network.full_fingerprint for network in made}) == 1
    assert (made[0].directed, made[0].weights) == (directed, weights)
    assert made[0].weights.get(("b", "a")) == (None if directed else 2.5)


def test_an_edge_given_both_ways_is_not_doubled():
    mirrored = N.from_edges([(1, 2), (2, 1), (2, 3)], weights=[3, 3, 5])
    assert mirrored.weights == {(1, 2): 3, (2, 3): 5}
    summed = N.from_edges([(1, 2), (2, 1), (2, 3)], weights=[3, 4, 5])
    assert summed.weights == {(1, 2): 7, (2, 3): 5}
    assert summed.notes == ("1 duplicate edge merged, and the weights added up",)


def test_a_link_without_a_color_keeps_its_direction():
    network = N.from_edges([(1, 2, "x"), (2, 1)], directed=True)
    assert set(named_links(network)) == {(1, 2, "x"), (2, 1, "x")}


def test_odd_weights_are_noted_and_never_refused_unasked():
    partly = N.from_networkx(nx.Graph([(1, 2, {"weight": 3}), (2, 3)]))
    assert partly.weights == {(1, 2): 3, (2, 3): 1} and "no weight" in partly.notes[0]
    table = pd.DataFrame({"source": [1], "target": [2], "weight": ["heavy"], "size": ["big"]})
    assert not N.from_pandas(table).weights and "not all numbers" in N.from_pandas(table).notes[0]
    with pytest.raises(hj.HetnaError, match="'size' is not all numbers"):
        N.from_pandas(table, weight="size")
    assert not N.from_networkx(nx.karate_club_graph(), weight=None).weights


def test_attributes_that_look_like_colors_are_not_dropped_silently():
    graph = nx.MultiGraph([(1, 2, {"type": "binds"})])
    assert "edge attribute 'type' not used" in as_network("g", graph).notes[0]
    assert not N.from_networkx(graph, edge_color="type").notes
    assert not N.from_networkx(PATH.to_networkx()).notes


def test_a_matrix_is_directed_or_weighted_only_if_its_entries_say_so():
    correlations = np.corrcoef(np.random.default_rng(0).normal(size=(30, 9)))
    assert as_network("g", correlations).carried == ("weights",)
    assert as_network("g", sparse.csr_matrix(correlations > 0.3)).carried == ()
    assert as_network("g", np.eye(3, k=1)).carried == ("direction",)
    assert N.from_scipy(np.eye(3, k=1), directed=False).carried == ()


def test_features_come_from_any_table():
    values = np.array([[1, 2], [np.nan, np.nan], [3, np.nan]])
    frame = pd.DataFrame(values, list("abc"))
    graph = nx.Graph([("a", "b"), ("b", "c")])
    graph.add_nodes_from([("a", {"v": [1, 2], "x": 1, "y": 2}), ("c", {"v": [3, None], "x": 3})])
    tables = values, frame[::-1], frame.reset_index(), frame.astype("Int64").drop("b")
    made = [PATH.with_features(table) for table in (*tables, {"c": values[2], "a": (1, 2)})]
    made += [PATH.with_features(pd.DataFrame({"v": [[1, 2], None, [3, None]]}, list("abc")))]
    made += [N.from_networkx(graph, features=names) for names in ("v", ["x", "y"])]
    for network in made:
        np.testing.assert_array_equal(network.features.loc[list("abc")], values)
        assert network.notes[-1] == "1 node with no features (b)"
    grown = made[0].with_colors({"far": "x"}, keep_isolated=True)
    assert grown.features.loc["far"].isna().all()
    assert PATH.features is None and made[0].with_features(None).features is None


def test_the_rows_of_an_embedding_are_the_numbers_of_numbered_nodes():
    embedding = np.random.default_rng(0).normal(size=(3, 1000)).astype(np.float32)
    network = N.from_edges([("2", "0"), ("0", "1")]).with_features(embedding)
    np.testing.assert_array_equal(network.features.loc[["0", "1", "2"]], embedding)


@pytest.mark.parametrize("directed", [False, True])
def test_a_noisy_copy_carries_everything_along(directed):
    graph = nx.gnm_random_graph(30, 120, seed=1, directed=directed)
    g = N.from_edges(graph.edges, directed=directed, weights=range(120))
    g = g.with_features({node: [node] for node in graph})
    h, truth = hj.datasets.noisy_copy(g, 0.25, seed=2)
    kept = [(u, v) for u, v in g.weights if (truth[u], truth[v]) in h.weights]
    assert len({frozenset(ends) for ends in kept}) == g.n_edges - round(0.25 * g.n_edges)
    assert all(h.weights[truth[u], truth[v]] == g.weights[u, v] for u, v in kept)
    assert sorted(h.weights.values()) == list(range(120)) and h.directed == directed
    assert all(h.features.loc[truth[node], "0"] == node for node in graph)
    assert N.from_networkx(h.to_networkx()).full_fingerprint == h.full_fingerprint


def test_what_a_method_ignores_is_named():
    g = N.from_edges([(1, 2)], directed=True, weights=[2])
    h = PATH.with_features([1, 2, 3])
    assert ignored_note(g, h, by="wave") == "direction, weights and features ignored by wave"
    assert ignored_note(g, by="x", used=["weights"]) == "direction ignored by x"
    assert ignored_note(PATH, PATH, by="wave") is None


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
def test_a_number_is_the_same_color_at_any_precision(kind):
    colors = np.array([1, 0.1, np.nan], kind)
    expected = ["1", "0.1", "uncolored"]
    assert list(N.from_scipy(np.ones((3, 3)), colors=colors).colors.values()) == expected
    assert list(PATH.with_colors(pd.Series(colors, list("abc"))).colors.values()) == expected
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "kind": colors})
    assert N.from_pandas(table, edge_color="kind").edge_colors == tuple(sorted(expected))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: N.from_edges([(1, 2)], weights=[1, 2]), "one weight for each edge"),
        (lambda: N.from_edges([(1, 2)], weights={(3, 4): 1}), "No key of weights"),
        (lambda: N.from_networkx(nx.karate_club_graph(), weight="w"), "They have: weight"),
        (lambda: PATH.with_features(np.ones((2, 4))), "2 rows, and the network has 3"),
        (lambda: PATH.with_features(pd.DataFrame({"x": [1, 2, 3]})), "Index the table"),
        (lambda: PATH.with_features(pd.DataFrame({"x": ["big"]}, ["a"])), "column 'x'"),
        (lambda: PATH.with_features(pd.DataFrame([1, 2], ["a", "a"])), "more than one row"),
        (lambda: PATH.with_features({"a": [1, 2], "b": [1]}), "'b' has 1 feature"),
        (lambda: N.from_edges([(1, 2)]).with_features(pd.DataFrame([5, 6])), "numbered from 0"),
        (lambda: PATH.with_features("table.tsv"), "read_network"),
        (lambda: as_network("h", "g.el"), "h must be a Network.*read_network"),
        (lambda: as_network("h", np.ones((5, 2))), "h: .*square.*from_edges"),
        (lambda: as_network("h", pd.DataFrame(1, list("ab"), list("xy"))), "the same nodes"),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(hj.HetnaError, match=message):
        make()
