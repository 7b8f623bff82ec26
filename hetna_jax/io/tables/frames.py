"""Whole tables with a header, to and from pandas."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import check_output, write_rows
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff.top import open_table

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".tsv", ".csv", ".xlsx")


def read_table(path: FilePath) -> "pd.DataFrame":
    """A table whose first row names the columns. Every cell is text, and an empty one is ""."""
    import pandas as pd

    with open_source(path) as source:
        table = open_table(source, header=True)
        if table.header is None:
            raise source.error(None, "the file is empty. Give a table with a header.")
        rows = [cells[: table.width] for _, cells in table.rows()]
    return pd.DataFrame(rows, columns=table.header, dtype=str)


def write_table(frame: "pd.DataFrame | Mapping[str, Any]", path: FilePath) -> None:
    """Write a DataFrame (without its index) or a dict of columns as .tsv, .csv or .xlsx."""
    check_output(path, [*TABLE_SUFFIXES, ".tsv.gz", ".csv.gz"])
    names, columns = [], []
    for name, column in frame.items():
        if hasattr(column, "isna") and column.isna().any():
            column = column.astype(object).where(column.notna(), None)
        names.append(str(name))
        columns.append(column.tolist() if hasattr(column, "tolist") else column)
    write_rows(path, names, zip(*columns, strict=True))
