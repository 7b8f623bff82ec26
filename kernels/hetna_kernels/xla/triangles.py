"""A graph's triangles, listed by arc."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int32, Int64

from hetna_kernels.xla.ranges import add_at, at, chunk_for, fold_ranges, offsets, set_at, stored

Table = Int64[Array, "rows cells"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Arcs:
    """A padded CSR graph. Padding arcs leave a node past the last, so sums by node drop them."""

    indptr: Int32[Array, "nodes+1"]
    tails: Int32[Array, " arcs"]
    heads: Int32[Array, " arcs"]
    kind: Int32[Array, " arcs"]
    upper: Int32[Array, " nodes"]
    """Each node's first arc to a later node."""
    kinds: int = field(metadata={"static": True})
    halvings: int = field(metadata={"static": True})
    """Enough to search any node's arcs to later nodes, which are few in order of degree."""

    @property
    def real(self) -> Bool[Array, " arcs"]:
        return self.tails < len(self.upper)

    def cell(self, *edges: Array) -> Array | int:
        """The cell that the kinds of these arcs make."""
        cell: Array | int = 0
        for edge in edges if self.kinds > 1 else ():
            cell = cell * self.kinds + at(self.kind, edge)
        return cell

    def find(self, u: Array, v: Array) -> Int32[Array, "..."]:
        """The arc from the earlier of two nodes to the later, or -1."""
        low, high = jnp.minimum(u, v), jnp.maximum(u, v)
        arc, end = at(self.upper, low), at(self.indptr, low + 1)
        for halving in reversed(range(self.halvings)):
            ahead = arc + (1 << halving)
            arc = jnp.where((ahead <= end) & (at(self.heads, ahead - 1) < high), ahead, arc)
        return stored(jnp.where((arc < end) & (at(self.heads, arc) == high), arc, -1))


class Mesh(NamedTuple):
    arcs: Arcs
    back: Int32[Array, " arcs"]
    """The arc vu, for each arc uv."""
    starts: Int32[Array, "arcs+1"]
    """Where the triangles uvw of each arc uv start in the next two lists, in the order of w."""
    sides: Int32[Array, " entries"]
    """The arcs uw."""
    facing: Int32[Array, " entries"]
    """The arcs vw."""
    later: Int32[Array, " arcs"]
    """How many of an arc's triangles have u < v < w."""


@jax.jit
def count_triangles(arcs: Arcs) -> Int32[Array, "2 arcs"]:
    """For each arc uv with u < v, the triangles with v < w and the others; 0 for other arcs."""

    def count(counts: Array, uv: Array, place: Array, live: Array) -> Array:
        uw = uv + 1 + place
        vw = arcs.find(at(arcs.heads, uv), at(arcs.heads, uw))
        for places in (uv, room + uw, room + vw):
            counts = add_at(counts, (places,), (live & (vw >= 0)).astype(jnp.int32))
        return counts

    room = len(arcs.heads)
    after = at(arcs.indptr, arcs.tails + 1) - 1 - jnp.arange(room, dtype=jnp.int32)
    pairs = jnp.where(arcs.tails < arcs.heads, after, 0)
    counts = fold_ranges(pairs, count, jnp.zeros(2 * room, jnp.int32), chunk_for(room) // 2)
    return counts.reshape(2, room)


@partial(jax.jit, static_argnames="room")
def list_triangles(arcs: Arcs, counts: Int32[Array, "2 arcs"], room: int) -> Mesh:
    itself = jnp.arange(len(arcs.heads), dtype=jnp.int32)
    rising = arcs.find(arcs.tails, arcs.heads)
    falling = arcs.real & (arcs.heads < arcs.tails)
    back = set_at(rising, jnp.where(falling, rising, len(itself)), itself)
    own = counts[0] + counts[1]
    starts = offsets(jnp.where(falling, at(own, back), own), jnp.int32)
    earlier = offsets(own, jnp.int32)

    def fill(carry: Any, uv: Array, place: Array, live: Array) -> Any:
        """Here u < v, so u has the shorter row."""
        seen, sides, facing = carry
        uw, v = at(arcs.indptr, at(arcs.tails, uv)) + place, at(arcs.heads, uv)
        w = at(arcs.heads, uw)
        edge = arcs.find(v, w)
        vw, found = jnp.where(v < w, edge, at(back, edge)), live & (edge >= 0)
        before = seen + offsets(found, jnp.int32)
        rank = before[:-1] - at(earlier, uv)
        for base, side, other in ((uv, uw, vw), (at(back, uv), vw, uw)):
            entry = jnp.where(found, at(starts, base) + rank, room)
            sides, facing = set_at(sides, entry, side), set_at(facing, entry, other)
        return before[-1], sides, facing

    tries = jnp.where(own > 0, at(jnp.diff(arcs.indptr), arcs.tails), 0)
    empty = jnp.int32(0), jnp.zeros(room, jnp.int32), jnp.zeros(room, jnp.int32)
    _, sides, facing = fold_ranges(tries, fill, empty, chunk_for(len(tries)))
    return Mesh(arcs, back, starts, sides, facing, counts[0])


def outer(x: Array, y: Array) -> Array:
    """The outer product of the last axes, flattened."""
    product = x[..., :, None] * y[..., None, :]
    return product.reshape(*product.shape[:-2], -1)


def credit(table: Array, rows: Array, lead: Array | int, amounts: Array) -> Array:
    """Add `amounts` to those cells of the rows whose first digits are `lead`."""
    width = amounts.shape[-1]
    places = rows * (table.shape[1] // width) + lead
    added = add_at(table.reshape(-1, width), (places,), amounts.astype(table.dtype))
    return added.reshape(table.shape)
