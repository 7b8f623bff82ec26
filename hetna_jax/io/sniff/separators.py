"""What parts the cells of a line."""

import re

from hetna_jax.io.rows.cells import SPACES, is_number, most_common, split_line

_ANY_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|])')
_DECIMALS_ONLY = re.compile(r"(?:(?:[^,;]*+|-?\d++,\d++(?:[eE][-+]?\d++)?)(?:;|$))++")
"""Cells between semicolons, with commas in numbers only."""


def guess_separator(lines: list[str]) -> str:
    """The separator that cuts these lines most evenly."""
    lines = _ANY_QUOTED_CELL.sub("x", "\n".join(line[:5000] for line in lines)).split("\n")
    has_tabs = any("\t" in line.strip() for line in lines)
    # Titles come first, so the later lines say more.
    lines = lines[min(len(lines) // 3, 40) :]
    fits = {mark: _fit(lines, mark) for mark in ("\t", ";", ",", "|", SPACES)}
    (by_tab, _), (by_space, words) = fits["\t"], fits[SPACES]
    if has_tabs and sum("\t" in line for line in lines) > len(lines) / 2:
        cells = [cell for line in lines for cell in split_line(line, "\t") or ()]
        lined_up = by_space > 0.999 > by_tab and any("\t\t" in line.strip() for line in lines)
        if lined_up and not any(" " in cell for cell in cells):
            return SPACES
        # "a,<tab>b" has commas and padding.
        return next((m for m in ";," if all(m + "\t" in line for line in lines)), "\t")
    mark = max(";,", key=lambda mark: fits[mark])
    if fits[";"][0] > 0.999 and all(_DECIMALS_ONLY.fullmatch(line) for line in lines):
        mark = ";"
    if fits[mark][0] > 0.5 and not _inside_words(lines, mark):
        return mark
    by_bar, barred = fits["|"]
    if by_bar > 0.5 and (by_bar, -barred) >= (by_space, -words):
        return "|"
    if by_space < 0.5:
        mark = max("\t;,", key=lambda mark: sum(mark in line for line in lines))
        if sum(mark in line for line in lines) >= len(lines) / 2:
            return mark
    return SPACES


def _fit(lines: list[str], separator: str) -> tuple[float, int]:
    """The share of lines that have the usual number of cells, and that number."""
    rows = [cells for line in lines if (cells := split_line(line, separator)) is not None]
    width, count = most_common(len(cells) for cells in rows if len(cells) > 1)
    # Rows may end early, so a row with the separator counts for much, even if it is uneven.
    split = sum(len(cells) > 1 for cells in rows) if separator in ";," else count
    return (0.9 * split + 0.1 * count) / max(len(rows), 1), width


def _inside_words(lines: list[str], mark: str) -> bool:
    """Whether spaces separate, and `mark` is only in decimals, brackets or a later column."""

    def inside(line: str) -> bool:
        words = split_line(line, SPACES) or []
        return len(words) > 1 and all(
            mark not in word
            or word[0] + word[-1] in ("()", "[]", "{}")
            or (place > 1 and is_number(word))
            for place, word in enumerate(words)
        )

    return all(inside(line) for line in lines if mark in line)
