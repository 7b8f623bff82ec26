"""Color refinement, and the search for an isomorphism that it guides (McKay and Piperno, 2014).

Each step waits for the last, so this runs on the CPU whatever the back end. The cells of the
partition are ranges of `order`, and a cell is known by where it starts.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Int32, Integer, UInt64
from numba import njit

from hetna_kernels.cpu.compiling import compiled
from hetna_kernels.cpu.lookups import INNER, kernel

Nodes = Int32[np.ndarray, " nodes"]
_SPLITS, _WAITING, _WORK = range(3)
_helper: Any = njit(**INNER)


class Partition(NamedTuple):
    indptr: Int32[np.ndarray, "nodes+1"]
    heads: Int32[np.ndarray, " arcs"]
    marks: UInt64[np.ndarray, " arcs"]
    """A random odd number for each kind of arc."""
    order: Nodes
    places: Nodes
    cells: Nodes
    sizes: Nodes
    splits: Int32[np.ndarray, "nodes 2"]
    """Each cell that was split off, and its parent, so that a wrong guess can be undone."""
    waiting: Nodes
    is_waiting: Nodes
    heard: UInt64[np.ndarray, " nodes"]
    touched: Nodes
    groups: Int32[np.ndarray, " 2*nodes"]
    """A hash table of the first node that heard each sum, or -1. `nexts` has the others."""
    nexts: Nodes
    counters: Integer[np.ndarray, "3"]


def refined(
    indptr: np.ndarray, heads: np.ndarray, kinds: np.ndarray, labels: Integer[np.ndarray, " nodes"]
) -> Partition:
    """The coarsest partition within `labels` whose cells no count of neighbors tells apart."""
    n = len(labels)
    order = np.argsort(labels, kind="stable").astype(np.int32)
    cells = np.searchsorted(labels[order], labels).astype(np.int32)
    sizes = np.bincount(cells, minlength=n).astype(np.int32)
    starts = np.flatnonzero(sizes)
    marks = np.random.default_rng(0).integers(2**64, size=kinds.max() + 1, dtype=np.uint64)
    partition = Partition(
        indptr.astype(np.int32),
        heads.astype(np.int32),
        (marks | np.uint64(1))[kinds],
        order,
        np.argsort(order).astype(np.int32),
        cells,
        sizes,
        np.zeros((n, 2), np.int32),
        np.pad(starts, (0, n - len(starts))).astype(np.int32),
        (sizes > 0).astype(np.int32),
        np.zeros(n, np.uint64),
        np.zeros(n, np.int32),
        np.full(2 * n, -1, np.int32),
        np.zeros(n, np.int32),
        np.array([0, len(starts), 0]),
    )
    _refine(partition, 0)
    return partition


@_helper
def _move(p: Partition, node: int, place: int) -> None:
    other, old = p.order[place], p.places[node]
    p.order[place], p.order[old] = node, other
    p.places[other], p.places[node] = old, place


@_helper
def _wait(p: Partition, cell: int) -> None:
    if not p.is_waiting[cell]:
        p.is_waiting[cell], p.waiting[p.counters[_WAITING]] = 1, cell
        p.counters[_WAITING] += 1


@_helper
def _split_off(p: Partition, members: np.ndarray) -> None:
    """Make these members of one cell a cell of their own, unless they are all of it."""
    parent = p.cells[members[0]]
    if len(members) == p.sizes[parent]:
        return
    p.sizes[parent] -= len(members)
    cell = parent + p.sizes[parent]
    for place in range(len(members)):
        _move(p, members[place], cell + place)
        p.cells[members[place]] = cell
    p.sizes[cell] = len(members)
    p.splits[p.counters[_SPLITS], 0], p.splits[p.counters[_SPLITS], 1] = cell, parent
    p.counters[_SPLITS] += 1
    # What the larger part would tell follows from the smaller one and the whole.
    _wait(p, cell if p.is_waiting[parent] or p.sizes[cell] <= p.sizes[parent] else parent)


@_helper
def _group(p: Partition, count: int) -> None:
    """Chain the touched nodes that heard the same. A sort would take seconds to compile."""
    for place in range(count):
        node = p.touched[place]
        spot = np.int64(p.heard[node] >> np.uint64(32)) * 2 * count >> 32
        while p.groups[spot] >= 0 and p.heard[p.groups[spot]] != p.heard[node]:
            spot = spot + 1 if spot + 1 < 2 * count else np.int64(0)
        p.nexts[node], p.groups[spot] = p.groups[spot], node


@kernel
def _refine(p: Partition, half: int) -> bool:
    """With `half`, give up when a cell has unequal numbers of nodes below and from `half`."""
    even = True
    while p.counters[_WAITING]:
        p.counters[_WAITING] -= 1
        cell, count = p.waiting[p.counters[_WAITING]], 0
        p.is_waiting[cell] = 0
        if not even:
            continue
        for place in range(cell, cell + p.sizes[cell]):
            node = p.order[place]
            p.counters[_WORK] += 1 + p.indptr[node + 1] - p.indptr[node]
            for arc in range(p.indptr[node], p.indptr[node + 1]):
                head = p.heads[arc]
                if p.heard[head] == 0:
                    p.touched[count] = head
                    count += 1
                    p.heard[head] = np.uint64(p.cells[head] + 1) * np.uint64(0x9E3779B97F4A7C15)
                p.heard[head] += p.marks[arc]
        _group(p, count)
        for spot in range(2 * count):
            member, p.groups[spot], size, below = p.groups[spot], -1, 0, 0
            while member >= 0:
                p.touched[size], p.heard[member] = member, 0
                member, size, below = p.nexts[member], size + 1, below + (member < half)
            even = even and (half == 0 or 2 * below == size)
            if even and size:
                _split_off(p, p.touched[:size])
    return even


@_helper
def _undo(p: Partition, splits: int) -> None:
    while p.counters[_SPLITS] > splits:
        p.counters[_SPLITS] -= 1
        cell, parent = p.splits[p.counters[_SPLITS], 0], p.splits[p.counters[_SPLITS], 1]
        for node in p.order[cell : cell + p.sizes[cell]]:
            p.cells[node] = parent
        p.sizes[parent] += p.sizes[cell]


@compiled()
def pair_off(p: Partition, turns: Nodes, wishes: Nodes, most_work: int) -> bool:
    """Split until each cell has one node of the first half and one of the second.

    The nodes of the first half guess a partner in the order of `turns`, their `wishes` first.
    """
    half = len(turns)
    tried, undo_to = np.zeros(half, np.int64), np.zeros(half, np.int64)
    guess, turn = np.zeros(2, np.int32), 0
    while 0 <= turn < half and p.counters[_WORK] < most_work:
        node = turns[turn]
        if tried[turn]:
            _undo(p, undo_to[turn])
        cell, partner, undo_to[turn] = p.cells[node], -1, p.counters[_SPLITS]
        members = p.order[cell : cell + p.sizes[cell]]
        if tried[turn] == 0:
            if wishes[node] >= 0 and p.cells[wishes[node]] == cell:
                partner = wishes[node]
            else:
                for member in members:
                    if member >= half:
                        partner = member
                        break
        elif 2 < len(members) >= 2 * tried[turn]:
            # Undoing shuffles a cell, so later guesses go by number.
            partner = np.sort(members)[len(members) // 2 + tried[turn] - 1]
            p.counters[_WORK] += len(members)
        if partner < 0:
            tried[turn] = 0
            turn -= 1
            continue
        tried[turn] += 1
        guess[0], guess[1] = node, partner
        _split_off(p, guess)
        turn += _refine(p, half)
    return turn == half
