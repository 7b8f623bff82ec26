"""Noisy copies of a network, after Gu et al. (2018)."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Real

import numpy as np
from jaxtyping import Int32, Int64

from hetna_jax.datasets.generators import stream
from hetna_jax.errors import OptionError, check_share
from hetna_jax.network import Network, check_network
from hetna_jax.network.moving import reordered, with_edges_at
from hetna_jax.phrases import counted


def rewire(network: Network, noise: float, *, seed: int = 0) -> Network:
    """Move the share `noise` of the edges to random pairs of nodes that had none.

    The nodes, all that they carry and the number of edges stay. A moved edge takes its colors,
    direction, weights and times along. The same `seed` moves the same edges.
    """
    return replace(with_edges_at(network, _moved_edges(network, noise, seed)), notes=())


def noisy_copy(
    network: Network, noise: float = 0.0, *, seed: int = 0
) -> tuple[Network, dict[Hashable, str]]:
    """A rewired copy whose nodes are shuffled and renamed h0, h1, ..., and the true pairs.

    `noise` is the share of the edges that move. The same `seed` gives the same copy.

    >>> g = Network.from_edges([("a", "b"), ("b", "c")], {"a": "drug", "b": "gene", "c": "gene"})
    >>> h, truth = noisy_copy(g, 0.5)
    >>> h.n_edges, h.colors[truth["a"]]
    (2, 'drug')
    """
    rewired = rewire(network, noise, seed=seed)
    rows = stream("shuffle", seed).permutation(network.n_nodes)
    names = tuple(f"h{row}" for row in range(network.n_nodes))
    name = f"{network.name} copy".strip()
    copy = replace(reordered(rewired, np.argsort(rows)), nodes=names, name=name)
    return copy, {node: names[row] for node, row in zip(network.nodes, rows.tolist(), strict=True)}


def check_noise(noise: object) -> None:
    if isinstance(noise, Real) and 1 < float(noise) <= 100:
        raise OptionError(
            f"noise is a share from 0 to 1. For {float(noise):g}%, give {float(noise) / 100:g}."
        )
    check_share("noise", noise)


def _moved_edges(network: Network, noise: float, seed: int) -> Int32[np.ndarray, "edges 2"]:
    check_network("network", network)
    check_noise(noise)
    n, moved = network.n_nodes, round(noise * network.n_edges)
    free = n * (n - 1) // 2 - network.n_edges
    if moved > free:
        raise OptionError(
            f"noise {noise} would move {counted(moved, 'edge')}, but the network"
            f" has only {counted(free, 'pair')} of nodes without one. Use less noise."
        )
    rng = stream("rewire", seed)
    edges = network.edges.copy()
    places = _free_pairs(network, rng.choice(free, moved, replace=False))
    if network.directed:
        # Or else a moved edge would point along the order of the rows.
        places = stream("direction", seed).permuted(places, axis=1)
    edges[rng.choice(len(edges), moved, replace=False)] = places
    return edges


def _free_pairs(network: Network, ranks: Int64[np.ndarray, " k"]) -> Int64[np.ndarray, "k 2"]:
    """The pairs at these places in the list of all pairs without an edge."""
    firsts = np.arange(network.n_nodes).cumsum() - np.arange(network.n_nodes)
    taken = firsts[network.edges[:, 1]] + network.edges[:, 0]
    taken.sort()
    taken -= np.arange(len(taken))
    # Sorted, the searches stay in the cache.
    order, places = np.argsort(ranks), ranks.copy()
    places[order] += np.searchsorted(taken, ranks[order], side="right")
    larger = np.searchsorted(firsts, places, side="right") - 1
    return np.column_stack([places - firsts[larger], larger])
