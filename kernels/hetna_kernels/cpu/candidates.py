"""Choosing a few candidates for each row, among the columns that anything suggests.

Each neighbor suggests the neighbors of its own candidates, which through hubs is far more work than
there are edges. Where that passes a budget, such a neighbor suggests only a part of them, but still
speaks for every column that another one suggests. As rows settle, the rest get their share.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, UInt32
from numba import njit

from hetna_kernels.cpu.lookups import prefetch, prefetch_item
from hetna_kernels.cpu.rows import ARCS_AHEAD, Slots, on_rows, row_helper, row_kernel, single
from hetna_kernels.cpu.simd import fast_log
from hetna_kernels.matching import BARRED, FAINT, Matching, Terms, tie_breaker
from hetna_kernels.pair import Pair

_F, _U = np.float32, np.uint32
_tie_breaker = njit(inline="always")(tie_breaker)
_MOST_FACTOR_ODDS = 8.0
"""Factors of low rank are not read for a column that is further than this behind."""
_LOW_RANK = 24
_SPOTS_A_COLUMN, _LEAST_SPOTS = 8, 4096
_COLUMNS_AHEAD = 16
_SUGGESTIONS_AN_ARC, LEAST_SUGGESTIONS = 24, 10_000_000
"""The budget of one round."""
_SAMPLED_ARCS = 10_000
_SCATTERING = 2_654_435_761
_BREADTHS = 2 ** np.arange(0, 24, 0.5)


class Reached(NamedTuple):
    """The columns that one row reaches, in places from 1 on, so that its sums stay in the cache."""

    places: UInt32[np.ndarray, " spots"]
    """A hash table, with 0 in an empty spot. A row uses only as much of it as it needs."""
    columns: UInt32[np.ndarray, " places"]
    spots: UInt32[np.ndarray, " places"]
    totals: Float32[np.ndarray, " places"]
    pulls: Float32[np.ndarray, " places"]
    pulled: UInt32[np.ndarray, " places"]
    """The places that the present neighbor pulls on."""
    best: Float32[np.ndarray, " slots"]

    @classmethod
    def empty(cls, n2: int, slots: int) -> "Reached":
        places = np.zeros(max(1 << n2.bit_length(), _LEAST_SPOTS), _U)
        lists = (np.zeros(n2 + 2, kind) for kind in (_U, _U, _F, _F, _U))
        return cls._make([places, *lists, np.zeros(slots, _F)])


def propose(pair: Pair, terms: Terms, matching: Matching) -> Slots:
    found, n2 = np.full_like(matching.candidates, -1), len(pair.h.colors)
    # Side by side, so that a column costs one read from memory.
    grounds = np.column_stack([terms.column_odds + matching.prices, pair.h.colors]).astype(_F)
    arguments = pair, single(terms), single(matching), grounds, found
    breadth = _breadth(pair, terms, matching)

    def work(first: int, last: int) -> None:
        _propose(first, last, *arguments, breadth, Reached.empty(n2, found.shape[1]))

    on_rows(work, len(found))
    return found


def _breadth(pair: Pair, terms: Terms, matching: Matching) -> float:
    """The most columns that a sure neighbor may suggest, for each edge that the row has."""
    g, h, n_arcs = pair.g, pair.h, int(pair.g.indptr[-1])
    stride = n_arcs // _SAMPLED_ARCS + 1
    tails, heads = g.tails[:n_arcs:stride], g.heads[:n_arcs:stride]
    chances = matching.chances[heads]
    arcs, slots = np.nonzero(chances > FAINT / chances.shape[1])
    widths = h.degrees[matching.candidates[heads[arcs], slots]]
    edges = g.degrees * (terms.pinned < 0) * ~terms.settled
    shares = edges[tails[arcs]] * chances[arcs, slots]
    work = stride * np.minimum(widths, _BREADTHS[:, None] * shares).sum(axis=1)
    budget = max(_SUGGESTIONS_AN_ARC * n_arcs, LEAST_SUGGESTIONS)
    return float(_BREADTHS[work <= budget].max(initial=1))


@row_kernel
def _propose(
    first: int,
    last: int,
    pair: Pair,
    terms: Terms,
    matching: Matching,
    grounds: Float32[np.ndarray, "n2 2"],
    found: Slots,
    breadth: float,
    reached: Reached,
) -> None:
    for u in range(first, last):
        if terms.pinned[u] >= 0:
            found[u, 0] = terms.pinned[u]
        elif terms.settled[u]:
            for slot in range(found.shape[1]):
                found[u, slot] = matching.candidates[u, slot]
        else:
            low, high = pair.g.indptr[u], pair.g.indptr[u + 1]
            limit = breadth * (high - low)
            (most, whole), spots = _most_suggested(u, pair, terms, matching, limit), _LEAST_SPOTS
            while spots < min(_SPOTS_A_COLUMN * most, len(reached.places)):
                spots *= 2
            mask = _U(spots - 1)
            count = _begin(u, pair, terms, matching, reached, mask)
            if not whole:
                count = _suggest_parts(u, pair, matching, reached, mask, count, limit)
            for arc in range(low, high):
                count = _listen(arc, pair, terms, matching, reached, mask, count, whole)
            _choose(u, pair, terms, grounds, reached, count, found)


@row_helper
def _most_suggested(
    u: int, pair: Pair, terms: Terms, matching: Matching, limit: float
) -> tuple[int, bool]:
    """A bound on the row's columns, and whether the limit leaves every neighbor whole.

    It also starts to fetch all that the row will read.
    """
    g, h, slots = pair.g, pair.h, matching.chances.shape[1]
    whole = True
    most = slots + terms.offers.shape[1] + pair.affinity.indptr[u + 1] - pair.affinity.indptr[u]
    for arc in range(g.indptr[u], g.indptr[u + 1]):
        v, soon = _U(g.heads[arc]), min(arc + ARCS_AHEAD, len(g.heads) - 1)
        prefetch(matching.chances, g.heads[soon], 0)
        prefetch(matching.candidates, g.heads[soon], 0)
        prefetch_item(g.kinds, g.reverse[soon])
        for slot in range(slots):
            if matching.chances[v, slot] > _F(FAINT / slots):
                b = _U(matching.candidates[v, slot])
                width, room = (
                    h.indptr[b + 1] - h.indptr[b],
                    int(limit * matching.chances[v, slot]) + 1,
                )
                most, whole = most + min(width, room), whole & (width <= room)
                prefetch_item(h.heads, h.indptr[b])
                prefetch_item(h.kinds, h.indptr[b])
                prefetch_item(terms.h_telling, h.indptr[b])
    return most, whole


@row_helper
def _spot(a: np.uint32, reached: Reached, mask: np.uint32) -> np.uint32:
    """The spot that holds the column, or else the empty one that would."""
    spot, reached.columns[0] = a & mask, a
    while reached.columns[reached.places[spot]] != a:
        spot = _U(spot + 1) & mask
    return spot


@row_helper
def _place(a: np.uint32, reached: Reached, mask: np.uint32, count: int) -> tuple[np.uint32, int]:
    """The column's place, new or not, and the new count: with no branch to mispredict."""
    spot = _spot(a, reached, mask)
    known = reached.places[spot]
    count += known == 0
    place = _U(count) if known == 0 else known
    reached.places[spot], reached.columns[place], reached.spots[place] = place, a, spot
    return place, count


@row_helper
def _begin(
    u: int, pair: Pair, terms: Terms, matching: Matching, reached: Reached, mask: np.uint32
) -> int:
    """List the row's own candidates, its offers and its scores, with what they say."""
    candidates, totals, count = matching.candidates, reached.totals, 0
    for slot in range(candidates.shape[1]):
        if candidates[u, slot] >= 0:
            a = _U(candidates[u, slot])
            place, count = _place(a, reached, mask, count)
            totals[place] = matching.rivalry[u, slot] - matching.prices[a]
    for offer in range(terms.offers.shape[1]):
        if terms.offers[u, offer] >= 0:
            place, count = _place(_U(terms.offers[u, offer]), reached, mask, count)
    for entry in range(pair.affinity.indptr[u], pair.affinity.indptr[u + 1]):
        place, count = _place(_U(pair.affinity.columns[entry]), reached, mask, count)
        totals[place] += terms.score_odds[entry]
    return count


@row_helper
def _suggest_parts(
    u: int,
    pair: Pair,
    matching: Matching,
    reached: Reached,
    mask: np.uint32,
    count: int,
    limit: float,
) -> int:
    g, h, candidates, chances = pair.g, pair.h, matching.candidates, matching.chances
    slots = chances.shape[1]
    for arc in range(g.indptr[u], g.indptr[u + 1]):
        v = _U(g.heads[arc])
        for slot in range(slots):
            if chances[v, slot] > _F(FAINT / slots):
                first, stop = h.indptr[candidates[v, slot]], h.indptr[candidates[v, slot] + 1]
                length = min(int(limit * chances[v, slot]) + 1, stop - first)
                # Rows that hang on one hub look at different parts of it.
                first += u * _SCATTERING % (stop - first - length + 1)
                for f in range(first, first + length):
                    count = _place(_U(h.heads[f]), reached, mask, count)[1]
    return count


@row_helper
def _listen(
    arc: int,
    pair: Pair,
    terms: Terms,
    matching: Matching,
    reached: Reached,
    mask: np.uint32,
    count: int,
    lists: bool,
) -> int:
    """Add one neighbor's log odds to the listed columns. If it `lists`, all of its own are."""
    g, h, chances, pulls, pulled = pair.g, pair.h, matching.chances, reached.pulls, reached.pulled
    v, kind, n_pulled = _U(g.heads[arc]), _U(g.kinds[g.reverse[arc]]), 0
    for slot in range(chances.shape[1]):
        if chances[v, slot] > _F(FAINT / chances.shape[1]):
            b, strength = _U(matching.candidates[v, slot]), chances[v, slot] * terms.g_telling[arc]
            for f in range(_U(h.indptr[b]), _U(h.indptr[b + 1])):
                a = _U(h.heads[f])
                if lists:
                    place, count = _place(a, reached, mask, count)
                else:
                    place = reached.places[_spot(a, reached, mask)]
                if place:
                    pulled[_U(n_pulled)] = place
                    n_pulled += pulls[place] == 0
                    pull = strength * terms.table[kind, _U(h.kinds[f])] * terms.h_telling[f]
                    pulls[place] += max(pull, _F(1e-30))
    weight = terms.edge_weights[0] + terms.edge_weights[1] * terms.g_novelty[arc] ** 2
    for turn in range(n_pulled):
        reached.totals[pulled[turn]] += weight * fast_log(_F(1) + pulls[pulled[turn]])
        pulls[pulled[turn]] = 0
    return count


@row_helper
def _choose(
    u: int,
    pair: Pair,
    terms: Terms,
    grounds: Float32[np.ndarray, "n2 2"],
    reached: Reached,
    count: int,
    found: Slots,
) -> None:
    """Add the node evidence, keep the best columns, and leave `reached` empty."""
    columns, totals, best, hopeful = reached.columns, reached.totals, reached.best, reached.pulled
    left, right, color, last = terms.left, terms.right, _U(pair.g.colors[u]), len(best) - 1
    reach = _F(_MOST_FACTOR_ODDS if left.shape[1] <= _LOW_RANK else -BARRED)
    for slot in range(last + 1):
        best[slot] = BARRED / 2
    for place in range(1, count + 1):
        a = columns[place]
        totals[place] += grounds[a, 0] + terms.color_odds[color, _U(grounds[a, 1])]
        reached.places[reached.spots[place]] = 0
    for first in range(1, count + 1, _COLUMNS_AHEAD):
        n_hopeful = 0
        for place in range(first, min(first + _COLUMNS_AHEAD, count + 1)):
            hopeful[_U(n_hopeful)] = place
            n_hopeful += totals[place] + reach >= best[last]
        for turn in range(n_hopeful):
            prefetch(right, columns[hopeful[turn]], 0)
            prefetch(right, columns[hopeful[turn]], left.shape[1] - 1)
        for turn in range(n_hopeful):
            a = columns[hopeful[turn]]
            odds = totals[hopeful[turn]] + _F(_tie_breaker(u, np.int64(a)))
            for axis in range(left.shape[1]):
                odds += left[u, axis] * right[a, axis]
            if odds > best[last]:
                slot = last
                while slot and best[slot - 1] < odds:
                    best[slot], found[u, slot] = best[slot - 1], found[u, slot - 1]
                    slot -= 1
                best[slot], found[u, slot] = odds, a
    for place in range(1, count + 1):
        totals[place] = 0
