"""The search over starts: restarts, regrowth of the best regions, and a check of the best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, cycle, islice

import numpy as np
from jaxtyping import Bool
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.annealing import STEPS_A_LOOK, Restart, anneal
from hetna_jax.aligners.auto.drafts import Draft, agreement
from hetna_jax.aligners.auto.evidence.colors import Guess
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.recipes import (
    FIRM,
    FIRM_NATS,
    FIRST_CUTTINGS,
    LATER_CUTTINGS,
    MENDING_CUTTINGS,
    STARTS,
    WITNESS,
    Cutting,
    recurring,
)
from hetna_jax.aligners.auto.record import Record
from hetna_jax.aligners.auto.rounding import pair_matrix
from hetna_jax.aligners.auto.settling import Run
from hetna_jax.aligners.problem import Images

_HINT_SHARES = (0.03, 0.08)
_CONFIRMED = 0.8
_LEAST_GAIN = 0.012
_EVEN_FIT, _MENDING_STEPS = 0.78, 700
# Annealing steps in all: as many as fit in this many cells, within these bounds.
_BUDGET_CELLS, _BUDGET = 6e9, (400, 3000)
_ARCS_A_CELL = 24
_LUCKLESS_BUDGET = 0.45
_MOST_STEPS_A_NODE = 5
# Where the stages end, as shares of the time limit and of the progress bar.
_ANNEALING_END, CHECK_END = 0.5, 0.7
_MOST_LARGE_STARTS = 2
_MOST_REGROWTHS, _REGROWN_SHARES = 4, (0.3, 0.1)


@dataclass(frozen=True)
class Check:
    """A witness is told a few pairs of the source. A right alignment grows back from them."""

    source: Draft
    witness: Draft
    untold: Bool[np.ndarray, " n1"]

    @property
    def passed(self) -> bool:
        source, theirs = self.source, self.witness.chances
        found, expected = agreement(source, source.chances, theirs, self.untold)
        return found.sum() >= _CONFIRMED * expected.sum() > 0


class Search:
    """Small pairs start from annealing on all pairs, and large ones from their likeliest hubs."""

    def __init__(self, record: Record, hints: Hints, own_weight: float, effort: float = 1) -> None:
        self.record, self.model, self.hints = record, record.model, hints
        self.own_weight, self.guess = own_weight, self.model.guesses[0]
        self.best = Draft.of(self.model, pair_matrix(hints.pinned, self.model.problem.h.n))
        self.best = replace(self.best, merit=-1)
        self.check: Check | None = None
        n1, n2 = self.model.problem.g.n, self.model.problem.h.n
        g, h = self.model.problem.g, self.model.problem.h
        work = n1 * n2 + (len(g.indices) * n2 + len(h.indices) * n1) / _ARCS_A_CELL
        self.budget = effort * np.clip(min(_BUDGET_CELLS / work, _MOST_STEPS_A_NODE * n1), *_BUDGET)
        self.steps = 0

    def run(self) -> "Search":
        """Until a witness confirms the best alignment, or the budget is spent."""
        if not self.model.dense:
            for guess in self.model.guesses[:_MOST_LARGE_STARTS]:
                run = Run(self.model, self.hints, guess)
                self._offer(self.record.grown(run, _ANNEALING_END), guess)
                if self._confirmed() or self._spent():
                    break
            return self
        votes, deepened = None, None
        for draft, guess in self._annealed_starts():
            grown = self._regrow(draft, guess, FIRST_CUTTINGS)
            if self._confirmed():
                self._mend()
                break
            if self.best.surprise(self.model) < 0:
                # Luck explains all so far, so there is nothing to build on, and less to hope for.
                if self._spent(_LUCKLESS_BUDGET):
                    break
                continue
            # Separate starts go wrong in different places, so pairs that recur are mostly right.
            ballot = draft.chances + grown.chances
            if votes is not None and not self._spent():
                seeds = recurring(votes.multiply(ballot).sqrt())
                restart = Restart(FIRM, self.guess, seeds, FIRM_NATS)
                (joined,) = self._anneal([restart], _ANNEALING_END)
                self._regrow(joined, self.guess, FIRST_CUTTINGS)
            votes = ballot if votes is None else votes + ballot
            if deepened is None or _gains(self.best, deepened):
                deepened = self._regrow(self.best, self.guess, LATER_CUTTINGS)
            if self._confirmed() or self._spent():
                self._mend()
                break
        return self

    def concluded(self) -> Check | None:
        """The best alignment and a second opinion on it, both settled by the whole model."""
        if (check := self.check) is None:
            return None
        best, record, n2 = self.best, self.record, self.model.problem.h.n
        run_from = partial(Run, self.model, self.hints, self.guess)
        second = check.source if best is check.witness else check.witness
        if not self.model.dense:
            return Check(best, second, check.untold)
        best = record.drawn(run_from(best.chances), (1 + 2 * CHECK_END) / 3)
        second = record.drawn(run_from(second.chances), (2 + CHECK_END) / 3)
        if (check := Check(best, second, check.untold)).passed:
            return check
        # Annealing gives every node a partner, which misleads it where many have none.
        for turn in range(_MOST_REGROWTHS):
            cutting = replace(FIRST_CUTTINGS[0], share=_REGROWN_SHARES[turn % 2])
            grown = record.grown(run_from(pair_matrix(cutting.kept(best, self.model), n2)), 1)
            if grown.surprise(self.model) > best.surprise(self.model):
                best = grown
            elif turn:
                break
        if best is check.source:
            return check
        seeds = self._told(best, _HINT_SHARES[1])
        return Check(best, record.grown(run_from(pair_matrix(seeds, n2)), 1), seeds < 0)

    def _mend(self) -> None:
        """A right alignment can hold wrong regions, which fit worse than the rest."""
        fit = self.best.regional_fit(self.model)[self.best.support > 0]
        if len(fit) and np.quantile(fit, 0.1) < _EVEN_FIT * np.quantile(fit, 0.75):
            self.budget = self.steps + _MENDING_STEPS
            self._regrow(self.best, self.guess, MENDING_CUTTINGS, _LEAST_GAIN / 4)
            self._confirmed()

    def _annealed_starts(self) -> Iterator[tuple[Draft, Guess]]:
        restarts = self._restarts()
        while True:
            batch = list(islice(restarts, self.model.ops.batch_width()))
            drafts = self._anneal(batch, _ANNEALING_END)
            for draft, restart in sorted(
                zip(drafts, batch, strict=True), key=lambda x: -x[0].merit
            ):
                yield draft, restart.guess

    def _restarts(self) -> Iterator[Restart]:
        """Each guess at the colors gets a clustered and a tree-like start in turn."""
        guesses = self.model.guesses
        for number in count():
            lap, place = divmod(number, 2 * len(guesses))
            turn = 2 * lap + place % 2
            recipe = STARTS[turn % len(STARTS)]
            noise = recipe.blend.noise * (1 + turn // len(STARTS))
            recipe = replace(recipe, blend=replace(recipe.blend, noise=noise))
            yield Restart(recipe, guesses[place // 2])

    def _offer(self, draft: Draft, guess: Guess) -> Draft:
        if draft.merit > self.best.merit:
            self.best, self.guess = draft, guess
        return self.record.note(draft)

    def _regrow(
        self, draft: Draft, guess: Guess, cuttings: Sequence[Cutting], gain: float = _LEAST_GAIN
    ) -> Draft:
        """Keep the regions that fit best and let the rest grow again, for as long as that pays."""
        failures = 0
        for cutting in cycle(cuttings):
            if failures >= len(cuttings) or self._spent(1.15):
                break
            restart = Restart(cutting.recipe, guess, cutting.kept(draft, self.model), cutting.nats)
            (grown,) = self._anneal([restart], _ANNEALING_END)
            failures = 0 if grown.merit > (1 + gain) * draft.merit else failures + 1
            draft = max(draft, grown, key=lambda one: one.merit)
        return draft

    def _spent(self, budget_share: float = 1.0) -> bool:
        return self.steps >= budget_share * self.budget or self.record.clock.spent >= _ANNEALING_END

    def _confirmed(self) -> bool:
        """Check the best alignment, unless one as good has been checked already."""
        if self.check is not None and not _gains(self.best, self.check.source):
            return False
        for share in _HINT_SHARES:
            if self.record.clock.spent >= CHECK_END:
                return False
            self.check = check = self._checked(self.best, share)
            # A witness that fits far worse has failed itself, and says nothing of the source.
            if check.passed or check.witness.merit >= 0.9 * check.source.merit:
                break
        return check.passed

    def _told(self, source: Draft, share: float) -> Images:
        model, n = self.model, self.model.problem.g.n
        weights = source.support * source.chances.power(2).sum(axis=1) + 1e-9
        told = np.argsort(model.rng.exponential(size=n) / weights)[: int(share * n)]
        seeds = self.hints.pinned.copy()
        seeds[told] = np.where(seeds[told] >= 0, seeds[told], source.images[told])
        return seeds

    def _checked(self, source: Draft, share: float) -> Check:
        model, seeds = self.model, self._told(source, share)
        if model.dense:
            restart = Restart(WITNESS, self.guess, seeds, np.log(model.problem.h.n))
            return Check(source, self._anneal([restart], CHECK_END)[0], seeds < 0)
        start = pair_matrix(seeds, model.problem.h.n)
        hints = replace(self.hints, pinned=seeds)
        # One look of draws will do for a second opinion.
        witness = self.record.grown(
            Run(model, hints, self.guess, start), CHECK_END, drawing_looks=1
        )
        return Check(source, self._offer(witness, self.guess), seeds < 0)

    def _anneal(self, restarts: Sequence[Restart], end: float) -> list[Draft]:
        """They hurry so as to be over at the share `end` of the time limit."""
        clock, drafts = self.record.clock, []
        began = clock.spent

        def hurry() -> float:
            self.steps += STEPS_A_LOOK
            clock.report(CHECK_END * min(1, self.steps / self.budget))
            return (clock.spent - began) / max(0.8 * (end - began), 1e-9)

        def keep(restart: Restart, chances: csr_array) -> None:
            drafts.append(self._offer(Draft.of(self.model, chances), restart.guess))

        def weighed(restart: Restart) -> Restart:
            blend = replace(restart.recipe.blend, own=restart.recipe.blend.own * self.own_weight)
            return replace(restart, recipe=replace(restart.recipe, blend=blend))

        anneal(self.model, self.hints, list(map(weighed, restarts)), hurry, keep)
        return drafts


def _gains(draft: Draft, other: Draft) -> bool:
    return draft.merit > (1 + _LEAST_GAIN) * other.merit
