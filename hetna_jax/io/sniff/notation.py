"""Whether the numbers of a table have a decimal point or a decimal comma."""

from itertools import islice

from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import MISSING, is_number
from hetna_jax.io.rows.numbers import TWO_WAYS
from hetna_jax.io.rows.table import Table

_WIDEST = 100


def find_decimal_marks(table: Table) -> None:
    """12,5 and 0.25 show the mark. 1.200 and 1,073 do not, and are read by the others."""
    notation = table.source.notation
    if notation.is_given:
        return
    unsure: dict[str, str] = {}
    for column in islice(zip(*table.sample, strict=False), _WIDEST):
        cells = {cell for cell in column if cell.lower() not in MISSING}
        if not all(map(is_number, cells)):
            continue
        twofold = sorted(filter(TWO_WAYS.fullmatch, cells))
        notation.marks |= {mark for cell in cells - {*twofold} if (mark := _decimal_mark(cell))}
        marks = {cell[-4]: cell for cell in twofold}
        # Three decimals on every number, with the mark that goes with the file's separator.
        usual = "," if table.separator == ";" else "."
        if len(twofold) == len(cells) and list(marks) == [usual]:
            notation.marks.add(usual)
        unsure |= marks
    if "." in unsure and not notation.marks:
        notation.unsure = unsure["."]
        if table.separator == ";":
            way_out = f"; see {flag('decimal')}" * notation.has_option
            table.source.notes.append(f"{unsure['.']} was read with a decimal point{way_out}")


def _decimal_mark(cell: str) -> str:
    marks = [letter for letter in cell if letter in ".,"]
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
