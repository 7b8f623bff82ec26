"""Which listed pairs are right, judged against decoys (Elias and Gygi 2007), with no truth.

A pair is described by its score, and by its margins over the best other entry of its row and of
its column. Take a node's partner away, and what is left of its list shows how the list of a node
without a partner looks. A logistic regression tells the two apart.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int32, Integer
from scipy.sparse import csr_array
from scipy.special import expit

PerEntry = Float[np.ndarray, " entries"]
Described = Float[np.ndarray, "pairs features"]

_MARGINS = slice(3, 5)
"""Their places among the features."""
_USUAL_SLOPES = np.array([0, 2, 0, 2, 2, 0], float)
_PRECISIONS = np.array([0.01, 0.05, 0.05, 0.5, 0.5, 0.5])
"""Of the normal prior about the usual slopes."""
_MOST_PAIRS, _MOST_DECOYS = 4000, 200_000
"""That a regression is fitted to."""


class _Lists(NamedTuple):
    """The entries by row, or by column."""

    owners: Int32[np.ndarray, " entries"]
    top: Integer[np.ndarray, "nodes 3"]
    """The best entries of each list, or -1."""

    @classmethod
    def of(cls, owners: Int32[np.ndarray, " entries"], falling: np.ndarray, n: int) -> "_Lists":
        order = falling[np.argsort(owners[falling], kind="stable")]
        places = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
        top = np.full((n, 3), -1)
        top[owners[order[places < 3]], places[places < 3]] = order[places < 3]
        return cls(owners, top)

    def rivals(self, entries: np.ndarray, gone: np.ndarray | int = -2) -> np.ndarray:
        """For each entry, the best other of its list but for the entry `gone`, or -1."""
        top = self.top[self.owners[entries]]
        usable = (top != entries[:, None]) & (top != np.reshape(gone, (-1, 1)))
        return top[np.arange(len(top)), usable.argmax(axis=1)]


class Entries:
    def __init__(self, scores: csr_array) -> None:
        """`scores` are above 0 and at most 1."""
        self.scores, pairs = scores, scores.tocoo()
        self.rows, self.columns, self._values = pairs.row, pairs.col, np.append(pairs.data, 0)
        falling, every = np.argsort(-pairs.data, kind="stable"), np.arange(scores.nnz)
        self._sides = [
            _Lists.of(x, falling, n) for x, n in zip(pairs.coords, scores.shape, strict=True)
        ]
        self.described = self._described(every, *(side.rivals(every) for side in self._sides))
        first = [side.top[side.owners, 0] == every for side in self._sides]
        self.mutual_best: Bool[np.ndarray, " entries"] = first[0] & first[1]

    def holding(self, values: PerEntry) -> csr_array:
        return csr_array(
            (values, self.scores.indices, self.scores.indptr), self.scores.shape, copy=True
        )

    def taken_from(self, matrix: csr_array) -> PerEntry:
        return matrix[self.rows, self.columns] if len(self.rows) else np.zeros(0)

    def chances_alone(self, nodes: tuple[int, int]) -> PerEntry:
        """That each mutual best hit is right, by the scores alone, if so many nodes were compared.

        Decoys are runners-up, so where no hit at all is right they are too weak, and the chances
        too high. Only the edges can show that.
        """
        hits = np.flatnonzero(self.mutual_best)
        sample = hits[:_MOST_PAIRS]
        decoys = [
            d[(d[:, _MARGINS] >= 0).all(axis=1)]
            for d, _ in self._decoys(sample, np.ones(len(sample)))
        ]
        # A node without a partner finds a mutual best hit as often as a decoy does.
        rates = np.array([(len(d) + 0.5) / (len(sample) + 1) for d in decoys])
        wrong = np.concatenate(decoys)
        slopes = _regression(
            self.described[sample], np.ones(len(sample)), wrong, np.ones(len(wrong))
        )
        ratios = (
            np.exp(-self.described[hits] @ slopes) * len(sample) / (len(wrong) + 0.5) / len(hits)
        )
        chances = np.ones(len(hits))
        for _ in range(30):
            chances = (1 - rates @ (np.array(nodes) - chances.sum()) / 2 * ratios).clip(0.01, 0.999)
        found = np.zeros(self.scores.nnz)
        found[hits] = chances
        # Decoys cannot judge a tie for the best. It gets even odds of holding the partner.
        margins = self.described[:, _MARGINS]
        ties = [
            np.bincount(x.owners, m == 0)[x.owners]
            for x, m in zip(self._sides, margins.T, strict=True)
        ]
        tied = (margins >= 0).all(axis=1) & (margins == 0).any(axis=1)
        found[tied] = 0.5 / np.maximum(*ties)[tied]
        return found

    def log_ratios(self, chances: PerEntry) -> PerEntry:
        """How much more often a node's partner looks like each entry than any other node does.

        `chances` are those of the entries that are believed to be right.
        """
        a_node = self.scores.nnz / min(self.scores.shape) + 1
        likely = np.flatnonzero(chances > 0.05)[: min(_MOST_PAIRS, int(_MOST_DECOYS / a_node) + 1)]
        sure = likely[chances[likely] > 0.3]
        decoys, weights = map(np.concatenate, zip(*self._decoys(sure, chances[sure]), strict=True))
        weights *= chances[likely].sum() / (2 * chances[sure].sum() + 1e-9)
        return self.described @ _regression(
            self.described[likely], chances[likely], decoys, weights
        )

    def _decoys(self, pairs: np.ndarray, weights: np.ndarray) -> list[tuple[Described, np.ndarray]]:
        """For rows and for columns: the other entries in the lists of `pairs`, without these."""
        found = []
        for side in self._sides:
            gone, weight = np.full(len(side.top), -1), np.zeros(len(side.top))
            gone[side.owners[pairs]], weight[side.owners[pairs]] = pairs, weights
            left = np.flatnonzero(gone[side.owners] >= 0)
            left = left[left != gone[side.owners[left]]]
            rivals = (x.rivals(left, gone[side.owners[left]]) for x in self._sides)
            found.append((self._described(left, *rivals), weight[side.owners[left]]))
        return found

    def _described(self, entries: np.ndarray, *rivals: np.ndarray) -> Described:
        scores = self._values[entries]
        gaps = [scores - self._values[others] for others in rivals]
        margins = [np.sign(gap) * np.sqrt(abs(gap)) for gap in gaps]
        columns = [np.ones_like(scores), scores, scores**2, *margins, np.minimum(*margins)]
        return np.column_stack(columns).astype(np.float32)


def _regression(
    right: Described, right_weights: np.ndarray, wrong: Described, wrong_weights: np.ndarray
) -> Float[np.ndarray, " features"]:
    """The slopes of the log odds, by Newton's method with step halving."""
    signed, weights = np.vstack([right, -wrong]).astype(float), np.r_[right_weights, wrong_weights]

    def cost(slopes: np.ndarray) -> float:
        prior = _PRECISIONS @ (slopes - _USUAL_SLOPES) ** 2 / 2
        return weights @ np.logaddexp(0, -signed @ slopes) + prior

    slopes = np.zeros(len(_USUAL_SLOPES))
    least = cost(slopes)
    for _ in range(30):
        missed = expit(-signed @ slopes)
        slope = (weights * missed) @ signed - _PRECISIONS * (slopes - _USUAL_SLOPES)
        curvature = (signed.T * (weights * missed * (1 - missed))) @ signed + np.diag(_PRECISIONS)
        step = np.linalg.solve(curvature, slope)
        if step @ slope < 0.01:
            break
        while (lower := cost(slopes + step)) > least:
            step /= 2
        slopes, least = slopes + step, lower
    return slopes
