"""A chain of SANA that scores moves from neighbor lists. It suits any network.

Most moves are refused on a bound that comes from the nodes' sketches, which changes no result.
"""

from math import log
from typing import NamedTuple

import numpy as np
from jaxtyping import Int32
from numba import uint32

from hetna_kernels.cpu.ledger import (
    Chain,
    arc_worth,
    blank_chain,
    book_hits,
    list_hits,
    survey,
    tell_neighbors,
)
from hetna_kernels.cpu.lookups import (
    find_entry,
    inlined,
    kernel,
    pair_similarity,
    prefetch,
    row_span,
)
from hetna_kernels.cpu.moves import edge_part, guided_target, plain_move
from hetna_kernels.cpu.sketches import (
    Sketches,
    mark,
    marked,
    overlap,
    redraw,
    sketch_neighbors,
)
from hetna_kernels.cpu.tallies import draw, linked
from hetna_kernels.objective import Goal
from hetna_kernels.pair import Pair, Side

_LEAST_LOG = -33 * log(2)
_ZERO = np.float32(0)
_REDRAW_ODDS = np.uint64(4)
# Where more than this share of moves is accepted, keeping sketches costs more than it saves,
# as long as h's adjacency matrix is small enough for the cache.
_CALM_SHARE = 0.02
_MOST_CACHED_NODES = 3_000


class Guide(NamedTuple):
    h_sketches: Sketches
    hidden: Int32[np.ndarray, " nodes"]


def guide_of(h: Side) -> Guide:
    return Guide(*sketch_neighbors(h))


def run(
    pair: Pair,
    guide: Guide,
    goal: Goal,
    images: Int32[np.ndarray, " nodes"],
    settings: tuple[float, np.uint64, int, float],
) -> tuple[Int32[np.ndarray, " nodes"], tuple[float, ...]]:
    """The new images, and the five tallies followed by the loss."""
    chain = blank_chain(images)
    return chain.images, _anneal(pair, guide, goal, chain, *settings)


@inlined
def _coming_move(
    pair: Pair, guide: Guide, chain: Chain, random: tuple[np.uint64, ...]
) -> tuple[np.uint32, np.uint32]:
    """Drawn a move ahead, so that its data is cached in time."""
    u, v = plain_move(pair, random)
    for node, image in ((u, chain.images[v]), (v, chain.images[u])):
        prefetch(pair.affinity.table, node, image)
        prefetch(pair.lookups.bits, image, 0)
        prefetch(guide.h_sketches, image, 0)
        prefetch(chain.sketches, node, 0)
    return u, v


@inlined
def _most_conserved(
    g: Side, guide: Guide, sketches: Sketches, u: np.uint32, b: np.uint32
) -> np.int64:
    start, stop = row_span(g, u)
    return min(overlap(sketches, u, guide.h_sketches, b) + guide.hidden[b], np.int64(stop - start))


@kernel
def _anneal(
    pair: Pair,
    guide: Guide,
    goal: Goal,
    chain: Chain,
    temperature: float,
    state: np.uint64,
    moves: int,
    guided: float,
) -> tuple[float, ...]:
    """The five tallies and the loss. One long loop, as a call would cost as much as a move."""
    g, h, worths = pair.g, pair.h, goal.worths
    images, sketches, live = chain.images, chain.sketches, chain.live
    worth, conserved, g_edges, h_edges, similarity = survey(pair, worths, chain)
    if pair.blocks.n_movable == 0:
        return worth, conserved, g_edges, h_edges, similarity, 0.0
    current, loss = edge_part(goal, worth, conserved, g_edges, h_edges), 0.0
    most_worth = worths[1] if pair.traits.even else max(worths[1], worths[2], worths[3])
    calm, accepted, period = False, 0, 2 * len(images) + 1000
    next_check = period
    state, first, second = draw(state)
    coming = _coming_move(pair, guide, chain, (first, second))
    for move in range(moves):
        if move == next_check:
            was_calm, calm = calm, accepted < _CALM_SHARE * period * (1.5 if calm else 1)
            calm = calm or len(images) > _MOST_CACHED_NODES
            accepted, next_check = 0, move + period
            for node in range(len(images) if calm and not was_calm else 0):
                redraw(g, images, sketches, uint32(node))

        u, v = coming
        state, first, second = draw(state)
        coming = _coming_move(pair, guide, chain, (first, second))
        state, luck, style = draw(state)
        if style < guided * 2.0**32:
            state, first, second = draw(state)
            target = guided_target(pair, images, u, (first, second))
            v = uint32(chain.sources[uint32(target)]) if target >= 0 else v
        a, b = uint32(images[u]), uint32(images[v])

        # With a blank, the move changes which edges join aligned nodes.
        beside = marked(guide.h_sketches, b, a) and linked(pair.lookups.bits, h, a, b)
        new_g, new_h, pairs, u_joins = g_edges, h_edges, 2, 0
        if g.colors[v] < 0:
            new_h, pairs = h_edges + live[1, b] - live[1, a] - beside, 1
        elif h.colors[a] < 0 or h.colors[b] < 0:
            u_joins, pairs = int(h.colors[b] >= 0) - int(h.colors[a] >= 0), 1
            if not u_joins:
                continue
            joined = find_entry(g.indptr, g.heads, int(u), int(v)) >= 0
            new_g += u_joins * (live[0, u] - live[0, v]) - joined
        # What is left without the conserved edges at u and v. One between them stays conserved.
        rest_worth = worth - chain.worth[u] - chain.worth[v]
        rest = conserved - chain.conserved[u] - chain.conserved[v]
        mutual = find_entry(g.indptr, g.heads, int(u), int(v)) if beside else -1
        if mutual >= 0:
            rest_worth, rest = (
                rest_worth + arc_worth(pair, worths, chain, u, uint32(mutual)),
                rest + 1,
            )

        old_similarity, proposed = np.float64(chain.similarity[u]) + chain.similarity[v], np.inf
        if calm:
            most = _most_conserved(g, guide, sketches, u, b) + (mutual >= 0)
            most += _most_conserved(g, guide, sketches, v, a) if g.colors[v] >= 0 else 0
            proposed = edge_part(goal, rest_worth + most_worth * most, rest + most, new_g, new_h)
        bound = proposed - current + goal.shares[1] * (pairs - old_similarity)
        if bound < temperature * _LEAST_LOG:
            continue
        least = temperature * log((luck + 0.5) / 2.0**32)
        if bound < least:
            continue
        u_similarity = pair_similarity(pair.affinity, u, b) if goal.shares[1] else _ZERO
        v_similarity = pair_similarity(pair.affinity, v, a) if goal.shares[1] else _ZERO
        closer = np.float64(u_similarity) + v_similarity - old_similarity
        if proposed - current + goal.shares[1] * closer < least:
            continue

        if calm and luck % _REDRAW_ODDS == 0:
            redraw(g, images, sketches, u)
        u_hits = list_hits(pair, chain, u, b, np.int64(0))
        if mutual >= 0:
            chain.hits[u_hits], u_hits = mutual, u_hits + 1
        hits = list_hits(pair, chain, v, a, u_hits)
        marks, new_worth = (np.int64(0), u_hits, hits), rest_worth + most_worth * hits
        if not pair.traits.even:
            images[u], images[v] = b, a
            new_worth = rest_worth + book_hits(pair, worths, chain, (u, v), marks, np.int64(0))
            images[u], images[v] = a, b
        proposed = edge_part(goal, new_worth, rest + hits, new_g, new_h)
        gain = proposed - current + goal.shares[1] * closer
        if gain < least:
            continue

        u_old = list_hits(pair, chain, u, a, hits) if chain.conserved[u] else hits
        old = list_hits(pair, chain, v, b, u_old) if chain.conserved[v] else u_old
        book_hits(pair, worths, chain, (u, v), (hits, u_old, old), np.int64(-1))
        images[u], images[v], chain.sources[b], chain.sources[a] = b, a, u, v
        book_hits(pair, worths, chain, (u, v), marks, np.int64(1))
        chain.similarity[u], chain.similarity[v] = u_similarity, v_similarity
        if calm:
            for node, image in ((u, b), (v, a)):
                for arc in range(*row_span(g, node)):
                    mark(sketches, uint32(g.heads[arc]), image)
        if pairs == 1:
            graph, counts = (g, live[0]) if u_joins else (h, live[1])
            for node, change in ((u, u_joins), (v, -u_joins)) if u_joins else ((b, 1), (a, -1)):
                tell_neighbors(graph, counts, node, change)
        worth, conserved, g_edges, h_edges = new_worth, rest + hits, new_g, new_h
        current, similarity, loss = proposed, similarity + closer, loss - min(gain, 0.0)
        accepted += 1
    return worth, conserved, g_edges, h_edges, similarity, loss
