"""From the model's marginals to confidence.

Among many nodes with no partner, some fit another such node by luck. Decoys show how often (Elias
and Gygi, 2007): rows whose partner is barred, so that whatever they find is wrong.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Float
from scipy.optimize import minimize
from scipy.sparse import csr_array, diags_array
from scipy.special import expit, logit

from hetna_jax.aligners.auto.candidates import PerNode
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts.exact import symmetry_sizes
from hetna_jax.aligners.clock import Clock


def ceilings(run: Run, clock: Clock) -> PerNode:
    """For each row, the chance that its pair is no such luck."""
    model, beliefs = run.model, run.beliefs
    free, rng = (run.holdout.pinned < 0) & (beliefs.images >= 0), model.rng
    decoys = free & (rng.random(len(free)) < model.config.decoy_share * np.sqrt(beliefs.sureness))
    if run.decided or not decoys.any():
        return np.ones(len(free))
    # Most rows start again, so that decoys and the others have the same chance at a free column.
    kept = ~decoys & (rng.random(len(free)) < beliefs.sureness / 2)
    start = diags_array(kept * 1.0) @ beliefs.marginals
    trial = run.restarted(replace(run.holdout, barred_columns=beliefs.images[decoys]), start)
    trial.settle(model.config.closing_iterations, clock, 1)
    if run.sampling:
        trial.sample(clock, 1, model.config.closing_iterations)
    if not trial.iterations:
        return np.ones(len(free))
    odds = _odds(trial)
    return expit(_odds(run) @ _line(odds[decoys], odds[free & ~decoys]))


def _odds(run: Run) -> Float[np.ndarray, "n1 2"]:
    odds = logit(np.sqrt(run.beliefs.sureness, dtype=float).clip(1e-3, 1 - 1e-4))
    return np.column_stack([odds, np.ones_like(odds)])


def _line(
    decoys: Float[np.ndarray, "decoys 2"], others: Float[np.ndarray, "rows 2"]
) -> Float[np.ndarray, "2"]:
    """Platt's slope and shift, from wrong and unlabelled examples (Ward et al., 2009)."""
    usual = np.array([1.0, 0.0])

    def loss(line: Float[np.ndarray, "2"]) -> float:
        wrong = np.log(expit(-others @ line).mean())
        return (
            np.logaddexp(0, decoys @ line).sum()
            + len(decoys) * wrong
            + ((line - usual) ** 2).sum() / 2
        )

    return minimize(loss, usual, bounds=[(0.05, 5), (-10, 10)]).x if len(others) else usual


def within_symmetry(model: Model, chances: csr_array) -> csr_array:
    """A node that nothing tells from k - 1 others is right at most once in k times."""
    pairs, (g_sizes, h_sizes) = chances.tocoo(), symmetry_sizes(model)
    ceiling = 1 / np.maximum(g_sizes[pairs.row], h_sizes[pairs.col])
    return csr_array((np.minimum(pairs.data, ceiling), pairs.coords), chances.shape)
