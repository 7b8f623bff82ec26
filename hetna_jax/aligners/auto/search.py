"""Many annealing runs: fresh starts, regrowth of the best regions, and a check of the best."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle

import numpy as np
from jaxtyping import Bool
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from hetna_jax.aligners import sana, wave
from hetna_jax.aligners.auto.annealing import Recipe, Run
from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.drafts import Draft, agreement, pair_matrix
from hetna_jax.aligners.auto.priors import Priors
from hetna_jax.aligners.auto.regrowth import FIRM_CUTTINGS, LIGHT_CUTTINGS, MELTED
from hetna_jax.aligners.auto.rounding import likeliest_images
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.landscape import Layout
from hetna_jax.aligners.problem import Images

# Clustered networks want a near-linear field and the prior; tree-like ones the opposite.
_CLUSTERED = Recipe(90, saturation=3, reaction=0.5, evenness=0.3, traits=0.3, cosine=1)
_TREELIKE = Recipe(130, saturation=60, reaction=0.5, damping=0.5, pace=2.5, own=0.1, noise=0.03)
_DENSE_STARTS = (
    _CLUSTERED,
    _TREELIKE,
    Recipe(100, saturation=10, reaction=0.5, evenness=0.3, traits=0.2),
    replace(_TREELIKE, steps=200, saturation=100, reaction=0.35, pace=3),
    Recipe(70, reaction=0.3, evenness=0.5, traits=0.7, cosine=2),
    replace(_TREELIKE, saturation=30, evenness=0.15, traits=0.05),
)
_SPARSE_STARTS = (
    Recipe(32, saturation=10, reaction=0.3, traits=0.5, pace=1.2),
    Recipe(48, saturation=2, reaction=0.3, evenness=0.3, traits=0.8, own=0.2),
    Recipe(48, saturation=60, reaction=0.5, traits=0.25, damping=0.4),
)
_LEAST_GAIN = 0.012
_DENSE_WITNESS = Recipe(60, saturation=5, reaction=0.3, evenness=0.3, own=0.5, noise=0.3)
_SPARSE_WITNESS = Recipe(24, saturation=8, reaction=0.3, evenness=0.15, traits=0.2, noise=0.5)
_HINT_SHARES = (0.03, 0.08)
_FRESH_BETA, _SEEDED_BETA = 1.0, 1.8
_CONFIRMED = 0.8
# Annealing steps in all: as many as fit in this many cells, within these bounds.
_BUDGET_CELLS, _DENSE_BUDGET, _SPARSE_BUDGET = 2.6e9, (500, 2600), 130
_MOST_STEPS_A_NODE = 5
_MOST_SANA_STEPS = 200_000_000
# Where the stages end, as shares of the time limit and of the progress bar.
_ANNEALING_END, _RIVALS_END, _CHECK_END = 0.35, 0.45, 0.6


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
        return found.sum() >= _CONFIRMED * expected.sum()


class Search:
    def __init__(self, arena: Arena, clock: Clock, rng: np.random.Generator) -> None:
        self.arena, self.clock, self.rng = arena, clock, rng
        self.layout = Layout.of(arena.problem, arena.options)
        self.best = self.completed(arena.problem.anchors)
        self.trace = [self.best.objective]
        self.check: Check | None = None
        n1, n2 = arena.problem.g.n, arena.problem.h.n
        affordable = min(_BUDGET_CELLS / (n1 * n2), _MOST_STEPS_A_NODE * n1)
        self.budget = np.clip(affordable, *_DENSE_BUDGET) if arena.dense else _SPARSE_BUDGET
        self.steps = 0
        self.cuttings = LIGHT_CUTTINGS

    def run(self) -> None:
        """Until a witness confirms the best alignment, or the budget is spent."""
        with threadpool_limits(1, "blas"):  # so that rounding is the same on any machine size
            self.priors = Priors.learn(self.arena, self.rng)
        self.clock.restart()
        for recipe in self._starts():
            self._regrow(self._anneal(recipe, _ANNEALING_END))
            if self._confirmed():
                return
            # A witness that has outgrown its source is a better start than a fresh one.
            while self.arena.dense and self._outgrown() and not self._spent():
                self._regrow(self.best)
                if self._confirmed():
                    return
            if self._spent():
                break
        self._ask_rivals()
        self._confirmed()

    def completed(self, images: Images, chances: csr_array | None = None) -> Draft:
        whole = self.layout.images(self.layout.completed(images, self.rng))
        return Draft.of(self.arena, whole, chances)

    def offer(self, draft: Draft) -> Draft:
        if draft.merit > self.best.merit:
            self.best = draft
        self.trace.append(max(self.trace[-1], draft.objective))
        return draft

    def _starts(self) -> Iterator[Recipe]:
        recipes = _DENSE_STARTS if self.arena.dense else _SPARSE_STARTS
        for number, recipe in enumerate(cycle(recipes)):
            yield replace(recipe, noise=recipe.noise * (1 + number // len(recipes)))

    def _regrow(self, draft: Draft) -> None:
        """Keep the regions that fit best and let the rest grow again, for as long as that pays."""
        if not self.arena.dense:
            return
        failures = 0
        for turn in count():
            # A draft far behind the best gets one try, to show that it holds a right region.
            patience = 2 if draft.merit >= 0.95 * self.best.merit else 1
            if failures >= patience or self._spent(1.15):
                return
            cutting = self.cuttings[turn % len(self.cuttings)]
            seeds = cutting.kept(draft, self.arena)
            grown = self._anneal(cutting.recipe, _ANNEALING_END, seeds, cutting.nats)
            if grown.merit < MELTED * draft.merit and self.cuttings is LIGHT_CUTTINGS:
                self.cuttings, failures = FIRM_CUTTINGS, 0
                continue
            failures = 0 if _gains(grown, draft) else failures + 1
            draft = max(draft, grown, key=lambda one: one.merit)

    def _spent(self, budget_share: float = 1.0) -> bool:
        return self.steps >= budget_share * self.budget or self.clock.spent >= _ANNEALING_END

    def _outgrown(self) -> bool:
        return self.check is not None and _gains(self.best, self.check.source)

    def _ask_rivals(self) -> None:
        """With no one alignment that stands out, the objective is all there is to go by."""
        problem, options = self.arena.problem, self.arena.options
        if problem.similarity.extra is not None:
            options = replace(options, alpha=max(options.alpha, 0.5))  # close to a draft's merit
        steps = min(sana.default_steps(len(self.layout.landscape.movable)), _MOST_SANA_STEPS)
        for aligner, warm in ((wave, False), (sana, False), (sana, True)):
            if (left := _RIVALS_END - self.clock.spent) <= 0:
                return
            limit = options.time_limit and options.time_limit * left / 2
            starts = (self.best.images,) if warm else ()
            rival = replace(options, time_limit=limit, steps=max(1, steps // (1 + warm)))
            solution = aligner.solve(replace(problem, starts=starts), rival)
            self.offer(self.completed(solution.images))
            if solution.interrupted:
                raise KeyboardInterrupt

    def _confirmed(self) -> bool:
        """Check the best alignment, unless one as good has been checked already."""
        if self.check is not None and not _gains(self.best, self.check.source):
            return False
        for share in _HINT_SHARES:
            if self.clock.spent >= _CHECK_END:
                return False
            self.check = check = self._checked(self.best, share)
            # A witness that fits far worse has failed itself, and says nothing of the source.
            if check.passed or check.witness.merit >= 0.9 * check.source.merit:
                break
        return check.passed

    def _checked(self, source: Draft, share: float) -> Check:
        problem = self.arena.problem
        weights = source.support * source.chances.power(2).sum(axis=1) + 1e-9
        told = self.rng.choice(
            problem.g.n, int(share * problem.g.n), False, weights / weights.sum()
        )
        hints = problem.anchors.copy()
        hints[told] = source.images[told]
        recipe = _DENSE_WITNESS if self.arena.dense else _SPARSE_WITNESS
        return Check(
            source, self._anneal(recipe, _CHECK_END, hints, np.log(problem.h.n)), hints < 0
        )

    def _anneal(
        self,
        recipe: Recipe,
        end: float,
        seeds: Images | None = None,
        nats: float = 0.0,
    ) -> Draft:
        """One run, which hurries so as to be over at the share `end` of the time limit.

        It starts from `seeds`, whose log odds stay raised by `nats`.
        """
        beta, held = _FRESH_BETA, None
        if seeds is not None:
            beta, held = _SEEDED_BETA, nats * pair_matrix(seeds, self.arena.problem.h.n)
        prior = self.priors.prior(recipe, self.rng, held)
        seeds = self.arena.problem.anchors if seeds is None else seeds
        run = Run(self.arena, recipe, prior, seeds, int(self.rng.integers(1 << 31)))
        began = self.clock.spent

        def hurry() -> float:
            self.steps += 1
            self.clock.report(_CHECK_END * min(1, self.steps / self.budget))
            return (self.clock.spent - began) / max(0.8 * (end - began), 1e-9)

        try:
            run.anneal(beta, hurry)
        finally:
            # On Ctrl-C too, as this run may be all there is.
            chances = run.chances()
            draft = self.offer(self.completed(likeliest_images(chances), chances))
        return draft


def _gains(draft: Draft, other: Draft) -> bool:
    return draft.merit > (1 + _LEAST_GAIN) * other.merit
