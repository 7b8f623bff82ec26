"""How SANA's chains draw and judge a move.

A move swaps the images of two nodes; where one of them is blank, that is SANA's change move.
"""

import numpy as np
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import inlined, row_span
from hetna_kernels.cpu.tallies import below
from hetna_kernels.objective import GUIDED_TRIES, Goal
from hetna_kernels.pair import Pair


@inlined
def plain_move(pair: Pair, random: tuple[np.uint64, ...]) -> tuple[np.uint32, np.uint32]:
    """Two nodes of one block."""
    u = uint32(pair.blocks.movable[below(random[0], pair.blocks.n_movable)])
    other = np.int64(pair.blocks.starts[u]) + below(random[1], pair.blocks.sizes[u] - 1)
    return u, uint32(other + (other >= u))


@inlined
def guided_target(
    pair: Pair,
    images: np.ndarray,
    u: np.uint32,
    random: tuple[np.uint64, ...],
) -> int:
    """A node of u's block beside the image of one of u's neighbors, or -1."""
    (start, stop), h, target, tries = row_span(pair.g, u), pair.h, -1, random[1]
    if start == stop:
        return -1
    near = uint32(pair.g.heads[start + below(random[0], stop - start)])
    start, stop = row_span(h, uint32(images[near]))
    if start == stop:
        return -1
    for _ in range(GUIDED_TRIES):
        found = h.heads[start + below(tries, stop - start)]
        usable = (uint32(found - pair.blocks.starts[u]) < pair.blocks.sizes[u]) & (
            found != images[u]
        )
        target = found if usable else target
        tries = uint64(uint32(tries * uint64(0x9E3779B1)))
    return target


@inlined
def edge_part(goal: Goal, worth: float, conserved: float, g_edges: float, h_edges: float) -> float:
    """It never falls as `worth` or `conserved` rise, even past what is possible."""
    d = goal.divisor
    divisor = d[0] * worth + max(d[1] * conserved + d[2] * g_edges + d[3] * h_edges + d[4], 0.0)
    return goal.shares[0] * worth / divisor if divisor > 1e-6 and worth > 1e-6 else 0.0
