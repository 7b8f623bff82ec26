"""Which rows have a partner at all.

Among many nodes with no partner, some fit another such node by luck, and the model is sure of them.
Decoys show how often (Elias and Gygi, 2007): rows whose partner is barred, so that whatever they
find is wrong.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float
from scipy.optimize import minimize
from scipy.sparse import csr_array, diags_array
from scipy.special import expit, logit

from hetna_jax.aligners.auto.candidates import PerNode
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts.exact import symmetry_sizes
from hetna_jax.aligners.auto.terms.kinds import adjacency
from hetna_jax.aligners.clock import Clock


class Traits(NamedTuple):
    """Of some rows, each with its likeliest pair."""

    evidence: PerNode
    """For each edge that the row has."""
    best: PerNode
    """The log odds of that pair."""
    any_pair: PerNode
    log_degree: PerNode
    borrowed: PerNode
    """Its conserved edges, each as far as the neighbor would keep its place without it."""
    broken: PerNode
    """Its edges to placed nodes, in either network, that are not conserved."""
    given: PerNode
    """The log odds from what the user gave beside edges and colors."""

    @classmethod
    def of(cls, run: Run) -> "Traits":
        g, h, beliefs = run.model.problem.g, run.model.problem.h, run.beliefs
        probability, images = beliefs.probability.astype(float), beliefs.images
        chances, (structure, given) = probability.max(axis=1), run.evidence()
        conserved = (run.model.arcs_under(images) >= 0) * chances[g.indices]
        support = np.bincount(g.tails, conserved, g.n)
        spare = np.where(run.holdout.pinned >= 0, 1, 1 - 1 / support.clip(1))
        taken = np.bincount(images.clip(0), chances, h.n)
        placed = adjacency(g) @ chances + (adjacency(h) @ taken.clip(max=1))[images]
        return cls(
            (structure + given) / (g.degrees + 2),
            logit(chances.clip(1e-3, 1 - 1e-4)),
            logit(probability.sum(axis=1).clip(1e-3, 1 - 1e-4)),
            np.log1p(g.degrees),
            np.bincount(g.tails, conserved * spare[g.indices], g.n),
            (placed - 2 * support).clip(0),
            given,
        )

    def table(self) -> Float[np.ndarray, "rows 5"]:
        counts = np.log1p([self.borrowed, self.broken])
        return np.column_stack([self.evidence, self.best, self.log_degree, *counts])


def partnered(run: Run, clock: Clock) -> PerNode:
    """The chance that each row has a partner, by how unlike the decoys it is."""
    config, free = run.model.config, run.holdout.pinned < 0
    decoys, others = [], []
    # Where nearly every row is sure, hardly a column is free.
    for _ in range(0 if run.beliefs.nearly_sure else config.decoy_trials):
        trial, barred = _with_decoys(run, free, clock)
        if trial.iterations:
            traits = np.array(Traits.of(trial))
            decoys.append(traits[:, barred])
            others.append(traits[:, free & ~barred])
        if sum(x.shape[1] for x in decoys) >= config.enough_decoys:
            break
    chances = np.ones(len(free))
    if sum(x.shape[1] for x in decoys):
        samples = Traits(*np.hstack(decoys)), Traits(*np.hstack(others))
        rows, alone = Traits(*np.array(Traits.of(run))[:, free]), _share_alone(*samples)
        # A few rows with no partner can hold each other in place, as lone decoys cannot. So each
        # edge that a row leans on may be as loose as any row is.
        by_luck = alone ** (1 + rows.borrowed) * np.exp(-rows.given.clip(0))
        chances[free] = np.minimum(_unlike(*samples, rows, alone), 1 - by_luck)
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


def _share_alone(decoys: Traits, others: Traits) -> float:
    """Of the rows, how many have no partner.

    A well-linked row with a partner shows it. So the share is at most twice that of the
    well-linked rows that do no better than the median decoy (Storey, 2002), by any measure.
    """
    linked = min(np.quantile(x.log_degree, 0.75) for x in (decoys, others))
    theirs, ours = (
        np.column_stack([x.evidence, x.best, x.any_pair])[x.log_degree >= linked]
        for x in (decoys, others)
    )
    medians = np.median(theirs, axis=0)
    shares = (ours <= medians).mean(axis=0) / (theirs <= medians).mean(axis=0)
    return float(shares.min().clip(0.005, 0.95))


def _unlike(decoys: Traits, others: Traits, rows: Traits, alone: float) -> PerNode:
    """A logistic regression from negative and unlabelled examples (Ward et al., 2009)."""
    mean, spread = others.table().mean(axis=0), others.table().std(axis=0) + 1e-6
    negative, unlabelled, wanted = (
        np.insert((x.table() - mean) / spread, 0, 1, axis=1) for x in (decoys, others, rows)
    )

    def loss(line: Float[np.ndarray, " traits"]) -> float:
        share = np.log(expit(-unlabelled @ line).mean())
        # The last term holds the share with no partner to what was measured.
        misfit = len(negative) * (share + 10 * (share - np.log(alone)) ** 2)
        return np.logaddexp(0, negative @ line).sum() + misfit + line[1:] @ line[1:] / 8

    line = minimize(loss, np.zeros(len(mean) + 1), bounds=[(-20, 20)] * (len(mean) + 1)).x
    # The longer run is surer of everything, so a row gets the chance of its rank among the others.
    scores, usual = wanted @ line, np.sort(unlabelled @ line)
    ranks = np.searchsorted(np.sort(scores), scores, "right") / len(scores)
    return expit(np.interp(ranks, np.linspace(0, 1, len(usual)), usual))


def within_symmetry(model: Model, chances: csr_array) -> csr_array:
    """A node that nothing tells from k - 1 others is right at most once in k times."""
    pairs, (g_sizes, h_sizes) = chances.tocoo(), symmetry_sizes(model)
    ceiling = 1 / np.maximum(g_sizes[pairs.row], h_sizes[pairs.col])
    return csr_array((np.minimum(pairs.data, ceiling), pairs.coords), chances.shape)
