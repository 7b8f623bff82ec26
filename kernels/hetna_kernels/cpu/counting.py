"""Carries out a counting plan with Numba."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from jaxtyping import Bool, Int64

from hetna_kernels.cpu import products, triangles, walk
from hetna_kernels.cpu.cells import LANES, PLAIN, blank_table, cell_count
from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.cpu.triangles import Mesh, Table, workers_for
from hetna_kernels.cpu.weights import core_weights, equations_of
from hetna_kernels.graph import Graph, subgraph
from hetna_kernels.patterns import MOST_SHARED_COUNTS, Plan, Sums, Watch
from hetna_kernels.program import CLIQUE, DEGREES, ONES, SQUARE, TRIANGLES, Steps, program_for
from hetna_kernels.twins import Twins, find_twins

LEAST_LANE_ARCS = 30_000
"""Fewer would not repay compiling the kernels again."""
_LEAST_LANES_AN_ARC = 2
"""A walk with lanes costs about this many without."""
_PATHS_A_ROUND = 50_000_000
"""Between rounds, progress shows and Ctrl-C is heard."""
_DESK_BYTES = 1 << 30

subtract_rows = products.subtract_rows


def run_plan(
    graph: Graph, plan: Plan, whole: Graph, watch: Watch
) -> Int64[np.ndarray, "nodes orbits"]:
    return _run(graph, plan, plan.kinds, watch)[0]


def run_within(
    graph: Graph, sets: Bool[np.ndarray, "sets colors"], plan: Plan, watch: Watch
) -> Iterator[Sums]:
    """Sets that differ only in the rarest colors overlap most, so they share a walk."""
    rarest = np.argsort(np.bincount(graph.colors, graph.degrees, sets.shape[1]), kind="stable")
    groups: dict[bytes, list[int]] = {}
    for place, colors in enumerate(sets):
        groups.setdefault(colors[rarest[LANES.bit_length() - 1 :]].tobytes(), []).append(place)
    for places in groups.values():
        by_node = np.packbits(sets[places], axis=0, bitorder="little")[0].take(graph.colors)
        by_arc = np.repeat(by_node, graph.degrees) & by_node.take(graph.indices)
        rows, part = subgraph(graph._replace(edge_codes=by_arc), by_arc > 0)
        arcs, used = len(part.indices), np.bitwise_count(part.edge_codes).sum(dtype=np.int64)
        if (
            len(graph.indices) >= LEAST_LANE_ARCS
            and arcs <= MOST_SHARED_COUNTS // plan.orbits
            and used > _LEAST_LANES_AN_ARC * arcs
        ):
            sums = _run(part, plan, LANES, watch.scaled(len(places) / len(sets)))
            yield from (
                Sums(place, rows, sums[lane]).trimmed() for lane, place in enumerate(places)
            )
            continue
        for lane, place in enumerate(places):
            kept, own = subgraph(part, part.edge_codes & (1 << lane) > 0)
            if own.n:
                own = own._replace(edge_codes=np.zeros_like(own.edge_codes))
                yield Sums(
                    place, rows[kept], _run(own, plan, PLAIN, watch.scaled(1 / len(sets)))[0]
                )


def _run(
    graph: Graph, plan: Plan, form: int, watch: Watch
) -> Int64[np.ndarray, "lanes nodes orbits"]:
    program, equations = program_for(plan), equations_of(plan)
    mesh = triangles.build_mesh(graph, form)
    store, twins = _new_store(plan, graph, form), find_twins(graph, mesh.starts)
    spans = _spans(mesh, int(store.widths.sum()))

    def fill(steps: Steps, span: tuple[int, int]) -> None:
        products.fill(mesh, store, np.array(steps), products.new_faces(mesh, *span), *span)

    thread_map(partial(fill, program.levels[0]), spans)
    cores, early = _walk(graph, mesh, twins, store, plan, watch)
    for steps in program.levels[1:]:
        thread_map(partial(fill, steps), spans)
    counts = np.empty((cell_count(form, 0), graph.n, plan.orbits), np.int64)
    width = int(store.widths[len(program.on_arcs) :].sum()) + cores.shape[2]

    def solve(span: tuple[int, int]) -> None:
        tables = store, np.array(program.results), equations, cores, early
        room = products.new_faces(mesh, *span), products.new_slate(equations, width)
        products.solve(mesh, *tables, *room, counts, *span)

    thread_map(solve, spans)
    for lane in counts:
        twins.fill(lane)
    return counts


def _new_store(plan: Plan, graph: Graph, form: int) -> products.Store:
    program = program_for(plan)
    widths = np.array([cell_count(form, edges) for edges in program.edges])
    kept, results = np.split(widths, [len(program.on_arcs)])
    rows = np.where(program.on_arcs, len(graph.indices), graph.n)
    rows[ONES] = 1
    rows[[SQUARE, CLIQUE]] *= plan.size > 3
    sizes = -(-rows * kept // LANES) * LANES  # whole cache lines
    cells = blank_table(1, int(sizes.sum()))[0]
    cells[: kept[ONES]] = 1
    starts = np.concatenate([np.cumsum(sizes) - sizes, np.cumsum(results) - results])
    return products.Store(cells, starts, widths)


def _spans(mesh: Mesh, cells: int) -> list[tuple[int, int]]:
    """Ranges of nodes with about equal work, several for each worker."""
    steps = 4 * np.arange(len(mesh.indptr)) + mesh.indptr + mesh.starts[mesh.indptr] // 4
    pieces = 4 * workers_for(int(steps[-1]) * cells // 32) - 3
    return list(pairwise(np.searchsorted(steps, np.linspace(0, steps[-1], pieces + 1)).tolist()))


def _walk(
    graph: Graph, mesh: Mesh, twins: Twins, store: products.Store, plan: Plan, watch: Watch
) -> tuple[Int64[np.ndarray, "workers _ cells"], Int64[np.ndarray, "workers _ orbits"]]:
    """Fill the two arc tables, and return what `walk.new_credits` does."""
    if plan.size < 4:
        watch.advance(1)
        return walk.new_credits(mesh, 0, plan)

    def table(place: int, rows: int) -> Table:
        return store.cells[store.starts[place] :][: rows * store.widths[place]].reshape(rows, -1)

    on_arcs = (table(place, len(graph.indices)) for place in (TRIANGLES, SQUARE, CLIQUE))
    tables = walk.Tables(twins.copies.astype(np.uint32), table(DEGREES, graph.n), *on_arcs)
    form = len(mesh.form)
    walked = np.repeat(twins.copies > 0, graph.degrees)
    steps = int(graph.degrees.take(graph.indices[walked]).sum(dtype=np.int64))
    steps = min(form, 2) * (steps + int(np.square(np.diff(mesh.starts), dtype=np.int64).sum()))
    desk = walk.new_desk(mesh)
    desk_bytes = sum(x.nbytes for x in walk.new_credits(mesh, 1, plan)) + 2 * desk.diamonds.nbytes
    workers = min(workers_for(10 * steps), max(2, _DESK_BYTES // desk_bytes))
    desks = [desk, *(walk.new_desk(mesh) for _ in range(workers - 1))]
    cores, early = walk.new_credits(mesh, workers, plan)
    weights = core_weights(plan)
    credits = [
        walk.Credits(*own, weights, blank_table(2, cores.shape[2]))
        for own in zip(cores, early, strict=True)
    ]
    rounds = 1 + steps // (_PATHS_A_ROUND * workers)
    stride = rounds * workers

    def work(root: int) -> None:
        own = root % workers
        walk.walk(mesh, tables, desks[own], credits[own], root, stride, plan.size == 5)

    for start in range(0, stride, workers):
        thread_map(work, range(start, start + workers))
        watch.advance(1 / rounds)
    skipped = np.flatnonzero(~walked)
    tables.square[skipped] = tables.square[twins.arcs[skipped]]
    return cores, early
