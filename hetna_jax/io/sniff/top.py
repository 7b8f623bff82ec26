"""Opening a table: its separator, the comments and titles above it, and its header."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice

import numpy as np

from hetna_jax.io.options import flag
from hetna_jax.io.rows.arrays import rows_of_array
from hetna_jax.io.rows.cells import (
    SPACES,
    TOP_COMMENTS,
    is_comment,
    is_number,
    most_common,
    split_line,
    split_rows,
)
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.io.rows.table import MARKED_HEADER, Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.notation import find_decimal_marks
from hetna_jax.io.sniff.quoting import mending_for
from hetna_jax.io.sniff.separators import guess_separator
from hetna_jax.io.sniff.titles import HeaderTest, find_top
from hetna_jax.phrases import counted

_SAMPLE = 300


def open_table(
    source: Source,
    *,
    separator: str | None = None,
    header: bool | None = None,
    is_header: HeaderTest = headers.looks_like_header,
    known: Collection[str] = (),
    skip: int = 0,
) -> Table:
    """Read the top of a table. With `header` None, `is_header` judges the first rows.

    A row that starts with a `known` name is never taken for a title. `skip` rows are passed over.
    """
    comments: list[int] = []
    if source.array is not None:
        if not isinstance(source.array, np.ndarray):
            raise source.error(None, "this is a sparse matrix. Give a table.")
        source.sheet, header = rows_of_array(source.array), False
    if source.sheet is not None:
        remarks, rows, separator = *_sheet_rows(source.sheet), None
    else:
        remarks, rows, separator = _text_rows(source, separator, comments)
    top = list(islice(rows, skip, skip + _SAMPLE))
    sample = [cells for _, cells in top]
    names: list[str] | None
    if marked := next((r for r in remarks if "\t".join(r).startswith(MARKED_HEADER)), None):
        names, start = _uncommented(marked), 0
    elif source.has_header and sample:
        names, start = sample[0], 1
    else:
        names, start = find_top(sample, separator, header, is_header, known)
        if (
            header is not False
            and (place := _header_of_r(source, sample, separator, start, names, header)) is not None
        ):
            names, start = ["", *sample[place]], place + 1
        if titles := start - (names is not None):
            title = " ".join(filter(None, sample[0]))
            source.notes.append(f"{counted(titles, 'title line')} skipped ({shown(title)})")
    sample = sample[start:]
    width, _ = most_common(map(len, sample))
    if names is None and remarks and header is not False:
        remark = _uncommented(remarks[-1])
        if len(remark) == width > 1 and (header or is_header(remark, sample)):
            names = remark
        elif len(remark) == width > 1 and re.match(r"#\w", remarks[-1][0]):
            source.notes.append(f"{shown(' '.join(remarks[-1]))} was skipped as a comment")
    if names is not None:
        # R leaves out the header cell above its row names.
        firsts = [cells[0] for cells in sample]
        if len(names) == width - 1 and (_counts_rows(firsts) or any(n in known for n in firsts)):
            names = ["", *names]
        if separator in ("\t", None) or (header and separator == SPACES):
            names = names + [""] * (width - len(names))
        width = len(names)
    elif separator is None:  # A sheet's rows end at their last filled cell.
        width = max(map(len, sample), default=0)
    sample = [cells + [""] * (width - len(cells)) for cells in sample]
    rows = chain(top[start:], rows)
    table = Table(source, separator, names, width, sample, rows, comments, top[:start])
    find_decimal_marks(table)
    return table


def open_rows(source: Source, separator: str | None) -> Iterator[Row]:
    """The rows of a file that has no columns: only the separator and the comments are found."""
    if source.array is not None:
        raise source.error(None, f"this is an array. Drop {flag('format')}.")
    if source.sheet is not None:
        return _sheet_rows(source.sheet)[1]
    return _text_rows(source, separator, [])[1]


def _header_of_r(
    source: Source,
    rows: list[list[str]],
    separator: str | None,
    start: int,
    names: list[str] | None,
    header: bool | None,
) -> int | None:
    """The place of a header as R writes it, with no cell above the row names, if one was missed."""
    for place in () if names else range(max(start - 1, 0), min(start + 1, len(rows) - 1)):
        cells, below = rows[place], rows[place + 1 :]
        firsts = [row[0] for row in below]
        if not all(cells) or any(map(is_number, cells)) or len(set(firsts)) < len(firsts):
            continue
        if any(len(row) != len(cells) + 1 for row in below) or headers.resembles_data(cells, below):
            continue
        quoted = f'"{cells[0]}"' in source.head and f'"{firsts[0]}"' in source.head
        if len(cells) == 1:
            return place if cells == ["x"] else None
        if quoted or (_counts_rows(firsts) and (header or separator != SPACES)):
            return place
        if _counts_rows(firsts, steady=True) and len(firsts) > 1:
            raise source.error(
                None,
                f"{shown(' '.join(cells))} may be a title, or R's header above numbered rows. "
                "Put # before a title, or save the table with row.names=FALSE.",
            )
    return None


def counts_rows(table: Table, place: int) -> bool:
    """Whether a column holds the numbers of the rows."""
    return len(table.sample) > 2 and _counts_rows(table.values(place), steady=True)


def _counts_rows(values: list[str], steady: bool = False) -> bool:
    if steady:
        return any(values == list(map(str, range(n, n + len(values)))) for n in (0, 1))
    return all(map(str.isdecimal, values)) and len(set(values)) == len(values)


def _text_rows(
    source: Source, separator: str | None, comments: list[int]
) -> tuple[list[list[str]], Iterator[Row], str]:
    """The comments above the data (split like rows), the rows, and the separator."""
    lines, top = source.lines(), []
    if mend := mending_for(source.head, separator):
        lines = ((number, mend(line)) for number, line in lines)
    remarks: list[str] = []
    for number, line in lines:
        if hint := re.fullmatch(r'"?sep=(.)"?\s*', line, re.IGNORECASE):
            separator = separator or hint[1]
        elif _is_remark(line):
            remarks = [*remarks[-9:], line]
        elif line.strip():
            top = [(number, line), *islice(lines, _SAMPLE)]
            break
    texts = [line for _, line in top if line.strip(" \t,;") and not is_comment(line)]
    separator = separator or guess_separator(texts)
    for place, (number, line) in enumerate(top[:10]):
        # Under a title, a header that starts with # would pass for a comment.
        cells = split_line(line, separator) if is_comment(line) else None
        wide = cells and len(cells) > 2 and separator != SPACES
        if wide and headers.end_columns(cells or ()):
            top[place] = number, line.lstrip("# ")
    rows = split_rows(source, chain(top, lines), separator, comments)
    if texts and all(re.match(r"'[^']+'\s*[\s,;|]\s*'[^']+'", line) for line in texts[-20:]):
        rows = ((n, [re.sub(r"^'(.*)'$", r"\1", cell) for cell in cells]) for n, cells in rows)
    split = [
        split_line(line, "\t" if line.startswith(MARKED_HEADER) else separator) for line in remarks
    ]
    return [cells for cells in split if cells], rows, separator


def _is_remark(line: str) -> bool:
    line = line.lstrip()
    if line.startswith(("#", "```")):
        return is_comment(line)
    # "%CD4<tab>IL2" is data.
    return line.startswith(TOP_COMMENTS) and not re.match(r"\W+\w\S*\t", line)


def _sheet_rows(rows: Iterator[Row]) -> tuple[list[list[str]], Iterator[Row]]:
    remarks: list[list[str]] = []
    for number, cells in rows:
        if not (is_comment(cells[0]) and (cells[0].startswith("# ") or not any(cells[1:]))):
            return remarks, chain([(number, cells)], rows)
        remarks = [cells]
    return remarks, rows


def _uncommented(cells: list[str]) -> list[str]:
    first = cells[0].lstrip("#%!/ ")
    return [first, *cells[1:]] if first else cells[1:]
