"""How much each term counts, and fitting that to anchors that were held out.

The terms overlap, and real edges are not independent, so their likelihood ratios cannot simply be
added. The weights are those under which the held-out anchors are predicted best: a conditional
logit (McFadden, 1974). Anchors all have a partner, so a run with fitted weights says which partner
a row has if it has one. Whether it has is left to the decoys of `calibration`.
"""

from typing import Any

import numpy as np
from jaxtyping import Bool, Float, Float32
from scipy.special import softmax

from hetna_kernels.matching import chances_of

EDGES, NOVEL_EDGES, MISSING_IN_H, MISSING_IN_G, BIAS, FIRST_TERM = range(6)
USUAL = (0, 1, 0.5, 0.5, 0)
"""With nothing to test them on. The terms' weights follow."""
_PRECISION, _BIAS_PRECISION = 3.0, 0.3
"""Of the normal prior about the usual weights."""
_ASTRAY = 0.01
"""An answer that gets less chance than this is probably wrong, or beyond any evidence."""
_NEWTON_STEPS, _LONGEST_STEP = 2, 0.5


def fit(
    xp: Any,
    weights: Float32[Any, " weights"],
    usual: Float32[Any, " weights"],
    values: Float32[Any, "rows slots weights"],
    offsets: Float32[Any, "rows slots"],
    hits: Bool[Any, "rows slots"],
    counted: Bool[Any, " rows"],
) -> Float32[Any, " weights"]:
    """Better weights. `hits` marks the slot that holds a row's answer, if any does."""
    listed, signed = hits.any(axis=1), xp.arange(len(weights)) == BIAS
    precision = xp.where(signed, _BIAS_PRECISION, _PRECISION).astype(xp.float32)
    for _ in range(_NEWTON_STEPS):
        chances = chances_of(xp, values @ weights + offsets)
        right = xp.where(listed, (chances * hits).sum(axis=1), 1 - chances.sum(axis=1)).clip(0)
        trust = (counted * right / (right + _ASTRAY))[:, None]
        slope = xp.einsum("rs,rst->t", trust * (chances - hits), values)
        slope = slope + precision * (weights - usual)
        means = xp.einsum("rs,rst->rt", chances, values)
        flat = (values * xp.sqrt(trust * chances)[:, :, None]).reshape(-1, len(weights))
        curvature = flat.T @ flat - (means * trust).T @ means
        free = signed | (weights > 0) | (slope < 0)
        step = xp.linalg.solve(curvature * xp.outer(free, free) + xp.diag(precision), slope * free)
        longest = xp.abs(step * xp.sqrt(precision / _PRECISION)).max()
        weights = weights - step * _LONGEST_STEP / xp.maximum(longest, _LONGEST_STEP)
        weights = xp.where(signed, weights, xp.maximum(weights, 0))
    return weights


def stacked(first: Float[np.ndarray, " hidden"], second: Float[np.ndarray, " hidden"]) -> float:
    """The second model's share in a blend, from the chance that each gave the held-out answers.

    This is stacking (Wolpert, 1992), with the posterior mean, as the answers may be few.
    """
    shares = np.linspace(0, 1, 51)
    blends = first + shares[:, None] * (second - first)
    return float(softmax(np.log(blends + _ASTRAY).sum(axis=1)) @ shares)
