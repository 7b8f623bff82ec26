"""Sums and look-ups over the arcs of a padded network, in fixed shapes."""

import jax.numpy as jnp
from jaxtyping import Array, Float32, Int32

from hetna_kernels.pair import Side
from hetna_kernels.xla.lists import fixed_point_sums
from hetna_kernels.xla.lookups import find_entries, pick

MOST_TABLE_CELLS = 1 << 25


def sum_by_tail(side: Side, values: Float32[Array, "arcs k"], unit: float) -> Float32[Array, "n k"]:
    """In whole multiples of `unit`: integers add up the same in any order, on any device."""
    promises = {"indices_are_sorted": True, "mode": "promise_in_bounds"}
    values = values * side.real_arcs[:, None]
    return fixed_point_sums(values, side.tails, side.n, unit, side.degrees.max(), **promises)


def find(
    indptr: Int32[Array, "rows+1"],
    indices: Int32[Array, " entries"],
    rows: Int32[Array, "*shape"],
    columns: Int32[Array, "*shape"],
) -> Int32[Array, "*shape"]:
    found, places = find_entries(indptr, indices, jnp.maximum(rows, 0), columns, len(indices))
    return jnp.where(found & (rows >= 0), places, -1).astype(jnp.int32)


class ArcFinder:
    """By a table where that is small, and else by bisection."""

    def __init__(self, side: Side) -> None:
        self.side, self.n, self.table = side, side.n, None
        if self.n**2 <= MOST_TABLE_CELLS:
            cells = jnp.where(side.real_arcs, side.tails * self.n + side.heads, self.n**2)
            self.table = jnp.full(self.n**2, -1).at[cells].set(jnp.arange(len(cells)), mode="drop")

    def __call__(self, tails: Int32[Array, "..."], heads: Int32[Array, "..."]) -> Array:
        # -1 becomes the last node, which is padding and has no arcs.
        tails, heads = (jnp.where(x < 0, self.n - 1, x) for x in (tails, heads))
        if self.table is not None:
            return pick(self.table, tails * self.n + heads)
        found, places = find_entries(self.side.indptr, self.side.heads, tails, heads, self.n)
        return jnp.where(found, places, -1)
