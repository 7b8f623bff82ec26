"""The time scale, as a mixture of windows of many widths.

An instant of g falls anywhere, or within one of the windows around an instant of its partner. For
a window, the likelihood ratio is the partner's share of instants in it, over that share in all of
h. So busy hours tell little, and the ratio averages 1 over the wrong partners.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Float32, Float64
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.time.timelines import Places, Timeline, Times

Shares = Float[np.ndarray, " parts"]
"""Of the parts of a mixture. The last is "anywhere"."""
_WIDTHS = 3.0 ** np.arange(-14, 0)
"""As shares of the span of the times."""
_EM_STEPS, _PRIOR_CASES = 40, 3.0


@dataclass(frozen=True)
class Windows:
    ours: Timeline
    theirs: Timeline
    widths: Float64[np.ndarray, " windows"]
    moments: Places
    """For each of our instants, its row in `masses`."""
    masses: Float32[np.ndarray, "moments windows"]
    """The share of their instants within each width."""

    @classmethod
    def of(cls, ours: Timeline, theirs: Timeline) -> "Windows":
        times, (distinct, moments) = theirs.sorted_times, np.unique(ours.times, return_inverse=True)
        widths = span_of(times) * _WIDTHS
        # Of the windows that are narrower than a tick of the clock, one is enough.
        widths = widths[max(np.searchsorted(widths, tick_of(times)) - 1, 0) :]
        before = np.r_[0, theirs.weights[theirs.in_order].cumsum(dtype=float)]
        masses = np.empty((len(distinct), len(widths)), np.float32)
        for window, width in enumerate(widths):
            first, last = (
                times.searchsorted(distinct - width),
                times.searchsorted(distinct + width, "right"),
            )
            masses[:, window] = (before[last] - before[first]) / before[-1]
        return cls(ours, theirs, widths, moments, masses)

    def narrowest(self, count: int) -> "Windows":
        return Windows(
            self.ours, self.theirs, self.widths[:count], self.moments, self.masses[:, :count]
        )

    def levels(self, ours: Places, theirs: Places) -> Places:
        """The narrowest window that holds both instants."""
        return np.searchsorted(self.widths, abs(self.ours.times[ours] - self.theirs.times[theirs]))

    def ratios(
        self, instants: Places, cases: Places, theirs: Places, shares: Float[np.ndarray, " _"]
    ) -> Float[np.ndarray, "instants windows"]:
        """Each window's likelihood ratio. `theirs` are the partners' instants, with shares."""
        size = len(instants), len(self.widths) + 1
        cells = cases * size[1] + self.levels(instants[cases], theirs)
        within = np.bincount(cells, shares, size[0] * size[1]).reshape(size).cumsum(axis=1)
        # An empty window counts against its width, or the narrowest could be fitted at no cost.
        return within[:, :-1] / self.masses[self.moments[instants]].clip(1e-12)

    def mixed(
        self, shares: Float[np.ndarray, " windows"]
    ) -> tuple[Float32[np.ndarray, "moments levels"], Float32[np.ndarray, " moments"]]:
        """The mixture's ratio at each level, and the share of the windows that are empty."""
        parts = (self.masses > 0) * shares.astype(np.float32) / self.masses.clip(1e-12)
        table = np.pad(parts[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        return table, (self.masses == 0) @ shares.astype(np.float32)


def fitted_shares(
    ratios: Float[np.ndarray, "cases parts"], weights: Float[np.ndarray, " cases"]
) -> tuple[Shares, float]:
    """By expectation-maximization (Dempster et al., 1977); and the log likelihood ratio."""
    ratios = np.column_stack([ratios, np.ones(len(ratios))])
    shares = even_shares(ratios.shape[1] - 1)
    for _ in range(_EM_STEPS):
        shares = shares * ((weights / (ratios @ shares)) @ ratios)
        shares[-1] += _PRIOR_CASES
        shares /= shares.sum()
    return shares, float(weights @ np.log(ratios @ shares))


def even_shares(parts: int) -> Shares:
    """Before anything is known: half for "anywhere"."""
    return np.r_[np.full(parts, 0.5 / max(parts, 1)), 0.5]


def span_of(times: Times) -> float:
    """Without the few outermost times, which may be slips or stand for "unknown"."""
    return float(np.ptp(np.quantile(times, [0.02, 0.98])) or np.ptp(times))


def tick_of(sorted_times: Times) -> float:
    steps = np.diff(sorted_times)
    return float(steps[steps > 0].min())


def best_of_rows(scores: csr_array, most: int) -> csr_array:
    """The entries of each row that are largest in size."""
    rows, sizes = scores.tocoo().row, abs(scores.data)
    kept = sizes > 0
    if np.diff(scores.indptr).max() > most:
        order = np.argsort(rows + 1 / (2 + sizes.astype(float)))
        kept[order[np.arange(len(rows)) - scores.indptr[rows] >= most]] = False
    return csr_array((scores.data[kept], (rows[kept], scores.indices[kept])), scores.shape)
