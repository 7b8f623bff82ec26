"""Dates and times of day, as people and spreadsheets write them."""

import re
from contextlib import suppress
from functools import lru_cache

import numpy as np

DAY = 86_400
Period = tuple[float, float]
"""The first and the last day that a date may be, in seconds since 1970. Mostly they are one."""

_MONTHS = {
    name: month
    for month, names in enumerate(
        """january januar janv enero ene,february februar févr febrero,march märz mär mrz mars,
        april avr abr,may mai,june juni juin,july juli juil,august août ago,september,
        october oktober,november,december dezember déc dic""".split(","),  # noqa: SIM905
        1,
    )
    for full in names.split()
    for name in (full[:size] for size in range(3, len(full) + 1))
    if name != "jui"
}
_FILLER = re.compile(
    r"(?i)\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t$)|\b(?:of|at)\b|[日+]"
)
_PART = re.compile(r"[\d#?Xx]+|[^\W\d_年月]+|[^\s./,_年月-]")
_GAP = re.compile(r"[#?Xx]")
_ZONES = dict.fromkeys(("", "Z", "UT", "UTC", "GMT", "WET"), 0) | {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"MSK": 3, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11},
}
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?\s*(?:([AaPp])\.?[Mm]\.?)?\s*([A-Z]{,4})"
    r"\s*(?:([-+−])(\d\d?)(?::?(\d\d))?)?(?:\s*[(\[][^)\]]*[)\]]| [A-Z]{3,4})?(\s.*)?",
    re.ASCII,
)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)(\D.*)?)?", re.ASCII)


def split_moment(text: str) -> tuple[str, float]:
    """The date's text, and the seconds to add to it for UTC: NaN if they cannot be read."""
    colon = text.find(":")
    if colon < 1:
        if text[4:8].isdecimal() and (parts := _COMPACT.fullmatch(text)):
            clock = f"{parts[4]}:{parts[5]}:{parts[6]}{parts[7] or ''}" if parts[4] else "0:00"
            return f"{parts[1]}-{parts[2]}-{parts[3]}", _clock(clock)[0]
        return text, 0.0
    start = colon - 2 if colon > 1 and text[colon - 2].isdecimal() else colon - 1
    seconds, rest = _clock(text[start:])
    return text[:start] + rest, seconds


def period(text: str, day_first: bool) -> Period | None:
    """What a date stands for, such as 25 July 2008, 7/25/08, 2004 or 2004-##-##; or None."""
    parts = _PART.findall(_FILLER.sub(" ", text.strip()))
    named = [part for part in parts if part.lower() in _MONTHS]
    numbers = [part for part in parts if part not in named]
    if not numbers or len(named) > 1 or not all(_GAP.sub("0", n).isdecimal() for n in numbers):
        return None
    month = [str(_MONTHS[name.lower()]) for name in named]
    if len(numbers[0]) > 2 or (text[0] == "-" and not named):
        year, *rest = numbers
        year, rest = year.zfill(4), month + rest
    elif named and (len(numbers) > 1 or parts[0] in named):
        year, rest = numbers[-1], month + numbers[:-1]
    elif not named and len(numbers) > 1 and len(numbers[-1]) in ((2, 4), (4,))[len(numbers) == 2]:
        year, rest = numbers[-1], numbers[-2::-1] if day_first else numbers[:-1]
    else:
        return None
    if len(year) == 2 and year.isdecimal():
        year = ("19" if int(year) > 68 else "20") + year
    with suppress(ValueError):
        if len(year) == 4 and len(rest) < 3:
            return _days("-" * (text[0] == "-") + year, rest)
    return None


def _days(year: str, rest: list[str]) -> Period:
    known = []
    for part in rest:
        if _GAP.search(part) or not int(part):
            break
        known.append(f"-{int(part):02}")
    first, last = (np.datetime64(_GAP.sub(digit, year) + "".join(known)) for digit in "09")
    start, stop = (float(day.astype("M8[s]").astype(np.int64)) for day in (first, last + 1))
    return start, stop - DAY


@lru_cache(maxsize=1 << 17)
def _clock(text: str) -> tuple[float, str]:
    """Seconds since midnight in UTC, and the text after the time of day, as ctime's year."""
    if (parts := _CLOCK.fullmatch(text)) is None:
        return np.nan, ""
    hour, minute, second, half, zone, sign, hours, minutes, rest = parts.groups("")
    if zone not in _ZONES or int(hour) > (12 if half else 24):
        return np.nan, ""
    full_hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    ahead = (1 if sign == "+" else -1) * (60 * int(hours or 0) + int(minutes or 0))
    in_utc = 60 * full_hours + int(minute) - (ahead if sign else 60 * _ZONES[zone])
    return 60 * in_utc + float(second.replace(",", ".") or 0), rest
