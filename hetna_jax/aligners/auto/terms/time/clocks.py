"""How the clock of h may differ from that of g: by a shift, and by a unit."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.ndimage import uniform_filter1d

from hetna_jax.aligners.auto.terms.time.timelines import Times
from hetna_jax.aligners.auto.terms.time.windows import span_of, tick_of

Dated = tuple[bool, bool]
"""Whether the times of g, and of h, are seconds of the calendar."""
_SECONDS = {"year": 31_556_952, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_UNITS = np.array([1e-9, 1e-6, 1e-3, 604_800, 2_629_746, *_SECONDS.values()])
_RATIOS = np.unique([float(f"{a / b:.14g}") for a in _UNITS for b in _UNITS])
_QUANTILES = np.linspace(0.02, 0.98, 49)
_BINS = 1 << 15


class Offset(NamedTuple):
    """A time of h, times `unit`, plus `shift`, is a time of g."""

    unit: float = 1.0
    shift: float = 0.0

    def applied(self, times: Times) -> Times:
        return times * self.unit + self.shift

    def described(self, dated: Dated) -> str:
        ratio = max(self.unit, 1 / self.unit)
        words = [f"units that differ {ratio:,.6g}-fold"] * (self.unit != 1)
        words += [f"a shift of {self.duration(abs(self.shift), dated)}"] * (self.shift != 0)
        return f"clocks with {' and '.join(words)}" if words else "the same clock"

    def duration(self, length: float, dated: Dated) -> str:
        """A length on the clock of g, in words. Without dates, it is in the finer of the units."""
        if not any(dated):
            length /= min(self.unit, 1)
            return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"
        length /= 1 if dated[0] else self.unit
        name = next((name for name, size in _SECONDS.items() if length >= 2 * size), "second")
        return f"{length / _SECONDS[name]:.3g} {name}s"


def guesses(ours: Times, theirs: Times) -> list[Offset]:
    """From the two networks' sorted times alone, under the likeliest units."""
    marks = [np.quantile(x, _QUANTILES) for x in (ours, theirs)]
    spreads = [x.std() for x in marks] if all(map(np.ptp, marks)) else [ours.std(), theirs.std()]
    ratio = float(spreads[0] / spreads[1])
    misfits = abs(np.log(_RATIOS / ratio))
    usual = [float(_RATIOS[x]) for x in np.argsort(misfits)[:2] if misfits[x] < np.log(2)]
    found = []
    for unit in dict.fromkeys([1.0] * (0.01 < ratio < 100) + usual):
        found += [Offset(unit), Offset(unit, _shift(ours, theirs * unit))]
    return [*found, Offset(ratio, float(marks[0].mean() - ratio * marks[1].mean()))]


def refined(offset: Offset, compared: Float[np.ndarray, "3 comparisons"]) -> list[Offset]:
    """From the times of conserved edges: with a better shift, and with a better unit too.

    A robust line, by reweighted least squares with a narrowing Cauchy weight.
    """
    ours, theirs, weights = compared
    span, middle, found = span_of(ours), float(np.median(theirs)), []
    for free in (False, True):
        unit, level = offset.unit, offset.unit * middle + offset.shift
        for width in span * 0.7 ** np.arange(3, 36) if span else ():
            gaps = ours - level - unit * (theirs - middle)
            near = weights / (1 + (gaps / width) ** 2) ** 2
            center, mean = (near @ x / near.sum() for x in (theirs - middle, gaps))
            apart = theirs - middle - center
            slope = free * (near * apart) @ gaps / (near @ apart**2 + 1e-300)
            unit, level = unit + slope, level + mean - slope * center
        found += [Offset(float(unit), float(level - unit * middle))] * bool(unit > 0)
    return found


def _shift(ours: Times, theirs: Times) -> float:
    """Where the busy and the quiet moments of the two correlate best, over all scales."""
    from scipy.signal import fftconvolve  # Half a second, which pairs without times are spared.

    span = 1.2 * max(span_of(ours), span_of(theirs))
    tick = min(tick_of(ours), tick_of(theirs))
    width = tick * np.ceil(span / _BINS / tick)
    bins = int(span / width) + 4
    starts = [np.quantile(x, 0.02, method="lower") - width * (bins // 12) for x in (ours, theirs)]
    counts = [
        np.histogram(x, bins, (start - width / 2, start + (bins - 0.5) * width))[0] * 1.0
        for x, start in zip((ours, theirs), starts, strict=True)
    ]
    total = np.zeros(2 * bins - 1)
    for size in 3 ** np.arange(max(int(np.log(bins) / np.log(3)) - 1, 1)):
        x, y = (
            np.subtract(
                *(
                    np.sqrt(uniform_filter1d(z, k, mode="constant").clip(0))
                    for k in (size, 3 * size)
                )
            )
            for z in counts
        )
        # In standard errors, so that a sharp peak of a narrow band is not lost in the broad ones.
        scores = fftconvolve(x, y[::-1]) / np.sqrt((x @ x) * (y @ y) * size / bins + 1e-300)
        total += scores.clip(0) ** 2
    return float(starts[0] - starts[1] + (total.argmax() - bins + 1) * width)
