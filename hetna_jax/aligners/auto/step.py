"""One round of the model: fit the evidence to the soft matching, then match by the evidence.

    log odds(u is a) = node evidence(u, a) + Σ over neighbors v of u: edge evidence(u, v; a)

against "no partner". It is belief propagation: a neighbor speaks of u without what it heard from
u, and rows that want the same column compete for it. All of it runs in NumPy or, compiled, in JAX.
"""

from typing import Any, NamedTuple

from jaxtyping import Bool, Float32, Int32

from hetna_jax.aligners.auto import weights as w
from hetna_jax.aligners.auto.evidence import colors, edges, partners, scores, surroundings
from hetna_jax.aligners.auto.evidence.vectors import Factors
from hetna_kernels.matching import BARRED, Matching, Terms, chances_of
from hetna_kernels.pair import Pair
from hetna_kernels.protocols import SoftMatching

SURE = 40.0
"""The log odds of an anchor. Larger ones are drawn in, so that their exponential fits a float."""
_BESIDE_SCORES = 0.25
_DAMPING = 0.35
_MEMORY = 0.9
"""The share of its rivalry that a pair starts the next round with. All of it would freeze ties."""
_OUTLIER = -6.0
"""No vector rules a pair out by more than this: real values have long tails."""
ROUNDS_A_LOOK = 4
"""The host looks at the state, and fits the vectors' axes, only once in so many rounds."""
_SETTLED = 0.9, 0.9999
"""A row this sure, over the rounds and now, is weighed again only in the last round of a look."""
_ROUNDS_A_REVIEW = 3 * ROUNDS_A_LOOK
"""And it seeks new candidates only this often."""

KINDS = ("edges", "surroundings", "graphlets", "node colors", "your scores", "node features")


class Given(NamedTuple):
    """What stays as it is between two looks from the host."""

    edge_prior: edges.EdgePrior
    color_prior: colors.ColorPrior
    graphlets: Factors
    features: Factors
    relations: Factors
    partnered: tuple[Float32[Any, " n1"], Float32[Any, " n2"]]
    offers: Int32[Any, "n1 offers"]
    signs: Float32[Any, "n2 width"]
    grip: Float32[Any, ""]
    """0 while a matching grows, and 1 while matchings are drawn around it."""
    luck: Float32[Any, "n1 slots"]
    """Gumbel noise."""
    pinned: Int32[Any, " n1"]
    restful: Bool[Any, " n1"]
    """The rows that may rest once they are settled."""
    barred: Bool[Any, " n2"]
    """The columns of the pinned rows."""
    scored: Float32[Any, " n1"]
    """0 for the rows whose scores are hidden, else 1."""
    faith: Float32[Any, ""]
    """In the best scores, beyond what the pairs found show."""
    hidden_rows: Int32[Any, " hidden"]
    hidden_targets: Int32[Any, " hidden"]
    """The answer for each hidden row, or -1 for padding."""


class State(NamedTuple):
    matching: Matching
    firmness: Float32[Any, " n1"]
    """The share of a row's chance that would stay if it lost one neighbor."""
    logits: Float32[Any, "n1 slots"]
    average: Float32[Any, "n1 slots"]
    """Of the chances over the rounds, with more weight on the later ones."""
    averaged: Float32[Any, ""]
    """The rounds in it."""
    entries: Int32[Any, "n1 slots"]
    """Each candidate's place among the scores, or -1."""
    weights: Float32[Any, " terms"]
    score_knots: Float32[Any, "knots+1"]
    rounds: Int32[Any, ""]
    shares: Float32[Any, "kinds n1"]
    """What each of `KINDS` adds to the log odds of a row's likeliest pair."""
    edge_summary: Float32[Any, "4"]
    prediction: Float32[Any, ""]
    """The log likelihood of the hidden answers."""


def best_of(
    xp: Any, candidates: Int32[Any, "n1 slots"], chances: Float32[Any, "n1 slots"]
) -> tuple[Int32[Any, " n1"], Float32[Any, " n1"]]:
    """Each row's likeliest column, and the square of its chance."""
    slots = chances.argmax(axis=1)[:, None]
    images, best = (xp.take_along_axis(x, slots, axis=1)[:, 0] for x in (candidates, chances))
    return images, best**2 * (images >= 0)


def step(ops: SoftMatching, pair: Pair, given: Given, state: State) -> State:
    xp, g, h, before, weights = ops.xp, pair.g, pair.h, state.matching, state.weights
    n1, n2 = g.n, h.n
    chances = state.average
    placed = chances.sum(axis=1)
    images, sureness = best_of(xp, before.candidates, chances)

    edge_fit = edges.fit(ops, pair, given.edge_prior, images, sureness)
    color_odds = colors.fit(ops, pair, given.color_prior, before.candidates, chances)
    sure_neighbors = ops.spread(g, sureness[:, None])[:, 0]
    knots, matched = state.score_knots, partners.fit(xp, pair, placed, given.grip)
    if has_scores := bool(len(pair.affinity.values)):
        counted = given.scored * (given.pinned < 0)
        fitted = scores.fit(ops, pair, state.entries, chances, counted, given.faith, matched)
        knots = xp.where(state.rounds > 0, fitted, knots)
    score_odds = scores.odds_at(xp, knots, pair.affinity.values)
    taken = xp.minimum(
        ops.add_up(before.candidates, before.chances * state.firmness[:, None], n2), 1
    )
    h_costs = edges.missing_costs(ops, h, edge_fit.h, taken[h.heads], weights[:2])
    # Counts describe a node's surroundings, of which the placed part now speaks for itself.
    degrees = xp.maximum(g.degrees, 1).astype(xp.float32)
    unknown = (1 - given.grip) * (1 - 0.9 * sure_neighbors / degrees)[:, None]
    graphlets = Factors(given.graphlets.left * unknown, given.graphlets.right)
    factors = {w.GRAPHLETS: graphlets, w.FEATURES: given.features, w.RELATIONS: given.relations}

    column_odds = weights[w.MISSING_IN_G] * h_costs + weights[w.PARTNERED] * given.partnered[1]
    sure = given.restful & (sureness > _SETTLED[0]) & (before.chances.max(axis=1) > _SETTLED[1])
    settled, content = (
        sure & (state.rounds > 0) & ((state.rounds + 1) % period > 0)
        for period in (ROUNDS_A_LOOK, _ROUNDS_A_REVIEW)
    )
    terms = Terms(
        edge_fit.table,
        edge_fit.g.telling,
        edge_fit.h.telling,
        edge_fit.g.novelty,
        edge_fit.h.novelty,
        given.grip * edges.linearity(xp, given.edge_prior.g),
        weights[:2],
        weights[:2] * (1 - given.grip),
        color_odds,
        xp.where(given.barred, BARRED, column_odds),
        score_odds * given.scored[pair.affinity.rows],
        xp.hstack([weights[term] * left for term, (left, _) in factors.items()]),
        xp.hstack([right for _, right in factors.values()]),
        given.offers,
        given.pinned,
        settled,
    )
    candidates = ops.propose(pair, terms._replace(settled=content), before)
    support = ops.weigh(pair, terms, before, candidates)

    g_costs = edges.missing_costs(ops, g, edge_fit.g, support.placed, weights[:2])
    zero = xp.zeros(candidates.shape, xp.float32)
    values = [
        *support.sums,
        g_costs[:, None] + zero,
        h_costs[candidates],
        xp.maximum(ops.dots(*graphlets, candidates), _OUTLIER),
        xp.maximum(ops.dots(*given.features, candidates), _OUTLIER),
        *surroundings.overlaps(
            ops, pair, xp.roll(given.signs, state.rounds, axis=0), images, sureness, candidates
        ),
        ops.dots(*given.relations, candidates),
        given.partnered[0][:, None] + given.partnered[1][candidates],
        zero + 1,
    ]
    entries, scored = state.entries, zero
    if has_scores:
        rows = xp.arange(n1, dtype=xp.int32)[:, None]
        entries = ops.find(pair.affinity.indptr, pair.affinity.columns, rows, candidates)
        scored = score_odds[entries] * (entries >= 0)
    colored, shown = color_odds[g.colors[:, None], h.colors[candidates]], given.scored[:, None]
    usable = (candidates >= 0) & (~given.barred[candidates] | (given.pinned >= 0)[:, None])
    scored = (scored + knots[-1]) * shown
    fixed = colored + scored + partners.odds_of_any_pair(xp, pair, matched)
    fixed = xp.where(usable, fixed, BARRED)
    old_slots = ops.slots_of(before.candidates, candidates)
    stayed = old_slots >= 0
    old_rivalry, old_logits, average = (
        xp.take_along_axis(x, old_slots, axis=1)
        for x in (before.rivalry, state.logits, state.average)
    )
    rivalry = xp.where(stayed, old_rivalry, before.prices[candidates])

    prediction = state.prediction
    if len(rows := given.hidden_rows):
        known = xp.stack([value[rows] for value in values], axis=-1)
        hits, counted = candidates[rows] == given.hidden_targets[:, None], given.hidden_targets >= 0
        best, prediction = w.fit(xp, weights, known, fixed[rows] + rivalry[rows], hits, counted, n2)
        # Best hits are the easiest rows, and flatter the edges where scores list nearly all pairs.
        most = xp.where(given.faith > 0, _BESIDE_SCORES + 5 * xp.exp(knots[-1]), xp.inf)
        weights = w.limited(xp, (weights + best) / 2, most)

    logits = fixed + sum(weights[term] * value for term, value in enumerate(values))
    excess = xp.maximum(logits.max(axis=1, keepdims=True) - SURE, 0)
    logits = logits - excess + xp.minimum(5 * xp.log1p(excess / 5), SURE)
    damped = stayed & usable & (state.rounds > 0)
    logits = xp.where(damped, logits + _DAMPING * (old_logits - logits), logits)
    logits = xp.where(settled[:, None] & usable, state.logits, logits)
    logits = xp.where(usable & (given.pinned >= 0)[:, None], SURE, logits)
    shaken = logits + given.grip * xp.roll(given.luck, 7 * state.rounds, axis=0)
    rivalry, prices = ops.compete(candidates, shaken, given.grip * _MEMORY * rivalry, n2)
    chances = chances_of(xp, shaken + rivalry) * usable
    alone = ops.add_up(g.heads, support.placed * g.real_arcs, n1) / degrees
    firmness = xp.minimum((alone + 0.01) / (before.chances.sum(axis=1) + 0.01), 1)
    average = average * (stayed & usable)
    average = average + (chances - average) * xp.where(
        given.grip > 0, 2 / (state.averaged + 2), 0.7
    )

    slots = average.argmax(axis=1)[:, None]
    *at_best, colored, scored = (
        xp.take_along_axis(x, slots, axis=1)[:, 0] for x in (*values, colored, scored)
    )
    parts = weights[:, None] * xp.stack(at_best)
    shares = [
        parts[: w.GRAPHLETS].sum(axis=0),
        parts[w.NEAR : w.PARTNERED].sum(axis=0),
        parts[w.GRAPHLETS],
    ]
    return State(
        Matching(candidates, chances, shaken + rivalry, support.echoes, rivalry, prices),
        firmness,
        logits,
        average,
        state.averaged + 1,
        entries,
        weights,
        knots,
        state.rounds + 1,
        xp.stack([*shares, colored, scored, parts[w.FEATURES]]),
        edge_fit.summary,
        prediction,
    )
