"""The start of a small pair: anneal, repair, and restart until an alignment can be recovered."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle, islice

import numpy as np
from scipy.sparse import csr_array

from hetna_jax.aligners.auto import recovery
from hetna_jax.aligners.auto.candidates import Candidate
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.starts.annealing import STEPS_A_CALL, anneal
from hetna_jax.aligners.auto.starts.schedules import (
    FIRM_REPAIRS,
    RECOVERY,
    REPAIRS,
    STARTS,
    Repair,
    Restart,
)
from hetna_jax.aligners.auto.terms.colors import Guess

_LEAST_GAIN = 0.012


class Annealer:
    """It spends at most the share `effort` of its budget, and hurries to be done by `end`."""

    def __init__(self, monitor: Monitor, holdout: HoldOut, effort: float, end: float) -> None:
        self.monitor, self.model, self.holdout, self.end = monitor, monitor.model, holdout, end
        g, h = self.model.problem.g, self.model.problem.h
        work = g.n * h.n + (len(g.indices) * h.n + len(h.indices) * g.n) / 24
        self.budget, self.steps = effort * np.clip(min(6e9 / work, 5 * g.n), 400, 3000), 0
        self.best: Candidate | None = None
        self.guess = self.model.guesses[0]
        self.check: recovery.Check | None = None

    def search(self) -> Candidate:
        for start, guess in self.starts(self.model.guesses):
            self.repaired(start, guess, REPAIRS)
            assert self.best is not None
            # Where luck explains all so far, there is nothing to build on, and less to hope for.
            lucky = self.best.log_bayes_factor(self.model) < 0
            if self._recovered() or self.spent(0.45 if lucky else 1):
                break
        assert self.best is not None
        # A right alignment can hold wrong regions, which fit worse than the rest.
        fit = self.best.regional_fit(self.model)[self.best.support > 0]
        if len(fit) and not lucky and np.quantile(fit, 0.1) < 0.78 * np.quantile(fit, 0.75):
            self.budget = self.steps + 400
            self.repaired(self.best, self.guess, FIRM_REPAIRS, _LEAST_GAIN / 4)
            self._recovered()
        return self.best

    def starts(self, guesses: Sequence[Guess]) -> Iterator[tuple[Candidate, Guess]]:
        """Each guess at the colors gets each schedule in turn, with more noise in every lap."""
        restarts = (
            Restart(replace(x, weights=replace(x.weights, noise=lap * x.weights.noise)), guess)
            for lap in count(1)
            for schedules in (STARTS[:2], STARTS[2:])
            for guess in guesses
            for x in schedules
        )
        while batch := list(islice(restarts, self.model.ops.batch_width())):
            found = zip(self.annealed(batch), (x.guess for x in batch), strict=True)
            yield from sorted(found, key=lambda x: -x[0].fit)

    def repaired(
        self, best: Candidate, guess: Guess, repairs: Sequence[Repair], gain: float = _LEAST_GAIN
    ) -> Candidate:
        """For as long as it pays."""
        failures = 0
        for schedule, nats, share in cycle(repairs):
            if failures >= len(repairs) or self.spent(1.15):
                break
            seeds = best.best_regions(self.model, share)
            (grown,) = self.annealed([Restart(schedule, guess, seeds, nats)])
            failures = 0 if grown.fit > (1 + gain) * best.fit else failures + 1
            best = max(best, grown, key=lambda one: one.fit)
        return best

    def spent(self, share: float = 1) -> bool:
        return self.steps >= share * self.budget or self.monitor.clock.spent >= self.end

    def annealed(self, restarts: Sequence[Restart], end: float | None = None) -> list[Candidate]:
        clock, found, end = self.monitor.clock, [], end or self.end
        began, shown = clock.spent, clock.shown

        def hurry() -> float:
            self.steps += STEPS_A_CALL
            clock.report(max(shown, self.end * min(1, self.steps / self.budget)))
            return (clock.spent - began) / max(0.8 * (end - began), 1e-9)

        def keep(restart: Restart, marginals: csr_array) -> None:
            found.append(candidate := self.monitor.note(marginals))
            if self.best is None or candidate.fit > self.best.fit:
                self.best, self.guess = candidate, restart.guess

        anneal(self.model, self.holdout, restarts, hurry, keep)
        return found

    def _recovered(self) -> bool:
        """Check the best alignment, unless one as good has been checked already."""
        assert self.best is not None
        if self.check is not None and self.best.fit <= (1 + _LEAST_GAIN) * self.check.source.fit:
            return False
        end = self.end + 0.15
        for share in self.model.config.recovery_shares:
            if self.monitor.clock.spent >= end:
                return False
            source = self.best
            seeds = recovery.seeds_of(self.model, source, share)
            restart = Restart(RECOVERY, self.guess, seeds, np.log(self.model.problem.h.n))
            self.check = recovery.Check(source, self.annealed([restart], end)[0], seeds < 0)
            if self.check.conclusive(self.model):
                break
        return self.check is not None and self.check.passed
