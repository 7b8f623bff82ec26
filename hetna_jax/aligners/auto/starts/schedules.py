"""The ways to anneal: from nothing, from a part of what was found, and from a few of its pairs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from hetna_jax.aligners.auto.terms.colors import Guess
from hetna_jax.aligners.problem import Images


@dataclass(frozen=True)
class TermWeights:
    degree_correction: float = 0.0
    """Edges count less between nodes of high degree."""
    triangle_discount: float = 0.0
    """And less in clusters, which fit each other too easily."""
    graphlets: float = 0.0
    given: float = 0.3
    """Of the user's scores, features and attributes."""
    noise: float = 0.1
    kinds: float = 1.0
    """At 0, edge colors, direction and weights are left out, as they may mean nothing."""


@dataclass(frozen=True)
class Schedule:
    steps: int
    weights: TermWeights
    saturation: float
    """0 is the linear field. Higher values let faint chances pull nearly as hard as sure ones."""
    reaction: float = 0.5
    """Discounts the support that a pair gets from itself (Onsager), which would freeze hubs."""
    damping: float = 0.25
    pace: float = 1.5
    """The power of time that order follows; higher ones linger where order begins."""


@dataclass(frozen=True)
class Restart:
    schedule: Schedule
    guess: Guess
    seeds: Images | None = None
    nats: float = 0.0
    """How much the log odds of the seeds stay raised."""


class Repair(NamedTuple):
    """Destroy and repair (Shaw, 1998): keep the regions that fit best, and anneal the rest."""

    schedule: Schedule
    nats: float
    kept_share: float


# Clustered networks want a near-linear field and the graphlets; tree-like ones the opposite.
_CLUSTERED = Schedule(90, TermWeights(degree_correction=0.3, graphlets=0.3, given=0.7), 3)
STARTS = (
    _CLUSTERED,
    Schedule(130, TermWeights(given=0.05, noise=0.03), 60, damping=0.5, pace=2.5),
    replace(
        _CLUSTERED, weights=replace(_CLUSTERED.weights, triangle_discount=0.7, given=0, kinds=0)
    ),
)
RECOVERY = Schedule(60, TermWeights(degree_correction=0.3, given=0.1, noise=0.3), 5, reaction=0.3)
# Once some pairs are placed their edges say more than the graphlets, which then only mislead.
_LIGHT = Schedule(40, TermWeights(degree_correction=0.5, given=0.1, noise=0.05), 2.5, reaction=0.4)
REPAIRS = (Repair(_LIGHT, 2.0, 0.08), Repair(_LIGHT, 2.0, 0.35))
FIRM_REPAIRS = tuple(Repair(replace(_LIGHT, saturation=10), 4.0, share) for share in (0.6, 0.2))
"""For an alignment that is mostly right, and for networks with few edges a node."""
