"""Numeric node features, from whatever table the user has."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.errors import InputError
from hetna_jax.phrases import counted, examples

UNTITLED_INDEX = "Unnamed: 0"
"""What `read_csv` calls the row names that R or pandas wrote."""


def features_by_row(
    table: Any,
    nodes: tuple[Hashable, ...],
    rows_of: Callable[[Iterable[Hashable]], Int32[np.ndarray, " names"]],
) -> tuple[Float32[np.ndarray, "nodes columns"], tuple[str, ...], list[str]]:
    """A row for each node, with NaN for what is missing; the columns' names; and notes."""
    names, values, columns = _taken_apart(table, rows_of)
    if not values.shape[1]:
        raise InputError("The features have no columns. Give at least one number for each node.")
    notes = []
    if names is None:
        if len(values) != len(nodes):
            raise InputError(
                f"The features have {counted(len(values), 'row')}, and the network has "
                f"{counted(len(nodes), 'node')}. Give a row for each of network.nodes, or a "
                "DataFrame whose index has the nodes' names."
            )
        matrix = values
        # Row 7 is the node 7, wherever the edges first named it.
        if ((rows := rows_of(range(len(nodes)))) >= 0).all() and (np.diff(rows) < 0).any():
            matrix = values[np.argsort(rows)]
            notes.append("the features' rows were taken to be the nodes' numbers")
        elif ((rows := rows_of(range(1, len(nodes) + 1))) >= 0).all() and (np.diff(rows) < 0).any():
            notes.append(
                f"the features' rows were taken in the order of the nodes ({examples(nodes)}), not "
                "in that of their numbers: a DataFrame by name leaves no doubt"
            )
    else:
        rows = rows_of(names)
        notes += _check_names(names, rows, nodes)
        matrix = np.full((len(nodes), values.shape[1]), np.nan, np.float32)
        matrix[rows[rows >= 0]] = values[rows >= 0]
    if (infinite := np.isinf(matrix)).any():
        matrix[infinite] = np.nan
        notes.append(f"{counted(infinite.sum(), 'infinite feature value')} taken as missing")
    if bare := [nodes[row] for row in np.flatnonzero(np.isnan(matrix).all(axis=1))]:
        notes.append(f"{counted(len(bare), 'node')} with no features ({examples(bare)})")
    matrix.flags.writeable = False
    return matrix, tuple(map(str, columns or range(matrix.shape[1]))), notes


def _taken_apart(
    table: Any, rows_of: Callable[[Iterable[Hashable]], Int32[np.ndarray, " names"]]
) -> tuple[list[Hashable] | None, Float32[np.ndarray, "rows columns"], list[Hashable]]:
    """The rows' names where it has any, the numbers, and the columns' names."""
    import pandas as pd

    if isinstance(table, str | PathLike):
        raise InputError(
            "Features must be a DataFrame, a dict or an array. "
            "Files go to read_network(path, features=...)."
        )
    if isinstance(table, pd.Series):
        table = table.to_dict() if table.dtype == object else table.to_frame()
    if isinstance(table, Mapping):
        given = {name: row for name, row in table.items() if row is not None}
        if not all(isinstance(row, Mapping) for row in given.values()):
            return list(given), _stacked(list(given.items())), []
        table = pd.DataFrame(list(given.values()), pd.Index(list(given), tupleize_cols=False))
    if not isinstance(table, pd.DataFrame):
        values = _numbers(table.toarray() if hasattr(table, "toarray") else table, "The array")
        if values.ndim not in (1, 2):
            raise InputError(f"Features need a row for each node, not the shape {values.shape}.")
        return None, values[:, None] if values.ndim == 1 else values, []
    if table.shape[1] > 1 and table.columns[0] == UNTITLED_INDEX:
        # Row numbers give way to a next column that names nodes, each once.
        after = table.iloc[:, 1]
        numbered = table.shape[1] > 2 and table.dtypes.iloc[0].kind == "i"
        place = int(numbered and after.is_unique and (rows_of(after.tolist()) >= 0).mean() > 0.5)
        table = table.iloc[:, place:].set_index(table.columns[place])
    if table.shape[1] > 1 and _has_names_in_first_column(table):
        table = table.set_index(table.columns[0])
    if (
        table.shape[1] == 1
        and table.dtypes.iloc[0] == "object"
        and table.map(np.ndim).any(axis=None)
    ):
        return table.index.tolist(), _stacked(list(table.iloc[:, 0].items())), []
    values = np.empty(table.shape, np.float32)
    for place, (label, column) in enumerate(table.items()):
        cells = column.to_numpy(na_value=np.nan) if column.hasnans else column.to_numpy()
        values[:, place] = _numbers(cells, f"The column {label!r}")
    return table.index.tolist(), values, table.columns.tolist()


def _has_names_in_first_column(table: Any) -> bool:
    """As `read_csv` leaves a table of features without `index_col`."""
    import pandas as pd

    first = table.iloc[:, 0]
    titled = str(first.name).lower() in ("node", "name", "id")
    unlabeled = table.index.name is None and table.index.equals(pd.RangeIndex(len(table)))
    return unlabeled and (titled or pd.api.types.is_string_dtype(first))


def _stacked(given: Sequence[tuple[Hashable, Any]]) -> Float32[np.ndarray, "rows columns"]:
    rows = [(name, _numbers(row, f"The node {name!r}").ravel()) for name, row in given]
    width = max((len(row) for _, row in rows), default=0)
    values = np.empty((len(rows), width), np.float32)
    for place, (name, row) in enumerate(rows):
        if len(row) != width and not np.isnan(row).all():
            raise InputError(
                f"The node {name!r} has {counted(len(row), 'feature')}, and others have {width}. "
                "Give each the same number, with NaN for what is missing."
            )
        values[place] = row if len(row) == width else np.nan
    return values


def _numbers(values: Any, where: str) -> Float32[np.ndarray, "..."]:
    try:
        with np.errstate(over="ignore"):
            return np.array(values, np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{where} has a feature that is not a number ({error}). Leave it out, or give "
            "categories as node colors."
        ) from error


def _check_names(
    names: Sequence[Hashable], rows: Int32[np.ndarray, " names"], nodes: tuple[Hashable, ...]
) -> list[str]:
    unmatched = [name for name, row in zip(names, rows, strict=True) if row < 0]
    if unmatched and list(names) == list(range(len(nodes))):
        raise InputError(
            f"The features' rows are numbered from 0, and the nodes are {examples(nodes)}. Index "
            "the table by the nodes' names, or give an array in the order of network.nodes."
        )
    if len(unmatched) == len(names):
        raise InputError(
            f"No name in the features ({examples(names) or 'there are none'}) is a node of the "
            f"network ({examples(nodes)}). Index the table by the nodes' names."
        )
    if len(repeated := np.flatnonzero(np.bincount(rows[rows >= 0]) > 1)):
        raise InputError(
            f"The features have more than one row for {examples([nodes[r] for r in repeated])}. "
            "Keep one row for each node."
        )
    note = f"{counted(len(unmatched), 'row')} of features matched no node ({examples(unmatched)})"
    return [note] if unmatched else []
