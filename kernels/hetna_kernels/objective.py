"""What the scoring and search kernels of both back ends agree on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Float64

WORTH, CONSERVED, G_EDGES, H_EDGES, SIMILARITY = range(5)
"""The five tallies of an alignment, from which its objective follows: the worth and the number of
conserved edges, each network's edges between aligned nodes, and the sum of pair similarities."""

GUIDED_TRIES = 4
"""How often a guided move of SANA looks for a place of the right color, before it turns plain."""


class Goal(NamedTuple):
    """The coefficients of an objective. A batch of goals has one more leading axis."""

    worths: Float64[np.ndarray, "7"]
    """What an edge of each kind is worth; see `kind_worths`."""
    divisor: Float64[np.ndarray, "5"]
    """The edge score divides WORTH by these times the four edge tallies and 1."""
    shares: Float64[np.ndarray, "2"]
    """The factors of the edge score and of SIMILARITY."""


def kind_worths(color_weights: Sequence[float], edge_weight: float) -> Float64[np.ndarray, "7"]:
    """The worth of each kind of edge.

    Kind 0 is not conserved. Otherwise the kind is 1, plus the number of ends that change color,
    plus 3 if the edge keeps none of its own colors.
    """
    return np.array([0, *color_weights, *(edge_weight * weight for weight in color_weights)])


def edge_divisor(goal: Goal, tallies: Float[Any, "*batch 5"]) -> Float[Any, " *batch"]:
    return (goal.divisor[..., :4] * tallies[..., :4]).sum(-1) + goal.divisor[..., 4]


def objective(goal: Goal, tallies: Float[Any, "*batch 5"]) -> Float[Any, " *batch"]:
    """For NumPy and JAX arrays alike."""
    edge_score = tallies[..., WORTH] / edge_divisor(goal, tallies).clip(min=1e-9)
    return goal.shares[..., 0] * edge_score + goal.shares[..., 1] * tallies[..., SIMILARITY]
