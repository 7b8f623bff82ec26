"""SANA (Mamano and Hayes, 2017): simulated annealing over alignments, in many chains at once."""

from collections.abc import Callable, Sequence
from math import ceil
from time import perf_counter
from typing import Any

import numpy as np
from jaxtyping import Float64, Int32

from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.layout import Layout, goal_of
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem, Solution
from hetna_jax.errors import OptionError
from hetna_jax.runtime.backends import load_kernels
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.objective import Goal, objective

_GUIDED_SHARE = 0.5
_SCHEDULED_STAGES = 200
"""With the user's schedule, which may jump, each stage keeps one temperature."""
_MOST_STAGE_MOVES = 1 << 20
_STAGE_SECONDS = 0.25

# The ladder on which temperatures are measured, in units of what a blind move loses.
_RUNGS = 2.0 ** np.arange(5, -11, -0.5)
# Cooling runs between the temperatures at which accepted moves lose these shares of that.
_HOT_LOSS, _COLD_LOSS = 0.35, 0.01
_QUENCH_SHARE = 0.15
_QUENCH_FACTOR = 0.01
_KEPT_SHARE = 0.9

# While it is hot, a guided run leans on similarity as if alpha were this many times larger, up to
# 1/2. That helps the right alignment to form; the lean is gone by the end of the run.
_LEAN = 5
_LEAN_FADES = 0.45, 0.7

Permutations = Int32[np.ndarray, "chains nodes"]
PerItem = Float64[np.ndarray, " items"]
Cooling = Callable[[float, int], PerItem]
"""The temperatures after this share of the run, which is this many moves."""


class Chains:
    """The same number of chains for each item of a batch, and the best that each item has seen.

    Every item gets the same random numbers, so its result does not depend on the others.
    """

    def __init__(self, problem: Problem, batch: Sequence[Options]) -> None:
        options = batch[0]
        self.kernels = load_kernels(options.backend, "sana")
        self.layout, self.rng = (
            Layout.of(problem, options),
            np.random.default_rng([options.seed, 1]),
        )
        timed, paper = options.time_limit is not None, options.preset == "paper"
        wanted = options.chains or (1 if paper else self.kernels.default_chains(timed))
        self.n_items, self.width = len(batch), max(wanted, len(problem.starts))
        self.layout.check_room(self.n_items * self.width, "chains", options.backend)
        self.guided = _GUIDED_SHARE if options.moves == "guided" else 0.0
        goals = [goal_of(problem, item, self.layout.n_pairs) for item in batch]
        self.goals = Goal(
            *(np.repeat(part, self.width, axis=0) for part in zip(*goals, strict=True))
        )
        self.random = self.given = np.tile(
            self.layout.shuffled(self.width, self.rng), (len(batch), 1)
        )
        if starts := [self.layout.completed(start, self.rng) for start in problem.starts]:
            cycled = [starts[chain % len(starts)] for chain in range(self.width)]
            self.given = np.tile(cycled, (len(batch), 1))
        self.prepared = self.kernels.prepare(self.layout.pair)
        self.leans = np.zeros_like(self.goals.shares)
        if self.guided:
            alphas = np.repeat([item.alpha for item in batch], self.width)
            odds = np.minimum(_LEAN * alphas, 0.5) / (1 - np.minimum(_LEAN * alphas, 0.5))
            self.leans[:, 1] = np.maximum(odds * (1 - alphas) - alphas, 0) / max(
                self.layout.n_pairs, 1
            )
        self.best = [(-np.inf, self.given[0])] * len(batch)

    def run(
        self,
        permutations: Permutations,
        temperatures: PerItem | float,
        moves: int,
        lean: float = 1,
        falls: PerItem | float = 1,
    ) -> tuple[Permutations, PerItem, PerItem]:
        """Where the chains get to, each item's best objective there, and its loss a move."""
        seeds = np.tile(self.rng.integers(1 << 32, size=self.width, dtype=np.uint32), self.n_items)
        heats, falls = (
            np.repeat(np.broadcast_to(x, self.n_items), self.width) for x in (temperatures, falls)
        )
        goals = self.goals._replace(shares=self.goals.shares + lean * self.leans)
        permutations, tallies, losses = self.kernels.anneal(
            self.prepared, goals, permutations, heats, seeds, moves, self.guided, falls
        )
        values = objective(self.goals, tallies).reshape(self.n_items, self.width)
        for item, chain in enumerate(values.argmax(axis=1)):
            if values[item, chain] > self.best[item][0]:
                self.best[item] = (
                    values[item, chain],
                    permutations[item * self.width + chain].copy(),
                )
        losses = losses.reshape(values.shape).mean(axis=1) / max(moves, 1)
        return permutations, values.max(axis=1), losses


def solve(problem: Problem, options: Options) -> Solution:
    return solve_batch(problem, [options])[0]


@memory_explained("SANA", "Lower chains.")
def solve_batch(problem: Problem, batch: Sequence[Options]) -> list[Solution]:
    """The items may differ in `alpha` and `color_weights`. Each adds its time limit to the run."""
    options, chains = batch[0], Chains(problem, batch)
    if not (n_movable := int(chains.layout.pair.blocks.n_movable)):
        return [Solution(chains.layout.images(chains.given[0]))] * len(batch)
    clock = Clock(options.time_limit and options.time_limit * len(batch))
    traces: list[list[float]] = []
    with clock.running("Aligning with SANA"):
        chains.run(chains.given, 0.0, 0)
        traces.append([value for value, _ in chains.best])
        clock.restart()
        steps = options.steps or (None if clock.limit else default_steps(n_movable))
        if options.schedule is None:
            cooling = _measured_cooling(chains, clock, steps, bool(problem.starts))
        else:
            cooling = _given_cooling(options.schedule, len(batch))
        _cool(chains, clock, cooling, options.schedule is None, steps, traces)
    traces.append([value for value, _ in chains.best])
    return [
        Solution(chains.layout.images(best), tuple(trace[np.isfinite(trace)]), clock.interrupted)
        for (_, best), trace in zip(chains.best, np.array(traces).T, strict=True)
    ]


def default_steps(n_movable: int) -> int:
    return min(n_movable * min(max(40 * n_movable, 2_000), 40_000), 200_000_000)


def _cool(
    chains: Chains,
    clock: Clock,
    cooling: Cooling,
    smooth: bool,
    steps: int | None,
    traces: list[list[float]],
) -> None:
    """Run in stages, until the steps or the time are used up."""
    permutations, made, before = chains.given, 0, min(clock.spent, 0.999)
    stages, last = chains.kernels.STAGES if smooth else _SCHEDULED_STAGES, 0.0
    longest = min(ceil((steps or 1 << 62) / stages), max(1, _MOST_STAGE_MOVES // chains.width))
    moves = min(longest, 1_000) if clock.limit else longest
    while (done := max(made / (steps or np.inf), (clock.spent - before) / (1 - before))) < 1:
        clock.report(done)
        moves, started = min(moves, (steps or 1 << 62) - made), perf_counter()
        lean = float(np.interp(done, _LEAN_FADES, (1, 0)))
        now = cooling(done, made)
        falls = cooling(min(2 * done - last, 1), made) / now if smooth else 1
        permutations, last = chains.run(permutations, now, moves, lean, falls)[0], done
        made += moves
        traces.append([value for value, _ in chains.best])
        if clock.limit:
            pace = min(clock.limit / stages, _STAGE_SECONDS) / (perf_counter() - started)
            moves = min(max(ceil(moves * min(pace, 4)), 1_000), longest if steps else 1 << 24)


def _measured_cooling(chains: Chains, clock: Clock, steps: int | None, started: bool) -> Cooling:
    """Exponential cooling between two measured temperatures, and then a short quench.

    What is measured is the objective given up, not the number of bad moves accepted: that
    number is ruled by leaves and near-twins, whose moves cost next to nothing.
    """
    moves = int(np.clip(min(20 * len(chains.given[0]), (steps or np.inf) / 200), 500, 100_000))
    permutations, _, blind = chains.run(chains.random, np.inf, moves)
    blind = np.maximum(blind, 1e-12)
    shares = []
    for rung in _RUNGS:
        moves = max(moves // 2, 500) if clock.spent > 0.1 else moves
        if clock.spent < 1:
            permutations, _, losses = chains.run(permutations, rung * blind, moves)
        shares.append(losses / blind if clock.spent < 1 else 0 * blind)
    falling = -np.log(np.minimum.accumulate(shares).T + 1e-12)
    hot, cold = (
        blind * np.exp([np.interp(-np.log(share), curve, np.log(_RUNGS)) for curve in falling])
        for share in (_HOT_LOSS, _COLD_LOSS)
    )
    if started:
        hot = _hottest_safe(chains, clock, cold, hot, moves)

    def cooling(done: float, made: int) -> PerItem:
        quenched = max(0.0, 1 - (1 - done) / _QUENCH_SHARE)
        return hot * (cold / hot) ** min(done / (1 - _QUENCH_SHARE), 1) * _QUENCH_FACTOR**quenched

    return cooling


def _hottest_safe(chains: Chains, clock: Clock, cold: PerItem, hot: PerItem, moves: int) -> PerItem:
    """Warm the user's starting alignments until they begin to melt."""
    permutations, values, _ = chains.run(chains.given, 0.0, 0)
    safe, whole = cold, np.ones(chains.n_items, bool)
    for temperatures in np.geomspace(cold, hot, 12):
        if clock.spent < 0.5:
            permutations, warmed, _ = chains.run(permutations, temperatures, moves)
            whole &= warmed >= _KEPT_SHARE * values
            safe = np.where(whole, temperatures, safe)
    return safe


def _given_cooling(schedule: Callable[[Any], Any], n_items: int) -> Cooling:
    def cooling(done: float, made: int) -> PerItem:
        # optax counts in 32 bits.
        temperature = schedule(made if made < 1 << 31 else float(made))
        if (
            np.ndim(temperature)
            or np.asarray(temperature).dtype.kind not in "fiu"
            or not temperature >= 0
        ):
            raise OptionError(
                f"schedule gave {temperature!r} at step {made:,}. It must give a temperature: "
                "one number, 0 or more."
            )
        return np.full(n_items, float(temperature))

    return cooling
