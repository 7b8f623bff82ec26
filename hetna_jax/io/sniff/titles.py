"""Where a table starts: the title lines above it, and its header."""

from collections.abc import Callable, Collection, Sequence

from hetna_jax.io.rows.cells import SPACES, is_number, most_common
from hetna_jax.io.sniff import headers

HeaderTest = Callable[[Sequence[str], Sequence[Sequence[str]]], bool]
"""Given a row and those below it, whether it is their header."""

_MOST_TITLE_ROWS = 50
_MOST_MISLEADING_ROWS = 10
"""How far down a header is sought, under rows that could be data."""


def find_top(
    rows: list[list[str]],
    separator: str | None,
    header: bool | None,
    is_header: HeaderTest,
    known: Collection[str],
) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the place of the first row of data."""
    if not rows:
        return None, 0
    usual, _ = most_common(map(_filled, rows[min(len(rows) // 3, _MOST_TITLE_ROWS) :]))
    start, last = 0, min(len(rows) - 1, _MOST_TITLE_ROWS)
    while (
        start < last and rows[start][0] not in known and _is_title(rows[start:], usual, separator)
    ):
        start += 1
    if header is False:
        return None, start
    found = bool(header) or is_header(rows[start], rows[start + 1 :])
    if not (found and headers.end_columns(rows[start])):
        # A title can have as many cells as a row. An unmistakable header below gives it away.
        for place in range(start + 1, min(last, start + _MOST_MISLEADING_ROWS)):
            cells, below = rows[place], rows[place + 1 :]
            above = [cell for row in rows[start:place] for cell in row[:2]]
            clear = (not header and headers.end_columns(cells)) or (
                (headers.mostly_labels(cells) or _under_group_titles(cells, rows[place - 1]))
                and (not found or _filled(cells) > _filled(rows[start]))
            )
            if not clear or any(cell in known for cell in above):
                continue
            if is_header(cells, below) and not headers.resembles_data(above, below):
                return cells, place + 1
    return (rows[start], start + 1) if found else (None, start)


def _under_group_titles(cells: list[str], above: list[str]) -> bool:
    """Whether a row starts with a title such as node, under one of merged cells."""
    return all(cells) and not all(above[1:]) and headers.key(cells[0]) in headers.NODE_WORDS


def _is_title(rows: list[list[str]], usual: int, separator: str | None) -> bool:
    """Whether the first of `rows` is prose above rows of `usual` filled cells."""
    cells, below = rows[0], rows[1:]
    if usual < 2 or _is_pandas_header(cells, below, usual):
        return False
    if _filled(cells) == 1:
        # A name of the rows below, alone or typed with a space for a tab, starts a row.
        words = next(filter(None, cells)).split()
        names = {cell for row in below for cell in row[:2] if not is_number(cell)}
        return not (len(words) <= usual and names.intersection(words))
    if separator != SPACES and not (separator == "," and " " in cells[0]):
        return False
    return (
        len(cells) != usual
        and len(below) > 1
        and all(len(row) != len(cells) for row in below[5:])
        and (len(cells) > usual + 1 or not is_number(cells[-1]))
        and not headers.end_columns(cells)
        and not headers.resembles_data([cell for cell in cells if not is_number(cell)], below)
    )


def _is_pandas_header(cells: list[str], below: list[list[str]], usual: int) -> bool:
    """An empty cell above the row names, and one title."""
    return usual == len(cells) == 2 and not cells[0] and all(row[0] for row in below)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))
