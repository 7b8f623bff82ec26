"""Describes the nodes of two networks by the same columns of counts, within a budget.

The budget is fixed, so that the same inputs get the same description on every machine.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int64

from hetna_jax.errors import check_choice
from hetna_jax.graphlets import limits
from hetna_jax.graphlets.atlas import ORBIT_COUNTS
from hetna_jax.graphlets.census import Blocks, count_blocks
from hetna_jax.graphlets.color_sets import Coloring, edge_colors_restate_nodes
from hetna_jax.graphlets.counts import COLORINGS
from hetna_jax.network import Network, check_network
from hetna_jax.network.pairs import share_edge_colors
from hetna_jax.phrases import counted
from hetna_jax.runtime.backends import resolve_backend
from hetna_kernels.cpu.threads import thread_map

_MOST_CELLS = 130_000_000
_PLAIN_SHARE = 0.5
"""Of those cells, what the plain counts alone may take."""
_MOST_COLUMNS = 12_000
_MOST_STEPS = 2e9
_REPEATS = 16
"""Any network may take this many times the steps of its plain count, as four colors need."""
_ASKED_FOR = 8
"""The budget is this many times larger for colors that the user asked for by name."""


class _Choice(NamedTuple):
    """One coloring of both networks, and the size that it is counted to."""

    colorings: list[Coloring]
    costs: list[limits.Cost]
    size: int


def describe_pair(
    g: Network, h: Network, *, by: str = "auto", size: int = 5, backend: str = "auto"
) -> tuple[Int64[np.ndarray, "n1 columns"], Int64[np.ndarray, "n2 columns"], tuple[str, ...]]:
    """Both networks' counts in the same columns, and notes on whatever was left out.

    Colors are matched by name. Columns that are zero in both networks are dropped. Where the color
    sets are too many, colors are kept on smaller graphlets, and the larger ones are counted plain.
    """
    check_network("g", g)
    check_network("h", h)
    check_choice("by", by, ("auto", *COLORINGS))
    limits.check_size(size)
    backend = resolve_backend(backend)
    wanted, notes = _wanted_colorings(g, h, by)
    if not all(limits.fits_int64(x, size) for x in (g, h)):
        size = next(s for s in limits.SIZES if all(limits.fits_int64(x, s) for x in (g, h)))
        notes.append(f"graphlets of up to {size} nodes are used: larger counts overflow int64")
    scale = 1 if by == "auto" else _ASKED_FOR
    cells = min(scale * _MOST_CELLS, limits.usable_memory() // 16) // (g.n_nodes + h.n_nodes)
    columns = min(scale * _MOST_COLUMNS, cells)
    if size > 3 and ORBIT_COUNTS[size] > _PLAIN_SHARE * cells:
        size = 4 if ORBIT_COUNTS[4] <= _PLAIN_SHARE * cells else 3
        notes.append(
            f"smaller description: graphlets of up to {size} nodes are used, because larger ones "
            "would take too much memory or time on this many nodes"
        )
    plain = [Coloring(x, "none") for x in (g, h)]
    plain_costs = [cost for one in plain if (cost := limits.estimate(one, size))]
    steps = scale * max(_MOST_STEPS, _REPEATS * sum(cost.steps for cost in plain_costs))
    choices = []
    for one in wanted:
        colorings = [coloring.recolored(one) for coloring in plain]
        choice = _largest_within(colorings, size, columns, steps)
        if choice:
            choices.append(choice)
            columns -= _columns(choice)
        if not choice or choice.size < size:
            notes.append(_shortfall(colorings, choice, size))
    parts = [(_counted(choice, backend), 0) for choice in choices]
    colored_size = max((choice.size for choice in choices), default=0)
    if colored_size < size:
        blocks = _counted(_Choice(plain, plain_costs, size), backend)
        parts.append((blocks, ORBIT_COUNTS.get(colored_size, 0)))
    g_vectors, h_vectors = _side_by_side([g.n_nodes, h.n_nodes], parts)
    return g_vectors, h_vectors, tuple(notes)


def _wanted_colorings(g: Network, h: Network, by: str) -> tuple[list[str], list[str]]:
    if by != "auto":
        wanted = [one for one in COLORINGS[by] if one != "none"]
        if "edge" in wanted and not share_edge_colors(g, h):
            return wanted, ["the networks have no edge color in common, so edge colors cannot help"]
        return wanted, []
    by_node = ["node"] if len({*g.node_colors, *h.node_colors}) > 1 else []
    if all(len(x.edge_color_sets) == 1 for x in (g, h)):
        return by_node, []
    if not share_edge_colors(g, h):
        return by_node, [
            "edge colors are not counted in graphlets: the networks have none in common"
        ]
    if all(map(edge_colors_restate_nodes, (g, h))):
        return by_node, ["edge colors are not counted: they only restate the end nodes' colors"]
    return [*by_node, "edge"], []


def _largest_within(
    colorings: list[Coloring], size: int, columns: int, steps: float
) -> _Choice | None:
    for smaller in range(size, 1, -1):
        most_sets = min(columns // ORBIT_COUNTS[smaller], limits.MOST_SETS)
        costs = [cost for one in colorings if (cost := limits.estimate(one, smaller, most_sets))]
        choice = _Choice(colorings, costs, smaller)
        if (
            len(costs) == len(colorings)
            and _columns(choice) <= columns
            and sum(cost.steps for cost in costs) <= steps
            and all(cost.working_bytes <= limits.usable_memory() // 2 for cost in costs)
        ):
            return choice
    return None


def _columns(choice: _Choice) -> int:
    pairs = zip(choice.colorings, choice.costs, strict=True)
    sets = {coloring.names(colors) for coloring, cost in pairs for colors in cost.sets}
    return len(sets) * ORBIT_COUNTS[choice.size]


def _shortfall(colorings: list[Coloring], choice: _Choice | None, size: int) -> str:
    by = colorings[0].by
    colors = counted(len({color for one in colorings for color in one.palette}), f"{by} color")
    outcome = f"counted on graphlets of up to {choice.size} nodes" if choice else "not counted"
    return (
        f"smaller description: {by} colors are {outcome}, because {colors} on {size}-node "
        "graphlets would take too much memory or time"
    )


def _counted(choice: _Choice, backend: str) -> list[Blocks]:
    pairs = zip(choice.colorings, choice.costs, strict=True)
    return [count_blocks(coloring, cost.sets, choice.size, backend) for coloring, cost in pairs]


def _side_by_side(
    heights: list[int], parts: list[tuple[list[Blocks], int]]
) -> list[Int64[np.ndarray, "_ columns"]]:
    """A matrix for each network. A part is each network's blocks, and the first orbit to take."""
    groups = []
    for sides, first in parts:
        for colors in sorted(set().union(*sides), key=lambda s: (len(s), sorted(s))):
            blocks = [side.get(colors) for side in sides]
            used = np.any([block.counts.any(axis=0) for block in blocks if block], axis=0)
            groups.append((blocks, first + np.flatnonzero(used[first:])))
    starts = np.cumsum([0, *(len(orbits) for _, orbits in groups)])

    def matrix_of(side: int) -> Int64[np.ndarray, "_ columns"]:
        matrix = np.zeros((heights[side], starts[-1]), np.int64)
        for (blocks, orbits), start in zip(groups, starts, strict=False):
            if block := blocks[side]:
                matrix[block.rows, start : start + len(orbits)] = block.counts.take(orbits, axis=1)
        return matrix

    return thread_map(matrix_of, range(len(heights)))
