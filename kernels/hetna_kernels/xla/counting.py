"""Carries out a counting plan with JAX, in int64."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Int64

from hetna_kernels.graph import Graph
from hetna_kernels.patterns import CORE_STARTS, WALK, Plan, evaluator
from hetna_kernels.xla.triangles import (
    CHUNK,
    Arcs,
    Mesh,
    add_at,
    at,
    cell_of,
    count_triangles,
    list_triangles,
    offsets,
    outer,
)
from hetna_kernels.xla.walk import Seeds, Sums, walk_block

Table = Int64[Array, "rows cells"]


class Room(NamedTuple):
    """The padded sizes. Graphs with the same room share their compiled kernels."""

    nodes: int
    arcs: int
    paths: int
    """In one block of roots."""
    roots: int


_prepared: set[tuple[Room, Plan]] = set()


def run_plan(
    graph: Graph,
    plan: Plan,
    whole: Graph,
    advance: Callable[[float], object],
    on_compile: Callable[[], object],
) -> Int64[np.ndarray, "nodes orbits"]:
    """The twin of `cpu.counting.run_plan`."""
    room = room_for(whole)
    if (room, plan) not in _prepared:
        _prepared.add((room, plan))
        on_compile()
    with jax.enable_x64(True):
        try:
            mesh = build_mesh(graph, room)
            sums = _walk(graph, mesh, plan, room, advance) if plan.size > 3 else None
            totals = np.asarray(weigh_patterns(mesh, sums, plan))
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" in str(error):
                raise MemoryError("the JAX device is full") from error
            raise
    if sums is None:
        advance(1)
    return totals[: graph.n].copy()


def room_for(graph: Graph) -> Room:
    nodes, arcs = _rounded(graph.n, 256, 2), _rounded(len(graph.indices), 4096, 2)
    paths = min(arcs, _rounded(int(np.diff(_path_starts(graph)).max()), 1 << 16, 4))
    return Room(nodes, arcs, paths, roots=max(1, min(nodes, 64 * paths // nodes)))


def build_mesh(graph: Graph, room: Room) -> Mesh:
    def padded(array: np.ndarray, length: int, fill: int) -> Array:
        return jax.device_put(np.pad(array, (0, length - len(array)), constant_values=fill))

    arcs = Arcs(
        padded(graph.indptr, room.nodes + 1, len(graph.indices)),
        padded(graph.tails, room.arcs, room.nodes),
        padded(graph.indices, room.arcs, 0),
        padded(graph.edge_codes, room.arcs, 0),
    )
    counts = count_triangles(arcs)
    entries = 2 * int(np.asarray(counts).sum(dtype=np.int64))
    if entries > 2**30:
        raise MemoryError("too many triangles to list")
    return list_triangles(
        arcs, counts, min(_rounded(entries, min(64 * room.arcs, 1 << 22), 4), 2**30)
    )


def _rounded(needed: int, least: int, factor: int) -> int:
    while least < needed:
        least *= factor
    return least


def _path_starts(graph: Graph) -> Int64[np.ndarray, "nodes+1"]:
    return np.pad(np.cumsum(graph.degrees[graph.indices], dtype=np.int64), (1, 0))[graph.indptr]


def _blocks(starts: Int64[np.ndarray, "nodes+1"], room: Room) -> Iterator[tuple[int, int]]:
    first = 0
    while first < len(starts) - 1:
        fitting = int(np.searchsorted(starts, starts[first] + room.paths, side="right")) - 1
        last = min(fitting, first + room.roots)
        yield first, last
        first = last


def _walk(
    graph: Graph, mesh: Mesh, plan: Plan, room: Room, advance: Callable[[float], object]
) -> Sums:
    seeds, sums = start_walk(mesh, plan)
    starts = _path_starts(graph)
    for first, last in _blocks(starts, room):
        sums = walk_block(
            mesh, seeds, sums, np.int32(first), np.int32(last), room.roots, room.paths
        )
        sums.square.block_until_ready()
        advance(float(starts[last] - starts[first]) / float(starts[-1]))
    return sums


@partial(jax.jit, static_argnames="plan")
def start_walk(mesh: Mesh, plan: Plan) -> tuple[Seeds, Sums]:
    value = evaluator(_Operations(mesh, plan.kinds, None), WALK[1:])
    degrees, triangles = map(value, WALK[1:])
    seeds = Seeds(degrees, triangles, offsets(at(degrees.sum(axis=1), mesh.arcs.heads)))
    widths = np.diff(CORE_STARTS[plan.kinds]) if plan.size == 5 else ()
    square, clique = (jnp.zeros((len(triangles), plan.kinds**e), jnp.int64) for e in (3, 5))
    cores = tuple(jnp.zeros((len(degrees), width), jnp.int64) for width in widths)
    return seeds, Sums(square, clique, cores)


@partial(jax.jit, static_argnames="plan")
def weigh_patterns(mesh: Mesh, sums: Sums | None, plan: Plan) -> Int64[Array, "nodes orbits"]:
    """Count the patterns that come apart, and sum them and the walk's cores by the plan."""
    value = evaluator(_Operations(mesh, plan.kinds, sums), plan.expressions)
    tables = [(jnp.hstack([value(e) for e in batch]), weights) for batch, weights in plan.batches]
    if sums and sums.cores:
        core_weights = np.split(plan.core_weights, CORE_STARTS[plan.kinds, 1:-1])
        tables += zip(sums.cores, core_weights, strict=True)
    totals = jnp.zeros((len(mesh.arcs.indptr) - 1, plan.orbits), jnp.int64)
    for table, weights in tables:
        orbits = np.flatnonzero(weights.any(axis=0))
        totals = totals.at[:, orbits].add(table @ weights[:, orbits], unique_indices=True)
    return totals


class _Operations(NamedTuple):
    """`spread` is a product with the adjacency matrix, and `close` a product masked by it."""

    mesh: Mesh
    kinds: int
    sums: Sums | None

    def spread(self, x: Table | None, y: Table | None) -> Table:
        arcs = self.mesh.arcs
        every = jnp.arange(len(arcs.heads))
        amounts = outer(_rows(x, every), _rows(y, arcs.heads))
        out = jnp.zeros((len(arcs.indptr) - 1, self.kinds, amounts.shape[1]), jnp.int64)
        out = add_at(out, (arcs.tails, cell_of(arcs, self.kinds, every)), amounts)
        return out.reshape(len(out), -1)

    def close(self, x: Table | None, y: Table | None) -> Table:
        mesh, entries = self.mesh, self.mesh.starts[-1]

        def add(chunk: Array, out: Array) -> Array:
            entry = chunk * CHUNK + jnp.arange(CHUNK, dtype=jnp.int32)
            uv, uw, vw = (at(arcs, entry) for arcs in (mesh.bases, mesh.sides, mesh.facing))
            places = (
                jnp.where(entry < entries, uv, len(out)),
                cell_of(mesh.arcs, self.kinds, uw, vw),
            )
            return add_at(out, places, outer(_rows(x, uw), _rows(y, vw)))

        width = np.prod([1 if table is None else table.shape[1] for table in (x, y)])
        out = jnp.zeros((len(mesh.back), self.kinds**2, width), jnp.int64)
        return lax.fori_loop(0, (entries + CHUNK - 1) // CHUNK, add, out).reshape(len(out), -1)

    def times(self, x: Table, y: Table) -> Table:
        return outer(x, y)

    def head(self, y: Table) -> Table:
        return at(y, self.mesh.arcs.heads)

    def reverse(self, x: Table) -> Table:
        return at(x, self.mesh.back)

    def walk(self, _degrees: Table, _triangles: Table) -> Sums | None:
        return self.sums

    def square(self, sums: Sums) -> Table:
        return sums.square

    def clique(self, sums: Sums) -> Table:
        return sums.clique


def _rows(table: Table | None, rows: Array) -> Table:
    return jnp.ones((len(rows), 1), jnp.int64) if table is None else at(table, rows)
