"""A plan's expressions as steps on numbered tables, with each shared part made once."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from hetna_kernels.patterns import WALK, Expression, Plan

TIMES, TIMES_ON_ARCS, SPREAD, CLOSE, FACE = range(5)
_OPERATIONS = {"times": TIMES, "spread": SPREAD, "close": CLOSE, "face": FACE}
_OWN_EDGES = {SPREAD: 1, CLOSE: 2, FACE: 3}

ITSELF, HEAD, REVERSE = range(3)
"""Which row of a table an arc reads."""

ONES, DEGREES, TRIANGLES, SQUARE, CLIQUE = range(5)
"""The tables that every program has, of which the walk reads two and writes two."""


class Step(NamedTuple):
    operation: int
    out: int
    x: int = ONES
    x_row: int = ITSELF
    y: int = ONES
    y_row: int = ITSELF


Steps = tuple[Step, ...]


class Program(NamedTuple):
    on_arcs: tuple[bool, ...]
    """For each table that steps read: whether it has a row for each arc, not for each node."""
    edges: tuple[int, ...]
    """In the patterns of those tables, and then of the results."""
    levels: tuple[Steps, ...]
    """Each reads only what those before it wrote. The walk follows the first."""
    results: Steps
    """One for each of the plan's expressions."""


@cache
def program_for(plan: Plan) -> Program:
    on_arcs, edges, ready = [False, False, True, True, True], [0, 1, 2, 3, 5], [0, 1, 1, 1, 1]
    kept: dict[Expression | None, int] = {None: ONES, WALK[1]: DEGREES, WALK[2]: TRIANGLES}
    kept |= {("square", WALK): SQUARE, ("clique", WALK): CLIQUE}
    levels = defaultdict(list, {0: [Step(SPREAD, DEGREES), Step(CLOSE, TRIANGLES)]})

    def parsed(expression: Expression) -> Step:
        name, *parts = expression
        step = Step(_OPERATIONS[name], -1, *(place for part in parts for place in factor(part)))
        if step.operation == TIMES and (on_arcs[step.x] or step.x_row == HEAD):
            return step._replace(operation=TIMES_ON_ARCS)
        return step

    def with_table(step: Step) -> Step:
        edges.append(_OWN_EDGES.get(step.operation, 0) + edges[step.x] + edges[step.y])
        return step._replace(out=len(edges) - 1)

    def factor(expression: Expression | None) -> tuple[int, int]:
        if expression and expression[0] in ("head", "reverse"):
            return factor(expression[1])[0], HEAD if expression[0] == "head" else REVERSE
        if expression and expression not in kept:
            step = with_table(parsed(expression))
            kept[expression], level = step.out, max(ready[step.x], ready[step.y])
            levels[level].append(step)
            on_arcs.append(step.operation in (TIMES_ON_ARCS, CLOSE))
            ready.append(level + 1)
        return kept[expression], ITSELF

    lasts = [parsed(expression) for expression in plan.expressions]
    results = tuple(
        with_table(Step(TIMES, -1, kept[expression]) if expression in kept else last)
        for expression, last in zip(plan.expressions, lasts, strict=True)
    )
    in_order = tuple(tuple(levels[level]) for level in sorted(levels))
    return Program(tuple(on_arcs), tuple(edges), in_order, results)
