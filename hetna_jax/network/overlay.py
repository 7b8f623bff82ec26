"""Two networks laid over each other by an alignment."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int32

from hetna_jax.network import Network


class Overlay(NamedTuple):
    """The edges between aligned pairs. Pairs are numbered in the row order of `g`."""

    sources: Int32[np.ndarray, " pairs"]
    targets: Int32[np.ndarray, " pairs"]
    edges: Int32[np.ndarray, "edges 2"]
    g_edges: Int32[np.ndarray, " edges"]
    h_edges: Int32[np.ndarray, " edges"]
    """Each edge's row in `g.edges` and in `h.edges`, or -1 where that network lacks it."""

    @property
    def conserved(self) -> Int32[np.ndarray, "conserved 2"]:
        return self.edges[(self.g_edges >= 0) & (self.h_edges >= 0)]

    def degrees(self, edges: Int32[np.ndarray, "_ 2"]) -> Int32[np.ndarray, " pairs"]:
        """How many of `edges` each pair has."""
        return np.bincount(edges.ravel(), minlength=len(self.sources))


def overlay(g: Network, h: Network, images: Int32[np.ndarray, " n1"]) -> Overlay:
    sources = np.flatnonzero(images >= 0)
    targets, n = images[sources], max(len(sources), 1)
    sides = []
    for network, rows in ((g, sources), (h, targets)):
        pair_of = np.full(network.n_nodes, -1, np.int64)
        pair_of[rows] = np.arange(len(rows))
        ends = np.sort(pair_of[network.edges], axis=1)
        kept = np.flatnonzero(ends[:, 0] >= 0)
        sides.append((ends[kept, 0] * n + ends[kept, 1], kept))
    keys = np.union1d(sides[0][0], sides[1][0])
    edge_rows = np.full((2, len(keys)), -1, np.int32)
    for found, (side_keys, kept) in zip(edge_rows, sides, strict=True):
        found[np.searchsorted(keys, side_keys)] = kept
    return Overlay(sources, targets, np.column_stack(np.divmod(keys, n)), *edge_rows)
