"""Ranked candidates, such as the user's scores: a rising map from an entry's rank to log odds.

Only ranks are used, so units, sign and range do not matter. The map is straight between knots
whose ranks double, which leaves the few best scores knots of their own.
"""

from functools import cached_property

import numpy as np
from jaxtyping import Float, Integer
from scipy.optimize import isotonic_regression
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.rounding import assigned, chances_at, pair_matrix
from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term

_BEST_RANK = 0.05
"""Of the first knot, as a share of the most pairs that an alignment can have."""
_KNOTS = np.arange(20)
_FIRST_RATES = 0.9 / (1 + 2 * (_BEST_RANK * (2.0**_KNOTS - 1)) ** 2)
"""Before anything is known: the best scores are right, and chances fall as rank⁻²."""
_PRIOR_PAIRS = 5
_MOST_ENTRIES, _LEAST_A_ROW = 4_000_000, 32


class Ranked(Term):
    def __init__(self, name: str, scores: csr_array, detail: str = "") -> None:
        """`scores` are positive, and higher for likelier pairs."""
        self.name, self.scores = name, _best_of_each_row(csr_array(scores))
        self.detail = detail or f"{self.scores.nnz:,} scores, by their ranks"
        _, codes, sizes = np.unique(-self.scores.data, False, True, True)
        ranks = (sizes.cumsum() - sizes / 2)[codes] / min(scores.shape)
        self.levels = np.minimum(np.log2(1 + ranks / _BEST_RANK), _KNOTS[-1] - 1e-3)
        self.rows = self.scores.tocoo().row

    def fit(self, context: Context) -> PairScores:
        marginals, (n1, n2) = context.beliefs.marginals, self.scores.shape
        shown = context.shown[self.rows]
        offered = self._at_knots(shown) + 1e-3
        # Pairs at each level: those believed, those taken on trust, and a few that fall anywhere.
        trusted = context.hits_trusted * offered * _FIRST_RATES
        pairs = self._at_knots(shown * marginals[self.rows, self.scores.indices]) + trusted
        pairs += _PRIOR_PAIRS * offered / (n1 * n2)
        total = marginals.sum(axis=1) @ context.shown + trusted.sum() + _PRIOR_PAIRS
        rates = isotonic_regression(pairs / offered, weights=offered, increasing=False).x
        unlisted = np.log1p(-min(pairs.sum() / total, 0.98))
        knots = (np.log(rates * n1 * n2 / total) - unlisted).clip(0)
        return PairScores(
            entries=self._holding(np.interp(self.levels, _KNOTS, knots)), base=unlisted
        )

    def hits(self) -> csr_array:
        return self._hits

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        levels = self._holding(self.levels + 1)
        levels = levels.T if side else levels
        return [(levels @ rng.random(levels.shape[1])).view(np.int64)]

    @cached_property
    def _hits(self) -> csr_array:
        """The linear assignment. A pair that another in its row or column equals counts half."""
        rates = self._holding(np.interp(self.levels, _KNOTS, _FIRST_RATES))
        images = assigned(rates)
        chosen = pair_matrix(images, rates.shape[1])
        others = self.scores - self.scores * chosen
        rivals = np.maximum(others.max(axis=1).toarray(), others.max(axis=0).toarray()[images])
        ahead = chances_at(self.scores, images) > rivals
        return csr_array(rates * chosen * np.where(ahead, 1, 0.5)[:, None])

    def _holding(self, values: Float[np.ndarray, " entries"]) -> csr_array:
        return csr_array((values, self.scores.indices, self.scores.indptr), self.scores.shape)

    def _at_knots(self, amounts: Float[np.ndarray, " entries"]) -> Float[np.ndarray, " knots"]:
        upper, below = np.modf(self.levels)
        lower, higher = (
            np.bincount(below.astype(int) + step, amounts * share, len(_KNOTS))
            for step, share in enumerate((1 - upper, upper))
        )
        return lower + higher


def _best_of_each_row(scores: csr_array) -> csr_array:
    scores, most = scores.copy(), max(_MOST_ENTRIES // scores.shape[0], _LEAST_A_ROW)
    for row in np.flatnonzero(np.diff(scores.indptr) > most):
        values = scores.data[scores.indptr[row] : scores.indptr[row + 1]]
        values[np.argpartition(values, -most)[:-most]] = 0
    scores.eliminate_zeros()
    scores.sort_indices()
    return scores
