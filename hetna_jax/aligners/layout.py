"""A problem as the `Pair` of the paper's searches, which number the nodes by color."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from jaxtyping import Int32, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Images, Problem
from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.runtime.memory import check_room
from hetna_kernels.graph import Graph, graph_from_edges
from hetna_kernels.objective import Goal, kind_worths
from hetna_kernels.pair import Affinity, Blocks, Pair, Side, Traits

_MOST_TABLE_CELLS = 1 << 24

Places = Integer[np.ndarray, " nodes"]
"""The new number of each node."""


@dataclass(frozen=True)
class Layout:
    """A problem with blank nodes added, so that every lawful alignment is a permutation."""

    pair: Pair
    g_places: Places
    h_places: Places
    bounds: Integer[np.ndarray, " blocks+1"]
    n_pairs: int
    """How many pairs every alignment has."""

    @classmethod
    def of(cls, problem: Problem, options: Options) -> "Layout":
        g, h = problem.g, problem.h
        g_blocks, h_blocks = (x.colors * problem.strict for x in (g, h))
        pinned = np.flatnonzero(problem.anchors >= 0)
        n_colors = max(g_blocks.max(), h_blocks.max()) + 1
        # An anchored pair is a block of its own.
        g_blocks[pinned] = h_blocks[problem.anchors[pinned]] = n_colors + np.arange(len(pinned))
        counts = np.stack(
            [np.bincount(b, None, n_colors + len(pinned)) for b in (g_blocks, h_blocks)]
        )
        sizes = counts.max(axis=0)
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        n = int(bounds[-1])
        g_places, h_places = (bounds[b] + _ranks_within(b) for b in (g_blocks, h_blocks))
        colored = options.edge_score == "het_s3"
        edge_match = problem.edge_match
        if not colored or edge_match.all():
            g, h = (x._replace(edge_codes=np.zeros_like(x.edge_codes)) for x in (g, h))
            edge_match = np.ones((1, 1), bool)
        if problem.strict:
            may_change = (g.colors[pinned] != h.colors[problem.anchors[pinned]]).any()
        else:
            may_change = n_colors < len(np.union1d(g.colors, h.colors))
        has_choice = (sizes > 1) & (counts[1] > 0)
        movable = np.sort(g_places[has_choice[g_blocks]]).astype(np.int32)
        starts, spans = (np.repeat(x, sizes).astype(np.int32) for x in (bounds[:-1], sizes))
        ends_matter = bool(colored and may_change)
        pair = Pair(
            renumbered(g, g_places, n),
            renumbered(h, h_places, n),
            edge_match,
            affinity_of(problem.similarity, g_places, h_places, (n, n), tabled=True),
            Blocks(starts, spans, movable, np.int32(len(movable))),
            Traits(ends_matter, not ends_matter and edge_match.size == 1, g.n < n, h.n < n),
        )
        return cls(pair, g_places, h_places, bounds, int(counts.min(axis=0).sum()))

    def check_room(self, count: int, option: str, backend: str) -> None:
        """Refuse more alignments than memory holds, with the copies that a search makes."""
        n = int(self.bounds[-1])
        what = f"{count:,} alignments of {n:,} nodes"
        check_room(3 * 4 * count * n, backend, what, f"Lower {option}.")

    def shuffled(self, count: int, rng: np.random.Generator) -> Int32[np.ndarray, "count nodes"]:
        """Random permutations that keep the rules."""
        members = np.tile(np.arange(self.bounds[-1], dtype=np.int32), (count, 1))
        for start, stop in pairwise(self.bounds):
            if stop - start > 1:
                rng.permuted(members[:, start:stop], axis=1, out=members[:, start:stop])
        return members

    def completed(self, images: Images, rng: np.random.Generator) -> Int32[np.ndarray, " nodes"]:
        """The pairs of `images` that keep the rules, and random pairs for the other nodes."""
        aligned, blocks = np.flatnonzero(images >= 0), self.pair.blocks.starts
        sources, targets = self.g_places[aligned], self.h_places[images[aligned]]
        allowed = blocks[sources] == blocks[targets]
        permutation = np.full(len(blocks), -1, np.int32)
        permutation[sources[allowed]] = targets[allowed]
        spare = rng.permutation(np.setdiff1d(np.arange(len(blocks)), targets[allowed]))
        permutation[permutation < 0] = spare[np.argsort(blocks[spare], kind="stable")]
        return permutation

    def images(self, permutation: Int32[np.ndarray, " nodes"]) -> Images:
        rows = np.full(len(permutation), -1, np.int32)
        rows[self.h_places] = np.arange(len(self.h_places))
        return rows[permutation[self.g_places]]


def goal_of(problem: Problem, options: Options, n_pairs: int) -> Goal:
    """The objective, for alignments of `n_pairs` pairs."""
    worths = kind_worths((1.0, 1.0, 1.0), 1.0)
    if options.edge_score == "het_s3":
        worths = kind_worths(options.color_weights, options.edge_color_weight)
    divisors = {"ec": (0, 0, 0, 0, len(problem.g.indices) // 2), "ics": (0, 0, 0, 1, 0)}
    divisor = divisors.get(options.edge_score, (1, -2, 1, 1, 0))
    shares = 1 - options.alpha, options.alpha / max(n_pairs, 1)
    return Goal(worths, np.array(divisor, np.float64), np.array(shares, np.float64))


def renumbered(graph: Graph, places: Places, n: int) -> Side:
    """The graph on `n` nodes. Those that are no node's place are blank."""
    edges, colors = Side.of(graph).edge_list(), np.full(n, -1, np.int32)
    colors[places] = graph.colors
    return Side.of(graph_from_edges(places[edges[:2].T], edges[2], colors))


def affinity_of(
    similarity: SimilarityRecord,
    g_places: Places,
    h_places: Places,
    shape: tuple[int, int],
    *,
    tabled: bool = False,
) -> Affinity:
    left, right = (np.zeros((n, similarity.left.shape[1]), np.float32) for n in shape)
    left[g_places], right[h_places] = similarity.left, similarity.right
    extra, table = csr_array(shape), np.zeros((0, 0), np.float32)
    if tabled and shape[0] * shape[1] <= _MOST_TABLE_CELLS:
        table = np.zeros(shape, np.float32)
        table[np.ix_(g_places, h_places)] = similarity.matrix()
    elif similarity.extra is not None:
        entries = similarity.extra.tocoo()
        places = g_places[entries.row], h_places[entries.col]
        extra = csr_array((entries.data, places), shape=shape).sorted_indices()
    return Affinity.of(extra)._replace(left=left, right=right, table=table)


def _ranks_within(blocks: Integer[np.ndarray, " nodes"]) -> Integer[np.ndarray, " nodes"]:
    order = np.argsort(blocks, kind="stable")
    return np.argsort(order) - np.searchsorted(blocks[order], blocks)
