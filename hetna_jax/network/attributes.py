"""What the nodes say about themselves: text, categories, numbers and sequences."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Int32

from hetna_jax.errors import InputError, check_choice
from hetna_jax.network.colors import color_name
from hetna_jax.phrases import counted, examples

if TYPE_CHECKING:
    import pandas as pd

TEXT, CATEGORY, NUMBER, SEQUENCE = KINDS = ("text", "category", "number", "sequence")
BETWEEN_VALUES = "|"
_MISSING = frozenset({"", "-", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL"})
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_RESIDUES = re.compile(r"[A-Z*-]+|[acgtun-]+")
_SHORTEST_SEQUENCE = 30
_IDENTIFIER = re.compile(r"(?i:(\b|_)(id|code|entrez|accession|zip)s?(\b|_))|[a-z]I[Dd]s?\b")


class Attribute(NamedTuple):
    """One column of a node table."""

    name: str
    kind: str
    """One of `KINDS`."""
    values: tuple[tuple[Any, ...], ...]
    """By row: none, one or several. Floats for a number, and otherwise strings."""

    def at(self, rows: Iterable[int]) -> Attribute:
        return self._replace(values=tuple(self.values[row] for row in rows))

    def padded(self, rows: int) -> Attribute:
        return self._replace(values=self.values + ((),) * (rows - len(self.values)))

    def cells(self) -> list[Any]:
        """By row, as a table shows it: None, the value, or the values with | between them."""
        return [
            BETWEEN_VALUES.join(map(str, cell)) if len(cell) > 1 else cell[0] if cell else None
            for cell in self.values
        ]


def attributes_by_row(
    table: Any,
    nodes: tuple[Hashable, ...],
    rows_of: Callable[[Iterable[Hashable]], Int32[np.ndarray, " names"]],
    keep_isolated: bool,
    kinds: Mapping[str, str],
    what: str = "attributes",
) -> tuple[list[Hashable], list[Attribute], list[str]]:
    """The nodes that the table adds; its columns, with rows for those too; and notes."""
    names, columns, kinds = _taken_apart(table, rows_of, kinds)
    rows = rows_of(names)
    unmatched = [name for name, row in zip(names, rows, strict=True) if row < 0]
    if len(unmatched) == len(names):
        raise InputError(
            f"No name in the {what} ({examples(names) or 'there are none'}) is a node of the "
            f"network ({examples(nodes)}). Use the same kind of name in both."
        )
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(
            f"The {what} have more than one row for {examples(repeated)}. Keep one row for each "
            f"node, with {BETWEEN_VALUES} between several values."
        )
    added, notes = unmatched if keep_isolated else [], []
    if added:
        rows[rows < 0] = len(nodes) + np.arange(len(added))
        notes.append(f"{counted(len(added), 'isolated node')} added from the {what}")
    elif unmatched:
        rows_left = counted(len(unmatched), "row")
        notes.append(f"{rows_left} of {what} matched no node ({examples(unmatched)})")
    places = np.full(len(nodes) + len(added), -1)
    places[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    attributes, empty = [], []
    for title, cells in columns.items():
        values = [_values(cells[place]) if place >= 0 else () for place in places.tolist()]
        if any(values):
            attributes.append(_typed(title, values, kinds.get(title)))
        else:
            empty.append(title)
    if empty:
        notes.append(f"{counted(len(empty), 'empty attribute')} left out ({examples(empty)})")
    if bare := [nodes[row] for row in np.flatnonzero(places < 0)]:
        notes.append(f"{counted(len(bare), 'node')} with no {what} ({examples(bare)})")
    return added, attributes, notes


def kinds_note(attributes: Sequence[Attribute]) -> str:
    """As in "attributes read as text: name, synonyms; as categories: tissue"."""
    plurals = dict(zip(KINDS, ("text", "categories", "numbers", "sequences"), strict=True))
    titles = {kind: [a.name for a in attributes if a.kind == kind] for kind in KINDS}
    said = [f"as {plurals[kind]}: {examples(names, 8)}" for kind, names in titles.items() if names]
    return f"attributes read {'; '.join(said)}"


def as_frame(attributes: Sequence[Attribute], nodes: Sequence[Hashable]) -> pd.DataFrame:
    import pandas as pd

    columns = {a.name: a.cells() for a in attributes}
    frame = pd.DataFrame(columns, pd.Index(nodes, name="node", tupleize_cols=False))
    return frame.astype({a.name: "category" for a in attributes if a.kind == CATEGORY})


def _taken_apart(
    table: Any, rows_of: Callable[..., Int32[np.ndarray, " names"]], kinds: Mapping[str, str]
) -> tuple[list[Hashable], dict[str, list[Any]], Mapping[str, str]]:
    """The rows' names, the cells of each column, and the kinds that are known."""
    if hasattr(table, "to_frame"):
        table = table.to_frame("label" if table.name is None else table.name)
    if isinstance(table, Mapping):
        records = [row if isinstance(row, Mapping) else {"label": row} for row in table.values()]
        titles = dict.fromkeys(title for record in records for title in record)
        names, columns = list(table), {str(t): [r.get(t) for r in records] for t in titles}
    elif hasattr(table, "columns") and hasattr(table, "iloc"):
        table = _indexed_by_name(table, rows_of)
        names, columns = table.index.tolist(), {str(t): list(c.array) for t, c in table.items()}
        if len(columns) < table.shape[1]:
            raise InputError("Two columns of the attributes have the same title. Rename one.")
        declared = {str(t): CATEGORY for t, dtype in table.dtypes.items() if dtype == "category"}
        kinds = declared | dict(kinds)
    else:
        way = " Files go to read_network(path, attributes=...)." * isinstance(table, str | PathLike)
        raise InputError(
            f"Attributes must be a DataFrame or a dict by node name, not a {type(table).__name__}."
            + way
        )
    if names and not columns:
        raise InputError("The attributes have only the nodes' names. Give at least one column.")
    for title, kind in kinds.items():
        check_choice(f"The kind of {title!r}", kind, KINDS)
    return names, columns, kinds


def _indexed_by_name(
    table: pd.DataFrame, rows_of: Callable[..., Int32[np.ndarray, " names"]]
) -> pd.DataFrame:
    """`read_csv` numbers the rows and leaves the names in a column: the one with most nodes."""
    if table.index.name is not None or table.index.dtype.kind != "i" or table.shape[1] < 2:
        return table

    def nodes_named(names: Any) -> int:
        rows = rows_of([name for name in names.tolist() if isinstance(name, Hashable)])
        return len(np.unique(rows[rows >= 0]))

    found = [nodes_named(column) for _, column in table.items()]
    best = int(np.argmax(found))
    titled = str(table.columns[best]).lower() in ("node", "name", "id")
    if found[best] and (found[best] >= nodes_named(table.index) or titled):
        return table.set_index(table.columns[best])
    return table


def _values(cell: Any) -> tuple[str, ...]:
    """A list's items are taken whole, and text is split at each |."""
    if isinstance(cell, str):
        parts: Iterable[Any] = cell.split(BETWEEN_VALUES)
    elif isinstance(cell, set | frozenset):
        parts = sorted(cell, key=str)
    else:
        parts = cell if isinstance(cell, list | tuple) or np.ndim(cell) else [cell]
    texts = (part.strip() if isinstance(part, str) else _text(part) for part in parts)
    return tuple(dict.fromkeys(text for text in texts if text not in _MISSING))


def _text(value: Any) -> str:
    return "" if str(value) in ("None", "nan", "<NA>", "NaT", "inf", "-inf") else color_name(value)


def _typed(title: str, values: list[tuple[str, ...]], kind: str | None) -> Attribute:
    kind = kind or _kind_of(title, Counter(value for cell in values for value in cell))
    if kind == SEQUENCE:
        values = [tuple("".join(value.split()).upper() for value in cell) for cell in values]
    if kind != NUMBER:
        return Attribute(title, kind, tuple(values))
    try:
        return Attribute(title, kind, tuple(tuple(map(float, cell)) for cell in values))
    except ValueError as error:
        raise InputError(f"The attribute {title!r} is not all numbers ({error}).") from error


def _kind_of(title: str, uses: Counter[str]) -> str:
    """Categories are values that many nodes share: about the square root of their number."""
    if all(map(_NUMBER.fullmatch, uses)) and not _IDENTIFIER.search(title):
        return NUMBER
    long = sum(map(len, uses)) >= _SHORTEST_SEQUENCE * len(uses)
    if (long or "seq" in title.lower()) and all(map(_RESIDUES.fullmatch, uses)):
        return SEQUENCE
    return CATEGORY if len(uses) <= min(2 * math.sqrt(uses.total()), uses.total() / 2) else TEXT
