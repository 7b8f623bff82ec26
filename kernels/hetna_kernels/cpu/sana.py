"""SANA's chains, one to a thread."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float64, Int32, UInt32

from hetna_kernels.cpu import bit_chain, list_chain
from hetna_kernels.cpu.threads import thread_count, thread_map
from hetna_kernels.objective import Goal
from hetna_kernels.pair import Pair

STAGES = 200
"""So many that each can keep one temperature."""
MOST_BIT_NODES = 2_048
"""Past this, rows of bits gain nothing over neighbor lists."""


class Prepared(NamedTuple):
    pair: Pair
    guide: Any
    """What the kind of chain keeps about h."""
    kind: Any
    """The module that runs a chain."""


def prepare(pair: Pair) -> Prepared:
    small = pair.h.n <= MOST_BIT_NODES and pair.affinity.table.size
    kind = bit_chain if small and pair.edge_match.size == 1 else list_chain
    return Prepared(pair.with_lookups(entry_bits=1), kind.guide_of(pair.h), kind)


def default_chains(timed: bool) -> int:
    """Only a run that depends on the clock anyway may depend on the number of cores."""
    return thread_count() if timed else 2


def anneal(
    prepared: Prepared,
    goals: Goal,
    permutations: Int32[np.ndarray, "chains nodes"],
    temperatures: Float64[np.ndarray, " chains"],
    seeds: UInt32[np.ndarray, " chains"],
    moves: int,
    guided: float,
    falls: Float64[np.ndarray, " chains"] | float = 1.0,
) -> tuple[
    Int32[np.ndarray, "chains nodes"],
    Float64[np.ndarray, "chains 5"],
    Float64[np.ndarray, " chains"],
]:
    pair, guide, kind = prepared

    def run(row: int) -> tuple[np.ndarray, tuple[float, ...]]:
        goal = Goal(*(part[row] for part in goals))
        settings = float(temperatures[row]), np.uint64(seeds[row]), int(moves), float(guided)
        return kind.run(pair, guide, goal, permutations[row], settings)

    images, figures = map(np.array, zip(*thread_map(run, range(len(permutations))), strict=True))
    return images, figures[:, :5], figures[:, 5]
