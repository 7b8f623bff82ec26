"""The columns of a table of pairs, from any file, as a record."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Float64

from hetna_jax.errors import InputError
from hetna_jax.network import Network
from hetna_jax.network.pairs import images_of
from hetna_jax.results.alignment import AlignmentRecord

Table = dict[str, list[Any]]

SHARES = ("similarity", "confidence", "runner_up_confidence", "unmatched")
# Spreadsheets write TRUE and FALSE in the language of their menus.
_YES = {"yes", "y", "true", "1", "x", "right", "wahr", "vrai", "verdadero", "vero", "waar"}
_NO = {"no", "n", "false", "0", "wrong", "falsch", "faux", "falso", "onwaar"}


def yes_or_no(cell: str) -> bool | None:
    word = cell.strip().lower()
    return True if word in _YES else False if word in _NO else None


def checked_shares(path: str | PathLike[str], table: Table) -> Table:
    return table | {name: _shares(path, name, table[name]) for name in SHARES if name in table}


def record_of_table(
    path: str | PathLike[str], pairs: Table, g: Network, h: Network, unaligned: Table | None = None
) -> AlignmentRecord:
    """Without scores. `unaligned` has the same columns for nodes without a partner."""
    images = images_of(str(path), g, h, zip(pairs["source"], pairs["target"], strict=True))
    tables = [(g.rows_of(table["source"]), table) for table in (pairs, unaligned) if table]

    def by_row(column: str, otherwise: float = 0) -> Float64[np.ndarray, " n1"] | None:
        if not any(column in table for _, table in tables):
            return None
        # The last place takes the nodes that `g` no longer has.
        values = np.full(g.n_nodes + 1, otherwise, float)
        for rows, table in tables:
            values[rows] = table.get(column, otherwise)
        return values[:-1]

    anchored = by_row("anchor")
    result = AlignmentRecord(
        g,
        h,
        images,
        {},
        pair_similarity=by_row("similarity"),
        pair_confidence=by_row("confidence"),
        no_partner=by_row("unmatched", np.nan),
        anchor_images=None if anchored is None else np.where(anchored, images, -1),
    )
    lists = {
        row: others
        for rows, table in tables
        for row, others in zip(rows.tolist(), table.get("runners_up", ()), strict=False)
    }
    return _with_runners_up(result, lists) if lists else result


def _with_runners_up(
    result: AlignmentRecord, lists: dict[int, list[tuple[str, float]]]
) -> AlignmentRecord:
    shape = result.g.n_nodes + 1, max([1, *map(len, lists.values())])
    images, chances = np.full(shape, -1, np.int32), np.zeros(shape)
    for row, others in lists.items():
        images[row, : len(others)] = result.h.rows_of(name for name, _ in others)
        chances[row, : len(others)] = [chance for _, chance in others]
    return replace(result, runner_up_images=images[:-1], runner_up_confidence=chances[:-1])


def _shares(path: str | PathLike[str], column: str, cells: list[Any]) -> list[float]:
    values = []
    for cell in cells:
        try:
            # A spreadsheet may have saved the table with decimal commas, and R a blank as NA.
            value = 0 if str(cell).lower() in ("", "na") else float(str(cell).replace(",", "."))
        except ValueError:
            value = np.nan
        if not 0 <= value <= 1:
            raise InputError(
                f"{path}: the column {column} has {cell!r}, which is not a number from 0 to 1. "
                "Correct it, or remove the column."
            )
        values.append(value)
    return values
