"""The two terms of time, and the number of an edge's events as its weight."""

from dataclasses import replace

import numpy as np
from jaxtyping import Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.auto.terms.time.activity import Forecast
from hetna_jax.aligners.auto.terms.time.clocks import Dated
from hetna_jax.aligners.auto.terms.time.coincidence import Conserved, coincidences
from hetna_jax.aligners.auto.terms.time.timelines import Timeline
from hetna_jax.aligners.auto.terms.time.timing import Timing
from hetna_jax.aligners.auto.terms.time.windows import Windows, tick_of
from hetna_jax.network import Network
from hetna_jax.network.links import Links

_UNRELATED = "the times of the two networks show no relation"


def time_terms(g: Network, h: Network) -> list[Term]:
    if g.events is None or h.events is None:
        return []
    ours, theirs = Timeline.of(g), Timeline.of(h)
    if ours is None or theirs is None:
        return []
    timing, dated = Timing(ours, theirs), (g.events.calendar, h.events.calendar)
    return [Activity(timing, dated), EdgeTimes(timing, dated)]


def weighted_by_events(g: Network, h: Network) -> list[Network]:
    """How often an edge happens stands in for its weight, where the user gave none."""

    def counted(network: Network) -> Network:
        if (events := network.events) is None or network.weighted:
            return network
        columns = (np.r_[x, y] for x, y in zip(network.links[:3], events[:3], strict=True))
        counts = np.r_[np.zeros(len(network.links.tails)), np.ones(len(events.tails))]
        links = Links._make([*columns, counts]).merged()
        return (
            replace(network, own_links=links) if np.any(np.asarray(links.weights) > 1) else network
        )

    both = [counted(g), counted(h)]
    return both if all(x.weighted for x in both) else [g, h]


class Activity(Term):
    """It counts half, as the edges and their times say much of the same."""

    name, detail, usual_weight = "activity", _UNRELATED, 0.5

    def __init__(self, timing: Timing, dated: Dated) -> None:
        self.timing, self.dated = timing, dated
        self._windows: Windows | None = None
        self._scores = PairScores()

    def fit(self, context: Context) -> PairScores:
        timing, beliefs = self.timing, context.beliefs
        timing.update(beliefs)
        # The scores are costly, so they are made again only with the clock.
        if (windows := timing.windows) is not None and windows is not self._windows:
            self._windows = windows
            forth, back = (
                Forecast.of(windows),
                Forecast.of(Windows.of(windows.theirs, windows.ours)),
            )
            shares = [forth.first_shares, back.first_shares]
            if timing.sure:
                rows = np.argsort(beliefs.sureness)
                rows = rows[beliefs.images[rows] >= 0]
                sources = np.full(beliefs.n2, -1)
                sources[beliefs.images[rows]] = rows
                shares = [
                    forth.fitted(beliefs.images, beliefs.sureness),
                    back.fitted(sources, beliefs.sureness[sources]),
                ]
            ours, theirs = forth.scores(shares[0]), back.scores(shares[1])
            self._scores = PairScores(
                np.hstack([ours.left, theirs.right]) / 2,
                np.hstack([ours.right, theirs.left]),
                csr_array(ours.entries + theirs.entries.T) / 2,
            )
            self.detail = f"when nodes are active, on {timing.offset.described(self.dated)}"
        return self._scores

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        if self.timing.windows is None:
            return []
        line = (self.timing.g, self.timing.h)[side]
        distinct, moments = np.unique(line.times, return_inverse=True)
        marks = rng.integers(1 << 30, size=len(distinct))[moments]
        return [np.bincount(line.tails, marks, line.n).astype(np.int64)]


class EdgeTimes(Term):
    name, detail, usual_weight = "edge times", _UNRELATED, 1.0

    def __init__(self, timing: Timing, dated: Dated) -> None:
        self.timing, self.dated = timing, dated

    def fit(self, context: Context) -> PairScores:
        timing, beliefs = self.timing, context.beliefs
        timing.update(beliefs)
        if timing.windows is None or not beliefs.sureness.any():
            return PairScores()
        shares = Conserved.of(timing.g, timing.h, beliefs).fitted(timing.windows)[0]
        alike = shares[:-1].cumsum()
        width = timing.windows.widths[alike.searchsorted(alike[-1] / 2)]
        exact = width < tick_of(timing.windows.theirs.sorted_times)
        scale = "the very same" if exact else f"within {timing.offset.duration(width, self.dated)}"
        self.detail = f"{alike[-1]:.0%} of conserved edges at like times, mostly {scale}"
        return PairScores(entries=coincidences(timing.windows, shares, beliefs))
