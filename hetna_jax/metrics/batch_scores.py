"""The scores, for a batch of small pairs whose aligned nodes keep their color."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Bool, Float, Int64, UInt8

from hetna_kernels.small_pairs import FIRST_EDGE

Cells = Bool[np.ndarray, "pairs slots slots"]
PerPair = Float[np.ndarray, " pairs"]


@dataclass(frozen=True)
class Overlap:
    """Two networks laid on each other: aligned nodes share a slot. Each edge has two cells."""

    g_kinds: UInt8[np.ndarray, "pairs slots slots"]
    h_kinds: UInt8[np.ndarray, "pairs slots slots"]
    real: Bool[np.ndarray, "2 pairs slots"]
    alike: Bool[np.ndarray, "pairs kinds kinds"]

    @cached_property
    def aligned(self) -> Bool[np.ndarray, "pairs slots"]:
        return self.real[0] & self.real[1]

    @cached_property
    def edges(self) -> Bool[np.ndarray, "2 pairs slots slots"]:
        return np.array([self.g_kinds >= FIRST_EDGE, self.h_kinds >= FIRST_EDGE])

    @cached_property
    def covered(self) -> Bool[np.ndarray, "2 pairs slots slots"]:
        """The edges between aligned nodes."""
        return self.edges & self.aligned[:, None] & self.aligned[:, :, None]

    @cached_property
    def conserved(self) -> Cells:
        return self.edges[0] & self.edges[1]

    @cached_property
    def n_edges(self) -> Int64[np.ndarray, "2 pairs"]:
        return self.edges.sum(axis=(2, 3)) // 2

    @cached_property
    def n_covered(self) -> Int64[np.ndarray, "2 pairs"]:
        return self.covered.sum(axis=(2, 3)) // 2

    @cached_property
    def n_conserved(self) -> Int64[np.ndarray, " pairs"]:
        return self.conserved.sum(axis=(1, 2)) // 2

    @cached_property
    def n_alike(self) -> Int64[np.ndarray, " pairs"]:
        """The conserved edges that keep a color."""
        cells = np.nonzero(self.conserved)
        kept = self.alike[cells[0], self.g_kinds[cells], self.h_kinds[cells]]
        return np.bincount(cells[0][kept], minlength=len(self.alike)) // 2


def batch_scores(overlap: Overlap, edge_color_weight: float) -> dict[str, np.ndarray]:
    conserved, covered = overlap.n_conserved, overlap.n_covered
    worth = overlap.n_alike + edge_color_weight * (conserved - overlap.n_alike)
    broken, nodes = covered.sum(axis=0) - 2 * conserved, overlap.real.sum(axis=2)
    g_smaller = nodes[0] <= nodes[1]
    piece_nodes, piece_edges, possible = _largest_common_pieces(overlap)
    return {
        "s3": _share(conserved, conserved + broken),
        "het_s3": _share(worth, worth + broken),
        "ec": _share(conserved, np.where(g_smaller, *overlap.n_edges)),
        "ics": _share(conserved, np.where(g_smaller, *covered[::-1])),
        "lccs": np.sqrt(piece_nodes / nodes.min(axis=0) * _share(piece_edges, possible)),
        "conserved_edges": conserved,
        "lccs_nodes": piece_nodes,
        "lccs_edges": piece_edges,
    }


def _largest_common_pieces(overlap: Overlap) -> Int64[np.ndarray, "3 pairs"]:
    """Their nodes, their conserved edges, and the edges that the sparser network has in them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs, slots = overlap.aligned.shape

    def ends(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        tails, heads = np.divmod(np.flatnonzero(cells), slots)
        return tails, tails - tails % slots + heads

    links = ends(overlap.conserved)
    graph = coo_array((np.ones(len(links[0]), bool), links), shape=(pairs * slots,) * 2)
    n_pieces, pieces = connected_components(graph, directed=False)

    def edges_within(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        inside = pieces[tails][pieces[tails] == pieces[heads]]
        return np.bincount(inside, minlength=n_pieces) // 2

    edges = edges_within(*links)
    possible = np.minimum(*(edges_within(*ends(side)) for side in overlap.edges))
    sizes = np.array([np.bincount(pieces) * (edges > 0), edges, possible])
    by_slot = sizes[:, pieces.reshape(pairs, slots)]
    best = np.lexsort((-by_slot[2], by_slot[1], by_slot[0]))[:, -1]
    return by_slot[:, np.arange(pairs), best]


def _share(part: np.ndarray, whole: np.ndarray) -> PerPair:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
