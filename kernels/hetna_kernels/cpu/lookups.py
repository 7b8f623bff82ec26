"""Reading sparse matrices and node similarity inside compiled loops."""

from typing import Any

import numpy as np
from jaxtyping import Int32
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.pair import Affinity, Side

# These loops allocate nothing. Without Numba's runtime they also count no references, which
# would otherwise cost more than the work whenever a tuple of arrays is passed on.
LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
INNER: dict[str, Any] = LEAN | {"no_cpython_wrapper": True}
kernel: Any = compiled(**LEAN)
inlined: Any = njit(forceinline=True, **INNER)
_vectorized: Any = njit(fastmath={"reassoc", "contract"}, **INNER)
_intrinsic: Any = intrinsic

Node = int | np.integer


@inlined
def row_span(graph: Side, node: np.uint32) -> tuple[np.uint64, np.uint64]:
    return np.uint64(graph.indptr[node]), np.uint64(graph.indptr[np.uint32(node + 1)])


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


@_vectorized
def _from_factors(affinity: Affinity, source: int, target: int) -> np.float32:
    value = np.float32(0)
    for axis in range(affinity.left.shape[1]):
        value += affinity.left[source, axis] * affinity.right[target, axis]
    entry = find_entry(affinity.indptr, affinity.columns, source, target)
    if entry >= 0:
        value += affinity.values[entry]
    return min(max(value, np.float32(0)), np.float32(1))


@inlined
def pair_similarity(affinity: Affinity, source: Node, target: Node) -> np.float32:
    if affinity.table.size:
        return affinity.table[np.uint32(source), np.uint32(target)]
    return _from_factors(affinity, np.int64(source), np.int64(target))


def _emit_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    entry = cgutils.get_item_pointer(context, builder, signature.args[0], array, values[1:])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    builder.call(
        hint, [builder.bitcast(entry, cgutils.voidptr_t), *map(cgutils.int32_t, (0, 3, 1))]
    )


@_intrinsic
def prefetch(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Start to bring an entry into the cache. One that is out of range does no harm."""
    return types.void(matrix, types.intp, types.intp), _emit_prefetch


@_intrinsic
def prefetch_item(_: Any, vector: Any, place: Any) -> Any:
    return types.void(vector, types.intp), _emit_prefetch


@_intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])
