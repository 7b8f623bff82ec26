"""A plan's weights, in the sparse forms that the kernels read."""

from functools import cache
from typing import NamedTuple

import numpy as np
from jaxtyping import Int64, UInt32

from hetna_kernels.patterns import Plan


class Weights(NamedTuple):
    """A matrix in CSR form."""

    starts: UInt32[np.ndarray, "rows+1"]
    columns: UInt32[np.ndarray, " entries"]
    values: Int64[np.ndarray, " entries"]


class Equations(NamedTuple):
    """Symmetric cells have equal weights, so they are summed first, as a class."""

    cells: UInt32[np.ndarray, " weighted"]
    classes: UInt32[np.ndarray, " weighted"]
    by_orbit: Weights
    shifts: Int64[np.ndarray, " orbits"]
    inverses: Int64[np.ndarray, " orbits"]


@cache
def core_weights(plan: Plan) -> Weights:
    return _sparse(plan.core_weights)


@cache
def equations_of(plan: Plan) -> Equations:
    weights = np.vstack([*(weights for _, weights in plan.batches), plan.core_weights])
    cells = np.flatnonzero(weights.any(axis=1))
    known: dict[bytes, int] = {}
    classes = np.array([known.setdefault(row.tobytes(), len(known)) for row in weights[cells]])
    by_class = weights[cells[np.unique(classes, return_index=True)[1]]]
    return Equations(
        cells.astype(np.uint32), classes.astype(np.uint32), _sparse(by_class.T), *plan.division
    )


def _sparse(matrix: Int64[np.ndarray, "rows columns"]) -> Weights:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Weights(starts.astype(np.uint32), columns.astype(np.uint32), matrix[rows, columns])
