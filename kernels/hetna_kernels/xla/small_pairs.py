"""Batches of small pairs: each kernel is written for one, mapped over all, and sharded."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, Bool, Float32, Int32, UInt32

from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.small_pairs import (
    DAMPING,
    FIRST_EDGE,
    FLOOR,
    JITTER,
    MOST_KINDS,
    NOISE,
    NOISE_PLACES,
    SINKHORN_SWEEPS,
    Annealed,
    Batch,
    Schedule,
    centered_cosines,
)
from hetna_kernels.xla.devices import UNSHARED_STEPS, all_devices, dealt, on_each_device
from hetna_kernels.xla.hashing import scramble
from hetna_kernels.xla.lookups import pick

_CLASSES = 16, 24, 32, 48, 64, 104, 128, 176, 256
_CPU_CELLS = 1 << 14
"""A CPU takes so few pairs a call that they stay in its cache."""
_FEW_KINDS = 8

Matrix = Float32[Array, "slots slots"]
Slots = Int32[Array, " slots"]


def padded_slots(slots: int) -> int:
    return next(size for size in _CLASSES if size >= slots)


def similarities(
    ours: Float32[np.ndarray, "pairs slots columns"],
    theirs: Float32[np.ndarray, "pairs slots columns"],
    real: Bool[np.ndarray, "2 pairs slots"],
) -> Float32[np.ndarray, "pairs slots slots"]:
    return _in_calls(compare_all, (), (ours, theirs, *real), real.shape[1:])


def propose(
    batch: Batch,
    prior: Float32[np.ndarray, "pairs slots slots"],
    schedule: Schedule,
    seeds: UInt32[np.ndarray, " pairs"],
) -> Int32[np.ndarray, "pairs slots"]:
    rows = batch.g_kinds, batch.h_kinds, batch.blocks, prior, seeds
    return _in_calls(propose_all, schedule, rows, batch.blocks.shape)


def anneal(
    batch: Batch,
    starts: Int32[np.ndarray, "pairs slots"],
    temperatures: Float32[np.ndarray, "pairs sweeps"],
    seeds: UInt32[np.ndarray, " pairs"],
) -> Annealed:
    kinds = batch.worths.shape[1]
    more = (0, (_FEW_KINDS if kinds <= _FEW_KINDS else MOST_KINDS) - kinds)
    batch = batch._replace(worths=np.pad(batch.worths, ((0, 0), more, more)))
    return _in_calls(anneal_all, (), (batch, starts, temperatures, seeds), starts.shape)


def _in_calls(kernel: Callable[..., Any], whole: Any, rows: Any, shape: tuple[int, ...]) -> Any:
    """Each number of pairs compiles anew, so the last pair is repeated to make one of a few."""
    (pairs, slots), mesh = shape, all_devices()
    if jax.default_backend() == "cpu":
        width = mesh.size * max(1, _CPU_CELLS // slots**2)
    else:
        width = mesh.size * 8 ** -(-(-(-pairs // mesh.size) - 1).bit_length() // 3)

    def call(start: int) -> Any:
        places = np.arange(start, start + width).clip(max=pairs - 1)
        own = dealt(jax.tree.map(lambda part: part[places], rows), mesh)
        return jax.device_get(kernel(mesh, whole, own))

    results = thread_map(call, range(0, pairs, width))
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:pairs], *results)


def _mapped(work: Callable[..., Any], mesh: Mesh, whole: Any, rows: Any) -> Any:
    each = jax.vmap(lambda whole, own: work(whole, *own), in_axes=(None, 0))
    return on_each_device(each, mesh, whole, rows)


@partial(jax.jit, static_argnums=0)
def compare_all(mesh: Mesh, whole: tuple, rows: tuple) -> Array:
    def work(_: tuple, own: tuple) -> Array:
        with jax.default_matmul_precision("highest"):
            return centered_cosines(jnp, own[0], own[1], jnp.stack(own[2:]))

    return on_each_device(work, mesh, whole, rows)


@partial(jax.jit, static_argnums=0, compiler_options=UNSHARED_STEPS)
def propose_all(mesh: Mesh, schedule: Schedule, rows: tuple) -> Array:
    return _mapped(_propose, mesh, schedule, rows)


@partial(jax.jit, static_argnums=0, compiler_options=UNSHARED_STEPS)
def anneal_all(mesh: Mesh, whole: tuple, rows: tuple) -> Annealed:
    return _mapped(_anneal, mesh, whole, rows)


def _noise(seed: Array, step: Array, n: int) -> Float32[Array, " n"]:
    place = scramble(seed + step.astype(jnp.uint32) * jnp.uint32(0x9E3779B9)) % NOISE_PLACES
    return jax.lax.dynamic_slice(jnp.asarray(NOISE), (place,), (n,))


def _propose(
    schedule: Schedule, g_kinds: Array, h_kinds: Array, blocks: Slots, prior: Matrix, seed: Array
) -> Slots:
    n, allowed = len(blocks), blocks[:, None] == blocks
    g, h = ((kinds >= FIRST_EDGE).astype(jnp.float32) for kinds in (g_kinds, h_kinds))
    jitter = JITTER * jax.vmap(lambda u: _noise(seed, u, n))(jnp.arange(n))

    def step(state: tuple[Matrix, Matrix, Array], settings: Schedule) -> tuple[tuple, None]:
        chances, _, potentials = state
        pulls = settings.power * jnp.log(1 + settings.odds * (g @ chances)) @ h
        logits = jnp.where(allowed, pulls + settings.prior * prior + jitter + potentials, -1e9)
        weights = jnp.exp(jnp.maximum(logits - logits.max(axis=1, keepdims=True), FLOOR)) * allowed
        factors = jnp.ones(n, jnp.float32)
        for _ in range(SINKHORN_SWEEPS):
            shares = weights / (weights * factors).sum(axis=1, keepdims=True)
            factors = 1 / jnp.maximum(shares.sum(axis=0), 1e-15)
        weights *= factors
        chances = DAMPING * chances + (1 - DAMPING) * weights / weights.sum(axis=1, keepdims=True)
        return (jnp.where(chances > 1e-15, chances, 0), logits, potentials + jnp.log(factors)), None

    even = allowed / allowed.sum(axis=1, keepdims=True, dtype=jnp.float32)
    (chances, logits, _), _ = jax.lax.scan(step, (even, even, jnp.zeros(n, jnp.float32)), schedule)

    def choose(taken: Array, u: Array) -> tuple[Array, Array]:
        best = jnp.where(taken, -jnp.inf, logits[u]).argmax().astype(jnp.int32)
        return taken | (jnp.arange(n) == best), best

    surest_first = jnp.argsort(-(chances**2).sum(axis=1))
    _, choices = jax.lax.scan(choose, jnp.zeros(n, bool), surest_first)
    return jnp.zeros_like(blocks).at[surest_first].set(choices)


def _anneal(_: tuple, batch: Batch, start: Slots, temperatures: Array, seed: Array) -> Annealed:
    n, n_kinds = len(start), len(batch.worths)
    slots, kinds = jnp.arange(n, dtype=jnp.int32), batch.g_kinds.astype(jnp.int32)
    # For each place in h and each kind in g, the worth towards every other place.
    table = batch.worths.T[batch.h_kinds].mT

    def fits_of(field: Matrix, images: Slots) -> Float32[Array, " slots"]:
        return pick(field.ravel(), slots * n + images)

    def move(u: Array, state: tuple, sweep: Array, heat: Array) -> tuple:
        field, images, own, best = state
        a, ours = pick(images, u), pick(kinds, u)
        here = pick(table, a)
        values = pick(pick(field, u), images) + pick(field.ravel(), slots * n + a) - own
        values += 2 * pick(here.ravel(), ours * n + images) + heat * _noise(seed, sweep * n + u, n)
        open_ = (batch.blocks == batch.blocks[u]) & batch.movable[u] | (slots == u)
        v = jnp.where(open_, values, -jnp.inf).argmax().astype(jnp.int32)
        b = pick(images, v)
        change = pick(table, b) - here
        field += pick(change, ours) - pick(change, pick(kinds, v))
        images = jnp.where(slots == u, b, jnp.where(slots == v, a, images))
        own = fits_of(field, images)
        better = own.sum() > best[1].sum()
        return field, images, own, jax.tree.map(partial(jnp.where, better), (images, own), best)

    def sweep(state: tuple, settings: tuple[Array, Array]) -> tuple[tuple, Slots]:
        state = jax.lax.fori_loop(0, n, lambda u, x: move(u, x, *settings), state)
        return state, state[1]

    by_kind = jax.nn.one_hot(kinds, n_kinds, dtype=jnp.float32)
    field = jnp.einsum("uwk,wka->ua", by_kind, table[start], precision="highest")
    own, sweeps = fits_of(field, start), (jnp.arange(len(temperatures)), temperatures)
    end, path = jax.lax.scan(sweep, (field, start, own, (start, own)), sweeps)
    images, fits = end[-1]
    return Annealed(images, fits, jnp.zeros((n, n), jnp.float32).at[slots, path].add(1))
