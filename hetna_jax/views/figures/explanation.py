"""One pair explained: a waterfall of evidence for each candidate, and the two neighborhoods."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetna_jax.metrics.truth import WRONG
from hetna_jax.phrases import counted
from hetna_jax.results.edges import CONSERVED, ONLY_G, ONLY_H, STATUSES, Columns
from hetna_jax.results.explanation import AGAINST, SILENT, Candidate, ExplanationRecord
from hetna_jax.results.labels import shown_names
from hetna_jax.views.figures.canvas import as_written, dress, name_rows, new_figure, short
from hetna_jax.views.palette import ACCENT, BAD, GOOD, INK, LINE, MUTED, SOFT, STATUS_PAINTS
from hetna_jax.views.wording import edge_labels, network_names

_MOST_CANDIDATES, _MOST_EDGES = 4, 18
_ROW_INCHES = 0.23
# Across the left half, which the right mirrors: the node, the bend, the neighbor.
_NODE, _BEND, _NEIGHBOR = 0.045, 0.13, 0.345


def explanation_figure(why: ExplanationRecord, *, titled: bool = True) -> Figure:
    groups = _groups(why)
    lines = max(sum(1.4 + len(rows) for _, rows in groups), 4) + 0.6
    shown = [one for one in why.weighed[:-1] if why.terms and np.isfinite(one.parts).all()]
    needed = [one for one in shown if one.row == why.target_row or one.role == "rival"]
    while len(shown) > _MOST_CANDIDATES:
        shown.pop(max(i for i, one in enumerate(shown) if not any(one is x for x in needed)))
    heights = [1.3 + 0.27 * len(why.terms)] * bool(shown) + [0.6 + _ROW_INCHES * lines]
    figure = new_figure(11, sum(heights) + 0.4)
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if shown:
        panels = parts[0].subplots(1, len(shown), squeeze=False, sharex=True, sharey=True)[0]
        for panel, candidate in zip(panels, shown, strict=True):
            _waterfall(panel, why, candidate)
        sums = np.array([np.append(one.parts.cumsum(), 0) for one in shown])
        margin = 0.07 * len(shown) * max(np.ptp(sums), 1)
        panels[0].set_xlim(sums.min() - margin / 4, sums.max() + margin)
        chance = why.weighed[-1].confidence
        below = "log odds against no partner, which is the line at 0"
        below += "" if np.isnan(chance) else f" and has the chance {chance:.2f}"
        parts[0].supxlabel(below, **as_written(8.5, SOFT))
    _neighborhoods(parts[-1].add_subplot(), why, groups, lines)
    if titled:
        title = short(why.headline, 110)
        figure.suptitle(title, x=0.005, ha="left", **as_written(12, fontweight="bold"))
    return figure


def _waterfall(ax: Axes, why: ExplanationRecord, candidate: Candidate) -> None:
    parts, ends = candidate.parts, candidate.parts.cumsum()
    name = short(shown_names(why.alignment.h)[candidate.row], 22)
    dress(ax, "")
    title = f"{name}\n{candidate.role}, confidence {candidate.confidence:.2f}"
    weight = "bold" if candidate.row == why.target_row else "normal"
    ax.set_title(title, loc="left", **as_written(9.5, fontweight=weight))
    rows, starts, steps = np.arange(len(parts) + 1), np.append(ends - parts, 0), [*parts, ends[-1]]
    ax.barh(rows, steps, 0.66, starts, color=[*np.where(parts >= 0, GOOD, BAD), ACCENT])
    ax.vlines(ends, rows[:-1] - 0.33, rows[1:] + 0.33, color=SOFT, linewidth=0.6)
    ax.axvline(0, color=INK, linewidth=0.8)
    for row, step in enumerate(steps):
        weight = "bold" if row == len(parts) else "normal"
        style = as_written(8.5, ha="right", va="center", fontweight=weight)
        ax.text(1, row, f"{step:+z.1f}", transform=ax.get_yaxis_transform(), **style)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color=LINE, alpha=0.2, linewidth=0, zorder=0)
    name_rows(ax, [*(short(term) for term in why.terms), "all together"])


def _groups(why: ExplanationRecord) -> list[tuple[str, np.ndarray]]:
    """A heading and the rows to draw, for each kind of edge. Large kinds share the room."""
    table = why.neighbor_columns
    first, second = (short(name) for name in network_names(why.alignment))
    against = table["effect"] == AGAINST
    kinds = {
        "For the pair: {} in both networks": table["status"] == CONSERVED,
        "Against: {} only in " + first: against & (table["status"] == ONLY_G),
        "Against: {} only in " + second: against & (table["status"] == ONLY_H),
        "Neither: {} to nodes without a partner": table["effect"] == SILENT,
    }
    groups = []
    for heading, chosen in kinds.items():
        rows = np.flatnonzero(chosen)
        room = max(3, round(_MOST_EDGES * len(rows) / max(len(chosen), 1)))
        heading = heading.replace("{}", counted(len(rows), "edge"), 1)
        groups.append((heading + f" ({room} shown)" * (room < len(rows)), rows[:room]))
    return [group for group in groups if len(group[1])]


def _neighborhoods(
    ax: Axes, why: ExplanationRecord, groups: list[tuple[str, np.ndarray]], lines: float
) -> None:
    """Each edge is a row, on which a neighbor faces its partner."""
    record, table, middle = why.alignment, why.neighbor_columns, lines / 2
    ax.set(xlim=(0, 1), ylim=(lines, -0.6))
    ax.set_axis_off()
    heights, y = dict[int, float](), -0.4
    for heading, rows in groups:
        ax.text(
            0.5, y + 0.55, heading, ha="center", va="center", **as_written(9, fontweight="bold")
        )
        heights |= {int(row): y + 1.5 + place for place, row in enumerate(rows)}
        y += 1.4 + len(rows)
    if "confidence" in table and groups:
        caption = "Each row is an edge. In the middle: the confidence of the neighbors' own pair."
        ax.text(0.5, lines, caption, ha="center", va="center", **as_written(8, SOFT))
    sides = zip("gh", (record.g, record.h), (why.source_row, why.target_row), strict=True)
    for (side, network, own), title in zip(sides, network_names(record), strict=True):
        names, x = shown_names(network), _NODE if side == "g" else 1 - _NODE
        edge, toward = (0, "left") if side == "g" else (1, "right")
        ax.text(edge, -0.2, f"In {short(title)}", ha=toward, va="center", **as_written(9, SOFT))
        if own >= 0:
            box = {"boxstyle": "round,pad=0.45", "facecolor": ACCENT, "edgecolor": "white"}
            style = as_written(9, "white", ha="center", va="center", fontweight="bold", bbox=box)
            turned = 90 * (len(names[own]) > 10)
            ax.text(x, middle, short(names[own], 20), rotation=turned, **style)
        labels = edge_labels(table, f"_{side}") or [""] * len(table["status"])
        for row, y in heights.items():
            if (neighbor := table[f"neighbor_{side}"][row]) is not None:
                name = names[network.rows_of([neighbor])[0]]
                pointing = table["direction"][row] if network.directed else ""
                _spoke(ax, table, row, side, (middle, y), name, labels[row], pointing)
    for row, y in heights.items():
        _between(ax, table, row, y)


def _spoke(
    ax: Axes,
    table: Columns,
    row: int,
    side: str,
    heights: tuple[float, float],
    name: str,
    label: str,
    pointing: str,
) -> None:
    def across(x: float) -> float:
        return x if side == "g" else 1 - x

    (middle, y), status = heights, table["status"][row]
    there = status != (ONLY_H if side == "g" else ONLY_G)
    paint = MUTED if table["effect"][row] == SILENT else STATUS_PAINTS[STATUSES.index(status)]
    inward, outward = ("left", "right") if side == "g" else ("right", "left")
    if there:
        xs = [across(x) for x in (_NODE, _BEND, _NEIGHBOR)]
        ax.plot(xs, [middle, y, y], color=paint, linewidth=1.2, solid_joinstyle="round")
        style = as_written(7, SOFT, ha=outward, va="bottom")
        ax.text(across(_NEIGHBOR - 0.022), y - 0.06, short(label, 46), **style)
        if pointing:
            marker = ">" if (pointing == "out") == (side == "g") else "<"
            x = _NEIGHBOR - 0.012 if pointing == "out" else _BEND + 0.006
            ax.plot(across(x), y, marker=marker, color=paint, markersize=5.5)
    else:
        xs = [across(_BEND), across(_NEIGHBOR)]
        ax.plot(xs, [y, y], color=LINE, linewidth=1, linestyle=(0, (2, 3)))
    marker = "D" if "anchor" in table and table["anchor"][row] else "o"
    ax.plot(across(_NEIGHBOR), y, marker=marker, ms=6, mec=paint, mfc=paint if there else "white")
    style = as_written(8, INK if there else SOFT, ha=inward, va="center")
    ax.text(across(_NEIGHBOR + 0.01), y, short(name, 18), **style)


def _between(ax: Axes, table: Columns, row: int, y: float) -> None:
    """How sure the neighbors' own pair is."""
    if table["effect"][row] == SILENT:
        return
    text, paint = f"{table['confidence'][row]:.2f}" if "confidence" in table else "=", SOFT
    if "anchor" in table and table["anchor"][row]:
        text = "anchor"
    if "truth" in table and table["truth"][row] == WRONG:
        text, paint = "wrong", BAD
    ax.text(0.5, y, text, ha="center", va="center", **as_written(7.5, paint))
