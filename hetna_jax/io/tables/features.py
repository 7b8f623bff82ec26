"""Node features: a table with a name and numbers on each row."""

import re
from typing import Any

import numpy as np

from hetna_jax.errors import InputError
from hetna_jax.io import limits
from hetna_jax.io.formats.edge_numbers import row_of_numbers
from hetna_jax.io.rows.cells import MISSING
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import check_output, node_names, write_rows
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.tables import loader
from hetna_jax.io.tables.node_rows import named_rows, names_by_place, noting, one_row_each
from hetna_jax.network import Network
from hetna_jax.phrases import examples


def add_features(network: Network, path: FilePath, encoding: str | None) -> Network:
    with open_source(path, encoding) as source:
        table = (_in_table if source.array is None else _in_array)(source, network)
    try:
        return noting(network, source).with_features(table)
    except InputError as error:
        raise source.error(None, str(error)) from error


def write_features(network: Network, path: FilePath) -> None:
    assert network.feature_matrix is not None
    check_output(path)
    # By way of text, so that a float32 is written as 0.1 and not as 0.10000000149.
    rows = (
        [name, *map(float, values.astype(str))]
        for name, values in zip(node_names(network, path), network.feature_matrix, strict=True)
    )
    write_rows(path, ["node", *network.feature_names], rows)


def _in_array(source: Source, network: Network) -> Any:
    import pandas as pd

    values = source.array.toarray() if hasattr(source.array, "toarray") else source.array
    if values.ndim not in (1, 2):
        return values
    return pd.DataFrame(values, pd.Index(names_by_place(source, network, len(values)), name="node"))


def _in_table(source: Source, network: Network) -> Any:
    import pandas as pd

    # word2vec and node2vec start with the numbers of rows and columns.
    sized = re.match(r"\s*\d+ (\d+) *\n(.*)", source.head)
    has_sizes = sized is not None and len(sized[2].split()) == int(sized[1]) + 1 > 2
    table = loader.open_side_table(source, [network], "features", skip=int(has_sizes))
    name_at = _name_column(table, network)
    others = loader.value_columns(table, name_at)
    places = [p for p in others if loader.holds_numbers(table, p) or _is_blank(table, p)]
    if not places:
        raise source.error(
            None,
            "no column holds numbers. Give a name and numbers on each row; words are colors or "
            "attributes.",
        )
    if unused := [table.title(place) for place in sorted({*others} - {*places})]:
        source.notes.append(f"columns that are no features were left out ({examples(unused)})")

    def numbers(line: int, cells: list[str]) -> bytes:
        if line * len(places) > limits.SCORES:
            raise source.past_limit(f"{limits.SCORES:,} features")
        return row_of_numbers(source, line, [cells[p] for p in places]).astype("f4").tobytes()

    rows = named_rows(table, network, name_at, numbers)
    found = one_row_each(source, rows, set(map(str, network.nodes)))
    values = np.frombuffer(b"".join(found.values()), np.float32).reshape(len(found), -1)
    if np.isnan(values).all():
        raise source.error(None, "all its features are empty. Check the file.")
    titles = [table.header[place] for place in places] if table.header else None
    return pd.DataFrame(values, pd.Index(list(found), name="node"), titles)


def _name_column(table: Table, network: Network) -> int | None:
    """None for numbers alone. Names that are no nodes are still names, and get their message."""
    place = loader.name_column(table, network) if table.width > 1 else None
    if place is not None:
        values = table.values(place)
        is_feature = loader.holds_numbers(table, place) and 2 * len(set(values)) <= len(values)
        titled = headers.named(loader.title_of(table, place), loader.NAME_WORDS)
        return None if is_feature and not titled else place
    first = table.values(0)
    are_ids = all(map(str.isdecimal, first)) and len(set(first)) == len(first)
    return 0 if table.width > 1 and (are_ids or not loader.holds_numbers(table, 0)) else None


def _is_blank(table: Table, place: int) -> bool:
    """Its numbers may come further down."""
    return all(cell.lower() in MISSING for cell in table.values(place))
