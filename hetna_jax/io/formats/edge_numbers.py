"""The numbers on edges: a score that filters them, and a weight that they keep."""

from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float64

from hetna_jax.errors import InputError
from hetna_jax.io import limits
from hetna_jax.io.options import flag
from hetna_jax.io.rows.numbers import UnclearNumber
from hetna_jax.io.rows.numbers import read_number as read_number
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.io.sniff.layout import WEIGHT_IN_DICT
from hetna_jax.phrases import counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Weights:
    """The weight of each link that is kept.

    Weights that the user did not ask for are given up at the first that is no number.
    """

    def __init__(
        self, source: Source, column: str, asked: bool, needs_fraction: bool = False
    ) -> None:
        self.source, self.column, self.asked = source, column, asked
        self.needs_fraction = needs_fraction
        self.values = array("d")
        self.unreadable: str | None = None

    def add(self, line: int, cell: str) -> None:
        if cell.startswith("{"):
            cell = found[1] if (found := WEIGHT_IN_DICT.match(cell)) else ""
        try:
            value = read_number(self.source, line, cell)
        except InputError as error:
            if self.asked or (isinstance(error, UnclearNumber) and not self.needs_fraction):
                raise
            value, self.unreadable = None, self.unreadable or f"{shown(cell)} on line {line}"
        self.values.append(np.nan if value is None else value)

    def add_plain(self, numbers: list[str]) -> None:
        self.values.frombytes(np.array(numbers, np.float64).tobytes())

    def result(self) -> Float64[np.ndarray, " links"] | None:
        values, notes = np.asarray(self.values), self.source.notes
        if self.needs_fraction and not ((values % 1 > 0) | (values < 0)).any():
            return None
        if self.unreadable:
            notes.append(f"{self.column} is no weight, as {self.unreadable} is not a plain number")
            return None
        if self.asked and len(values) and np.isnan(values).all():
            raise self.source.error(
                None, f"{self.column} has no numbers. Set {flag('weight')} to another, or none."
            )
        # Where there are no weights, Gephi and Pajek write 1 on every edge, and LEDA 0.
        if not self.asked and any((np.isnan(values) | (values == w)).all() for w in (0, 1)):
            return None
        notes.append(f"weights from {self.column}")
        return values


class Threshold:
    """Keeps the rows whose score is at least `least`, and counts the others."""

    def __init__(self, source: Source, least: float, column: str) -> None:
        self.source, self.least, self.column = source, least, column
        self.below = self.unscored = self.kept = 0
        self.lowest, self.highest = np.inf, -np.inf

    def passes(self, line: int, cell: str) -> bool:
        if (value := read_number(self.source, line, cell)) is None:
            self.unscored += 1
            return False
        if value > self.highest:
            self.highest = value
        if value < self.lowest:
            self.lowest = value
        self.below += value < self.least
        self.kept += value >= self.least
        return value >= self.least

    def passing(self, numbers: list[str] | list[float]) -> list[bool]:
        """The same for many cells, all of them plain numbers."""
        values = list(map(float, numbers))
        self.lowest, self.highest = min(self.lowest, min(values)), max(self.highest, max(values))
        kept = [value >= self.least for value in values]
        self.kept += sum(kept)
        self.below += len(kept) - sum(kept)
        return kept

    def report(self) -> None:
        seen = f"scores run from {self.lowest:g} to {self.highest:g}"
        if not self.kept and (self.below or self.unscored):
            raise self.source.error(
                None,
                f"no row has {self.column} of at least {self.least:g} "
                f"({seen if self.below else 'it is empty'}). Change {flag('min_score')}.",
            )
        self.source.notes.append(
            f"{counted(self.below, 'row')} with {self.column} below {self.least:g} dropped ({seen})"
        )
        if self.unscored:
            self.source.notes.append(f"{counted(self.unscored, 'row')} with no score dropped")


def row_of_numbers(source: Source, line: int, cells: list[str]) -> Float64[np.ndarray, " cells"]:
    """A row of numbers, with NaN where a cell has no value."""
    if not source.notation.points_group:
        with suppress(ValueError):
            return np.array(cells, np.float64)
    return np.array([read_number(source, line, cell) for cell in cells], np.float64)


def sparse_rows(source: Source, rows: Iterable[Row], width: int) -> "csr_array":
    """Rows of cells as a matrix that stores no zeros, and NaN where a cell has no value."""
    from scipy.sparse import csr_array

    values, columns, starts = [np.empty(0)], [np.empty(0, np.int32)], [0]
    for line, cells in rows:
        row = row_of_numbers(source, line, cells)
        columns.append(np.flatnonzero(row).astype(np.int32))
        values.append(row[columns[-1]])
        starts.append(starts[-1] + len(values[-1]))
        if starts[-1] > limits.SCORES:
            raise source.past_limit(f"{limits.SCORES:,} entries that are not 0")
    parts = np.concatenate(values), np.concatenate(columns), starts
    return csr_array(parts, shape=(len(starts) - 1, width))
