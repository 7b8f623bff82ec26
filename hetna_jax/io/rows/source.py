"""The one text reader: any encoding and line end in, numbered lines out."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import chain
from pathlib import PurePath
from typing import Any

from hetna_jax.errors import InputError, LimitError
from hetna_jax.io import limits
from hetna_jax.io.options import flag
from hetna_jax.io.rows.unpack import DAMAGE, Unpacked, damaged

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

_BLOCK = 1 << 17
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
# What joining files, copying from a page or logging a terminal leaves behind.
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\u200e\u200f]|\x1b\\[[0-9;]*m")


@dataclass
class Notation:
    """How a file writes its numbers."""

    marks: set[str] = field(default_factory=set)
    """The decimal marks that it is known to use."""
    is_given: bool = False
    has_option: bool = False
    """Whether the user can give the mark."""
    unsure: str = ""
    """A number such as 1.200, if its point was taken for a decimal point with no evidence."""
    searched: bool = False
    noted: bool = False

    @property
    def points_group(self) -> bool:
        """Whether 1.200 is more than a thousand."""
        return "," in self.marks and "." not in self.marks


class Source:
    """An open file, to be read once. `notes` gathers what its readers changed or assumed."""

    def __init__(self, label: str, unpacked: Unpacked, encoding: str | None) -> None:
        self.label = label
        self.notes: list[str] = []
        name = PurePath(unpacked.name)
        self.stem, self.suffix = name.stem, name.suffix.lower()
        self.sheet: Iterator[Row] | None = None
        """The rows, if this is a workbook or Parquet. It then has no text."""
        self.has_header = False
        """Whether the format says that the first row is one."""
        self.notation = Notation()
        self.array: Any = None
        """The dense or sparse array, if this is NumPy's or MATLAB's. It then has no text."""
        self.unfinished_line: int | None = None
        """The number of the last line, once it is known to lack a line end."""
        self.unfinished_text = ""
        self.shortcut: Callable[[str], bool] | None = None
        """Is offered each further block before `lines` splits it, and says if it took it."""
        self.block_line = 0
        """The number of the first line of the block that is offered."""
        self._code_page, self._is_legacy = encoding, False
        is_binary = unpacked.is_workbook or unpacked.is_array or unpacked.is_parquet
        self._blocks = iter(()) if is_binary else self._decode(unpacked)
        self._first = next((block for block in self._blocks if not block[1].isspace()), (1, ""))

    @property
    def head(self) -> str:
        """The first lines, to tell the format by."""
        return self._first[1]

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first. Every line ends in a newline."""
        return chain([self._first], self._blocks)

    def lines(self) -> Iterator[tuple[int, str]]:
        def is_left(number: int, block: str) -> bool:
            self.block_line = number
            return not (block.isspace() or (self.shortcut and self.shortcut(block)))

        return chain.from_iterable(
            enumerate(block[:-1].split("\n"), number)
            for number, block in self.blocks()
            if is_left(number, block)
        )

    def with_text(self, text: str) -> "Source":
        """A part of the file, whose lines keep their numbers. It adds to the same notes."""
        part = copy(self)
        part._first, part._blocks, part.shortcut = (1, text), iter(()), None
        return part

    def error(self, line: int | None, message: str) -> InputError:
        unit = "line" if self.sheet is None else "row"
        return InputError(f"{self.label}{f', {unit} {line}' if line else ''}: {message}")

    def past_limit(self, what: str, way_out: str = "Keep the part that you need.") -> LimitError:
        return LimitError(f"{self.label} has more than {what}, which is the limit. {way_out}")

    def _decode(self, unpacked: Unpacked) -> Iterator[tuple[int, str]]:
        encoding = _marked_encoding(unpacked.start) or self._code_page or "utf-8"
        encoding = codecs.lookup(encoding).name
        wide = encoding.startswith(("utf-16", "utf-32"))
        # A code page is used only once the bytes have shown that they are not UTF-8.
        self._code_page = None if wide or encoding.startswith("utf-8") else encoding
        errors = "strict" if wide else "surrogateescape"
        text = io.TextIOWrapper(unpacked.stream, encoding if wide else "utf-8", errors)
        number = 1
        try:
            while block := text.read(_BLOCK):
                if "\0" in block:
                    raise self.error(
                        number + block.count("\n", 0, block.index("\0")),
                        "this is not text, or it is damaged (it has a zero byte). Save it again "
                        "as plain text.",
                    )
                if not block.endswith("\n"):
                    block += text.readline(limits.LINE_CHARACTERS)
                if len(block) - block.rfind("\n", 0, -1) > limits.LINE_CHARACTERS:
                    line = number + block.count("\n", 0, -1)
                    what = f"{limits.LINE_CHARACTERS:,} characters on line {line}"
                    raise self.past_limit(what, "Check that it is the right file.")
                if not block.endswith("\n"):
                    self.unfinished_line = number + block.count("\n")
                    self.unfinished_text = block.rpartition("\n")[2]
                    block = block.rstrip("\x1a") + "\n"
                yield number, tidy(block if block.isascii() else self._mend(number, block))
                number += block.count("\n")
        except (*DAMAGE, UnicodeError) as error:
            raise InputError(f"{self.label}, after line {number - 1}, {damaged(error)}") from error

    def _mend(self, first: int, block: str) -> str:
        """Decode the bytes that were not UTF-8."""
        if not (_UNDECODED.search(block) or (self._is_legacy and self._code_page)):
            return block
        lines = block.split("\n")
        for place, line in enumerate(lines):
            try:
                lines[place] = line if line.isascii() else self._in_code_page(first + place, line)
            except UnicodeError as error:
                raise self.error(
                    first + place,
                    f"this is neither UTF-8 nor {self._code_page or 'Windows-1252'}. Name its "
                    f"encoding with {flag('encoding')}, or save it as UTF-8.",
                ) from error
        return "\n".join(lines)

    def _in_code_page(self, number: int, line: str) -> str:
        if self._code_page is not None:
            self._is_legacy = True
            return line.encode("utf-8", "surrogateescape").decode(self._code_page)
        # Byte by byte, since a file that was edited on two machines mixes both encodings.
        mended = _UNDECODED.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), line)
        if mended != line and not self._is_legacy:
            self._is_legacy = True
            word = next((w for w in re.split(r"[\s,;]", mended) if not w.isascii()), mended)
            self.notes.append(
                f"not UTF-8, so read as Windows-1252: if {shown(word)} on line {number} looks "
                f"wrong, set {flag('encoding')}"
            )
        return mended


def in_memory(label: str) -> Source:
    """Stands for a table that Python holds, to name it in errors and to gather notes."""
    return Source(label, Unpacked(io.BytesIO(), b"", ""), None)


def tidy(text: str) -> str:
    """Spell alike what looks alike: accents, hard spaces, and marks that cannot be seen."""
    if text.isascii() and "\x1b" not in text:
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " "))


def shown(text: str) -> str:
    """A user's text for a message: quoted, and not too long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", start):
        name = declared[1].decode()
        try:
            # The declaration was legible byte by byte, so a wide encoding is not true.
            return name if "<".encode(name) == b"<" else None
        except (LookupError, ValueError):
            return None
    return None
