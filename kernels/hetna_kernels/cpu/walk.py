"""The walk of `patterns`: from each root r, over all paths r-a-v and the triangles beside them.

Two letters name an arc, and `k` is the number of kinds. Tables are flat.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Int32, Int64, UInt8, UInt32
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from hetna_kernels import patterns as p
from hetna_kernels.cpu.lookups import inlined, kernel
from hetna_kernels.cpu.triangles import Mesh

Flat = Int64[np.ndarray, " _"]

_stage = njit(_nrt=False, no_cpython_wrapper=True)  # type: ignore[call-overload]


class Weights(NamedTuple):
    """A matrix of cells by orbits, in CSR form."""

    starts: UInt32[np.ndarray, "cells+1"]
    orbits: UInt32[np.ndarray, " entries"]
    values: Int64[np.ndarray, " entries"]


class Tables(NamedTuple):
    """What all workers share. Each writes only the arcs that leave its own roots."""

    copies: Flat
    """By root: how many twins it stands for."""
    degrees: Flat
    triangles: Flat
    square: Flat
    clique: Flat


class Desk(NamedTuple):
    """One worker's results, and its tables for the current root, which it leaves zeroed."""

    results: Int64[np.ndarray, "nodes columns"]
    """With one kind, the cores' cells. With two they are too many, so their weighted sums."""
    weights: Weights
    paths: Int32[np.ndarray, " _"]
    """By v: the paths r-b-v."""
    diamonds: Flat
    """By v: the edges bc with both ends next to both r and v."""
    corners: Int32[np.ndarray, " _"]
    """By arc av, for the current a: the nodes b next to all of r, a and v."""
    shared: UInt8[np.ndarray, " nodes"]
    """By c, for the current a: one more than the cell of (rc, ac), or 0 if either is no edge."""
    reached: UInt32[np.ndarray, "nodes+1"]


def new_desk(mesh: Mesh, weights: Weights, orbits: int) -> Desk:
    n, k = len(mesh.upper), len(mesh.kinds)
    return Desk(
        np.zeros((n, len(p.CORES) if k == 1 else orbits), np.int64),
        weights,
        np.zeros(n * k**2, np.int32),
        np.zeros(n * k**5, np.int64),
        np.zeros(n * k**3, np.int32),
        np.zeros(n, np.uint8),
        np.zeros(n + 1, np.uint32),
    )


def _stack_room(_typing: Any) -> Any:
    """Room for 256 sums. With one kind, the compiler keeps the one that is used in a register."""

    def generate(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.int64), size=256)

    return types.CPointer(types.int64)(), generate


_stack: Any = intrinsic(_stack_room)


@inlined
def _clear(table: Any, at: int, cells: int) -> None:
    for cell in range(cells):
        table[at + cell] = 0


@inlined
def _add(sums: Any, at: int, x: Any, row: int, cells: int) -> None:
    for cell in range(cells):
        sums[at * cells + cell] += x[row * cells + cell]


@inlined
def _add_outer(sums: Any, at: int, x: Any, i: int, nx: int, y: Any, j: int, ny: int) -> None:
    """`sums[at] += x[i] ⊗ y[j]`, where rows of x have nx cells and rows of y have ny."""
    for cell in range(nx):
        factor = np.int64(x[i * nx + cell])
        if nx == 1 or factor:
            for other in range(ny):
                sums[(at * nx + cell) * ny + other] += factor * y[j * ny + other]


@inlined
def _kind(kind: Any, arc: int, k: int) -> Any:
    return np.int64(kind[arc]) if k > 1 else 0


@inlined
def _credit(results: Any, weights: Any, k: int, node: int, core: int, cell: int, n: int) -> None:
    if k == 1:
        results[node, core] += n
    elif n:
        row = p.CORE_STARTS[2, core] + cell
        for entry in range(weights.starts[row], weights.starts[row + 1]):
            results[node, weights.orbits[entry]] += n * weights.values[entry]


@inlined
def _credit_all(
    results: Any, weights: Any, k: int, node: int, core: int, lead: int, sums: Any
) -> None:
    """Credit those of the core's cells whose first edge has the kind `lead`."""
    cells = (p.CORE_STARTS[k, core + 1] - p.CORE_STARTS[k, core]) // k
    for cell in range(cells):
        _credit(results, weights, k, node, core, lead * cells + cell, sums[cell])


@kernel
def walk(mesh: Mesh, tables: Tables, desk: Desk, first: int, step: int, cores: bool) -> None:
    """Visit every `step`-th root. Without `cores`, fill only the two arc tables."""
    indptr, starts, k = mesh.indptr, mesh.starts, len(mesh.kinds)
    paths, diamonds, ends = desk.paths, desk.diamonds, desk.reached
    for r in range(first, len(mesh.upper), step):
        if not tables.copies[r]:
            continue
        reached = _count_paths(mesh, desk, r)
        closed = starts[indptr[r]] < starts[indptr[r + 1]]
        if cores:
            _sum_corners(mesh, tables, desk, r)
            _sum_paths(mesh, tables, desk, r, closed)
            _sum_pentagons(mesh, desk, r, reached)
        else:
            _sum_arcs(mesh, tables, desk, r)
        for i in range(reached):
            _clear(paths, ends[i] * k**2, k**2)
        for i in range(reached if cores and closed else 0):
            _clear(diamonds, ends[i] * k**5, k**5)


@_stage
def _count_paths(mesh: Mesh, desk: Desk, r: int) -> int:
    indptr, heads, kind, k = mesh.indptr, mesh.heads, mesh.kind, len(mesh.kinds)
    paths, ends, reached = desk.paths, desk.reached, 0
    for ra in range(indptr[r], indptr[r + 1]):
        a = heads[ra]
        for av in range(indptr[a], indptr[a + 1]):
            v, seen = heads[av], 0
            for cell in range(k * k):
                seen |= paths[v * k * k + cell]
            ends[np.uint64(reached)] = v
            reached += seen == 0
            paths[(v * k + _kind(kind, ra, k)) * k + _kind(kind, av, k)] += 1
    return reached


@_stage
def _sum_arcs(mesh: Mesh, tables: Tables, desk: Desk, r: int) -> None:
    """The two arc tables alone, which is all that 4-node graphlets need."""
    indptr, heads, kind, k = mesh.indptr, mesh.heads, mesh.kind, len(mesh.kinds)
    back, starts, sides, shared = mesh.back, mesh.starts, mesh.sides, desk.shared
    square, clique, k2, k3 = _stack(), _stack(), k * k, k * k * k
    for rv in range(indptr[r], indptr[r + 1]):
        shared[heads[rv]] = 1 + _kind(kind, rv, k)
    for ra in range(indptr[r], indptr[r + 1]):
        _clear(square, 0, k3)
        _clear(clique, 0, k3 * k2)
        for av in range(indptr[heads[ra]], indptr[heads[ra] + 1]):
            _add(square, _kind(kind, av, k), desk.paths, np.int64(heads[av]), k2)
        here, there = np.int64(starts[ra]), np.int64(starts[back[ra]])
        for i in range(starts[ra + 1] - here):
            rb, ab = sides[here + i], sides[there + i]
            across = np.int64(starts[back[ab]]) - starts[ab]
            for j in range(starts[ab], starts[ab + 1]):
                link = np.int64(shared[heads[sides[j]]])
                if k == 1:
                    clique[0] += link
                elif link:
                    cell = (kind[sides[j]] * k + link - 1) * k2 + kind[rb] * k + kind[ab]
                    clique[cell * k + kind[sides[j + across]]] += 1
        _add(tables.square, ra, square, 0, k3)
        _add(tables.clique, ra, clique, 0, k3 * k2)
    for rv in range(indptr[r], indptr[r + 1]):
        shared[heads[rv]] = 0


@_stage
def _sum_paths(mesh: Mesh, tables: Tables, desk: Desk, r: int, closed: bool) -> None:
    indptr, heads, kind, k = mesh.indptr, mesh.heads, mesh.kind, len(mesh.kinds)
    paths, diamonds, results, weights = desk.paths, desk.diamonds, desk.results, desk.weights
    degrees, triangles, squares = tables.degrees, tables.triangles, tables.square
    square, banner, house, theta, bridge = _stack(), _stack(), _stack(), _stack(), _stack()
    k2, k3, k5 = k * k, k * k * k, k * k * k * k * k
    for ra in range(indptr[r], indptr[r + 1]):
        a, lead = heads[ra], _kind(kind, ra, k)
        _clear(square, 0, k3)
        _clear(banner, 0, k3 * k)
        _clear(house, 0, k5)
        _clear(theta, 0, k5)
        _clear(bridge, 0, k5 * k)
        for av in range(indptr[a], indptr[a + 1]):
            v, at = np.int64(heads[av]), _kind(kind, av, k)
            _add(square, at, paths, v, k2)
            _add_outer(banner, at, paths, v, k2, degrees, v, k)
            _add_outer(house, at, paths, v, k2, triangles, av, k2)
            _add_outer(theta, at, paths, v, k2, paths, v, k2)
            if closed:
                _add(bridge, at, diamonds, v, k5)
        _add(squares, ra, square, 0, k3)
        _credit_all(results, weights, k, r, p.BANNER, lead, banner)
        _credit_all(results, weights, k, r, p.HOUSE, lead, house)
        _credit_all(results, weights, k, r, p.THETA_END, lead, theta)
        for cell in range(k5):
            theta[cell] *= tables.copies[r]
        _credit_all(results, weights, k, a, p.THETA_MIDDLE, lead, theta)
        _credit_all(results, weights, k, a, p.BRIDGE_MIDDLE, lead, bridge)


@_stage
def _sum_pentagons(mesh: Mesh, desk: Desk, r: int, reached: int) -> None:
    indptr, heads, upper, kind, k = mesh.indptr, mesh.heads, mesh.upper, mesh.kind, len(mesh.kinds)
    paths, ends, k2, k3 = desk.paths, desk.reached, k * k, k * k * k
    onward, pentagon = _stack(), _stack()
    _clear(pentagon, 0, k2 * k3)
    for i in range(reached):
        v = np.int64(ends[i])
        _clear(onward, 0, k3)
        for vc in range(upper[v], indptr[v + 1]):
            _add(onward, _kind(kind, vc, k), paths, np.int64(heads[vc]), k2)
        _add_outer(pentagon, 0, paths, v, k2, onward, 0, k3)
    for cell in range(k2 * k3):
        _credit(desk.results, desk.weights, k, r, p.PENTAGON, cell, pentagon[cell])


@_stage
def _sum_corners(mesh: Mesh, tables: Tables, desk: Desk, r: int) -> None:
    indptr, heads, kind, k = mesh.indptr, mesh.heads, mesh.kind, len(mesh.kinds)
    back, starts, sides = mesh.back, mesh.starts, mesh.sides
    paths, diamonds, results, weights = desk.paths, desk.diamonds, desk.results, desk.weights
    corners, triangles, cliques = desk.corners, tables.triangles, tables.clique
    bridge, wheel, eared, base = _stack(), _stack(), _stack(), _stack()
    k2, k3, k6 = k * k, k * k * k, k * k * k * k * k * k
    for ra in range(indptr[r], indptr[r + 1]):
        here, there = np.int64(starts[ra]), np.int64(starts[back[ra]])
        count = starts[ra + 1] - here
        if not count:
            continue
        a, lead = heads[ra], _kind(kind, ra, k)
        row = np.int64(indptr[a])
        for i in range(count):
            rb, ab = sides[here + i], sides[there + i]
            at = (_kind(kind, rb, k) * k + _kind(kind, ab, k)) * k
            across = np.int64(starts[back[ab]]) - starts[ab]
            for j in range(starts[ab], starts[ab + 1]):
                last = _kind(kind, sides[j + across], k) if k > 1 else 0
                corners[np.uint64((sides[j] - row) * k3 + at + last)] += 1
        _clear(bridge, 0, k6)
        _clear(wheel, 0, k6 * k)
        _clear(eared, 0, k6 * k)
        _clear(base, 0, k6 * k2)
        for i in range(count):
            rv, av = sides[here + i], np.int64(sides[there + i])
            at = _kind(kind, av, k) * k + _kind(kind, rv, k)
            _add(cliques, ra * k2 + at, corners, av - row, k3)
            _add_outer(eared, at, corners, av - row, k3, triangles, av, k2)
            _add_outer(base, at, corners, av - row, k3, corners, av - row, k3)
        if a > r and count > 1:
            _sum_cliques(mesh, desk, r, ra)
        for place in range(indptr[a + 1] - row):
            v, at = np.int64(heads[np.uint64(row + place)]), _kind(kind, row + place, k)
            _add(diamonds, (v * k + lead) * k + at, corners, place, k3)
            _add_outer(bridge, at, corners, place, k3, paths, v, k2)
            _add_outer(wheel, at, corners, place, k3, corners, place, k3)
            _clear(corners, place * k3, k3)
        _credit_all(results, weights, k, r, p.BRIDGE_END, lead, bridge)
        _credit_all(results, weights, k, a, p.BRIDGE_CHORD, lead, bridge)
        _credit_all(results, weights, k, r, p.WHEEL_RIM, lead, wheel)
        _credit_all(results, weights, k, a, p.WHEEL_HUB, lead, wheel)
        _credit_all(results, weights, k, r, p.EARED_CLIQUE, lead, eared)
        _credit_all(results, weights, k, r, p.BIPYRAMID_BASE, lead, base)


@_stage
def _sum_cliques(mesh: Mesh, desk: Desk, r: int, ra: int) -> None:
    """Visit the 4-cliques with r < a < v and any b, and the 5-cliques with r < a < b < v < c."""
    heads, upper, kind, k = mesh.heads, mesh.upper, mesh.kind, len(mesh.kinds)
    back, starts, sides = mesh.back, mesh.starts, mesh.sides
    corners, shared, results, weights = desk.corners, desk.shared, desk.results, desk.weights
    a, k2, k3 = heads[ra], k * k, k * k * k
    row, here, there = np.int64(mesh.indptr[a]), np.int64(starts[ra]), np.int64(starts[back[ra]])
    count = starts[ra + 1] - here
    for i in range(count):
        rc, ac = sides[here + i], sides[there + i]
        shared[heads[rc]] = 1 + _kind(kind, rc, k) * k + _kind(kind, ac, k)
    for i in range(count):
        ab = sides[there + i]
        b, across = heads[ab], np.int64(starts[back[ab]]) - starts[ab]
        for j in range(np.int64(starts[ab + 1]) - 1, np.int64(starts[ab]) - 1, -1):
            av = sides[j]
            if av < upper[a]:
                break
            v = heads[av]
            if not shared[v]:
                continue
            bv, four = sides[j + across], 0
            if k > 1:
                four = (kind[ra] * k + kind[av]) * k + (shared[v] - 1) // k
                four = (four * k2 + shared[b] - 1) * k + kind[bv]
            for cell in range(k3):
                tips = np.int64(corners[(av - row) * k3 + cell])
                _credit(results, weights, k, b, p.BIPYRAMID_TIP, four * k3 + cell, tips)
            if not a < b < v:
                continue
            found, beyond = 0, np.int64(starts[back[bv]]) - starts[bv]
            for m in range(np.int64(starts[bv + 1]) - 1, np.int64(starts[bv]) - 1, -1):
                bc = sides[np.uint64(m)]
                if bc < bv:
                    break
                c = heads[bc]
                if k == 1:
                    found += shared[c]
                    results[c, p.FIVE_CLIQUE] += shared[c]
                elif shared[c]:
                    five = ((four * k2 + shared[c] - 1) * k + kind[bc]) * k
                    five += kind[sides[m + beyond]]
                    for seat, node in enumerate((np.uint32(r), a, b, v, c)):
                        cell = p.REROOTED_CLIQUES[seat, five]
                        _credit(results, weights, k, node, p.FIVE_CLIQUE, cell, 1)
            for node in (np.uint32(r), a, b, v):
                _credit(results, weights, k, node, p.FIVE_CLIQUE, 0, found)
    for i in range(count):
        shared[heads[sides[here + i]]] = 0
