"""The one loop: fit the terms to the beliefs, run some rounds, and repeat until little changes."""

from copy import copy
from typing import Any, Self

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto import step, weights
from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.retrieval import RETRIEVED, retrieved
from hetna_jax.aligners.auto.terms.base import Context, PairScores, Scores, sparse
from hetna_jax.aligners.auto.terms.colors import Guess
from hetna_jax.aligners.clock import Clock
from hetna_kernels.matching import BARRED, Matching
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_CALM = 0.015
"""A run has settled when no more than this share of its sure pairs changes in an iteration."""


class Run:
    """Inference from the chances of some pairs, or from nothing."""

    def __init__(
        self,
        model: Model,
        holdout: HoldOut,
        guess: Guess,
        start: csr_array | None = None,
        *,
        growing: bool = True,
    ) -> None:
        self.model, self.guess, config = model, guess, model.config
        self.tested, size = holdout.weighs, (model.problem.g.n, model.problem.h.n)
        self.terms = model.terms(guess, tested=self.tested, growing=growing)
        self.usual = np.array([*weights.USUAL, *(t.usual_weight for t in self.terms)], np.float32)
        self.blind = start is None and (holdout.pinned < 0).all()
        slots = config.tested_slots if self.tested else config.slots
        beliefs = Beliefs.listing(csr_array(size) if start is None else start, slots)
        self.state = model.ops.put(_first_state(model, beliefs, self.usual))
        self.retrieved = np.full((model.shape[0], RETRIEVED), -1, np.int32)
        self.iterations, self.sampling = 0, False
        self.hits_found = 1.0
        self.first_sure = 0.0
        """How many pairs were sure after one iteration."""
        self._given: step.Given | None = None
        self._tell(holdout)

    def told(self, holdout: HoldOut) -> Self:
        """A run that goes on from here, with the weights as they are if nothing is hidden."""
        (run := copy(self))._tell(holdout)
        return run

    def restarted(self, holdout: HoldOut, start: csr_array) -> Self:
        """A run with the same terms and weights, from these pairs."""
        run, ops = copy(self), self.model.ops
        beliefs = Beliefs.listing(start, self.beliefs.candidates.shape[1])
        run.state = ops.put(_first_state(self.model, beliefs, ops.fetch(self.state.weights)))
        run.iterations, run.sampling, run.blind = 0, False, False
        return run.told(holdout)

    def grow(self, clock: Clock, end: float, draws: int | None = None) -> Self:
        """Let the matching grow, and then draw around it."""
        self.settle(self.model.config.growing_iterations, clock, (clock.spent + 3 * end) / 4)
        return self if self.decided else self.sample(clock, end, draws)

    def sample(self, clock: Clock, end: float, most: int | None = None) -> Self:
        """From now on, each round is a draw of one whole matching, and the beliefs their mean."""
        self.sampling, self.state = True, self.state._replace(draws=np.float32(2))
        return self.settle(most or self.model.config.sampling_iterations, clock, end)

    def settle(self, most: int, clock: Clock, end: float) -> Self:
        """It stops at the share `end` of the time limit."""
        model = self.model
        for _ in range(most):
            if clock.spent >= end:
                break
            before, self._given = self.beliefs, self.fitted()
            runs = [(self._given, self.state)]
            (self.state,) = model.ops.repeat(step.step, step.ROUNDS, model.on_device, runs)
            self.iterations += 1
            self._read()
            self.first_sure = self.first_sure or float(self.beliefs.sureness.sum())
            clock.report(clock.shown + max(end - clock.shown, 0) / 4)
            if self.decided or self._calm(before):
                break
        return self

    @property
    def decided(self) -> bool:
        """Whether nearly every node of a large pair is sure, so that more rounds would be waste."""
        most = min(self.model.problem.g.n, self.model.problem.h.n)
        open_ = self.model.config.dense or len(self.holdout.rows)
        return not open_ and self.beliefs.sureness.sum() > 0.998 * most

    def parts_at(
        self, columns: Int32[np.ndarray, "n1 places"], judge: Self | None = None
    ) -> tuple[Float32[np.ndarray, "n1 places parts"], Float32[np.ndarray, "4"]]:
        """See `step.parts_at`."""
        model, ops, (n1, places) = self.model, self.model.ops, columns.shape
        wide = np.full(self.state.average.shape, -1, np.int32)
        wide[:n1, :places] = columns
        given = self._given or self.fitted()
        states = self.state, (judge or self).state
        arguments = model.on_device, given, *states, wide, np.arange(places, dtype=np.int32)
        parts, summary = ops.fetch(ops.call(step.parts_at, *arguments))
        return parts[:n1], summary

    def evidence(self, judge: Self | None = None) -> Float32[np.ndarray, "2 n1"]:
        """What the networks' structure, and all else, add to each row's likeliest pair."""
        parts = self.parts_at(self.beliefs.images[:, None], judge)[0][:, 0]
        structural = np.array([term.structural for term in self.terms], bool)
        return np.array([parts[:, 0] + parts[:, 3:] @ structural, parts[:, 3:] @ ~structural])

    def fitted(self) -> step.Given:
        model, holdout, (n1, n2) = self.model, self.holdout, self.model.shape
        if self.iterations and len(holdout.rows) and holdout.hidden_terms:
            self.hits_found = holdout.found(model, self.beliefs.images) / len(holdout.rows)
        scores = [
            term.fit(
                Context(
                    self.beliefs,
                    holdout.shown(term),
                    term in holdout.hidden_terms,
                    holdout.barred_pairs,
                    holdout.barred_columns,
                    self.hits_found,
                )
            )
            for term in self.terms
        ]
        if len(holdout.rows) and not self.tested:
            self._temper(scores)
        fitted = model.ops.fetch(self.state.weights)[weights.FIRST_TERM :]
        entries = holdout.barred_pairs * BARRED
        for weight, x in zip(fitted, scores, strict=True):
            if isinstance(x, PairScores) and isinstance(x.entries, csr_array):
                # An entry of 0 would be dropped, and the shapes change.
                entries = entries + weight * x.entries + 1e-3 * _pattern(x.entries)
        scores = [x.padded(n1, n2) if isinstance(x, PairScores) else x for x in scores]
        factors = [
            (term, x)
            for term, x in zip(self.terms, scores, strict=True)
            if isinstance(x, PairScores) and x.left.shape[1]
        ]
        given = any(not term.structural for term, _ in factors)
        if factors and (model.config.dense or (self.iterations < 2 and (self.blind or given))):
            prices = np.where(
                self.clues.barred_columns, BARRED, model.ops.fetch(self.state.matching.prices)
            )
            self.retrieved = retrieved(model, [x for _, x in factors], self.guess, prices, given)
        gumbel = np.zeros(self.state.average.shape, np.float32)
        if self.sampling:
            gumbel += model.rng.gumbel(-np.euler_gamma, size=gumbel.shape)
        return step.Given(
            model.prior_on_device,
            self.clues,
            tuple(scores),
            self.usual,
            sparse(entries, n1),
            np.zeros_like(self.guess),
            self.retrieved,
            np.float32(self.sampling),
            gumbel,
            np.bool_(self.tested),
        )

    def _temper(self, scores: list[Scores]) -> None:
        """Beside best hits, the edges count as far as they find those that are held out.

        Best hits are the easiest rows, and flatter the edges where nearly all pairs are listed.
        """
        holdout, model = self.holdout, self.model
        bases = (
            x.base for t, x in zip(self.terms, scores, strict=True) if t in holdout.hidden_terms
        )
        share = min(0.25 + 5 * np.exp(sum(bases)), 2 * self.hits_found + 0.01, 1)
        structural = [True] * weights.FIRST_TERM + [term.structural for term in self.terms]
        tempered = self.usual * np.where(structural, share, 1).astype(np.float32)
        self.state = self.state._replace(weights=model.ops.put(tempered))

    def _tell(self, holdout: HoldOut) -> None:
        self.holdout, self.clues = holdout, holdout.clues(self.model, self.terms)
        self.state, self._given = self.model.ops.call(_pinned, self.state, self.clues.pinned), None
        self._read()

    def _read(self) -> None:
        state, problem = self.state, self.model.problem
        parts = self.model.ops.fetch((state.matching.candidates, state.average, state.unlisted))
        candidates, average, unlisted = (x[: problem.g.n] for x in parts)
        unmatched = step.unmatched_of(np, average, unlisted)
        self.beliefs = Beliefs.of(candidates, average, unmatched, problem.h.n)

    def _calm(self, before: Beliefs) -> bool:
        now = self.beliefs
        sure = now.sureness.sum()
        stayed = np.minimum(now.sureness, before.sureness) @ (before.images == now.images)
        if self.sampling:
            return sure - stayed <= _CALM * sure / 5
        # Alike nodes can swap places for ever, so it is enough that a large matching stops growing.
        stalled = abs(sure - before.sureness.sum()) <= _CALM * sure and stayed >= 0.9 * sure
        return sure - stayed <= _CALM * sure or (stalled and not len(self.holdout.rows))


def _pattern(matrix: csr_array) -> csr_array:
    return csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)


def _pinned(ops: SoftMatching, state: step.State, pinned: Int32[Any, " n1"]) -> step.State:
    xp, matching = ops.xp, state.matching
    rows, first = (pinned >= 0)[:, None], xp.arange(matching.chances.shape[1]) == 0
    candidates = xp.where(rows, xp.where(first, pinned[:, None], -1), matching.candidates)
    chances, average = (xp.where(rows, first, x) for x in (matching.chances, state.average))
    beliefs = xp.where(rows, xp.where(first, step.SURE, BARRED), matching.beliefs).astype(
        xp.float32
    )
    matching = matching._replace(candidates=candidates, chances=chances, beliefs=beliefs)
    return state._replace(matching=matching, average=average, draws=xp.minimum(state.draws, 8))


def _first_state(model: Model, beliefs: Beliefs, usual: Float32[np.ndarray, " _"]) -> step.State:
    n1, n2 = model.shape
    candidates, chances = padded(beliefs.candidates, n1, -1), padded(beliefs.probability, n1)
    rest, zeros = (1 - chances.sum(axis=1, keepdims=True)).clip(1e-3), np.zeros_like(chances)
    logits = np.where(chances > 0, np.log(chances.clip(1e-30) / rest), np.float32(BARRED))
    messages = np.zeros((len(model.pair.g.heads), chances.shape[1]), np.float32)
    matching = Matching(candidates, chances, logits, messages, zeros, np.zeros(n2, np.float32))
    unlisted, firmness = np.zeros(n1, np.float32), np.ones(n1, np.float32)
    return step.State(
        matching, zeros, chances, unlisted, firmness, usual, np.int32(0), np.float32(0)
    )
