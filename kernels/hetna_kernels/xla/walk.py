"""The walk of `patterns`, for a block of roots r at a time, as sums over its list of paths r-a-v.

Two letters name an arc, and `k` is the number of kinds. Memory is set by the block, not the graph.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int32, Int64

from hetna_kernels import patterns as p
from hetna_kernels.xla.triangles import (
    Arcs,
    Mesh,
    Table,
    add_at,
    at,
    cell_of,
    find_arc,
    fold_ranges,
    outer,
    owners,
)

_LANES = 8


class Paths(NamedTuple):
    """A block's paths, by ra and then by v. All paths from r to v share one slot."""

    live: Bool[Array, " paths"]
    r: Int32[Array, " paths"]
    ra: Int32[Array, " paths"]
    av: Int32[Array, " paths"]
    rv: Int32[Array, " paths"]
    """-1 unless the path closes into a triangle."""
    slot: Int32[Array, " paths"]
    slots: Int32[Array, "roots nodes"]
    """By r less the block's first root, and by v. The last slot stands for no path."""
    first: Int32[Array, ""]


class PathCounts(NamedTuple):
    parallel: Int32[Array, "slots k**2"]
    """The paths r-b-v."""
    corners: Int32[Array, "paths k**3"]
    """The nodes b next to all of r, a and v."""


@partial(jax.jit, static_argnames=("roots", "room"))
def list_paths(
    arcs: Arcs, starts: Int64[Array, "arcs+1"], first: Array, last: Array, roots: int, room: int
) -> Paths:
    """The paths of the roots from `first` up to `last`: at most `roots`, with `room` paths.

    `starts` is the running count of paths by their first arc. Padding paths have the empty slot,
    so that all their counts are zero.
    """
    index = jnp.arange(room, dtype=jnp.int32)
    items = starts[arcs.indptr[first]] + index
    live = items < starts[arcs.indptr[last]]
    ra = jnp.where(live, owners(starts, items), 0)
    r, a = at(arcs.tails, ra), at(arcs.heads, ra)
    av = jnp.where(live, at(arcs.indptr, a) + items - at(starts, ra), 0).astype(jnp.int32)
    row, v = jnp.where(live, r - first, roots), at(arcs.heads, av)
    slots = jnp.full((roots, len(arcs.indptr) - 1), room, jnp.int32)
    slots = slots.at[row, v].min(index, mode="drop")
    slot = jnp.where(live, at(slots, row, v), room)
    direct = jnp.full(room, -1, jnp.int32)
    direct = direct.at[jnp.where(live, at(slots, row, a), room)].max(ra, mode="drop")
    return Paths(live, r, ra, av, jnp.where(live, at(direct, slot), -1), slot, slots, first)


@partial(jax.jit, static_argnames="k", donate_argnames=("square", "clique"))
def sum_arcs(
    square: Table, clique: Table, mesh: Mesh, paths: Paths, k: int
) -> tuple[Table, Table, PathCounts]:
    """Add the block to the two arc tables."""
    arcs, (live, _, ra, av, rv, slot, *_) = mesh.arcs, paths
    parallel = jnp.zeros((len(live) + 1, k * k), jnp.int32)
    parallel = add_at(parallel, (slot, cell_of(arcs, k, ra, av)), live.astype(jnp.int32))
    corners = _count_corners(mesh, paths, k)
    return (
        _credit(square, ra, cell_of(arcs, k, av), at(parallel, slot)),
        _credit(clique, ra, cell_of(arcs, k, av, rv), corners * (rv >= 0)[:, None]),
        PathCounts(parallel, corners),
    )


@partial(jax.jit, donate_argnames="cores")
def sum_cores(
    cores: list[Table],
    mesh: Mesh,
    paths: Paths,
    counts: PathCounts,
    copies: Int64[Array, " nodes"],
    degrees: Int64[Array, "nodes k"],
    triangles: Int64[Array, "arcs k**2"],
) -> list[Table]:
    """Add the block to the table of each core. A root stands for `copies` twins."""
    arcs, k, (_, r, ra, av, rv, slot, *_) = mesh.arcs, degrees.shape[1], paths
    a, v = at(arcs.heads, ra), at(arcs.heads, av)
    lead, closed = cell_of(arcs, k, ra, av), cell_of(arcs, k, ra, av, rv)
    parallel, corners = (x.astype(jnp.int64) for x in (at(counts.parallel, slot), counts.corners))
    cliques = corners * (rv >= 0)[:, None]
    diamonds = at(_credit(jnp.zeros((len(r) + 1, k**5), jnp.int64), slot, lead, corners), slot)
    roofs = at(triangles, av)
    theta, wheel = outer(parallel, parallel), outer(corners, corners)
    bridge = outer(corners, parallel)
    onward = _count_onward(mesh, paths, counts.parallel, k)
    credits = {
        p.BANNER: (r, lead, outer(parallel, at(degrees, v))),
        p.HOUSE: (r, lead, outer(parallel, roofs)),
        p.THETA_END: (r, lead, theta),
        p.THETA_MIDDLE: (a, lead, theta * at(copies, r)[:, None]),
        p.BRIDGE_MIDDLE: (a, lead, diamonds),
        p.BRIDGE_END: (r, lead, bridge),
        p.BRIDGE_CHORD: (a, lead, bridge),
        p.WHEEL_RIM: (r, lead, wheel),
        p.WHEEL_HUB: (a, lead, wheel),
        p.EARED_CLIQUE: (r, closed, outer(cliques, roofs)),
        p.BIPYRAMID_BASE: (r, closed, outer(cliques, cliques)),
        p.PENTAGON: (r, lead, at(onward, slot)),
    }
    for core, credit in credits.items():
        cores[core] = _credit(cores[core], *credit)
    cores[p.BIPYRAMID_TIP] = _add_tips(cores[p.BIPYRAMID_TIP], mesh, paths, cliques, k)
    cores[p.FIVE_CLIQUE] = _add_five_cliques(cores[p.FIVE_CLIQUE], mesh, paths, k)
    return cores


def _credit(table: Array, rows: Array, lead: Array | int, amounts: Array) -> Array:
    """Add `amounts` to those cells of the rows whose first digits are `lead`."""
    width = amounts.shape[-1]
    places = rows * (table.shape[1] // width) + lead
    return add_at(table.reshape(-1, width), (places,), amounts.astype(table.dtype)).reshape(
        table.shape
    )


def _beside(mesh: Mesh, paths: Paths, path: Array, place: Array) -> tuple[Array, Array]:
    """For the path r-a-b and a triangle abv, counted from the last: the path r-a-v, and bv."""
    ab = at(paths.av, path)
    entry = at(mesh.starts, ab + 1) - 1 - place
    return path + at(mesh.sides, entry) - ab, at(mesh.facing, entry)


def _count_corners(mesh: Mesh, paths: Paths, k: int) -> Int32[Array, "paths k**3"]:
    """For each path r-a-v, the nodes b next to all three."""

    def count(corners: Array, path: Array, place: Array, live: Array) -> Array:
        target, bv = _beside(mesh, paths, path, place)
        cell = cell_of(mesh.arcs, k, at(paths.rv, path), at(paths.av, path), bv)
        return add_at(corners, (target * k**3 + cell,), live.astype(jnp.int32))

    counts = jnp.where(paths.rv >= 0, at(mesh.starts, paths.av + 1) - at(mesh.starts, paths.av), 0)
    corners = fold_ranges(counts, count, jnp.zeros(len(counts) * k**3, jnp.int32), _LANES)
    return corners.reshape(-1, k**3)


def _count_onward(mesh: Mesh, paths: Paths, parallel: Array, k: int) -> Int64[Array, "slots k**3"]:
    """For each slot (r, v), the paths r-b-c to the later neighbors c of v."""
    arcs = mesh.arcs
    v = at(arcs.heads, paths.av)
    ends = at(arcs.indptr, v + 1)
    leaders = paths.slot == jnp.arange(len(v))
    upper, _ = find_arc(arcs, v, v, leaders)

    def count(onward: Array, path: Array, place: Array, live: Array) -> Array:
        vc = at(upper, path) + place
        back = at(parallel, at(paths.slots, at(paths.r, path) - paths.first, at(arcs.heads, vc)))
        kind = jnp.expand_dims(cell_of(arcs, k, vc), -1) == jnp.arange(k)
        amounts = outer(kind & live[..., None], back).sum(axis=1, dtype=jnp.int64)
        return add_at(onward, (path[:, 0],), amounts)

    empty = jnp.zeros((len(parallel), k**3), jnp.int64)
    return fold_ranges(jnp.where(leaders, ends - upper, 0), count, empty, _LANES)


def _add_tips(tips: Array, mesh: Mesh, paths: Paths, cliques: Array, k: int) -> Array:
    """Give b, of each 4-clique with r < a < v, the nodes next to all of r, a and v."""
    arcs = mesh.arcs

    def add(tips: Array, path: Array, place: Array, live: Array) -> Array:
        target, bv = _beside(mesh, paths, path, place)
        ra, ab, rb = (at(arc, path) for arc in (paths.ra, paths.av, paths.rv))
        cell = cell_of(arcs, k, ra, at(paths.av, target), at(paths.rv, target), rb, ab, bv)
        return _credit(tips, at(arcs.heads, ab), cell, at(cliques, target) * live[..., None])

    rising = (paths.rv >= 0) & (paths.r < at(arcs.heads, paths.ra))
    return fold_ranges(jnp.where(rising, at(mesh.later, at(mesh.back, paths.av)), 0), add, tips)


def _add_five_cliques(fives: Array, mesh: Mesh, paths: Paths, k: int) -> Array:
    """Visit each 5-clique once, as r < a < b < v < c."""
    arcs, rerooted = mesh.arcs, jnp.asarray(p.REROOTED_CLIQUES, jnp.int32)

    def extend(fives: Array, triangle: Array, place: Array, live: Array) -> Array:
        square, base = (x[:, 0] for x in _beside(mesh, paths, triangle, place))

        def add(fives: Array, four: Array, place: Array, live: Array) -> Array:
            to_b, to_v, bv = (at(x, four) for x in (triangle[:, 0], square, base))
            to_c, vc = _beside(mesh, paths, to_v, place)
            ab, av, ac = (at(paths.av, path) for path in (to_b, to_v, to_c))
            rb, rv, rc = (at(paths.rv, path) for path in (to_b, to_v, to_c))
            ra = at(paths.ra, to_b)
            a, b, v, c = (at(arcs.heads, arc) for arc in (ra, ab, av, ac))
            bc, found = find_arc(arcs, b, c, live & (rc >= 0))
            cell = cell_of(arcs, k, ra, av, rv, rb, ab, bv, rc, ac, bc, vc)
            for seat, node in enumerate((at(paths.r, to_b), a, b, v, c)):
                seen = at(rerooted[seat], cell)
                fives = _credit(fives, node, seen, found[..., None])
            return fives

        is_clique = live[:, 0] & (at(paths.rv, square) >= 0)
        counts = jnp.where(is_clique, at(mesh.later, at(paths.av, square)), 0)
        return fold_ranges(counts, add, fives)

    a, b = at(arcs.heads, paths.ra), at(arcs.heads, paths.av)
    rising = (paths.rv >= 0) & (paths.r < a) & (a < b)
    return fold_ranges(jnp.where(rising, at(mesh.later, paths.av), 0), extend, fives)
