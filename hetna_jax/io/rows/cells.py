"""From lines to cells: separators, quotes, comments and numbers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice

from hetna_jax.io.rows.source import Row, Source

SPACES = " "
"""As a separator: any run of white space."""
TOP_COMMENTS = ("#", "%", "!", "//")
"""What starts a comment above the data. Further down, only # does."""
MISSING = frozenset({"", "-", ".", "?", "na", "n/a", "nan", "#n/a", "null", "none"})
"""Ways to say "no value" in a column of numbers. Never applied to names."""
FAILED_FORMULAS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!")

_NUMBER = re.compile(r"[-+−]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][-+]?\d++)?|[-+]?[iI]nf")
_GROUPED = re.compile(
    r"[-+−]?[1-9]\d{0,2}(?:(?:,\d{3})++\.\d++|(?:,\d{3}){2,}+|(?:\.\d{3})++(?P<comma>,)\d++"
    r"|(?:[ '’\u202f]\d{3})++(?:\.\d++|(?P<spaced_comma>,)\d++)?)"
)
"""With marks between thousands, in the forms that leave no doubt."""
_QUOTED = r'"((?:[^"]++|"")*+)'
_WORD = re.compile(rf'{_QUOTED}"(?!\S)|(\S+)')
_GUARDED = re.compile(r"'+[=+\-@]")
_MOST_LINES_IN_A_CELL = 200


def is_number(cell: str) -> bool:
    return (_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell)) is not None


def to_number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or comma; None if it is not a number."""
    if not _NUMBER.fullmatch(cell):
        if (grouped := _GROUPED.fullmatch(cell)) is None:
            return None
        cell = re.sub(r"[^-−\d,]" if grouped.lastgroup else r"[^-−\d.]", "", cell)
    return float(cell.replace(",", ".").replace("−", "-"))


def key(cell: str) -> str:
    """A header cell without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def guard(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return "'" + text if _GUARDED.match("'" + text.lstrip()) else text


def unguard(text: str) -> str:
    return text[1:] if _GUARDED.match(text) else text


def split_line(line: str, separator: str) -> list[str] | None:
    """The trimmed cells of a line, or None if a quote is still open at its end."""
    if separator == SPACES:
        return _split_words(line)
    if not (line[:1] == '"' or separator + '"' in line or ' "' in line or '\t"' in line):
        return [cell.strip() for cell in line.split(separator)]
    simple, closed, still_open, _ = _quote_patterns(separator)
    if simple.fullmatch(line):
        return [cell.strip() for cell in line.replace('"', "").split(separator)]
    cells, place = [], 0
    while place <= len(line):
        if quoted := closed.match(line, place):
            cells.append(quoted[1].replace('""', '"').strip())
            place = quoted.end() + 1
        elif still_open.fullmatch(line, place):
            return None
        else:
            end = len(line) if (end := line.find(separator, place)) < 0 else end
            cells.append(line[place:end].strip())
            place = end + 1
    return cells


def split_rows(
    source: Source, lines: Iterator[tuple[int, str]], separator: str, comments: list[int]
) -> Iterator[Row]:
    """The rows that hold anything. The numbers of comment lines go to `comments`."""
    strip, spaced, rest = str.strip, separator == SPACES, lines
    replayed: Iterator[tuple[int, str]] = iter(())
    while True:
        looked_ahead: list[tuple[int, str]] = []
        for number, line in lines:
            if ("#" in line or "`" in line) and is_comment(line):
                comments.append(number)
                continue
            if '"' in line or (spaced and ("{" in line or "#" in line)):
                cells = _split_record(source, (number, line), lines, separator, looked_ahead)
            else:
                cells = line.split() if spaced else list(map(strip, line.split(separator)))
            if "'" in line:
                cells = list(map(unguard, cells))
            if any(cells):
                yield number, cells
            if looked_ahead:
                replayed = iter([*looked_ahead, *replayed])
                lines = chain(replayed, rest)
                break
        else:
            return


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    if re.fullmatch(r"```\w*\s*", line):  # Pasted from Markdown.
        return True
    # A spreadsheet's failed formula is a broken row, and must not vanish as a comment.
    return line.startswith("#") and not line.startswith(FAILED_FORMULAS)


def most_common(values: Iterable[int]) -> tuple[int, int]:
    """The commonest value (the largest of equals), and how often it occurs."""
    return max(Counter(values).items(), key=lambda item: item[::-1], default=(0, 0))


def _split_words(line: str) -> list[str]:
    line, last = line.strip(), []
    if '"' not in line:
        line = re.split(r"\s#(?:\s|$)", line, maxsplit=1)[0]
    # NetworkX ends each edge with a dict of its attributes.
    if line.endswith("}") and (start := re.search(r"\s\{['}]", line)):
        line, last = line[: start.start()], [line[start.start() + 1 :]]
    return [word or text.replace('""', '"').strip() for text, word in _WORD.findall(line)] + last


def _split_record(
    source: Source,
    first: tuple[int, str],
    lines: Iterator[tuple[int, str]],
    separator: str,
    unused: list[tuple[int, str]],
) -> list[str]:
    """Split a line, with those that a quoted cell runs on to. Others read go to `unused`."""
    number, text = first
    if (cells := split_line(text, separator)) is not None:
        return cells
    for following in islice(lines, _MOST_LINES_IN_A_CELL):
        unused.append(following)
        text += "\n" + following[1]
        if separator == "\t" and "\t" in following[1].partition('"')[0]:
            break
        if '"' in following[1] and (cells := split_line(text, separator)) is not None:
            # Lines may be joined only by quotes that close where their cell ends.
            if _quote_patterns(separator)[3].fullmatch(text):
                unused.clear()
                return cells
            break
    if separator != "\t" or number == source.unfinished_line:
        raise source.error(
            number, "a quote opens and is not closed. Close or remove it; the file may be cut."
        )
    # Databases write tabs with no quoting at all, so there a lone quote is just text.
    if not any("quote" in note for note in source.notes):
        source.notes.append(f"a quote that is not closed was kept as text (line {number})")
    return [cell.strip() for cell in first[1].split(separator)]


@cache
def _quote_patterns(separator: str) -> tuple[re.Pattern[str], ...]:
    """A line with needless quotes only; a closed cell; an open cell; a well-formed record."""
    mark = re.escape(separator)
    pad = "[ ]*+" if separator == "\t" else "[ \t]*+"
    plain = f'(?:"[^"{mark}]*+"|[^"{mark}]*+)'
    proper = f'(?:{pad}{_QUOTED}"{pad}|{pad}(?!")[^\n{mark}]*+)'
    return (
        re.compile(f"{plain}(?:{mark}{plain})*+"),
        re.compile(rf'{pad}{_QUOTED}"{pad}(?={mark}|\Z)'),
        re.compile(pad + _QUOTED),
        re.compile(f"{proper}(?:{mark}{proper})*"),
    )
