"""MAGNA++ (Vijayan et al., 2015): a genetic search over whole alignments.

The best members survive. Parents are drawn with weight objective + 1, and a child lies midway
between its parents in transposition distance.
"""

from collections.abc import Sequence

import numpy as np

from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.layout import Layout, goal_of
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem, Solution
from hetna_jax.errors import OptionError
from hetna_jax.phrases import counted
from hetna_jax.runtime.backends import load_kernels
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.objective import Goal

_MOST_BATCH_CELLS = 1 << 26
"""Members times nodes, of the populations that evolve side by side."""


def solve(problem: Problem, options: Options) -> Solution:
    return solve_batch(problem, [options])[0]


@memory_explained("MAGNA++", "Lower population.")
def solve_batch(problem: Problem, batch: Sequence[Options]) -> list[Solution]:
    """The items may differ in `alpha` and `color_weights`. Each adds its time limit to the run.

    Every item gets the same random numbers, so the others change nothing but its rounding.
    """
    options, size = batch[0], batch[0].population
    if len(problem.starts) > size:
        raise OptionError(
            f"A population of {size:,} cannot hold {len(problem.starts):,} starting alignments. "
            "Raise population."
        )
    layout = Layout.of(problem, options)
    at_once = min(len(batch), max(1, _MOST_BATCH_CELLS // (size * layout.pair.g.n)))
    layout.check_room(at_once * size, "population", options.backend)
    solutions: list[Solution] = []
    for first in range(0, len(batch), at_once):
        stopped = any(solution.interrupted for solution in solutions)
        solutions += _evolve(problem, layout, batch[first : first + at_once], stopped)
    return solutions


def _evolve(
    problem: Problem, layout: Layout, batch: Sequence[Options], stopped: bool
) -> list[Solution]:
    """Once the user has `stopped` a batch, the rest of it gets only its first generation."""
    options, size = batch[0], batch[0].population
    kernels, rng = load_kernels(options.backend, "magna"), np.random.default_rng([options.seed, 2])
    clock = Clock(options.time_limit and options.time_limit * len(batch))
    members = layout.shuffled(size, rng)
    for row, start in enumerate(problem.starts):
        members[row] = layout.completed(start, rng)
    n_children, last = (
        max(1, size - round(options.elite * size)),
        options.generations * (not stopped),
    )
    best, traces, notes = np.tile(members[0], (len(batch), 1)), [np.full(len(batch), -np.inf)], []
    with clock.running("Aligning with MAGNA++"):
        goals = [goal_of(problem, item, layout.n_pairs) for item in batch]
        stacked = Goal(*map(np.stack, zip(*goals, strict=True)))
        populations = kernels.populate(layout.pair, stacked, members)
        del members
        for generation in range(last + 1):
            if generation:
                seed = int(rng.integers(1 << 31))
                populations = kernels.next_generation(populations, n_children, seed)
            values, leaders = kernels.fittest(populations)
            best = np.where((values > traces[-1])[:, None], leaders, best)
            traces.append(np.maximum(values, traces[-1]))
            if generation <= 1:
                clock.restart()
            clock.report(generation / max(last, 1))
            if 0 < generation < last and clock.spent >= 1:
                notes.append(
                    f"MAGNA++ reached its time limit after {counted(generation, 'generation')}."
                )
                break
    return [
        Solution(layout.images(one), tuple(trace[1:]), stopped or clock.interrupted, tuple(notes))
        for one, trace in zip(best, np.transpose(traces), strict=True)
    ]
