"""The two networks drawn as one: a dot for each pair, and each edge in the color of its status."""

import numpy as np
from jaxtyping import Float, Integer
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from hetna_jax.metrics.truth import WRONG
from hetna_jax.network.overlay import overlay
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.edges import edge_rows
from hetna_jax.results.labels import shown_names
from hetna_jax.views.figures.canvas import as_written, dress, legend, short
from hetna_jax.views.layout import ASPECT, among_best_connected, layout
from hetna_jax.views.palette import ACCENT, BAD, INK, SOFT, STATUS_PAINTS
from hetna_jax.views.wording import status_names

# More ink than this shows nothing more at a figure's size.
_MOST_NODES, _MOST_EDGES, _MOST_NAMES, _MOST_ARROWS = 1500, 15_000, 14, 150
_RAMP = LinearSegmentedColormap.from_list("confidence", ["#ffffff", "#9cc8e6", ACCENT])
_WRONG_RAMP = LinearSegmentedColormap.from_list("wrong", ["#eb9d90", BAD])


def draw_network(ax: Axes, record: AlignmentRecord) -> None:
    both = overlay(record.g, record.h, record.images)
    degrees = both.degrees(both.conserved)
    dress(ax, "The networks laid over each other")
    ax.set(xlim=(-0.04, ASPECT + 0.04), ylim=(-0.04, 1.06))
    ax.set_axis_off()
    if not degrees.any():
        ax.text(ASPECT / 2, 0.5, "No edge is conserved.", ha="center", **as_written(10, SOFT))
        return
    kept = among_best_connected(both.conserved, degrees, _MOST_NODES, _MOST_EDGES)
    pairs, ends = np.unique(kept, return_inverse=True)
    if len(pairs) < np.count_nonzero(degrees):
        which = f"the {len(pairs):,} best linked pairs"
        dress(ax, f"The networks laid over each other: {which}")
    rows = both.sources[pairs]
    points = np.full((record.g.n_nodes + 1, 2), np.nan)
    points[rows] = layout(len(pairs), ends.reshape(-1, 2))
    keys = _draw_edges(ax, record, points) | _draw_nodes(ax, record, rows, points, degrees[pairs])
    _name_hubs(ax, shown_names(record.g), rows[np.argsort(-degrees[pairs], kind="stable")], points)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
    legend(ax, keys, ncols=3 if len(keys) <= 6 else 4, fontsize=8, columnspacing=1.2, **place)


def _draw_edges(
    ax: Axes, record: AlignmentRecord, points: Float[np.ndarray, "rows 2"]
) -> dict[str, Line2D]:
    rows = edge_rows(record.g, record.h, record.images)
    lines = points[rows.g_ends]
    drawn = np.isfinite(lines).all(axis=(1, 2))
    lengths = np.hypot(*(lines[:, 1] - lines[:, 0]).T)
    opacity = float(np.clip(130 / lengths[drawn].sum(), 0.06, 0.8))
    arrows = record.g.directed and record.h.directed and drawn.sum() <= _MOST_ARROWS
    for status in (2, 1, 0):
        own = lines[drawn & (rows.status == status)]
        own = own[:: 1 + len(own) // _MOST_EDGES]
        style = {"color": STATUS_PAINTS[status], "alpha": opacity}
        ax.add_collection(LineCollection(list(own), linewidths=0.8, zorder=1, **style))
        for tail, head in own if arrows else ():
            start, tip = (tail + share * (head - tail) for share in (0.6, 0.68))
            pointer = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "linewidth": 0} | style
            ax.annotate("", tip, start, arrowprops=pointer, zorder=1)
    names = status_names(record, short)
    return {name: Line2D([], [], color=c) for name, c in zip(names, STATUS_PAINTS, strict=True)}


def _draw_nodes(
    ax: Axes,
    record: AlignmentRecord,
    rows: Integer[np.ndarray, " drawn"],
    points: Float[np.ndarray, "rows 2"],
    degrees: Integer[np.ndarray, " drawn"],
) -> dict[str, Line2D]:
    def key(marker: str, face: object, edge: str = INK) -> Line2D:
        return Line2D([], [], ls="", marker=marker, mfc=face, mec=edge, mew=0.8, ms=6)

    sizes = np.clip(9000 / len(rows), 7, 70) * (0.6 + 1.2 * np.sqrt(degrees / degrees.max()))
    keys, shades = {}, np.full(len(rows), 0.7)
    if record.pair_confidence is not None:
        shades = record.pair_confidence[rows].astype(float) ** 2
        keys = {"sure pair": key("o", ACCENT), "unsure pair": key("o", "white")}
    faces = _RAMP(shades)
    if record.true_pairs is not None and (wrong := record.row_grades[rows] == WRONG).any():
        faces[wrong] = _WRONG_RAMP(shades[wrong])
        keys["wrong pair"] = key("o", BAD)
    anchored = record.anchored_rows[rows]
    for marker, chosen in (("o", ~anchored), ("D", anchored)):
        x, y = points[rows[chosen]].T
        ax.scatter(
            x, y, sizes[chosen], faces[chosen], marker=marker, edgecolors=INK, linewidths=0.35
        )
    if anchored.any():
        keys["anchor"] = key("D", ACCENT)
    return keys


def _name_hubs(
    ax: Axes,
    names: list[str],
    hubs_first: Integer[np.ndarray, " drawn"],
    points: Float[np.ndarray, "rows 2"],
) -> None:
    few = len(hubs_first) <= 40
    taken: list[tuple[float, float, float]] = []
    halo = [withStroke(linewidth=2.2, foreground="white")]
    for row in hubs_first[:300]:
        name, (x, y) = short(names[row], 18), points[row]
        half, height = 0.011 * len(name) + (0 if few else 0.06), 0.04 if few else 0.1
        if all(abs(x - u) > half + other or abs(y - v) > height for u, v, other in taken):
            style = as_written(7.5, ha="center", path_effects=halo, in_layout=False)
            ax.annotate(name, (x, y), (0, 5), textcoords="offset points", **style)
            taken.append((x, y, half))
        if len(taken) == _MOST_NAMES and not few:
            break
