"""The kernels of `auto`, for a CPU. `protocols.SoftMatching` says what each does."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_kernels.cpu.all_pairs import relax as relax
from hetna_kernels.cpu.candidates import propose as propose
from hetna_kernels.cpu.competition import compete as compete
from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.cpu.simd import LANES
from hetna_kernels.cpu.support import weigh as weigh
from hetna_kernels.cpu.threads import thread_count, thread_ranges
from hetna_kernels.pair import Side

State = TypeVar("State")
xp: Any = np
_LEAST_THREADED_ROWS = 4096


def padded_size(n: int) -> int:
    return -(-n // LANES) * LANES


def batch_width() -> int:
    return 1


def put(tree: State) -> State:
    return tree


def fetch(tree: State) -> State:
    return tree


def call(function: Callable[..., State], *arguments: Any) -> State:
    return function(_itself(), *arguments)


def repeat(
    step: Callable[..., State], times: int, shared: Any, runs: Sequence[tuple[Any, State]]
) -> list[State]:
    results = []
    for own, state in runs:
        for _ in range(times):
            state = step(_itself(), shared, own, state)
        results.append(state)
    return results


def _itself() -> Any:
    from hetna_kernels.cpu import matching

    return matching


def add_up(
    places: Int32[np.ndarray, "*items"], values: Float32[np.ndarray, "*items"], n: int
) -> Float32[np.ndarray, " n"]:
    return _add_up(places.ravel().astype(np.int32, copy=False), _floats(values).ravel(), n)


def add_parts(
    table: Float32[np.ndarray, "g_parts h_parts"],
    rows: Int32[np.ndarray, "g_kinds _"],
    columns: Int32[np.ndarray, "h_kinds _"],
) -> Float32[np.ndarray, "g_kinds h_kinds"]:
    sums = np.empty((len(rows), len(columns)), np.float32)
    # The part -1 becomes the column after the last, which holds 0.
    places = np.ascontiguousarray(columns.T % (table.shape[1] + 1), np.uint32)
    arguments = _floats(table), rows, places, sums
    thread_ranges(
        lambda first, last: _add_parts(first, last, *arguments), len(rows), thread_count()
    )
    return sums


def spread(side: Side, values: Float32[np.ndarray, "nodes k"]) -> Float32[np.ndarray, "nodes k"]:
    arcs, n = side.indptr[-1], len(values)
    return csr_array((np.ones(arcs, np.float32), side.heads[:arcs], side.indptr), (n, n)) @ values


def find(
    indptr: Int32[np.ndarray, "rows+1"],
    indices: Int32[np.ndarray, " entries"],
    rows: Int32[np.ndarray, "*shape"],
    columns: Int32[np.ndarray, "*shape"],
) -> Int32[np.ndarray, "*shape"]:
    wanted = [np.array(x, np.int32).ravel() for x in np.broadcast_arrays(rows, columns)]
    return _find(indptr, indices, *wanted).reshape(columns.shape)


def dots(
    left: Float32[np.ndarray, "n1 rank"],
    right: Float32[np.ndarray, "n2 rank"],
    candidates: Int32[np.ndarray, "n1 slots"],
) -> Float32[np.ndarray, "n1 slots"]:
    values = np.zeros(candidates.shape, np.float32)
    arguments = _floats(left), _floats(right), candidates, values
    pieces = thread_count() if len(left) >= _LEAST_THREADED_ROWS else 1
    thread_ranges(lambda first, last: _dots(first, last, *arguments), len(left), pieces)
    return values


def top(
    values: Float32[np.ndarray, "rows columns"], slots: int
) -> tuple[Float32[np.ndarray, "rows slots"], Int32[np.ndarray, "rows slots"]]:
    best = np.full((len(values), slots), -np.inf, np.float32)
    columns = np.zeros(best.shape, np.int32)
    _top(_floats(values), best, columns)
    return best, columns


def slots_of(
    old: Int32[np.ndarray, "n1 slots"], new: Int32[np.ndarray, "n1 slots"]
) -> Int32[np.ndarray, "n1 slots"]:
    return _slots_of(old, new)


def _floats(values: np.ndarray) -> Float32[np.ndarray, "..."]:
    return np.ascontiguousarray(values, np.float32)


@compiled()
def _add_up(places: np.ndarray, values: np.ndarray, n: int) -> np.ndarray:
    sums = np.zeros(n, np.float64)
    for item in range(len(places)):
        if places[item] >= 0:
            sums[places[item]] += values[item]
    return sums.astype(np.float32)


@compiled()
def _add_parts(
    first: int, last: int, table: np.ndarray, rows: np.ndarray, places: np.ndarray, sums: np.ndarray
) -> None:
    line = np.empty(table.shape[1] + 1, np.float32)
    for kind in range(first, last):
        line[:] = 0
        sums[kind] = 0
        for part in rows[kind]:
            for column in range(table.shape[1] if part >= 0 else 0):
                line[column] += table[part, column]
        for turn in range(len(places)):
            for other in range(places.shape[1]):
                sums[kind, other] += line[places[turn, other]]


@compiled()
def _find(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    found = np.full(len(rows), -1, np.int32)
    for item in range(len(rows)):
        if rows[item] >= 0 and columns[item] >= 0:
            low, high = indptr[rows[item]], indptr[rows[item] + 1]
            stop = high
            while low < high:
                middle = (low + high) >> 1
                if indices[middle] < columns[item]:
                    low = middle + 1
                else:
                    high = middle
            if low < stop and indices[low] == columns[item]:
                found[item] = low
    return found


@compiled(fastmath=True)
def _dots(
    first: int, last: int, left: np.ndarray, right: np.ndarray, chosen: np.ndarray, out: np.ndarray
) -> None:
    for u in range(first, last):
        for slot in range(chosen.shape[1]):
            a = chosen[u, slot]
            if a >= 0:
                total = np.float32(0)
                for axis in range(left.shape[1]):
                    total += left[u, axis] * right[a, axis]
                out[u, slot] = total


@compiled()
def _top(values: np.ndarray, best: np.ndarray, columns: np.ndarray) -> None:
    for u in range(len(values)):
        for a in range(values.shape[1]):
            slot, value = best.shape[1] - 1, values[u, a]
            if value > best[u, slot]:
                while slot and best[u, slot - 1] < value:
                    best[u, slot], columns[u, slot] = best[u, slot - 1], columns[u, slot - 1]
                    slot -= 1
                best[u, slot], columns[u, slot] = value, a


@compiled()
def _slots_of(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    slots = np.full(new.shape, -1, np.int32)
    for u in range(len(new)):
        for slot in range(new.shape[1]):
            if new[u, slot] >= 0:
                found = np.int32(-1)
                for other in range(old.shape[1]):
                    found = np.int32(other) if old[u, other] == new[u, slot] else found
                slots[u, slot] = found
    return slots
