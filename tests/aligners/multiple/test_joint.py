"""The joint step, on ballots made by hand."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array
from scipy.spatial.distance import squareform

import hetna_jax as hj
from hetna_jax.aligners.multiple import joint
from hetna_jax.aligners.multiple.linkage import merged
from hetna_jax.aligners.multiple.pairing import bridges, chosen_pairs
from hetna_jax.aligners.options import make_options
from many_cases import ballot, pool_of


def sampled(edges, n, k, share, rng):
    """Networks with a share of the edges each. Row i is the same node in all."""
    kept = (edges[rng.random(len(edges)) < share].tolist() for _ in range(k))
    return [hj.Network.from_edges(own, nodes=range(n)) for own in kept]


def solved(pool, ballots, backend="numba"):
    grouping = joint.solve(pool, ballots, make_options(backend=backend), {}, many_to_many=False)
    return (x.reshape(len(pool.networks), -1) for x in (grouping.labels, grouping.chances))


@pytest.mark.parametrize("seed", range(3))
def test_merging_is_average_linkage(seed):
    rng = np.random.default_rng(seed)
    likeness = rng.random(24 * 23 // 2) ** 3
    pool = pool_of([hj.Network.from_edges([(0, 1)])] * 12)
    ours = merged(pool, pool.pins, csr_array(squareform(likeness)), 0.3, rng, paralogs=True)
    theirs = fcluster(linkage(1 - likeness, "average"), 0.7, "distance")
    assert 1 < theirs.max() < 20
    assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@pytest.mark.parametrize("k", [3, 8, 9, 50, 200])
def test_the_pairs_grow_as_k_log_k_and_hold_together(k):
    networks = [hj.datasets.scale_free(20 + place % 7, 50, seed=place) for place in range(k)]
    pairs = chosen_pairs(networks, {(1, 2)}, 0)
    assert len(set(pairs)) == len(pairs) <= max(28, k * math.log2(k) * 1.2)
    assert (1, 2) in pairs and (k > 8 or len(pairs) == math.comb(k, 2))
    graph = nx.Graph(pairs)
    assert len(graph) == k and nx.is_biconnected(graph)


def test_sets_that_no_pair_joins_get_another_try():
    networks = [hj.datasets.scale_free(20, 50, seed=place) for place in range(4)]
    tried = [(0, 1), (2, 3), (0, 2), (0, 3), (1, 2)]
    assert bridges(networks, tried, tried[:2]) == [(1, 3)]
    assert bridges(networks, tried, tried[:3]) == []


def test_the_other_networks_find_what_no_pair_did(backend):
    rng, n, k = np.random.default_rng(0), 60, 5
    networks = sampled(np.array(nx.gnm_random_graph(n, 4 * n, seed=0).edges), n, k, 0.7, rng)
    known = np.arange(n) < n // 3
    pool = pool_of(networks, np.tile(np.where(known, np.arange(n), -1), k))
    ballots = {
        ends: ballot(np.r_[: n // 3, rng.permutation(np.r_[n // 3 : n])], np.where(known, 1, 0.05))
        for ends in combinations(range(k), 2)
    }
    labels, _ = solved(pool, ballots, backend)
    assert np.mean(labels[1:, ~known] == labels[0, ~known]) > 0.9


@pytest.fixture(scope="module")
def mirrored():
    """Four networks with two equal halves, and the two ways to align any two of them."""
    half = np.array(nx.gnm_random_graph(20, 70, seed=1).edges)
    edges = np.vstack([half, half + 20, [(u, u + 20) for u in range(20)]])
    return (
        sampled(edges, 40, 4, 1, np.random.default_rng(0)),
        np.arange(40),
        np.roll(np.r_[:40], 20),
    )


def test_one_mirror_image_is_chosen_for_all_and_stays_unsure(mirrored):
    networks, same, flipped = mirrored
    # Every triangle of these answers is inconsistent.
    ballots = {ends: ballot(flipped, 0.99, same) for ends in combinations(range(4), 2)}
    labels, chances = solved(pool_of(networks), ballots)
    for own in labels[1:]:
        assert np.array_equal(own, labels[0]) or np.array_equal(own, labels[0][flipped])
    assert chances.min() > 0.3 and chances.max() < 0.6


def test_a_chain_of_firm_pairs_settles_the_mirror_along_it(mirrored):
    networks, same, flipped = mirrored
    ballots = {ends: ballot(flipped, 0.99, same) for ends in combinations(range(4), 2)}
    ballots[0, 1] = ballots[1, 2] = ballot(same, 0.99)
    labels, chances = solved(pool_of(networks), ballots)
    assert (labels[:3] == labels[0]).all()
    assert chances[:3].min() > 0.9 and chances[3].max() < 0.6
