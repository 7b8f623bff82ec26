"""Whether the rows of a text file or a sheet are a matrix, and where its names are."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from jaxtyping import Float64

from hetna_jax.io.rows.cells import MISSING, is_number, to_number
from hetna_jax.io.rows.source import Row
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers

TRUTH = {"true": "1", "false": "0"}
_CORNER = 40
"""The numbers are judged by this many rows and columns."""


@dataclass(frozen=True)
class Frame:
    """What stands around the numbers."""

    top: list[str] | None
    """The names of the columns."""
    labeled: bool
    """Whether each row starts with its name."""
    margin: int
    """Empty columns on the left."""
    width: int
    """Columns of numbers."""
    first_line: int
    ragged: bool
    """Whether rows may end early."""


def find_matrix(table: Table, *, sure: bool = False, header: bool | None = None) -> Frame | None:
    """The frame, if this is a matrix. With `sure`, any table of numbers is one."""
    if not table.sample:
        return None
    rows = [*table.above, *table.ahead(max(len(table.sample), 2))]
    margin = _margin([cells for _, cells in rows])
    # A separator may end every line, and a spreadsheet adds empty columns.
    widest = max(place + 1 for _, cells in rows for place, cell in enumerate(cells) if cell)
    rows = [(line, cells[margin:widest]) for line, cells in rows]
    if len(rows) > 3 and _gives_sizes(rows[0][1], rows[1][1]):
        rows = rows[1:]
    top, body = _split_top(table, rows, header)
    if not body or not all(_is_value(cell) for _, cells in body[:_CORNER] for cell in cells[1:]):
        return None
    lengths = [len(cells) for _, cells in body]
    rises = len(body) > 3 and all(b == a + 1 for a, b in pairwise(lengths))
    ragged = table.separator is None or rises
    if not (sure or ragged or len(set(lengths[:-1])) <= 1) or (max(lengths) < 3 and not sure):
        return None
    down = [cells[0] for _, cells in body]
    labeled = _has_labels(top, down, max(lengths))
    if top and top[0] and len(top) == len(body) == max(lengths):
        labeled &= not (_is_hollow(body) or _mirrors([cells for _, cells in body]))
    corner = "" if top else None
    if top and labeled and (len(top) != max(lengths) - 1 or not top[0]):
        corner, *top = top
    width = len(top) if top else max(lengths) - labeled
    if rises and not top:
        width = len(table.ahead(100_000)[-1][1]) - margin - labeled
    frame = Frame(top, labeled, margin, width, body[0][0], ragged)
    if sure:
        return frame
    if width < max(lengths) - labeled or width < 2:
        return None
    return frame if _is_matrix(table, frame, corner, body) else None


def first_word(table: Table) -> tuple[int | None, str]:
    """The line and the text of a cell that keeps a table from being a matrix."""
    rows = table.ahead(len(table.sample))[table.header is None :]
    words = ((line, cell) for line, cells in rows for cell in cells[1:] if not _is_value(cell))
    return next(words, (None, ""))


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING or cell.lower() in TRUTH


def _is_hollow(body: list[Row]) -> bool:
    return all(to_number("".join(cells[p : p + 1])) == 0 for p, (_, cells) in enumerate(body))


def _mirrors(rows: list[list[str]]) -> bool:
    """Whether the cells are symmetric about a diagonal of one value, as no list of edges is."""
    if any(len(cells) != len(rows) for cells in rows):
        return False
    one_diagonal = len({cells[place] for place, cells in enumerate(rows)}) == 1
    return one_diagonal and rows == list(map(list, zip(*rows, strict=True)))


def _margin(rows: list[list[str]]) -> int:
    """Empty columns to the left of the rows' names."""
    starts = [next((p for p, cell in enumerate(cells) if cell), 0) for cells in rows[-5:]]
    margin = min(starts)
    return (
        margin
        if not all(_is_value(cells[margin]) for cells in rows[-5:]) or margin == max(starts)
        else 0
    )


def _gives_sizes(cells: list[str], below: list[str]) -> bool:
    sizes = list(filter(None, cells))
    return (
        len(sizes) < 3 < len(below)
        and all(map(str.isdecimal, sizes))
        and sizes[-1:] == [str(len(below))]
    )


def _split_top(
    table: Table, rows: list[Row], header: bool | None
) -> tuple[list[str] | None, list[Row]]:
    """The row of names, if there is one, and the rows below it."""
    titles = sum(line >= rows[0][0] for line, _ in table.above)
    worded = [
        p for p, (_, cells) in enumerate(rows[: titles + 1]) if not all(map(_is_value, cells[1:]))
    ]
    start = worded[-1] if worded else 0
    while (
        start < titles
        and sum(map(bool, rows[start][1])) == 1
        and not _is_value("".join(rows[start][1]))
    ):
        start += 1
    first, below = rows[start][1], rows[start + 1 :]
    if start in worded:
        is_title = len(first) < len(rows[-1][1]) - 1 and start < titles
        return None if is_title else first, below
    if table.header and not table.above:  # It was written as a comment.
        return table.header, rows
    down, names = [cells[0] for _, cells in below], [cell for cell in first[1:] if cell]
    distinct = len(set(names)) == len(names) > 1 and all(down)
    counts = first in ([str(n + base) for n in range(len(first))] for base in (0, 1))
    # Numbers can be names too: under an empty corner, or if the rows have the same.
    numbered = distinct and (
        (not first[0] and len(set(down)) == len(down))
        or (len(names) > 2 and down == names[: len(down)] and not _is_value(first[0]))
        or (counts and len(first) > 3 and len(below) != len(first) - 1)
        or (counts and len(first) == 3 and _mirrors([cells for _, cells in below]))
    )
    return (first, below) if header or (numbered and header is None) else (None, rows[start:])


def _has_labels(top: list[str] | None, down: list[str], length: int) -> bool:
    if not all(map(_is_value, down)):
        return True
    if top is None:
        return False
    once = len(set(down)) == len(down) and all(map(str.isdecimal, down))
    unlike = headers.shape(top[0]) != headers.shape(top[-1])
    return not top[0] or len(top) == length - 1 or (once and (unlike or len(down) != length))


def _is_matrix(table: Table, frame: Frame, corner: str | None, body: list[Row]) -> bool:
    top, down = frame.top or [], [cells[0] for _, cells in body]
    if frame.labeled and len(set(down)) < 0.9 * len(down):
        return False
    worded = not all(map(is_number, top)) or (bool(corner) and top == down)
    if frame.labeled and 2 * len(set(down) & set(top)) > len(down) and (worded or len(top) > 3):
        return len(down) > 1
    alike = worded and len({headers.shape(name) for name in top}) == 1 and len(top) > 2
    titles = [corner or "", *top]
    described = any(headers.named(t, headers.SCORE_WORDS | headers.TYPE_WORDS) for t in top)
    if (described or headers.end_columns(titles)) and not alike:
        return False
    if 2 < len(body) == frame.width and _mirrors([cells[frame.labeled :] for _, cells in body]):
        return True
    if top and frame.labeled and not any(map(is_number, down)) and (alike or corner == ""):
        return True
    numbers = np.full((min(len(body), _CORNER), min(frame.width, _CORNER)), np.nan)
    for row, (_, cells) in zip(numbers, body, strict=False):
        values = [to_number(TRUTH.get(c.lower(), c)) for c in cells[frame.labeled :][: len(row)]]
        row[: len(values)] = values
    count = sum(
        line >= frame.first_line for line, _ in [*table.above, *table.ahead(frame.width + 2)]
    )
    # An edge list's ends would be its first two columns, whichever of them are among the numbers.
    ends = 1 if frame.labeled and corner != "" else 2
    return _holds_entries(numbers, ends, square=count == frame.width)


def _holds_entries(numbers: Float64[np.ndarray, "rows columns"], ends: int, square: bool) -> bool:
    """Whether the first `ends` columns hold entries like the others, and no nodes."""
    rows, width = numbers.shape
    if rows < 2 or width + 2 - ends < 3:
        return False
    zeros, filled = numbers == 0, np.nan_to_num(numbers, posinf=0, neginf=0)
    if np.isin(filled, (-1, 0, 1)).all():
        return rows + width > 5 or zeros.any(axis=0).all()
    if square and width > 2:
        hollow = not np.diagonal(filled).any()
        if hollow or width > 5 or (width > 3 and (filled == filled.T).all()):
            return True
    fractions, firsts = (filled % 1 != 0).any(axis=0), filled[:, :ends]
    if (
        fractions[:ends].any()
        and (fractions | ~filled.any(axis=0) | (zeros.mean(axis=0) > 0.5))[:ends].all()
    ):
        # Names such as 1.2 would occur at both ends.
        names = (
            ends == 2
            and width < 5
            and not square
            and not zeros[:, :2].any()
            and len(np.intersect1d(*firsts.T)) > 0
        )
        return not (names and abs(firsts).max() > 1) and (ends == 2 or width > 2)
    empty = filled == 0
    loops = ends == 1 or empty[:, :2].all(axis=1).any()
    return bool(
        width + 2 - ends > 3
        and loops
        and empty.mean() >= 0.3
        and (empty[:, :ends].mean(axis=0) >= 0.2).all()
    )
