"""Threads for `nogil` Numba kernels.

Numba's own `parallel=True` compiles slowly and may abort when two threads call it at once,
as they do under Dask or a web server.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """The cores that this process may use, or `NUMBA_NUM_THREADS` where that is set."""
    if wanted := os.environ.get("NUMBA_NUM_THREADS"):
        return max(1, int(wanted))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool but not its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix="hetna")


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on every item, with the results in order. Calls must not nest."""
    items, threads = list(items), thread_count()
    if threads == 1 or len(items) <= 1:
        return [work(item) for item in items]
    return list(_pool(threads, os.getpid()).map(work, items))


def thread_ranges(work: Callable[[int, int], Result], n: int, pieces: int) -> list[Result]:
    """`work(start, stop)` on even pieces of `range(n)`.

    The pieces do not depend on the number of threads, so neither do sums over them.
    """
    pieces = max(1, min(pieces, n))
    bounds = [n * piece // pieces for piece in range(pieces + 1)]
    return thread_map(lambda span: work(*span), pairwise(bounds))
