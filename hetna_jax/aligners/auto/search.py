"""The search: try the starts in turn, until one gives a fit that passes its check."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto import recovery, significance
from hetna_jax.aligners.auto.candidates import Candidate, PerNode
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.rounding import allowed, chances_at, likeliest_images, pair_matrix
from hetna_jax.aligners.auto.starts.restarts import Annealer
from hetna_jax.aligners.problem import Images

# Where the stages end, as shares of the time limit and of the progress bar.
_STARTED, _CHECKED = 0.45, 0.8
_ENOUGH = 0.3
"""A start that finds this share of the hidden answers, or of the nodes, needs no other."""
_REPAIRS = (0.3, 0.1, 0.3, 0.1)
"""The share of the pairs that each repair keeps."""
_UNTESTED = 0.5
"""The trust in best hits that nothing else bears out."""


@dataclass(frozen=True)
class Fit:
    run: Run
    marginals: csr_array
    trust: PerNode
    """By what the check found, from 0 to 1."""
    passes: bool
    merit: float
    """Of those that do not pass, the one with the most is kept."""
    found: int = 0
    """Of the run's held-out answers."""


def search(monitor: Monitor) -> Iterator[Fit]:
    """A fit for each fold of the anchors, while there is time and doubt."""
    for holdout in HoldOut.folds(monitor.model, monitor.model.problem.anchors):
        if fit := _best_fit(monitor, holdout):
            yield fit
        if fit is None or fit.run.beliefs.nearly_sure or monitor.clock.spent >= _STARTED:
            return


def _best_fit(monitor: Monitor, holdout: HoldOut) -> Fit | None:
    """None if the time ended before anything was checked."""
    best = None
    for fit in _fits(monitor, holdout):
        if fit is not None and fit.run.iterations:
            if fit.passes:
                return fit
            best = fit if best is None or fit.merit > best.merit else best
        if monitor.clock.spent >= _STARTED:
            break
    return best


def _fits(monitor: Monitor, holdout: HoldOut) -> Iterator[Fit | None]:
    model, problem, clock = monitor.model, monitor.model.problem, monitor.clock
    dense, guess = model.config.dense, model.guesses[0] * model.named_colors
    seeds = problem.previous
    if seeds is not None and not dense:
        yield _resumed(monitor, holdout, seeds)
    if len(holdout.rows):
        yield _tested(monitor, Run(model, holdout, guess))
        if dense:
            annealer = Annealer(monitor, holdout, 0.25, _STARTED)
            start = annealer.search().marginals
            yield _tested(monitor, Run(model, holdout, annealer.guess, start))
        return
    hits = {term: x for term in model.given_terms if (x := term.hits()) is not None}
    if hits:
        chances = allowed(
            problem, sum(hits.values(), csr_array((problem.g.n, problem.h.n))) / len(hits)
        )
        images = np.where(problem.anchors < 0, likeliest_images(chances), -1)
        likely = np.where(chances_at(chances, images) > 0.5 / len(hits), images, -1)
        borne_out = any(significance.conserves_edges(model, x) for x in (likely, images))
        # Among close paralogs no hit is likely, but the best ones still test the edges.
        trusted = next(HoldOut.folds(model, likely, list(hits)))
        hidden = trusted if len(trusted.rows) else next(HoldOut.folds(model, images, list(hits)))
        start = diags_array(1.0 - np.isin(np.arange(problem.g.n), hidden.rows)) @ chances
        run = Run(model, hidden, guess, start).settle(1, clock, _CHECKED)
        if trusted.found(model, run.beliefs.images) > len(trusted.rows) / 2:
            run = Run(model, replace(hidden, edges_lead=True), guess, run.beliefs.marginals)
            run.settle(model.config.fitting_iterations - 1, clock, _CHECKED)
        fit = _tested(monitor, run)
        # The floor: only an alignment that passes its check replaces this one.
        passes = fit.passes or (borne_out and fit.marginals.sum() > _ENOUGH * min(chances.shape))
        yield replace(
            fit, trust=fit.trust * (1 if borne_out else _UNTESTED), passes=passes, merit=np.inf
        )
        if not borne_out:
            holdout = replace(holdout, refuted_terms=tuple(hits))
        elif seeds is None:
            seeds = chances
    if not dense:
        for guess in model.guesses[:2]:
            yield _regrown(monitor, Run(model, holdout, guess, seeds).grow(clock, _STARTED))
        return
    if seeded := seeds is not None or problem.anchors.max() >= 0:
        run = Run(model, holdout, guess, seeds).grow(clock, _STARTED / 3)
        run, best = _repaired(monitor, run, monitor.note(run.beliefs.marginals))
        # What grew from several seeds can meet in seams. What grows from one place has none.
        for ball in islice(best.balls(model, min(_REPAIRS)), 3):
            run, best = _better(monitor, run, best, ball)
        yield _regrown(monitor, run, best)
    yield _annealed(monitor, Annealer(monitor, holdout, 0.5 if seeded else 1, _STARTED))


def _tested(monitor: Monitor, run: Run) -> Fit:
    """It passes if it finds enough of its held-out answers."""
    run.settle(run.model.config.fitting_iterations, monitor.clock, _CHECKED)
    candidate, hidden = monitor.note(run.beliefs.marginals), len(run.holdout.rows)
    found = run.holdout.found(monitor.model, candidate.images)
    merit = chances_at(candidate.marginals[run.holdout.rows], run.holdout.targets).sum()
    trust = np.ones(len(candidate.images))
    return Fit(run, candidate.marginals, trust, found >= _ENOUGH * hidden > 0, merit, found)


def _resumed(monitor: Monitor, holdout: HoldOut, previous: csr_array) -> Fit:
    """A large pair is not searched again: each region keeps the trust that it had."""
    model = monitor.model
    run = Run(model, holdout, model.guesses[0] * model.named_colors, previous, growing=False)
    go_on = run.settle if run.tested else run.sample
    go_on(most=model.config.closing_iterations, clock=monitor.clock, end=1)
    now = monitor.note(run.beliefs.marginals)
    before, after = (now.smoothed(x.sum(axis=1), 6) for x in (previous, now.marginals))
    trust = (before / (after + 1e-9)).clip(0, 1)
    return Fit(
        run,
        now.marginals,
        trust,
        bool(trust.mean() > 0.5),
        -np.inf,
        holdout.found(monitor.model, now.images),
    )


def _annealed(monitor: Monitor, annealer: Annealer) -> Fit | None:
    """Let the model settle from the best start and from its check, and compare the two."""
    model, clock, best = monitor.model, monitor.clock, annealer.search()
    if (check := annealer.check) is None:
        return None
    second = check.source if best is check.second else check.second
    run, other = (
        Run(model, annealer.holdout, annealer.guess, x.marginals).sample(clock, end)
        for x, end in ((best, _CHECKED - 0.1), (second, _CHECKED))
    )
    best, second = (monitor.note(x.beliefs.marginals) for x in (run, other))
    if (check := recovery.Check(best, second, check.untold)).passed:
        return _checked(run, check)
    # Annealing gives every node a partner, which misleads it where many have none.
    run, best = _repaired(monitor, run, best)
    return _checked(run, check) if best is check.source else _regrown(monitor, run, best)


def _repaired(monitor: Monitor, run: Run, best: Candidate) -> tuple[Run, Candidate]:
    """Destroy and repair, by growing from the regions that fit best."""
    for turn, share in enumerate(_REPAIRS):
        before = best
        run, best = _better(monitor, run, best, best.best_regions(monitor.model, share))
        if turn and best is before:
            break
    return run, best


def _better(monitor: Monitor, run: Run, best: Candidate, kept: Images) -> tuple[Run, Candidate]:
    """The run, or one that grows from the kept pairs."""
    model = monitor.model
    other = Run(model, run.holdout, run.guess, pair_matrix(kept, model.problem.h.n))
    grown = monitor.note(other.grow(monitor.clock, _CHECKED).beliefs.marginals)
    return max((run, best), (other, grown), key=lambda x: x[1].log_bayes_factor(model))


def _regrown(monitor: Monitor, run: Run, source: Candidate | None = None) -> Fit | None:
    """The recovery check, by growing."""
    model, source = monitor.model, source or monitor.note(run.beliefs.marginals)
    for share in model.config.recovery_shares[model.config.dense :]:
        seeds = recovery.seeds_of(model, source, share)
        second = Run(model, run.holdout, run.guess, pair_matrix(seeds, model.problem.h.n))
        if not second.grow(monitor.clock, _CHECKED, None if model.config.dense else 1).iterations:
            return None
        check = recovery.Check(source, monitor.note(second.beliefs.marginals), seeds < 0)
        if check.conclusive(model):
            break
    if check.second.log_bayes_factor(model) > source.log_bayes_factor(model):
        return _checked(second, recovery.Check(check.second, source, check.untold))
    return _checked(run, check)


def _checked(run: Run, check: recovery.Check) -> Fit:
    marginals, trust = check.pooled()
    odds = significance.log_odds_of_relation(run, check.source, marginals)
    trust = trust * np.exp(-np.logaddexp(-odds, 0))
    merit = check.source.log_bayes_factor(run.model)
    return Fit(run, marginals, trust, check.passed and merit > 0, merit)
