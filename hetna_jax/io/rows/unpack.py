"""From a path to its bytes: through gz, bz2, xz and zip, within the limit on unpacked size."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hetna_jax.errors import InputError, LimitError
from hetna_jax.io import limits
from hetna_jax.phrases import examples

FilePath = str | os.PathLike[str]
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
"""What reading a broken or cut archive raises."""
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")

_STREAMS = ((rb"\x1f\x8b", gzip), (rb"BZh\d(?:1AY&SY|\x17rE8P)", bz2), (rb"\xfd7zXZ\x00", lzma))
_FOREIGN = {
    rb"(?s).{257}ustar": "a tar archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed in a way that is not read. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or .csv",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded. Save the data as text",
    rb"MATLAB 7\.3 MAT|\x89HDF": "HDF5, as MATLAB's -v7.3 is. Save it with -v7, or as .mtx or .npy",
    rb"ARROW1|FEA1": "a Feather file. Save it as .parquet or .csv",
    rb"%PDF-|\{\\rtf": "a document. Save the data as plain text",
}
MATLAB = b"MATLAB 5.0 MAT"
_CLUTTER = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\.|readme|licen[cs]e|thumbs\.db)|/$")
_MOST_LAYERS = 3


@dataclass(frozen=True)
class Unpacked:
    stream: IO[bytes]
    start: bytes
    """The first bytes, which `stream` gives too."""
    name: str
    """The innermost file name, without the suffixes of packing."""
    is_workbook: bool = False
    part: str | None = None
    """The sheet or the array that the path names."""
    is_array: bool = False
    """Whether this is NumPy's .npy or .npz, or MATLAB's .mat."""

    @property
    def is_parquet(self) -> bool:
        # The magic is a gene's name too, but no text has a control character after it.
        return self.start.startswith(b"PAR1\x15")


class _Metered(io.RawIOBase):
    """Gives `start` and then the rest of `stream`, and refuses to go past `most` bytes."""

    def __init__(self, start: bytes, stream: IO[bytes], most: int, label: str) -> None:
        self.start, self.stream, self.most, self.label, self.given = start, stream, most, label, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self.start = self.start[: len(buffer)], self.start[len(buffer) :]
        data = data or self.stream.read(len(buffer))
        self.given += len(data)
        _check_size(self.label, self.given, self.most)
        buffer[: len(data)] = data
        return len(data)


def unpack(path: FilePath, stack: ExitStack) -> Unpacked:
    """Open `path`, which may go on into an archive or a workbook: `book.xlsx/Sheet2`.

    Packing is told by content. The file is opened once, so a pipe works too.
    """
    label = os.fspath(path)
    file, part = locate(label)
    try:
        stream: IO[bytes] = stack.enter_context(file.open("rb"))
        size = os.fstat(stream.fileno()).st_size
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}.") from error
    most, name = limits.UNPACKED_BYTES, file.name
    _check_size(label, size, most)
    try:
        for _ in range(_MOST_LAYERS + 1):
            start = stream.read(512)
            whole = io.BufferedReader(_Metered(start, stream, most, label), 1 << 16)
            codec = next((codec for magic, codec in _STREAMS if re.match(magic, start)), None)
            if name.lower().endswith(PACKED_SUFFIXES):
                name = name.rpartition(".")[0]
            if codec is None and not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                if start.startswith(MATLAB):
                    return Unpacked(whole, start, name, part=part, is_array=True)
                _check_plain(label, start, part)
                return Unpacked(whole, start, name, is_array=start.startswith(b"\x93NUMPY"))
            most = limits.unpacked_limit(size) if size else limits.UNPACKED_BYTES
            if codec is not None:
                stream = stack.enter_context(codec.open(whole))
                continue
            # A zip file is read from its end, so one inside a pipe or another archive is held.
            if not (isinstance(stream, io.BufferedReader) and stream.seekable()):
                stream = io.BytesIO(whole.read(limits.FREE_BYTES + 1))
                _check_size(label, stream.getbuffer().nbytes, limits.FREE_BYTES)
            archive = stack.enter_context(zipfile.ZipFile(stream))
            if "[Content_Types].xml" in archive.namelist():
                _check_size(label, sum(entry.file_size for entry in archive.infolist()), most)
                return Unpacked(stream, start, name, is_workbook=True, part=part)
            if name.lower().endswith(".npz") or _holds_arrays(archive):
                _check_size(label, sum(entry.file_size for entry in archive.infolist()), most)
                return Unpacked(stream, start, name, part=part, is_array=True)
            member = _member(label, archive, part)
            _check_size(label, member.file_size, most)
            stream = stack.enter_context(archive.open(member))
            name, part = PurePosixPath(member.filename).name, None
    except InputError:
        raise
    except (*DAMAGE, RuntimeError, ValueError) as error:
        raise InputError(f"{label} {damaged(error)}") from error
    raise InputError(f"{label} is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def damaged(error: Exception) -> str:
    if "password" in str(error):
        return "is protected by a password. Unpack it first."
    return f"is damaged or cut short ({error}). Download or save it again."


def locate(label: str) -> tuple[Path, str | None]:
    """The file on disk, and what the path names inside it."""
    if re.match(r"(?:https?|ftp)://", label):
        raise InputError(f"{label} is a web address. Download the file, and give its path.")
    path = Path(os.path.expanduser(label))
    if os.path.isdir(path):
        raise InputError(f"{label or 'The empty path'} is a folder. Give a file.")
    if os.path.exists(path):
        return path, None
    for parent in path.parents:
        if os.path.isfile(parent):
            return parent, path.relative_to(parent).as_posix()
    try:
        near = get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.8)
    except (OSError, ValueError):
        near = []
    hint = f"Did you mean {path.parent / near[0]}?" if near else "Check the path."
    raise InputError(f"{label} does not exist. {hint}")


def _holds_arrays(archive: zipfile.ZipFile) -> bool:
    return {PurePosixPath(name).suffix for name in archive.namelist()} == {".npy"}


def _member(label: str, archive: zipfile.ZipFile, part: str | None) -> zipfile.ZipInfo:
    names = archive.namelist()
    if "mimetype" in names and "content.xml" in names:
        raise InputError(f"{label} is an OpenDocument file. Save it as .xlsx or .csv.")
    files = [name for name in names if not _CLUTTER.search(name)]
    chosen = files
    if part is not None:
        chosen = [part] if part in names else [n for n in files if part.lower() in n.lower()]
    if len(chosen) == 1:
        return archive.getinfo(chosen[0])
    if not files:
        raise InputError(f"{label} holds no data file. Check the archive.")
    raise InputError(
        f"{label} fits {len(chosen)} files of the archive ({examples(chosen or files, 5)}). Choose "
        f"one by its name or a part of it, as in {Path(archive.filename or 'a.zip').name}/"
        f"{(chosen or files)[0]}."
    )


def _check_plain(label: str, start: bytes, part: str | None) -> None:
    if part is not None:
        raise InputError(f"{label} does not exist: only a zip file or a workbook has parts.")
    for magic, what in _FOREIGN.items():
        if re.match(magic, start) and (b"ustar" not in magic or b"\0" in start):
            raise InputError(f"{label} is {what}.")


def _check_size(label: str, size: int, most: int) -> None:
    if size > most:
        raise LimitError(
            f"{label} holds more than {most / 1e6:,.0f} MB, the limit for a file of its packed "
            "size. If it is genuine, unpack it and keep the rows that you need."
        )
