"""The arrays of WAVE, for both back ends.

No table of votes is kept. Instead there are offers, each an upper bound on the votes of some
pairs: one for the voted pairs of each node of g, then one for the bare similarity of each set of
twins. The highest offer is taken if it is exact, and worked out again if it is not.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int32


class Voting(NamedTuple):
    """The rules. Nodes also pair up only where their colors are equal; h is sorted by color."""

    vote_weights: Float32[np.ndarray, "g_kinds h_kinds"]
    """The factor for a vote that travels along two edges with these kinds."""
    twin_sets: Int32[np.ndarray, " n1"]
    """Nodes of g with the same color and the same similarities are twins."""
    next_twins: Int32[np.ndarray, " n1"]
    """The next node of the same set, or -1."""
    anchors: Int32[np.ndarray, " n1"]


class Front(NamedTuple):
    images: Int32[np.ndarray, " n1"]
    sources: Int32[np.ndarray, " n2"]
    similarities: Float32[np.ndarray, " n1"]
    """Of each aligned pair."""
    turns: Int32[np.ndarray, " n1"]
    """How many pairs were aligned before this one."""
    offers: Float32[np.ndarray, " offers"]
    """Negative where there is nothing to offer."""
    offer_sources: Int32[np.ndarray, " offers"]
    offer_targets: Int32[np.ndarray, " offers"]
    """-1 where the offer is only a bound."""
