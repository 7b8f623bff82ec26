"""The kind of an arc: its colors, its direction and the class of its weight."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
from jaxtyping import Float, Float32, Int32, Integer
from scipy.sparse import csr_array, hstack

from hetna_jax.network import UNCOLORED, Network
from hetna_kernels.graph import Graph

MOST_KINDS, _MOST_PARTS = 4096, 2048
"""Rarer ones are pooled."""
_MOST_WHOLE_KINDS = 256
"""Past this many, combinations of colors are too rare to learn, and are learned by their parts."""
_LEAST_ARCS = 6
_MOST_LEVELS = 8
_WEIGHT_BLUR, _FIRST_WEIGHT_BLUR = 0.13, 0.3
"""How far apart two weights may rank and still be alike: within one network, and across both."""
_TURNED = 0.15
"""The likeness of two arcs that run opposite ways, before anything is known."""


@dataclass(frozen=True)
class Kinds:
    of_arcs: Int32[np.ndarray, " arcs"]
    fans: Float[np.ndarray, " arcs"]
    """How many arcs like it leave the same node."""
    ranks: Float[np.ndarray, " arcs"]
    """Of the weight, from 0 to 1."""
    marks: tuple[csr_array, csr_array]
    """Kinds by edge colors: those that the arc has forward, and backward."""
    heights: Float[np.ndarray, "kinds 2"]
    """The rank of the weight forward and backward, or NaN where there is no link that way."""
    parts: Int32[np.ndarray, "kinds parts"]
    """What the table is fitted on: the kind itself, or up to two marks, padded with -1."""
    network: Network

    @classmethod
    def of(cls, network: Network) -> "Kinds":
        graph, n_colors = network.graph, len(network.edge_colors)
        arcs = len(graph.indices)
        forward, ranks = _links_by_arc(network)
        backward = network.graph.reverse
        marks = csr_array(hstack([forward, forward[backward]]))
        plain = _row_codes(marks)
        if split := plain.max() >= _MOST_WHOLE_KINDS:
            if not network.directed:
                marks = csr_array(hstack([forward, forward * 0]))
                marks.eliminate_zeros()
            marks = _rarest_marks(marks)
            plain = _row_codes(marks)
        room = (_MOST_WHOLE_KINDS / (plain.max() + 1)) ** (1 / (1 + network.directed))
        levels = int(np.clip(room, 1, _MOST_LEVELS)) if network.weighted else 1
        classes = np.nan_to_num(np.minimum(ranks * levels, levels - 1), nan=0).astype(np.int64)
        codes = _codes((plain * levels + classes) * levels + classes[backward])
        by_size = np.argsort(-np.bincount(codes), kind="stable")
        kinds = np.minimum(np.argsort(by_size)[codes], MOST_KINDS - 1).astype(np.int32)
        samples, sizes = np.zeros(kinds.max() + 1, int), np.bincount(kinds)
        samples[kinds] = np.arange(arcs)
        heights = np.column_stack([np.bincount(kinds, x) / sizes for x in (ranks, ranks[backward])])
        parts = np.arange(len(sizes))[:, None]
        if split:
            parts, fans = _parts(marks[samples], sizes), _fans(graph, marks)
        elif n_colors == 1:
            fans = graph.degrees[graph.tails] * sizes[kinds] / arcs
        else:
            own = _codes(plain * graph.n + graph.tails)
            fans = np.bincount(own)[own] * sizes[kinds] / np.bincount(plain)[plain]
        halves = marks[samples][:, :n_colors], marks[samples][:, n_colors:]
        ranks = np.fmax(ranks, ranks[backward])
        return cls(kinds, fans, ranks, halves, heights, parts.astype(np.int32), network)

    @property
    def shares(self) -> Float[np.ndarray, " kinds"]:
        return np.bincount(self.of_arcs) / len(self.of_arcs)

    def members(self) -> csr_array:
        """Parts by kinds: the share of all arcs that have both."""
        kinds, places = np.nonzero(self.parts >= 0)
        return csr_array(
            (self.shares[kinds].astype(np.float32), (self.parts[kinds, places], kinds))
        )

    def smoothing(self) -> Float32[np.ndarray, "kinds kinds"]:
        """Spreads the counts of a kind over those of nearly its weight. Empty without weights."""
        if not self.network.weighted or self.parts.shape[1] > 1:
            return np.zeros((0, 0), np.float32)
        colors = _row_codes(self.marks[0].maximum(self.marks[1]))
        near = (colors[:, None] == colors) * _closeness(self, self, _WEIGHT_BLUR)
        near *= self.shares[:, None]
        return (near / near.sum(axis=0)).astype(np.float32)


def both_colored(g: Network, h: Network) -> bool:
    """Whether the edges of each have more than one color."""
    return len(g.edge_colors) > 1 and len(h.edge_colors) > 1


def adjacency(graph: Graph) -> csr_array:
    ones = np.ones(len(graph.indices), np.float32)
    return csr_array((ones, graph.indices, graph.indptr), (graph.n, graph.n))


def likeness(g: Kinds, h: Kinds, unlike: float) -> Float32[np.ndarray, "g_kinds h_kinds"]:
    """From 0 to 1: how well two kinds go together by name. `unlike` is for no color in common."""
    alike = np.ones((len(g.heights), len(h.heights)), np.float32)
    if shared := sorted({*g.network.edge_colors} & {*h.network.edge_colors} - {UNCOLORED}):
        ours, theirs = (
            (x.marks[0] + x.marks[1])[:, np.searchsorted(x.network.edge_colors, shared)]
            for x in (g, h)
        )
        alike[(ours @ theirs.T).toarray() == 0] = unlike
    if g.network.directed and h.network.directed:
        ours, theirs = (np.isfinite(x.heights).astype(np.float32) for x in (g, h))
        alike *= _TURNED + (1 - _TURNED) * (ours @ theirs.T) / np.maximum.outer(
            ours.sum(axis=1), theirs.sum(axis=1)
        ).clip(min=1)
    return alike


def weight_likeness(g: Kinds, h: Kinds) -> Float32[np.ndarray, "g_kinds h_kinds"]:
    ours, theirs = (np.nan_to_num(np.fmax(*x.heights.T), nan=0.5) for x in (g, h))
    gaps = (ours[:, None] - theirs) * (g.network.weighted and h.network.weighted)
    return np.exp(-((gaps / _FIRST_WEIGHT_BLUR) ** 2) / 2).astype(np.float32)


def _closeness(g: Kinds, h: Kinds, blur: float) -> Float[np.ndarray, "g_kinds h_kinds"]:
    """No link counts as a little less than the lightest one."""
    ours, theirs = (np.nan_to_num(x.heights, nan=-blur) for x in (g, h))
    return np.exp(-(((ours[:, None] - theirs) / blur) ** 2).sum(axis=2) / 2)


def _links_by_arc(network: Network) -> tuple[csr_array, Float[np.ndarray, " arcs"]]:
    """The colors of the links along each arc, and the rank of their weight (NaN for no link)."""
    graph, (tails, heads, colors, weights) = network.graph, network.links
    if not network.directed:
        tails, heads, colors = np.r_[tails, heads], np.r_[heads, tails], np.tile(colors, 2)
        weights = None if weights is None else np.tile(weights, 2)
    n, n_arcs = np.int64(graph.n), len(graph.indices)
    wanted = tails * n + heads
    order = np.argsort(wanted)
    arcs = np.empty(len(order), np.int32)
    arcs[order] = np.searchsorted(graph.tails * n + graph.indices, wanted[order])
    shape = n_arcs, len(network.edge_colors)
    marks = csr_array((np.ones(len(arcs), np.float32), (arcs, colors)), shape=shape)
    linked, ranks = np.diff(marks.indptr) > 0, np.full(n_arcs, np.nan)
    ranks[linked] = 0.5 if weights is None else _ranks(np.bincount(arcs, weights, n_arcs)[linked])
    return marks, ranks


def _ranks(values: Float[np.ndarray, " items"]) -> Float[np.ndarray, " items"]:
    _, codes, sizes = np.unique(values, False, True, True)
    return ((sizes.cumsum() - sizes / 2) / len(values))[codes]


def _rarest_marks(marks: csr_array) -> csr_array:
    """Of each row, the two that tell most: the rarest among those common enough to learn from."""
    entries, sizes = marks.tocoo(), marks.sum(axis=0)
    cost = np.where(sizes < _LEAST_ARCS, sizes.sum() - sizes, sizes)[entries.col]
    order = np.lexsort((entries.col, cost, entries.row))
    kept = order[np.arange(len(order)) - marks.indptr[entries.row[order]] < 2]
    return csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), marks.shape)


def _parts(marks: csr_array, sizes: np.ndarray) -> Integer[np.ndarray, "kinds 2"]:
    """Each kind's marks, numbered from the commonest."""
    places = np.minimum(np.argsort(np.argsort(-(sizes @ marks), kind="stable")), _MOST_PARTS - 1)
    first, last = (places[marks.indices[at]] for at in (marks.indptr[:-1], marks.indptr[1:] - 1))
    return np.column_stack([first, np.where(np.diff(marks.indptr) > 1, last, -1)])


def _fans(graph: Graph, marks: csr_array) -> Float[np.ndarray, " arcs"]:
    """The harmonic mean, over an arc's marks, of how many arcs of its tail have that mark."""
    entries = marks.tocoo()
    own = _codes(entries.col.astype(np.int64) * graph.n + graph.tails[entries.row])
    return np.diff(marks.indptr) / np.bincount(entries.row, 1 / np.bincount(own)[own])


def _row_codes(marks: csr_array) -> Integer[np.ndarray, " rows"]:
    """Equal for equal rows."""
    draws = np.random.default_rng(0).integers(1 << 40, size=marks.shape[1]).astype(np.float64)
    return _codes(marks @ draws)


def _codes(values: np.ndarray) -> Integer[np.ndarray, " items"]:
    ordered = np.sort(values)
    return np.searchsorted(ordered[np.r_[True, ordered[1:] != ordered[:-1]]], values)


def signatures(g: Network, h: Network, *, weights: bool) -> list[Integer[np.ndarray, " _"]]:
    """A number for each arc of g and of h, equal only where an exact copy could pair the two."""
    named = bool({*g.edge_colors} & {*h.edge_colors} - {UNCOLORED})
    colored = both_colored(g, h)
    sums = []
    for network in g, h:
        forward, ranks = _links_by_arc(network)
        # An exact copy with other names has as many links of each color.
        names = network.edge_colors if named else np.bincount(network.links.colors) * weights
        draws = [crc32(str(name).encode()) * (named or colored) + 1.0 for name in names]
        along = forward @ np.array(draws)
        if weights and g.weighted and h.weighted:
            along += np.nan_to_num(ranks)
        back = along[network.graph.reverse]
        sums.append(along + np.pi * back if g.directed and h.directed else np.maximum(along, back))
    return np.split(_codes(np.concatenate(sums)), [len(sums[0])])
