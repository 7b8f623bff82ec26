"""Flags that several commands share. None stands for the library's default."""

import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli.console import tell
from hetna_jax.errors import InputError, OptionError

if TYPE_CHECKING:
    from hetna_jax.network import Network

OBJECTIVE, COMPARING = "Objective", "Comparing nodes"


def option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


Backend = Annotated[str, option("NAME", "jax, numba, or auto for JAX where there is a GPU.")]
Seed = Annotated[int, option("N", "The same seed gives the same result.")]
Preset = Annotated[str | None, option("NAME", "paper: the settings of Gu et al. (2018).")]
Truth = Annotated[str | None, option("FILE", "The true pairs. They only grade the result.")]
ErrorRate = Annotated[
    float | None, option("X", "Keep the most pairs of which this share is expected to be wrong.")
]
ColorWeights = Annotated[
    str | None,
    option(
        "A,B,C",
        "What a conserved edge is worth when two, one or no ends keep their color (1,2/3,1/3).",
        OBJECTIVE,
    ),
]
EdgeColorWeight = Annotated[
    float | None, option("X", "The factor for a conserved edge of another color.", OBJECTIVE)
]
By = Annotated[
    str | None, option("COLORS", "Graphlet colors: auto, none, node, edge or both.", COMPARING)
]
Size = Annotated[int | None, option("N", "Graphlets of up to 3, 4 or 5 nodes.", COMPARING)]
Scaling = Annotated[str | None, option("NAME", "Before PCA: log, standard or none.", COMPARING)]
Variance = Annotated[float | None, option("X", "The share of variance that PCA keeps.", COMPARING)]


def parsed_weights(text: str | None) -> list[float] | None:
    """Numbers or fractions, separated by commas."""
    from fractions import Fraction

    if text is None:
        return None
    try:
        return [float(Fraction(part)) for part in text.replace(",", " ").split()]
    except (ValueError, ZeroDivisionError, OverflowError):
        raise OptionError(
            f"--color-weights takes three numbers, such as 1,2/3,1/3, not {text!r}."
        ) from None


def named_files(given: list[str] | None) -> str | dict[str, str] | None:
    """The values of --similarity: one bare file as it is, and otherwise files by name."""
    files: dict[str, str] = {}
    for text in given or ():
        name, _, path = text.partition("=")
        if not (name and path) or os.path.exists(text) or os.sep in name:
            if len(given or ()) == 1:
                return text
            stem = os.path.basename(text).split(".")[0]
            name, path = stem if stem and stem not in files else text, text
        if name in files or path in files.values():
            twice = name if name in files else path
            raise OptionError(f"--similarity has {twice} twice. Give each name and file once.")
        files[name] = path
    return files or None


def read_truth(path: str | None, g: "Network", h: "Network") -> list[tuple[str, str]] | None:
    """The true pairs, held against the networks before any long work."""
    import numpy as np

    from hetna_jax.io import read_pairs
    from hetna_jax.metrics.scores import node_correctness
    from hetna_jax.phrases import counted

    if path is None:
        return None
    pairs = read_pairs(path, (g, h))
    try:
        node_correctness(g, h, np.full(g.n_nodes, -1, np.int32), pairs)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    tell(f"Read {path}: {counted(len(pairs), 'true pair')}")
    sources, targets = zip(*pairs, strict=True)
    if absent := int(((g.rows_of(sources) < 0) | (h.rows_of(targets) < 0)).sum()):
        tell(
            f"  {counted(absent, 'pair')} with a node that is not in its network, counted as missed"
        )
    return pairs
