"""Saved arrays: .npy, .npz, .mat and Matrix Market. Nothing is unpickled."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hetna_jax.errors import HetnaError
from hetna_jax.io import limits
from hetna_jax.io.rows.source import Row, Source
from hetna_jax.io.rows.unpack import DAMAGE, MATLAB, Unpacked, damaged
from hetna_jax.phrases import examples

MATRIX_MARKET = r'(?i)\A[\s"]*%*\s*MatrixMarket\b'


def load_array(source: Source, unpacked: Unpacked, square: bool) -> Any:
    """A dense or sparse array with rows and columns."""
    from scipy.sparse import issparse

    try:
        if unpacked.start.startswith(b"PK"):
            array = _from_archive(source, unpacked)
        elif unpacked.start.startswith(MATLAB):
            array = _from_matlab(source, unpacked, square)
        else:
            array = np.lib.format.read_array(unpacked.stream, allow_pickle=False)
    except HetnaError:
        raise
    except (*DAMAGE, ValueError, KeyError, TypeError, MemoryError, NotImplementedError) as error:
        cause = (
            "it holds Python objects, which are never loaded" if "pickle" in str(error) else error
        )
        raise source.error(
            None, f"this array cannot be read ({cause}). Save it again, as an array of numbers."
        ) from error
    if not issparse(array) and array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.dtype.kind not in "biufU" or 0 in array.shape:
        raise source.error(
            None,
            f"this is an array of {array.dtype} with the shape {array.shape}. Save one matrix of "
            "real numbers.",
        )
    if issparse(array):
        _check_size(source, max(array.shape), array.nnz)
    return array


def rows_of_array(array: np.ndarray) -> Iterator[Row]:
    """As the same data would be in a text file."""
    for number, row in enumerate(array, 1):
        yield number, [str(value).removesuffix(".0") for value in row.tolist()]


def read_matrix_market(source: Source) -> Any:
    """SciPy reads the entries. It gets them as the format has them, however they were saved."""
    from scipy.io import mmread

    text = "".join(block for _, block in source.blocks()).replace('"', "").lstrip()
    banner, _, body = text.partition("\n")
    words = re.findall(r"[\w-]+", banner.lower())[1:]
    body = re.sub(r"(?m)^[ \t]*(?:[%#].*|[,;\t ]*)\n", "", body)
    # With other separators, a comma is a decimal comma.
    sizes = body.partition("\n")[0]
    body = body.replace(",", " " if "," in sizes else ".").replace(";", " ").replace("\t", " ")
    counts = [int(size) for size in re.findall(r"\d+", sizes)[:3]]
    if len(counts) < 2 or len(words) < 4 or "complex" in words:
        raise source.error(
            None,
            "Matrix Market starts with a line such as %%MatrixMarket matrix coordinate real "
            "general, and then the sizes. Write it again, with real numbers.",
        )
    entries = counts[2] if len(counts) == 3 else counts[0] * counts[1]
    _check_size(source, max(counts[:2]), entries)
    if len(counts) == 2 and words[3] != "general":  # One triangle is stored.
        entries = counts[0] * (counts[0] + (-1 if "skew" in words[3] else 1)) // 2
    if (lines := body.count("\n") - 1) != entries:
        raise source.error(
            None,
            f"{entries:,} entries are announced, but there are {lines:,}. The file is broken or "
            "cut short; get it again.",
        )
    try:
        return mmread(io.BytesIO(f"%%MatrixMarket {' '.join(words[:4])}\n{body}".encode()))
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        cause = re.sub(r"^Line \d+: ", "", str(error)).rstrip(".")
        raise source.error(
            None, f"this is not sound Matrix Market ({cause}). Write or download it again."
        ) from error


def _from_archive(source: Source, unpacked: Unpacked) -> Any:
    from scipy.sparse import load_npz

    unpacked.stream.seek(0)
    with np.load(unpacked.stream, allow_pickle=False) as archive:
        names = archive.files
        if not {"format", "shape", "data"} <= set(names):
            name = unpacked.part or (names[0] if len(names) == 1 else None)
            if name in names:
                return np.asarray(archive[name])
            raise source.error(
                None,
                f"it holds the arrays {examples(names, 10) or '(none)'}. Choose one, as in "
                f"{source.stem}{source.suffix}/{names[0] if names else 'NAME'}.",
            )
    unpacked.stream.seek(0)
    matrix = load_npz(unpacked.stream)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _from_matlab(source: Source, unpacked: Unpacked, square: bool) -> Any:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import issparse

    file = io.BytesIO(unpacked.stream.read())
    try:
        if any(
            kind != "sparse" and np.prod(size) > limits.SCORES for _, size, kind in whosmat(file)
        ):
            raise source.past_limit(f"{limits.SCORES:,} entries")
        variables = loadmat(file, spmatrix=False)
    except HetnaError:
        raise
    except Exception as error:  # SciPy raises all kinds on a broken file.
        raise source.error(None, f"this MATLAB file {damaged(error)}") from error
    for name, value in list(variables.items()):  # SuiteSparse has its matrix in a struct.
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            variables |= {f"{name}.{field}": value[field].item() for field in value.dtype.names}
    arrays = {
        name: value
        for name, value in variables.items()
        if (issparse(value) or isinstance(value, np.ndarray)) and value.dtype.kind in "biuf"
        if max(value.shape) > 1
    }
    squares = [name for name, array in arrays.items() if square and len(set(array.shape)) == 1]
    likely = [unpacked.part] if unpacked.part else squares or list(arrays)
    if len(likely) != 1 or likely[0] not in arrays:
        raise source.error(
            None,
            f"it holds the matrices {examples(list(arrays), 10) or '(none)'}. Choose one, as in "
            f"{source.stem}{source.suffix}/{next(iter(squares or arrays), 'NAME')}.",
        )
    if not unpacked.part and (others := [name for name in arrays if name != likely[0]]):
        source.notes.append(f"read the matrix {likely[0]!r}, not {examples(others)}")
    if issparse(array := arrays[likely[0]]):
        array.check_format(full_check=True)
    return array


def _check_size(source: Source, side: int, entries: int) -> None:
    if side > limits.NODES:
        raise source.past_limit(f"{limits.NODES:,} rows or columns")
    if entries > limits.SCORES:
        raise source.past_limit(f"{limits.SCORES:,} entries")
