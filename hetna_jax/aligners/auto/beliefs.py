"""What the model believes of each row."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float32, Int32
from scipy.sparse import csr_array


class Beliefs(NamedTuple):
    """A row sums to 1: it has one of its candidates, a partner that is not listed, or none."""

    candidates: Int32[np.ndarray, "n1 slots"]
    """-1 in an empty slot."""
    probability: Float32[np.ndarray, "n1 slots"]
    unmatched: Float32[np.ndarray, " n1"]
    images: Int32[np.ndarray, " n1"]
    sureness: Float32[np.ndarray, " n1"]
    """The square of the likeliest candidate's probability: what a fit weighs that pair by."""
    n2: int

    @classmethod
    def of(cls, candidates: Any, probability: Any, unmatched: Any, n2: int) -> "Beliefs":
        return cls(candidates, probability, unmatched, *best_of(np, candidates, probability), n2)

    @classmethod
    def listing(cls, marginals: csr_array, slots: int) -> "Beliefs":
        """The likeliest entries of each row. Half of what a row lacks of 1 is for no partner."""
        (n1, n2), pairs = marginals.shape, marginals.tocoo()
        order = np.lexsort((-pairs.data, pairs.row))
        rows, columns, values = pairs.row[order], pairs.col[order], pairs.data[order]
        places = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = (places < slots) & (values > 0)
        candidates = np.full((n1, slots), -1, np.int32)
        probability = np.zeros((n1, slots), np.float32)
        candidates[rows[kept], places[kept]] = columns[kept]
        probability[rows[kept], places[kept]] = values[kept]
        return cls.of(candidates, probability, (1 - probability.sum(axis=1)).clip(0) / 2, n2)

    @property
    def marginals(self) -> csr_array:
        listed = (self.candidates >= 0) & (self.probability > 1e-9)
        places = np.nonzero(listed)[0].astype(np.int32), self.candidates[listed]
        return csr_array((self.probability[listed], places), shape=(len(listed), self.n2))

    @property
    def nearly_sure(self) -> bool:
        return bool(self.sureness.mean() >= 0.95)

    @property
    def partnered(self) -> Bool[np.ndarray, " n1"]:
        """The rows that probably have one of their candidates."""
        return self.probability.sum(axis=1) >= 0.5


def best_of(
    xp: Any, candidates: Int32[Any, "n1 slots"], probability: Float32[Any, "n1 slots"]
) -> tuple[Int32[Any, " n1"], Float32[Any, " n1"]]:
    """Each row's likeliest column, and the square of its probability."""
    slots = probability.argmax(axis=1)[:, None]
    images, best = (xp.take_along_axis(x, slots, axis=1)[:, 0] for x in (candidates, probability))
    return images, best**2 * (images >= 0)
