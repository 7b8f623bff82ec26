"""What the kernels on a few candidates a row share: their types, options and threads."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from jaxtyping import Float32, Int32
from numba import njit

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.cpu.lookups import INNER, LEAN
from hetna_kernels.cpu.threads import thread_count, thread_ranges

Slots = Int32[np.ndarray, "n1 slots"]
PerSlot = Float32[np.ndarray, "n1 slots"]
Arrays = TypeVar("Arrays", bound=Any)

_FAST_MATH = {"reassoc", "contract", "nnan", "nsz"}
row_kernel: Any = compiled(fastmath=_FAST_MATH, **LEAN)
row_helper: Any = njit(forceinline=True, fastmath=_FAST_MATH, **INNER)
ARCS_AHEAD = 12
"""How early a neighbor's row is fetched. In a large network, each lies far from the last."""
_PIECES_A_THREAD = 4


def on_rows(work: Callable[[int, int], None], n1: int) -> None:
    thread_ranges(work, n1, _PIECES_A_THREAD * thread_count())


def single(arrays: Arrays) -> Arrays:
    """One layout and precision, so that the kernels compile once."""
    return arrays._make(
        np.ascontiguousarray(x, np.float32 if x.dtype.kind == "f" else None) for x in arrays
    )
