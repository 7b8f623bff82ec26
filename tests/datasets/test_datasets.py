from collections import Counter
from itertools import combinations
from math import dist

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetna_jax import HetnaError, Network, datasets
from hetna_jax.datasets.generators import stream

MODELS = [datasets.geometric, datasets.scale_free]


def edge_set(network, names=None):
    names = names or {node: node for node in network.nodes}
    return {frozenset(names[network.nodes[end]] for end in edge) for edge in network.edges}


@pytest.mark.parametrize("model", MODELS)
@given(nodes=st.integers(2, 40), density=st.floats(0, 1), seed=st.integers(0, 99))
def test_sizes_are_exact_from_one_edge_to_complete(model, nodes, density, seed):
    edges = max(1, round(density * nodes * (nodes - 1) / 2))
    network = model(nodes, edges, seed=seed)
    assert (network.n_nodes, len(edge_set(network)), network.notes) == (nodes, edges, ())


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_decides(model):
    prints = [model(50, 200, seed=seed).fingerprint for seed in (1, 1, 2)]
    assert prints[0] == prints[1] != prints[2]


def test_geometric_joins_the_closest_pairs():
    points = stream("geometric", 3).random((60, 3))
    pairs = sorted(combinations(range(60), 2), key=lambda p: dist(points[p[0]], points[p[1]]))
    assert datasets.geometric(60, 200, seed=3).edges.tolist() == sorted(map(list, pairs[:200]))


def test_scale_free_has_the_degrees_of_preferential_attachment():
    graph = datasets.scale_free(3000, 18000).to_networkx()
    ours, theirs = (
        np.quantile([d for _, d in x.degree], [0.1, 0.5, 0.9, 0.99])
        for x in (graph, nx.barabasi_albert_graph(3000, 6, seed=0))
    )
    assert nx.is_connected(graph)
    np.testing.assert_allclose(ours, theirs, rtol=0.2)


def test_colors_come_in_equal_shares():
    network = datasets.random_colors(datasets.geometric(100, 300), 3)
    assert Counter(network.colors.values()) == {"c0": 34, "c1": 33, "c2": 33}


@given(noise=st.floats(0, 1), seed=st.integers(0, 99))
def test_rewiring_moves_exactly_that_share_to_pairs_that_had_no_edge(noise, seed):
    g = datasets.geometric(21, 105)
    before, after = edge_set(g), edge_set(datasets.rewire(g, noise, seed=seed))
    assert len(after) == 105 and all(len(edge) == 2 for edge in after)
    assert len(before - after) == round(105 * noise)


def test_every_free_pair_is_as_likely():
    g = Network.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
    seen = Counter(e for s in range(600) for e in edge_set(datasets.rewire(g, 0.25, seed=s)))
    added = [times for edge, times in seen.items() if edge not in edge_set(g)]
    assert len(added) == 6 and 70 < min(added) <= max(added) < 130


def test_a_copy_is_the_rewired_network_under_its_truth():
    plain = datasets.geometric(40, 120)
    edges = [(*edge, {"x", "y"} if n % 3 else "x") for n, edge in enumerate(plain.edges.tolist())]
    g = datasets.random_colors(Network.from_edges(edges), 3)
    rewired, (h, truth) = datasets.rewire(g, 0.25, seed=5), datasets.noisy_copy(g, 0.25, seed=5)
    assert nx.utils.edges_equal(
        nx.relabel_nodes(rewired.to_networkx(), truth).edges(data=True),
        h.to_networkx().edges(data=True),
    )
    assert {node: h.colors[image] for node, image in truth.items()} == g.colors
    assert Counter(h.edge_codes) == Counter(g.edge_codes)
    assert (h.rows_of(truth.values()) == np.arange(g.n_nodes)).sum() < 6
    assert h.edges.tolist() == sorted(map(sorted, h.edges.tolist()))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: datasets.geometric(4, 7), "room for 6 edges"),
        (lambda: datasets.scale_free(1, 1), "nodes must be"),
        (lambda: datasets.scale_free(10**9, 10), "Ask for fewer"),
        (lambda: datasets.random_colors(datasets.geometric(4, 3), 5), "cannot show 5"),
        (lambda: datasets.rewire(datasets.geometric(4, 5), 0.5), "only 1 pair"),
        (lambda: datasets.rewire(datasets.geometric(9, 5), 25), "For 25%, give 0.25"),
        (lambda: datasets.noisy_copy(nx.path_graph(3)), "must be a Network"),
    ],
)
def test_impossible_requests(make, message):
    with pytest.raises(HetnaError, match=message):
        make()
