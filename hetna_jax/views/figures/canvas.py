"""What all figures share: their look, their text, and how they are shown and saved."""

from functools import cache
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from hetna_jax import io
from hetna_jax.views import PICTURE_SUFFIXES
from hetna_jax.views.palette import INK, LINE, SOFT

# Matplotlib's own font has no Chinese, Japanese or Korean.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "PingFang SC", "Hiragino Sans"),
    *("Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"),
)


class ShownFigure(Figure):
    """Without pyplot no window opens and nothing is kept. This still shows in a notebook."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


def new_figure(width: float, height: float) -> ShownFigure:
    engine = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08)
    return ShownFigure(figsize=(width, height), dpi=100, layout=engine, facecolor="white")


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    io.check_output(path, PICTURE_SUFFIXES)
    with io.atomic_write(path, "wb") as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=150)


def as_written(size: float = 9, color: str = INK, **more: Any) -> dict[str, Any]:
    """The keywords for text that holds a user's names, in which dollar signs are no formula."""
    style = {"fontsize": size, "color": color, "fontfamily": _fonts()}
    return style | {"parse_math": False, "usetex": False} | more


def short(name: object, most: int = 24) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 - most + 1 :]}"


def dress(ax: Axes, title: str, xlabel: str = "", ylabel: str = "") -> None:
    ax.set_title(title, loc="left", **as_written(10, fontweight="bold"))
    ax.set_xlabel(xlabel, **as_written(8.5, SOFT))
    ax.set_ylabel(ylabel, **as_written(8.5, SOFT))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(LINE)
    ax.tick_params(labelsize=8, color=LINE, labelcolor=SOFT)
    ax.set_axisbelow(True)


def name_rows(ax: Axes, names: list[str]) -> None:
    """For horizontal bars, the first on top."""
    ax.set_yticks(range(len(names)), names, **as_written(8.5))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def legend(ax: Axes, handles: dict[str, Any], **placing: Any) -> None:
    made = ax.legend(list(handles.values()), [""] * len(handles), frameon=False, **placing)
    for text, label in zip(made.get_texts(), handles, strict=True):
        text.set(text=label, **as_written(8, SOFT))


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
