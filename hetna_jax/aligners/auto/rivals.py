"""Rivals: different alignments that fit about as well, such as a mirror image.

A check that starts from the answer cannot see them. So the answer's pairs are barred, and the
search is made again. Wherever the two then differ, they share the probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from hetna_jax.aligners.auto.candidates import Candidate, PerNode
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.rounding import chances_at, pair_matrix
from hetna_jax.aligners.auto.starts.restarts import Annealer
from hetna_jax.aligners.auto.starts.schedules import REPAIRS
from hetna_jax.aligners.auto.terms.kinds import adjacency
from hetna_jax.aligners.clock import Clock

_END = 0.93
_NEAR = 0.8
"""An alignment with less than this share of the answer's fit is not looked at closely."""
_MISFIT = 0.12
"""By about this share, a wrong alignment of real networks can outscore the right one."""
_WRONG_ANSWER = 0.02
"""The chance that an alignment that is right on the whole goes against one of the user's pairs."""


@dataclass(frozen=True)
class Rival:
    run: Run
    odds: PerNode
    """Against the answer, for the region of each row; 0 where the two agree."""


def rivals_of(monitor: Monitor, run: Run) -> list[Rival]:
    model, found = monitor.model, list[Rival]()
    quiet = Monitor(model, monitor.clock)
    best, barred = quiet.note(run.beliefs.marginals), run.holdout.barred_pairs + _likely(run)
    for _ in range(model.config.most_rivals):
        holdout = replace(run.holdout, barred_pairs=barred)
        other = next(_alternatives(quiet, run, best, holdout), None)
        if other is None:
            break
        by_fit, by_answers = _log_odds(run, other)
        found.append(Rival(other, np.exp((by_fit + by_answers).clip(max=30))))
        if other.beliefs.sureness @ (by_fit > -2) < 0.1 * run.beliefs.sureness.sum():
            break
        barred = barred + _likely(other)
    return found


def shared(marginals: csr_array, rivals: list[Rival]) -> csr_array:
    total = diags_array(1 / (1 + sum((x.odds for x in rivals), np.zeros(marginals.shape[0]))))
    return total @ sum((diags_array(x.odds) @ x.run.beliefs.marginals for x in rivals), marginals)


def _likely(run: Run) -> csr_array:
    free = (run.beliefs.sureness > 0.1) & (run.holdout.pinned < 0)
    return pair_matrix(np.where(free, run.beliefs.images, -1), run.beliefs.n2)


def _alternatives(monitor: Monitor, run: Run, best: Candidate, holdout: HoldOut) -> Iterator[Run]:
    """What the start of this size finds with the pairs barred, once they are free again."""
    model, clock = monitor.model, monitor.clock
    if clock.spent >= _END:
        return
    if model.config.dense:
        annealer = Annealer(monitor, holdout, 1, _END)
        # Small pairs can afford more tries.
        tries = int(np.clip(4e5 / (model.problem.g.n * model.problem.h.n), 1, 4))
        annealer.budget = 150 * tries
        for start, guess in islice(annealer.starts([run.guess]), tries):
            if start.fit > _NEAR**2 * best.fit:
                annealer.repaired(start, guess, REPAIRS)
        other = annealer.best
    else:
        trial = Run(model, holdout, run.guess).settle(1, clock, _END)
        if trial.first_sure < _NEAR * run.first_sure:
            return
        other = monitor.note(trial.grow(clock, _END, 1).beliefs.marginals)
    if other is not None and other.fit > _NEAR * best.fit:
        yield Run(model, run.holdout, run.guess, other.marginals).sample(clock, _END)


def _log_odds(run: Run, other: Run) -> tuple[PerNode, PerNode]:
    """Of the other against the run, in each row's region: by their fit, and by the user's pairs.

    Edges are not independent, so the gap in fit is no likelihood ratio. It is judged against its
    spread over the region's nodes, and against what the model gets wrong on all of them alike.
    """
    model, ours, theirs = run.model, run.beliefs, other.beliefs
    both = ours.marginals.multiply(theirs.marginals).sum(axis=1)
    differ = (np.maximum(ours.sureness, theirs.sureness) > 0.25) & (both < 0.1)
    clues = (run.holdout.pinned >= 0) | (run.holdout.barred_pairs.sum(axis=1) > 0)
    inside = diags_array((differ | clues) * 1.0)
    regions = connected_components(inside @ adjacency(model.problem.g) @ inside)[1]
    fits = _fit(run) * differ, _fit(other) * differ
    gaps, n = fits[1] - fits[0], np.bincount(regions, differ)
    gap = np.bincount(regions, gaps)
    variance = np.bincount(regions, gaps**2) - gap**2 / n.clip(1) + 1
    variance += (_MISFIT * np.bincount(regions, np.maximum(*fits))) ** 2
    by_fit = np.sign(gap) * gap**2 / variance / 2
    by_answers = np.zeros(len(n))
    if clues.any():
        by_answers = np.bincount(regions, _agreement(other) - _agreement(run))
    return np.where(differ, by_fit[regions], -np.inf), by_answers[regions]


def _fit(run: Run) -> PerNode:
    """The log odds of each row's pair against no partner, competition aside."""
    return np.logaddexp(run.evidence() - np.log(run.beliefs.n2), 0)


def _agreement(run: Run) -> PerNode:
    """The log likelihood of the user's pairs, under the run if it were not told of them."""
    holdout, model = run.holdout, run.model
    untold = HoldOut(np.full_like(holdout.pinned, -1), csr_array(holdout.barred_pairs.shape))
    start = diags_array((holdout.pinned < 0) * 1.0) @ run.beliefs.marginals
    free = Run(model, untold, run.guess, start).sample(Clock(None), 1, 2).beliefs.marginals
    kept = np.where(holdout.pinned >= 0, chances_at(free, holdout.pinned), 1)
    avoided = 1 - free.multiply(holdout.barred_pairs > 0).sum(axis=1).clip(0, 1)
    return np.log(kept + _WRONG_ANSWER) + np.log(avoided + _WRONG_ANSWER)
