"""The walk of `patterns`: from each root r, over all paths r-a-v and the triangles beside them.

Two letters name an arc. Sums are written in the terms of `cells`, for all of its forms at once.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Int32, Int64, UInt16, UInt32
from numba import njit

from hetna_kernels import patterns as p
from hetna_kernels.cpu.cells import (
    LANES,
    PLAIN,
    SPLIT,
    add,
    add_from,
    blank_table,
    cell_count,
    clear,
    is_nothing,
    label_of,
    labeled,
    nothing,
    nothing_narrow,
    read,
    read_from,
    read_small,
    width_of,
)
from hetna_kernels.cpu.lookups import inlined, kernel
from hetna_kernels.cpu.triangles import Mesh, Table
from hetna_kernels.cpu.weights import Weights

stage = njit(_nrt=False, no_cpython_wrapper=True)  # type: ignore[call-overload]

Form = tuple[int, ...]
"""Where it is an argument, Numba compiles only the branches that its length takes."""

MOST_SPLIT_ROWS = 4096
"""With two kinds the cores take 20 kB a node, so only the nodes of highest degree get a row."""


class Tables(NamedTuple):
    """What all workers share. Each writes only the arcs that leave its own roots."""

    copies: UInt32[np.ndarray, " nodes"]
    """By root: how many twins it stands for."""
    degrees: Table
    triangles: Table
    square: Table
    clique: Table


class Credits(NamedTuple):
    """One worker's results."""

    cores: Table
    """The cells of all cores, for the last nodes."""
    sums: Int64[np.ndarray, "others orbits"]
    """For the nodes before them, the weighted sums."""
    weights: Weights
    spare: Int64[np.ndarray, "2 cells"]
    """For a node that has no row: a credit on its way to the sums, and all of the root's own."""


class Desk(NamedTuple):
    """One worker's tables for the current root, which it leaves zeroed."""

    paths: Int32[np.ndarray, "nodes cells"]
    """By v: the paths r-b-v."""
    diamonds: Table
    """By v: the edges bc with both ends next to both r and v."""
    corners: Int32[np.ndarray, "degree cells"]
    """By arc av, for the current a: the nodes b next to all of r, a and v."""
    shared: UInt16[np.ndarray, " nodes"]
    """By c, for the current a: one more than the label of (rc, ac), or 0 if either is no edge."""
    reached: UInt32[np.ndarray, "nodes+1"]
    cornered: UInt32[np.ndarray, "degree+1"]
    """The arcs av that have corners."""
    lone: Int64[np.ndarray, "2 8"]
    """With two kinds, by that of av: the triangles, degrees and number of the v with one path."""


def new_desk(mesh: Mesh) -> Desk:
    n, form = len(mesh.upper), len(mesh.form)
    return Desk(
        blank_table(n, cell_count(form, 2), np.int32),
        blank_table(n, cell_count(form, 5)),
        blank_table(n, cell_count(form, 3), np.int32),
        np.zeros(n, np.uint16),
        np.zeros(n + 1, np.uint32),
        np.zeros(n + 1, np.uint32),
        blank_table(SPLIT, 8),
    )


def new_credits(
    mesh: Mesh, workers: int, plan: p.Plan
) -> tuple[Int64[np.ndarray, "workers _ cells"], Int64[np.ndarray, "workers _ orbits"]]:
    """`Credits.cores` and `Credits.sums` for all workers."""
    n, form = len(mesh.upper), len(mesh.form)
    rows = min(n, MOST_SPLIT_ROWS) if form == SPLIT else n
    cells = len(plan.core_weights) * cell_count(form, 0)
    cells, others = (cells, n - rows) if plan.size == 5 else (0, 0)
    cores = blank_table(workers * (n - others), cells).reshape(workers, n - others, cells)
    return cores, np.zeros((workers, others, plan.orbits), np.int64)


@inlined
def kind_of(mesh: Mesh, arc: int) -> Any:
    return labeled(mesh.form, mesh.kind[np.uint32(arc)], 1)


@inlined
def _credit(form: Form, credits: Credits, node: int, core: int, term: Any) -> None:
    if len(form) != SPLIT:
        add(credits.cores, np.int64(node) * len(p.CORES) + core, term)
        return
    start, row = p.CORE_STARTS[SPLIT, core], np.int64(node) - len(credits.sums)
    if row >= 0:
        add_from(credits.cores, row * credits.spare.shape[1] + start, term)
    else:
        add_from(credits.spare, start, term)
        first = start + label_of(term) * width_of(term)
        _weigh_spare(credits, credits.spare[0], np.int64(node), first, width_of(term))


@inlined
def _credit_root(form: Form, credits: Credits, r: int, core: int, term: Any) -> None:
    if len(form) != SPLIT:
        add(credits.cores, r * len(p.CORES) + core, term)
    else:
        add_from(credits.spare, credits.spare.shape[1] + p.CORE_STARTS[SPLIT, core], term)


@stage
def _settle_root(form: Form, credits: Credits, r: int) -> None:
    """With two kinds, the root's own credits were gathered in the cache."""
    if len(form) != SPLIT:
        return
    own, row = credits.spare[1], r - len(credits.sums)
    if row < 0:
        _weigh_spare(credits, own, r, np.int64(0), len(own))
        return
    for cell in range(len(own)):
        credits.cores[np.uint64(row), cell] += own[cell]
        own[cell] = 0


@stage
def _weigh_spare(credits: Credits, spare: np.ndarray, node: int, first: int, cells: int) -> None:
    weights, sums = credits.weights, credits.sums
    starts, orbits, values = weights.starts, weights.columns, weights.values
    for cell in range(first, first + cells):
        count = spare[np.uint64(cell)]
        if count:
            spare[cell] = 0
            for entry in range(starts[cell], starts[cell + 1]):
                sums[np.uint64(node), orbits[entry]] += count * values[entry]


@kernel
def walk(
    mesh: Mesh, tables: Tables, desk: Desk, credits: Credits, first: int, step: int, cores: bool
) -> None:
    """Visit every `step`-th root. Without `cores`, fill only the two arc tables."""
    indptr, starts, form = mesh.indptr, mesh.starts, mesh.form
    for r in range(first, len(mesh.upper), step):
        if not tables.copies[r]:
            continue
        reached = _count_paths(mesh, desk, r)
        closed = starts[indptr[r]] < starts[indptr[r + 1]]
        if cores:
            _sum_corners(form, mesh, tables, desk, credits, r)
            _sum_paths(form, mesh, tables, desk, credits, r, closed)
            _sum_pentagons(mesh, desk, credits, r, reached)
            _settle_root(form, credits, r)
        else:
            _sum_arcs(mesh, tables, desk, r)
        for i in range(reached if cores and closed else 0):
            if not _is_lone(form, desk, desk.reached[i]):
                clear(form, desk.diamonds, desk.reached[i], 5)
        for i in range(reached):
            clear(form, desk.paths, desk.reached[i], 2)


@inlined
def _is_lone(form: Form, desk: Desk, v: np.uint32) -> bool:
    """Whether one path reaches v, which then has no diamond. Only wide cells repay the test."""
    if len(form) != SPLIT:
        return False
    return desk.paths[v, 0] + desk.paths[v, 1] + desk.paths[v, 2] + desk.paths[v, 3] == 1


@stage
def _count_paths(mesh: Mesh, desk: Desk, r: int) -> int:
    indptr, heads, form = mesh.indptr, mesh.heads, mesh.form
    paths, ends, reached = desk.paths, desk.reached, 0
    for ra in range(indptr[r], indptr[r + 1]):
        a, lead = heads[ra], kind_of(mesh, ra)
        for av in range(indptr[a], indptr[a + 1]):
            v, path = heads[av], lead * kind_of(mesh, av)
            ends[np.uint64(reached)] = v
            held = (len(form) != LANES) | (label_of(path) != 0)
            reached += is_nothing(read(form, paths, v, 2)) & held
            add(paths, v, path)
    return reached


@stage
def _sum_arcs(mesh: Mesh, tables: Tables, desk: Desk, r: int) -> None:
    """The two arc tables alone, which is all that 4-node graphlets need."""
    indptr, heads, form = mesh.indptr, mesh.heads, mesh.form
    back, starts, sides, shared = mesh.back, mesh.starts, mesh.sides, desk.shared
    for rv in range(indptr[r], indptr[r + 1]):
        shared[heads[rv]] = 1 + label_of(kind_of(mesh, rv))
    for ra in range(indptr[r], indptr[r + 1]):
        square, clique = nothing_narrow(form, 3), nothing(form, 5)
        for av in range(indptr[heads[ra]], indptr[heads[ra] + 1]):
            square += kind_of(mesh, av) * read(form, desk.paths, heads[av], 2)
        here, there = np.int64(starts[ra]), np.int64(starts[back[ra]])
        for i in range(starts[ra + 1] - here):
            rb, ab = sides[here + i], sides[there + i]
            across = np.int64(starts[back[ab]]) - starts[ab]
            corner = kind_of(mesh, rb) * kind_of(mesh, ab)
            for j in range(starts[ab], starts[ab + 1]):
                link = np.int64(shared[heads[sides[j]]])
                side = kind_of(mesh, sides[j]) * labeled(form, link - 1, 1)
                clique += side * corner * kind_of(mesh, sides[j + across]) * np.int64(link > 0)
        add(tables.square, ra, square)
        add(tables.clique, ra, clique)
    for rv in range(indptr[r], indptr[r + 1]):
        shared[heads[rv]] = 0


@stage
def _sum_paths(
    form: Form, mesh: Mesh, tables: Tables, desk: Desk, credits: Credits, r: int, closed: bool
) -> None:
    indptr, heads = mesh.indptr, mesh.heads
    for ra in range(indptr[r], indptr[r + 1]):
        a, lead = heads[ra], kind_of(mesh, ra)
        square, banner, house = nothing_narrow(form, 3), nothing(form, 4), nothing(form, 5)
        theta, bridge = nothing(form, 5), nothing(form, 6)
        for av in range(indptr[a], indptr[a + 1]):
            v, step = heads[av], kind_of(mesh, av)
            if len(form) == SPLIT and _is_lone(form, desk, v):
                add_from(desk.lone, 8 * label_of(step), read(form, tables.triangles, av, 2))
                add_from(desk.lone, 8 * label_of(step) + 4, read(form, tables.degrees, v, 1))
                desk.lone[np.uint64(label_of(step)), 6] += 1
                continue
            parallel = read(form, desk.paths, v, 2)
            square += step * parallel
            banner += step * parallel * read_small(form, tables.degrees, v, 1)
            house += step * parallel * read_small(form, tables.triangles, av, 2)
            theta += step * parallel * parallel
            if closed:
                bridge += step * read(form, desk.diamonds, v, 5)
        if len(form) == SPLIT:
            for kind in range(SPLIT):
                last = labeled(form, kind, 1)
                retraced = last * lead * last
                house += retraced * read_from(form, desk.lone, 8 * kind, 2)
                banner += retraced * read_from(form, desk.lone, 8 * kind + 4, 1)
                square += retraced * desk.lone[kind, 6]
                theta += retraced * lead * last * desk.lone[kind, 6]
                clear(form, desk.lone, kind, 3)
        add(tables.square, ra, square)
        _credit_root(form, credits, r, p.BANNER, lead * banner)
        _credit_root(form, credits, r, p.HOUSE, lead * house)
        _credit_root(form, credits, r, p.THETA_END, lead * theta)
        _credit(form, credits, a, p.THETA_MIDDLE, lead * theta * tables.copies[r])
        if closed:
            _credit(form, credits, a, p.BRIDGE_MIDDLE, lead * bridge)


@stage
def _sum_pentagons(mesh: Mesh, desk: Desk, credits: Credits, r: int, reached: int) -> None:
    indptr, heads, upper, form = mesh.indptr, mesh.heads, mesh.upper, mesh.form
    pentagon = nothing(form, 5)
    for i in range(reached):
        v, onward = desk.reached[i], nothing_narrow(form, 3)
        for vc in range(upper[v], indptr[v + 1]):
            onward += kind_of(mesh, vc) * read(form, desk.paths, heads[vc], 2)
        pentagon += read(form, desk.paths, v, 2) * onward
    _credit_root(form, credits, r, p.PENTAGON, pentagon)


@stage
def _sum_corners(
    form: Form, mesh: Mesh, tables: Tables, desk: Desk, credits: Credits, r: int
) -> None:
    indptr, heads = mesh.indptr, mesh.heads
    back, starts, sides, corners = mesh.back, mesh.starts, mesh.sides, desk.corners
    for ra in range(indptr[r], indptr[r + 1]):
        here, there = np.int64(starts[ra]), np.int64(starts[back[ra]])
        count = starts[ra + 1] - here
        if not count:
            continue
        a, lead = heads[ra], kind_of(mesh, ra)
        row, cornered = np.int64(indptr[a]), 0
        for i in range(count):
            rb, ab = sides[here + i], sides[there + i]
            corner = kind_of(mesh, rb) * kind_of(mesh, ab)
            across = np.int64(starts[back[ab]]) - starts[ab]
            for j in range(starts[ab], starts[ab + 1]):
                av, tip = sides[j], corner * kind_of(mesh, sides[np.uint64(j + across)])
                if len(form) != PLAIN:  # with one cell, the list costs what it saves
                    desk.cornered[np.uint64(cornered)] = av
                    held = (len(form) != LANES) | (label_of(tip) != 0)
                    cornered += is_nothing(read(form, corners, av - row, 3)) & held
                add(corners, av - row, tip)
        eared, base = nothing(form, 7), nothing(form, 8)
        for i in range(count if count > 1 else 0):
            rv, av = sides[here + i], sides[there + i]
            tips = read(form, corners, av - row, 3)
            cliques = kind_of(mesh, av) * kind_of(mesh, rv) * tips
            add(tables.clique, ra, cliques)
            eared += cliques * read_small(form, tables.triangles, av, 2)
            base += cliques * tips
        if count > 1:
            _credit_root(form, credits, r, p.EARED_CLIQUE, lead * eared)
            _credit_root(form, credits, r, p.BIPYRAMID_BASE, lead * base)
        if a > r and count > 1:
            _sum_cliques(mesh, desk, credits, r, ra)
        bridge, wheel = nothing(form, 6), nothing(form, 7)
        for i in range(indptr[a + 1] - row if len(form) == PLAIN else cornered):
            av = np.uint32(row + i) if len(form) == PLAIN else desk.cornered[i]
            v, step, tips = heads[av], kind_of(mesh, av), read(form, corners, av - row, 3)
            add(desk.diamonds, v, lead * step * tips)
            bridge += step * tips * read(form, desk.paths, v, 2)
            wheel += step * tips * tips
            clear(form, corners, av - row, 3)
        _credit_root(form, credits, r, p.BRIDGE_END, lead * bridge)
        _credit(form, credits, a, p.BRIDGE_CHORD, lead * bridge)
        _credit_root(form, credits, r, p.WHEEL_RIM, lead * wheel)
        _credit(form, credits, a, p.WHEEL_HUB, lead * wheel)


@stage
def _sum_cliques(mesh: Mesh, desk: Desk, credits: Credits, r: int, ra: int) -> None:
    """Visit the 4-cliques with r < a < v and any b, and the 5-cliques with r < a < b < v < c."""
    heads, upper, form, shared = mesh.heads, mesh.upper, mesh.form, desk.shared
    back, starts, sides, a = mesh.back, mesh.starts, mesh.sides, mesh.heads[ra]
    row, here, there = np.int64(mesh.indptr[a]), np.int64(starts[ra]), np.int64(starts[back[ra]])
    count = starts[ra + 1] - here
    for i in range(count):
        rc, ac = sides[here + i], sides[there + i]
        shared[heads[rc]] = 1 + label_of(kind_of(mesh, rc) * kind_of(mesh, ac))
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
            bv, rv = sides[j + across], labeled(form, (shared[v] - 1) >> (len(form) == SPLIT), 1)
            four = kind_of(mesh, ra) * kind_of(mesh, av) * rv * labeled(form, shared[b] - 1, 2)
            four = four * kind_of(mesh, bv)
            _credit(form, credits, b, p.BIPYRAMID_TIP, four * read(form, desk.corners, av - row, 3))
            if a < b < v:
                _add_five_cliques(form, mesh, shared, credits, (np.uint32(r), a, b, v), bv, four)
    for i in range(count):
        shared[heads[sides[here + i]]] = 0


@inlined
def _add_five_cliques(
    form: Form, mesh: Mesh, shared: np.ndarray, credits: Credits, nodes: tuple, bv: int, four: Any
) -> None:
    starts, sides = mesh.starts, mesh.sides
    found, beyond = nothing(form, 0), np.int64(starts[mesh.back[bv]]) - starts[bv]
    for m in range(np.int64(starts[bv + 1]) - 1, np.int64(starts[bv]) - 1, -1):
        bc = sides[np.uint64(m)]
        if bc < bv:
            break
        c = mesh.heads[bc]
        link = np.int64(shared[c])
        ends = kind_of(mesh, bc) * kind_of(mesh, sides[np.uint64(m + beyond)])
        label = label_of(four * labeled(form, link - 1, 2) * ends)
        if len(form) != SPLIT:  # the same for all five nodes, and quicker with no branch
            five = labeled(form, label, 0) * (link if len(form) == PLAIN else np.int64(link > 0))
            found += five
            _credit(form, credits, c, p.FIVE_CLIQUE, five)
        elif link:
            for seat, node in enumerate((*nodes, c)):
                seen = labeled(form, p.REROOTED_CLIQUES[seat, label], 10)
                _credit(form, credits, node, p.FIVE_CLIQUE, seen)
    if len(form) != SPLIT:
        for node in nodes:
            _credit(form, credits, node, p.FIVE_CLIQUE, found)
