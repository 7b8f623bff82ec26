"""The user's scores. Only their ranks are used, so units, sign and range do not matter.

Where the edges have a say, a rising map from rank to log odds lets them choose among all that is
listed. It is straight between knots whose ranks double, which leaves the few best scores knots of
their own. Where they have none, only the margins tell a partner from a node that is merely alike.
"""

import numpy as np
from jaxtyping import Float
from scipy.optimize import isotonic_regression
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.base import Context, PairScores
from hetna_jax.aligners.auto.terms.margins import Margins
from hetna_jax.aligners.retrieval.decoys import PerEntry
from hetna_jax.aligners.retrieval.nearest import best_both_ways

_BEST_RANK = 0.05
"""Of the first knot, as a share of the most pairs that an alignment can have."""
_KNOTS = np.arange(20)
_FIRST_RATES = 0.9 / (1 + 2 * (_BEST_RANK * (2.0**_KNOTS - 1)) ** 2)
"""Before anything is known: the best scores are right, and chances fall as rank⁻²."""
_PRIOR_PAIRS = 5
_MOST_ENTRIES, _LEAST_A_NODE = 1_000_000, 32
_LEAST_FOUND = 0.1
"""The share of the held-out hits that edges find if they have a say."""


class Ranked(Margins):
    def __init__(self, name: str, scores: csr_array) -> None:
        """`scores` are positive, and higher for likelier pairs."""
        ranks = scores.tocoo(copy=True)
        ranks.data = np.unique(ranks.data, return_inverse=True)[1] + 1
        kept = best_both_ways(ranks, max(_MOST_ENTRIES // sum(ranks.shape), _LEAST_A_NODE))
        _, codes, sizes = np.unique(-kept.data, return_inverse=True, return_counts=True)
        levels = np.log2(1 + (sizes.cumsum() - sizes / 2) / min(kept.shape) / _BEST_RANK)
        self.levels = np.minimum(levels, _KNOTS[-1] - 1e-3)[codes]
        kept.data = (1 - levels / (levels[-1] + 1))[codes]
        everyone = np.ones(kept.shape[0], bool), np.ones(kept.shape[1], bool)
        super().__init__(name, f"{scores.nnz:,} scores, by their ranks", kept, everyone)

    def fit(self, context: Context) -> PairScores:
        if context.hits_found < _LEAST_FOUND:
            return super().fit(context)
        return self._by_rank(context)

    def _by_rank(self, context: Context) -> PairScores:
        marginals, entries = context.beliefs.marginals, self.entries
        shown, cells = context.shown[entries.rows], np.prod(marginals.shape, dtype=float)
        offered = self._at_knots(shown) + 1e-3
        # Pairs at each level: those believed, those taken on trust, and a few that fall anywhere.
        trusted = context.hits_trusted * offered * _FIRST_RATES
        pairs = self._at_knots(shown * entries.taken_from(marginals)) + trusted
        pairs += _PRIOR_PAIRS * offered / cells
        total = marginals.sum(axis=1) @ context.shown + trusted.sum() + _PRIOR_PAIRS
        rates = isotonic_regression(pairs / offered, weights=offered, increasing=False).x
        unlisted = np.log1p(-min(pairs.sum() / total, 0.98))
        knots = (np.log(rates * cells / total) - unlisted).clip(0)
        odds = np.interp(self.levels, _KNOTS, knots)
        return PairScores(entries=entries.holding(odds), base=unlisted)

    def _at_knots(self, amounts: PerEntry) -> Float[np.ndarray, " knots"]:
        upper, below = np.modf(self.levels)
        lower, higher = (
            np.bincount(below.astype(int) + step, amounts * share, len(_KNOTS))
            for step, share in enumerate((1 - upper, upper))
        )
        return lower + higher
