"""Rounds of a mean-field start and a short annealing run, on a whole batch.

The start is graduated assignment (Gold and Rangarajan, 1996), led by graphlet similarity. Annealing
then swaps partners. Later rounds start away from the best alignment, or from a part of it.
"""

from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.small.packing import Packed
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.small_pairs import FIRST_EDGE, Schedule

_STEPS = 24
_SCHEDULE = Schedule(
    np.geomspace(100, 30, _STEPS, dtype=np.float32),
    np.geomspace(0.5, 0.7, _STEPS, dtype=np.float32),
    np.linspace(1, 0, _STEPS, endpoint=False, dtype=np.float32),
)
_HOT, _COLD = 0.45, 0.2
"""Temperatures, in conserved edges."""


class Start(NamedTuple):
    """The prior of a round, in nats."""

    similarity: float
    held: float = 0
    """For those of the best alignment's pairs that fit better than the rest."""
    doubted: float = 0
    """For its other pairs."""


_STARTS = Start(5), Start(5, -5, -5), Start(2), Start(3, 3, -3), Start(10), Start(0, 3, 0)


class Effort(NamedTuple):
    sweeps: int
    patience: int
    """A pair is done when its best fit has stood for so many rounds, and was reached twice."""
    most_rounds: int


class Runs(NamedTuple):
    """A pair that was done early has its last run repeated."""

    images: Int32[np.ndarray, "pairs runs slots"]
    fits: Float32[np.ndarray, "pairs runs slots"]

    def best(self) -> tuple[Int32[np.ndarray, "pairs slots"], Float32[np.ndarray, "pairs slots"]]:
        places = np.arange(len(self.fits)), self.fits.sum(axis=2).argmax(axis=1)
        return self.images[places], self.fits[places]


def search(packed: Packed, effort: Effort, seed: int, backend: str) -> Runs:
    """A pair's result does not depend on the others in its batch."""
    kernels, (pairs, slots) = load_kernels(backend, "small_pairs"), packed.batch.blocks.shape
    shape = pairs, effort.most_rounds, slots
    runs = Runs(np.zeros(shape, np.int32), np.zeros(shape, np.float32))
    cooling = np.geomspace(_HOT, _COLD, effort.sweeps, dtype=np.float32)
    active = np.arange(pairs)
    for made, start in enumerate(islice(cycle(_STARTS), effort.most_rounds)):
        rng, part = np.random.default_rng([seed, made]), packed.only(active)
        seeds = np.full(len(active), rng.integers(1 << 32), np.uint32)
        prior = start.similarity * part.similarities
        if start.held:
            _recall(prior, part, start, Runs(*(x[active, :made] for x in runs)), rng)
        starts = kernels.propose(part.batch, prior, _SCHEDULE, seeds)
        temperatures = np.tile(cooling, (len(active), 1))
        found = kernels.anneal(part.batch, starts, temperatures, seeds)
        runs.images[active, made:] = found.images[:, None]
        runs.fits[active, made:] = found.fits[:, None]
        totals = runs.fits[active, : made + 1].sum(axis=2)
        repeated = (totals == totals.max(axis=1, keepdims=True)).sum(axis=1) > 1
        active = active[~repeated | (made - totals.argmax(axis=1) < effort.patience)]
        if not len(active):
            break
    return Runs(*(x[:, : made + 1] for x in runs))


def _recall(
    prior: np.ndarray, packed: Packed, start: Start, runs: Runs, rng: np.random.Generator
) -> None:
    """Add the start's nats to the pairs of the best alignment so far."""
    images, fits = runs.best()
    degrees = (packed.batch.g_kinds >= FIRST_EDGE).sum(axis=2)
    usual = fits.sum(axis=1, keepdims=True) / degrees.sum(axis=1, keepdims=True)
    held = fits + rng.logistic(size=fits.shape[1]) / 2 > usual * degrees
    pairs, slots = np.ogrid[: len(images), : images.shape[1]]
    prior[pairs, slots, images] += np.where(held, start.held, start.doubted)
