"""Padded sizes. XLA compiles for each shape, so inputs of nearly one size are given the same."""

import math

import numpy as np

_CLASSES_A_DECADE = 16
"""Each class is 15% larger than the last, which wastes 7% on average."""
_MULTIPLE = 64


def size_class(n: int, a_decade: int = _CLASSES_A_DECADE) -> int:
    """The length that `n` nodes or arcs are padded to: a multiple of 64, and at least `n`.

    Powers of ten lie in the middle of their classes, since inputs gather around round numbers.
    A kernel that is slow to compile, and hardly slowed by padding, asks for fewer classes a decade.
    """

    def top(rung: int) -> int:
        return _MULTIPLE * math.ceil(10 ** ((rung + 0.5) / a_decade) / _MULTIPLE)

    rung = int(a_decade * math.log10(max(n, 1))) - 1
    while top(rung) < n:
        rung += 1
    return top(rung)


def padded(array: np.ndarray, length: int, fill: float = 0) -> np.ndarray:
    """The array with rows of `fill` added, to make `length` rows."""
    result = np.full((length, *array.shape[1:]), fill, array.dtype)
    result[: len(array)] = array
    return result


def widened(matrix: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The matrix with zeros added, to make that shape."""
    return np.pad(matrix, ((0, rows - matrix.shape[0]), (0, columns - matrix.shape[1])))


def padded_permutations(permutations: np.ndarray, n: int) -> np.ndarray:
    """Rows of `n` nodes, in which the padding maps to itself."""
    wide = np.tile(np.arange(n, dtype=np.int32), (len(permutations), 1))
    wide[:, : permutations.shape[1]] = permutations
    return wide


def block_rows(columns: int) -> int:
    """How many rows of a tall matrix to multiply at once: enough for speed, in 8 to 64 MB."""
    room = size_class(columns)
    return max(1, (1 << 20) // room, min(1024, (1 << 23) // room))
