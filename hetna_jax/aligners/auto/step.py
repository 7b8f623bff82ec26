"""One round of the model: fit the edges to the soft matching, then match by all the evidence.

    log odds(u is a) = prior + Σ terms(u, a) + Σ over neighbors v of u: edges(u, v; a)

against "no partner". It is belief propagation (Bayati et al., 2013): a neighbor speaks of u without
what it heard from u, and rows that want the same column compete for it. All of it runs in NumPy
or, compiled, in JAX.
"""

from typing import Any, NamedTuple

from jaxtyping import Bool, Float32, Int32

from hetna_jax.aligners.auto import weights as w
from hetna_jax.aligners.auto.beliefs import best_of
from hetna_jax.aligners.auto.terms import edges
from hetna_jax.aligners.auto.terms.base import PairScores, Round, Scores, entries_at
from hetna_kernels.matching import BARRED, Matching, Support, Terms, chances_of
from hetna_kernels.pair import Affinity, Pair
from hetna_kernels.protocols import SoftMatching

SURE = 40.0
"""The log odds of an anchor. Larger ones are drawn in, so that their exponential fits a float."""
ROUNDS = 4
"""In an outer iteration, after which the host fits the terms again."""
_SURELY = 10.0
_DAMPING = 0.35
_MEMORY = 0.9
"""The share of its column message that a pair starts the next draw with. All would freeze ties."""


class Clues(NamedTuple):
    """A `HoldOut`, padded."""

    pinned: Int32[Any, " n1"]
    barred_pairs: Affinity
    barred_columns: Bool[Any, " n2"]
    shown: Float32[Any, "terms n1"]
    """0 where a term is hidden from a row."""
    rows: Int32[Any, " hidden"]
    targets: Int32[Any, " hidden"]
    """The answer for each hidden row, or -1 for padding."""
    may_rest: Bool[Any, " n1"]


class Given(NamedTuple):
    """What stays as it is within an outer iteration."""

    edge_prior: edges.EdgePrior
    clues: Clues
    scores: tuple[Scores, ...]
    usual_weights: Float32[Any, " weights"]
    entries: Affinity
    """Of all the terms, weighed, and of the barred pairs."""
    no_colors: Float32[Any, "g_colors h_colors"]
    retrieved: Int32[Any, "n1 k"]
    sampling: Float32[Any, ""]
    """0 while a matching grows, and 1 while matchings are drawn around it."""
    gumbel: Float32[Any, "n1 slots"]
    all_partnered: Bool[Any, ""]
    """Whether the weights are fitted to anchors, and so take every row to have a partner."""


class State(NamedTuple):
    matching: Matching
    logits: Float32[Any, "n1 slots"]
    """Before the competition, against "none of the candidates"."""
    average: Float32[Any, "n1 slots"]
    """Of the chances over the rounds, with more weight on the later ones."""
    unlisted: Float32[Any, " n1"]
    """The log odds of a partner that is no candidate, against no partner."""
    firmness: Float32[Any, " n1"]
    """The share of a row's chance that would stay if it lost one neighbor."""
    weights: Float32[Any, " weights"]
    rounds: Int32[Any, ""]
    draws: Float32[Any, ""]


class _Fit(NamedTuple):
    now: Round
    edges: edges.EdgeFit
    h_costs: Float32[Any, " n2"]
    partnered: Float32[Any, ""]
    """The log odds that a row has a partner, before any evidence."""
    pair_prior: Float32[Any, ""]


def step(ops: SoftMatching, pair: Pair, given: Given, state: State) -> State:
    xp, g, clues, before, weights = ops.xp, pair.g, given.clues, state.matching, state.weights
    fit = _fitted(ops, pair, given, state, state)
    # A sure row is weighed once in an outer iteration, and seeks candidates in every third.
    sure = clues.may_rest & (fit.now.sureness > 0.9) & (before.chances.max(axis=1) > 0.9999)
    resting, content = (
        sure & (state.rounds > 0) & ((state.rounds + 1) % period > 0)
        for period in (ROUNDS, 3 * ROUNDS)
    )
    terms = _kernel_terms(ops, given, state, fit, resting)
    pair = pair._replace(affinity=given.entries)
    candidates = ops.propose(pair, terms._replace(settled=content), before)
    support = ops.weigh(pair, terms, before, candidates)
    values, unlisted = _values(ops, pair, given, state, fit, support, candidates)

    pinned = (clues.pinned >= 0)[:, None]
    barred = clues.barred_columns[candidates] | (
        entries_at(ops, clues.barred_pairs, candidates) > 0
    )
    usable = (candidates >= 0) & (pinned | ~barred)
    offsets = xp.where(usable, fit.pair_prior, BARRED)
    old_slots = ops.slots_of(before.candidates, candidates)
    stayed = (old_slots >= 0) & usable
    messages, old_logits, average = (
        xp.take_along_axis(x, old_slots, axis=1)
        for x in (before.rivalry, state.logits, state.average)
    )
    messages = xp.where(old_slots >= 0, messages, before.prices[candidates])

    if len(rows := clues.rows):
        known = xp.stack([value[rows] for value in values], axis=-1)
        hits = (candidates[rows] == clues.targets[:, None]) & usable[rows]
        fixed = offsets[rows] + messages[rows] - fit.partnered
        best = w.fit(xp, weights, given.usual_weights, known, fixed, hits, clues.targets >= 0)
        weights = (weights + best) / 2

    logits = offsets + sum(weights[term] * value for term, value in enumerate(values))
    logits = logits - xp.logaddexp(unlisted, 0)[:, None]
    excess = xp.maximum(logits.max(axis=1, keepdims=True) - SURE, 0)
    logits = logits - excess + xp.minimum(5 * xp.log1p(excess / 5), SURE)
    damped = stayed & (state.rounds > 0)
    logits = xp.where(damped, logits + _DAMPING * (old_logits - logits), logits)
    logits = xp.where(resting[:, None] & usable, state.logits, logits)
    logits = xp.where(usable & pinned, SURE, logits)
    # Perturb and MAP (Papandreou and Yuille, 2011).
    shaken = logits + given.sampling * xp.roll(given.gumbel, 7 * state.rounds, axis=0)
    messages, prices = ops.compete(
        candidates, shaken, given.sampling * _MEMORY * messages, pair.h.n
    )
    chances = chances_of(xp, shaken + messages) * usable
    average = average * stayed
    pace = xp.where(given.sampling > 0, 2 / (state.draws + 2), 0.7)
    alone = ops.add_up(g.heads, support.placed * g.real_arcs, g.n) / _degrees(xp, pair)
    return State(
        Matching(candidates, chances, shaken + messages, support.echoes, messages, prices),
        logits,
        average + pace * (chances - average),
        unlisted,
        xp.minimum((alone + 0.01) / (before.chances.sum(axis=1) + 0.01), 1),
        weights,
        state.rounds + 1,
        state.draws + 1,
    )


def parts_at(
    ops: SoftMatching,
    pair: Pair,
    given: Given,
    state: State,
    judge: State,
    columns: Int32[Any, "n1 slots"],
    places: Any,
) -> tuple[Float32[Any, "n1 places parts"], Float32[Any, "4"]]:
    """What edges, prior, competition and each term add to the first columns; and the edges' fit.

    The edges are fitted to the pairs of `judge`, so that two states can be measured alike.
    """
    xp, before, fit = ops.xp, state.matching, _fitted(ops, pair, given, state, judge)
    terms = _kernel_terms(ops, given, state, fit, xp.zeros(len(columns), bool))
    support = ops.weigh(pair._replace(affinity=given.entries), terms, before, columns)
    values = _values(ops, pair, given, state, fit, support, columns)[0]
    parts = [state.weights[term] * value for term, value in enumerate(values)]
    slots = ops.slots_of(before.candidates, columns)
    messages = xp.take_along_axis(before.rivalry, slots, axis=1)
    messages = xp.where(slots >= 0, messages, before.prices[columns])
    parts = [sum(parts[: w.BIAS]), parts[w.BIAS] + fit.pair_prior, messages, *parts[w.FIRST_TERM :]]
    return xp.stack([part[:, places] for part in parts], axis=-1), fit.edges.summary


def unmatched_of(xp: Any, average: Any, unlisted: Any) -> Float32[Any, " n1"]:
    return (1 - average.sum(axis=1)).clip(0) * xp.exp(-xp.logaddexp(unlisted, 0))


def _fitted(ops: SoftMatching, pair: Pair, given: Given, state: State, judge: State) -> _Fit:
    xp, g, h, before, clues = ops.xp, pair.g, pair.h, state.matching, given.clues
    images, sureness = _best(xp, state)
    judged = (images, sureness) if judge is state else _best(xp, judge)
    edge_fit = edges.fit(ops, pair, given.edge_prior, *judged)
    taken = xp.minimum(
        ops.add_up(before.candidates, before.chances * state.firmness[:, None], h.n), 1
    )
    h_costs = edges.missing_costs(ops, h, edge_fit.h, taken[h.heads], state.weights[:2])
    placed_neighbors = ops.spread(g, sureness[:, None])[:, 0] / _degrees(xp, pair)
    now = Round(images, sureness, (1 - given.sampling) * (1 - 0.9 * placed_neighbors), state.rounds)
    # The share of the rows that have a partner, by expectation-maximization.
    rows = (g.real & (clues.pinned < 0)).astype(xp.float32)
    n1, n2 = rows.sum() + 1, (h.real & ~clues.barred_columns).sum().astype(xp.float32) + 1
    share = 1 - (rows @ unmatched_of(xp, state.average, state.unlisted) + 0.5) / n1
    share = xp.minimum(n2 / n1, 1) * xp.clip(share / xp.minimum(n2 / n1, 1), 0.05, 0.99)
    free = xp.maximum(n2 - rows @ state.average.sum(axis=1), 1 + n2 / 100)
    partnered = xp.where(given.all_partnered, _SURELY, xp.log(share / (1 - share)))
    return _Fit(now, edge_fit, h_costs, partnered, partnered - xp.log(free))


def _kernel_terms(
    ops: SoftMatching, given: Given, state: State, fit: _Fit, resting: Bool[Any, " n1"]
) -> Terms:
    xp, weights, arcs = ops.xp, state.weights, fit.edges
    proposing = [
        (weights[term], scores)
        for term, scores in enumerate(given.scores, w.FIRST_TERM)
        if isinstance(scores, PairScores)
    ]
    left, right = (xp.zeros((len(x), 0), xp.float32) for x in (resting, fit.h_costs))
    return Terms(
        arcs.table,
        arcs.g.telling,
        arcs.h.telling,
        arcs.g.novelty,
        arcs.h.novelty,
        given.sampling * edges.linearity(xp, given.edge_prior.g),
        weights[:2],
        weights[:2] * (1 - given.sampling),
        sum((weight * x.table for weight, x in proposing if x.table.size), given.no_colors),
        xp.where(given.clues.barred_columns, BARRED, weights[w.MISSING_IN_G] * fit.h_costs),
        given.entries.values,
        xp.hstack([left, *(weight * x.faded(fit.now) for weight, x in proposing)]),
        xp.hstack([right, *(x.right for _, x in proposing)]),
        given.retrieved,
        given.clues.pinned,
        resting,
    )


def _values(
    ops: SoftMatching,
    pair: Pair,
    given: Given,
    state: State,
    fit: _Fit,
    support: Support,
    candidates: Int32[Any, "n1 slots"],
) -> tuple[list[Float32[Any, "n1 slots"]], Float32[Any, " n1"]]:
    """What each weight multiplies, and the log odds of all the columns that are no candidates."""
    xp, weights, zero = ops.xp, state.weights, ops.xp.zeros(candidates.shape, "float32")
    g_costs = edges.missing_costs(ops, pair.g, fit.edges.g, support.placed, weights[:2])
    values = [*support.sums, g_costs[:, None] + zero, fit.h_costs[candidates], zero + 1]
    # A partner that is not listed conserves no edge, and is one of the columns that are free.
    free = xp.exp(state.matching.prices) * (pair.h.real & ~given.clues.barred_columns) + 1e-20
    h_odds = free @ xp.exp(weights[w.MISSING_IN_G] * fit.h_costs) / free.sum()
    unlisted = weights[w.MISSING_IN_H] * g_costs + xp.log(h_odds + 1e-30)
    for term, (scores, shown) in enumerate(zip(given.scores, given.clues.shown, strict=True)):
        values.append((scores.at(ops, pair, fit.now, candidates) + scores.base) * shown[:, None])
        unlisted += weights[w.FIRST_TERM + term] * scores.base * shown
    return values, fit.partnered + unlisted * ~given.all_partnered


def _best(xp: Any, state: State) -> tuple[Int32[Any, " n1"], Float32[Any, " n1"]]:
    return best_of(xp, state.matching.candidates, state.average)


def _degrees(xp: Any, pair: Pair) -> Float32[Any, " n1"]:
    return xp.maximum(pair.g.degrees, 1).astype(xp.float32)
