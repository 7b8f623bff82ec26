"""What a count would cost, and the refusal of one that cannot be done. Nothing here counts."""

from math import comb
from typing import NamedTuple

import numpy as np

from hetna_jax.errors import LimitError, OptionError
from hetna_jax.graphlets.atlas import ORBIT_COUNTS
from hetna_jax.graphlets.color_sets import Coloring
from hetna_jax.network import Network
from hetna_jax.phrases import counted
from hetna_jax.runtime.memory import gigabytes, usable_memory
from hetna_kernels.patterns import MOST_SHARED_COUNTS

SIZES = (5, 4, 3)
MOST_SETS = 20_000


class Cost(NamedTuple):
    sets: list[int]
    stored_bytes: int
    full_bytes: int
    """With a row for every node in every set, as in a table."""
    working_bytes: int
    steps: float
    """Time, in the steps that a plain count takes for one path of two edges."""


def estimate(coloring: Coloring, size: int, most_sets: int = MOST_SETS) -> Cost | None:
    """Bounds from the sizes of the color classes alone; None past `most_sets` color sets."""
    if (sets := coloring.possible_sets(size, most_sets)) is None:
        return None
    n, arcs = coloring.network.n_nodes, 2 * coloring.network.n_edges
    whole = n, np.square(coloring.graph.degrees, dtype=np.int64).sum()
    loads = [coloring.class_loads[coloring.within(colors)].sum(axis=0) for colors in sets]
    rows, paths = np.minimum(np.reshape(loads, (-1, 2)), whole).T.astype(np.float64)
    barred = coloring.by == "edge" and len(sets) > 1
    row_bytes = 8 * ORBIT_COUNTS[size]
    working_bytes = (arcs + 4 * n) * (16 * row_bytes // 5 if barred else 100)
    if coloring.by == "node" and len(sets) > 3:  # up to eight sets share a walk, in wider tables
        working_bytes += min(arcs + 4 * n, MOST_SHARED_COUNTS // ORBIT_COUNTS[size]) * row_bytes
    # A part's arcs thin out with its nodes, and its paths likewise.
    share = rows / max(n, 1)
    per_arc, per_path, fixed = {5: (30, 1, 3e5), 4: (10, 0.5, 1e5), 3: (3, 0, 3e4)}[max(size, 3)]
    steps = (per_arc * arcs + per_path * paths) * share * (8 if barred and size > 3 else 1)
    return Cost(
        sets,
        stored_bytes=int(rows.sum()) * row_bytes,
        full_bytes=n * len(sets) * row_bytes,
        working_bytes=working_bytes,
        steps=float((steps + fixed + arcs).sum()),
    )


def check_size(size: object) -> None:
    if not isinstance(size, int | np.integer) or size not in SIZES:
        raise OptionError(f"size must be 3, 4 or 5 (the nodes in a graphlet), not {size!r}.")


def fits_int64(network: Network, size: int) -> bool:
    """Whether every count is sure to fit, and to be recoverable from sums that wrap at 2**64.

    With largest degree d, the stars at a hub number up to C(d, size - 1). Any other rooted graphlet
    has a spanning tree with at most arcs * d**(size - 3) homomorphisms.
    """
    degree = int(np.bincount(network.edges.ravel(), minlength=1).max())
    if degree ** (size - 1) < 2**63:
        return True
    others = 2 * network.n_edges * degree ** (size - 3)
    return size == 5 and comb(degree, 4) < 2**63 and 9 * others < 2**64


def check_range(network: Network, size: int) -> None:
    if not fits_int64(network, size):
        degrees = np.bincount(network.edges.ravel())
        smaller = next(smaller for smaller in SIZES if fits_int64(network, smaller))
        raise LimitError(
            f"Counts of {size}-node graphlets in {network.name or 'this network'} are too large "
            f"for 64-bit integers (int64): node {network.nodes[degrees.argmax()]} has "
            f"{degrees.max():,} neighbors. Use size {smaller}, or remove that node."
        )


def affordable_sets(colorings: list[Coloring], size: int) -> list[list[int]]:
    """The possible sets of each coloring, or an error that names what would fit instead."""
    costs = [estimate(coloring, size) for coloring in colorings]
    if _fit(costs):
        return [cost.sets for cost in costs if cost]
    network = colorings[0].network
    colors = " and ".join(counted(len(c.palette), f"{c.by} color") for c in colorings if c.palette)
    if all(costs):
        sets = counted(sum(len(cost.sets) for cost in costs if cost), "color set")
        need = f"{sets}, which need {gigabytes(_bytes(costs))} of {memory_note()}"
    else:
        need = f"more than {MOST_SETS:,} color sets, too many for memory"
    fitting = []
    for by in dict.fromkeys([*(coloring.by for coloring in colorings), "node", "none"]):
        coloring = Coloring(network, by)
        if by == "none" or len(coloring.palette) > 1:
            sizes = (s for s in SIZES if s <= size and _fit([estimate(coloring, s)]))
            fitting += [f"by {by} with size {s}" for s in [next(sizes, None)] if s]
    raise LimitError(
        f"{network.name or 'The network'} has {colors or counted(network.n_nodes, 'node')}. "
        f"Graphlets of up to {size} nodes can show {need}. "
        + (f"What would fit: {'; '.join(fitting)}. Or merge rare colors." if fitting else "")
    )


def _bytes(costs: list[Cost | None]) -> int:
    return sum(c.stored_bytes + max(c.full_bytes, c.working_bytes) for c in costs if c)


def _fit(costs: list[Cost | None]) -> bool:
    return all(costs) and _bytes(costs) <= usable_memory()


def memory_note() -> str:
    return f"memory, where {gigabytes(usable_memory())} can be used"
