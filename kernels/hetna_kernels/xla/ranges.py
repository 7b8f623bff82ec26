"""Loops of fixed shape over lists of any length.

Arrays are padded to a room that many graphs share. Loops run only over what is real, in chunks
that are large, because an accelerator waits for the host after each.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Int32, Integer

from hetna_kernels.xla.lookups import pick

Carry = TypeVar("Carry")

_MOST_UNSCALED_CHUNK = 1 << 17
_ROWS_AN_ITEM = 4


def at(table: Array, *places: Any) -> Array:
    """Rows of a table. A masked-out lane may ask for any place."""
    return table.at[places].get(mode="clip", wrap_negative_indices=False)


def add_at(table: Array, places: tuple[Any, ...], amounts: Any) -> Array:
    return table.at[places].add(amounts, mode="drop", wrap_negative_indices=False)


def set_at(table: Array, places: Array, values: Any) -> Array:
    """Of several values for one place, any may stay."""
    return table.at[places].set(values, mode="drop", wrap_negative_indices=False)


def stored(array: Array) -> Array:
    """The array, written out before it is read.

    On a CPU, XLA would fuse a gather with the making of its places, which is three times as slow,
    and it drops barriers first. A scatter that adds nothing does stop it.
    """

    def touched(array: Array) -> Array:
        return add_at(array, (jnp.arange(2),), 0)

    return lax.platform_dependent(array, cpu=touched, default=lambda array: array)


def running_sum(values: Integer[Array, " rows"]) -> Integer[Array, " rows"]:
    def in_turn(values: Array) -> Array:  # on a CPU, a fraction of the time
        zero = jnp.zeros((), values.dtype)
        return lax.scan(lambda total, x: (total + x,) * 2, zero, values, unroll=4)[1]

    return lax.platform_dependent(values, cpu=in_turn, default=lax.cumsum)


def offsets(counts: Integer[Array, " rows"], dtype: type = jnp.int64) -> Integer[Array, "rows+1"]:
    """The sum of the counts before each row, and then of all."""
    return jnp.pad(running_sum(counts.astype(dtype)), (1, 0))


def chunk_for(rows: int) -> int:
    """The items that a loop takes at once. `owners` reads every row, so more rows need more."""
    return max(min(_ROWS_AN_ITEM * rows, _MOST_UNSCALED_CHUNK), rows // _ROWS_AN_ITEM)


def owners(starts: Integer[Array, "rows+1"], first: Array, count: int) -> Int32[Array, " count"]:
    """The row of each of `count` items from `first` on; the last row for an item past the end."""
    ends = (starts[1:-1] - first).clip(0, count).astype(jnp.int32)
    return running_sum(add_at(jnp.zeros(count, jnp.int32), (ends,), 1))


def fold_ranges(
    counts: Integer[Array, " rows"],
    step: Callable[[Carry, Array, Array, Array], Carry],
    carry: Carry,
    chunk: int,
) -> Carry:
    """`step(carry, row, place, live)` for every place below `counts[row]`, in order, in chunks."""
    starts = offsets(counts)

    def visit(number: Array, carry: Carry) -> Carry:
        row, item = owners(starts, number * chunk, chunk), number * chunk + jnp.arange(chunk)
        return step(carry, row, (item - pick(starts, row)).astype(jnp.int32), item < starts[-1])

    return lax.fori_loop(0, (starts[-1] + chunk - 1) // chunk, visit, carry)
