"""Rounds of the model from a start, until the soft matching stops changing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto import weights
from hetna_jax.aligners.auto.evidence import colors, partners, relations, scores
from hetna_jax.aligners.auto.evidence.vectors import Factors
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.readings import Readings
from hetna_jax.aligners.auto.step import KINDS, ROUNDS_A_LOOK, SURE, Given, State, best_of, step
from hetna_jax.aligners.problem import Images
from hetna_kernels.matching import BARRED, Matching
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_SLOTS, _MANY_SLOTS, _FEW_SLOTS = 16, 64, 8
_MOST_WORK_FOR_MANY_SLOTS, _LEAST_NODES_FOR_FEW_SLOTS = 2_000_000, 50_000
_OFFERS, _MOST_OFFER_CELLS, _OFFER_BLOCK_CELLS = 8, 100_000_000, 1 << 23
_GRAPHLET_RANK = 14
_SIGNS, _MOST_SIGN_CELLS = 256, 10_000_000
_FAITH, _CAUTION = 1.0, 0.2
"""Where scores lead: the faith in them, and the share of their weight that edges start with."""
_ALL = 0.998
_CALM = 0.015
"""A run has settled when no more than this share of its sure pairs changes between two looks."""
_MOSTLY_KEPT = 0.9
_GROWTH = 1.1
"""The relations are fitted again when the sure pairs have grown so much."""


class Run:
    """`start` holds chances of pairs. With `trusting`, scores count before they are fitted."""

    def __init__(
        self,
        model: Model,
        hints: Hints,
        guess: colors.Guess,
        start: csr_array | None = None,
        *,
        trusting: bool = False,
    ) -> None:
        self.model, self.hints, self.guess = model, hints, guess
        (n1, n2), tested = model.shape, len(hints.rows) > 0
        width = min(_SIGNS, max(_MOST_SIGN_CELLS // n2, 32)) * tested
        self.signs = (2 * model.rng.integers(2, size=(n2, width)) - 1).astype(np.float32)
        self.offers = np.full((n1, _OFFERS), -1, np.int32)
        self.looks, self.unguided = 0, start is None and (hints.pinned < 0).all() and not trusting
        self.faith = _FAITH * (trusting and not hints.hides_anchors)
        state = _first_state(model, self._slots(tested), start, trusting)
        if self.faith and tested and start is None:
            state = state._replace(weights=_CAUTION * state.weights)
        self.state = model.ops.put(state)
        self.drawing = False
        # Only a run that can test the relations reads them.
        self.relations, self.pairs_related = Factors.blank((n1, n2)), -1.0 if tested else np.inf
        shown = np.where(hints.hides_anchors, hints.pinned, -1)
        self.partnered = partners.like_anchors(model.graphlets(guess), shown, (n1, n2))
        self.pin(hints)

    def pin(self, hints: Hints) -> None:
        """From now on, the run is told `hints`. The weights stay as they are if none are hidden."""
        ops, self.hints = self.model.ops, hints
        self.pinned = padded(hints.pinned, self.model.shape[0], -1)
        self.state = ops.call(_pinned, self.state, self.pinned)
        self._read()

    def draw(self) -> "Run":
        """From now on, each round is a draw of one whole matching, and the chances their mean."""
        self.drawing = True
        self.state = self.state._replace(averaged=np.float32(2))
        return self

    def usual(self) -> "Run":
        """A run from these chances with the usual weights, but for that of the relations."""
        run, fitted = Run(self.model, self.hints, self.guess, self.chances), self.state.weights
        kept = np.arange(len(weights.USUAL)) == weights.RELATIONS
        run.state = run.state._replace(weights=np.where(kept, fitted, weights.USUAL))
        run.relations = self.relations
        return run

    def settle(self, most_looks: int, go_on: Callable[[], bool]) -> "Run":
        model = self.model
        for _ in range(most_looks):
            if not go_on():
                break
            images, sureness = self.images, self.sureness
            runs = [(self._given(), self.state)]
            (self.state,) = model.ops.repeat(step, ROUNDS_A_LOOK, model.on_device, runs)
            self.looks += 1
            self._read()
            if self.decided or self._calm(images, sureness):
                break
        return self

    def _calm(self, images: Images, sureness: Float32[np.ndarray, " n1"]) -> bool:
        """Whether little has changed since the look that saw these."""
        sure = self.sureness.sum()
        stayed = np.minimum(self.sureness, sureness) @ (images == self.images)
        if self.drawing:
            return sure - stayed <= _CALM * sure / 5
        # Alike nodes can swap places for ever, so it is enough that a large matching stops growing.
        stalled = abs(sure - sureness.sum()) <= _CALM * sure and stayed >= _MOSTLY_KEPT * sure
        return sure - stayed <= _CALM * sure or (stalled and not len(self.hints.rows))

    @property
    def decided(self) -> bool:
        """Whether nearly every node of a large pair is sure, so that more rounds would be waste."""
        most = min(self.model.scores.shape)
        return not (self.model.dense or len(self.hints.rows)) and self.sureness.sum() > _ALL * most

    @property
    def chances(self) -> csr_array:
        shape = self.model.problem.g.n, self.model.problem.h.n
        listed = (self.candidates >= 0) & (self.slot_chances > 1e-9)
        rows = np.nonzero(listed)[0].astype(np.int32)
        return csr_array((self.slot_chances[listed], (rows, self.candidates[listed])), shape=shape)

    def readings(self) -> Readings:
        state, n = self.state, self.model.problem.g.n
        shares, summary, prediction = self.model.ops.fetch(
            (state.shares, state.edge_summary, state.prediction)
        )
        return Readings(shares[:, :n], self.sureness, summary, float(prediction))

    def _read(self) -> None:
        parts, n = (self.state.matching.candidates, self.state.average), self.model.problem.g.n
        self.candidates, self.slot_chances = (x[:n] for x in self.model.ops.fetch(parts))
        self.images, self.sureness = best_of(np, self.candidates, self.slot_chances)

    def _slots(self, tested: bool) -> int:
        """Many where they are cheap, as a pair of dense networks can leave many candidates open."""
        g, h = self.model.problem.g, self.model.problem.h
        if tested and len(g.indices) * len(h.indices) / h.n <= _MOST_WORK_FOR_MANY_SLOTS:
            return _MANY_SLOTS if self.model.dense else _SLOTS
        return _FEW_SLOTS if g.n >= _LEAST_NODES_FOR_FEW_SLOTS else _SLOTS

    def _given(self) -> Given:
        model, hints, options = self.model, self.hints, self.model.options
        (n1, n2), found = model.shape, (self.images, self.sureness)
        graphlets = model.graphlets(self.guess).refitted(*found, _GRAPHLET_RANK).factors((n1, n2))
        features = Factors.blank((n1, n2))
        if model.features is not None:
            features = model.features.refitted(*found, model.features.x.shape[1]).factors((n1, n2))
        if (sure := float(self.sureness.sum())) > _GROWTH * self.pairs_related:
            self.relations = model.ops.put(relations.fit(model.profiles, *found, (n1, n2)))
            self.pairs_related = sure
        restful, barred = np.full(n1, not model.dense), np.zeros(n2, bool)
        restful[hints.rows] = False
        barred[self.pinned[self.pinned >= 0]] = True
        if model.dense or (self.looks < 2 and (self.unguided or model.features is not None)):
            both = Factors(*map(np.hstack, zip(graphlets, features, strict=True)))
            self._offer(both, barred)
        length = model.ops.padded_size(len(hints.rows)) if len(hints.rows) else 0
        return Given(
            model.prior_on_device,
            colors.ColorPrior.of(self.guess, options.color_rule, options.color_weights),
            graphlets,
            features,
            self.relations,
            self.partnered,
            self.offers,
            self.signs,
            np.float32(self.drawing),
            (model.rng.gumbel(size=self.state.average.shape) - np.euler_gamma).astype(np.float32),
            self.pinned,
            restful,
            barred,
            padded(hints.scored, n1),
            np.float32(self.faith),
            padded(hints.rows, length),
            padded(hints.targets, length, -1),
        )

    def _offer(self, factors: Factors, barred: np.ndarray) -> None:
        """Suggest columns by the vectors alone: to hubs first, which are easiest to tell apart."""
        model, (n1, n2) = self.model, self.model.shape
        cells = _MOST_OFFER_CELLS * (1 if model.features is None else 4)
        degrees = [side.degrees for side in (model.pair.g, model.pair.h)]
        rows = np.argsort(-degrees[0], kind="stable")[: max(cells // n2, int(cells**0.5) // 2)]
        columns = np.argsort(-degrees[1], kind="stable")[: cells // len(rows)].astype(np.int32)
        prices = np.where(barred | ~model.pair.h.real, BARRED, self._prices())[columns]
        odds = np.where(self.guess.any(axis=1, keepdims=True), 3 * (self.guess - 1), 0)
        right = factors.right[columns], model.pair.h.colors[columns], prices.astype(np.float32)
        height = min(max(_OFFER_BLOCK_CELLS // len(columns), 1), len(rows))
        for first in range(0, len(rows), height):
            block = rows[min(first, len(rows) - height) :][:height]
            left = factors.left[block], odds[model.pair.g.colors[block]].astype(np.float32)
            best = model.ops.fetch(model.ops.call(_best_columns, *left, *right))
            self.offers[block] = np.where(best >= 0, columns[best], -1)
        self.offers[model.problem.g.n : n1] = -1

    def _prices(self) -> Float32[np.ndarray, " n2"]:
        return self.model.ops.fetch(self.state.matching.prices)


def _best_columns(
    ops: SoftMatching, left: Any, color_odds: Any, right: Any, h_colors: Any, prices: Any
) -> Int32[Any, "rows offers"]:
    logits = left @ right.T + prices
    if color_odds.shape[1] > 1:
        logits += ops.xp.take(color_odds, h_colors, axis=1)
    values, columns = ops.top(logits, _OFFERS)
    return ops.xp.where(values > BARRED / 2, columns, -1)


def _pinned(ops: SoftMatching, state: State, pinned: Int32[Any, " n1"]) -> State:
    xp, matching = ops.xp, state.matching
    rows, first = (pinned >= 0)[:, None], xp.arange(matching.chances.shape[1]) == 0
    candidates = xp.where(rows, xp.where(first, pinned[:, None], -1), matching.candidates)
    chances, average = (xp.where(rows, first, x) for x in (matching.chances, state.average))
    beliefs = xp.where(rows, xp.where(first, SURE, BARRED), matching.beliefs).astype(xp.float32)
    matching = matching._replace(candidates=candidates, chances=chances, beliefs=beliefs)
    return state._replace(
        matching=matching, average=average, averaged=xp.minimum(state.averaged, 8)
    )


def _first_state(model: Model, slots: int, start: csr_array | None, trusting: bool) -> State:
    (n1, n2), zeros = model.shape, np.zeros((model.shape[0], slots), np.float32)
    candidates, first = np.full(zeros.shape, -1, np.int32), zeros.copy()
    if start is not None:
        pairs = start.tocoo()
        order = np.lexsort((-pairs.data, pairs.row))
        rows, chances = pairs.row[order], pairs.data[order]
        places = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = (places < slots) & (chances > 0)
        rows, places, chances = rows[kept], places[kept], chances[kept]
        candidates[rows, places] = pairs.col[order][kept]
        first[rows, places] = chances
    rest = (1 - first.sum(axis=1, keepdims=True)).clip(1e-3)
    beliefs = np.where(first > 0, np.log(first.clip(1e-30) / rest), np.float32(BARRED))
    echoes = np.zeros((len(model.pair.g.heads), slots), np.float32)
    return State(
        Matching(candidates, first, beliefs, echoes, zeros, np.zeros(n2, np.float32)),
        np.ones(n1, np.float32),
        zeros,
        first,
        np.float32(0),
        np.full(zeros.shape, -1, np.int32),
        weights.USUAL,
        scores.first_odds(model.problem.h.n) * np.float32(trusting),
        np.int32(0),
        np.zeros((len(KINDS), n1), np.float32),
        np.zeros(4, np.float32),
        np.float32(0),
    )
