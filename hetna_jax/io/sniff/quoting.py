"""Names that would be cut up or dropped, as they stand without quotes: (0, 1) and #hashtag."""

import re
from collections.abc import Callable

from hetna_jax.io.rows.cells import FAILED_FORMULAS, most_common, split_line
from hetna_jax.io.rows.table import MARKED_HEADER
from hetna_jax.io.sniff.separators import guess_separator

Mending = Callable[[str], str]

_LINES = 300
_TUPLE = re.compile(r'(?<![^\s,;])\((?=[^()"]*[,(])(?:[^()"]|\([^()"]*\))*+\)(?![^\s,;])')
_BRACKETED_ROW = re.compile(r"\s*(?:\[?\(([^()]*,[^()]*)\)\]?|\[([^][]*,[^][]*)\]),?\s*")
_HASHTAG = re.compile(r"#(?![0-9A-Fa-f]{3,8}$)\w")


def mending_for(head: str, separator: str | None) -> Mending | None:
    """What to do to each line, judged by the first ones."""
    lines = [line for line in head.split("\n", _LINES)[:_LINES] if line.strip()]
    plain = [line for line in lines if not line.startswith("#")]
    if "(" in head or "[" in head:
        if plain and all(map(_BRACKETED_ROW.fullmatch, plain[len(plain) // 3 :])):
            return _unbracketed
        tuples = sum("\t" not in line and bool(_TUPLE.search(line)) for line in plain)
        if 2 * tuples > len(plain) and separator != "\t":
            return lambda line: _TUPLE.sub(r'"\g<0>"', line)
    if re.search(r"(?m)^#\w", head) and re.search(r"\S[\t,; ]+#\w", head):
        return _hashtags(head, [line for line in lines if not line.startswith("# ")], separator)
    return None


def _unbracketed(line: str) -> str:
    """A row as Python prints it: ('a', 'b')."""
    row = _BRACKETED_ROW.fullmatch(line)
    return line if row is None else row[1] or row[2]


def _hashtags(head: str, lines: list[str], separator: str | None) -> Mending | None:
    """If a name in the second column starts with #, a full row that starts so is no comment."""
    mark = separator or guess_separator(lines)
    width, _ = most_common(len(split_line(line, mark) or ()) for line in lines)

    def cells_if_full(line: str) -> list[str]:
        cells = split_line(line, mark) or []
        return cells if len(cells) == width > 1 and cells[0] != "#" else ["", ""]

    seconds = (
        cells_if_full(line)[1] for line in head.split("\n") if "#" in line[1:] and '"#' not in line
    )
    if not any(_HASHTAG.match(cell) and cell not in FAILED_FORMULAS for cell in seconds):
        return None

    def quoted(line: str) -> str:
        if not re.match(r"#\w", line) or line.startswith(MARKED_HEADER):
            return line
        first = cells_if_full(line)[0]
        return f'"{first}"{line[len(first) :]}' if first else line

    return quoted
