"""Which pairs of networks to align: all of a few, and about K log K of many."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from hetna_jax.network import Network

Ends = tuple[int, int]
"""The places of two networks, the smaller first."""

_LEAST_TREES = 4
_QUANTILES = np.linspace(0.1, 1, 10)


def chosen_pairs(networks: Sequence[Network], informed: Collection[Ends], seed: int) -> list[Ends]:
    """Spanning trees that share no pair, so that several paths join any two networks.

    They prefer the `informed` pairs, which have scores or anchors. Among those, every other tree
    joins networks that look alike, and the rest are random, which keeps the paths short.
    """
    k = len(networks)
    trees = max(_LEAST_TREES, math.ceil(2 / 3 * math.log2(k)))
    if k <= 2 * trees:
        return list(combinations(range(k), 2))
    rng, unlike = np.random.default_rng([seed, 23]), _distances(networks)
    base = np.full((k, k), 3.0)
    for ends in informed:
        base[ends] = 1
    chosen: list[Ends] = []
    for tree in range(trees):
        luck = rng.random((k, k))
        costs = np.triu(base + (luck if tree % 2 else unlike + 1e-3 * luck), 1)
        for ends in chosen:
            costs[ends] = 0
        chosen += _tree(costs)
    return sorted(chosen)


def bridges(
    networks: Sequence[Network], tried: Collection[Ends], held: Collection[Ends]
) -> list[Ends]:
    """Further pairs to try, where those that `held` leave the networks in several sets."""
    parts = connected_sets(len(networks), held)
    costs = np.triu(np.where(parts[:, None] == parts, 1e-3, 1 + _distances(networks)), 1)
    for ends in tried:
        costs[ends] *= ends in held
    return [(i, j) for i, j in _tree(costs) if parts[i] != parts[j]]


def connected_sets(k: int, pairs: Collection[Ends]) -> Integer[np.ndarray, " k"]:
    """The connected sets of networks."""
    linked = np.zeros((k, k))
    for ends in pairs:
        linked[ends] = 1
    return connected_components(linked, directed=False)[1]


def _tree(costs: Float[np.ndarray, "networks networks"]) -> list[Ends]:
    """A cost of 0 bars a pair."""
    pairs = np.sort(np.column_stack(minimum_spanning_tree(costs).nonzero()), axis=1)
    return [(i, j) for i, j in pairs.tolist()]


def _distances(networks: Sequence[Network]) -> Float[np.ndarray, "networks networks"]:
    """From 0 to 1, by size and by the spread of the degrees."""
    traits = [[x.n_nodes, *np.quantile(x.graph.degrees, _QUANTILES)] for x in networks]
    distances = squareform(pdist(np.log1p(traits)))
    return distances / (1 + distances)
