"""The times on edges: gathered as text while a file is read, and written a row for each."""

import warnings
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Int32

from hetna_jax.errors import HetnaWarning
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Links, Network
from hetna_jax.network.events import Spans, as_text
from hetna_jax.network.sorting import row_order, starts_a_run
from hetna_jax.network.timing import TEXT, Cells, UnreadableTime, spans_of

_BLOCK = 1 << 14


class KeptCells:
    """Some columns of the rows that are kept, to be understood once all are known."""

    def __init__(self, places: Sequence[int]) -> None:
        self.lines = array("q")
        self._blocks: dict[int, list[Cells]] = {place: [] for place in places}
        self._waiting: list[list[str]] = []

    def add(self, line: int, cells: list[str]) -> None:
        self.lines.append(line)
        self._waiting.append(cells)
        if len(self._waiting) > _BLOCK:
            self._pack()

    def add_columns(self, lines: np.ndarray, columns: list[list[str]]) -> None:
        self._pack()
        self.lines.frombytes(lines.astype(np.int64).tobytes())
        for place, blocks in self._blocks.items():
            blocks.append(np.array(columns[place], TEXT))

    def column(self, place: int) -> Cells:
        self._pack()
        return np.concatenate(self._blocks[place])

    def drop_first(self) -> None:
        del self.lines[0]
        self._blocks = {place: [self.column(place)[1:]] for place in self._blocks}

    def _pack(self) -> None:
        for place, blocks in self._blocks.items():
            blocks.append(np.array([cells[place] for cells in self._waiting], TEXT))
        self._waiting.clear()


def read_times(
    source: Source, options: ReadOptions, columns: Sequence[Cells], title: str, lines: Sequence[int]
) -> Spans | None:
    """Times that the user did not ask for are given up, with a warning, if one is unreadable."""
    try:
        spans, notes = spans_of(columns, title, options.day_first)
    except UnreadableTime as problem:
        error = source.error(lines[problem.row], str(problem))
        if options.asks_time:
            raise error from problem
        message = f"{error} The edges were read without times, as with {flag('time')} none."
        warnings.warn(message, HetnaWarning, stacklevel=2)
        source.notes.append(f"times ignored: {error}")
        return None
    if spans is None and options.asks_time and len(lines):
        raise source.error(None, f"{title} has no times. Set {flag('time')} to another, or none.")
    source.notes += notes
    return spans


@dataclass(frozen=True)
class TimedRows:
    """A network's links as a file holds them: a row for each event, and for a link with none."""

    links: Links
    """A link's weight is on its first row, and its other rows have 0."""
    times: dict[str, list[str]]
    """The column "time", or "start" and "end". None at all if the network has no times."""


def timed_rows(network: Network) -> TimedRows:
    links, events = network.links, network.events
    if events is None:
        return TimedRows(links, {})
    both: list[Int32[np.ndarray, " rows"]] = [
        np.concatenate(pair) for pair in zip(links[:3], events[:3], strict=True)
    ]
    order = row_order(*both)
    is_link = starts_a_run(*(column[order] for column in both))
    kept = ~is_link | np.append(is_link[1:], True)
    order, owners = order[kept], (is_link.cumsum() - 1)[kept]
    weights = links.weights
    if weights is not None:
        weights = np.where(starts_a_run(owners), weights[owners], 0.0)
    columns = {"start": events.starts, "end": events.ends}
    if np.array_equal(events.starts, events.ends):
        columns = {"time": events.starts}
    gaps = np.full(len(links.tails), np.nan)
    times = {
        title: as_text(np.concatenate([gaps, column])[order], events.calendar)
        for title, column in columns.items()
    }
    return TimedRows(Links(both[0][order], both[1][order], both[2][order], weights), times)
