"""All that one alignment of a sweep is made from, and the hashes that stand for it."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hetna_jax.api.inputs import OWN_SCORES
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Pairs = list[tuple[Hashable, Hashable]]

SCORE_ORDER = "similarity_order"
"""Hashes what rounding hides from the other hashes. It is checked, but no part of a run's name."""


@dataclass(frozen=True)
class Instance:
    g: Network
    h: Network
    truth: Pairs | None = None
    anchors: Pairs | None = None
    forbidden: Pairs | None = None
    scores: dict[str, PairedScores] = field(default_factory=dict)
    """The user's own, by the name of their source."""

    @cached_property
    def hashes(self) -> dict[str, str]:
        """Only of what is there, so that a new kind of input renames no run that lacks it."""
        pairs = {"truth": self.truth, "anchors": self.anchors, "forbidden": self.forbidden}
        contents = {role: repr(own).encode() for role, own in pairs.items() if own is not None}
        for name, scores in self.scores.items():
            role = "similarity" if name == OWN_SCORES else f"similarity.{name}"
            contents[role] = _as_bytes(scores.scaled().astype(np.float32))
        if self.scores:
            ranks = (self.scores[name].ranks() for name in sorted(self.scores))
            contents[SCORE_ORDER] = b"".join(map(_as_bytes, ranks))
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        return {"g": self.g.full_fingerprint, "h": self.h.full_fingerprint, **hashes}

    @cached_property
    def untimed_hashes(self) -> dict[str, str]:
        timed = {side: x for side, x in (("g", self.g), ("h", self.h)) if x.events is not None}
        return self.hashes | {s: replace(x, events=None).full_fingerprint for s, x in timed.items()}


def _as_bytes(matrix: "csr_array") -> bytes:
    parts = matrix.indptr, matrix.indices, matrix.data
    return b"".join(part.astype("<f8").tobytes() for part in parts)
