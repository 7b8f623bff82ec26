"""Carries out a counting plan with JAX, in int64."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Int32, Int64

from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.graph import Graph, induced, side_by_side
from hetna_kernels.patterns import BIPYRAMID_TIP, FIVE_CLIQUE, Plan, Sums, Watch
from hetna_kernels.program import CLIQUE, DEGREES, SQUARE, TRIANGLES, program_for
from hetna_kernels.sizes import padded, size_class
from hetna_kernels.twins import Twins, find_twins
from hetna_kernels.xla import triangles, walk
from hetna_kernels.xla.cliques import sum_cliques
from hetna_kernels.xla.devices import all_devices, calls_at_once
from hetna_kernels.xla.products import Tables, add_weighted, run_steps, terms_of
from hetna_kernels.xla.tiles import LANES
from hetna_kernels.xla.triangles import Arcs, Mesh, Table

_SMALLEST_NODES, _SMALLEST_ARCS = 576, 4224
_MOST_JOINED_ARCS = 1 << 20
_BLOCKS_A_ROUND = 32
"""Between rounds, progress shows and Ctrl-C is heard."""
_SEATS = (1 << 16) - 64
"""Few enough to number in 16 bits, so that a block's table of pairs stays in a CPU's cache."""
_NARROW = 2048
"""With no more nodes the table stays there anyway, and blocks are twice as large."""
_ACCELERATOR_SCALE = 16
"""There a block must be large, as each of its loops waits for the host."""
_ROOTS_A_BLOCK, _MOST_PAIRS = 256, 1 << 28
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Room(NamedTuple):
    """The padded sizes. Graphs with the same room share their compiled kernels."""

    nodes: int
    arcs: int
    halvings: int
    """See `Arcs`."""
    seats: int
    pairs: int
    """For one block of roots: see `walk.Desk`."""


def run_plan(
    graph: Graph, plan: Plan, whole: Graph, watch: Watch
) -> Int64[np.ndarray, "nodes orbits"]:
    room = room_for(graph, whole, plan.kinds)
    with jax.enable_x64(True):
        mesh = build_mesh(graph, room, plan.kinds)
        twins = find_twins(graph, np.asarray(mesh.starts))
        tables, cores = run_steps(mesh, {}, program_for(plan).levels[0]), []
        # Nothing waits for this call yet, so it runs while the host plans the route.
        cliques = sum_cliques(mesh, room.seats // 2) if plan.size == 5 else None
        if plan.size > 3:
            route, spans = plan_route(graph, twins, room, plan.kinds, whole.n)
            totals = _walk(mesh, tables, route, spans, room, plan.size == 5, watch)
            stand_ins = padded(twins.arcs.astype(np.int32), room.arcs)
            tables[SQUARE], tables[CLIQUE], found = walk.sort_totals(totals, stand_ins, plan.kinds)
        else:
            watch.advance(1)
        if cliques:
            found[BIPYRAMID_TIP], found[FIVE_CLIQUE] = cliques
            cores = [found[core] for core in sorted(found)]
        # With two kinds the tables are so wide that only a few at a time should be made.
        summing = sum_plan if plan.kinds == 1 else sum_plan.__wrapped__  # type: ignore[attr-defined]
        counts = np.asarray(summing(mesh, tables, cores, plan))[: graph.n].copy()
    twins.fill(counts)
    return counts


def run_within(
    graph: Graph, sets: Bool[np.ndarray, "sets colors"], plan: Plan, watch: Watch
) -> Iterator[Sums]:
    """The subgraphs are counted side by side, as one graph, which takes few calls."""
    waiting: list[tuple[int, np.ndarray, Graph]] = []

    def flush() -> Iterator[Sums]:
        places, rows, parts = zip(*waiting, strict=True)
        joined = side_by_side(parts)
        sums = run_plan(joined, plan, graph, watch.scaled(len(parts) / len(sets)))
        yield from map(Sums, places, rows, np.split(sums, np.cumsum([len(r) for r in rows])))
        waiting.clear()

    arcs = 0
    for place, colors in enumerate(sets):
        rows, part = induced(graph, colors.take(graph.colors))
        if waiting and arcs + len(part.indices) > max(_MOST_JOINED_ARCS, len(graph.indices)):
            yield from flush()
            arcs = 0
        if part.n:
            waiting.append((place, rows, part))
            arcs += len(part.indices)
    if waiting:
        yield from flush()


def subtract_rows(
    counts: Int64[np.ndarray, "nodes orbits"],
    places: Int64[np.ndarray, " rows"],
    rows: Int64[np.ndarray, "rows orbits"],
) -> None:
    counts[places] -= rows


def room_for(graph: Graph, whole: Graph, kinds: int) -> Room:
    """Rooms are far apart, as compiling costs more than padding does."""
    width = size_class(max(whole.n, _SMALLEST_NODES), 2)
    arcs = size_class(max(len(graph.indices), len(whole.indices), _SMALLEST_ARCS), 4)
    scale = _block_scale(width)
    seats = min(scale * _SEATS, 8 * arcs) // kinds**3
    # Any part of the whole fits, however its edges are divided into kinds.
    most = np.bincount(whole.tails, whole.degrees[whole.indices] + kinds * LANES).max()
    while seats < most:
        seats *= 4
    bits = int((whole.indptr[1:] - _first_rising(whole)).max()).bit_length()
    halvings = max(6, -(-bits // 3) * 3)
    pairs = max(min(max(scale * _ROOTS_A_BLOCK * width, 16 * seats), _MOST_PAIRS), width + 1)
    return Room(max(width, size_class(graph.n, 2)), arcs, halvings, seats, pairs)


def _block_scale(width: int) -> int:
    if jax.default_backend() != "cpu":
        return _ACCELERATOR_SCALE
    return 2 if width <= _NARROW else 1


def _first_rising(graph: Graph) -> Int32[np.ndarray, " nodes"]:
    falling = np.concatenate([[0], graph.indices < graph.tails]).cumsum(dtype=np.int32)
    return graph.indptr[:-1] + np.diff(falling[graph.indptr])


def build_mesh(graph: Graph, room: Room, kinds: int) -> Mesh:
    count = len(graph.indices)
    arcs = Arcs(
        jax.device_put(padded(graph.indptr, room.nodes + 1, count)),
        jax.device_put(padded(graph.tails, room.arcs, room.nodes)),
        jax.device_put(padded(graph.indices, room.arcs)),
        jax.device_put(padded(graph.edge_codes, room.arcs)),
        jax.device_put(padded(_first_rising(graph), room.nodes, count)),
        kinds,
        room.halvings,
    )
    counts = triangles.count_triangles(arcs)
    entries = 2 * int(np.asarray(counts).sum(dtype=np.int64))
    if entries > 2**30:
        raise MemoryError("too many triangles to list")
    listed = min(16 * room.arcs, 1 << 22)
    while listed < entries:
        listed *= 4
    return triangles.list_triangles(arcs, counts, min(listed, 2**30))


def plan_route(
    graph: Graph, twins: Twins, room: Room, kinds: int, width: int
) -> tuple[walk.Route, Int32[np.ndarray, "blocks 2"]]:
    """The route, and its span for each block. Degrees are mixed, so that all blocks are full."""
    roots = np.flatnonzero(twins.copies)
    roots = roots[np.argsort(np.arange(len(roots)) * _GOLDEN_RATIO % 1)]
    degrees = graph.degrees[roots]
    firsts = np.pad(np.cumsum(degrees), (1, 0))
    arcs = np.arange(firsts[-1]) + np.repeat(graph.indptr[roots] - firsts[:-1], degrees)
    by_kind = np.bincount(graph.tails * kinds + graph.edge_codes, minlength=graph.n * kinds)
    tiles = (-(-by_kind // LANES)).reshape(-1, kinds).sum(axis=1)
    starts = np.pad(np.cumsum(tiles.take(graph.indices.take(arcs))), (1, 0))
    by_root, bounds = starts[firsts], [0]
    while (first := bounds[-1]) < len(roots):
        fitting = np.searchsorted(by_root, by_root[first] + room.seats // LANES, side="right") - 1
        bounds.append(min(int(fitting), first + room.pairs // (width + 1)))
    route = (
        padded(arcs.astype(np.int32), room.arcs),
        padded(np.repeat(np.arange(len(roots), dtype=np.int32), degrees), room.arcs),
        padded(starts, room.arcs + room.seats // LANES + 1, starts[-1]),
        padded(twins.copies, room.nodes),
        np.int32(width),
    )
    return walk.Route(*jax.device_put(route)), np.array(list(pairwise(firsts[bounds])), np.int32)


def _walk(
    mesh: Mesh,
    tables: Tables,
    route: walk.Route,
    spans: Int32[np.ndarray, "blocks 2"],
    room: Room,
    cores: bool,
    watch: Watch,
) -> list[walk.Totals]:
    ground = walk.lay_ground(mesh, tables[DEGREES], tables[TRIANGLES], route.width)
    workers = min(2 if mesh.arcs.kinds > 1 else 8, calls_at_once(all_devices()))
    desks = [walk.new_desk(mesh, room.pairs, room.seats, cores) for _ in range(workers)]

    def work(worker: int, spans: np.ndarray) -> None:
        with jax.enable_x64(True):  # it holds for one thread
            for span in spans[worker::workers]:
                desks[worker] = walk.walk_block(desks[worker], mesh, ground, route, span)
            jax.block_until_ready(desks[worker])

    # The first block goes alone, or each worker would compile the kernel.
    for some in np.split(spans, range(1, len(spans), workers * _BLOCKS_A_ROUND)):
        thread_map(partial(work, spans=some), range(workers))
        watch.advance(len(some) / len(spans))
    return [desk.totals for desk in desks]


@partial(jax.jit, static_argnames="plan")
def sum_plan(
    mesh: Mesh, tables: Tables, cores: list[Table], plan: Plan
) -> Int64[Array, "nodes orbits"]:
    program = program_for(plan)
    for steps in program.levels[1:]:
        tables = tables | run_steps(mesh, tables, steps)
    sums, results = jnp.zeros((plan.orbits, len(mesh.arcs.upper)), jnp.int64), iter(program.results)
    for batch, weights in plan.batches:
        steps = tuple(islice(results, len(batch)))
        made = run_steps(mesh, tables, steps)
        sums = add_weighted(sums, [made[step.out] for step in steps], *terms_of(weights))
        jax.block_until_ready(sums)
    if cores:
        sums = add_weighted(sums, cores, *terms_of(plan.core_weights))
    shifts, inverses = plan.division
    return (sums.T >> shifts) * inverses
