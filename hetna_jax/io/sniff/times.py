"""Which columns of an edge table hold times: as asked, by their titles, or by what is in them."""

import re
from collections.abc import Collection

import numpy as np

from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import is_number, to_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.profiles import (
    NAMES_OF_EDGES,
    Profile,
    filled_places,
    first_rows,
    likeness,
    loops,
    profiles,
    shared,
)
from hetna_jax.network import timing

_CELLS_JUDGED = 50
_DATE_FORM = re.compile(r"\d[-./ ]|[-./ ]\d")


def widen_for_dates(table: Table) -> None:
    """Without a header, dates may follow on a few of the rows only, as in YAGO."""
    if table.titles or table.width < 3:
        return
    longer = [cells for cells in first_rows(table) if any(cells[table.width :])]
    if longer and all(any(map(_is_date, cells[table.width :])) for cells in longer[:_CELLS_JUDGED]):
        width = max(map(len, longer))
        table.aside |= set(range(table.width, width))
        table.width = width
        table.sample = [cells + [""] * (width - len(cells)) for cells in table.sample]


def time_columns(table: Table, options: ReadOptions, taken: Collection[int]) -> tuple[int, ...]:
    """One column of instants, or a start and an end. `taken` are asked for as something else."""
    if options.asks_time:
        return tuple(table.column(column, "time") for column in options.time or ())
    free = [place for place in range(min(table.width, 100)) if place not in taken]
    if table.header is None:
        return _by_content(table, free, ends_known=options.columns is not None)
    for places in timing.titled_times(table.header, taken):
        if not all(timing.holds_times(_cells(table, place)) for place in places):
            continue
        if options.columns is not None or _others_hold_nodes(table, table.header, places):
            return places
    return ()


def clock_column(table: Table, times: tuple[int, ...], options: ReadOptions) -> int | None:
    """The times of day that go with a column of dates."""
    place = table.find("time", "time of day", "clock")
    if len(times) != 1 or place in (None, *times) or options.time == (OFF,):
        return None
    clocks = _cells(table, place or 0)
    dated = all(_is_date(cell) and ":" not in cell for cell in _cells(table, times[0]))
    return place if dated and clocks and all(map(timing.is_time_of_day, clocks)) else None


def doubt_leading_times(table: Table) -> str | None:
    """Rows may be `start end u v`. Refuses where they seem so, and gives a note where they may."""
    if table.header or table.aside or not 4 <= table.width <= 6 or len(table.sample) <= 6:
        return None
    start, end, others = profiles(table, (0, 1))
    if len(others) < 2 or not (_in_order(start, end) and likeness(*others[:2]) >= 0.2):
        return None
    u, v = others[:2]
    if u.measured or v.measured or 2 * loops(u, v) > len(u.cells):
        return None
    said = (
        f"if its first two columns are a start and an end, set {flag('columns')} to "
        f"{u.place + 1},{v.place + 1} with {flag('time')} 1,2"
    )
    fractions = any("." in cell for cell in start.values | end.values)
    if fractions or min(len(u), len(v)) > 2 * max(len(start), len(end)):
        raise table.source.error(None, f"{said}; if they are the nodes, to 1,2.")
    return said


def _cells(table: Table, place: int) -> list[str]:
    """The first cells that are not blank."""
    found = [cell for cell in table.values(place) if not timing.is_blank(cell)]
    if not found:
        later = (cells[place] for cells in first_rows(table) if place < len(cells))
        found = [cell for cell in later if cell and not timing.is_blank(cell)]
    return found[:_CELLS_JUDGED]


def _is_date(cell: str) -> bool:
    return bool(_DATE_FORM.search(cell)) and timing.is_date(cell)


def _by_content(table: Table, free: list[int], ends_known: bool) -> tuple[int, ...]:
    if table.width < 3:
        return ()
    places = [place for place in free if _are_dates(_cells(table, place))]
    places = places or [place for place in free if _are_unix_times(_cells(table, place))]
    rest = [place for place in filled_places(table) if place not in places]
    if not 0 < len(places) < 3 or places[-1] - places[0] > 1 or len(rest) < 2:
        return ()
    if len(places) == 2 and not _could_be_spans(table, places):
        return ()
    if ends_known or places[0] > rest[1]:
        return tuple(places)
    # Where the nodes usually stand, large numbers and dates may be names.
    u, v, _ = profiles(table, (rest[0], rest[1]))
    dated = not is_number(_cells(table, places[0])[0])
    return tuple(places) if likeness(u, v) >= 0.2 or (dated and u.numeric == v.numeric) else ()


def _are_dates(cells: list[str]) -> bool:
    return bool(cells) and 2 * sum(map(_is_date, cells)) > len(cells)


def _are_unix_times(cells: list[str]) -> bool:
    numbers = np.array(list(map(to_number, cells)), float)
    return timing.unix_unit(numbers) is not None


def _could_be_spans(table: Table, places: list[int]) -> bool:
    start, end, _ = profiles(table, (places[0], places[1]))
    return not start.numeric or _in_order(start, end)


def _in_order(start: Profile, end: Profile) -> bool:
    if not (start.numeric and end.numeric):
        return False
    starts, ends = (np.array(list(map(to_number, c.cells)), float) for c in (start, end))
    return not (ends < starts).any()


def _others_hold_nodes(table: Table, header: list[str], places: tuple[int, ...]) -> bool:
    """`start` and `end` are titles of nodes too."""
    rest = [place for place in filled_places(table) if place not in places and header[place]]
    if len(rest) < 2 or len(places) == 1:
        return len(rest) > 1
    titles = [header[place] for place in rest]
    if headers.end_columns(titles) or _are_dates(_cells(table, places[0])):
        return True
    others = [
        column
        for column in profiles(table, (places[0], places[1]))[2]
        if not (column.is_remark or column.measured or headers.key(column.title) in NAMES_OF_EDGES)
    ]
    if len(others) < 2:
        return False
    u, v = others[:2]
    named = (u.says_node and v.says_node) or bool(headers.mirrored([u.title, v.title]))
    signs = [v.place < min(places), not (u.numeric or v.numeric), shared(u, v) > 0]
    return named or sum(signs) > 1
