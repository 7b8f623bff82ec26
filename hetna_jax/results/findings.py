"""What `auto` learned about a pair of networks, beside the alignment itself."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32

RELIABLE, DOUBTFUL, CHANCE, UNCHECKED = (
    "reliable",
    "partly reliable",
    "no better than chance",
    "unchecked",
)


class Evidence(NamedTuple):
    """One kind of evidence, and how much it counted."""

    evidence: str
    log_odds: float
    """What it adds to the log odds of an aligned pair, on average."""
    share: float
    """Of the log odds that all kinds add."""
    detail: str


class Breakdown(NamedTuple):
    """The model's log odds against "no partner", split into parts that add up to them."""

    terms: tuple[str, ...]
    parts: Float32[np.ndarray, "n1 places terms"]
    """Place 0 is for a row's partner, and the others for its runners-up. NaN where not weighed."""


class ColorMatch(NamedTuple):
    """A color of g and a color of h that aligned nodes or edges have together."""

    kind: str
    """Either "node" or "edge"."""
    color_g: str
    color_h: str
    pairs: int
    strength: float
    """`pairs` over the geometric mean of how often each color is aligned: from 0 to 1."""


@dataclass(frozen=True)
class Findings:
    """Empty for the methods that estimate none of this."""

    verdict: str = ""
    evidence: tuple[Evidence, ...] = ()
    color_matches: tuple[ColorMatch, ...] = ()
    """Node colors before edge colors, and the most pairs first."""
    hidden_anchors: int = 0
    """How many anchors were hidden, over all trial runs."""
    hidden_anchors_found: int = 0
