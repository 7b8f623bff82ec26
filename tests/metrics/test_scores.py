import json
from math import sqrt

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hetna_jax as hj
from hetna_jax.network.pairs import comparable_graphs
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.pair import Pair, Side
from search_cases import colored_network, plain_scores, uneven_pair


def test_the_papers_example(backend):
    """Conserved edges worth 1, 2/3, 2/3 and 1/3, and one non-conserved edge in each network."""
    ring = ["ab", "bc", "cd", "da"]
    g = hj.Network.from_edges(map(tuple, [*ring, "ac"]), dict(a="r", b="r", c="r", d="r"))
    h = hj.Network.from_edges(map(tuple, [*ring, "bd"]), dict(a="r", b="r", c="b", d="b"))
    scores = hj.score(g, h, {u: u for u in "abcd"}, similarity=False, backend=backend)
    assert (scores["s3"], scores["het_s3"]) == pytest.approx((2 / 3, 4 / 7))


@given(seed=st.integers(0, 999), pairs=st.integers(0, 12), swapped=st.booleans())
def test_scores_equal_their_definitions(backend, seed, pairs, swapped):
    g, h = colored_network(12, 30, seed % 2), colored_network(15, 60, 7)
    g, h = (h, g) if swapped else (g, h)
    rng = np.random.default_rng(seed)
    mapping = dict(zip(*(rng.permutation(x.n_nodes)[:pairs] for x in (g, h)), strict=True))
    weights = dict(color_weights=tuple(rng.random(3)), edge_color_weight=rng.random())
    scores = hj.score(g, h, mapping, similarity=False, backend=backend, **weights)
    expected = plain_scores(g, h, mapping, **weights)
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    back = {v: u for u, v in mapping.items()}
    assert hj.score(h, g, back, similarity=False, **weights) == pytest.approx(scores)


@pytest.mark.parametrize("most_dense", [0, 1000])
def test_a_batch_in_the_dense_and_the_sparse_form(most_dense, monkeypatch):
    monkeypatch.setattr("hetna_kernels.pair.MOST_MATRIX_NODES", most_dense)
    g, h, edge_match = comparable_graphs(*uneven_pair()[:2])
    pair, rng = Pair(Side.of(g), Side.of(h), edge_match), np.random.default_rng(0)
    batch = np.array([rng.permutation(np.arange(-3, 27))[:22].clip(-1) for _ in range(9)], np.int32)
    ours, twin = (load_kernels(b, "scores").match_edges(pair, batch) for b in ("jax", "numba"))
    assert set(twin[0].ravel()) == set(range(7))
    np.testing.assert_equal(ours, twin)


def test_lccs_is_the_largest_piece_of_conserved_edges():
    shared = [(0, 1), (1, 2), (2, 3), (4, 5)]
    g = hj.Network.from_edges([*shared, (0, 2), (3, 4)])
    h = hj.Network.from_edges([*shared, (0, 3), (1, 3), (5, 6)])
    scores = hj.score(g, h, {u: u for u in range(6)}, similarity=False)
    assert (scores["lccs_nodes"], scores["lccs_edges"]) == (4, 3)
    assert scores["lccs"] == pytest.approx(sqrt(4 / 6 * 3 / 4))


def test_node_conservation_and_correctness():
    g, h, similarity = uneven_pair()
    truth = [(0, 1), (2, 9), ("absent", 3), (5, "absent")]
    scores = hj.score(g, h, {0: 1, 2: 3}, truth, similarity=similarity)
    assert scores["node_conservation"] == pytest.approx(similarity.matrix()[[0, 2], [1, 3]].mean())
    assert scores["node_correctness"] == 1 / 4
    assert {type(value) for value in scores.values()} == {int, float}
    assert json.loads(json.dumps(scores)) == scores


def test_the_default_similarity_is_of_graphlets():
    g = colored_network(12, 30, 0, layers="x")
    assert hj.score(g, g, {u: u for u in g.nodes})["node_conservation"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(mapping={0: 1, 2: 1}), "more than one pair"),
        (dict(mapping={0: "nobody"}), "not found in the second"),
        (dict(truth={"a": "b"}), "No true pair"),
        (dict(truth={}), "there are none"),
        (dict(color_weights=(1, 1)), "three numbers"),
        (dict(edge_color_weight=2), "from 0 to 1"),
        (dict(similarity=np.ones((22, 27))), "result of similarity"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    g, h, _ = uneven_pair()
    with pytest.raises(hj.HetnaError, match=message):
        hj.score(g, h, **({"mapping": {0: 0}, "similarity": False} | arguments))


def weighted_graph(seed, directed):
    graph, rng = nx.gnm_random_graph(9, 25, seed, directed), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.normal(1) for edge in graph.edges}, "weight")
    return graph


@given(seed=st.integers(0, 999), pairs=st.integers(4, 9), ways=st.tuples(*[st.booleans()] * 2))
def test_directed_and_weighted_scores_equal_their_definitions(seed, pairs, ways):
    graphs, rng = [weighted_graph(seed + n, ways[n]) for n in (0, 1)], np.random.default_rng(seed)
    rows = [rng.permutation(9)[:pairs].tolist() for _ in graphs]
    scores = hj.score(*graphs, dict(zip(*rows, strict=True)), similarity=False)
    a, b = (nx.to_numpy_array(x, nodes) for x, nodes in zip(graphs, rows, strict=True))
    if all(ways):
        either = np.logical_or(a, b).sum()
        assert scores["directed_s3"] == pytest.approx(np.logical_and(a, b).sum() / max(either, 1))
    else:
        assert "directed_s3" not in scores
        a, b = (x + x.T for x in (a, b))
    a, b = (x / abs(x[x != 0]).mean() if x.any() else x for x in (a, b))
    # Positive and negative parts are compared apart.
    a, b = (np.stack([x, -x]).clip(0) for x in (a, b))
    expected = np.minimum(a, b).sum() / (np.maximum(a, b).sum() or 1)
    assert scores["weighted_s3"] == pytest.approx(expected)


def test_scores_say_what_they_ignore():
    chain = np.diag([1.0, 2, 3], 1)
    same, backward = {u: u for u in range(4)}, {u: 3 - u for u in range(4)}
    scores = hj.score(chain, 1000 * chain, same, similarity=False)
    assert (scores["s3"], scores["directed_s3"], scores["weighted_s3"]) == pytest.approx((1, 1, 1))
    assert "direction and weights ignored by every score but" in scores.notes[0]
    scores = hj.score(chain, chain, backward, similarity=False)
    assert (scores["s3"], scores["directed_s3"], scores["weighted_s3"]) == (1, 0, 0)
    scores = hj.score(chain, nx.path_graph(4), same, similarity=False)
    assert scores.notes == ("direction and weights ignored by the scores",)
    assert not {"directed_s3", "weighted_s3"} & set(scores)


def test_graphs_and_matrices_keep_their_labels():
    graph = nx.florentine_families_graph()
    frame, network = nx.to_pandas_adjacency(graph), hj.Network.from_edges(graph.edges)
    assert hj.score(graph, frame, {u: u for u in graph})["s3"] == 1
    assert hj.similarity(frame, graph).to_pandas().loc["Medici", "Medici"] == pytest.approx(1)
    expected = hj.count_orbits(network, size=3).to_pandas().loc[list(graph)]
    assert hj.count_orbits(frame, size=3).to_pandas().equals(expected)
    counts = hj.count_orbits(2 * nx.to_scipy_sparse_array(graph), size=3)
    assert (counts.total() == expected.to_numpy()).all()
    assert counts.notes == ("weights ignored by the graphlet counts",)


@pytest.mark.parametrize("by", ["none", "node", "edge", "both"])
def test_a_network_without_edges_counts_as_zeros(by, tmp_path):
    counts = hj.count_orbits(nx.empty_graph(["lone", "alone"]), by)
    counts.save(tmp_path / "counts.npz")
    for one in (counts, hj.load_counts(tmp_path / "counts.npz")):
        assert one.total().tolist() == [[0] * 73] * 2
        assert one.to_pandas().shape == (2, 146 if by == "both" else 73)


def test_node_colors_that_share_no_name_are_left_out(tmp_path):
    g, h, _ = uneven_pair()
    renamed = h.with_colors({node: f"type {color}" for node, color in h.colors.items()})
    mapping = {u: u for u in g.nodes}
    scores = hj.score(g, renamed, mapping)
    assert scores == hj.score(g.with_colors(None), h.with_colors(None), mapping)
    assert "none in common" in scores.notes[0] and scores["conserved_edges"]
    (tmp_path / "pairs.align").write_text("".join(f"{u} {u}\n" for u in g.nodes))
    stored = hj.read_alignment(tmp_path / "pairs.align", g, renamed)
    assert stored.scores["het_s3"] == scores["het_s3"]


def test_color_sets_match_where_they_share_a_color():
    rng = np.random.default_rng(0)
    g, h = (
        hj.Network.from_edges((u, u + 1, set(rng.integers(low, 300, 3))) for u in range(150))
        for low in (0, 100)
    )
    expected = [[bool(a & b) for b in h.edge_color_sets] for a in g.edge_color_sets]
    assert comparable_graphs(g, h)[2].tolist() == expected
