"""What the neighbors of each row say of its candidates."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int8, Int64

from hetna_kernels.cpu.lookups import prefetch, prefetch_item
from hetna_kernels.cpu.rows import (
    ARCS_AHEAD,
    PerSlot,
    Slots,
    on_rows,
    row_helper,
    row_kernel,
    single,
)
from hetna_kernels.cpu.simd import fast_exp, fast_log
from hetna_kernels.matching import FAINT, FLOOR, Matching, Support, Terms
from hetna_kernels.pair import Pair, Side

_F, _U = np.float32, np.uint32


class Notes(NamedTuple):
    """On one row at a time. The last four are sums over one neighbor's candidates."""

    slot_of: Int8[np.ndarray, " n2"]
    wanted: Float32[np.ndarray, " n2"]
    """How much of each column the neighbors hold together."""
    heard: Float32[np.ndarray, "degree slots"]
    way_home: Int64[np.ndarray, " slots"]
    """The arc from the row's likeliest column to each candidate, or -1."""
    mass: Float32[np.ndarray, " slots"]
    pull: Float32[np.ndarray, " slots"]
    crowd: Float32[np.ndarray, " slots"]
    novelty: Float32[np.ndarray, " slots"]


def weigh(pair: Pair, terms: Terms, matching: Matching, candidates: Slots) -> Support:
    echoes, n2, slots = np.zeros(matching.echoes.shape, _F), len(pair.h.colors), candidates.shape[1]
    support = Support(np.zeros((2, *candidates.shape), _F), echoes, np.zeros(len(echoes), _F))
    arguments = pair, single(terms), single(matching), candidates, support

    def work(first: int, last: int) -> None:
        heard = np.zeros((np.diff(pair.g.indptr[first : last + 1]).max(), slots), _F)
        by_column = np.full(n2, -1, np.int8), np.zeros(n2, _F)
        notes = Notes(*by_column, heard, np.zeros(slots, np.int64), *np.zeros((4, slots), _F))
        _weigh(first, last, *arguments, notes)

    on_rows(work, len(candidates))
    return support


@row_helper
def _hear(g: Side, matching: Matching, arc: int, heard: PerSlot, row: int) -> np.float32:
    """Write the chances of the arc's head without the echo of its tail, and return their sum."""
    beliefs, echoes, soon = (
        matching.beliefs,
        matching.echoes,
        min(arc + ARCS_AHEAD, len(g.heads) - 1),
    )
    prefetch(beliefs, g.heads[soon], 0)
    prefetch(matching.candidates, g.heads[soon], 0)
    prefetch(echoes, g.reverse[soon], 0)
    node, back = _U(g.heads[arc]), _U(g.reverse[arc])
    top, total = _F(0), _F(0)
    for slot in range(beliefs.shape[1]):
        heard[row, slot] = beliefs[node, slot] - echoes[back, slot]
        top = max(top, heard[row, slot])
    for slot in range(beliefs.shape[1]):
        heard[row, slot] = fast_exp(max(heard[row, slot] - top, _F(FLOOR)))
        total += heard[row, slot]
    scale = _F(1) / (total + fast_exp(max(-top, _F(FLOOR))))
    for slot in range(beliefs.shape[1]):
        heard[row, slot] *= scale
    return total * scale


@row_kernel
def _weigh(
    first: int,
    last: int,
    pair: Pair,
    terms: Terms,
    matching: Matching,
    chosen: Slots,
    out: Support,
    notes: Notes,
) -> None:
    g, h, table, slots = pair.g, pair.h, terms.table, chosen.shape[1]
    h_indptr, h_heads, h_kinds, faint = h.indptr, h.heads, h.kinds, FAINT / slots
    candidates, chances = matching.candidates, matching.chances
    slot_of, wanted, heard, way_home, mass, pull, crowd, novelty = notes
    sums, weights = out.sums, terms.echo_weights
    for u in range(first, last):
        low, high, likeliest = g.indptr[u], g.indptr[u + 1], 0
        if terms.settled[u]:
            for arc in range(low, high):
                out.placed[arc] = _hear(g, matching, arc, heard, 0)
                for slot in range(slots):
                    out.echoes[arc, slot] = matching.echoes[arc, slot]
            continue
        for slot in range(slots):
            way_home[slot] = -1
            if chosen[u, slot] >= 0:
                slot_of[chosen[u, slot]] = slot
            if chances[u, slot] > chances[u, likeliest]:
                likeliest = slot
        home, at_home = candidates[u, likeliest], chances[u, likeliest]
        for f in range(h_indptr[home], h_indptr[home + 1] if at_home > faint else 0):
            if slot_of[h_heads[f]] >= 0:
                way_home[slot_of[h_heads[f]]] = f
        for arc in range(low, high):
            out.placed[arc] = _hear(g, matching, arc, heard, arc - low)
            prefetch_item(g.kinds, g.reverse[arc])
            for slot in range(slots):
                if heard[arc - low, slot] > faint:
                    b = _U(candidates[_U(g.heads[arc]), slot])
                    wanted[b] += heard[arc - low, slot]
                    prefetch_item(h_heads, h_indptr[b])
                    prefetch_item(h_kinds, h_indptr[b])
                    prefetch_item(terms.h_telling, h_indptr[b])
                    prefetch_item(terms.h_novelty, h_indptr[b])
        for arc in range(low, high):
            v, kind = _U(g.heads[arc]), _U(g.kinds[g.reverse[arc]])
            for other in range(slots):
                chance = heard[arc - low, other]
                if chance <= faint:
                    continue
                b = _U(candidates[v, other])
                for on in range(_U(h_indptr[b]), _U(h_indptr[b + 1])):
                    hit = slot_of[_U(h_heads[on])]
                    if hit >= 0:
                        mass[hit] += chance
                        pull[hit] += chance * table[kind, h_kinds[on]] * terms.h_telling[on]
                        crowd[hit] += chance * wanted[b]
                        novelty[hit] += chance * terms.h_novelty[on]
                # If u took its neighbor's place, the neighbor would take that of u.
                hit = slot_of[b]
                if hit >= 0 and way_home[hit] >= 0:
                    back, swap = way_home[hit], chance * at_home
                    mass[hit] += swap
                    pull[hit] += swap * table[kind, h_kinds[back]] * terms.h_telling[back]
                    novelty[hit] += swap * terms.h_novelty[back]
            for slot in range(slots):
                if mass[slot] > 0:
                    # Neighbors that all want one node of h can conserve one edge between them.
                    sharing = max(
                        crowd[slot] / (mass[slot] * mass[slot]),
                        fast_exp(-terms.linearity[arc] * fast_log(mass[slot])),
                    )
                    odds = fast_log(_F(1) + pull[slot] * terms.g_telling[arc] * sharing) / sharing
                    sums[0, u, slot] += odds
                    novel = odds * terms.g_novelty[arc] * novelty[slot] / mass[slot]
                    sums[1, u, slot] += novel
                    if terms.pinned[u] < 0:
                        out.echoes[arc, slot] = weights[0] * odds + weights[1] * novel
                    mass[slot] = pull[slot] = crowd[slot] = novelty[slot] = 0
        for arc in range(low, high):
            v = _U(g.heads[arc])
            for slot in range(slots):
                if heard[arc - low, slot] > faint:
                    wanted[_U(candidates[v, slot])] = 0
        for slot in range(slots):
            slot_of[chosen[u, slot]] = -1
