"""The nodes' categories: how often each value on one side goes with each value on the other.

Values that are spelled alike are expected to agree. The sure pairs show how far they do, which
other values go together, and which column goes with which.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Integer
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, hstack

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.retrieval import nearest, spelling
from hetna_jax.network.attributes import Attribute

Table = Float[np.ndarray, "g_values h_values"]

_FIRST_AGREEMENT, _MOST_AGREEMENT, _PRIOR_PAIRS = 0.7, 0.98, 5
_MOST_VALUES, _MOST_RANK = 500, 64
"""A column keeps its commonest values, and the log odds their strongest axes."""


class _Column(NamedTuple):
    values: list[str]
    shares: csr_array
    """Nodes × values. A node's values share a weight of 1."""

    @classmethod
    def of(cls, attribute: Attribute) -> "_Column":
        keys = {v: spelling.folded(v) for v in {v for cell in attribute.values for v in cell}}
        places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
        held = nearest.incidence(
            [{places[keys[v]] for v in c} for c in attribute.values], len(places)
        )
        kept = np.argsort(-held.sum(axis=0), kind="stable")[:_MOST_VALUES]
        held, values = held[:, kept], list(places)
        shares = held / np.maximum(held.sum(axis=1), 1)[:, None]
        return cls([values[place] for place in kept], csr_array(shares))


class Categories(Term):
    def __init__(
        self, name: str, g: Sequence[Attribute], h: Sequence[Attribute], detail: str
    ) -> None:
        self.name = name
        self.sides, self.detail = [[_Column.of(column) for column in x] for x in (g, h)], detail
        self._same_title = np.array([[a.name.lower() == b.name.lower() for b in h] for a in g])

    def fit(self, context: Context) -> PairScores:
        ours, theirs = self.sides
        rows = np.flatnonzero(context.beliefs.sureness > 0.1)
        pairs = rows, context.beliefs.images[rows], context.beliefs.sureness[rows]
        fits = {
            (a, b): _log_odds(ours[a], theirs[b], *pairs)
            for a, b in product(range(len(ours)), range(len(theirs)))
        }
        # Each column speaks once. Titles tell apart columns with the same values, as yes and no.
        gains = np.reshape([gain for _, gain in fits.values()], self._same_title.shape)
        chosen = set(zip(*linear_sum_assignment(-gains - self._same_title), strict=True))
        table = np.block(
            [
                [fits[a, b][0] * ((a, b) in chosen) for b in range(len(theirs))]
                for a in range(len(ours))
            ]
        )
        x, y = (hstack([column.shares for column in side], format="csr") for side in self.sides)
        x_scale, y_scale = np.sqrt(x.mean(axis=0)), np.sqrt(y.mean(axis=0))
        left, sizes, right = np.linalg.svd(x_scale[:, None] * table * y_scale, full_matrices=False)
        left, right = (left * sizes / x_scale[:, None]), (right / y_scale).T
        return PairScores(
            *((z @ axes[:, :_MOST_RANK]).astype(np.float32) for z, axes in ((x, left), (y, right)))
        )

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        return [(c.shares @ rng.random(len(c.values))).view(np.int64) for c in self.sides[side]]


def _log_odds(
    ours: _Column, theirs: _Column, rows: np.ndarray, images: np.ndarray, weights: np.ndarray
) -> tuple[Table, float]:
    """The pointwise mutual information of two values; and that of the columns, over the pairs."""
    counts = ((ours.shares[rows].T * weights) @ theirs.shares[images]).toarray()
    totals, usual = (
        counts.sum(axis=1, keepdims=True),
        theirs.shares.sum(axis=0) / theirs.shares.sum(),
    )
    same = np.array(ours.values)[:, None] == np.array(theirs.values)
    has_twin = same.any(axis=1, keepdims=True)
    # Cohen's kappa: the agreement beyond chance.
    by_chance = (totals * usual * same).sum()
    beyond = (counts * same).sum() - by_chance + _PRIOR_PAIRS * _FIRST_AGREEMENT
    kappa = np.clip(
        beyond / ((totals * has_twin).sum() - by_chance + _PRIOR_PAIRS), 0, _MOST_AGREEMENT
    )
    expected = kappa * same + (1 - kappa * has_twin) * usual
    # Each row is drawn toward that by a Dirichlet prior, as strong as its chi-square allows.
    freedom = len(usual) - 1
    excess = ((counts - totals * expected) ** 2 / (totals * expected + 1)).sum()
    excess -= freedom * np.count_nonzero(totals) * 1.0
    spread = np.clip(excess / (freedom * totals.sum() + 1), 1e-6, 1 / _PRIOR_PAIRS)
    chances = (counts + expected / spread) / (totals + 1 / spread)
    table = np.log(chances / usual)
    mean = ours.shares.sum(axis=0) @ (chances * table).sum(axis=1) / ours.shares.shape[0]
    return table, float(mean * (1 + totals.sum()))
