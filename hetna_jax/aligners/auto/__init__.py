"""The default aligner: one model that weighs all the evidence, and learns the weights.

`evidence` has the terms, `step` one round of fitting and matching, `search` the starts,
`confidence` the checks, and `stages` their order.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.record import Record
from hetna_jax.aligners.auto.rounding import allowed, chances_at, completed, likeliest_images
from hetna_jax.aligners.auto.stages import Outcome, find
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Candidates, Images, Problem, Solution, inverse
from hetna_jax.network import Network
from hetna_jax.phrases import counted
from hetna_jax.results.findings import UNCHECKED, Findings
from hetna_jax.runtime.memory import check_room, memory_explained

_UNCHECKED = "The search ended before it could check its pairs, so every confidence is 0."
_SMALLER = "Align smaller networks, or parts of them."
_BYTES_A_NODE, _BYTES_AN_EDGE = 1500, 400
"""A million nodes with six edges each, on both sides, take about 8 GB, and more with JAX."""
_DENSER = 1.1
_PARTNERED, _LEAST_KEPT_CHANCE = 0.5, 0.3
"""For `partial`: the chance of having any partner, and of this one, that a pair needs."""
_CONTRADICTED = -3.0
"""The log odds from edges under which an anchor is named."""


def check_size(g: Network, h: Network, options: Options) -> None:
    """Refuse a pair that cannot fit in memory, before any work is done."""
    needed = sum(_BYTES_A_NODE * x.n_nodes + _BYTES_AN_EDGE * x.n_edges for x in (g, h))
    check_room(needed, options.backend, "Aligning these networks", _SMALLER)


@memory_explained("Aligning", _SMALLER)
def solve(problem: Problem, options: Options) -> Solution:
    g, h = problem.g, problem.h
    # Each edge of the sparser network is a constraint, so messages run along those.
    if len(g.indices) / g.n <= _DENSER * len(h.indices) / h.n:
        return _solve(problem, options)
    solution = _solve(problem.transposed(), options)
    found = solution.candidates
    assert found is not None
    return replace(
        solution,
        images=inverse(solution.images, g.n),
        candidates=Candidates(found.targets, found.sources, found.chances),
        doubted_anchors=tuple(solution.images[list(solution.doubted_anchors)].tolist()),
    )


def _solve(problem: Problem, options: Options) -> Solution:
    clock, rng = Clock(options.time_limit), np.random.default_rng([options.seed, 2])
    nothing, outcome = csr_array((problem.g.n, problem.h.n)), None
    # One thread, so that rounding is the same on any machine size.
    with threadpool_limits(1, "blas"):
        record = Record(Model(problem, options, rng), clock)
        with clock.running("Aligning"):
            outcome = find(record)
    if outcome is None:
        chances = nothing if record.best is None else record.best.chances
        outcome = Outcome(chances, nothing, Findings(UNCHECKED), (_UNCHECKED,))
    images = _rounded(record.model, outcome)
    record.note(Draft.of(record.model, outcome.chances, images))
    findings = outcome.findings
    if outcome.readings is not None:
        findings = replace(findings, evidence=outcome.readings.evidence(record.model))
    pairs = allowed(replace(problem, strict=False), outcome.confidences).tocoo()
    return Solution(
        images,
        tuple(record.trace),
        clock.interrupted,
        (*outcome.notes, *_against_strict(problem, outcome.confidences)),
        Candidates(pairs.row, pairs.col, pairs.data.clip(0, 1)),
        findings,
        _doubted_anchors(problem, outcome),
    )


def _rounded(model: Model, outcome: Outcome) -> Images:
    problem, images = model.problem, outcome.images
    if images is not None:
        return images
    images = likeliest_images(allowed(problem, outcome.chances))
    if not model.options.partial or outcome.findings.verdict == UNCHECKED:
        return completed(problem, images, model.rng)
    partnered = outcome.chances.sum(axis=1) >= _PARTNERED
    likely = chances_at(outcome.confidences, images) >= _LEAST_KEPT_CHANCE
    return np.where((partnered & likely) | (problem.anchors >= 0), images, -1)


def _against_strict(problem: Problem, confidences: csr_array) -> list[str]:
    pairs = confidences.tocoo()
    likely = (pairs.data > 0.5) & (problem.anchors[pairs.row] < 0)
    crossing = (problem.g.colors[pairs.row] != problem.h.colors[pairs.col])[likely].sum()
    if not problem.strict or crossing <= likely.sum() / 200:
        return []
    return [
        f"The edges contradict the strict color rule: {counted(crossing, 'node')} would pair with "
        "a node of another color, and got a low confidence. The learned color rule allows it."
    ]


def _doubted_anchors(problem: Problem, outcome: Outcome) -> tuple[int, ...]:
    if outcome.readings is None:
        return ()
    odds = np.where(problem.anchors >= 0, outcome.readings.of_edges, 0)
    return tuple(np.argsort(odds)[: np.count_nonzero(odds < _CONTRADICTED)].tolist())
