"""The user's scores: a rising map from the rank of a score to log odds.

Only ranks are used, so units, sign and range do not matter. The map is straight between knots
whose ranks double, which leaves the few best scores knots of their own.
"""

from typing import Any

import numpy as np
from jaxtyping import Float, Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.evidence.partners import odds_of_any_pair
from hetna_kernels.pair import Pair
from hetna_kernels.protocols import SoftMatching

KNOTS = 20
_BEST_RANK = 0.05
"""Of the first knot, as a share of the most pairs that an alignment can have."""
_MOST_ENTRIES, _LEAST_A_ROW = 4_000_000, 32
_PRIOR_PAIRS = 0.5
_MOST_LISTED = 0.98


def listed(scores: csr_array | None, shape: tuple[int, int]) -> csr_array:
    """Scores as levels: 0 for the best, and one more each time that the rank doubles."""
    scores = csr_array(shape) if scores is None else _best_of_each_row(csr_array(scores))
    scores.eliminate_zeros()
    _, codes, sizes = np.unique(-scores.data, False, True, True)
    ranks = (sizes.cumsum() - sizes / 2)[codes] / min(shape)
    levels = np.minimum(np.log2(1 + ranks / _BEST_RANK), KNOTS - 1.001).astype(np.float32)
    return csr_array((levels, scores.indices, scores.indptr), shape=shape)


def _best_of_each_row(scores: csr_array) -> csr_array:
    scores, most = scores.copy(), max(_MOST_ENTRIES // scores.shape[0], _LEAST_A_ROW)
    for row in np.flatnonzero(np.diff(scores.indptr) > most):
        values = scores.data[scores.indptr[row] : scores.indptr[row + 1]]
        values[np.argpartition(values, -most)[:-most]] = 0
    return scores


def first_chances(xp: Any) -> Float32[Any, " knots"]:
    """Before anything is known: the best scores are right, and chances fall as rank⁻²."""
    ranks = _BEST_RANK * (2.0 ** xp.arange(KNOTS, dtype=xp.float32) - 1)
    return 0.9 / (1 + 2 * ranks**2)


def fit(
    ops: SoftMatching,
    pair: Pair,
    entries: Int32[Any, "n1 slots"],
    chances: Float32[Any, "n1 slots"],
    counted: Float32[Any, " n1"],
    faith: Float32[Any, ""],
    matched: Float32[Any, ""],
) -> Float32[Any, "knots+1"]:
    """At each knot, the log odds of a listed pair over an unlisted one. Last, those of the latter.

    With `faith`, the first guess that the best scores are right keeps that much say.
    """
    xp = ops.xp
    real = xp.arange(len(pair.affinity.values)) < pair.affinity.indptr[-1]
    chances = chances * counted[:, None]
    listed_ = chances * (entries >= 0)
    offered = _at_knots(ops, pair.affinity.values, real * counted[pair.affinity.rows])
    found = _at_knots(ops, pair.affinity.values[entries], listed_)
    first = first_chances(xp)
    prior = _PRIOR_PAIRS + faith * offered * first
    rates = (found + prior * first) / (offered + prior)
    # Each rate is at least that of all lower scores together, and no more than a higher score's.
    knots = xp.arange(KNOTS)
    pooled = (knots[:, None] <= knots)[:, :, None] & (knots[:, None, None] <= knots)
    pooled = (pooled & (knots <= knots[:, None])).astype(xp.float32)
    means = (pooled @ (rates * (offered + 1e-3))) / (pooled @ (offered + 1e-3) + 1e-9)
    means = xp.where(knots >= knots[:, None, None], means[None], 0).max(axis=2)
    rates = xp.where(knots <= knots[:, None], means, 1).min(axis=1)
    n1, n2 = (side.real.sum().astype(xp.float32) for side in (pair.g, pair.h))
    unmatched = xp.minimum((1 - matched / n1) * (1 - matched / n2), 1 - rates.clip(0, 0.99))
    share = (listed_.sum() + faith * first @ offered) / (
        chances.sum() + faith * first @ offered + 5
    )
    unlisted = xp.log1p(-xp.minimum(share, _MOST_LISTED))
    odds = xp.log(rates / unmatched + 1e-20) - odds_of_any_pair(xp, pair, matched)
    return xp.append(xp.maximum(odds - unlisted, 0), unlisted)


def first_odds(n2: int) -> Float32[np.ndarray, "knots+1"]:
    return np.append(np.log(3 * n2 * first_chances(np)).clip(0), 0).astype(np.float32)


def odds_at(xp: Any, knots: Float32[Any, " knots"], levels: Float[Any, "*shape"]) -> Any:
    below = levels.astype(xp.int32)
    return knots[below] + (levels - below.astype(xp.float32)) * xp.diff(knots)[below]


def _at_knots(ops: SoftMatching, levels: Any, amounts: Any) -> Float32[Any, " knots"]:
    below = levels.astype(ops.xp.int32)
    upper = amounts * (levels - below.astype(ops.xp.float32))
    return ops.add_up(below, amounts - upper, KNOTS) + ops.add_up(below + 1, upper, KNOTS)
