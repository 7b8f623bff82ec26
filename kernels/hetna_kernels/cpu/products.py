"""Runs the steps of a `program` for a range of nodes, and solves its equations.

With two kinds, tables have many widths. Their steps loop over cells, so as to compile once.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Int64, UInt8, UInt32

from hetna_kernels.cpu.cells import (
    LANES,
    SPLIT,
    add,
    add_from,
    blank_table,
    clear,
    label_of,
    labeled,
    nothing,
    read,
    read_from,
)
from hetna_kernels.cpu.lookups import inlined, kernel, prefetch_item
from hetna_kernels.cpu.triangles import Mesh, Table
from hetna_kernels.cpu.walk import Form, kind_of, stage
from hetna_kernels.cpu.weights import Equations
from hetna_kernels.program import CLOSE, FACE, HEAD, ITSELF, ONES, SPREAD, TIMES_ON_ARCS

NODES_AT_ONCE = LANES
"""The equations take a vector at a time: a lane for each subgraph, or else for each node."""
_VECTOR = (0,) * LANES
_AHEAD, _LINE_CELLS = 8, 8

Steps = Int64[np.ndarray, "steps 6"]
Cells = Int64[np.ndarray, " cells"]
Factor = tuple[int, int, int, int]
"""A table's start, the distance between its rows, their cells, and which row an arc reads."""


class Store(NamedTuple):
    """All tables of a program, in one array."""

    cells: Cells
    starts: Int64[np.ndarray, " tables"]
    """The results start in a worker's `Slate.rows` instead."""
    widths: Int64[np.ndarray, " tables"]


class Faces(NamedTuple):
    """The triangles uvw of a few nodes u, in the order of `Mesh.sides`."""

    arcs: UInt32[np.ndarray, " room"]
    """The arcs vw."""
    labels: UInt8[np.ndarray, " room"]


class Slate(NamedTuple):
    """One worker's room for a few nodes."""

    rows: Int64[np.ndarray, "nodes cells"]
    """The results, and then the cores."""
    flat: Cells
    """The same memory."""
    classes: Int64[np.ndarray, "classes lanes"]
    sums: Int64[np.ndarray, "orbits lanes"]


def new_faces(mesh: Mesh, first: int, last: int) -> Faces:
    bounds = mesh.starts[mesh.indptr[np.r_[first:last:NODES_AT_ONCE, last]]]
    room = np.diff(bounds).max(initial=0)
    return Faces(np.empty(room, np.uint32), np.empty(room, np.uint8))


def new_slate(equations: Equations, cells: int) -> Slate:
    rows, classes = blank_table(NODES_AT_ONCE, cells), int(equations.classes.max()) + 1
    sums = blank_table(len(equations.shifts), LANES)
    return Slate(rows, rows.ravel(), blank_table(classes, LANES), sums)


@kernel
def fill(mesh: Mesh, store: Store, steps: Steps, faces: Faces, first: int, last: int) -> None:
    """Make these nodes' rows, and those of their arcs."""
    for step in range(len(steps)):
        origin, stride = store.starts[steps[step, 1]], store.widths[steps[step, 1]]
        for start in range(first, last, NODES_AT_ONCE):
            span = start, min(start + NODES_AT_ONCE, last)
            if steps[step, 0] == FACE:
                _list_faces(mesh, faces, span)
            _run(mesh.form, mesh, store, steps[step], faces, store.cells, origin, stride, span)


@kernel
def solve(
    mesh: Mesh,
    store: Store,
    steps: Steps,
    equations: Equations,
    cores: Int64[np.ndarray, "workers last_nodes core_cells"],
    early: Int64[np.ndarray, "workers first_nodes orbits"],
    faces: Faces,
    slate: Slate,
    counts: Int64[np.ndarray, "lanes nodes orbits"],
    first: int,
    last: int,
) -> None:
    """Write these nodes' counts. For `cores` and `early` see `Credits`."""
    rows, flat, sums = slate.rows, slate.flat, slate.sums
    width, skipped = rows.shape[1], early.shape[1]
    shifts, inverses = equations.shifts, equations.inverses
    for start in range(first, last, NODES_AT_ONCE):
        stop = min(start + NODES_AT_ONCE, last)
        for cell in range(len(flat)):
            flat[cell] = 0
        _list_faces(mesh, faces, (start, stop))
        for step in range(len(steps)):
            origin = store.starts[steps[step, 1]] - start * width
            _run(mesh.form, mesh, store, steps[step], faces, flat, origin, width, (start, stop))
        for worker in range(len(cores)):
            for node in range(max(start, skipped), stop):
                own = cores[worker, node - skipped]
                into = rows[node - start, width - len(own) :]
                for cell in range(len(own)):
                    into[cell] += own[cell]
        for node in range(start, stop):
            if len(mesh.form) == LANES or node == start:
                _weigh(mesh.form, equations, slate, (node - start) * width)
            lane = 0 if len(mesh.form) == LANES else node - start
            for worker in range(len(early) if len(mesh.form) == SPLIT and node < skipped else 0):
                for orbit in range(len(sums)):
                    sums[orbit, lane] += early[worker, node, orbit]
            for subgraph in range(LANES if len(mesh.form) == LANES else 1):
                for orbit in range(len(sums)):
                    halved = sums[orbit, np.uint64(lane + subgraph)] >> (shifts[orbit] & 63)
                    counts[subgraph, np.uint64(node), orbit] = halved * inverses[orbit]


@kernel
def subtract_rows(table: Table, places: Int64[np.ndarray, " rows"], rows: Table) -> None:
    for row in range(len(places)):
        into, own = table[places[row]], rows[row]
        for cell in range(len(own)):
            into[cell] -= own[cell]


@inlined
def _weigh(form: Form, equations: Equations, slate: Slate, origin: int) -> None:
    """Fill `slate.sums`: for the subgraphs of the node whose row starts there, or for all nodes."""
    (rows, flat, classes, sums), (starts, columns, values) = slate, equations.by_orbit
    for row in range(len(classes)):
        clear(_VECTOR, classes, row, 0)
    for i in range(len(equations.cells)):
        cell, into = equations.cells[i], equations.classes[i]
        if len(form) == LANES:
            add(classes, into, read_from(_VECTOR, flat, origin + LANES * cell, 0))
        else:
            for lane in range(LANES):
                classes[into, lane] += rows[lane, cell]
    for orbit in range(len(sums)):
        total = nothing(_VECTOR, 0)
        for entry in range(starts[orbit], starts[orbit + 1]):
            total += read(_VECTOR, classes, columns[entry], 0) * values[entry]
        clear(_VECTOR, sums, orbit, 0)
        add(sums, orbit, total)


@stage
def _list_faces(mesh: Mesh, faces: Faces, span: tuple[int, int]) -> None:
    """One list serves all steps, whose loops then have no branch."""
    starts, sides, listed = mesh.starts, mesh.sides, np.uint32(0)
    for uv in range(mesh.indptr[span[0]], mesh.indptr[span[1]]):
        across = np.int64(starts[mesh.back[uv]]) - starts[uv]
        for entry in range(starts[uv], starts[uv + 1]):
            faces.arcs[listed] = vw = sides[np.uint64(entry + across)]
            edges = kind_of(mesh, vw) * kind_of(mesh, uv) * kind_of(mesh, sides[entry])
            faces.labels[listed] = label_of(edges)
            listed += np.uint32(1)


@stage
def _run(
    form: Form,
    mesh: Mesh,
    store: Store,
    step: Int64[np.ndarray, "6"],
    faces: Faces,
    out: Cells,
    origin: int,
    stride: int,
    span: tuple[int, int],
) -> None:
    """Add to the rows of `out` that start at `origin` and lie `stride` apart."""
    indptr, starts, sides = mesh.indptr, mesh.starts, mesh.sides
    operation, (first, last) = step[0], span
    factors = store.cells, _factor(store, step[2], step[3]), _factor(store, step[4], step[5])
    if operation in (TIMES_ON_ARCS, CLOSE):
        first, last = indptr[first], indptr[last]
    for row in range(np.uint32(first), np.uint32(last)):
        total, place = nothing(form, 0), origin + np.int64(row) * stride
        if operation == SPREAD:
            for uv in range(indptr[row], indptr[row + 1]):
                if len(form) == SPLIT:
                    _fetch(mesh, factors, np.uint32(min(uv + _AHEAD, len(mesh.heads) - 1)))
                arc, label = np.uint32(uv), label_of(kind_of(mesh, uv))
                total = _gather(form, mesh, factors, arc, arc, label, total, out, place)
        elif operation == FACE:
            listed = starts[indptr[first]]
            for i in range(starts[indptr[row]] - listed, starts[indptr[row + 1]] - listed):
                if len(form) == SPLIT and i + _AHEAD < starts[indptr[last]] - listed:
                    _fetch(mesh, factors, faces.arcs[np.uint32(i + _AHEAD)])
                vw, label = faces.arcs[np.uint32(i)], np.int64(faces.labels[np.uint32(i)])
                total = _gather(form, mesh, factors, vw, vw, label, total, out, place)
        elif operation == CLOSE:
            across = np.int64(starts[mesh.back[row]]) - starts[row]
            for entry in range(starts[row], starts[row + 1]):
                uw, vw = sides[entry], sides[np.uint64(entry + across)]
                label = label_of(kind_of(mesh, uw) * kind_of(mesh, vw))
                total = _gather(form, mesh, factors, uw, vw, label, total, out, place)
        else:
            own = np.uint32(row)
            total = _gather(form, mesh, factors, own, own, label_of(total), total, out, place)
        if len(form) != SPLIT:
            add_from(out, place, total)


@inlined
def _factor(store: Store, table: int, row: int) -> Factor:
    return store.starts[table], store.widths[table] * (table != ONES), store.widths[table], row


@inlined
def _place(mesh: Mesh, factor: Factor, arc: int) -> np.int64:
    start, stride, _, which = factor
    row = np.uint32(arc)
    if which != ITSELF:
        row = mesh.heads[row] if which == HEAD else mesh.back[row]
    return start + np.int64(row) * stride


@inlined
def _fetch(mesh: Mesh, factors: tuple[Cells, Factor, Factor], arc: int) -> None:
    """Rows of two kinds take so many instructions that the processor would not look this far."""
    cells, x, y = factors
    for factor in (x, y):
        place = _place(mesh, factor, arc)
        for cell in range(0, factor[1], _LINE_CELLS):
            prefetch_item(cells, place + cell)


@inlined
def _gather(
    form: Form,
    mesh: Mesh,
    factors: tuple[Cells, Factor, Factor],
    i: int,
    j: int,
    label: int,
    total: Any,
    out: Cells,
    place: int,
) -> Any:
    """Add x[i] ⊗ y[j] under that label: with two kinds to `out`, or else to `total`."""
    cells, x, y = factors
    left, right = _place(mesh, x, i), _place(mesh, y, j)
    if len(form) != SPLIT:
        term = labeled(form, label, 0) * read_from(form, cells, left, 0)
        return total + (term * read_from(form, cells, right, 0) if y[1] else term)
    nx, ny = x[2], y[2]
    place += label * nx * ny
    if ny == 1:
        _add_scaled(form, out, place, cells, left, nx, 1)
    else:
        for cell in range(nx):
            factor = cells[np.uint64(left + cell)]
            _add_scaled(form, out, place + cell * ny, cells, right, ny, factor)
    return total


@inlined
def _add_scaled(
    form: Form, out: Cells, place: int, cells: Cells, start: int, count: int, factor: int
) -> None:
    if count >= 8:
        for part in range(0, count, 8):
            add_from(out, place + part, read_from(form, cells, start + part, 3) * factor)
    elif count == 4:
        add_from(out, place, read_from(form, cells, start, 2) * factor)
    elif count == 2:
        add_from(out, place, read_from(form, cells, start, 1) * factor)
    else:
        add_from(out, place, read_from(form, cells, start, 0) * factor)
