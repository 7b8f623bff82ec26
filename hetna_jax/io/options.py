"""The options of `read_network` that reach a format's reader."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real

from hetna_jax.errors import OptionError

Column = str | int
"""A header name, or a place counted from 1."""
OFF = "none"
"""As `node_color`, `edge_color`, `weight` or `time`: take none from the file."""

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    columns: Sequence[Column] | None = None
    header: bool | None = None
    separator: str | None = None
    node_color: Column | None = None
    edge_color: Column | None = None
    score: Column | None = None
    min_score: float | None = None
    organism: str | int | None = None
    system: Sequence[str] | None = None
    names: str | None = None
    directed: bool | None = None
    weight: Column | None = None
    features: Sequence[str] | None = None
    """Node attributes. A table of features does not reach the reader."""
    attributes: Sequence[str] | None = None
    """The same."""
    time: Sequence[Column] | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and (len(self.columns) != 2 or len(set(self.columns)) != 2):
            raise OptionError(
                f"{flag('columns')} needs two different columns, such as 1,2 or bait,prey, "
                f"not {','.join(map(str, self.columns))}."
            )
        if self.time is not None and not len(set(self.time)) == len(self.time) < 3:
            raise OptionError(
                f"{flag('time')} needs one column, or a start and an end, such as date or 3,4, "
                f"not {','.join(map(str, self.time))}."
            )
        for name in ("header", "directed", "day_first"):
            if (value := getattr(self, name)) not in (None, True, False):
                raise OptionError(f"{flag(name)} must be True or False, not {value!r}.")
        least = self.min_score
        if least is not None and not (isinstance(least, Real) and math.isfinite(least)):
            raise OptionError(f"{flag('min_score')} must be a number, not {least!r}.")
        if self.score is not None and least is None:
            raise OptionError(f"{flag('score')} needs a threshold. Add {flag('min_score')}.")

    @property
    def asks_weight(self) -> bool:
        return self.weight not in (None, OFF)

    @property
    def asks_time(self) -> bool:
        return self.time not in (None, (OFF,))

    def allow(self, label: str, kind: str, *allowed: str) -> None:
        """Refuse an option that this kind of file would ignore."""
        for name in (field.name for field in fields(self)):
            given = getattr(self, name) not in (None, OFF, (OFF,))
            if given and name not in (*allowed, "directed", "day_first"):
                way_out = "Leave it out"
                if name == "node_color":
                    way_out = f"Give a node table as {flag('colors')}, or leave it out"
                raise OptionError(f"{label} is {kind}, so {flag(name)} does not apply. {way_out}.")


def flag(keyword: str) -> str:
    """An option as both Python and the command line spell it."""
    return f"{keyword} (--{keyword.replace('_', '-')})"


def listed(value: object) -> tuple | None:
    """Several values, from a sequence, one value, or text with commas."""
    if value is None:
        return None
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(","))
    return tuple(value) or None if isinstance(value, list | tuple) else (value,)


def separator_named(name: str | None) -> str | None:
    if name is None:
        return None
    separator = _SEPARATOR_WORDS.get(str(name).lower(), str(name))
    if len(separator) != 1 or separator in '"\r\n':
        raise OptionError(
            f"{flag('separator')} must be one character, or tab, space, comma or semicolon, "
            f"not {name!r}."
        )
    return separator


def check_encoding(name: str) -> None:
    try:
        "a".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError) as error:
        raise OptionError(
            f"{flag('encoding')} must name an encoding, such as cp1250 or shift_jis, not {name!r}."
        ) from error
