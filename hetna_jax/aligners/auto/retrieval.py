"""Candidates that no edge and no score suggests: the best columns by the terms' factors."""

from typing import Any

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.terms.base import PairScores
from hetna_jax.aligners.auto.terms.colors import Guess
from hetna_kernels.matching import BARRED
from hetna_kernels.protocols import SoftMatching

RETRIEVED = 8
_MOST_CELLS, _BLOCK_CELLS = 100_000_000, 1 << 23


def retrieved(
    model: Model,
    scores: list[PairScores],
    guess: Guess,
    prices: Float32[np.ndarray, " n2"],
    wide: bool,
) -> Int32[np.ndarray, "n1 k"]:
    """In a large pair only for the hubs, which are easiest to tell apart; `wide` takes more."""
    pair, (n1, n2), cells = model.pair, model.shape, _MOST_CELLS * (4 if wide else 1)
    left, right = np.hstack([x.left for x in scores]), np.hstack([x.right for x in scores])
    rows = np.argsort(-pair.g.degrees, kind="stable")[: max(cells // n2, int(cells**0.5) // 2)]
    columns = np.argsort(-pair.h.degrees, kind="stable")[: cells // len(rows)].astype(np.int32)
    prices = np.where(pair.h.real, prices, BARRED)[columns].astype(np.float32)
    odds = np.where(guess.any(axis=1, keepdims=True), 3 * (guess - 1), 0).astype(np.float32)
    theirs, found = (
        (right[columns], pair.h.colors[columns], prices),
        np.full((n1, RETRIEVED), -1, np.int32),
    )
    height = min(max(_BLOCK_CELLS // len(columns), 1), len(rows))
    for first in range(0, len(rows), height):
        block = rows[min(first, len(rows) - height) :][:height]
        ours = left[block], odds[pair.g.colors[block]]
        best = model.ops.fetch(model.ops.call(_best_columns, *ours, *theirs))
        found[block] = np.where(best >= 0, columns[best], -1)
    found[model.problem.g.n :] = -1
    return found


def _best_columns(
    ops: SoftMatching, left: Any, color_odds: Any, right: Any, h_colors: Any, prices: Any
) -> Int32[Any, "rows k"]:
    logits = left @ right.T + prices
    if color_odds.shape[1] > 1:
        logits += ops.xp.take(color_odds, h_colors, axis=1)
    values, columns = ops.top(logits, RETRIEVED)
    return ops.xp.where(values > BARRED / 2, columns, -1)
