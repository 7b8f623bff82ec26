"""A graph's triangles, listed by arc, and loops of fixed shape over lists of any length.

Arrays are padded to a room that many graphs share. Loops run only over what is real, in chunks
that are large, because an accelerator waits for the host after each.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Int32, Int64, Integer

from hetna_kernels.xla.lookups import pick

Carry = TypeVar("Carry")

Table = Int64[Array, "rows cells"]

_MOST_UNSCALED_CHUNK = 1 << 17
_ROWS_AN_ITEM = 4
_HALVINGS_A_TRIP = 5


class Arcs(NamedTuple):
    """A padded CSR graph. Padding arcs leave a node past the last, so sums by node drop them."""

    indptr: Int32[Array, "nodes+1"]
    tails: Int32[Array, " arcs"]
    heads: Int32[Array, " arcs"]
    kind: Int32[Array, " arcs"]
    upper: Int32[Array, " nodes"]
    """Each node's first arc to a later node."""


class Mesh(NamedTuple):
    arcs: Arcs
    back: Int32[Array, " arcs"]
    """The arc vu, for each arc uv."""
    starts: Int32[Array, "arcs+1"]
    """Where the triangles uvw of each arc uv start in the next three lists, in the order of w."""
    bases: Int32[Array, " entries"]
    """The arcs uv."""
    sides: Int32[Array, " entries"]
    """The arcs uw."""
    facing: Int32[Array, " entries"]
    """The arcs vw."""
    later: Int32[Array, " arcs"]
    """How many of an arc's triangles have w > v."""


def at(table: Array, *places: Any) -> Array:
    """Rows of a table. A masked-out lane may ask for any place."""
    return table.at[places].get(mode="clip", wrap_negative_indices=False)


def add_at(table: Array, places: tuple[Any, ...], amounts: Any) -> Array:
    return table.at[places].add(amounts, mode="drop", wrap_negative_indices=False)


def set_at(table: Array, places: Array, values: Any) -> Array:
    """Of several values for one place, any may stay."""
    return table.at[places].set(values, mode="drop", wrap_negative_indices=False)


def running_sum(values: Integer[Array, " rows"]) -> Integer[Array, " rows"]:
    def add(row: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        total = state[0] + lax.dynamic_index_in_dim(state[1], row, keepdims=False)
        return total, lax.dynamic_update_index_in_dim(state[1], total, row, 0)

    def in_turn(values: Array) -> Array:  # on a CPU, a third of the time to compile and to run
        bounds = np.uint32(0), np.uint32(len(values))
        return lax.fori_loop(*bounds, add, (jnp.zeros((), values.dtype), values))[1]

    return lax.platform_dependent(values, cpu=in_turn, default=lax.cumsum)


def offsets(counts: Integer[Array, " rows"]) -> Int64[Array, "rows+1"]:
    """The sum of the counts before each row, and then of all."""
    return running_sum(jnp.pad(counts.astype(jnp.int64), (1, 0)))


def chunk_for(rows: int) -> int:
    """The items that a loop takes at once. `owners` reads every row, so more rows need more."""
    return max(min(rows, _MOST_UNSCALED_CHUNK), rows // _ROWS_AN_ITEM)


def owners(starts: Int64[Array, "rows+1"], first: Array, count: int) -> Int32[Array, " count"]:
    """The row of each of `count` items from `first` on; `rows` for an item past the end."""
    ends = (starts[1:] - first).clip(0, count).astype(jnp.int32)
    return running_sum(add_at(jnp.zeros(count, jnp.int32), (ends,), 1))


def fold_ranges(
    counts: Integer[Array, " rows"],
    step: Callable[[Carry, Array, Array, Array], Carry],
    carry: Carry,
    chunk: int,
    lanes: int = 1,
) -> Carry:
    """`step(carry, row, place, live)` for every place below `counts[row]`, in order, in chunks.

    `row` has the shape (chunk, 1), and the others (chunk, lanes): several lanes share their row.
    """
    starts = offsets((counts + lanes - 1) // lanes)

    def visit(number: Array, carry: Carry) -> Carry:
        row = jnp.minimum(owners(starts, number * chunk, chunk), len(counts) - 1)[:, None]
        tiles = number * chunk + jnp.arange(chunk)
        first = (tiles[:, None] - pick(starts, row)).astype(jnp.int32) * lanes
        place = first + jnp.arange(lanes, dtype=jnp.int32)
        return step(carry, row, place, place < pick(counts, row))

    return lax.fori_loop(0, (starts[-1] + chunk - 1) // chunk, visit, carry)


def find_arc(
    arcs: Arcs, low: Array, end: Array, v: Array, live: Array
) -> tuple[Array, Bool[Array, "..."]]:
    """The first arc from `low` up to `end` whose head is not before v, and whether it is v."""
    bits = 32 - lax.clz(jnp.where(live, end - low, 0).max().astype(jnp.int32))
    trips = (bits + _HALVINGS_A_TRIP - 1) // _HALVINGS_A_TRIP

    def narrow(trip: Array, arc: Array) -> Array:
        for halving in range(_HALVINGS_A_TRIP):
            ahead = arc + (1 << (trips - trip) * _HALVINGS_A_TRIP - halving - 1)
            arc = jnp.where((ahead <= end) & (at(arcs.heads, ahead - 1) < v), ahead, arc)
        return arc

    arc = lax.fori_loop(jnp.int32(0), trips, narrow, jnp.broadcast_to(low, live.shape))
    return arc, live & (arc < end) & (at(arcs.heads, arc) == v)


def _find_in_row(arcs: Arcs, u: Array, v: Array, live: Array) -> tuple[Array, Array]:
    return find_arc(arcs, at(arcs.indptr, u), at(arcs.indptr, u + 1), v, live)


def _fold_triangles(arcs: Arcs, step: Callable[..., Carry], carry: Carry) -> Carry:
    """`step(carry, uv, uw, vw, found)` for the arcs with v < u, which has the longer row."""
    real = jnp.arange(len(arcs.heads)) < arcs.indptr[-1]
    counts = jnp.where(real & (arcs.heads < arcs.tails), at(jnp.diff(arcs.indptr), arcs.heads), 0)

    def visit(carry: Carry, uv: Array, place: Array, live: Array) -> Carry:
        vw = at(arcs.indptr, at(arcs.heads, uv)) + place
        uw, found = _find_in_row(arcs, at(arcs.tails, uv), at(arcs.heads, vw), live)
        return step(carry, uv[:, 0], uw[:, 0], vw[:, 0], found[:, 0])

    return fold_ranges(counts, visit, carry, chunk_for(len(counts)))


@jax.jit
def count_triangles(arcs: Arcs) -> Int32[Array, " arcs"]:
    """The triangles on each arc uv with v < u; 0 on the others."""

    def count(counts: Array, uv: Array, _uw: Array, _vw: Array, found: Array) -> Array:
        return add_at(counts, (uv,), found.astype(jnp.int32))

    return _fold_triangles(arcs, count, jnp.zeros_like(arcs.heads))


@partial(jax.jit, static_argnames="room")
def list_triangles(arcs: Arcs, counts: Int32[Array, " arcs"], room: int) -> Mesh:
    real = jnp.arange(len(arcs.heads)) < arcs.indptr[-1]
    back, _ = _find_in_row(arcs, arcs.heads, arcs.tails, real)
    starts = offsets(jnp.where(real, counts + at(counts, back), 0)).astype(jnp.int32)
    earlier = offsets(counts)

    def fill(carry: Any, uv: Array, uw: Array, vw: Array, found: Array) -> Any:
        seen, lists, later = carry
        rank = seen + offsets(found)[:-1] - at(earlier, uv)
        for entry in ((uv, uw, vw), (at(back, uv), vw, uw)):
            place = jnp.where(found, at(starts, entry[0]) + rank, room)
            lists = [x.at[place].set(arc, mode="drop") for x, arc in zip(lists, entry, strict=True)]
            later = add_at(later, entry[:1], (found & (entry[1] > entry[0])).astype(jnp.int32))
        return seen + found.sum(), lists, later

    empty = jnp.int64(0), [jnp.zeros(room, jnp.int32)] * 3, jnp.zeros_like(counts)
    _, (bases, sides, facing), later = _fold_triangles(arcs, fill, empty)
    return Mesh(arcs, back, starts, bases, sides, facing, later)


@partial(jax.jit, static_argnames="kinds")
def spread(arcs: Arcs, x: Table, y: Table, kinds: int) -> Table:
    """The row sums of the adjacency matrix, weighted by `x` and `y`."""
    amounts = outer(x, y)
    out = jnp.zeros((len(arcs.upper), kinds, amounts.shape[1]), jnp.int64)
    return add_at(out, (arcs.tails, arcs.kind), amounts).reshape(len(out), -1)


@partial(jax.jit, static_argnames="kinds")
def face(mesh: Mesh, x: Table, kinds: int) -> Table:
    """The sum of `x` over the edges that face each node in a triangle."""
    entries, nodes = mesh.starts[-1], len(mesh.arcs.upper)
    chunk = chunk_for(len(x)) // kinds**2

    def add(number: Array, out: Array) -> Array:
        entry = number * chunk + jnp.arange(chunk, dtype=jnp.int32)
        vw, vu, wu = (at(arcs, entry) for arcs in (mesh.bases, mesh.sides, mesh.facing))
        u = jnp.where(entry < entries, at(mesh.arcs.heads, vu), nodes)
        return add_at(out, (u, cell_of(mesh.arcs, kinds, vw, vu, wu)), at(x, vw))

    out = jnp.zeros((nodes, kinds**3, x.shape[1]), jnp.int64)
    return lax.fori_loop(0, (entries + chunk - 1) // chunk, add, out).reshape(nodes, -1)


@partial(jax.jit, static_argnames="kinds")
def close(mesh: Mesh, x: Table, y: Table, kinds: int) -> Table:
    """The product of two weighted adjacency matrices, masked by the adjacency matrix."""
    entries = mesh.starts[-1]
    chunk = chunk_for(len(x)) // kinds**2

    def add(number: Array, out: Array) -> Array:
        entry = number * chunk + jnp.arange(chunk, dtype=jnp.int32)
        uv, uw, vw = (at(arcs, entry) for arcs in (mesh.bases, mesh.sides, mesh.facing))
        places = jnp.where(entry < entries, uv, len(x)), cell_of(mesh.arcs, kinds, uw, vw)
        return add_at(out, places, outer(at(x, uw), at(y, vw)))

    out = jnp.zeros((len(x), kinds**2, x.shape[1] * y.shape[1]), jnp.int64)
    return lax.fori_loop(0, (entries + chunk - 1) // chunk, add, out).reshape(len(x), -1)


def outer(x: Array, y: Array) -> Array:
    """The outer product of the last axes, flattened."""
    product = x[..., :, None] * y[..., None, :]
    return product.reshape(*product.shape[:-2], -1)


def cell_of(arcs: Arcs, kinds: int, *edges: Array) -> Array | int:
    """The cell that the kinds of these arcs make."""
    cell: Array | int = 0
    for edge in edges if kinds > 1 else ():
        cell = cell * kinds + at(arcs.kind, edge)
    return cell
