"""Parquet, through pandas. Its rows are read as a sheet's are."""

import io
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from hetna_jax.io import limits
from hetna_jax.io.rows.source import Row, Source, tidy
from hetna_jax.io.rows.unpack import DAMAGE, Unpacked, damaged

_BLOCK = 1 << 14


def parquet_rows(source: Source, unpacked: Unpacked) -> Iterator[Row]:
    """The columns' names, and then the rows, numbered from 1."""
    if not find_spec("pyarrow"):
        raise source.error(
            None, "this is Parquet. Run pip install 'hetna-jax[parquet]', or save it as .csv."
        )
    import pandas as pd
    from pyarrow import ArrowException, parquet

    try:
        file = io.BytesIO(unpacked.stream.read())
        sizes = parquet.read_metadata(file)
        too_many = sizes.num_rows * sizes.num_columns > limits.SCORES
        frame = None if too_many else pd.read_parquet(file, dtype_backend="numpy_nullable")
    except (*DAMAGE, ArrowException, ValueError) as error:
        raise source.error(None, f"this Parquet file {damaged(error)}") from error
    if frame is None:
        raise source.past_limit(f"{limits.SCORES:,} cells")
    if frame.index.dtype.kind not in "iu" or frame.index.name is not None:
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    yield 0, [str(title) for title in frame.columns]
    for start in range(0, len(frame), _BLOCK):
        columns = [_texts(column) for _, column in frame.iloc[start : start + _BLOCK].items()]
        yield from enumerate(map(list, zip(*columns, strict=True)), start + 1)


def _texts(column: Any) -> list[str]:
    if column.dtype == object:
        column = column.map(lambda cell: "|".join(map(str, cell)) if np.ndim(cell) else cell)
    texts = column.astype(str).where(column.notna(), "").tolist()
    if column.dtype.kind == "f":
        return [text.removesuffix(".0") for text in texts]
    return texts if column.dtype.kind in "iuM" else [tidy(text).strip() for text in texts]
