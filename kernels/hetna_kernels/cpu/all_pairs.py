"""The matching step on all n1 x n2 pairs."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from jaxtyping import Float32
from numba import njit

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.cpu.lookups import INNER, LEAN
from hetna_kernels.cpu.simd import LANES, fast_exp, fast_log, sum_rows
from hetna_kernels.cpu.threads import thread_count, thread_ranges
from hetna_kernels.matching import BARRED, FLOOR, SWEEPS, Controls, Field, Relaxed
from hetna_kernels.pair import Pair

_F = np.float32
_BARRED = _F(BARRED / 2)
_STRIP = 16
# Below this size, waking threads costs more than a light pass over the matrix.
_LEAST_THREADED_CELLS = 1 << 21

_kernel = compiled(fastmath=True, **LEAN)
_helper: Any = njit(fastmath=True, **INNER)
Matrix = Float32[np.ndarray, "n1 width"]
Row = Float32[np.ndarray, " width"]


def relax(pair: Pair, field: Field, before: Relaxed, controls: Controls) -> Relaxed:
    """The matching is changed in place."""
    matching, masses, (n1, width) = before.matching, field.g_masses, before.matching.shape
    tiles = n1 // LANES
    light = thread_count() if matching.size >= _LEAST_THREADED_CELLS else 1
    weights = _scratch(matching.shape, threading.get_ident())
    # Column sums are kept by tile, so that the number of threads cannot change their rounding.
    sums, factors = np.zeros((tiles, width), _F), field.h_masses.copy()
    purity, energy = np.zeros(n1, _F), np.zeros(n1, _F)
    slots = (field.h_layers * width + pair.h.heads).astype(np.int32)
    controls = Controls._make([*map(_F, controls[:4]), controls.crowding.astype(_F)])
    arguments = pair, field, slots, controls, matching, before.potentials, weights, energy
    depth = len(field.g_weights) * width
    # The padding keeps a column of the first out of a single cache set.
    shapes = (LANES, depth + _STRIP), (depth, LANES), (_STRIP, LANES)

    def weigh(first: int, last: int) -> None:
        _weigh(first, last, *arguments, tuple(np.zeros(shape, _F) for shape in shapes))

    thread_ranges(weigh, tiles, thread_count())
    scaled = weights, masses, factors
    for _ in range(SWEEPS):
        thread_ranges(lambda first, last: _sweep(first, last, *scaled, sums), tiles, light)
        factors[:] = field.h_masses / np.maximum(sums.sum(axis=0), 1e-20)
    blended = weights, pair.g.real, factors, controls.damping, matching, purity, sums
    thread_ranges(lambda first, last: _blend(first, last, *blended), tiles, light)
    raised = np.log((factors + _F(1e-30)) / (field.h_masses + _F(1e-30)))
    return Relaxed(matching, before.potentials + raised, purity, energy, sums.sum(axis=0))


@lru_cache(maxsize=2)
def _scratch(shape: tuple[int, int], thread: int) -> Matrix:
    """Kept between steps, as fresh pages cost more than a step's arithmetic."""
    return np.zeros(shape, _F)


@_kernel
def _weigh(
    first: int,
    last: int,
    pair: Pair,
    field: Field,
    slots: np.ndarray,
    controls: Controls,
    matching: Matrix,
    potentials: Row,
    weights: Matrix,
    energy: Float32[np.ndarray, " n1"],
    room: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Both sparse products and the exponential, for a tile of rows at a time, within the cache."""
    g, h, prior, (n1, width) = pair.g, pair.h, field.prior, matching.shape
    n2, depth = width, len(field.g_weights) * width
    pulls, turned, strip = room
    for top in range(first * LANES, min(last * LANES, n1), LANES):
        height = min(LANES, n1 - top)
        for lane in range(height):
            low, high, pull = g.indptr[top + lane], g.indptr[top + lane + 1], pulls[lane]
            for layer in range(len(field.g_weights)):
                rows, shares = g.heads[low:high], field.g_weights[layer][low:high]
                for column in range(0, width, LANES):
                    sum_rows(matching, column, width, rows, shares, pull, layer * width + column)
            if controls.saturation > 0:
                for slot in range(depth):
                    pull[slot] = fast_log(_F(1) + controls.saturation * pull[slot])
        for slot in range(depth):
            for lane in range(LANES):
                turned[slot, lane] = pulls[lane, slot]
        for left in range(0, n2, _STRIP):
            count = min(_STRIP, n2 - left)
            for place in range(count):
                low, high = h.indptr[left + place], h.indptr[left + place + 1]
                shares = field.h_weights[low:high]
                sum_rows(turned, 0, LANES, slots[low:high], shares, strip, place * LANES)
            for lane in range(height):
                fields = weights[top + lane][left:]
                for place in range(count):
                    fields[place] = strip[place, lane]
        for row in range(top, top + height):
            true = _F(g.colors[row] >= 0)
            energy[row] = _exponentiate(
                weights[row], matching[row], prior[row], potentials, true, controls
            )


@_helper
def _exponentiate(
    row: Row, chances: Row, prior: Row, potentials: Row, true: np.float32, controls: Controls
) -> np.float32:
    """Turn a row of fields into weights, the largest 1. Returns its mean field."""
    crowding, energy, top = controls.crowding, _F(0), np.int32(-(2**31))
    for a in range(len(crowding)):
        field = controls.scale * row[a] / (_F(1) + controls.reaction * chances[a])
        energy += field * chances[a]
        row[a] = field + prior[a] + potentials[a] - true * crowding[a]
        top = max(top, _sortable(_F(row[a]).view(np.int32)))
    best = _sortable(top).view(np.float32)
    for a in range(len(crowding)):
        weight = fast_exp(max(row[a] - best, _F(FLOOR)))
        row[a] = weight if prior[a] > _BARRED else _F(0)
    return energy


@njit(inline="always")
def _sortable(bits: np.int32) -> np.int32:
    """Float bits to integers of the same order and back: only their maximum vectorizes."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@_kernel
def _sweep(
    first: int, last: int, weights: Matrix, masses: np.ndarray, factors: Row, sums: np.ndarray
) -> None:
    for tile in range(first, last):
        total = sums[tile]
        for a in range(len(total)):
            total[a] = 0
        for u in range(tile * LANES, min((tile + 1) * LANES, len(weights))):
            row = weights[u]
            scale = masses[u] / max(_dot(row, factors), _F(1e-30))
            for a in range(len(row)):
                total[a] += scale * row[a]


@_kernel
def _blend(
    first: int,
    last: int,
    weights: Matrix,
    real: np.ndarray,
    factors: Row,
    damping: np.float32,
    matching: Matrix,
    purity: np.ndarray,
    sums: np.ndarray,
) -> None:
    for tile in range(first, last):
        total = sums[tile]
        for a in range(len(total)):
            total[a] = 0
        for u in range(tile * LANES, min((tile + 1) * LANES, len(weights))):
            row, chances = weights[u], matching[u]
            # Stand-ins have no edges, so their rows can stay empty.
            scale = (_F(1) - damping) * _F(real[u]) / max(_dot(row, factors), _F(1e-30))
            for a in range(len(row)):
                chance = damping * chances[a] + scale * row[a] * factors[a]
                chances[a] = chance if chance > _F(1e-15) else _F(0)
                total[a] += chances[a]
            purity[u] = _dot(chances, chances)


@_helper
def _dot(left: Row, right: Row) -> np.float32:
    total = _F(0)
    for a in range(len(left)):
        total += left[a] * right[a]
    return total
