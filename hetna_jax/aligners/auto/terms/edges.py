"""Edges: which kinds go together, how telling an edge is, and what a missing one costs.

If the arc (u, v) of kind r lies on the arc (a, b) of kind s, that is

    θ(r, s) · √(n1 n2) · telling(u, v) · telling(a, b)

times likelier than by chance. θ is how often the two kinds fall together, over the geometric mean
of their counts. An edge between hubs tells less, and an edge in many triangles repeats what the
others say. Both discounts apply as far as the edges that are not conserved show the same habits.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.auto.terms.kinds import Kinds
from hetna_kernels.cpu.closure import triangles_by_arc
from hetna_kernels.pair import Pair, Side
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_FIRST_KEPT, _MOST_KEPT = 0.6, 0.99
"""The share of edges conserved: before any pair is known, and the most that is believed."""
_PRIOR_ARCS, _PRIOR_KIND_ARCS = 10.0, 2.0
"""How many arcs the guesses count for: of the share conserved, and of each kind."""
_STRAY = 0.02
"""The count that any two kinds are granted."""
_DEPENDENCE = 0.4
"""Edges that are lost and gained together, as in real studies, count e to minus this as much."""
_NEARLY_EXACT = 0.72, 0.2
"""From this share conserved, and fully so much higher, missing edges count in full."""
_LINEARITY = 2.0
_CLIQUE_POWER = 0.5
"""The k - 1 edges of a node in a clique of k tell about as much as √k separate ones."""


class Setting(NamedTuple):
    """What around an arc may make it less telling."""

    log_fans: Float32[Any, " arcs"]
    """How many like arcs the two ends have: the mean of both logarithms."""
    log_triangles: Float32[Any, " arcs"]
    """log(1 + the edge's triangles, times the share of its ends' neighbors that they make up)."""

    @classmethod
    def of(cls, side: Side, kinds: Kinds) -> "Setting":
        graph, reverse = kinds.network.graph, side.reverse[: side.indptr[-1]]
        shared = triangles_by_arc(graph.indptr, graph.indices, reverse)
        sizes = np.sqrt(graph.degrees, dtype=np.float32)
        log_fans = np.log(kinds.fans).astype(np.float32)
        overlap = shared / (sizes[graph.tails] * sizes[graph.indices])
        parts = (log_fans + log_fans[reverse]) / 2, np.log1p(shared * overlap)
        return cls._make(padded(part, len(side.heads)) for part in parts)


class EdgePrior(NamedTuple):
    g: Setting
    h: Setting
    g_parts: Int32[Any, "g_kinds _"]
    h_parts: Int32[Any, "h_kinds _"]
    counts: Float32[Any, "g_parts h_parts"]
    """Pseudo-counts if every edge were conserved, going by the names of the kinds."""
    g_smoothing: Float32[Any, "g_kinds g_kinds"]
    h_smoothing: Float32[Any, "h_kinds h_kinds"]

    @classmethod
    def of(
        cls, pair: Pair, g: Kinds, h: Kinds, alike: Float32[np.ndarray, "g_kinds h_kinds"]
    ) -> "EdgePrior":
        members = g.members(), h.members()
        ours, theirs = (x.sum(axis=1) + np.float32(1e-12) for x in members)
        alike = (members[1] @ (members[0] @ alike).T).T / np.outer(ours, theirs) + np.float32(1e-9)
        table = alike * np.sqrt(np.outer(ours / (alike @ theirs), theirs / (ours @ alike)))
        settings = Setting.of(pair.g, g), Setting.of(pair.h, h)
        counts = np.ascontiguousarray(_PRIOR_KIND_ARCS * table + _STRAY)
        return cls(*settings, g.parts, h.parts, counts, g.smoothing(), h.smoothing())


class Arcs(NamedTuple):
    telling: Float32[Any, " arcs"]
    novelty: Float32[Any, " arcs"]
    kept: Float32[Any, " arcs"]
    """The chance that the arc is conserved, if both its ends have partners."""
    strictness: Float32[Any, ""]


class EdgeFit(NamedTuple):
    table: Float32[Any, "g_kinds h_kinds"]
    g: Arcs
    h: Arcs
    summary: Float32[Any, "4"]
    """The shares of edges conserved in g and in h, and the strengths of the two discounts."""


def fit(
    ops: SoftMatching,
    pair: Pair,
    prior: EdgePrior,
    images: Int32[Any, " n1"],
    sureness: Float32[Any, " n1"],
) -> EdgeFit:
    """From each row's likeliest partner, weighed by how sure it is."""
    xp, g, h, (g_parts, h_parts) = ops.xp, pair.g, pair.h, prior.counts.shape
    n2 = h.n
    held = xp.minimum(ops.add_up(images, sureness, n2), 1)
    g_seen, h_seen = (x[s.tails] * x[s.heads] * s.real_arcs for x, s in ((sureness, g), (held, h)))
    under = ops.find(h.indptr, h.heads, images[g.tails], images[g.heads])
    g_both = g_seen * (under >= 0)
    h_both = xp.minimum(ops.add_up(under, g_both, len(h.heads)), h_seen)
    ours, theirs = prior.g_parts[g.kinds][:, :, None], prior.h_parts[h.kinds[under]][:, None, :]
    cells = xp.where((ours >= 0) & (theirs >= 0), ours * h_parts + theirs, -1)
    amounts = xp.broadcast_to(g_both[:, None, None], cells.shape)
    table = ops.add_up(cells, amounts, g_parts * h_parts).reshape(g_parts, h_parts)
    if prior.g_smoothing.size:
        table = prior.g_smoothing @ table
    if prior.h_smoothing.size:
        table = table @ prior.h_smoothing.T

    def by_part(side: Side, amounts: Any) -> Float32[Any, " parts"]:
        parts, smoothing, n = (
            (prior.g_parts, prior.g_smoothing, g_parts)
            if side is g
            else (prior.h_parts, prior.h_smoothing, h_parts)
        )
        by_kind = ops.add_up(side.kinds, amounts, len(parts))
        sums = ops.add_up(parts, xp.broadcast_to(by_kind[:, None], parts.shape), n)
        return smoothing @ sums if smoothing.size else sums

    g_counts, h_counts = by_part(g, g_seen), by_part(h, h_seen)

    n1, n2_true = _count(xp, g.real), _count(xp, h.real)
    denser = (_count(xp, h.real_arcs) / n2_true) / (_count(xp, g.real_arcs) / n1)
    g_kept, h_kept = (
        (g_both.sum() + _PRIOR_ARCS * _FIRST_KEPT * xp.minimum(ratio, 1))
        / (seen.sum() + _PRIOR_ARCS)
        for seen, ratio in ((g_seen, denser), (h_seen, 1 / denser))
    )
    # In place, as a knowledge graph's table has millions of cells.
    table += xp.sqrt(g_kept * h_kept) * prior.counts
    table *= xp.sqrt(n1 * n2_true / (g_counts + _PRIOR_KIND_ARCS))[:, None]
    table /= xp.sqrt(h_counts + _PRIOR_KIND_ARCS)
    if max(prior.g_parts.shape[1], prior.h_parts.shape[1]) > 1:
        table = ops.add_parts(table, prior.g_parts, prior.h_parts)

    g_sizes, h_sizes = (xp.log(x.degrees.astype(xp.float32) + 1) for x in (g, h))
    g_partner = _centered(h_sizes[images], sureness)[g.tails]
    h_partner = _centered(ops.add_up(images, sureness * g_sizes, n2) / (held + 1e-6), held)[h.tails]
    hubs = _habit(xp, (g_partner, g_seen, g_both), (h_partner, h_seen, h_both))
    cliques = _habit(
        xp, (prior.g.log_triangles, g_seen, g_both), (prior.h.log_triangles, h_seen, h_both)
    )
    exactness = xp.clip((xp.minimum(g_kept, h_kept) - _NEARLY_EXACT[0]) / _NEARLY_EXACT[1], 0, 1)
    cliques = cliques * (1 - exactness**2)

    def arcs(
        side: Side, setting: Setting, parts: Any, both: Any, counts: Any, overall: Any
    ) -> Arcs:
        kept = (by_part(side, both) + _PRIOR_KIND_ARCS * overall) / (counts + _PRIOR_KIND_ARCS)
        kept = xp.minimum((kept[parts] * (parts >= 0)).max(axis=1), _MOST_KEPT)[side.kinds]
        usual = (setting.log_fans * side.real_arcs).sum() / _count(xp, side.real_arcs)
        # Every arc to a placed node is charged as missing, so a conserved one gets that back.
        telling = xp.exp(-hubs * (setting.log_fans - usual) - usual / 2) / (1 - kept)
        repeated = cliques * (_CLIQUE_POWER * setting.log_triangles + hubs * _DEPENDENCE)
        return Arcs(telling, xp.exp(-repeated / 2), kept, 1 + exactness)

    return EdgeFit(
        table,
        arcs(g, prior.g, prior.g_parts, g_both, g_counts, g_kept),
        arcs(h, prior.h, prior.h_parts, h_both, h_counts, h_kept),
        xp.stack([g_kept, h_kept, hubs, cliques]),
    )


def linearity(xp: Any, setting: Setting) -> Float32[Any, " arcs"]:
    """A faint chance counts nearly in full in a tree, and only at its size in a cluster."""
    return 1 - xp.exp(-_LINEARITY * setting.log_triangles)


def missing_costs(
    ops: SoftMatching,
    side: Side,
    arcs: Arcs,
    placed: Float32[Any, " arcs"],
    edge_weights: Float32[Any, "2"],
) -> Float32[Any, " nodes"]:
    """The log odds of a node if none of its edges to placed nodes were conserved."""
    full, discounted = edge_weights + 1e-3
    shares = (full + discounted * arcs.novelty**2) / (full + discounted) * side.real_arcs
    shares = shares * arcs.strictness
    return ops.add_up(side.tails, shares * ops.xp.log1p(-arcs.kept * placed), side.n)


def _count(xp: Any, flags: Any) -> Float32[Any, ""]:
    return flags.sum().astype(xp.float32)


def _centered(values: Any, weights: Any) -> Float32[Any, " nodes"]:
    return values - (values * weights).sum() / (weights.sum() + 1e-6)


def _habit(xp: Any, *sides: tuple[Any, Any, Any]) -> Float32[Any, ""]:
    """1 if edges of one network alone have as much of a trait as conserved ones, 0 if none.

    Noise that falls anywhere shuns hubs and triangles. An edge found by one study alone does not.
    """
    total = -1.0
    for trait, seen, both in sides:
        usual = xp.maximum((trait * both).sum() / (both.sum() + 1e-6), 0.02)
        alone = seen - both
        mean = ((trait * alone).sum() + _PRIOR_ARCS * usual) / (alone.sum() + _PRIOR_ARCS)
        total = total + xp.clip(2 * mean / usual, 0, 1)
    return xp.clip(total, 0, 1)
