"""The small charts of the overview. Each draws into the axes that it is given."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from hetna_jax.errors import OptionError
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.edges import edge_rows
from hetna_jax.results.selection import USUAL_ERROR_RATE, Ranking, confidence_of
from hetna_jax.views import charts
from hetna_jax.views.figures.canvas import as_written, dress, legend, name_rows, short
from hetna_jax.views.palette import ACCENT, BAD, INK, LINE, MUTED, SOFT, STATUS_PAINTS
from hetna_jax.views.wording import status_names

_MOST_KINDS = 7


def draw_errors(ax: Axes, record: AlignmentRecord) -> None:
    curves = charts.error_curves(record)
    kept = np.arange(1, len(curves["expected"]) + 1)
    dress(ax, "Where to cut", "pairs kept, surest first", "share wrong")
    keys = {
        name: ax.plot(kept, shares, color=paint, linewidth=1.6)[0]
        for (name, shares), paint in zip(curves.items(), (ACCENT, BAD), strict=False)
    }
    top = max(1.15 * ax.get_ylim()[1], 2 * USUAL_ERROR_RATE)
    passing = len(Ranking(kept, curves["expected"]).within(USUAL_ERROR_RATE))
    ax.axhline(USUAL_ERROR_RATE, color=MUTED, linewidth=0.8, linestyle=":")
    corner = [passing, passing], [0, USUAL_ERROR_RATE]
    label = f"{passing:,} pass at {USUAL_ERROR_RATE:.0%}"
    keys[label] = ax.plot(*corner, color=INK, linewidth=0.8, marker="o", markevery=[1], ms=4)[0]
    ax.set(xlim=(0, 1.03 * max(len(kept), 1)), ylim=(0, min(top, 1.02)))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    legend(ax, keys, loc="best", fontsize=8, handlelength=1.4)


def draw_confidence(ax: Axes, record: AlignmentRecord) -> None:
    confidence_of(record, "The chart of confidence")
    dress(ax, "How sure the pairs are", "confidence", "pairs")
    for bar in (charts.confidence_bars(record) or {"bars": []})["bars"]:
        paint = ACCENT if bar["trusted"] else MUTED
        ax.bar(
            bar["low"], bar["count"], 0.9 * (bar["high"] - bar["low"]), align="edge", color=paint
        )
    ax.set(xlim=(0, 1), ylim=(0, 1.15 * ax.get_ylim()[1]))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    legend(ax, {f"trusted: {TRUSTED} or more": Patch(color=ACCENT)}, loc="best", fontsize=8)


def draw_reliability(ax: Axes, record: AlignmentRecord) -> None:
    confidence_of(record, "A reliability diagram")
    if record.true_pairs is None:
        raise OptionError("A reliability diagram needs the true pairs. Call with_truth first.")
    dress(ax, "Does the confidence hold?", "confidence", "share right")
    ax.plot([0, 1], [0, 1], color=LINE, linewidth=1, linestyle="--")
    keys: dict[str, Line2D] = {}
    curves = charts.reliability_curves(record)
    for (name, curve), paint in zip(curves.items(), (ACCENT, MUTED), strict=False):
        x, y = curve.confidence, curve.share_right
        (keys[f"{name}: off by {curve.error:.2f}"],) = ax.plot(
            x, y, color=paint, linewidth=1, zorder=4 - len(keys)
        )
        ax.scatter(
            x,
            y,
            8 + 110 * curve.pairs / curve.pairs.max(),
            paint,
            zorder=5 - len(keys),
            clip_on=False,
        )
    ax.set(xlim=(-0.04, 1.06), ylim=(-0.04, 1.06))
    legend(ax, keys, loc="best", fontsize=8, handlelength=1)


def draw_edges(ax: Axes, record: AlignmentRecord) -> None:
    rows = edge_rows(record.g, record.h, record.images)
    between, beyond = (
        np.bincount(rows.status[x], minlength=3) for x in (rows.aligned, ~rows.aligned)
    )
    dress(ax, "Edges", "pale: to unaligned nodes" * bool(beyond.any()))
    ax.barh(range(3), between, 0.62, color=STATUS_PAINTS)
    ax.barh(range(3), beyond, 0.62, between, color=STATUS_PAINTS, alpha=0.3)
    texts = [f"{a:,}" + f" + {b:,}" * bool(b) for a, b in zip(between, beyond, strict=True)]
    _label_bars(ax, status_names(record, lambda name: short(name, 14)), between + beyond, texts)


def draw_evidence(ax: Axes, record: AlignmentRecord) -> None:
    if not record.findings.evidence:
        raise OptionError(
            "This result does not say what its pairs rest on. Align with the method auto, and "
            "save as .json."
        )
    rows = sorted(record.findings.evidence, key=lambda row: -row.share)[:_MOST_KINDS]
    shares = np.array([max(row.share, 0) for row in rows])
    dress(ax, "What the pairs rest on")
    ax.barh(range(len(rows)), shares, 0.62, color=ACCENT)
    names = [short(row.evidence, 20) for row in rows]
    _label_bars(ax, names, shares, [f"{row.share:z.0%}" for row in rows])


def _label_bars(ax: Axes, names: list[str], lengths: np.ndarray, texts: list[str]) -> None:
    for row, (length, text) in enumerate(zip(lengths, texts, strict=True)):
        style = as_written(8.5, SOFT, va="center")
        ax.annotate(text, (length, row), (4, 0), textcoords="offset points", **style)
    name_rows(ax, names)
    ax.set_ylim(max(len(names), 3) - 0.4, -0.6)
    ax.set(xticks=[], xlim=(0, (1.1 + 0.05 * max(map(len, texts))) * (lengths.max() or 1)))
    ax.spines["bottom"].set_visible(False)
