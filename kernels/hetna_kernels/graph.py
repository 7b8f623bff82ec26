"""The array form of a network that kernels take."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int32


class Graph(NamedTuple):
    """A symmetric CSR adjacency with sorted rows. Each edge is stored as two arcs."""

    indptr: Int32[np.ndarray, "nodes+1"]
    indices: Int32[np.ndarray, " arcs"]
    edge_codes: Int32[np.ndarray, " arcs"]
    """Which set of edge colors each arc has."""
    colors: Int32[np.ndarray, " nodes"]

    @property
    def n(self) -> int:
        return len(self.colors)

    @property
    def degrees(self) -> Int32[np.ndarray, " nodes"]:
        return np.diff(self.indptr)

    @property
    def tails(self) -> Int32[np.ndarray, " arcs"]:
        """The node that each arc leaves; `indices` has the one that it enters."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)


def graph_from_edges(
    edges: Int32[np.ndarray, "edges 2"],
    edge_codes: Int32[np.ndarray, " edges"],
    colors: Int32[np.ndarray, " nodes"],
) -> Graph:
    """Build the CSR form of a list that holds each undirected edge once."""
    n = len(colors)
    tails = np.concatenate([edges[:, 0], edges[:, 1]]).astype(np.int64)
    heads = np.concatenate([edges[:, 1], edges[:, 0]])
    order = np.argsort(tails * n + heads)
    indptr = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=n))])
    return Graph(
        indptr.astype(np.int32),
        heads[order].astype(np.int32),
        np.tile(edge_codes, 2)[order].astype(np.int32),
        np.ascontiguousarray(colors, dtype=np.int32),
    )
