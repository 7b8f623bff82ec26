"""Numbers in cells, with a decimal point or a decimal comma, and maybe a mark between thousands."""

import re

from hetna_jax.errors import InputError
from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import MISSING, to_number
from hetna_jax.io.rows.source import Source, shown

TWO_WAYS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
"""One and a bit, or more than a thousand."""
_POINTS_BETWEEN_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3}){2,}")
_DECIMAL_COMMA = re.compile(r'[\s;">]-?(?:0,\d+|\d+,(?:\d\d?|\d{4,}))[\s;"<]')


class UnclearNumber(InputError):
    """A number whose value depends on a convention that the file does not show."""


def read_number(source: Source, line: int, cell: str) -> float | None:
    """A cell that must be a number, or say that it has none."""
    if (value := to_number(cell)) is None:
        if _POINTS_BETWEEN_THOUSANDS.fullmatch(cell) and "." not in source.notation.marks:
            return float(cell.replace(".", ""))
        if cell.lower() not in MISSING:
            raise source.error(
                line, f"{shown(cell)} is not a number. Write it as 1234.5, or use another column."
            )
    elif "," in cell or source.notation.points_group:
        return _by_notation(source, line, cell, value)
    return value


def _by_notation(source: Source, line: int, cell: str, value: float) -> float:
    notation, unsure = source.notation, TWO_WAYS.fullmatch(cell)
    if "," in cell and not (notation.is_given or notation.searched or "," in notation.marks):
        # A decimal comma may show only below the rows that were sampled.
        shows = cell.count(",") == 1 and not unsure and "." not in cell
        notation.searched = bool(unsure)
        if shows and notation.unsure:
            raise _unclear(source, line, notation.unsure, f"Beside {shown(cell)}, ")
        if shows or (unsure and _DECIMAL_COMMA.search(source.head)):
            notation.marks.add(",")
    if not unsure or unsure[1] in notation.marks:
        return value
    if not notation.marks:
        raise _unclear(source, line, cell)
    whole = float(cell.replace(unsure[1], "").replace("−", "-"))
    if not (notation.is_given or notation.noted):
        notation.noted = True
        source.notes.append(
            f"{cell} read as {whole:.0f}, as other numbers have the other decimal mark"
        )
    return whole


def _unclear(source: Source, line: int, cell: str, why: str = "") -> UnclearNumber:
    way_out = f"Write it as {cell.replace(',', '.')}0 or {re.sub('[.,]', '', cell)}."
    if source.notation.has_option:
        way_out = f"Set {flag('decimal')} to comma or point."
    said = f"{why}{shown(cell)} may have a decimal mark or a thousands separator. {way_out}"
    return UnclearNumber(str(source.error(line, said)))
