"""One run of mean-field annealing.

No temperatures are set. The run follows a schedule of *order* (0 where every place is equally
likely, 1 where each node is sure of its own), and beta is steered to keep to it. Held at part
order, regions compete, and the one that fits best grows at the cost of the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.rounding import chance_matrix
from hetna_jax.aligners.problem import Images
from hetna_jax.backends import load_kernels
from hetna_kernels.meanfield import Controls, Couplings, Prior, Readings, Shortlists

PLACES = 12
"""The length of a shortlist."""
_FINAL_ORDER = 0.85
_MOST_BETA, _COLD_BETA = 7.0, 4.5
_COOLING_STEPS, _OVERTIME = 8, 1.25
# The steering of log beta: its gain, how many steps it looks ahead, and its largest move.
_GAIN, _FORESIGHT, _MOST_TURN = 2.5, 3.0, 0.1
_MOST_SEED_CELLS, _BLOCK_CELLS = 100_000_000, 1 << 23


@dataclass(frozen=True)
class Recipe:
    """A kind of field, and the weights of the prior that goes with it."""

    steps: int
    saturation: float = 0.0
    """0 is the linear field. Higher values let faint chances pull nearly as hard as sure ones."""
    reaction: float = 0.0
    """Discounts the support that a pair gets from its own echo, which would freeze hubs early."""
    evenness: float = 0.0
    crowding: float = 0.35
    """How much of the mean field a node must beat to take a well-linked place in h."""
    damping: float = 0.25
    pace: float = 1.5
    """The power of time that order follows; higher ones linger where order begins."""
    traits: float = 0.0
    cosine: float = 0.0
    own: float = 1.0
    noise: float = 0.1


class Run:
    def __init__(
        self, arena: Arena, recipe: Recipe, prior: Prior, seeds: Images, seed: int
    ) -> None:
        self.arena, self.recipe = arena, recipe
        module = "dense_field" if arena.dense else "sparse_field"
        self.kernels = load_kernels(arena.options.backend, module)
        couplings = arena.couplings(recipe.evenness)
        self.state = self.kernels.start(
            couplings, prior, self._hints(couplings, prior, seeds), seed
        )
        self.links = np.zeros(len(prior.right), np.float32)
        self.field_share = 0.0

    def anneal(self, beta: float, hurry: Callable[[], float]) -> None:
        """Order, then cool. `hurry` tells at each step what share of the time is gone."""
        recipe = self.recipe
        self._step(beta, recipe.saturation, 0.0, 0.0)
        order = first = self._step(beta, recipe.saturation, recipe.reaction, recipe.damping)
        time, stalled = 0.0, 0
        while time < 1 and stalled < 5:
            stride = max(1 / recipe.steps, min(hurry(), 1) - time)
            time += stride
            wanted = first + (max(_FINAL_ORDER, first) - first) * time**recipe.pace
            # The echo is no longer noise once most nodes are placed.
            reaction = recipe.reaction * np.clip(3 - 5 * wanted, 0, 1)
            before, order = order, self._step(beta, recipe.saturation, reaction, recipe.damping)
            lag = (wanted - order - _FORESIGHT * (order - before)) / (wanted + 0.1)
            turn = np.clip(8 * stride, _MOST_TURN, 0.5)
            beta = min(_MOST_BETA, beta * np.exp(turn * np.clip(_GAIN * lag, -1, 1)))
            stalled += beta == _MOST_BETA and order > 0.3
        for cold in np.geomspace(beta, max(beta, _COLD_BETA), _COOLING_STEPS):
            if hurry() > _OVERTIME:
                break
            self._step(cold, 0.0, 0.0, 0.5)

    def chances(self) -> csr_array:
        places = min(PLACES, len(self.links))
        return chance_matrix(self.arena, self.kernels.shortlists(self.state, places))

    def _step(self, beta: float, saturation: float, reaction: float, damping: float) -> float:
        scale = beta / np.log1p(saturation) if saturation else beta
        crowding = np.float32(self.recipe.crowding * self.field_share * beta) * self.links
        controls = Controls._make(
            [*map(np.float32, (scale, saturation, reaction, damping)), crowding]
        )
        self.state, readings = self.kernels.step(self.state, controls)
        return self._read(Readings(*map(np.asarray, readings)), beta)

    def _read(self, readings: Readings, beta: float) -> float:
        """Note how crowded each place is, and return the order."""
        self.links = (self.arena.h_adjacency @ readings.taken).astype(np.float32)
        arcs = float((self.links * readings.taken).sum())
        self.field_share = min(1.0, float(readings.energy.sum()) / max(beta * arcs, 1e-9))
        graph, choices = self.arena.problem.g, self.arena.choices
        linked = graph.degrees > 0
        purity = np.clip(readings.purity[: graph.n], 1 / choices, 1)
        return 1 + np.log(purity[linked]).sum() / max(np.log(choices[linked]).sum(), 1e-9)

    def _hints(self, couplings: Couplings, prior: Prior, seeds: Images) -> Shortlists:
        """The matching to start from: `seeds`, and what shortlists need to get going."""
        g, (n1, n2) = self.arena.problem.g, (len(prior.left), len(prior.right))
        places = min(PLACES, n2)
        targets, chances = np.zeros((n1, places), np.int32), np.zeros((n1, places), np.float32)
        if not self.arena.dense:
            # Nodes of high degree are the easiest to tell apart.
            hubs = np.argsort(-g.degrees, kind="stable")[: _MOST_SEED_CELLS // n2].astype(np.int32)
            for rows in np.array_split(hubs, -(-len(hubs) * n2 // _BLOCK_CELLS)):
                targets[rows] = self.kernels.best_by_prior(couplings, prior, rows, places)
            chances[hubs] = 1e-6
        seeds = np.where(self.arena.problem.anchors >= 0, self.arena.problem.anchors, seeds)
        known = np.flatnonzero(seeds >= 0)
        targets[known, 0], chances[known, 0] = seeds[known], 1
        return Shortlists(targets, chances)
