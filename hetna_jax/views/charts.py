"""The numbers behind the report's small charts. The template draws them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from jaxtyping import Float

from hetna_jax.metrics.truth import RIGHT, UNKNOWN, WRONG, Reliability, reliability
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.selection import USUAL_ERROR_RATE, confidence_of, ranking

_BINS = 20
_FEW_UNJUDGED = 0.02
_MOST_POINTS = 400


def color_flows(alignment: AlignmentRecord) -> list[dict[str, Any]]:
    """For each color of the first network, largest first: the colors that its nodes go to."""
    g, h = alignment.g, alignment.h
    goes_to: dict[str, Counter[str]] = {color: Counter() for color in g.node_colors}
    for source, target in alignment.mapping.items():
        goes_to[g.colors[source]][h.colors[target]] += 1
    return [
        {
            "color": color,
            "size": size,
            "targets": goes_to[color].most_common(),
            "unaligned": size - goes_to[color].total(),
        }
        for color, size in Counter(g.colors.values()).most_common()
    ]


def confidence_bars(alignment: AlignmentRecord) -> dict[str, Any] | None:
    if alignment.pair_confidence is None or not alignment.found_rows.any():
        return None
    # Divided, not stepped, so that TRUSTED is exactly an edge.
    edges = np.arange(_BINS + 1) / _BINS
    chances = alignment.pair_confidence[alignment.found_rows].clip(0, 1)
    counts = np.histogram(chances, edges)[0].tolist()
    bars = [
        {"low": low, "high": high, "count": count, "trusted": low >= TRUSTED}
        for low, high, count in zip(edges[:-1].tolist(), edges[1:].tolist(), counts, strict=True)
    ]
    return {"bars": bars, "ticks": _ticks(0, max(*counts, 5))}


def error_lines(alignment: AlignmentRecord) -> dict[str, Any] | None:
    """The share wrong against the pairs kept, as expected and by the truth, in the unit square."""
    if alignment.pair_confidence is None or not (pairs := int(alignment.found_rows.sum())):
        return None
    curves = error_curves(alignment)
    kept = np.unique(np.linspace(0, pairs - 1, _MOST_POINTS).round().astype(int))
    ticks = _ticks(
        0, max(2 * USUAL_ERROR_RATE, *(shares[kept].max() for shares in curves.values()))
    )
    start = alignment.settings.get("error_rate", USUAL_ERROR_RATE)
    return {
        "lines": {
            name: np.column_stack([(kept + 1) / pairs, shares[kept] / ticks[-1]]).tolist()
            for name, shares in curves.items()
        },
        "ticks": ticks,
        "pairs": pairs,
        "start": round(1000 * start),
    }


def error_curves(alignment: AlignmentRecord) -> dict[str, Float[np.ndarray, " found"]]:
    """The share wrong among the surest one, two, three, ... pairs."""
    ranked = ranking(confidence_of(alignment, "The chart of errors"), alignment.found_rows)
    curves = {"expected": ranked.error_rates}
    if alignment.true_pairs is not None:
        marks = alignment.row_grades[ranked.places]
        wrong, right = ((marks == grade).cumsum() for grade in (WRONG, RIGHT))
        curves["by the truth"] = wrong / np.maximum(wrong + right, 1)
    return curves


def reliability_curves(alignment: AlignmentRecord) -> dict[str, Reliability]:
    """Pairs that the truth does not name are wrong if it is whole. Then there are two curves."""
    if alignment.true_pairs is None or alignment.pair_confidence is None:
        return {}
    chances, marks = (
        x[alignment.found_rows] for x in (alignment.pair_confidence, alignment.row_grades)
    )
    judged = marks != UNKNOWN
    chosen = {"all pairs": np.ones_like(judged)}
    if (~judged).sum() > _FEW_UNJUDGED * len(judged):
        chosen = {"judged pairs": judged, "all pairs": np.ones_like(judged)}
    return {
        name: reliability(chances[rows], marks[rows] == RIGHT)
        for name, rows in chosen.items()
        if rows.any()
    }


def trace_line(trace: Sequence[float]) -> dict[str, Any] | None:
    """Points within the unit square, and the values that its height spans."""
    values = np.array(trace, float)
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    across = np.linspace(0, 1, min(len(values), _MOST_POINTS))
    values = values[np.round(across * (len(values) - 1)).astype(int)]
    ticks = _ticks(values.min(), max(values.max(), values.min() + 0.005))
    heights = (values - ticks[0]) / (ticks[-1] - ticks[0])
    return {"points": np.column_stack([across, heights]).tolist(), "ticks": ticks}


def _ticks(low: float, high: float) -> list[float]:
    """A few evenly spaced round numbers that cover the range."""
    rough = (high - low) / 5
    power = 10.0 ** np.floor(np.log10(rough))
    step = next(power * digit for digit in (1, 2, 5, 10) if power * digit >= rough)
    return (step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)).round(9).tolist()
