"""Which rows have a partner at all.

Among many nodes with no partner, some fit another such node by luck, and the model is sure of them.
Decoys show how often (Elias and Gygi, 2007): rows whose partner is barred, so that whatever they
find is wrong.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Bool, Float
from scipy.optimize import minimize
from scipy.sparse import csr_array, diags_array
from scipy.special import expit, logit

from hetna_jax.aligners.auto.candidates import PerNode
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts.exact import symmetry_sizes
from hetna_jax.aligners.clock import Clock

Traits = Float[np.ndarray, "rows 4"]
"""A row's evidence an edge, log odds of its likeliest pair, degree, and log odds of any pair."""


def partnered(run: Run, clock: Clock) -> PerNode:
    """The chance that each row has a partner, by how unlike the decoys it is."""
    config, free = run.model.config, run.holdout.pinned < 0
    decoys, others = [], []
    # Where nearly every row is sure, hardly a column is free.
    for _ in range(config.decoy_folds if run.beliefs.sureness.mean() < 0.95 else 0):
        trial, barred = _with_decoys(run, free, clock)
        if trial.iterations:
            traits = _traits(trial)
            decoys.append(traits[barred])
            others.append(traits[free & ~barred])
        if sum(map(len, decoys)) >= config.enough_decoys:
            break
    chances = np.ones(len(free))
    if sum(map(len, decoys)):
        chances[free] = _unlike(np.vstack(decoys), np.vstack(others), _traits(run)[free])
    return chances


def _with_decoys(
    run: Run, free: Bool[np.ndarray, " n1"], clock: Clock
) -> tuple[Run, Bool[np.ndarray, " n1"]]:
    config, beliefs, draws = run.model.config, run.beliefs, run.model.rng.random((2, len(free)))
    decoys = free & (draws[0] < config.decoy_share) & (beliefs.images >= 0)
    decoys &= decoys.sum() < free.sum()
    # Many rows start again, so that decoys and the others have the same chance at a free column.
    start = diags_array((~decoys & (draws[1] < beliefs.sureness / 2)) * 1.0) @ beliefs.marginals
    trial = run.restarted(replace(run.holdout, barred_columns=beliefs.images[decoys]), start)
    trial.settle(config.closing_iterations, clock, 1)
    return trial.sample(clock, 1, config.closing_iterations) if run.sampling else trial, decoys


def _traits(run: Run) -> Traits:
    degrees, probability = run.model.problem.g.degrees, run.beliefs.probability.astype(float)
    best, any_ = (logit(f(probability, axis=1).clip(1e-3, 1 - 1e-4)) for f in (np.max, np.sum))
    return np.column_stack([run.evidence() / (degrees + 2), best, np.log1p(degrees), any_])


def _share_alone(decoys: Traits, others: Traits) -> float:
    """Of the rows, how many have no partner.

    A well-linked row with a partner shows it. So the share is at most twice that of the
    well-linked rows that do no better than the median decoy (Storey, 2002), by either measure.
    """
    linked = min(np.quantile(x[:, 2], 0.75) for x in (decoys, others))
    theirs, ours = (x[x[:, 2] >= linked][:, [0, 3]] for x in (decoys, others))
    medians = np.median(theirs, axis=0)
    return float(
        ((ours <= medians).mean(axis=0) / (theirs <= medians).mean(axis=0)).min().clip(0.005, 0.95)
    )


def _unlike(decoys: Traits, others: Traits, rows: Traits) -> Float[np.ndarray, " rows"]:
    """A logistic regression from negative and unlabelled examples (Ward et al., 2009)."""
    alone, mean, spread = (
        _share_alone(decoys, others),
        others.mean(axis=0),
        others.std(axis=0) + 1e-6,
    )
    decoys, others, rows = (
        np.insert((x - mean) / spread, 0, 1, axis=1)[:, :4] for x in (decoys, others, rows)
    )

    def loss(line: Float[np.ndarray, "4"]) -> float:
        share = np.log(expit(-others @ line).mean())
        # The last term holds the share with no partner to what was measured.
        misfit = share + 10 * (share - np.log(alone)) ** 2
        return np.logaddexp(0, decoys @ line).sum() + len(decoys) * misfit + line[1:] @ line[1:] / 8

    line = minimize(loss, np.zeros(4), bounds=[(-20, 20)] * 4).x
    # The longer run is surer of everything, so a row gets the chance of its rank among the others.
    scores = rows @ line
    return expit(
        np.quantile(others @ line, np.searchsorted(np.sort(scores), scores, "right") / len(scores))
    )


def within_symmetry(model: Model, chances: csr_array) -> csr_array:
    """A node that nothing tells from k - 1 others is right at most once in k times."""
    pairs, (g_sizes, h_sizes) = chances.tocoo(), symmetry_sizes(model)
    ceiling = 1 / np.maximum(g_sizes[pairs.row], h_sizes[pairs.col])
    return csr_array((np.minimum(pairs.data, ceiling), pairs.coords), chances.shape)
