"""The user's scores as they were read: their values, and their order."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from jaxtyping import Float64, Integer

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class PairedScores:
    """One entry for each listed pair. Rows are nodes of the first network."""

    ndim: ClassVar[int] = 2
    shape: tuple[int, int]
    rows: Integer[np.ndarray, " pairs"]
    columns: Integer[np.ndarray, " pairs"]
    exact: Float64[np.ndarray, " pairs"]
    """The user's own numbers, negated where lower is better, and -inf for no score."""
    positive: Float64[np.ndarray, " pairs"]
    """From 0 up. Shifting and cutting them off can tie what `exact` tells apart."""

    def values(self) -> "csr_array":
        """Higher is better, and a pair that is not listed is 0."""
        return self._matrix(self.positive)

    def scaled(self) -> "csr_array":
        """The values, with the best at 1."""
        return self._matrix(self.positive / (self.positive.max(initial=0) or 1))

    def ranks(self) -> "csr_array":
        """1 for the worst listed score, 2 for the next: the same after any rising transform.

        Where every pair is listed, the worst are left out, as the zeros of a matrix are.
        """
        listed = self.exact > -np.inf
        ranks = np.zeros(len(listed))
        ranks[listed] = np.unique(self.exact[listed], return_inverse=True)[1]
        ranks[listed] += listed.sum() < self.shape[0] * self.shape[1]
        return self._matrix(ranks)

    def _matrix(self, data: Float64[np.ndarray, " pairs"]) -> "csr_array":
        from scipy.sparse import csr_array

        matrix = csr_array((data, (self.rows, self.columns)), shape=self.shape)
        matrix.eliminate_zeros()
        return matrix
