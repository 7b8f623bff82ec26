"""Drawing groups, in JAX. `groups.Drawing` says what it does."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float32, Int32, UInt32

from hetna_kernels.groups import LEAST, Rows, gumbel
from hetna_kernels.sizes import padded, size_class

_CLASSES_A_DECADE = 4
"""Few, as the sizes drift from one draw to the next."""


def draw(
    left: Rows, right: Rows, columns: int, seed: int, slots: int
) -> tuple[Int32[np.ndarray, "rows slots"], Float32[np.ndarray, "rows slots"]]:
    n, lengths = len(left.indptr) - 1, np.diff(right.indptr)[left.indices]
    room = _room(max(n + 1, len(left.indices), len(right.indices)))
    rows = np.repeat(np.arange(n, dtype=np.int32), np.diff(left.indptr))
    tables = rows, right.indptr[left.indices], lengths, left.values, right.indices, right.values
    with jax.enable_x64(False):
        best, values = draw_groups(
            *(padded(table, room) for table in tables),
            np.uint32(seed),
            _room(int(lengths.sum())),
            (_room(n), slots),
        )
    return np.asarray(best)[:n], np.asarray(values)[:n]


def _room(n: int) -> int:
    return size_class(n, _CLASSES_A_DECADE)


@partial(jax.jit, static_argnums=(7, 8))
def draw_groups(
    rows: Int32[Array, " left"],
    starts: Int32[Array, " left"],
    lengths: Int32[Array, " left"],
    factors: Float32[Array, " left"],
    indices: Int32[Array, " right"],
    values: Float32[Array, " right"],
    seed: UInt32[Array, ""],
    terms: int,
    shape: tuple[int, int],
) -> tuple[Int32[Array, "rows slots"], Float32[Array, "rows slots"]]:
    """Expand the product's terms, sort them, and add up the runs (Bell, Dalton and Olson 2012)."""
    n, places, stops = shape[0], jnp.arange(terms), jnp.cumsum(lengths)
    own = jnp.repeat(jnp.arange(len(rows)), lengths, total_repeat_length=terms)
    at = starts[own] + places - (stops - lengths)[own]
    row = jnp.where(places < stops[-1], rows[own], n)
    row, column, term = jax.lax.sort((row, indices[at], factors[own] * values[at]), num_keys=2)
    first = (places == 0) | (row != jnp.roll(row, 1)) | (column != jnp.roll(column, 1))
    runs = jnp.cumsum(first) - 1
    total = jax.ops.segment_sum(term, runs, terms, indices_are_sorted=True)[runs]
    noisy = jnp.where(first & (total > LEAST), total + gumbel(jnp, row, column, seed), -jnp.inf)

    def take_best(noisy: Array, _: None) -> tuple[Array, tuple[Array, Array]]:
        top = jax.ops.segment_max(noisy, row, n + 1, indices_are_sorted=True)
        tied = jnp.where((noisy == top[row]) & (noisy > -jnp.inf), column, -1)
        best = jax.ops.segment_max(tied, row, n + 1, indices_are_sorted=True).clip(-1)
        return jnp.where(column == best[row], -jnp.inf, noisy), (best[:n], top[:n])

    best, tops = jax.lax.scan(take_best, noisy, length=shape[1])[1]
    return best.T, tops.T
