"""The kernels of `auto`, in JAX. `protocols.SoftMatching` says what each does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float32, Int32

from hetna_kernels.pair import Side
from hetna_kernels.sizes import size_class
from hetna_kernels.xla.all_pairs import relax as relax
from hetna_kernels.xla.arcs import find as find
from hetna_kernels.xla.arcs import sum_by_tail
from hetna_kernels.xla.batching import batched, on_each
from hetna_kernels.xla.candidates import propose as propose
from hetna_kernels.xla.competition import compete as compete
from hetna_kernels.xla.lookups import dots as dots
from hetna_kernels.xla.support import weigh as weigh

State = TypeVar("State")
xp: Any = jnp
_RESTARTS_ON_AN_ACCELERATOR = 4
_SPREAD_UNIT = 2.0**-13


def padded_size(n: int) -> int:
    return size_class(n)


def batch_width() -> int:
    return 1 if jax.default_backend() == "cpu" else _RESTARTS_ON_AN_ACCELERATOR


def put(tree: State) -> State:
    with _single_precision():
        return jax.device_put(tree)


def fetch(tree: State) -> State:
    return jax.device_get(tree)


def call(function: Callable[..., State], *arguments: Any) -> State:
    with _single_precision():
        return call_once(function, arguments)


def repeat(
    step: Callable[..., State], times: int, shared: Any, runs: Sequence[tuple[Any, State]]
) -> list[State]:
    with _single_precision():
        return batched(repeat_step, {"step": step, "times": times}, shared=shared, runs=list(runs))


@partial(jax.jit, static_argnums=0)
def call_once(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(_itself(), *arguments)


@partial(jax.jit, static_argnums=(0, 1))
def repeat_step(step: Callable[..., Any], times: int, shared: Any, runs: list[Any]) -> list[Any]:
    def loop(run: tuple[Any, Any]) -> Any:
        own, state = run
        return jax.lax.fori_loop(0, times, lambda _, now: step(_itself(), shared, own, now), state)

    return on_each(loop, runs)


def add_up(
    places: Int32[Array, "*items"], values: Float32[Array, "*items"], n: int
) -> Float32[Array, " n"]:
    if n == 1:
        return (values * (places >= 0)).sum(dtype=jnp.float32)[None]
    return jax.ops.segment_sum(values.ravel().astype(jnp.float32), places.ravel(), n)


def add_parts(
    table: Float32[Array, "g_parts h_parts"],
    rows: Int32[Array, "g_kinds _"],
    columns: Int32[Array, "h_kinds _"],
) -> Float32[Array, "g_kinds h_kinds"]:
    table = jnp.pad(table, (0, 1))
    for axis, parts in ((1, columns), (0, rows)):
        table = reduce(jnp.add, (jnp.take(table, x, axis=axis, mode="wrap") for x in parts.T))
    return table


def spread(side: Side, values: Float32[Array, "nodes k"]) -> Float32[Array, "nodes k"]:
    return sum_by_tail(side, values[side.heads], _SPREAD_UNIT)


def slots_of(old: Int32[Array, "n1 slots"], new: Int32[Array, "n1 slots"]) -> Int32[Array, "n1 _"]:
    same = (new[:, :, None] == old[:, None, :]) & (new >= 0)[:, :, None]
    return jnp.where(same, jnp.arange(old.shape[1]), -1).max(axis=2)


def top(
    values: Float32[Array, "rows columns"], slots: int
) -> tuple[Float32[Array, "rows slots"], Int32[Array, "rows slots"]]:
    best, columns = jax.lax.top_k(values, slots)
    return best, columns


@contextmanager
def _single_precision() -> Iterator[None]:
    """No more, whatever the user has turned on, and no less, as a GPU's products would be."""
    with jax.enable_x64(False), jax.default_matmul_precision("highest"):
        yield


def _itself() -> Any:
    from hetna_kernels.xla import matching

    return matching
