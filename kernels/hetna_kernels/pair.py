"""Two networks as the one pytree that every kernel of scoring and aligning reads.

It holds NumPy or JAX arrays. A part that a method has no use for stays empty.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float32, Int32, UInt32

from hetna_kernels.graph import Graph
from hetna_kernels.sizes import padded, size_class, widened

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_MATRIX_NODES = 53_000
"""Up to this many, padding included, the adjacency matrix of h is kept at one bit an entry."""

Size = Callable[[int], int]
"""The length that so many nodes, arcs or entries are padded to."""
_coarse_class: Size = partial(size_class, a_decade=4)
"""For lengths that differ much among pairs of one size."""
_NONE, _NO_TABLE = np.zeros(0, np.int32), np.zeros((0, 0), np.float32)


class Side(NamedTuple):
    """One network. Each edge is two arcs, sorted by tail and then by head.

    Blank nodes have color -1 and no arcs. Padding arcs lie past `indptr[-1]`, as loops on the last
    node, which is blank.
    """

    indptr: Int32[Any, "nodes+1"]
    tails: Int32[Any, " arcs"]
    heads: Int32[Any, " arcs"]
    reverse: Int32[Any, " arcs"]
    """The arc that runs the other way."""
    kinds: Int32[Any, " arcs"]
    colors: Int32[Any, " nodes"]

    @classmethod
    def of(cls, graph: Graph) -> "Side":
        arcs = graph.tails, graph.indices, graph.reverse, graph.edge_codes
        return cls(graph.indptr, *arcs, graph.colors)

    @property
    def n(self) -> int:
        return len(self.colors)

    @property
    def degrees(self) -> Int32[Any, " nodes"]:
        return self.indptr[1:] - self.indptr[:-1]

    @property
    def real(self) -> Bool[Any, " nodes"]:
        return self.colors >= 0

    @property
    def real_arcs(self) -> Bool[Any, " arcs"]:
        return self.tails != self.heads

    def edge_list(self) -> Int32[np.ndarray, "3 edges"]:
        """Each edge once: its smaller end, its larger end and its kind. Padding gives loops."""
        arcs = np.r_[np.flatnonzero(self.tails < self.heads), self.indptr[-1] : len(self.tails) : 2]
        return np.stack([self.tails[arcs], self.heads[arcs], self.kinds[arcs]])

    def padded(self, size: Size) -> "Side":
        n, arcs = size(self.n + 1), size(len(self.heads))
        return Side(
            padded(self.indptr, n + 1, len(self.heads)),
            padded(self.tails, arcs, n - 1),
            padded(self.heads, arcs, n - 1),
            padded(self.reverse, arcs, arcs - 1),
            padded(self.kinds, arcs),
            padded(self.colors, n, -1),
        )


class Affinity(NamedTuple):
    """A number for each pair of nodes: `left @ right.T` plus a sparse matrix with sorted rows.

    It is the node similarity, which is clipped to [0, 1] as it is read. For `auto` it is the levels
    of the user's scores.
    """

    indptr: Int32[Any, "n1+1"] = _NONE
    rows: Int32[Any, " entries"] = _NONE
    columns: Int32[Any, " entries"] = _NONE
    values: Float32[Any, " entries"] = _NONE.astype(np.float32)
    left: Float32[Any, "n1 rank"] = _NO_TABLE
    right: Float32[Any, "n2 rank"] = _NO_TABLE
    table: Float32[Any, "n1 n2"] = _NO_TABLE
    """All of it where that is small, or else empty."""

    @classmethod
    def of(cls, matrix: "csr_array") -> "Affinity":
        entries = matrix.tocoo()
        indptr, rows, columns = (x.astype(np.int32) for x in (matrix.indptr, *entries.coords))
        return cls(indptr, rows, columns, entries.data.astype(np.float32))

    def padded(self, n1: int, n2: int, size: Size) -> "Affinity":
        """The table alone where there is one, as the rank of the factors differs among pairs."""
        rank = 0 if self.table.size else self.left.shape[1]
        rank, entries = rank and _coarse_class(rank), len(self.values) and size(len(self.values))
        return Affinity(
            padded(self.indptr, n1 + 1, len(self.values)),
            padded(self.rows, entries),
            padded(self.columns, entries),
            padded(self.values, entries),
            widened(self.left[:, :rank], n1, rank),
            widened(self.right[:, :rank], n2, rank),
            widened(self.table, n1, n2) if self.table.size else self.table,
        )


class Blocks(NamedTuple):
    """For a search among permutations, in which a node may only map within its block.

    A block is a range of numbers that is the same in both networks, and has blanks in at most one.
    """

    starts: Int32[Any, " nodes"] = _NONE
    sizes: Int32[Any, " nodes"] = _NONE
    movable: Int32[Any, " movable"] = _NONE
    """The true nodes of g that have a choice, in the first `n_movable` places."""
    n_movable: Int32[Any, ""] = np.int32(0)

    def padded(self, n: int) -> "Blocks":
        """Each padding node is a block of its own."""
        if not len(self.starts):
            return self
        starts = np.append(self.starts, np.arange(len(self.starts), n, dtype=np.int32))
        return Blocks(starts, padded(self.sizes, n, 1), padded(self.movable, n), self.n_movable)


class Traits(NamedTuple):
    """What spares a search work where it is known. JAX compiles for each."""

    ends_matter: bool = True
    """Whether an edge can lose worth because an end changes color."""
    even: bool = False
    """Whether all conserved edges are worth the same."""
    g_blanks: bool = True
    h_blanks: bool = True
    """Whether g, and h, had blanks before the padding. Only those can be moved."""


class Lookups(NamedTuple):
    """The same edges again, as scoring reads them fastest."""

    g_edges: Int32[Any, "3 g_edges"] = _NONE.reshape(3, 0)
    h_edges: Int32[Any, "3 h_edges"] = _NONE.reshape(3, 0)
    bits: UInt32[Any, "rows words"] = _NO_TABLE.astype(np.uint32)
    """The adjacency matrix of h, packed so that it stays in a cache. Empty for a large network."""


class Pair(NamedTuple):
    """Rows are the nodes of `g`, and columns those of `h`."""

    g: Side
    h: Side
    edge_match: Bool[Any, "g_kinds h_kinds"] = np.ones((1, 1), bool)
    """Whether two kinds of edge share a color; 1 x 1 where that makes no difference."""
    affinity: Affinity = Affinity()
    blocks: Blocks = Blocks()
    traits: Traits = Traits()
    lookups: Lookups = Lookups()

    def padded(self, size: Size = size_class, entries_size: Size = _coarse_class) -> "Pair":
        """With a blank node or more on each side. Pairs of nearly one size get the same shapes."""
        g, h = self.g.padded(size), self.h.padded(size)
        affinity, blocks = self.affinity.padded(g.n, h.n, entries_size), self.blocks.padded(g.n)
        return Pair(g, h, self.edge_match, affinity, blocks, self.traits)

    def with_lookups(self, entry_bits: int) -> "Pair":
        """An entry of one bit tells whether h has the edge. A wider one holds 1 + its kind."""
        h, arcs = self.h, self.h.real_arcs
        rows = h.n if h.n**2 * entry_bits <= MOST_MATRIX_NODES**2 else 0
        bits = np.zeros((rows, -(-rows * entry_bits // 32)), np.uint32)
        if rows:
            words, shifts = np.divmod(h.heads[arcs] * entry_bits, 32)
            entries = (1 + h.kinds[arcs] * (entry_bits > 1)).astype(np.uint32)
            np.bitwise_or.at(bits, (h.tails[arcs], words), entries << shifts.astype(np.uint32))
        return self._replace(lookups=Lookups(self.g.edge_list(), h.edge_list(), bits))
