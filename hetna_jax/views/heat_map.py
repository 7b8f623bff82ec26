"""A table of scores between networks, drawn with like networks side by side."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

from hetna_jax.io import atomic_write, check_output

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
_NAMES = {
    "het_s3": "heterogeneous S³",
    "s3": "S³",
    "ec": "edge correctness",
    "ics": "induced conserved structure",
    "lccs": "largest common connected subgraph",
    "jaccard": "Jaccard index of edges",
    "conserved_edges": "conserved edges",
}
_MOST_LABELS, _MOST_NUMBERED, _LONGEST_LABEL = 70, 12, 28
_MOST_ORDERED = 1500
"""Beyond this, the best order of the leaves takes minutes."""


def check_path(path: str | PathLike[str]) -> None:
    check_output(path, SUFFIXES)


def save(table: pd.DataFrame, score: str, path: str | PathLike[str]) -> None:
    figure = heat_map(table, score)
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=150)


def heat_map(table: pd.DataFrame, score: str) -> Figure:
    """Clustered by average linkage. Networks that have no scores are left out."""
    from matplotlib.figure import Figure
    from scipy.cluster.hierarchy import leaves_list

    kept = np.flatnonzero(np.isfinite(np.diag(table)))
    values = table.to_numpy()[np.ix_(kept, kept)]
    tree, n = _tree(values), len(kept)
    order = leaves_list(tree)
    values = values[np.ix_(order, order)]
    side = float(np.clip(3.5 + 0.12 * n, 6, 10))
    figure = Figure((side + 0.8, side + 0.6), layout="constrained")
    (top, corner), (cells, bar) = figure.subplots(2, 2, width_ratios=(30, 1), height_ratios=(1, 7))
    corner.set_axis_off()
    top.sharex(cells)
    _draw_tree(top, tree, order)
    top.set_title(f"{n:,} networks, clustered by {_NAMES[score]}")
    image = cells.imshow(values, "viridis", aspect="auto")
    figure.colorbar(image, bar, label=_NAMES[score])
    shown = np.arange(0, n, -(-n // _MOST_LABELS))
    labels = [_label(table.index[kept[order[place]]]) for place in shown]
    style = {"fontsize": 9 if n <= 30 else 7, "parse_math": False}
    cells.set_xticks(shown, labels, rotation=90, **style)
    cells.set_yticks(shown, labels, **style)
    if len(shown) < n:
        cells.set_xlabel(f"One name in {shown[1]} is shown")
    for (row, column), value in np.ndenumerate(values) if n <= _MOST_NUMBERED else ():
        text = f"{value:.0f}" if score == "conserved_edges" else f"{value:.2f}"
        ink = "white" if image.norm(value) < 0.6 else "black"
        cells.text(column, row, text, ha="center", va="center", fontsize=8, color=ink)
    return figure


def _tree(values: Float[np.ndarray, "n n"]) -> Float[np.ndarray, "n-1 4"]:
    from scipy.cluster.hierarchy import linkage

    # Each score as a share of the larger network's own, so that counts do not cluster by size.
    shares = values / np.maximum.outer(np.diag(values), np.diag(values))
    distances = 1 - np.nan_to_num(shares[np.triu_indices(len(values), 1)]).clip(0, 1)
    return linkage(distances, "average", optimal_ordering=len(values) <= _MOST_ORDERED)


def _draw_tree(axes: Axes, tree: Float[np.ndarray, "n-1 4"], order: np.ndarray) -> None:
    """SciPy's `dendrogram` recurses, and so fails on a deep tree."""
    from matplotlib.collections import LineCollection

    tips = [(float(place), 0.0) for place in np.argsort(order)]
    forks = []
    for left, right, height, _ in tree:
        one, other = tips[int(left)], tips[int(right)]
        forks.append([one, (one[0], height), (other[0], height), other])
        tips.append(((one[0] + other[0]) / 2, height))
    axes.add_collection(LineCollection(forks, colors="#444444", linewidths=0.7))
    height = max(tree[:, 2].max(), 1e-9)
    axes.set_ylim(-0.03 * height, 1.05 * height)
    axes.set_axis_off()


def _label(name: object) -> str:
    text = " ".join(str(name).split())
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"
