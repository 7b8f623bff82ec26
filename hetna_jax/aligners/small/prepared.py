"""What is worked out once for each small network, however many pairs it is in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int64, UInt8

from hetna_jax.graphlets.census import plain_counts
from hetna_jax.network import Network
from hetna_kernels.graph import graph_from_edges
from hetna_kernels.small_pairs import FIRST_EDGE, GAP, MOST_KINDS, MOST_SLOTS, VOID

MOST_NODES = MOST_SLOTS // 2
_NODES_A_COUNT = 20_000


class Prepared(NamedTuple):
    kinds: UInt8[np.ndarray, "nodes nodes"]
    tokens: Int64[np.ndarray, " nodes"]
    """A node's color times `MOST_SLOTS`, plus its rank in that color. Each names a slot."""
    counts: Float32[np.ndarray, "nodes orbits"]
    """log(1 + x) of the plain graphlet counts."""
    edge_color_sets: tuple[frozenset[str], ...]


def is_small(network: Network) -> bool:
    return network.n_nodes <= MOST_NODES and len(network.edge_color_sets) <= MOST_KINDS - FIRST_EDGE


def prepare(networks: Sequence[Network], backend: str) -> list[Prepared]:
    palette = sorted({color for network in networks for color in network.node_colors})
    codes = {color: code for code, color in enumerate(palette)}
    return [
        Prepared(_kinds(network), _tokens(network, codes), counts, network.edge_color_sets)
        for network, counts in zip(networks, _log_counts(networks, backend), strict=True)
    ]


def _kinds(network: Network) -> UInt8[np.ndarray, "nodes nodes"]:
    kinds, (tails, heads) = np.full((network.n_nodes,) * 2, GAP, np.uint8), network.edges.T
    kinds[tails, heads] = kinds[heads, tails] = FIRST_EDGE + network.edge_codes
    np.fill_diagonal(kinds, VOID)
    return kinds


def _tokens(network: Network, codes: dict[str, int]) -> Int64[np.ndarray, " nodes"]:
    colors = np.array([codes[color] for color in network.node_colors])[network.color_codes]
    return colors * MOST_SLOTS + np.tril(colors[:, None] == colors, -1).sum(axis=1)


def _log_counts(
    networks: Sequence[Network], backend: str
) -> Iterator[Float32[np.ndarray, "nodes orbits"]]:
    """Many networks are laid side by side, and counted as one."""
    sizes = np.array([network.n_nodes for network in networks], int)
    groups = sizes.cumsum() // _NODES_A_COUNT
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group).tolist()
        ends = sizes[members].cumsum()
        edges = np.vstack(
            [networks[i].edges + (end - sizes[i]) for i, end in zip(members, ends, strict=True)]
        )
        plain = np.zeros(len(edges), np.int32), np.zeros(ends[-1], np.int32)
        counts = plain_counts(graph_from_edges(edges.astype(np.int32), *plain), backend)
        yield from np.split(np.log1p(counts, dtype=np.float32), ends[:-1])
