"""No partner: how many nodes have one, and what that makes the odds of any single pair."""

from typing import Any

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.auto.evidence.vectors import Vectors, shrunk, whitened
from hetna_kernels.pair import Pair
from hetna_kernels.sizes import padded

_LEAST_MATCHED, _MOST_MATCHED = 0.3, 0.99
"""Bounds on the share of the smaller network that has a partner."""
_LEAST_ANCHORS = 20
_MOST_ODDS = 2.5
_MOST_DIVERGENCE = -np.log(_LEAST_MATCHED)
"""Anchors that differ more from all nodes than any such share could were not drawn fairly."""
_UNSEEN = 0.05


def fit(xp: Any, pair: Pair, placed: Float32[Any, " n1"], grip: Any) -> Float32[Any, ""]:
    """The number of pairs to expect. A whole matching also has some that nothing points to."""
    most = xp.minimum(pair.g.real.sum(), pair.h.real.sum()).astype(xp.float32)
    found = placed.sum() * (1 + grip * _UNSEEN)
    return xp.clip(found, _LEAST_MATCHED * most, _MOST_MATCHED * most)


def odds_of_any_pair(xp: Any, pair: Pair, matched: Float32[Any, ""]) -> Float32[Any, ""]:
    """Against leaving both nodes alone: the log odds under which so many pairs are expected."""
    n1, n2 = (side.real.sum().astype(xp.float32) for side in (pair.g, pair.h))
    return xp.log(matched / ((n1 - matched) * (n2 - matched)))


def like_anchors(
    graphlets: Vectors, anchors: Int32[np.ndarray, " n1"], shape: tuple[int, int]
) -> tuple[Float32[np.ndarray, " n1"], Float32[np.ndarray, " n2"]]:
    """Anchors are a sample of the nodes that have a partner: log odds that a node is like them."""
    rows, sides = np.flatnonzero(anchors >= 0), []
    for table, nodes, n in zip(
        (graphlets.x, graphlets.y), (rows, anchors[rows]), shape, strict=True
    ):
        odds = np.zeros(len(table), np.float32)
        if len(rows) >= _LEAST_ANCHORS:
            table = whitened(table)
            mean = shrunk(table[nodes].mean(axis=0), 0, len(rows))
            if (divergence := mean @ mean / 2) <= _MOST_DIVERGENCE:
                odds = (table @ mean - divergence).clip(-_MOST_ODDS, _MOST_ODDS)
        sides.append(padded(odds, n))
    return sides[0], sides[1]
