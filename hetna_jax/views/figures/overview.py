"""One figure of a whole alignment, or one of its panels."""

from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetna_jax.errors import OptionError, check_choice
from hetna_jax.results import summaries
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.views.figures import panels
from hetna_jax.views.figures.canvas import as_written, new_figure, short
from hetna_jax.views.figures.network import draw_network
from hetna_jax.views.wording import network_names

_PANELS = {
    "network": draw_network,
    "edges": panels.draw_edges,
    "evidence": panels.draw_evidence,
    "errors": panels.draw_errors,
    "confidence": panels.draw_confidence,
    "reliability": panels.draw_reliability,
}


def alignment_figure(
    record: AlignmentRecord, kind: str = "overview", ax: Axes | None = None, *, titled: bool = True
) -> Figure:
    check_choice("kind", kind, ["overview", *_PANELS])
    if kind != "overview":
        ax = ax or new_figure(*((8, 5.6) if kind == "network" else (4.6, 3.4))).add_subplot()
        _PANELS[kind](ax, record)
        return cast(Figure, ax.figure)
    if ax is not None:
        raise OptionError(
            f"The overview needs a whole figure. For ax, choose {', '.join(_PANELS)}."
        )
    small = ["edges", *["evidence"] * bool(record.findings.evidence)]
    if record.pair_confidence is not None:
        small = ["errors", "confidence" if record.true_pairs is None else "reliability", *small]
    columns = [[*small[start::2], "."][:2] for start in range(min(len(small), 2))]
    figure = new_figure(6.6 + 2.7 * len(columns), 5.4)
    mosaic: list = [["network", *row] for row in zip(*columns, strict=True)]
    widths = [2.9] + [1] * len(columns)
    panels = figure.subplot_mosaic(mosaic, width_ratios=widths, height_ratios=[1.5, 1])
    for name, panel in panels.items():
        _PANELS[name](panel, record)
    if titled:
        first, second = (short(name, 30) for name in network_names(record))
        said = summaries.verdict_line(record) or summaries.size_line(record)
        title = f"{first} aligned to {second}. {said}"
        figure.suptitle(title, x=0.005, ha="left", **as_written(12, fontweight="bold"))
    return figure
