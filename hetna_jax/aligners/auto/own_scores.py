"""How much the user's own similarity is worth, judged by how well it predicts the pairs found."""

import numpy as np

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.problem import Images


def assumed_nats(arena: Arena) -> float:
    """Log odds for a unit of the weighted scores, before anything is known of them.

    At the default weight of one half, a score of 1 makes a pair as likely as all its rivals.
    """
    return 2 * np.log(arena.problem.h.n)


def fitted_nats(arena: Arena, images: Images) -> tuple[float, float]:
    """The log odds a unit under which `images` are likeliest, and their log likelihood ratio."""
    if (own := arena.problem.similarity.extra) is None:
        return 0.0, 0.0
    from scipy.optimize import minimize_scalar

    pairs, (g_blocks, h_blocks) = own.tocoo(), arena.blocks
    allowed = g_blocks[pairs.row] == h_blocks[pairs.col]
    rows, scores = pairs.row[allowed], pairs.data[allowed].astype(float)
    found = scores[images[rows] == pairs.col[allowed]].sum()

    def loss(nats: float) -> float:
        surplus = np.bincount(rows, np.expm1(nats * scores), len(images))
        return np.log1p(surplus / arena.choices).sum() - nats * found

    # The search has leaned on the scores, so the pairs found flatter them: hence the bound.
    best = minimize_scalar(loss, bounds=(0, 1.25 * assumed_nats(arena)), options={"xatol": 0.05})
    return float(best.x), -float(best.fun)
