"""How much each term of evidence counts, and fitting that to rows whose answer was hidden.

The terms overlap, and real edges are not independent, so their likelihood ratios cannot simply be
added. Where there are anchors or scores, some are hidden, and the weights are those under which
the rest of the evidence predicts them best: a multinomial logistic regression.
"""

import math
from typing import Any

import numpy as np
from jaxtyping import Bool, Float32

from hetna_kernels.matching import chances_of

EDGES, NOVEL_EDGES, MISSING_IN_H, MISSING_IN_G, GRAPHLETS, FEATURES = range(6)
NEAR, FAR, RELATIONS, PARTNERED, BIAS = range(6, 11)
USUAL = np.array([0, 1, 0.5, 0.5, 0.6, 0.8, 0, 0, 0, 1, 0], np.float32)
"""The weights with nothing to test them on."""
_STIFFNESS = np.array([3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 0.3], np.float32)
"""The inverse variance of each weight about its usual value."""
_ASTRAY = 0.01
"""An answer that gets less chance than this is probably wrong, or beyond any evidence."""
_NEWTON_STEPS, _LONGEST_STEP = 2, 0.5


def fit(
    xp: Any,
    weights: Float32[Any, " terms"],
    terms: Float32[Any, "rows slots terms"],
    offsets: Float32[Any, "rows slots"],
    hits: Bool[Any, "rows slots"],
    counted: Bool[Any, " rows"],
    n2: int,
) -> tuple[Float32[Any, " terms"], Float32[Any, ""]]:
    """Better weights, and the log likelihood of the answers beside blind guessing.

    `hits` marks the slot that holds a row's answer, if any does.
    """
    listed, signed = hits.any(axis=1), xp.arange(len(weights)) == BIAS
    for _ in range(_NEWTON_STEPS):
        chances = chances_of(xp, terms @ weights + offsets)
        right = xp.where(listed, (chances * hits).sum(axis=1), 1 - chances.sum(axis=1)).clip(0)
        trust = (counted * right / (right + _ASTRAY))[:, None]
        slope = xp.einsum("rs,rst->t", trust * (chances - hits), terms)
        slope = slope + _STIFFNESS * (weights - USUAL)
        means = xp.einsum("rs,rst->rt", chances, terms)
        flat = (terms * xp.sqrt(trust * chances)[:, :, None]).reshape(-1, len(weights))
        curvature = flat.T @ flat - (means * trust).T @ means
        free = signed | (weights > 0) | (slope < 0)
        curvature = curvature * xp.outer(free, free) + xp.diag(_STIFFNESS)
        step = xp.linalg.solve(curvature, slope * free)
        longest = xp.abs(step * xp.sqrt(_STIFFNESS / _STIFFNESS[0])).max()
        weights = weights - step * _LONGEST_STEP / xp.maximum(longest, _LONGEST_STEP)
        weights = xp.where(signed, weights, xp.maximum(weights, 0))
    return weights, (counted * (xp.log(right + _ASTRAY) + listed * math.log(n2))).sum()


def limited(xp: Any, weights: Float32[Any, " terms"], most: Any) -> Float32[Any, " terms"]:
    """With all that follows from the edges scaled down, until the edges count at most `most`."""
    scale = xp.minimum(most / (weights[EDGES] + weights[NOVEL_EDGES] + 1e-6), 1)
    terms = xp.arange(len(weights))
    return weights * xp.where((terms < PARTNERED) & (terms != FEATURES), scale, 1)
