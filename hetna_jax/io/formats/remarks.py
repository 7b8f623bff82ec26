"""What in a network, once read, may surprise the maker of its file."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from hetna_jax.errors import HetnaWarning
from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import MISSING
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

_MONTH = (
    "(?:jan|feb|mar|mär|mrz|mrt|apr|avr|abr|may|mai|jun|jul|aug|ago|sep|set|oct|okt|nov|de[cz]|dic)"
)
_DATE = re.compile(
    rf"(?im)^(?:\d\d?[-./ ]+{_MONTH}[a-z]?\.?(?:[-/ ]\d\d(?:\d\d)?)?|{_MONTH}[-/ ]\d\d"
    r"|(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d\d(?:\d\d)?|\d\d\.\d\d\.\d{4})(?:[ T]0?0:00(?::00)?)?)$"
)
_ROUNDED = re.compile(r"(?im)^\d(?:[.,](\d+))?E\+(\d\d)$")


def remarks_on(network: Network, source: Source) -> Iterator[str]:
    """Why a network may have fewer edges, or more nodes, than its file's maker expects."""
    extra = np.array([len(colors) - 1 for colors in network.edge_color_sets])[network.edge_codes]
    if extra.any():
        yield f"{counted(extra.sum(), 'row')} gave an edge a further color"
    for row in (row for row, name in enumerate(network.nodes) if str(name).lower() in MISSING):
        if (degree := (network.edges == row).sum()) > 1:
            yield f"{network.nodes[row]!r} is a node with {degree:,} edges: is it a missing name?"
    yield from _long_matrix(network)
    newest = str(network.nodes[-1])
    if (
        source.unfinished_text.endswith(newest)
        and (network.edges == network.n_nodes - 1).sum() == 1
    ):
        longer = [name for name in map(str, network.nodes[:-1]) if name.startswith(newest)]
        if longer:
            yield (
                f"the last line has no line end, and its {newest} occurs nowhere else: check that "
                f"the file is not cut short within a name such as {longer[0]}"
            )
    yield from like_spellings("names", network.nodes)
    yield from like_spellings("edge colors", network.edge_colors)


def like_spellings(kind: str, names: Iterable[Hashable]) -> Iterator[str]:
    spellings: dict[str, str] = {}
    twins = [
        f"{first} and {name}"
        for name in map(str, names)
        if (first := spellings.setdefault(name.lower().removesuffix(".0"), name)) != name
    ]
    if twins:
        said = f"{kind} that differ only in letter case or a final .0 stay apart"
        yield f"{said} ({examples(twins)})"


def _long_matrix(network: Network) -> Iterator[str]:
    """A matrix in long form has a row for every pair, be it an edge or not."""
    weights = network.links.weights if network.weighted else None
    if weights is not None and (zeros := int(np.sum(weights == 0))) and weights.max() > 0:
        yield (
            f"{counted(zeros, 'edge')} with the weight 0 kept: if 0 means no edge, set "
            f"{flag('min_score')} to {weights[weights > 0].min().item()!r}".removesuffix(".0")
        )
    elif network.n_nodes > 3 and 2 * network.n_edges == network.n_nodes * (network.n_nodes - 1):
        yield f"every pair of nodes is an edge: to keep only some, see {flag('min_score')}"


def warn_of_dates(source: Source, names: Iterable[str]) -> None:
    """Of names that a spreadsheet has made dates of, or rounded."""
    text = "\n".join(names)
    # R writes 100000 as 1e+05, which loses nothing.
    rounded = [n[0] for n in _ROUNDED.finditer(text) if int(n[2]) > max(10, len(n[1] or ""))]
    if rounded:
        warnings.warn(
            f"{source.label} has {counted(len(rounded), 'name')} in the form of a rounded number "
            f"({examples(rounded)}). Spreadsheets do this to long ids, and different nodes then "
            "become one. Restore the ids, and import that column as text.",
            HetnaWarning,
            stacklevel=4,
        )
    if dates := _DATE.findall(text):
        warnings.warn(
            f"{source.label} has {counted(len(dates), 'name')} in the form of a date "
            f"({examples(dates)}). Spreadsheets do this to genes such as MARCH1 and SEPT2. "
            "Restore the names, and import that column as text.",
            HetnaWarning,
            stacklevel=4,
        )
