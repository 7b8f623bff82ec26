"""Reading sparse matrices and node similarity inside compiled loops."""

import numpy as np
from jaxtyping import Int32
from numba import njit

from hetna_kernels.objective import Affinity

# These loops allocate nothing. Without Numba's runtime they also count no references, which
# would otherwise cost more than the work whenever a tuple of arrays is passed on.
kernel = njit(cache=True, nogil=True, _nrt=False, error_model="numpy")
inlined = njit(_nrt=False, error_model="numpy", forceinline=True, no_cpython_wrapper=True)


@inlined
def find_entry(
    indptr: Int32[np.ndarray, "rows+1"], indices: Int32[np.ndarray, " entries"], row: int, at: int
) -> int:
    """Where a CSR matrix with sorted rows has that entry, or -1."""
    low, stop = np.int64(indptr[row]), np.int64(indptr[row + 1])
    high = stop
    while low < high:
        middle = (low + high) >> 1
        if indices[np.uint64(middle)] < at:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < stop and indices[low] == at else -1


@njit(_nrt=False, fastmath={"reassoc", "contract"}, no_cpython_wrapper=True)
def pair_similarity(affinity: Affinity, source: int, target: int) -> np.float32:
    if affinity.table.size:
        return affinity.table[source, target]
    value = np.float32(0)
    for axis in range(affinity.left.shape[1]):
        value += affinity.left[source, axis] * affinity.right[target, axis]
    entry = find_entry(affinity.indptr, affinity.indices, source, target)
    if entry >= 0:
        value += affinity.values[entry]
    return min(max(value, np.float32(0)), np.float32(1))
