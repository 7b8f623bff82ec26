"""The array form of a network that kernels take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Int32, Int64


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

    @property
    def reverse(self) -> Int32[np.ndarray, " arcs"]:
        """The arc that runs the other way."""
        from scipy.sparse import csr_array

        numbers = np.arange(len(self.indices), dtype=np.int32)
        return csr_array((numbers, self.indices, self.indptr), (self.n, self.n)).tocsc().data


def graph_from_edges(
    edges: Int32[np.ndarray, "edges 2"],
    edge_codes: Int32[np.ndarray, " edges"],
    colors: Int32[np.ndarray, " nodes"],
) -> Graph:
    """Build the CSR form of a list that holds each undirected edge once."""
    n = len(colors)
    node_bits, code_bits = (int(size).bit_length() for size in (n, edge_codes.max(initial=0)))
    degrees = np.bincount(edges[:, 0], minlength=n) + np.bincount(edges[:, 1], minlength=n)
    arcs = np.left_shift(edges, node_bits, dtype=np.int64)
    arcs |= edges[:, ::-1]
    if (
        2 * node_bits + code_bits < 64
    ):  # Sorting numbers is many times faster than finding their order.
        arcs <<= code_bits
        arcs |= edge_codes[:, None]
        arcs = arcs.ravel()
        arcs.sort()
        arc_codes = arcs.astype(np.int32) & ((1 << code_bits) - 1)
        arcs >>= code_bits
    else:
        order = np.argsort(arcs, axis=None)
        arcs, arc_codes = arcs.ravel()[order], edge_codes[order // 2].astype(np.int32)
    arcs &= (1 << node_bits) - 1
    return Graph(
        np.concatenate([[0], degrees]).cumsum(dtype=np.int32),
        arcs.astype(np.int32),
        arc_codes,
        np.ascontiguousarray(colors, dtype=np.int32),
    )


def subgraph(
    graph: Graph, arcs: Bool[np.ndarray, " arcs"]
) -> tuple[Int64[np.ndarray, " kept"], Graph]:
    """The nodes that these arcs touch, and the graph of the arcs. Each comes with its reverse."""
    places = np.flatnonzero(arcs)
    starts = np.searchsorted(places, graph.indptr)
    kept = np.diff(starts) > 0
    rows = np.flatnonzero(kept)
    return rows, Graph(
        np.append(starts[rows], len(places)).astype(np.int32),
        (np.cumsum(kept, dtype=np.int32) - 1).take(graph.indices.take(places)),
        graph.edge_codes.take(places),
        graph.colors[rows],
    )


def induced(
    graph: Graph, nodes: Bool[np.ndarray, " nodes"]
) -> tuple[Int64[np.ndarray, " kept"], Graph]:
    """The subgraph of the arcs among these nodes."""
    return subgraph(graph, np.repeat(nodes, graph.degrees) & nodes.take(graph.indices))


def side_by_side(graphs: Sequence[Graph]) -> Graph:
    """The disjoint union, with each graph's nodes after those of the last."""
    firsts = np.cumsum([0, *(graph.n for graph in graphs[:-1])], dtype=np.int32)
    return Graph(
        np.concatenate([[0], *(graph.degrees for graph in graphs)]).cumsum(dtype=np.int32),
        np.concatenate(
            [graph.indices + first for graph, first in zip(graphs, firsts, strict=True)]
        ),
        np.concatenate([graph.edge_codes for graph in graphs]),
        np.concatenate([graph.colors for graph in graphs]),
    )
