import json
from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hetna_jax as hj
from hetna_jax.backends import load_kernels
from hetna_jax.pairs import comparable_graphs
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


@pytest.mark.parametrize("most_dense", [0, 100])
def test_a_batch_in_the_dense_and_the_sparse_form(most_dense, monkeypatch):
    monkeypatch.setattr(load_kernels("jax", "scores"), "MOST_DENSE_NODES", most_dense)
    graphs, rng = comparable_graphs(*uneven_pair()[:2]), np.random.default_rng(0)
    batch = np.array([rng.permutation(np.arange(-3, 27))[:22].clip(-1) for _ in range(9)], np.int32)
    ours, twin = (load_kernels(b, "scores").match_edges(*graphs, batch) for b in ("jax", "numba"))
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
