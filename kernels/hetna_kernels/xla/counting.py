"""Carries out a counting plan with JAX, in int64."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Int32, Int64

from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.graph import Graph, induced, side_by_side
from hetna_kernels.patterns import Plan, Sums, Watch, evaluator
from hetna_kernels.sizes import padded, size_class
from hetna_kernels.twins import Twins, find_twins
from hetna_kernels.xla import triangles, walk
from hetna_kernels.xla.devices import all_devices, calls_at_once
from hetna_kernels.xla.triangles import Arcs, Mesh, Table

_SMALLEST_NODES, _SMALLEST_ARCS = 576, 4224
_MOST_JOINED_ARCS = 1 << 20
_BLOCKS_A_ROUND = 8
"""Between rounds, progress shows and Ctrl-C is heard."""
_SLOTS_A_PATH = 128


class Room(NamedTuple):
    """The padded sizes. Graphs with the same room share their compiled kernels."""

    nodes: int
    arcs: int
    width: int
    """At least the nodes of any one part of the graph."""
    paths: int
    """In one block of roots."""
    roots: int


class Walked(NamedTuple):
    square: Table
    clique: Table
    cores: list[Table]
    stand_ins: Int32[Array, " arcs"]
    """The arc whose row of `square` holds for each arc; see `Twins`."""


_prepared: set[tuple[Room, Plan]] = set()


def run_plan(
    graph: Graph, plan: Plan, whole: Graph, watch: Watch
) -> Int64[np.ndarray, "nodes orbits"]:
    room = room_for(graph, whole, plan.kinds)
    if (room, plan) not in _prepared:
        _prepared.add((room, plan))
        watch.on_compile()
    with jax.enable_x64(True):
        mesh = build_mesh(graph, room)
        twins = find_twins(graph, np.asarray(mesh.starts))
        walked = _walk(graph, mesh, twins, plan, room, watch) if plan.size > 3 else None
        # With two kinds the tables are so wide that only one at a time should be made.
        summing = sum_plan if plan.kinds == 1 else sum_plan.__wrapped__  # type: ignore[attr-defined]
        sums = np.asarray(summing(mesh, walked, plan)).T[: graph.n].copy()
    twins.fill(sums)
    if not walked:  # the walk is what reports progress
        watch.advance(1)
    return sums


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
    paths = triangles.chunk_for(2 * arcs) // kinds**3
    most = np.diff(path_starts(whole, np.ones(whole.n, bool))[whole.indptr]).max()
    while paths < most:
        paths *= 4
    nodes = max(width, size_class(graph.n, 2))
    roots = min(_SLOTS_A_PATH * paths, 1 << 28) // width
    return Room(nodes, arcs, width, paths, max(1, min(nodes, roots)))


def build_mesh(graph: Graph, room: Room) -> Mesh:
    tails = graph.tails
    upper = graph.indptr[:-1] + np.bincount(tails[graph.indices < tails], minlength=graph.n)
    arcs = Arcs(
        *jax.device_put(
            [
                padded(graph.indptr, room.nodes + 1, len(tails)),
                padded(tails, room.arcs, room.nodes),
                padded(graph.indices, room.arcs),
                padded(graph.edge_codes, room.arcs),
                padded(upper.astype(np.int32), room.nodes, len(tails)),
            ]
        )
    )
    counts = triangles.count_triangles(arcs)
    entries = 2 * int(np.asarray(counts).sum(dtype=np.int64))
    if entries > 2**30:
        raise MemoryError("too many triangles to list")
    listed = min(16 * room.arcs, 1 << 22)
    while listed < entries:
        listed *= 4
    return triangles.list_triangles(arcs, counts, min(listed, 2**30))


def path_starts(graph: Graph, walked: Bool[np.ndarray, " nodes"]) -> Int64[np.ndarray, "arcs+1"]:
    """The running count, by first arc, of the two-arc paths that start at a walked node."""
    counts = graph.degrees[graph.indices] * np.repeat(walked, graph.degrees)
    return np.pad(np.cumsum(counts, dtype=np.int64), (1, 0))


def _blocks(starts: Int64[np.ndarray, "nodes+1"], room: Room) -> Iterator[tuple[int, int]]:
    first = 0
    while first < len(starts) - 1:
        fitting = int(np.searchsorted(starts, starts[first] + room.paths, side="right")) - 1
        last = min(fitting, first + room.roots)
        yield first, last
        first = last


def _walk(graph: Graph, mesh: Mesh, twins: Twins, plan: Plan, room: Room, watch: Watch) -> Walked:
    starts = path_starts(graph, twins.copies > 0)
    by_arc, copies = padded(starts, room.arcs + 1, starts[-1]), padded(twins.copies, room.nodes)
    ground = walk.Ground(mesh, *jax.device_put((by_arc, copies)), *survey(mesh, plan.kinds))
    blocks = np.array(list(_blocks(starts[graph.indptr], room)), np.int32)
    workers = min(2 if plan.kinds > 1 else 8, calls_at_once(all_devices()))
    sizes = room.roots, room.width, room.paths, plan.size == 5
    desks = [walk.new_desk(ground, *sizes) for _ in range(workers)]

    def work(worker: int, blocks: np.ndarray) -> None:
        with jax.enable_x64(True):  # it holds for one thread
            for first, last in blocks[worker::workers]:
                desks[worker] = walk.walk_block(desks[worker], ground, first, last, room.width)
            jax.block_until_ready(desks[worker])

    # The first block goes alone, or each worker would compile the kernel.
    for some in np.split(blocks, range(1, len(blocks), workers * _BLOCKS_A_ROUND)):
        thread_map(partial(work, blocks=some), range(workers))
        watch.advance(len(some) / len(blocks))
    square, clique, cores = walk.sort_totals([desk.totals for desk in desks], plan.kinds)
    return Walked(
        square, clique, cores, jax.device_put(padded(twins.arcs.astype(np.int32), room.arcs))
    )


@partial(jax.jit, static_argnames="kinds")
def survey(mesh: Mesh, kinds: int) -> tuple[Table, Table]:
    """The degrees of the nodes and the triangles of the arcs, which the walk reads."""
    operations = _Operations(mesh, None, kinds)
    return operations.spread(None, None), operations.close(None, None)


@partial(jax.jit, static_argnames="plan")
def sum_plan(mesh: Mesh, walked: Walked | None, plan: Plan) -> Int64[Array, "orbits nodes"]:
    value = evaluator(_Operations(mesh, walked, plan.kinds), plan.expressions)
    sums = jnp.zeros((plan.orbits, len(mesh.arcs.upper)), jnp.int64)

    for batch, weights in plan.batches:
        tables = [value(expression) for expression in batch]
        sums = jax.block_until_ready(add_weighted(sums, tables, *_entries(weights)))
    if walked and walked.cores:
        sums = add_weighted(sums, walked.cores, *_entries(plan.core_weights))
    shifts, inverses = plan.division
    return (sums >> shifts[:, None]) * inverses[:, None]


def _entries(weights: Int64[np.ndarray, "cells orbits"]) -> tuple[np.ndarray, ...]:
    cells, orbits = np.nonzero(weights)
    return cells, orbits, weights[cells, orbits]


class _Operations:
    def __init__(self, mesh: Mesh, walked: Walked | None, kinds: int) -> None:
        self.mesh, self.walked, self.kinds = mesh, walked, kinds
        self.on_arcs = jnp.ones((len(mesh.back), 1), jnp.int64)

    def spread(self, x: Table | None, y: Table | None) -> Table:
        x, y = (self.on_arcs if table is None else table for table in (x, y))
        return triangles.spread(self.mesh.arcs, x, y, self.kinds)

    def face(self, x: Table) -> Table:
        return triangles.face(self.mesh, x, self.kinds)

    def close(self, x: Table | None, y: Table | None) -> Table:
        x, y = (self.on_arcs if table is None else table for table in (x, y))
        return triangles.close(self.mesh, x, y, self.kinds)

    def times(self, x: Table, y: Table) -> Table:
        return multiply_cells(x, y)

    def head(self, y: Table) -> Table:
        return take_rows(y, self.mesh.arcs.heads)

    def reverse(self, x: Table) -> Table:
        return take_rows(x, self.mesh.back)

    def walk(self, degrees: Table, closed: Table) -> Walked | None:
        return self.walked

    def square(self, walked: Walked) -> Table:
        return take_rows(walked.square, walked.stand_ins)

    def clique(self, walked: Walked) -> Table:
        return walked.clique


@jax.jit
def multiply_cells(x: Table, y: Table) -> Table:
    return triangles.outer(x, y)


@jax.jit
def take_rows(table: Table, rows: Int32[Array, " rows"]) -> Table:
    return triangles.at(table, rows)


@jax.jit
def add_weighted(
    sums: Int64[Array, "orbits nodes"],
    tables: list[Table],
    cells: Int64[Array, " entries"],
    orbits: Int64[Array, " entries"],
    weights: Int64[Array, " entries"],
) -> Int64[Array, "orbits nodes"]:
    """A product with a sparse matrix, entry by entry: no device has a fast dense one in int64."""
    rows = jnp.vstack([table.T for table in tables])

    def add(sums: Array, entry: tuple[Array, Array, Array]) -> tuple[Array, None]:
        cell, orbit, weight = entry
        total = sums[orbit] + weight * rows[cell]
        return jax.lax.dynamic_update_index_in_dim(sums, total, orbit, 0), None

    return jax.lax.scan(add, sums, (cells, orbits, weights))[0]
