"""The default aligner: one model that weighs all the evidence, and learns the weights.

`terms` has the kinds of evidence, `step` and `inference` the loop, `search` the starts and their
checks, `rivals` and `calibration` the doubts, `posterior` the chances that these leave, and
`conclusion` what is said of it all.
"""

from dataclasses import replace

import numpy as np

from hetna_jax.aligners.auto import conclusion, tiny
from hetna_jax.aligners.auto.config import MOST_DENSE_CELLS
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.posterior import Posterior
from hetna_jax.aligners.auto.search import search
from hetna_jax.aligners.auto.starts import exact
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem, Solution
from hetna_jax.network import Network
from hetna_jax.results.findings import RELIABLE
from hetna_jax.runtime.backends import load_kernels
from hetna_jax.runtime.blas import one_blas_thread
from hetna_jax.runtime.memory import check_room, memory_explained
from hetna_kernels.room import relaxing_bytes

_SMALLER = "Align smaller networks, or parts of them."


def check_size(g: Network, h: Network, options: Options) -> None:
    """Refuse a pair that cannot fit in memory, before any work is done."""
    # A million nodes with six edges each, on both sides, take about 8 GB, and more with JAX.
    needed = sum(1500 * x.n_nodes + 400 * x.n_edges for x in (g, h))
    if g.n_nodes * h.n_nodes <= MOST_DENSE_CELLS:
        starts = load_kernels(options.backend, "matching").batch_width()
        layers = 4 if g.carried or len(g.edge_colors) > 1 else 1
        needed += relaxing_bytes(g.n_nodes, h.n_nodes, layers, starts)
    check_room(needed, options.backend, "Aligning these networks", _SMALLER)


@memory_explained("Aligning", _SMALLER)
def solve(problem: Problem, options: Options) -> Solution:
    g, h = problem.g, problem.h
    if tiny.takes(problem, options):
        quick = tiny.solve(problem, options)
        # A batch lays whole networks on each other, and can miss where a piece lies.
        if g.n == h.n or quick.findings.verdict == RELIABLE:
            return quick
    # Each edge of the sparser network is a constraint, so messages run along those.
    if len(g.indices) / g.n > 1.1 * len(h.indices) / h.n:
        return solve(problem.transposed(), options).transposed(g.n)
    clock, solution = Clock(options.time_limit), None
    # One thread, so that rounding is the same on any machine size.
    with one_blas_thread():
        monitor = Monitor(Model(problem, options, np.random.default_rng([options.seed, 2])), clock)
        with clock.running("Aligning"):
            solution = _solve(monitor)
    solution = solution or conclusion.unchecked(monitor)
    return replace(solution, trace=tuple(monitor.trace), interrupted=clock.interrupted)


def _solve(monitor: Monitor) -> Solution | None:
    model, clock = monitor.model, monitor.clock
    if exact.sees_all(model) and (found := exact.match(model)):
        return conclusion.of_exact(model, *found)
    if model.problem.previous is None:
        model.graphlets(model.guesses[0])
    clock.restart()
    folds = [Posterior.of(monitor, fit) for fit in search(monitor)]
    return conclusion.of_posterior(Posterior.mean(folds)) if folds else None
