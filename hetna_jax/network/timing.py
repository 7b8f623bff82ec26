"""From columns of numbers or dates to the times of links."""

import re
import warnings
from array import array
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress

import numpy as np
from jaxtyping import Float64, Shaped

from hetna_jax.errors import InputError
from hetna_jax.network import dates
from hetna_jax.network.events import Spans
from hetna_jax.phrases import counted

TEXT = np.dtypes.StringDType()
Cells = Shaped[np.ndarray, " cells"]
"""Text, numbers or datetime64."""

_INSTANTS = ("timestamp", "datetime", "date", "time")
_INTERVALS = [
    (first + kind, last + kind)
    for first, last in (("start", "end"), ("begin", "end"), ("start", "stop"))
    for kind in ("", "time", "date")
] + [("onset", "terminus")]
_BLANK = re.compile(
    r"(?i)|na|n/a|nan|nat|<na>|#n/a|null|none|unknown|[-#?x./]+|present|now|ongoing|current|open"
    r"|[-+]?inf(?:inity)?|9999-12-31.*"
)
_NUMBER = re.compile(r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:[,.' ]\d{3}){2,}|-?[1-9]\d{0,2}[' ]\d{3}", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.]+)?", re.ASCII)
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_UNIX_SECONDS = 1e8, 4.2e9
"""From 1973 to 2103."""
_SHEET_DAYS, _SHEET_DAY_OF_1970 = (20_000, 60_000), 25_569


class UnreadableTime(InputError):
    """The reader adds the file and the line."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


def titled_times(titles: Sequence[Hashable], taken: Collection[int] = ()) -> list[tuple[int, ...]]:
    """The columns whose titles say that they are times: a start and an end, and then instants."""
    keys = {re.sub(r"[\W_]", "", str(t).lower()): p for p, t in enumerate(titles) if p not in taken}
    named = [*_INTERVALS, *zip(_INSTANTS)]
    return [tuple(keys[key] for key in group) for group in named if keys.keys() >= set(group)]


def is_blank(text: str) -> bool:
    """Whether a cell says that there is no time, or that an interval has no end."""
    return _BLANK.fullmatch(text) is not None


def is_date(text: str) -> bool:
    day, seconds = dates.split_moment(text)
    readable = bool(dates.period(day, True) or dates.period(day, False)) and seconds == seconds
    return readable and not _NUMBER.fullmatch(text)


def is_time_of_day(text: str) -> bool:
    day, seconds = dates.split_moment(text)
    return ":" in text and not day and seconds == seconds


def holds_times(cells: Sequence[str]) -> bool:
    """Whether most of the cells that are not blank are numbers, dates or times of day."""
    filled = [cell for cell in cells if not is_blank(cell)]
    good = sum(_number(c) is not None or is_date(c) or is_time_of_day(c) for c in filled)
    return 2 * good >= len(filled)


def unix_unit(numbers: Float64[np.ndarray, " times"]) -> str | None:
    """The unit in which all the numbers are dates of our age, if there is one."""
    low, high = _UNIX_SECONDS
    fitting = (
        unit
        for unit, size in _UNIX_UNITS.items()
        if len(numbers) and low * size <= numbers.min() and numbers.max() <= high * size
    )
    return next(fitting, None)


def spans_of(
    columns: Sequence[Cells], title: str, day_first: bool | None = None
) -> tuple[Spans | None, list[str]]:
    """From one column of instants, or one of starts and one of ends; and notes."""
    rows = len(columns[0])
    if len({column.dtype.kind for column in columns}) > 1:
        columns = [column.astype(TEXT) for column in columns]
    cells = np.concatenate(columns)
    try:
        firsts, lasts, calendar, how = _read(cells, "date" in title.lower(), day_first)
    except UnreadableTime as error:
        error.row %= rows
        raise
    starts, ends = firsts[:rows], lasts[len(cells) - rows :]
    if (untimed := np.isnan(starts) & np.isnan(ends)).all():
        return None, []
    if calendar:  # An end without a time of day lasts through its day.
        same_day = (ends % dates.DAY == 0) & (ends < starts) & (starts < ends + dates.DAY)
        ends = np.where(same_day, starts, ends)
    if (backward := ends < starts).any():
        row = int(backward.argmax())
        raise UnreadableTime(
            f"the end ({cells[rows + row]}) is before the start ({cells[row]}). Correct the row, "
            "or give the start's column first.",
            row,
        )
    starts = np.where(np.isnan(starts) & ~untimed, -np.inf, starts)
    ends = np.where(np.isnan(ends) & ~untimed, np.inf, ends)
    notes = [f"times from {title}, as {how}"]
    notes += [f"{counted(untimed.sum(), 'row')} with no time"] * bool(untimed.any())
    return Spans(starts, ends, calendar), notes


_Times = Float64[np.ndarray, " cells"]


def _read(cells: Cells, dated: bool, day_first: bool | None) -> tuple[_Times, _Times, bool, str]:
    """Each cell's first and last moment, or NaN; whether they are calendar times; what they are."""
    if cells.dtype.kind in "Mm":
        calendar = cells.dtype.kind == "M"
        zero = np.datetime64(0, "s") if calendar else np.timedelta64(0, "s")
        seconds = (cells - zero) / np.timedelta64(1, "s")
        return seconds, seconds, calendar, "dates" if calendar else "seconds"
    if (numbers := _numbers(cells)) is None:
        stamps = _plain_iso(cells)
        return _read_dates(cells, day_first) if stamps is None else _read(stamps, dated, None)
    known = numbers[~np.isnan(numbers)]
    if unit := unix_unit(known):
        seconds = numbers / _UNIX_UNITS[unit]
        return seconds, seconds, True, f"Unix {unit}"
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    if dated and _SHEET_DAYS[0] <= low and high <= _SHEET_DAYS[1]:
        seconds = np.round((numbers - _SHEET_DAY_OF_1970) * dates.DAY)
        return seconds, seconds, True, "a spreadsheet's day numbers"
    if any(1900 * size <= low and high < 2100 * size for size in (1e4, 1e10)):
        with suppress(UnreadableTime):  # As 20080725
            return _read_dates(np.strings.replace(numbers.astype(TEXT), ".0", ""), None)
    return numbers, numbers, False, "plain numbers"


def _numbers(cells: Cells) -> _Times | None:
    try:
        numbers = cells.astype(np.float64)
    except ValueError:
        values = array("d")
        for cell in cells:
            if (value := _number(cell)) is None and not is_blank(cell):
                return None
            values.append(np.nan if value is None else value)
        numbers = np.asarray(values)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _plain_iso(cells: Cells) -> Cells | None:
    """The fast way: NumPy reads ISO 8601 in UTC, where all cells have the form of the first."""
    cells = np.strings.rstrip(cells, "Z")
    lengths = np.strings.str_len(cells)
    if not _ISO.fullmatch(cells[0]) or ((lengths != lengths[0]) & (lengths > 0)).any():
        return None
    with warnings.catch_warnings(action="error"), suppress(ValueError, Warning):
        stamps = cells.astype("M8[us]")
        return stamps if not (stamps > np.datetime64("9999")).any() else None
    return None


def _number(text: str) -> float | None:
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", ".").replace("−", "-"))
    return float(re.sub("[,.' ]", "", text)) if _GROUPED.fullmatch(text) else None


def _read_dates(cells: Cells, day_first: bool | None) -> tuple[_Times, _Times, bool, str]:
    """Days are few even where moments are many, so each day's text is read once."""
    days: dict[str, int] = {}
    codes, clocks = array("i"), array("d")
    for day, clock in map(dates.split_moment, cells):
        codes.append(days.setdefault(day, len(days)))
        clocks.append(clock)
    places, seconds = np.asarray(codes), np.asarray(clocks)
    blank = np.array([is_blank(day) for day in days])
    if (undated := places == days.get("", -1)).any():
        undated &= cells != ""
    if blank.all() and not np.isnan(seconds).any():
        seconds = np.where(undated, seconds, np.nan)
        return seconds, seconds, False, "times of day, in seconds"
    by_day, by_month = (
        np.array([dates.period(day, order) or (np.nan, np.nan) for day in days])
        for order in (True, False)
    )
    unread = (np.isnan(by_day[:, 0]) & np.isnan(by_month[:, 0]) & ~blank)[places]
    if (bad := unread | undated | np.isnan(seconds)).any():
        _refuse(cells, int(bad.argmax()))
    told = ~blank & (by_day[:, 0] != by_month[:, 0])
    how = "dates"
    if told.any():
        if day_first is None:
            day_first = _day_comes_first(cells, places, told, by_day[:, 0], by_month[:, 0])
        how = f"dates with the {'day' if day_first else 'month'} first"
    periods = by_day if day_first else by_month
    if (bad := (np.isnan(periods[:, 0]) & ~blank)[places]).any():
        row = int(bad.argmax())
        raise UnreadableTime(
            f"{cells[row]!r} does not fit among {how}. Write all alike, best as 2008-07-25.", row
        )
    periods[blank] = np.nan
    return periods[places, 0] + seconds, periods[places, 1] + seconds, True, how


def _refuse(cells: Cells, row: int) -> None:
    """Among numbers, what is no number is to blame, and not the first number that is no date."""
    odd = [p for p, cell in enumerate(cells) if _number(cell) is None and not is_blank(cell)]
    if odd and _number(cells[row]) is not None and 2 * len(odd) <= len(cells):
        row = odd[0]
    raise UnreadableTime(
        f"{cells[row][:60]!r} is not a time like the others. Write all as numbers, or as dates "
        "such as 2008-07-25 or 2008-07-25 14:30+02:00, and leave unknown ones empty.",
        row,
    )


def _day_comes_first(
    cells: Cells, places: np.ndarray, told: np.ndarray, by_day: _Times, by_month: _Times
) -> bool:
    against_day, against_month = (np.isnan(first[told]).sum() for first in (by_day, by_month))
    if against_day or against_month:
        return bool(against_day <= against_month)
    row = int(told[places].argmax())
    if re.match(r"\d\d?\. ?\d\d?\.", cells[row]):  # Nobody writes the month first with dots.
        return True
    raise UnreadableTime(
        f"day and month cannot be told apart in {cells[row]!r} or in any other date. Write dates "
        "as 2008-07-25, or for a file set day_first (--day-first or --no-day-first).",
        row,
    )
