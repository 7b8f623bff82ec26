"""How well the instants of one node foretell those of another, whoever they are shared with.

The mixture has one more part here: the same period, out of a few dozen. That part is a product of
factors, and only the narrow windows need instants to be compared, each with a few of the nearest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Float, Float32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.base import PairScores
from hetna_jax.aligners.auto.terms.time.timelines import Places, around, blocks, ranges
from hetna_jax.aligners.auto.terms.time.windows import (
    Shares,
    Windows,
    best_of_rows,
    even_shares,
    fitted_shares,
)

_PERIODS = 24
_COMPARISONS, _BLOCK, _NEAREST = 6_000_000, 1_000_000, (32, 512)
_LISTED = 24
_WORST = -4.0
"""The log odds of a pair with no instants in common go no lower: a record may have gaps."""


@dataclass(frozen=True)
class Forecast:
    """Of our instants, from theirs."""

    windows: Windows
    nearest: int
    """How many of their instants each of ours is compared with."""

    @classmethod
    def of(cls, windows: Windows, instants: int = 0) -> "Forecast":
        """`instants` is how many there are in all, if ours are only a part."""
        nearest = int(np.clip(_COMPARISONS // (instants or len(windows.moments)), *_NEAREST))
        held = np.bincount(windows.moments) @ windows.masses / len(windows.moments)
        count = np.count_nonzero(held * len(windows.theirs.times) <= nearest)
        return cls(windows.narrowest(int(count)), nearest)

    @property
    def first_shares(self) -> Shares:
        return even_shares(len(self.windows.widths) + 1)

    def fitted(self, images: Places, sureness: Float[np.ndarray, " n1"]) -> Shares:
        ours, theirs = self.windows.ours, self.windows.theirs
        sizes = np.diff(theirs.node_starts)[images] * (sureness > 0.1) * (images >= 0)
        instants = np.flatnonzero(sizes[ours.tails])
        instants = instants[:: max(sizes[ours.tails].sum() // _BLOCK, len(instants) // 20_000) + 1]
        rows = ours.tails[instants]
        cases, others = ranges(*(theirs.node_starts[images[rows] + x] for x in (0, 1)))
        ratios = self.windows.ratios(instants, cases, others, theirs.node_shares[others])
        periods, by_period = self._periods
        ratios = np.column_stack([ratios, by_period[images[rows], periods[instants]]])
        return fitted_shares(ratios, ours.weights[instants] * sureness[rows])[0]

    def scores(self, shares: Shares, rows: int | None = None) -> PairScores:
        """Of the first `rows` nodes, or of all."""
        windows, (periods, by_period) = self.windows, self._periods
        ours, theirs, rows = windows.ours, windows.theirs, rows or windows.ours.n
        broad = shares[-2:].sum()
        by_period = ((shares[-2] * by_period + shares[-1]) / broad).astype(np.float32)
        table, empty = windows.mixed(shares[:-2])
        rest = (broad + empty)[windows.moments]
        cells = ours.tails * _PERIODS + periods
        left = np.bincount(cells, ours.weights, ours.n * _PERIODS).reshape(-1, _PERIODS)[:rows]
        apart = np.bincount(ours.tails, ours.weights * np.log(rest), ours.n)[:rows]
        floor = np.maximum(apart, _WORST)

        def entries(block: slice) -> csr_array:
            times, known = ours.times[block], theirs.sorted_times
            places = (known.searchsorted(times) + known.searchsorted(times, "right")) // 2
            cases, others = around(places, 0, len(known), self.nearest)
            instants, others = cases + block.start, theirs.in_order[others]
            ratios = table[windows.moments[instants], windows.levels(instants, others)]
            near = csr_array(
                (ratios * theirs.node_shares[others], (cases, theirs.tails[others])),
                (len(times), theirs.n),
            )
            near.eliminate_zeros()
            instants = near.tocoo().row + block.start
            usual = rest[instants] * by_period[near.indices, periods[instants]]
            near.data = ours.weights[instants] * np.log1p(near.data / usual)
            owners = ours.tails[block], np.arange(len(times))
            sums = csr_array((np.ones(len(times), np.float32), owners), (rows, len(times))) @ near
            sums.data = (sums.data + (apart - floor)[sums.tocoo().row]).clip(0)
            return best_of_rows(sums, _LISTED)

        pieces = blocks(ours.node_starts[: rows + 1], _BLOCK // self.nearest)
        listed = sum(map(entries, pieces * (table.shape[1] > 1)), csr_array((rows, theirs.n)))
        right = np.column_stack([np.log(by_period), theirs.node_weights > 0])
        return PairScores(
            np.column_stack([left, floor]).astype(np.float32), right.astype(np.float32), listed
        )

    @cached_property
    def _periods(self) -> tuple[Places, Float32[np.ndarray, "n2 periods"]]:
        """The period of each of our instants, and each of their nodes' ratio for each period."""
        ours, theirs = self.windows.ours, self.windows.theirs
        cuts = np.quantile(
            np.r_[ours.times, theirs.times], np.arange(1, _PERIODS) / _PERIODS, method="lower"
        )
        cells = theirs.tails * _PERIODS + cuts.searchsorted(theirs.times)
        counts = np.bincount(cells, theirs.weights, theirs.n * _PERIODS).reshape(-1, _PERIODS)
        expected = np.outer(theirs.node_weights, counts.sum(axis=0) / counts.sum())
        ratios = np.where(expected > 0, counts / expected.clip(1e-12), 1)
        return cuts.searchsorted(ours.times), ratios.astype(np.float32)
