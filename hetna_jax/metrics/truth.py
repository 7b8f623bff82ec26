"""An alignment against known true pairs, of which a node may have several.

Precision, recall and F1 are those of the OAEI, and Hits@k and MRR those of entity alignment. As in
both fields, the pairs that were given as anchors count in none of them.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int32, Int64, Integer

from hetna_jax.errors import InputError
from hetna_jax.network import Network
from hetna_jax.network.pairs import listed_pairs
from hetna_jax.phrases import examples

TruePairs = Int32[np.ndarray, "true 2"]
"""Rows of g and of h, with -1 for a node that is not in its network."""
Images = Int32[np.ndarray, " n1"]

_HITS = (1, 5, 10)
TRUTH_SCORES = (
    *("node_correctness", "precision", "recall", "f1"),
    *(f"hits_at_{k}" for k in _HITS),
    "mrr",
)
RIGHT, WRONG, UNKNOWN = "right", "wrong", "unknown"


class Reliability(NamedTuple):
    """For each tenth of the confidence scale that holds a pair."""

    confidence: Float[np.ndarray, " bins"]
    share_right: Float[np.ndarray, " bins"]
    pairs: Int64[np.ndarray, " bins"]

    @property
    def error(self) -> float:
        """The expected calibration error (Naeini, Cooper and Hauskrecht, 2015)."""
        gaps = np.abs(self.confidence - self.share_right)
        return float(gaps @ self.pairs / max(self.pairs.sum(), 1))


def true_rows(g: Network, h: Network, truth: Any) -> TruePairs:
    """From pairs in any form. A dict may give a node a list or a set of partners."""
    if isinstance(truth, Mapping):
        truth = [(u, v) for u, vs in truth.items() for v in _partners(vs)]
    pairs = listed_pairs("truth", truth)
    rows = np.column_stack([g.rows_of(p[0] for p in pairs), h.rows_of(p[1] for p in pairs)])
    if not (rows >= 0).all(axis=1).any():
        raise InputError(
            f"No true pair ({examples(pairs) or 'there are none'}) joins a node of the first "
            f"network ({examples(g.nodes)}) to one of the second ({examples(h.nodes)}). "
            "Check the names and the order of the networks."
        )
    return rows


def truth_scores(
    images: Images,
    truth: TruePairs,
    anchors: Images | None = None,
    runners_up: Int32[np.ndarray, "n1 places"] | None = None,
) -> dict[str, float]:
    """A true pair whose node is absent counts as missed. Hits@k and MRR need `runners_up`."""
    asked = np.ones(len(images), bool) if anchors is None else anchors < 0
    wanted = truth if anchors is None else truth[~_held(anchors, truth)]
    right, given = _held(images, wanted).sum(), (asked & (images >= 0)).sum()
    scores = {
        "node_correctness": float(_held(images, truth).mean()),
        "precision": float(right / max(given, 1)),
        "recall": float(right / max(len(wanted), 1)),
        "f1": float(2 * right / max(given + len(wanted), 1)),
    }
    if runners_up is None:
        return scores
    rows = np.unique(wanted[wanted[:, 0] >= 0, 0])
    rows = rows[asked[rows]]
    listed = np.column_stack([images, runners_up])[rows]
    places = np.where(is_true(truth, rows[:, None], listed), (listed >= 0).cumsum(axis=1), np.inf)
    ranks = np.append(places.min(axis=1), np.full((wanted[:, 0] < 0).sum(), np.inf))
    nodes = max(len(ranks), 1)
    hits = {
        f"hits_at_{k}": float((ranks <= k).sum() / nodes) for k in _HITS if k <= places.shape[1]
    }
    return scores | hits | {"mrr": float((1 / ranks).sum() / nodes)}


def is_true(
    truth: TruePairs, sources: Integer[np.ndarray, "..."], targets: Integer[np.ndarray, "..."]
) -> Bool[np.ndarray, "..."]:
    def keys(us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        return (us.astype(np.int64) << 32) + vs

    return np.isin(keys(sources, targets), keys(*truth[(truth >= 0).all(axis=1)].T))


def grades(
    truth: TruePairs, sources: Integer[np.ndarray, " pairs"], targets: Integer[np.ndarray, " pairs"]
) -> np.ndarray:
    """Each pair is right, wrong, or unknown if the truth names neither of its nodes."""
    named = np.isin(sources, truth[:, 0]) | np.isin(targets, truth[:, 1])
    return np.select([is_true(truth, sources, targets), named], [RIGHT, WRONG], UNKNOWN)


def reliability(
    confidence: Float[np.ndarray, " pairs"], right: Bool[np.ndarray, " pairs"]
) -> Reliability:
    bins = np.minimum(confidence * 10, 9).astype(int)
    pairs, claimed, found = (np.bincount(bins, x, 10) for x in (None, confidence, right))
    used = pairs > 0
    return Reliability(claimed[used] / pairs[used], found[used] / pairs[used], pairs[used])


def _held(images: Images, pairs: TruePairs) -> Bool[np.ndarray, " true"]:
    return (pairs >= 0).all(axis=1) & (images[pairs[:, 0]] == pairs[:, 1])


def _partners(value: Any) -> list[Hashable]:
    return list(value) if isinstance(value, list | set) else [value]
