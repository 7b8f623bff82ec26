"""An open table: its header, a sample of its rows, and all of them to come."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from hetna_jax.io.options import Column, flag
from hetna_jax.io.rows.cells import SPACES, is_number, key
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.phrases import counted, examples

MARKED_HEADER = "#source\ttarget"
"""Starts a header that no row below can be mistaken for."""


@dataclass
class Table:
    source: Source
    separator: str | None
    """None for a sheet."""
    header: list[str] | None
    width: int
    sample: list[list[str]]
    """The first rows of data, padded to `width`."""
    raw_rows: Iterator[Row]
    """All rows of data, as they were split."""
    comments: list[int]
    above: list[Row] = field(default_factory=list)
    """The titles and the header, as they were split."""
    placeholders: list[str] | None = None
    """A header that says nothing, such as V1, V2, V3, once it is taken out of `header`."""
    aside: set[int] = field(default_factory=set)
    """Columns that are known to hold no nodes."""

    @property
    def titles(self) -> list[str] | None:
        return self.header or self.placeholders

    def ahead(self, count: int) -> list[Row]:
        """The first rows of data, however many. They are still to come."""
        top = list(islice(self.raw_rows, count))
        self.raw_rows = chain(top, self.raw_rows)
        return top

    def rows(self, *, ragged: bool = False, full: bool = False) -> Iterator[Row]:
        """All rows of data, at least `width` long.

        Extra cells are an error unless `ragged`. With `full`, missing cells are one too.
        """
        width, header, repeats, all_full = self.width, self.titles, 0, True
        longer = 0
        for number, cells in self.raw_rows:
            if len(cells) != width:
                if full and len(cells) < width and self.separator is not None:
                    raise self.source.error(
                        number,
                        f"{len(cells)} cells, where the format has {width}. The file is broken "
                        "or cut short; download it again.",
                    )
                cells = self._fitted(number, cells, ragged, all_full)
                all_full = False
                longer += not ragged and any(cells[width:])
            if cells == header:
                repeats += 1
            else:
                yield number, cells
        if longer:
            self.source.notes.append(
                f"{counted(longer, 'row')} with extra cells, which were ignored"
            )
        if repeats:
            self.source.notes.append(f"{counted(repeats, 'repeated header')} skipped")
        if self.comments:
            self.source.notes.append(
                f"{counted(len(self.comments), 'line')} starting with # skipped among the data "
                f"(line {examples(self.comments)}): a name that starts with # needs double quotes"
            )

    def quiet_comments(self) -> None:
        """For a format that has comments among its rows as a rule."""
        self.comments = []

    def values(self, place: int) -> list[str]:
        """The sample's cells in one column."""
        return [cells[place] for cells in self.sample]

    def title(self, place: int) -> str:
        """A column, for a message."""
        name = self.titles[place] if self.titles else ""
        return shown(name) if name else str(place + 1)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is, in any letter case."""
        keys = [key(cell) for cell in self.titles or ()]
        return next((keys.index(k) for k in map(key, names) if k and k in keys), None)

    def column(self, wanted: Column, option: str) -> int:
        """The place of a column that the user chose by name, or by number from 1."""
        text = str(wanted)
        if text.isdecimal() and 1 <= int(text[:9]) <= self.width:
            return int(text) - 1
        if self.titles and text in self.titles:
            return self.titles.index(text)
        if (place := self.find(text)) is not None:
            return place
        names = f"{examples(self.titles, 20)}, or " if self.titles else ""
        raise self.source.error(
            None,
            f"there is no column {wanted!r}. For {flag(option)}, choose {names}a number from 1 "
            f"to {self.width}.",
        )

    def _fitted(self, number: int, cells: list[str], ragged: bool, all_full: bool) -> list[str]:
        width = self.width
        if self.separator == "\t" and len(words := " ".join(cells).split()) == width:
            # Spaces or a second tab, typed for one tab.
            gaps = len(cells) > width and not all(cells[:width])
            if (gaps or len(cells) == 1) and all(
                " " not in c for r in self.sample[:20] for c in r[1:]
            ):
                return words
        if len(cells) < width:
            if number == self.source.unfinished_line and all_full and len(self.sample) > 2:
                raise self.source.error(
                    number,
                    f"the file ends after {len(cells)} of {width} cells, so it seems cut short. "
                    "Download or save it again; if it is whole, end the line.",
                )
            return cells + [""] * (width - len(cells))
        extra = [cell for cell in cells[width:] if cell]
        if ragged or not extra or self.separator in ("\t", None) or extra[0].startswith("#"):
            return cells
        is_weight = len(extra) == 1 and is_number(extra[0]) and not self.header
        if is_weight and not (extra[0].isdecimal() and cells[width - 1].isdecimal()):
            return cells
        mark = "a space" if self.separator == SPACES else repr(self.separator)
        raise self.source.error(
            number,
            f"{len(cells)} cells, where other lines have {width}. If a name or a number holds "
            f"{mark}, put it in double quotes, or separate the columns by tabs. If the extra "
            f"cells do not matter, remove them or choose {flag('columns')}.",
        )
