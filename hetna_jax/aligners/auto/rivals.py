"""Rivals: different alignments that fit about as well, such as a mirror image.

A check that starts from the answer cannot see them. So the answer's pairs are barred, and the
search is made again. Wherever the two then differ, they share the probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from jaxtyping import Bool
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
_WRONG_PAIRS = 0.02
"""The share of its sure pairs that an alignment has wrong although it is right on the whole."""


@dataclass(frozen=True)
class Rival:
    run: Run
    odds: PerNode
    """Against the answer, for the region of each row; 0 where the two agree."""


def contest(monitor: Monitor, run: Run) -> tuple[Run, list[Rival]]:
    """The likeliest of the run and its rivals, and the others."""
    model, clock = monitor.model, monitor.clock
    quiet, others = Monitor(model, clock), list[Run]()
    for other in _alternatives(quiet, run, quiet.note(run.beliefs.marginals)):
        weights = other.support + 1e-9
        if all(
            np.average(other.images == x.beliefs.images, weights=weights) < _NEAR
            for x in (run, *others)
        ):
            others.append(Run(model, run.holdout, run.guess, other.marginals).sample(clock, _END))
    merits = {x: _merits(x, run) for x in (run, *others) if others}

    def rival(other: Run, answer: Run) -> Rival:
        odds = _log_odds(answer, other, merits[answer], merits[other])
        return Rival(other, np.exp(odds.clip(max=30)))

    for challenger in others:
        odds = rival(challenger, run).odds
        if (odds > 1).sum() > (odds > 0).sum() / 2:
            run = challenger
    return run, [rival(x, run) for x in merits if x is not run]


def shared(marginals: csr_array, rivals: list[Rival]) -> csr_array:
    odds = sum((x.odds for x in rivals), np.zeros(marginals.shape[0]))
    mixed = sum((diags_array(x.odds) @ x.run.beliefs.marginals for x in rivals), marginals)
    # Where rivals dispute nearly all pairs, the few errors of each make up much of what they share.
    agreed = np.average(odds < 0.05, weights=marginals.power(2).sum(axis=1) + 1e-9)
    kept = np.where(odds > 0, 1, agreed / (agreed + _WRONG_PAIRS * (1 - agreed)))
    return diags_array(kept / (1 + odds)) @ mixed


def _alternatives(monitor: Monitor, run: Run, best: Candidate) -> Iterator[Candidate]:
    """What a start finds with the pairs of the answer barred, if it fits nearly as well."""
    model, clock, beliefs = monitor.model, monitor.clock, run.beliefs
    likely = np.where((beliefs.sureness > 0.1) & (run.holdout.pinned < 0), beliefs.images, -1)
    barred = replace(
        run.holdout, barred_pairs=run.holdout.barred_pairs + pair_matrix(likely, beliefs.n2)
    )
    if model.config.dense:
        other = max(_annealed(monitor, run, best, barred, 1), key=lambda x: x.fit, default=None)
    else:
        trial = Run(model, barred, run.guess).settle(1, clock, _END)
        hopeful = trial.first_sure > _NEAR * run.first_sure
        other = monitor.note(trial.grow(clock, _END, 1).beliefs.marginals) if hopeful else None
    if other is not None and other.fit > _NEAR * best.fit:
        yield other
        # With one symmetry there may be more. Those can keep half of the answer, so none is barred.
        more = _annealed(monitor, run, best, run.holdout, 1.5) if model.config.dense else ()
        yield from (x for x in more if x.fit > (1 - _MISFIT) * best.fit)


def _annealed(
    monitor: Monitor, run: Run, best: Candidate, holdout: HoldOut, effort: float
) -> Iterator[Candidate]:
    """Smaller pairs can afford more starts."""
    annealer = Annealer(monitor, holdout, 1, _END)
    starts = int(effort * np.clip(4e5 / np.prod(best.marginals.shape), 1, 4))
    annealer.budget = 170 * starts
    for start, guess in islice(annealer.starts([run.guess]), starts * (not annealer.spent())):
        yield annealer.repaired(start, guess, REPAIRS) if start.fit > _NEAR**2 * best.fit else start
        if annealer.spent():
            return


def _log_odds(
    run: Run, other: Run, ours: tuple[PerNode, ...], theirs: tuple[PerNode, ...]
) -> PerNode:
    """Of the other against the run, in each row's region: by their fit, and by the user's pairs.

    Edges are not independent, so the gap in fit is no likelihood ratio. It is judged against its
    spread over the region's nodes, and against what the model gets wrong on all of them alike.
    """
    both = run.beliefs.marginals.multiply(other.beliefs.marginals).sum(axis=1)
    differ = (np.maximum(run.beliefs.sureness, other.beliefs.sureness) > 0.25) & (both < 0.1)
    inside = diags_array((differ | _told(run)) * 1.0)
    regions = connected_components(inside @ adjacency(run.model.problem.g) @ inside)[1]
    gaps, n = (theirs[0] - ours[0]) * differ, np.bincount(regions, differ)
    gap = np.bincount(regions, gaps)
    variance = np.bincount(regions, gaps**2) - gap**2 / n.clip(1) + 1
    variance += (_MISFIT * np.bincount(regions, np.maximum(ours[0], theirs[0]) * differ)) ** 2
    odds = np.sign(gap) * gap**2 / variance / 2 + np.bincount(regions, theirs[1] - ours[1])
    return np.where(differ, odds[regions], -np.inf)


def _told(run: Run) -> Bool[np.ndarray, " n1"]:
    return (run.holdout.pinned >= 0) | (run.holdout.barred_pairs.sum(axis=1) > 0)


def _merits(run: Run, judge: Run) -> tuple[PerNode, PerNode]:
    """Each row's log odds against no partner, and its agreement with the user."""
    fit = np.logaddexp(run.evidence(judge).sum(axis=0) - np.log(run.beliefs.n2), 0)
    return fit, _agreement(run) if _told(run).any() else np.zeros(len(fit))


def _agreement(run: Run) -> PerNode:
    """The log likelihood of the user's pairs, under the run if it were not told of them."""
    holdout, model = run.holdout, run.model
    untold = HoldOut(np.full_like(holdout.pinned, -1), csr_array(holdout.barred_pairs.shape))
    start = diags_array((holdout.pinned < 0) * 1.0) @ run.beliefs.marginals
    free = Run(model, untold, run.guess, start).sample(Clock(None), 1, 2).beliefs.marginals
    kept = np.where(holdout.pinned >= 0, chances_at(free, holdout.pinned), 1)
    avoided = 1 - free.multiply(holdout.barred_pairs > 0).sum(axis=1).clip(0, 1)
    return np.log(kept + _WRONG_PAIRS) + np.log(avoided + _WRONG_PAIRS)
