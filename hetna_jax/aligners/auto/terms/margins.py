"""Ranked candidates: log odds from a pair's score and its margins over the next best."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from jaxtyping import Bool, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.retrieval.decoys import Entries
from hetna_jax.aligners.retrieval.nearest import KEPT

Compared = tuple[Bool[np.ndarray, " n1"], Bool[np.ndarray, " n2"]]

_PRIOR_PAIRS = 2
_MOST_LISTED = 0.98
_LEAST_OVERLAP = 0.3
"""Where the best hits cover less of the nodes, they do not show that the others lack a partner."""


class Margins(Term):
    def __init__(self, name: str, detail: str, scores: csr_array, compared: Compared) -> None:
        """`scores` are above 0 and at most 1. Only the `compared` nodes could have had any."""
        self.name, self.detail, self.entries = name, detail, Entries(scores)
        self.compared, self.speaks = compared, compared[0]
        self._last_bars: tuple[bytes, Margins] = (b"", self)

    def fit(self, context: Context) -> PairScores:
        term = self.without_barred(context)
        return as_scores(*term.ratios(*term.believed(context)))

    def without_barred(self, context: Context) -> "Margins":
        """A barred pair is nobody's rival, so the next best moves up."""
        entries = self.entries
        barred = np.isin(entries.columns, context.barred_columns)
        if context.barred_pairs is not None and context.barred_pairs.nnz:
            barred |= entries.taken_from(context.barred_pairs) != 0
        if not barred.any():
            return self
        if (key := barred.tobytes()) != self._last_bars[0]:
            scores = entries.holding(entries.scores.data * ~barred)
            scores.eliminate_zeros()
            self._last_bars = key, Margins(self.name, self.detail, scores, self.compared)
        return self._last_bars[1]

    def believed(self, context: Context) -> tuple[csr_array, float]:
        """The pairs to fit to, and how many pairs they stand for.

        They are those that are sure, and where none is, the best hits if these are trusted.
        """
        sure, least = sure_pairs(context) * self.compared[0][:, None], 0.0
        if context.hits_trusted:
            sure = sure + self.hits() * (1 - sure.sum(axis=1)).clip(0)[:, None]
            least = _LEAST_OVERLAP * min(side.sum() for side in self.compared)
        return csr_array(sure), max(sure.sum(), least) + _PRIOR_PAIRS

    def ratios(self, believed: csr_array, total: float) -> tuple[csr_array, csr_array]:
        """The likelihood ratio of each entry, and the entries' part of the believed pairs."""
        entries = self.entries
        chances = entries.taken_from(believed)
        shares = chances / total
        ratios = np.exp(entries.log_ratios(chances).clip(-30, 30))
        return entries.holding(ratios * shares.sum() * believed.shape[1]), entries.holding(shares)

    def hits(self) -> csr_array:
        return self._hits

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        scores = self.entries.scores.T if side else self.entries.scores
        return [(scores @ rng.random(scores.shape[1])).view(np.int64)]

    @cached_property
    def _hits(self) -> csr_array:
        nodes = int(self.compared[0].sum()), int(self.compared[1].sum())
        hits = self.entries.holding(self.entries.chances_alone(nodes))
        hits.eliminate_zeros()
        return hits


def share_weight(terms: Sequence[Margins]) -> None:
    """Sources that err alike count as one: each weighs less by its correlations with the others."""
    if len(terms) < 2:
        return
    # Any two good sources agree on the best hits. It is the other entries that show a kinship.
    hits = csr_array(sum(x.entries.holding(x.entries.mutual_best * 1.0) for x in terms) > 0)
    rests = [(x.entries.scores - x.entries.scores * hits).astype(float) for x in terms]
    sums, cells = np.array([rest.sum() for rest in rests]), np.prod(hits.shape, dtype=float)
    spread = (
        np.array([[(a * b).sum() for b in rests] for a in rests]) - np.outer(sums, sums) / cells
    )
    scales = np.sqrt(spread.diagonal().clip(1e-12))
    for term, row in zip(terms, spread / np.outer(scales, scales), strict=True):
        term.usual_weight = 1 / max(row.clip(0).sum(), 1)


def sure_pairs(context: Context) -> csr_array:
    """The marginals, less the odds that being listed can give, lest a term confirm itself."""
    marginals = context.beliefs.marginals
    chances, odds = marginals.data.clip(0, 1), max(marginals.shape[1] / KEPT, 1)
    marginals.data = chances / (chances + (1 - chances) * odds)
    return marginals


def as_scores(ratios: csr_array, shares: csr_array) -> PairScores:
    """No listed pair is less likely than one that is not listed."""
    unlisted = 1 - min(float(shares.sum()), _MOST_LISTED)
    ratios.data = np.log(np.maximum(ratios.data / unlisted, 1))
    return PairScores(entries=ratios, base=np.log(unlisted))
