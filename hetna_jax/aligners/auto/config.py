"""The settings of `auto`. Size picks a start and how much work is affordable, and nothing else."""

from dataclasses import dataclass
from math import ceil

from hetna_jax.aligners.problem import Problem

MOST_DENSE_CELLS = 10_000_000
"""Up to this many pairs of nodes, all of them can be annealed."""
_HIDDEN_SHARE = 0.3
_LEAST_HIDDEN, _ENOUGH_HIDDEN, _MOST_HIDDEN = 10, 60, 1500
"""With fewer there is no hold-out; one with fewer is noisy; and more would add little."""


def hidden_count(known: int) -> int:
    """How many of the known pairs one hold-out hides."""
    count = min(int(_HIDDEN_SHARE * known), _MOST_HIDDEN)
    return count if count >= _LEAST_HIDDEN else 0


@dataclass(frozen=True)
class Config:
    dense: bool
    """Whether a start may anneal all pairs. Otherwise it grows from the hubs."""
    slots: int
    """The candidates that a row keeps."""
    tested_slots: int
    """The same under a hold-out: many where they are cheap, as anchors can leave many open."""
    sampling_iterations: int
    """Outer iterations of sampling, at most."""
    folds: int
    """Hold-outs of other anchors each, whose results are averaged."""
    growing_iterations: int = 12
    fitting_iterations: int = 5
    """With a hold-out."""
    closing_iterations: int = 2
    """After something was hidden, barred or shown."""
    decoy_share: float = 0.2
    """Of the rows, whose partners are barred for the calibration."""
    enough_decoys: int = 400
    decoy_trials: int = 6
    """At most, until there are enough."""
    recovery_shares: tuple[float, ...] = (0.03, 0.08)
    """Of an alignment's pairs, from which it must grow back."""

    @classmethod
    def of(cls, problem: Problem) -> "Config":
        g, h = problem.g, problem.h
        dense, slots = g.n * h.n <= MOST_DENSE_CELLS, 8 if g.n >= 50_000 else 16
        cheap = dense and len(g.indices) * len(h.indices) / h.n <= 2_000_000
        hidden = hidden_count(int((problem.anchors >= 0).sum())) * dense
        folds = min(ceil(_ENOUGH_HIDDEN / hidden), int(1 / _HIDDEN_SHARE)) if hidden else 1
        return cls(dense, slots, 64 if cheap else slots, 8 if dense else 3, folds)
