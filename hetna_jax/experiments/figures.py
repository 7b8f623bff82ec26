"""The figures of Gu et al. (2018), from any table of runs. Each returns a Matplotlib figure."""

from io import BytesIO
from math import ceil
from typing import TYPE_CHECKING, Any

from hetna_jax.errors import InputError
from hetna_jax.experiments.summaries import best_means, finished_runs, rank_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_NAMES = {"wave": "WAVE", "sana": "SANA", "magna": "MAGNA++", "s3": "S³", "het_s3": "het. S³"}
_METHOD_MARKERS = {"wave": "o", "magna": "s", "sana": "^", "auto": "*"}
_SCENARIO_LINES = {"HetNC-HetEC": "--", "HomNC-HetEC": ":"}
# Okabe and Ito's palette, which color-blind readers can tell apart.
_PALETTE = ("#999999", "#56B4E9", "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#000000")
_MARKERS = "so^Dv<>P"
_PANELS_ACROSS = 4


def plot_noise(table: "pd.DataFrame", *, score: str = "node_correctness") -> "Figure":
    """`score` against noise: a panel a network and method, a line a color count and scenario."""
    runs = finished_runs(table, score).dropna(subset="noise")
    if runs.empty:
        raise InputError("No run in the table has a noise level. Sweep networks, not only pairs.")
    means = best_means(runs, ["network", "method", "colors", "scenario", "noise"], score)
    networks, methods = (list(runs[name].unique()) for name in ("network", "method"))
    levels = sorted(means["colors"].unique())
    figure, axes = _panels(len(networks), len(methods))
    for (network, method, colors, scenario), line in means.sort_values("noise").groupby(
        ["network", "method", "colors", "scenario"]
    ):
        panel = axes[networks.index(network), methods.index(method)]
        style = _style(levels.index(colors)) | {"linestyle": _SCENARIO_LINES.get(scenario, "-")}
        panel.plot(100 * line["noise"], line[score], **style)
        panel.set_title(_text(f"{network}, {_NAMES.get(method, method)}"), fontsize=10)
    span = 100 * means["noise"].min() - 3, 100 * means["noise"].max() + 3
    for panel in axes.flat:
        panel.set(xlabel="noise (%)", xlim=span, visible=bool(panel.lines))
    for panel in axes[:, 0]:
        panel.set_ylabel(score.replace("_", " "))
    if means[score].between(0, 1).all():
        axes[0, 0].set_ylim(-0.03, 1.03)
    keys = {f"{k:g} color{'s' * int(k != 1)}": _style(place) for place, k in enumerate(levels)}
    for scenario in sorted(set(means["scenario"]) - {"", "HomNC-HomEC"}):
        keys[scenario] = {"color": "black", "linestyle": _SCENARIO_LINES.get(scenario, "-")}
    _legend(figure, keys)
    return figure


def plot_ranks(table: "pd.DataFrame", *, score: str = "node_correctness") -> "Figure":
    """How often each number of colors, edge score and method ranks first, second, ..."""
    from matplotlib import colormaps

    summaries = [rank_summary(table, by, score=score) for by in ("colors", "edge_score", "method")]
    if not (summaries := [summary for summary in summaries if len(summary)]):
        raise InputError("There is nothing to rank. Sweep colors, edge_score, scenario or method.")
    figure, axes = _panels(1, len(summaries))
    most = max(map(len, summaries))
    shades = colormaps["Blues_r"]([0.05 + 0.8 * place / (most - 1) for place in range(most)])
    for panel, summary in zip(axes[0], summaries, strict=True):
        labels = [_NAMES.get(level, str(level)) for level in summary.index]
        shares = 100 * summary.drop(columns="cases")
        for place, rank in enumerate(shares):
            below = shares.iloc[:, :place].sum(axis=1)
            panel.bar(labels, shares[rank], bottom=below, color=shades[place], edgecolor="white")
        panel.set_title(f"{summary['cases'].max()} cases", fontsize=10)
        panel.set_xlabel(summary.index.name.replace("_", " "))
        panel.tick_params(axis="x", labelsize=8)
    axes[0, 0].set_ylabel("share of cases (%)")
    block = {"marker": "s", "markersize": 9, "linestyle": ""}
    _legend(figure, {f"rank {n + 1}": block | {"color": shade} for n, shade in enumerate(shades)})
    return figure


def plot_time(table: "pd.DataFrame", *, score: str = "node_correctness") -> "Figure":
    """`score` against CPU time, counting included, for each method at its best setting."""
    from matplotlib.ticker import LogLocator, NullFormatter

    runs = finished_runs(table, score)
    if not {"cpu_seconds", "similarity_cpu_seconds"} <= set(runs):
        raise InputError("The table has no times. Keep the columns that end in cpu_seconds.")
    means = best_means(runs, ["network", "noise", "method"], score)
    means = means.assign(
        time=means["cpu_seconds"] + means["similarity_cpu_seconds"], noise=means["noise"].fillna(-1)
    )
    networks, levels = list(runs["network"].unique()), sorted(means["noise"].unique())
    across = min(len(networks), _PANELS_ACROSS)
    figure, axes = _panels(ceil(len(networks) / across), across)
    for (network, noise), points in means.sort_values("time").groupby(["network", "noise"]):
        panel, color = axes.flat[networks.index(network)], _style(levels.index(noise))["color"]
        panel.plot(points["time"], points[score], color=color, linewidth=0.8)
        for method, time, value in points[["method", "time", score]].to_numpy():
            panel.plot(time, value, color=color, marker=_METHOD_MARKERS.get(method, "o"))
        panel.set_title(_text(network), fontsize=10)
    for panel in axes.flat:
        panel.set(xlabel="CPU seconds", xscale="log", visible=bool(panel.lines))
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter(NullFormatter())
    for panel in axes[:, 0]:
        panel.set_ylabel(score.replace("_", " "))
    keys: dict[str, dict[str, Any]] = {
        f"{100 * noise:g}% noise": {"color": _style(place)["color"]}
        for place, noise in enumerate(levels)
        if noise >= 0
    }
    for method in means["method"].unique():
        marker = _METHOD_MARKERS.get(method, "o")
        keys[_NAMES.get(method, method)] = {"color": "black", "marker": marker, "linestyle": ""}
    _legend(figure, keys)
    return figure


def _panels(rows: int, columns: int) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    # Without pyplot no window opens and nothing is kept; `_repr_png_` shows it in a notebook.
    class ShownFigure(Figure):
        def _repr_png_(self) -> bytes:
            self.savefig(image := BytesIO(), format="png")
            return image.getvalue()

    size = 1.9 + 2.5 * columns, max(2.3 * rows, 2.8)
    figure = ShownFigure(figsize=size, dpi=90, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, sharey=True)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _style(place: int) -> dict[str, Any]:
    place %= len(_PALETTE)
    return {"color": _PALETTE[place], "marker": _MARKERS[place], "markersize": 4, "linewidth": 1.3}


def _legend(figure: "Figure", keys: dict[str, dict[str, Any]]) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], label=k, **style) for k, style in keys.items()]
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize=9)


def _text(name: str) -> str:
    """A name with dollar signs is no formula."""
    return str(name).replace("$", r"\$")
