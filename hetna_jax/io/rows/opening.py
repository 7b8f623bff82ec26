"""From a path to an open Source, be it text, a workbook, Parquet or an array."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from hetna_jax.errors import InputError
from hetna_jax.io.options import check_encoding
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.unpack import FilePath, unpack


@contextmanager
def open_source(
    path: FilePath, encoding: str | None = None, *, square: bool = False
) -> Iterator[Source]:
    """With `square`, the one square matrix of a .mat file need not be named."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file, not {type(path).__name__}.")
    if encoding is not None:
        check_encoding(encoding)
    with ExitStack() as stack:
        unpacked = unpack(path, stack)
        source = Source(os.fspath(path), unpacked, encoding)
        if unpacked.is_workbook:
            from hetna_jax.io.rows.xlsx import sheet_rows

            source.sheet = sheet_rows(source, unpacked, stack)
        elif unpacked.is_array:
            from hetna_jax.io.rows.arrays import load_array

            source.array = load_array(source, unpacked, square)
        elif unpacked.is_parquet:
            from hetna_jax.io.rows.parquet import parquet_rows

            source.sheet, source.has_header = parquet_rows(source, unpacked), True
        elif not source.head:
            raise InputError(f"{source.label} is empty. Check that it was saved or downloaded.")
        yield source
