"""From a fit to the chance of each pair: with all that was hidden, rivals, and decoys."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto import calibration, weights
from hetna_jax.aligners.auto.candidates import PerNode
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.rivals import Rival, contest, shared
from hetna_jax.aligners.auto.rounding import chances_at
from hetna_jax.aligners.auto.search import Fit
from hetna_jax.aligners.clock import Clock


@dataclass(frozen=True)
class Posterior:
    fits: list[Fit]
    """One for each fold."""
    run: Run
    """The first fold's closing run, which explains the pairs."""
    marginals: csr_array
    """The model's own, which the answer is rounded from."""
    confidences: csr_array
    unmatched: PerNode
    rivals: list[Rival]

    @classmethod
    def of(cls, monitor: Monitor, fit: Fit) -> "Posterior":
        run, marginals, rivals = _closed(monitor, fit)
        unmatched = run.beliefs.unmatched
        # The model and the decoys each judge whether a row has a partner, and the more doubtful
        # counts. Where nothing is trusted, decoys have nothing to add.
        if fit.trust.max() > 0.1:
            unmatched = np.maximum(unmatched, 1 - calibration.partnered(run, monitor.clock))
        trust = fit.trust * (1 - unmatched) / (1 - run.beliefs.unmatched).clip(1e-9)
        confidences = diags_array(trust) @ shared(marginals, rivals)
        # Where the alignment is not trusted, nothing is known of that either.
        unmatched = fit.trust * unmatched + (1 - fit.trust) * np.maximum(unmatched, 0.5)
        return cls([fit], run, marginals, confidences, unmatched, rivals)

    @classmethod
    def mean(cls, folds: list["Posterior"]) -> "Posterior":
        """Pairs that fit by luck differ from fold to fold, and right ones do not."""
        first, *rest = folds
        return replace(
            first,
            fits=[fit for x in folds for fit in x.fits],
            marginals=sum((x.marginals for x in rest), first.marginals) / len(folds),
            confidences=sum((x.confidences for x in rest), first.confidences) / len(folds),
            unmatched=np.mean([x.unmatched for x in folds], axis=0),
        )

    @property
    def hidden_anchors(self) -> tuple[int, int]:
        """How many were hidden over all folds, and how many of those were found."""
        tested = [fit for fit in self.fits if fit.run.holdout.of_anchors]
        return sum(len(x.run.holdout.rows) for x in tested), sum(x.found for x in tested)


def _closed(monitor: Monitor, fit: Fit) -> tuple[Run, csr_array, list[Rival]]:
    """A run that was tested is told what was hidden. Any other meets its rivals."""
    model, clock, run = monitor.model, monitor.clock, fit.run
    if len(run.holdout.rows):
        run = run.told(run.holdout.lifted(model)).settle(model.config.closing_iterations, clock, 1)
        return run, _blended(fit, run, clock) if run.tested else run.beliefs.marginals, []
    if fit.trust.max() > 0.5 and (model.config.dense or model.problem.previous is None):
        run, rivals = contest(monitor, run)
        return run, fit.marginals if run is fit.run else run.beliefs.marginals, rivals
    return run, fit.marginals, []


def _blended(fit: Fit, run: Run, clock: Clock) -> csr_array:
    """With a run under the usual weights. The two err differently, so a blend beats either."""
    hidden, marginals = fit.run.holdout, run.beliefs.marginals
    if not hidden.of_anchors:
        # Best hits are the easiest rows, and cannot judge between the two.
        usual = Run(run.model, run.holdout, run.guess, marginals, growing=False)
        return (marginals + usual.sample(clock, 1, 3).beliefs.marginals) / 2
    untested = replace(run.holdout, pinned=hidden.pinned)
    usual = Run(run.model, untested, run.guess, fit.marginals, growing=False).sample(clock, 1, 1)
    both = fit.marginals, usual.beliefs.marginals
    share = weights.stacked(*(chances_at(x[hidden.rows], hidden.targets) for x in both))
    usual = usual.told(run.holdout).sample(clock, 1, run.model.config.closing_iterations)
    return (1 - share) * marginals + share * usual.beliefs.marginals
