"""The fast way through a table: a block of plain rows is split at once, not line by line."""

import re
from collections.abc import Sequence

from hetna_jax.io.rows.cells import SPACES

_PLAIN_NUMBER = r"-?[0-9]++(?:\.[0-9]++)?+(?:[eE][-+]?[0-9]++)?+"
_WIDEST = 50


class PlainRows:
    """Splits blocks in which no row needs a decision: none is ragged, blank or a comment.

    Any other block is left to the table reader, so both ways give the same cells.
    """

    def __init__(
        self,
        separator: str,
        width: int,
        header: Sequence[str] | None,
        filled: Sequence[int],
        numbers: Sequence[int] = (),
    ) -> None:
        """The columns `filled` must have a value in each row, and `numbers` a plain number."""
        self.separator, self.width, self.header = separator, width, header
        spaced, mark = separator == SPACES, re.escape(separator)
        word = f'[^\\s"{mark}]++'
        text = f"(?![#'`{{(\\[]){word}" + ("" if spaced else f"(?: {word})*+")
        cells = []
        for place in range(min(width, _WIDEST)):
            value = _PLAIN_NUMBER if place in numbers else text
            optional = not spaced and place not in (*filled, *numbers)
            cells.append(f'(?>"{value}"|{value})' + "?+" * optional)
        # The exact form is quicker to check and to split, so it is tried first.
        self.exact = re.compile(f"(?:{mark.join(cells)}\n)*+")
        gap = "[ \t]++" if spaced else f" *+{mark} *+"
        self.padded = re.compile(f"(?: *+{gap.join(cells)} *+\n)*+")

    def columns(self, block: str) -> list[list[str]] | None:
        exact = self.exact.fullmatch(block)
        if self.width > _WIDEST or not (exact or self.padded.fullmatch(block)):
            return None
        text = block[:-1].replace('"', "").replace("\n", self.separator)
        cells = text.split(None if self.separator == SPACES else self.separator)
        cells = cells if exact else list(map(str.strip, cells))
        columns = [cells[place :: self.width] for place in range(self.width)]
        if self.header and all(name in c for name, c in zip(self.header, columns, strict=False)):
            return None
        return columns
