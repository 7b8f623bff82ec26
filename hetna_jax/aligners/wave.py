"""WAVE (Sun et al., 2015): align the pair with the most votes, let it vote, and repeat.

Votes start as the similarity. Once (u, v) is aligned, each pair (x, y) of a neighbor of u and a
neighbor of v gains sim(u, v) + sim(x, y).
"""

from typing import Any

import numpy as np
from jaxtyping import Int32
from scipy.spatial.distance import cdist

from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.layout import affinity_of, goal_of, renumbered
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Images, Problem, Solution
from hetna_jax.phrases import counted
from hetna_jax.runtime.backends import load_kernels
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.objective import objective
from hetna_kernels.pair import Affinity, Pair, Side
from hetna_kernels.protocols import Wave
from hetna_kernels.wavefront import Front, Voting

_BLOCK_CELLS = 1 << 24
_STEPS_AT_ONCE = 2_000
_TRACE_POINTS = 50
_SEEDING_SHARE = 0.3
_TIE = 1e-6
_MOST_TIED_PRODUCTS = 200_000_000


@memory_explained("WAVE", "Lower variance or size, which shrinks the similarity.")
def solve(problem: Problem, options: Options) -> Solution:
    kernels, clock = load_kernels(options.backend, "wave"), Clock(options.time_limit)
    h_order = np.argsort(problem.h.colors * problem.strict, kind="stable").astype(np.int32)
    pair, voting = _posed(problem, options, np.argsort(h_order).astype(np.int32))
    front, finished = _empty_front(pair, voting), False
    with clock.running("Aligning with WAVE"):
        prepared = kernels.prepare(pair, voting)
        kernels.extend(prepared, front, 0)
        clock.restart()
        _make_first_offers(kernels, prepared, front, clock)
        if problem.similarity.extra is None:
            _favor_closest_pair(pair, voting, front)
        while not finished:
            front = kernels.extend(prepared, front, _STEPS_AT_ONCE)
            finished = front.offers.max() < 0
            clock.report(_SEEDING_SHARE + (1 - _SEEDING_SHARE) * (front.images >= 0).mean())
            if clock.spent >= 1:
                break
    images = np.where(front.images >= 0, h_order[front.images], problem.anchors)
    notes = []
    if not finished and (left := int((images < 0).sum())):
        cause = "was stopped" if clock.interrupted else "reached its time limit"
        notes.append(f"WAVE {cause} with {counted(left, 'node')} still unaligned.")
    trace = _trace(problem, options, images, front.turns)
    return Solution(images, trace, clock.interrupted, tuple(notes))


def _posed(
    problem: Problem, options: Options, h_places: Int32[np.ndarray, " n2"]
) -> tuple[Pair, Voting]:
    g, h = (x._replace(colors=x.colors * problem.strict) for x in (problem.g, problem.h))
    affinity = affinity_of(problem.similarity, np.arange(g.n), h_places, (g.n, h.n))
    twin_sets = _twin_sets(affinity, g.colors)
    order = np.argsort(twin_sets, kind="stable")
    next_twins = np.full(g.n, -1, np.int32)
    next_twins[order[:-1]] = np.where(np.diff(twin_sets[order]) == 0, order[1:], -1)
    return Pair(Side.of(g), renumbered(h, h_places, h.n), affinity=affinity), Voting(
        np.where(problem.edge_match, 1, options.edge_color_weight).astype(np.float32),
        twin_sets,
        next_twins,
        np.where(problem.anchors >= 0, h_places[problem.anchors], -1),
    )


def _twin_sets(affinity: Affinity, colors: Int32[np.ndarray, " n1"]) -> Int32[np.ndarray, " n1"]:
    """Twins all want the same partner, so one search serves them all. Numbered by color."""
    loners = np.where(np.diff(affinity.indptr) > 0, np.arange(len(colors)), -1)
    traits = np.column_stack([colors, loners, affinity.left.view(np.int32)]).astype(">i4", "C")
    keys = traits.view(f"V{traits[0].nbytes}").ravel()
    _, firsts, sets = np.unique(keys, return_index=True, return_inverse=True)
    # Within a color, ties go by the nodes' random order.
    return np.argsort(np.lexsort((firsts, colors[firsts]))).astype(np.int32)[sets]


def _empty_front(pair: Pair, voting: Voting) -> Front:
    n1, firsts = pair.g.n, np.unique(voting.twin_sets, return_index=True)[1]
    anchor_offers = np.where(voting.anchors >= 0, np.inf, -1)
    return Front(
        images=np.full(n1, -1, np.int32),
        sources=np.full(pair.h.n, -1, np.int32),
        similarities=np.zeros(n1, np.float32),
        turns=np.zeros(n1, np.int32),
        offers=np.concatenate([anchor_offers, np.ones(len(firsts))], dtype=np.float32),
        offer_sources=np.concatenate([np.arange(n1), firsts]).astype(np.int32),
        offer_targets=np.concatenate([voting.anchors, np.full(len(firsts), -1, np.int32)]),
    )


def _make_first_offers(kernels: Wave[Any], prepared: Any, front: Front, clock: Clock) -> None:
    n1, n_offers = len(front.images), len(front.offers)
    step = min(n_offers - n1, max(1, _BLOCK_CELLS // len(front.sources)))
    for start in range(n1, n_offers, step):
        # The last block reaches back, so that all have one shape and compile once.
        block = slice(min(start, n_offers - step), start + step)
        found = kernels.best_targets(prepared, front.offer_sources[block])
        front.offers[block], front.offer_targets[block] = found
        clock.report(_SEEDING_SHARE * (start - n1) / (n_offers - n1))
        if clock.spent >= 1:
            return


def _favor_closest_pair(pair: Pair, voting: Voting, front: Front) -> None:
    """Settle the first seed, on which all else depends, more finely than float32 can.

    Near 1, float32 rounds many cosines to the same value. The factors' distances still differ.
    """
    n1, left, right = len(front.images), pair.affinity.left, pair.affinity.right
    offers, top = front.offers[n1:], front.offers[n1:].max()
    if top <= 0 or (voting.anchors >= 0).any():
        return
    most = max(1, min(_BLOCK_CELLS // len(right), _MOST_TIED_PRODUCTS // right.size))
    tied = np.flatnonzero(offers >= top - _TIE)[:most]
    sources = front.offer_sources[n1 + tied]
    distances = cdist(left[sources], right)
    distances[pair.g.colors[sources, None] != pair.h.colors] = np.inf
    distances[left[sources] @ right.T < top - 2 * _TIE] = np.inf
    row, target = np.unravel_index(distances.argmin(), distances.shape)
    if np.isfinite(distances[row, target]):
        offers[tied[row]], front.offer_targets[n1 + tied[row]] = np.nextafter(top, 2 * top), target


def _trace(
    problem: Problem, options: Options, images: Images, turns: Int32[np.ndarray, " n1"]
) -> tuple[float, ...]:
    """How much of the final objective the pairs had earned, at even steps through their order."""
    match_edges = load_kernels(options.backend, "scores").match_edges
    pair = Pair(Side.of(problem.g), Side.of(problem.h), problem.edge_match)
    (kinds,), (covered,) = match_edges(pair, images[None])
    aligned = np.flatnonzero(images >= 0)
    goal = goal_of(problem, options, len(aligned))
    n_points = min(_TRACE_POINTS, turns.max() + 1)
    points = turns.astype(np.int64) * n_points // (turns.max() + 1)
    edge_points = points[pair.g.edge_list()[:2]].max(axis=0)
    worth = np.bincount(edge_points, goal.worths[kinds], n_points).cumsum()
    similarities = problem.similarity.pairs(aligned, images[aligned])
    similarity = np.bincount(points[aligned], similarities, n_points).cumsum()
    edge_part = objective(goal, np.array([worth[-1], np.count_nonzero(kinds), *covered, 0]))
    return tuple(edge_part * worth / max(worth[-1], 1e-9) + goal.shares[1] * similarity)
