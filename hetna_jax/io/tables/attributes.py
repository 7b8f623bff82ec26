"""Node attributes: a table with a name, and text, categories or numbers, on each row."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from hetna_jax.errors import InputError
from hetna_jax.io.formats.edge_numbers import read_number
from hetna_jax.io.rows.cells import FAILED_FORMULAS, MISSING, is_number
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.tables import loader
from hetna_jax.io.tables.node_rows import named_rows, noting, one_row_each
from hetna_jax.network import Network


def add_attributes(
    network: Network, path: FilePath, keep_isolated: bool, encoding: str | None
) -> Network:
    import pandas as pd

    with open_source(path, encoding) as source:
        is_header = partial(_is_header, network=network)
        table = loader.open_side_table(source, [network], "attributes", is_header)
        name_at = loader.name_column(table, network) or 0
        places = loader.value_columns(table, name_at)
        if not places:
            raise source.error(
                None, "it has only names. Give a name and its attributes on each row."
            )
        rows = named_rows(table, network, name_at, lambda _, cells: [cells[p] for p in places])
    cells = one_row_each(source, rows, None if keep_isolated else set(map(str, network.nodes)))
    line_of = {name: line for line, name, _ in rows}
    lines, columns = [line_of[name] for name in cells], {}
    for place, column in zip(places, zip(*cells.values(), strict=True), strict=True):
        title = loader.title_of(table, place)
        if not title or title in columns:
            title = f"{title or 'column'} {place + 1}"
        columns[title] = _values(source, title, lines, column)
    frame = pd.DataFrame(columns, pd.Index(list(cells), name="node"), dtype=object)
    try:
        return noting(network, source).with_attributes(frame, keep_isolated)
    except InputError as error:
        raise source.error(None, str(error)) from error


def _is_header(cells: Sequence[str], below: Sequence[Sequence[str]], network: Network) -> bool:
    """Titles can be any words, so a row is the header unless it has a name like those below."""
    if (loader.rows_in(network, cells) >= 0).any():
        return False
    names = [[cell] for row in below[:50] for cell in row if network.rows_of([cell])[0] >= 0]
    return bool(names) and not headers.resembles_data(cells, names)


def _values(source: Source, title: str, lines: list[int], cells: Sequence[str]) -> Sequence[Any]:
    """A column of numbers is read as in any other table. One with a word in it is text."""
    cells = ["" if cell in FAILED_FORMULAS else cell for cell in cells]
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    if words := [cell for cell in filled if not is_number(cell)]:
        if 2 * len(words) < len(filled) and not any("|" in word for word in words):
            source.notes.append(f"{shown(title)} has numbers, but also {shown(words[0])}")
        return cells
    numbers = [read_number(source, line, cell) for line, cell in zip(lines, cells, strict=True)]
    # Codes such as 001.10 keep their spelling.
    with suppress(ValueError):
        if [number for number in numbers if number is not None] == list(map(float, filled)):
            return ["" if n is None else cell for n, cell in zip(numbers, cells, strict=True)]
    return numbers
