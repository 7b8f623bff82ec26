"""A plan as lists of steps over one array of cells, which `products` runs in a few calls."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from jaxtyping import Int64, UInt32

from hetna_kernels.cpu.cells import cell_count
from hetna_kernels.patterns import WALK, Expression, Plan

TIMES, TIMES_ON_ARCS, SPREAD, CLOSE, FACE = range(5)
ITSELF, HEAD, REVERSE = range(3)
"""Which row of a table an arc reads."""

Steps = Int64[np.ndarray, "steps 6"]
"""The operation, the table that it adds to, and for each factor its table and which row."""

ONES, DEGREES, TRIANGLES, SQUARE, CLIQUE = range(5)
"""The tables that every program has, of which the walk reads two and writes two."""


class Weights(NamedTuple):
    """A matrix in CSR form."""

    starts: UInt32[np.ndarray, "rows+1"]
    columns: UInt32[np.ndarray, " entries"]
    values: Int64[np.ndarray, " entries"]


class Equations(NamedTuple):
    """Symmetric cells have equal weights, so they are summed first, as a class."""

    cells: UInt32[np.ndarray, " weighted"]
    classes: UInt32[np.ndarray, " weighted"]
    by_orbit: Weights
    shifts: Int64[np.ndarray, " orbits"]
    inverses: Int64[np.ndarray, " orbits"]


class Program(NamedTuple):
    on_arcs: Int64[np.ndarray, " kept"]
    """For each table that later steps read: 1 if it has a row for each arc, not for each node."""
    widths: Int64[np.ndarray, " tables"]
    """The cells of those, and then of the results, which are made for a few nodes at a time."""
    levels: list[Steps]
    """Each reads only what those before it wrote. The walk follows the first."""
    results: Steps
    equations: Equations
    core_weights: Weights


class _Value(NamedTuple):
    table: int
    row: int = ITSELF


@cache
def program_for(plan: Plan, form: int) -> Program:
    on_arcs, edges, ready = [0, 0, 1, 1, 1], [0, 1, 2, 3, 5], [0, 1, 1, 2, 2]
    kept: dict[Expression | None, int] = {None: ONES, WALK[1]: DEGREES, WALK[2]: TRIANGLES}
    kept |= {("square", WALK): SQUARE, ("clique", WALK): CLIQUE}
    levels: dict[int, list[list[int]]] = defaultdict(list)
    levels[0] = [[SPREAD, DEGREES, *[ONES, ITSELF] * 2], [CLOSE, TRIANGLES, *[ONES, ITSELF] * 2]]

    def add_step(operation: int, x: _Value, y: _Value, steps: list[list[int]]) -> int:
        steps.append([operation, len(edges), *x, *y])
        own = {SPREAD: 1, CLOSE: 2, FACE: 3}.get(operation, 0)
        edges.append(own + edges[x.table] + edges[y.table])
        return len(edges) - 1

    def parsed(expression: Expression) -> tuple[int, _Value, _Value]:
        name, *parts = expression
        x, y = (value(part) for part in [*parts, None][:2])
        if name == "times" and (on_arcs[x.table] or x.row == HEAD):
            return TIMES_ON_ARCS, x, y
        return {"times": TIMES, "spread": SPREAD, "close": CLOSE, "face": FACE}[name], x, y

    def value(expression: Expression | None) -> _Value:
        if expression and expression[0] in ("head", "reverse"):
            return _Value(value(expression[1]).table, HEAD if expression[0] == "head" else REVERSE)
        if expression and expression not in kept:
            operation, x, y = parsed(expression)
            level = max(ready[x.table], ready[y.table])
            kept[expression] = add_step(operation, x, y, levels[level])
            on_arcs.append(int(operation in (TIMES_ON_ARCS, CLOSE)))
            ready.append(level + 1)
        return _Value(kept[expression])

    wanted = plan.expressions
    lasts = [parsed(expression) for expression in wanted]
    results: list[list[int]] = []
    for expression, last in zip(wanted, lasts, strict=True):
        add_step(
            *((TIMES, value(expression), value(None)) if expression in kept else last), results
        )
    widths = np.array([cell_count(form, count) for count in edges])
    if plan.size < 4:
        widths[[SQUARE, CLIQUE]] = 0
    return Program(
        np.array(on_arcs),
        widths,
        [np.array(levels[level]) for level in sorted(levels)],
        np.array(results),
        _equations(plan),
        _sparse(plan.core_weights),
    )


def _equations(plan: Plan) -> Equations:
    weights = np.vstack([*(weights for _, weights in plan.batches), plan.core_weights])
    cells = np.flatnonzero(weights.any(axis=1))
    known: dict[bytes, int] = {}
    classes = np.array([known.setdefault(row.tobytes(), len(known)) for row in weights[cells]])
    by_class = weights[cells[np.unique(classes, return_index=True)[1]]]
    return Equations(
        cells.astype(np.uint32), classes.astype(np.uint32), _sparse(by_class.T), *plan.division
    )


def _sparse(matrix: Int64[np.ndarray, "rows columns"]) -> Weights:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Weights(starts.astype(np.uint32), columns.astype(np.uint32), matrix[rows, columns])
