"""Batches of small pairs: each thread takes whole pairs, which stay in its cache."""

from collections.abc import Callable
from functools import partial

import numpy as np
from jaxtyping import Float32, Int32, UInt8, UInt32
from numba import njit

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.cpu.simd import fast_exp, fast_log
from hetna_kernels.cpu.threads import thread_count, thread_ranges
from hetna_kernels.small_pairs import (
    DAMPING,
    FIRST_EDGE,
    FLOOR,
    JITTER,
    NOISE,
    NOISE_PLACES,
    SINKHORN_SWEEPS,
    VOID,
    Annealed,
    Batch,
    Schedule,
    centered_cosines,
)

_F, _U = np.float32, np.uint32
_kernel = compiled(fastmath=True, error_model="numpy")
_inlined = njit(inline="always", fastmath=True, error_model="numpy")

Kinds = UInt8[np.ndarray, "slots slots"]
Matrix = Float32[np.ndarray, "slots slots"]
Slots = Int32[np.ndarray, " slots"]

similarities = partial(centered_cosines, np)


def padded_slots(slots: int) -> int:
    return -(-slots // 8) * 8


def propose(
    batch: Batch,
    prior: Float32[np.ndarray, "pairs slots slots"],
    schedule: Schedule,
    seeds: UInt32[np.ndarray, " pairs"],
) -> Int32[np.ndarray, "pairs slots"]:
    images = np.empty_like(batch.blocks)
    _on_threads(_propose, len(seeds), batch, prior, schedule, seeds, NOISE, images)
    return images


def anneal(
    batch: Batch,
    starts: Int32[np.ndarray, "pairs slots"],
    temperatures: Float32[np.ndarray, "pairs sweeps"],
    seeds: UInt32[np.ndarray, " pairs"],
) -> Annealed:
    found = Annealed(starts.copy(), np.empty(starts.shape, _F), np.zeros(batch.g_kinds.shape, _F))
    _on_threads(_anneal, len(seeds), batch, temperatures, seeds, NOISE, found)
    return found


def _on_threads(kernel: Callable[..., None], pairs: int, *arguments: object) -> None:
    thread_ranges(lambda first, last: kernel(first, last, *arguments), pairs, 4 * thread_count())


@_inlined
def _noise_place(seed: np.uint32, step: int) -> np.uint32:
    """As `xla.hashing.scramble`, so that both back ends make the same moves."""
    word = _U(seed + _U(step) * _U(0x9E3779B9))
    word = _U((word ^ (word >> _U(16))) * _U(0x85EBCA6B))
    word = _U((word ^ (word >> _U(13))) * _U(0xC2B2AE35))
    return _U((word ^ (word >> _U(16))) & _U(NOISE_PLACES - 1))


@_kernel
def _propose(
    first: int,
    last: int,
    batch: Batch,
    prior: np.ndarray,
    schedule: Schedule,
    seeds: np.ndarray,
    noise: np.ndarray,
    images: np.ndarray,
) -> None:
    n = images.shape[1]
    room = np.empty((5, n, n), _F)
    chances, logits, pulls, jitter, allowed = room[0], room[1], room[2], room[3], room[4]
    lists, ends = np.empty((2, n * n), _U), np.empty((2, n + 1), _U)
    for pair in range(first, last):
        blocks, potentials = batch.blocks[pair], np.zeros(n, _F)
        _list_neighbors(batch.g_kinds[pair], lists[0], ends[0])
        _list_neighbors(batch.h_kinds[pair], lists[1], ends[1])
        for u in range(n):
            place, size = _noise_place(seeds[pair], u), _F(0)
            for a in range(n):
                jitter[u, a] = _F(JITTER) * noise[place + a]
                allowed[u, a] = blocks[u] == blocks[a]
                size += allowed[u, a]
            for a in range(n):
                chances[u, a] = allowed[u, a] / size
        for step in range(len(schedule.odds)):
            odds, power, lean = schedule.odds[step], schedule.power[step], schedule.prior[step]
            _sum_neighbors(lists[0], ends[0], chances, logits)
            for b in range(n):
                for u in range(n):
                    pulls[b, u] = logits[u, b]
            flat = pulls.reshape(n * n)
            for cell in range(n * n):
                flat[cell] = power * fast_log(_F(1) + odds * flat[cell])
            _sum_neighbors(lists[1], ends[1], pulls, logits)
            for u in range(n):
                for a in range(n):
                    pulls[u, a] = logits[a, u]
            for u in range(n):
                for a in range(n):
                    logit = pulls[u, a] + lean * prior[pair, u, a] + jitter[u, a] + potentials[a]
                    logits[u, a] = logit if allowed[u, a] else _F(-1e9)
            _balance(logits, allowed, pulls, potentials, chances)
        _round(logits, chances, images[pair])


@_kernel
def _list_neighbors(kinds: Kinds, neighbors: np.ndarray, ends: np.ndarray) -> None:
    ends[0] = count = 0
    for u in range(len(kinds)):
        for v in range(len(kinds)):
            neighbors[count] = v
            count += kinds[u, v] >= FIRST_EDGE
        ends[u + 1] = count


@_kernel
def _sum_neighbors(neighbors: np.ndarray, ends: np.ndarray, rows: Matrix, sums: Matrix) -> None:
    sums.fill(0)
    for u in range(len(rows)):
        for arc in range(ends[u], ends[u + 1]):
            v = neighbors[arc]
            for a in range(len(rows)):
                sums[u, a] += rows[v, a]


@_kernel
def _balance(
    logits: Matrix, allowed: Matrix, weights: Matrix, potentials: np.ndarray, chances: Matrix
) -> None:
    """Sinkhorn sweeps on the exponentials, blended into `chances`."""
    n = len(logits)
    factors, sums = np.ones(n, _F), np.empty(n, _F)
    bits = logits.view(np.int32)
    for u in range(n):
        # Only the maximum of integers vectorizes, so floats are mapped to them in order.
        top = np.int32(-(2**31))
        for a in range(n):
            top = max(top, np.int32(bits[u, a] ^ ((bits[u, a] >> 31) & 0x7FFFFFFF)))
        best = np.int32(top ^ ((top >> 31) & 0x7FFFFFFF)).view(_F)
        for a in range(n):
            weights[u, a] = fast_exp(max(logits[u, a] - best, _F(FLOOR))) * allowed[u, a]
    for sweep in range(SINKHORN_SWEEPS + 1):
        sums.fill(0)
        for u in range(n):
            total = _F(0)
            for a in range(n):
                total += weights[u, a] * factors[a]
            if sweep < SINKHORN_SWEEPS:
                for a in range(n):
                    sums[a] += weights[u, a] / total
            else:
                share = _F(1 - DAMPING) / total
                for a in range(n):
                    fresh = share * weights[u, a] * factors[a] + _F(DAMPING) * chances[u, a]
                    chances[u, a] = fresh if fresh > _F(1e-15) else _F(0)
        for a in range(n if sweep < SINKHORN_SWEEPS else 0):
            factors[a] = _F(1) / max(sums[a], _F(1e-15))
    for a in range(n):
        potentials[a] += fast_log(factors[a])


@_kernel
def _round(logits: Matrix, chances: Matrix, images: Slots) -> None:
    """The surest rows choose first."""
    n = len(images)
    purity, taken = np.zeros(n, _F), np.zeros(n, np.bool_)
    for u in range(n):
        for a in range(n):
            purity[u] += chances[u, a] ** 2
    for _ in range(n):
        u, best = 0, -1
        for v in range(n):
            u = v if purity[v] > purity[u] else u
        for a in range(n):
            if not taken[a] and (best < 0 or logits[u, a] > logits[u, best]):
                best = a
        images[u], taken[best], purity[u] = best, True, -1


@_kernel
def _anneal(
    first: int,
    last: int,
    batch: Batch,
    temperatures: np.ndarray,
    seeds: np.ndarray,
    noise: np.ndarray,
    found: Annealed,
) -> None:
    n, n_kinds, sweeps = batch.blocks.shape[1], batch.worths.shape[1], temperatures.shape[1]
    table, field = np.empty((n_kinds, n, n), _F), np.empty((n, n), _F)
    images, stops, changed = np.empty(n, _U), np.empty(n, _U), np.empty(n, _U)
    own = np.empty(n, _F)
    for pair in range(first, last):
        kinds, blocks, behind = batch.g_kinds[pair], batch.blocks[pair], _F(0)
        for kind in range(n_kinds):
            for a in range(n):
                for b in range(n):
                    table[kind, a, b] = batch.worths[pair, kind, batch.h_kinds[pair, a, b]]
        for u in range(n):
            images[u], stops[blocks[u]] = found.images[pair, u], u + 1
        _fill_field(kinds, table, images, field)
        for u in range(n):
            own[u] = found.fits[pair, u] = field[u, images[u]]
        for sweep in range(sweeps):
            heat = temperatures[pair, sweep]
            for u in range(n):
                if not batch.movable[pair, u]:
                    continue
                place, a = _noise_place(seeds[pair], sweep * n + u), images[u]
                top, v = _F(-1e30), np.uint64(u)
                for w in range(np.uint64(blocks[u]), np.uint64(stops[blocks[u]])):
                    b = images[w]
                    value = field[u, b] + field[w, a] - own[w] + _F(2) * table[kinds[u, w], a, b]
                    value += heat * noise[place + w]
                    top, v = (value, np.uint64(w)) if value > top else (top, v)
                if v == np.uint64(u):
                    continue
                b = images[v]
                behind -= field[u, b] + field[v, a] - own[u] - own[v]
                behind -= _F(2) * table[kinds[u, v], a, b]
                images[u], images[v], count = b, a, 0
                for w in range(n):
                    changed[count] = w
                    count += kinds[u, w] != kinds[v, w]
                for item in range(count):
                    row = changed[item]
                    ours, theirs = kinds[u, row], kinds[v, row]
                    for c in range(n):
                        gained = table[ours, b, c] + table[theirs, a, c]
                        field[row, c] += gained - table[ours, a, c] - table[theirs, b, c]
                    own[row] = field[row, images[row]]
                own[u], own[v] = field[u, b], field[v, a]
                if behind < 0:
                    behind = _F(0)
                    for w in range(n):
                        found.images[pair, w], found.fits[pair, w] = images[w], own[w]
            for u in range(n):
                found.visits[pair, u, images[u]] += _F(1)


@_kernel
def _fill_field(kinds: Kinds, table: np.ndarray, images: np.ndarray, field: Matrix) -> None:
    """What each node would add to the fit at each place, were the others to stay."""
    field.fill(0)
    for u in range(len(images)):
        for w in range(len(images)):
            kind, b = kinds[u, w], images[w]
            for a in range(len(images) if kind != VOID else 0):
                field[u, a] += table[kind, b, a]
