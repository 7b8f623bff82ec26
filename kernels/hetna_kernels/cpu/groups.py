"""Drawing groups, on the CPU. `groups.Drawing` says what it does."""

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.groups import LEAST, Rows, gumbel


def draw(
    left: Rows, right: Rows, columns: int, seed: int, slots: int
) -> tuple[Int32[np.ndarray, "rows slots"], Float32[np.ndarray, "rows slots"]]:
    n, inner = len(left.indptr) - 1, len(right.indptr) - 1
    product = csr_array(left[::-1], (n, inner)) @ csr_array(right[::-1], (inner, columns))
    rows = np.repeat(np.arange(n, dtype=np.int32), np.diff(product.indptr))
    noisy = product.data + gumbel(np, rows, product.indices, np.array(seed, np.uint32))
    noisy[product.data <= LEAST] = -np.inf
    best, values = np.full((n, slots), -1, np.int32), np.full((n, slots), -np.inf, np.float32)
    _keep_best(rows, product.indices.astype(np.int32, copy=False), noisy, best, values)
    return best, values


@compiled()
def _keep_best(
    rows: Int32[np.ndarray, " entries"],
    columns: Int32[np.ndarray, " entries"],
    noisy: Float32[np.ndarray, " entries"],
    best: Int32[np.ndarray, "rows slots"],
    values: Float32[np.ndarray, "rows slots"],
) -> None:
    for entry in range(len(rows)):
        row, value, slot = rows[entry], noisy[entry], best.shape[1] - 1
        if value <= values[row, slot]:
            continue
        while slot and value > values[row, slot - 1]:
            best[row, slot], values[row, slot] = best[row, slot - 1], values[row, slot - 1]
            slot -= 1
        best[row, slot], values[row, slot] = columns[entry], value
