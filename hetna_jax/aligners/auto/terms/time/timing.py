"""Whether the times of two networks have to do with each other, and under which clock.

Pairs that were chosen for their times would bear out any times. So times count only after a test
that they had no part in: against decoys before any pair is known, or on pairs found without them.
"""

import numpy as np
from jaxtyping import Float
from scipy.special import logsumexp

from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.terms.time import clocks
from hetna_jax.aligners.auto.terms.time.activity import Forecast
from hetna_jax.aligners.auto.terms.time.clocks import Offset
from hetna_jax.aligners.auto.terms.time.coincidence import Conserved
from hetna_jax.aligners.auto.terms.time.timelines import Timeline
from hetna_jax.aligners.auto.terms.time.windows import Windows

_BEYOND_DECOYS, _BEYOND_CHANCE = 5.0, 10.0
"""The log likelihood ratio that times need to count. On pairs it is higher, as more is fitted."""
_SIMPLICITY = 0.02
"""A simpler clock may fall short of the best by this share, beside what chance explains."""
_TESTED_INSTANTS, _TESTED_CELLS, _LEAST_TESTED_ROWS = 2500, 2_000_000, 50
_GROWTH = 1.5
"""The clock is fitted again when the sure pairs have grown by this factor."""


class Timing:
    """What both terms share. It lasts from run to run."""

    windows: Windows | None
    """None while the times show no relation."""

    def __init__(self, g: Timeline, h: Timeline) -> None:
        self.g, self.h = g, h
        offsets = dict.fromkeys([Offset(), *clocks.guesses(g.sorted_times, h.sorted_times)])
        self.guesses = [x for x in offsets if self._overlaps(x)] or [Offset()]
        self.sure = 0.0
        """How many pairs were sure at the last fit."""
        self.offset, self.windows = Offset(), None
        self._choose(self.guesses, list(map(self._lead_over_decoys, self.guesses)), _BEYOND_DECOYS)

    def update(self, beliefs: Beliefs) -> None:
        if (sure := float(beliefs.sureness.sum())) <= _GROWTH * self.sure + 3:
            return
        self.sure, conserved = sure, Conserved.of(self.g, self.h, beliefs)
        if not len(conserved.weights):
            return
        offsets = list(dict.fromkeys([self.offset, *self.guesses * (self.windows is None)]))
        compared = conserved.times(self.g, self.h)
        offsets += [x for offset in offsets for x in clocks.refined(offset, compared)]
        # The simplest clocks come first.
        offsets = list(dict.fromkeys([*self.guesses, *offsets]))
        few, conserved = conserved.alone(self.g)
        gains = [conserved.fitted(Windows.of(few, self._on_our_clock(x)))[1] for x in offsets]
        self._choose(offsets, gains, _BEYOND_CHANCE)

    def _choose(self, offsets: list[Offset], gains: list[float], needed: float) -> None:
        """The first that does about as well as any, if any does well enough."""
        if (best := max(gains)) > needed:
            enough = best - min(needed + _SIMPLICITY * best, best / 2)
            self.offset = next(x for x, gain in zip(offsets, gains, strict=True) if gain >= enough)
            self.windows = Windows.of(self.g, self._on_our_clock(self.offset))

    def _on_our_clock(self, offset: Offset) -> Timeline:
        return self.h.at(offset.applied(self.h.times))

    def _overlaps(self, offset: Offset) -> bool:
        ours, theirs = self.g.sorted_times, offset.applied(self.h.sorted_times)
        inside = [np.mean((y[0] <= x) & (x <= y[-1])) for x, y in ((ours, theirs), (theirs, ours))]
        return bool(min(inside) > 0.01)

    def _lead_over_decoys(self, offset: Offset) -> float:
        """How much better some nodes of g find a like node in h than with their times turned round.

        The decoys keep the bursts of each node, and the busy hours of the whole network.
        """
        g, h = self.g, self._on_our_clock(offset)
        rows = max(int(g.node_starts.searchsorted(_TESTED_INSTANTS)), _LEAST_TESTED_ROWS)
        rows = min(rows, g.n, max(_TESTED_CELLS // h.n, _LEAST_TESTED_ROWS))
        few, known = g.part(np.arange(g.node_starts[rows])), g.sorted_times
        if not len(few.times):
            return 0.0
        ranks = (known.searchsorted(few.times) + known.searchsorted(few.times, "right")) // 2
        real, *decoys = (
            _fit_of_rows(Forecast.of(Windows.of(few.at(times), h), len(known)), rows)
            for times in (
                few.times,
                *(known[(ranks + k * len(known) // 3) % len(known)] for k in (1, 2)),
            )
        )
        # Times that fit no better than none at all have no lead, however badly the decoys fit.
        leads = real.clip(0) - np.mean(np.clip(decoys, 0, None), axis=0)
        return float(max(leads.sum(), 0) ** 2 / (leads @ leads + 1e-9) / 2)


def _fit_of_rows(forecast: Forecast, rows: int) -> Float[np.ndarray, " rows"]:
    """The log likelihood ratio of each row, if its partner may be any node."""
    scores = forecast.scores(forecast.first_shares, rows)
    odds = scores.left @ scores.right.T + scores.entries
    return logsumexp(odds, axis=1) - np.log(odds.shape[1])
