"""The walk of `patterns`, for a block of roots r at a time, as sums over its paths r-a-v.

Two letters name an arc, and `k` is the number of kinds. Memory is set by the block, not the graph.
The paths lie in *seats*: for each arc ra, a copy of the tiles of a.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Int32, Int64, Integer

from hetna_kernels import patterns as p
from hetna_kernels.xla.devices import UNSHARED_STEPS
from hetna_kernels.xla.lookups import pick
from hetna_kernels.xla.ranges import add_at, at, fold_ranges, owners, set_at, stored
from hetna_kernels.xla.tiles import LANES, Tiles, tile_arcs
from hetna_kernels.xla.triangles import Mesh, Table, credit, outer

_FOR_ROOT = (
    p.BANNER,
    p.HOUSE,
    p.THETA_END,
    p.BRIDGE_END,
    p.WHEEL_RIM,
    p.EARED_CLIQUE,
    p.BIPYRAMID_BASE,
)
_FOR_MIDDLE = p.THETA_MIDDLE, p.BRIDGE_MIDDLE, p.BRIDGE_CHORD, p.WHEEL_HUB
_CORNER_LANES = 4


class Route(NamedTuple):
    """The arcs ra of all roots, in the order in which they are walked."""

    arcs: Int32[Array, " arcs"]
    ranks: Int32[Array, " arcs"]
    """Of r, among the roots."""
    starts: Int64[Array, "arcs+tiles+1"]
    """The running count of tiles."""
    copies: Int64[Array, " nodes"]
    """By root: how many twins it stands for."""
    width: Int32[Array, ""]
    """At least the nodes of any one part of the graph, whose *columns* are modulo this."""


class Ground(NamedTuple):
    """What every block reads. An empty lane has the column `width`, which no path reaches."""

    tiles: Tiles
    heads: Int32[Array, "tiles lanes"]
    columns: Int32[Array, "tiles lanes"]
    arcs: Int32[Array, "tiles lanes"]
    degrees: Int32[Array, "tiles lanes k"]
    """Of the heads."""
    triangles: Int32[Array, "tiles lanes k**2"]
    later_tiles: Tiles
    """Of the arcs to later nodes."""
    later_columns: Int32[Array, "tiles lanes"]


class Totals(NamedTuple):
    """Tables that go to the same row lie side by side, so that one scatter serves them all."""

    on_arcs: Table
    """By ra and the kind of av: `square`, then `clique`."""
    on_roots: Table
    on_middles: Table
    """By r, or by a, and the kinds of ra and av."""
    pentagons: Table


class Desk(NamedTuple):
    """What one worker carries from block to block."""

    totals: Totals
    reach: Integer[Array, "pairs k**2"]
    """The paths from r to v, by root of the block and column of v."""
    used: Int32[Array, " seats"]
    """The pairs that the last block filled."""


class Block(NamedTuple):
    """By tile of seats. Those past the block's end copy the empty tile."""

    ra: Int32[Array, " tiles"]
    tile: Int32[Array, " tiles"]
    row: Int32[Array, " tiles"]
    """Where r starts in `Desk.reach`."""


class Paths(NamedTuple):
    """By seat."""

    slot: Int32[Array, " seats"]
    """One more than one of the seats from r to v, which stands for them all."""
    chosen: Bool[Array, " seats"]
    """Whether it holds a path, and is that one."""
    parallel: Int32[Array, "seats k**2"]
    """The paths r-b-v."""
    link: Int32[Array, " seats"]
    """One more than the kind of rv, or 0 if that is no edge."""


@jax.jit
def lay_ground(mesh: Mesh, degrees: Table, triangles: Table, width: Array) -> Ground:
    arcs, columns = mesh.arcs, lax.rem(mesh.arcs.heads, width)
    tiles, later = tile_arcs(arcs, arcs.real), tile_arcs(arcs, arcs.tails < arcs.heads)
    return Ground(
        tiles,
        tiles.laid(arcs.heads),
        tiles.laid(columns, width),
        tiles.laid(jnp.arange(len(columns), dtype=jnp.int32)),
        tiles.laid(at(degrees, arcs.heads).astype(jnp.int32)),
        tiles.laid(triangles.astype(jnp.int32)),
        later,
        later.laid(columns, width),
    )


def _widths(cores: tuple[int, ...], k: int) -> list[int]:
    return [int(np.diff(p.CORE_STARTS[k])[core]) // k**2 for core in cores]


@partial(jax.jit, static_argnames=("pairs", "seats", "cores"))
def new_desk(mesh: Mesh, pairs: int, seats: int, cores: bool) -> Desk:
    n, k = len(mesh.arcs.upper) * cores, mesh.arcs.kinds
    totals = Totals(
        jnp.zeros((len(mesh.back) * k, k**2 + k**4), jnp.int64),
        jnp.zeros((n * k**2, sum(_widths(_FOR_ROOT, k))), jnp.int64),
        jnp.zeros((n * k**2, sum(_widths(_FOR_MIDDLE, k))), jnp.int64),
        jnp.zeros((n, k**5), jnp.int64),
    )
    reach = jnp.zeros((pairs, k**2), jnp.uint16 if seats < 1 << 16 else jnp.int32)
    return Desk(totals, reach, jnp.zeros(seats, jnp.int32))


@partial(jax.jit, static_argnames="k")
def sort_totals(
    parts: list[Totals], stand_ins: Int32[Array, " arcs"], k: int
) -> tuple[Table, Table, dict[int, Table]]:
    """`square`, `clique` and the cores, summed over the workers. For `stand_ins` see `Twins`."""
    totals = jax.tree.map(lambda *tables: sum(tables), *parts)

    def split(table: Table, widths: list[int], lead: int) -> list[Table]:
        pieces = jnp.split(table, np.cumsum(widths)[:-1], axis=1)
        return [piece.reshape(len(piece) // lead, lead * piece.shape[1]) for piece in pieces]

    square, clique = split(totals.on_arcs, [k**2, k**4], k)
    cores = {p.PENTAGON: totals.pentagons}
    for group, table in ((_FOR_ROOT, totals.on_roots), (_FOR_MIDDLE, totals.on_middles)):
        cores.update(zip(group, split(table, _widths(group, k), k**2), strict=True))
    return at(square, stand_ins), clique, cores


@partial(jax.jit, donate_argnames="desk", compiler_options=UNSHARED_STEPS)
def walk_block(desk: Desk, mesh: Mesh, ground: Ground, route: Route, span: Array) -> Desk:
    """Add the roots of that span of the route. They and their paths must fit the desk."""
    arcs, k, seats = mesh.arcs, mesh.arcs.kinds, len(desk.used)
    ra, tile, _ = block = _list_tiles(mesh, ground, route, span, seats // LANES)
    r, a, kind = at(arcs.tails, ra), at(arcs.heads, ra), pick(ground.tiles.kind, tile)
    lead = arcs.cell(ra) * k + kind

    def summed(x: Array, y: Array | None = None) -> Int64[Array, "tiles cells"]:
        x = x.astype(jnp.int64)
        product = x if y is None else outer(x, y.reshape(seats, -1))
        return product.reshape(-1, LANES, product.shape[1]).sum(axis=1)

    desk, (slot, chosen, parallel, link) = _count_paths(
        desk, mesh, ground, block, lead, route.width
    )
    corners = _count_corners(mesh, ground, block, link)
    cliques = outer(link[:, None] == 1 + jnp.arange(k), corners)
    on_arcs, on_roots, on_middles, pentagons = desk.totals
    on_arcs = add_at(on_arcs, (ra * k + kind,), jnp.hstack([summed(parallel), summed(cliques)]))
    if not on_roots.size:
        return desk._replace(totals=desk.totals._replace(on_arcs=on_arcs))
    roofs = pick(ground.triangles, tile)
    theta, wheel = summed(parallel, parallel), summed(corners, corners)
    bridge = summed(corners, parallel)
    amounts = {
        p.BANNER: summed(parallel, pick(ground.degrees, tile)),
        p.HOUSE: summed(parallel, roofs),
        p.THETA_END: theta,
        p.THETA_MIDDLE: theta * at(route.copies, r)[:, None],
        p.BRIDGE_MIDDLE: summed(_summed_by_pair(corners, slot, lead, k)),
        p.BRIDGE_END: bridge,
        p.BRIDGE_CHORD: bridge,
        p.WHEEL_RIM: wheel,
        p.WHEEL_HUB: wheel,
        p.EARED_CLIQUE: summed(cliques, roofs),
        p.BIPYRAMID_BASE: summed(cliques, corners),
    }
    on_roots, on_middles = (
        add_at(table, (node * k**2 + lead,), jnp.hstack([amounts[core] for core in group]))
        for table, node, group in ((on_roots, r, _FOR_ROOT), (on_middles, a, _FOR_MIDDLE))
    )
    pentagons = _add_pentagons(pentagons, ground, block, r, chosen, desk.reach, parallel)
    return desk._replace(totals=Totals(on_arcs, on_roots, on_middles, pentagons))


def _list_tiles(mesh: Mesh, ground: Ground, route: Route, span: Array, room: int) -> Block:
    first, last = span
    starts = lax.dynamic_slice_in_dim(route.starts, first, room + 1)  # every arc has a tile
    place, item = owners(starts, starts[0], room), starts[0] + jnp.arange(room)
    live, ra = item < route.starts[last], at(route.arcs, first + place)
    tile = at(ground.tiles.starts, at(mesh.arcs.heads, ra)) + item - at(starts, place)
    row = (at(route.ranks, first + place) - route.ranks[first]) * (route.width + 1)
    return Block(
        jnp.where(live, ra, route.arcs[first]),
        stored(jnp.where(live, tile.astype(jnp.int32), len(ground.heads) - 1)),
        jnp.where(live, row, 0),
    )


def _count_paths(
    desk: Desk, mesh: Mesh, ground: Ground, block: Block, lead: Array, width: Array
) -> tuple[Desk, Paths]:
    """The desk comes back with the block's pairs in `reach`."""
    arcs, (ra, tile, row), (_, cells) = mesh.arcs, block, desk.reach.shape
    columns = pick(ground.columns, tile)
    used, live = (row[:, None] + columns).ravel(), (columns < width).ravel()
    # For a moment `reach` elects the slots. Its zeros then mean a pair with no path.
    own = 1 + jnp.arange(len(used), dtype=desk.reach.dtype)
    reach = set_at(desk.reach, desk.used, 0)
    reach = set_at(reach, used, jnp.broadcast_to(own[:, None], (len(used), cells)))
    to_a = row + lax.rem(at(arcs.heads, ra), width)
    slot, of_arc = (at(reach, pair)[:, 0].astype(jnp.int32) for pair in (used, to_a))
    parallel = _summed_by_pair(live[:, None], slot, lead, arcs.kinds)
    link = pick(set_at(jnp.zeros(len(used) + 1, jnp.int32), of_arc, 1 + arcs.cell(ra)), slot)
    # `link` is never negative. XLA would copy `reach` if this write did not wait for every read.
    reach = set_at(reach, jnp.where(link < 0, 0, used), parallel.astype(reach.dtype))
    return Desk(desk.totals, reach, used), Paths(slot, live & (slot == own), parallel, link)


def _summed_by_pair(
    amounts: Array, slot: Int32[Array, " seats"], lead: Int32[Array, " tiles"], k: int
) -> Int32[Array, "seats cells"]:
    """For each path, the sum over all paths with its two ends, by the kinds of their arcs."""
    empty = jnp.zeros((len(slot) + 1, k**2 * amounts.shape[1]), jnp.int32)
    return pick(credit(empty, slot, jnp.repeat(lead, LANES) if k > 1 else 0, amounts), slot)


def _count_corners(
    mesh: Mesh, ground: Ground, block: Block, link: Int32[Array, " seats"]
) -> Int32[Array, "seats k**3"]:
    """For each path r-a-v, the nodes b next to all three: from each triangle rab, those abv."""
    arcs, k = mesh.arcs, mesh.arcs.kinds
    lanes = jnp.arange(_CORNER_LANES, dtype=jnp.int32)
    bases = stored(pick(ground.arcs, block.tile)).ravel()
    lengths = pick(ground.triangles, block.tile).sum(axis=2, dtype=jnp.int32).ravel() * (link > 0)

    def count(corners: Array, seat: Array, place: Array, live: Array) -> Array:
        ab, done = stored(pick(bases, seat)), stored(place * _CORNER_LANES)
        left = stored(jnp.where(live, pick(lengths, seat) - done, 0))
        entry = stored(at(mesh.starts, ab) + done)[:, None] + lanes
        av, ab, seat = stored(at(mesh.sides, entry)), ab[:, None], seat[:, None]
        target = seat + av - ab
        if k > 1:
            target = seat + at(ground.tiles.seats, av) - at(ground.tiles.seats, ab)
            cell = (pick(link, seat) - 1) * k**2 + arcs.cell(ab, at(mesh.facing, entry))
            target = target * k**3 + cell
        return add_at(corners, (jnp.where(lanes < left[:, None], target, len(corners)),), 1)

    empty, counts = jnp.zeros(len(link) * k**3, jnp.int32), -(-lengths // _CORNER_LANES)
    return fold_ranges(counts, count, empty, len(link) // 3).reshape(-1, k**3)


def _add_pentagons(
    pentagons: Table,
    ground: Ground,
    block: Block,
    roots: Int32[Array, " tiles"],
    chosen: Bool[Array, " seats"],
    reach: Integer[Array, "pairs k**2"],
    parallel: Int32[Array, "seats k**2"],
) -> Table:
    """Join the paths r-a-v of each slot to the paths r-b-c, for the later neighbors c of v."""
    later, k = ground.later_tiles, ground.degrees.shape[2]
    ends = stored(pick(ground.heads, block.tile)).ravel()

    def add(pentagons: Table, seat: Array, place: Array, live: Array) -> Table:
        tile = pick(later.starts, pick(ends, seat)) + place
        tile, own = stored(jnp.where(live, tile, len(later.kind) - 1)), seat // LANES
        pairs = stored(stored(pick(block.row, own))[:, None] + pick(ground.later_columns, tile))
        back = pick(reach, pairs).sum(axis=1, dtype=jnp.int32).astype(jnp.int64)
        if k > 1:
            back = outer(pick(later.kind, tile)[:, None] == jnp.arange(k), back)
        return add_at(pentagons, (pick(roots, own),), outer(pick(parallel, seat), back))

    counts = jnp.where(chosen, pick(jnp.diff(later.starts), ends), 0)
    return fold_ranges(counts, add, pentagons, len(ends) // 3)
