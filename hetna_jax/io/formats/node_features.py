"""Node features that a graph file keeps as attributes, and attributes that it has no place for."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import MISSING, to_number
from hetna_jax.io.rows.output import node_names, write_rows
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.network import Network

if TYPE_CHECKING:
    import pandas as pd

FEATURE = "feature:"
"""Starts the name of an attribute that is a feature without being asked for."""


def feature_table(
    source: Source, nodes: Mapping[str, Mapping[str, str]], keys: Sequence[str]
) -> "pd.DataFrame":
    """An attribute holds a number, or a vector such as `[0.5, 2]`."""
    import pandas as pd

    parts = []
    for key in keys:
        part = pd.DataFrame(
            [_numbers(source, name, key, data.get(key, "")) for name, data in nodes.items()],
            list(nodes),
            dtype=float,
        )
        title = key.removeprefix(FEATURE)
        parts.append(
            part.set_axis([title], axis=1) if part.shape[1] == 1 else part.add_prefix(title)
        )
    return pd.concat(parts, axis=1)


def write_attributes(network: Network, path: FilePath) -> None:
    """A node table, with the sequences as a column."""
    columns = network.node_attributes
    rows = zip(node_names(network, path), *(column.cells() for column in columns), strict=True)
    write_rows(path, ["node", *(column.name for column in columns)], rows)


def _numbers(source: Source, node: str, key: str, text: str) -> list[float | None]:
    cells = [text] if to_number(text) is not None else re.split(r"[\s,;|]+", text.strip("[]() "))
    numbers = list(map(to_number, cells))
    if any(
        n is None and cell.lower() not in MISSING for n, cell in zip(numbers, cells, strict=True)
    ):
        raise source.error(
            None,
            f"{key!r} of the node {shown(node)} is {shown(text)}, not a number. Leave it out of "
            f"{flag('features')}; a category can be the {flag('node_color')}.",
        )
    return numbers
