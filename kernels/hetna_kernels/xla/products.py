"""Runs the steps of a `program`, and solves its equations."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Int64

from hetna_kernels.program import CLOSE, FACE, HEAD, ITSELF, ONES, SPREAD, Step, Steps
from hetna_kernels.xla.ranges import at, chunk_for, owners
from hetna_kernels.xla.triangles import Mesh, Table, credit, outer

Tables = dict[int, Table]

_TERMS_AT_ONCE = 8


@partial(jax.jit, static_argnames="steps")
def run_steps(mesh: Mesh, tables: Tables, steps: Steps) -> Tables:
    """The tables that the steps make."""
    arcs, made = mesh.arcs, _over_triangles(mesh, tables, steps)
    for step in steps:
        if step.out not in made:
            x, y = _factors(mesh, tables, step, None, None)
            made[step.out] = amounts = outer(x, y)
            if step.operation == SPREAD:
                empty = jnp.zeros((len(arcs.upper), arcs.kinds * amounts.shape[1]), jnp.int64)
                made[step.out] = credit(empty, arcs.tails, arcs.kind, amounts)
    return made


def _factors(
    mesh: Mesh, tables: Tables, step: Step, x_arcs: Array | None, y_arcs: Array | None
) -> tuple[Table, Table]:
    """The rows that these arcs read, where None stands for all."""

    def rows(table: int, which: int, arcs: Array | None) -> Table:
        if table == ONES:
            return jnp.ones((1, 1), jnp.int64)
        if which != ITSELF:
            route = mesh.arcs.heads if which == HEAD else mesh.back
            arcs = route if arcs is None else at(route, arcs)
        return tables[table] if arcs is None else at(tables[table], arcs)

    return rows(step.x, step.x_row, x_arcs), rows(step.y, step.y_row, y_arcs)


def _over_triangles(mesh: Mesh, tables: Tables, steps: Steps) -> Tables:
    """The steps that sum over triangles uvw, which share one loop."""
    arcs, k, entries = mesh.arcs, mesh.arcs.kinds, mesh.starts[-1]
    steps = tuple(step for step in steps if step.operation in (CLOSE, FACE))
    if k == 1 and len(steps) == 1 and steps[0] == Step(CLOSE, steps[0].out):
        return {steps[0].out: jnp.diff(mesh.starts).astype(jnp.int64)[:, None]}
    chunk = chunk_for(len(arcs.heads)) // k**2

    def add(number: Array, made: Tables) -> Tables:
        entry = number * chunk + jnp.arange(chunk, dtype=jnp.int32)
        uv = owners(mesh.starts, number * chunk, chunk)
        uw, vw, live = at(mesh.sides, entry), at(mesh.facing, entry), (entry < entries)[:, None]
        for step in steps:
            if step.operation == CLOSE:
                rows, lead, read = uv, arcs.cell(uw, vw), (uw, vw)
            else:
                rows, lead, read = at(arcs.tails, uv), arcs.cell(vw, uv, uw), (vw, vw)
            amounts = outer(*_factors(mesh, tables, step, *read)) * live
            made = made | {step.out: credit(made[step.out], rows, lead, amounts)}
        return made

    def empty(step: Step) -> Table:
        rows, edges = (len(arcs.heads), 2) if step.operation == CLOSE else (len(arcs.upper), 3)
        x, y = (1 if table == ONES else tables[table].shape[1] for table in (step.x, step.y))
        return jnp.zeros((rows, k**edges * x * y), jnp.int64)

    made = {step.out: empty(step) for step in steps}
    return lax.fori_loop(0, (entries + chunk - 1) // chunk, add, made) if steps else {}


def terms_of(weights: Int64[np.ndarray, "cells orbits"]) -> tuple[np.ndarray, ...]:
    """A sparse matrix for `add_weighted`: an orbit, with a few cells and their weights, a row."""
    orbits, cells = np.nonzero(weights.T)
    place = (np.arange(len(orbits)) - np.searchsorted(orbits, orbits)) % _TERMS_AT_ONCE
    row = np.cumsum(place == 0) - 1
    table = np.zeros((2, row[-1] + 1, _TERMS_AT_ONCE), np.int64)
    table[:, row, place] = cells, weights[cells, orbits]
    return orbits[place == 0], *table


@partial(jax.jit, donate_argnames="sums")
def add_weighted(
    sums: Int64[Array, "orbits nodes"],
    tables: list[Table],
    orbits: Int64[Array, " rows"],
    cells: Int64[Array, "rows terms"],
    weights: Int64[Array, "rows terms"],
) -> Int64[Array, "orbits nodes"]:
    """A product with a sparse matrix, row by row: no device has a fast dense one in int64."""
    by_cell = jnp.vstack([table.T for table in tables])

    def add(sums: Array, row: tuple[Array, Array, Array]) -> tuple[Array, None]:
        orbit, cells, weights = row
        read = partial(lax.dynamic_index_in_dim, allow_negative_indices=False)
        total = sum(weights[i] * read(by_cell, cells[i]) for i in range(_TERMS_AT_ONCE))
        return lax.dynamic_update_index_in_dim(sums, read(sums, orbit) + total, orbit, 0), None

    return lax.scan(add, sums, (orbits, cells, weights))[0]
