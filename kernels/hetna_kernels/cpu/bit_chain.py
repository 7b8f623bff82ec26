"""A chain of SANA that scores moves from rows of bits. It suits small networks.

Each node of h has a row of its neighbors, and each node of g one of its neighbors' images. What
u conserves at b is what their rows share, so a move is scored with no loop over neighbors. Rows
cannot tell edge colors apart.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Float64, Int32, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.bit_rows import (
    BitRows,
    blank_rows,
    count_masked,
    cross_counts,
    flip_bit,
    has_bit,
    set_bits,
)
from hetna_kernels.cpu.lookups import inlined, kernel, prefetch, row_span
from hetna_kernels.cpu.moves import edge_part, guided_target, plain_move
from hetna_kernels.cpu.simd import fast_log
from hetna_kernels.cpu.tallies import draw
from hetna_kernels.objective import Goal
from hetna_kernels.pair import Pair, Side

_BATCH, _AHEAD = 256, 4
_HALF, _PER_DRAW = np.float32(0.5), np.float32(2.0**-32)


class _Chain(NamedTuple):
    images: Int32[np.ndarray, " nodes"]
    sources: Int32[np.ndarray, " nodes"]
    similarity: Float32[np.ndarray, " nodes"]
    g_rows: BitRows
    recolored: BitRows
    aligned: BitRows
    """One row each: the nodes of h whose source has another color, and those in a true pair."""
    draws: UInt32[np.ndarray, "3 batch"]
    """For each coming move: its two nodes, and the number that decides whether it is guided."""
    leasts: Float64[np.ndarray, " batch"]
    """The least gain at which it is accepted."""


def guide_of(h: Side) -> BitRows:
    return set_bits(blank_rows(h.n, h.n), h.tails, h.heads)


def run(
    pair: Pair,
    h_rows: BitRows,
    goal: Goal,
    images: Int32[np.ndarray, " nodes"],
    settings: tuple[float, np.uint64, int, float],
) -> tuple[Int32[np.ndarray, " nodes"], tuple[float, ...]]:
    """The new images, and the five tallies followed by the loss."""
    n = len(images)
    chain = _Chain(
        images.copy(),
        np.empty_like(images),
        np.zeros(n, np.float32),
        blank_rows(n, n),
        blank_rows(1, n),
        blank_rows(1, n),
        np.empty((3, _BATCH), np.uint32),
        np.empty(_BATCH),
    )
    return chain.images, _anneal(pair, h_rows, goal, chain, *settings)


@inlined
def _place(pair: Pair, chain: _Chain, u: np.uint32, b: np.uint32) -> None:
    """Record that u is at b, except in its neighbors' rows."""
    own, other, first = pair.g.colors[u], pair.h.colors[b], uint32(0)
    chain.images[u], chain.sources[b] = b, u
    for mask, wanted in ((chain.recolored, own != other), (chain.aligned, min(own, other) >= 0)):
        flip_bit(mask, first, b, has_bit(mask, first, b) ^ wanted)


@inlined
def _worth(pair: Pair, goal: Goal, u: np.uint32, b: np.uint32, count: int, recolored: int) -> float:
    """Of `count` edges that u conserves at b, of which `recolored` change color at the far end."""
    kind = uint32(1) + uint32(pair.g.colors[u] != pair.h.colors[b])
    return goal.worths[kind] * (count - recolored) + goal.worths[uint32(kind + 1)] * recolored


@inlined
def _mutual_worth(
    pair: Pair, goal: Goal, u: np.uint32, a: np.uint32, v: np.uint32, b: np.uint32
) -> float:
    g, h = pair.g.colors, pair.h.colors
    return goal.worths[1 if pair.traits.even else 1 + int(g[u] != h[a]) + int(g[v] != h[b])]


@inlined
def _survey(pair: Pair, h_rows: BitRows, goal: Goal, chain: _Chain) -> tuple[float, ...]:
    """Fill a blank chain, and return its tallies."""
    g, images = pair.g, chain.images
    for node in range(len(images)):
        _place(pair, chain, uint32(node), uint32(images[node]))
        for arc in range(*row_span(g, uint32(node))):
            flip_bit(chain.g_rows, uint32(node), uint32(images[g.heads[arc]]), 1)
    worth = conserved = g_edges = h_edges = similarity = 0.0
    for node in range(len(images)):
        u, a = uint32(node), uint32(images[node])
        if has_bit(chain.aligned, uint32(0), a):
            chain.similarity[u] = pair.affinity.table[u, a]
            count = cross_counts(chain.g_rows, (u, u), h_rows, (a, a), None)[0]
            odd = cross_counts(chain.g_rows, (u, u), h_rows, (a, a), chain.recolored)[0]
            worth += (
                goal.worths[1] * count if pair.traits.even else _worth(pair, goal, u, a, count, odd)
            )
            conserved += count
            g_edges += count_masked(chain.g_rows, u, chain.aligned)
            h_edges += count_masked(h_rows, a, chain.aligned)
            similarity += chain.similarity[u]
    return worth / 2, conserved / 2, g_edges / 2, h_edges / 2, similarity


@kernel
def _draw_batch(pair: Pair, chain: _Chain, temperature: float, state: np.uint64) -> np.uint64:
    """Drawn in loops of their own, which vectorize."""
    draws, leasts = chain.draws, chain.leasts
    for move in range(_BATCH):
        state, first, second = draw(state)
        state, luck, style = draw(state)
        draws[0, move], draws[1, move], draws[2, move] = first, second, style
        leasts[move] = temperature * fast_log((np.float32(luck) + _HALF) * _PER_DRAW)
    for move in range(_BATCH):
        random = uint64(draws[0, move]), uint64(draws[1, move])
        draws[0, move], draws[1, move] = plain_move(pair, random)
    return state


@kernel
def _anneal(
    pair: Pair,
    h_rows: BitRows,
    goal: Goal,
    chain: _Chain,
    temperature: float,
    state: np.uint64,
    moves: int,
    guided: float,
) -> tuple[float, ...]:
    g, h, images, g_rows = pair.g, pair.h, chain.images, chain.g_rows
    worth, conserved, g_edges, h_edges, similarity = _survey(pair, h_rows, goal, chain)
    if pair.blocks.n_movable == 0:
        return worth, conserved, g_edges, h_edges, similarity, 0.0
    current, loss = edge_part(goal, worth, conserved, g_edges, h_edges), 0.0
    table, draws, guided_below = pair.affinity.table, chain.draws, int(guided * 2.0**32)
    for number in range(moves):
        move = uint32(number & _BATCH - 1)
        if move == 0:
            state = _draw_batch(pair, chain, temperature, state)
        soon = uint32(move + _AHEAD & _BATCH - 1)
        prefetch(table, draws[0, soon], images[draws[1, soon]])
        prefetch(table, draws[1, soon], images[draws[0, soon]])
        u, v = draws[0, move], draws[1, move]
        if draws[2, move] < guided_below:
            state, first, second = draw(state)
            target = guided_target(pair, images, u, (first, second))
            v = uint32(chain.sources[uint32(target)]) if target >= 0 else v
        a, b = uint32(images[u]), uint32(images[v])

        # With a blank, the move changes which edges join aligned nodes.
        joined, beside = has_bit(g_rows, u, b), has_bit(h_rows, a, b)
        new_g, new_h = g_edges, h_edges
        if g.colors[v] < 0:
            new_h += (
                count_masked(h_rows, b, chain.aligned)
                - count_masked(h_rows, a, chain.aligned)
                - beside
            )
        elif h.colors[a] < 0 or h.colors[b] < 0:
            u_joins = int(h.colors[b] >= 0) - int(h.colors[a] >= 0)
            if not u_joins:
                continue
            new_g += (
                u_joins
                * (count_masked(g_rows, u, chain.aligned) - count_masked(g_rows, v, chain.aligned))
                - joined
            )

        ua, ub, va, vb = cross_counts(g_rows, (u, v), h_rows, (a, b), None)
        gained = ub + va - ua - vb
        new_worth, new_conserved = worth + goal.worths[1] * gained, conserved + gained
        if not pair.traits.even:
            odd = cross_counts(g_rows, (u, v), h_rows, (a, b), chain.recolored)
            won = _worth(pair, goal, u, b, ub, odd[1]) + _worth(pair, goal, v, a, va, odd[2])
            lost = _worth(pair, goal, u, a, ua, odd[0]) + _worth(pair, goal, v, b, vb, odd[3])
            new_worth = worth + (won - lost)
        if joined & beside:  # That edge stays conserved, but was taken off twice and never added.
            new_worth += _mutual_worth(pair, goal, u, a, v, b)
            new_worth += _mutual_worth(pair, goal, u, b, v, a)
            new_conserved += 2

        u_similarity, v_similarity = table[u, b], table[v, a]
        closer = np.float64(u_similarity) + v_similarity - chain.similarity[u] - chain.similarity[v]
        proposed = edge_part(goal, new_worth, new_conserved, new_g, new_h)
        gain = proposed - current + goal.shares[1] * closer
        if gain < chain.leasts[move]:
            continue

        _place(pair, chain, u, b)
        _place(pair, chain, v, a)
        chain.similarity[u], chain.similarity[v] = u_similarity, v_similarity
        for node in (u, v):
            for arc in range(*row_span(g, node)):
                flip_bit(g_rows, uint32(g.heads[arc]), a, 1)
                flip_bit(g_rows, uint32(g.heads[arc]), b, 1)
        worth, conserved, g_edges, h_edges = new_worth, new_conserved, new_g, new_h
        current, similarity, loss = proposed, similarity + closer, loss - min(gain, 0.0)
    return worth, conserved, g_edges, h_edges, similarity, loss
