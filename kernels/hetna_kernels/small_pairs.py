"""What both back ends agree on for batches of small pairs.

Each pair is two square matrices over the same slots. Slots come in blocks, one for each node
color, and blank nodes fill up the side that has fewer. So an alignment is a permutation within
blocks. The slots that pad a pair to its size class are blocks of their own.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float32, Int32, UInt8

VOID, GAP, FIRST_EDGE = range(3)
"""The kinds of two slots: one is blank or they are the same, no edge, and the sets of colors."""
MOST_KINDS = 18
MOST_SLOTS = 256

NOISE_PLACES = 1 << 13
NOISE = np.random.default_rng(0).gumbel(size=NOISE_PLACES + MOST_SLOTS).astype(np.float32)
"""Gumbel noise, read from a random place on: the largest noisy value is a softmax draw."""

SINKHORN_SWEEPS = 2
DAMPING = 0.1
FLOOR = -30.0
JITTER = 0.03
"""Noise in the mean field's logits. It breaks ties, which the order of the nodes must not."""


class Batch(NamedTuple):
    g_kinds: UInt8[Any, "pairs slots slots"]
    h_kinds: UInt8[Any, "pairs slots slots"]
    worths: Float32[Any, "pairs kinds kinds"]
    """The fit of an alignment is the sum of these, over the kinds that it lays on each other."""
    blocks: Int32[Any, "pairs slots"]
    """The first slot of each slot's block."""
    movable: Bool[Any, "pairs slots"]
    """The nodes of g that have a choice."""

    def only(self, which: Any) -> "Batch":
        return Batch(*(part[which] for part in self))


class Schedule(NamedTuple):
    """The mean field's settings at each step."""

    odds: Float32[Any, " steps"]
    """By how much a conserved edge multiplies the likelihood."""
    power: Float32[Any, " steps"]
    """Under 1, as the neighbors' chances are not independent."""
    prior: Float32[Any, " steps"]


class Annealed(NamedTuple):
    images: Int32[Any, "pairs slots"]
    """The best alignment that the chain saw."""
    fits: Float32[Any, "pairs slots"]
    """Its fit at each slot. Two slots both count what lies between them."""
    visits: Float32[Any, "pairs slots slots"]
    """How many sweeps ended with each pair aligned."""


def centered_cosines(
    xp: Any,
    ours: Float32[Any, "pairs slots columns"],
    theirs: Float32[Any, "pairs slots columns"],
    real: Bool[Any, "2 pairs slots"],
) -> Float32[Any, "pairs slots slots"]:
    """(1 + cosine) / 2, about the mean row of each pair. The rows of blanks must be zero."""
    nodes = real.sum(axis=(0, 2)).astype(xp.float32)
    mean = (ours.sum(axis=1) + theirs.sum(axis=1))[:, None] / nodes[:, None, None]

    def directions(rows: Any, kept: Any) -> Any:
        rows = rows - mean
        squares = xp.einsum("psc,psc->ps", rows, rows)
        # A node at the very mean has no direction; rounding errors must not give it one.
        return rows * ((kept & (squares > 1e-6)) / xp.sqrt(squares + 1e-12))[..., None]

    return (1 + directions(ours, real[0]) @ directions(theirs, real[1]).mT) / 2
