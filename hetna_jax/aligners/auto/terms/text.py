"""The nodes' text: as it is spelled, and where that fails, as the sure pairs translate it."""

import numpy as np

from hetna_jax.aligners.auto.terms.base import Context, PairScores
from hetna_jax.aligners.auto.terms.margins import Margins, as_scores
from hetna_jax.aligners.retrieval import nearest
from hetna_jax.aligners.retrieval.text import Labels
from hetna_jax.aligners.retrieval.translation import translated

_LEAST_UNLIKE_PAIRS, _LEAST_UNLIKE_SHARE = 50, 0.25
"""Learning is costly, and waits until the spelling misses so many of the sure pairs."""
_GROWTH = 1.3
"""It is repeated when they have grown by this factor."""


class Text(Margins):
    def __init__(self, labels: Labels, columns: str) -> None:
        g_has, h_has = (np.diff(held.indptr) > 0 for held in labels.holders)
        super().__init__("text", f"n-grams of {columns}", labels.scores(), (g_has, h_has))
        self.labels, self._columns = labels, columns
        self._translation: Margins | None = None
        self._taught_by = 0

    def fit(self, context: Context) -> PairScores:
        self._learn(context)
        spelled = self.without_barred(context)
        believed = spelled.believed(context)
        ratios, shares = spelled.ratios(*believed)
        if self._translation is not None:
            # Both read the same labels, so a pair has the better of the two and not their sum.
            theirs = self._translation.without_barred(context).ratios(*believed)
            ratios, shares = ratios.maximum(theirs[0]), shares.maximum(theirs[1])
        return as_scores(ratios, shares)

    def _learn(self, context: Context) -> None:
        beliefs = context.beliefs
        usable = (beliefs.sureness > 0.8) & self.compared[0] & self.compared[1][beliefs.images]
        rows = np.flatnonzero(usable)
        if len(rows) <= _GROWTH * self._taught_by:
            return
        rows = rows[np.argsort(-beliefs.sureness[rows], kind="stable")]
        unlike = np.count_nonzero(self.entries.scores[rows, beliefs.images[rows]] == 0)
        if unlike < max(_LEAST_UNLIKE_PAIRS, _LEAST_UNLIKE_SHARE * len(rows)):
            return
        vectors = translated(self.labels, rows, beliefs.images[rows])
        scores = nearest.best_both_ways(nearest.cosines(*vectors, nearest.KEPT), nearest.KEPT)
        self._translation = Margins(self.name, "", scores, self.compared) if scores.nnz else None
        self._taught_by = len(rows)
        self.detail = f"n-grams of {self._columns}, also as {len(rows):,} sure pairs translate them"
