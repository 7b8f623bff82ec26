"""Noisy copies of a network, after Gu et al. (2018)."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Real

import numpy as np
from jaxtyping import Int32, Int64

from hetna_jax.datasets.generators import stream
from hetna_jax.errors import OptionError, check_share
from hetna_jax.network import Network, check_network
from hetna_jax.network.sorting import row_order
from hetna_jax.phrases import counted


def rewire(network: Network, noise: float, *, seed: int = 0) -> Network:
    """Move the share `noise` of the edges to random pairs of nodes that had none.

    Names, node colors, features and the number of edges stay. A moved edge takes its colors,
    direction and weights along. The same `seed` moves the same edges.
    """
    return _with_edges(network, _moved_edges(network, noise, seed))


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
    edges = _moved_edges(network, noise, seed)
    rows = stream("shuffle", seed).permutation(network.n_nodes)
    names = tuple(f"h{row}" for row in range(network.n_nodes))
    order, features = np.argsort(rows), network.feature_matrix
    copy = replace(
        _with_edges(network, rows.astype(np.int32)[edges]),
        nodes=names,
        color_codes=network.color_codes[order],
        feature_matrix=None if features is None else features[order],
        name=f"{network.name} copy".strip(),
    )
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


def _with_edges(network: Network, edges: Int32[np.ndarray, "edges 2"]) -> Network:
    """Each end of each of the network's edges moves to the node at its place in `edges`."""
    links = network.own_links
    if links is not None:
        n, forward = np.int64(network.n_nodes), links.tails < links.heads
        keys = np.minimum(links.tails, links.heads) * n + np.maximum(links.tails, links.heads)
        owners = np.searchsorted(network.edges[:, 0] * n + network.edges[:, 1], keys)
        ends = edges.take(owners, axis=0)
        tails, heads = np.where(forward[:, None], ends, ends[:, ::-1]).T
        links = links._replace(tails=tails, heads=heads)
        links = links.merged() if network.directed else links.without_direction()
    edges = np.column_stack([np.minimum(*edges.T), np.maximum(*edges.T)])
    order = row_order(*edges.T)
    edges, codes = edges.take(order, axis=0), network.edge_codes[order]
    return replace(network, edges=edges, edge_codes=codes, own_links=links, notes=())
