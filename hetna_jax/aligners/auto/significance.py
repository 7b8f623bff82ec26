"""Whether a fit beats chance at all."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import xlogy

from hetna_jax.aligners.auto.candidates import Candidate
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.problem import Images


def conserves_edges(model: Model, images: Images) -> bool:
    """Whether pairs that were chosen without the edges conserve more than their degrees would."""
    g, h = model.problem.g, model.problem.h
    degrees = h.degrees[images] * (images >= 0) * 1.0
    by_chance = np.minimum(degrees[g.tails] * degrees[g.indices] / len(h.indices), 1)
    found, expected = (model.arcs_under(images) >= 0).sum() / 2, by_chance.sum() / 2
    log_likelihood_ratio = xlogy(found, found / max(expected, 1e-9)) - found + expected
    return bool(found > expected and log_likelihood_ratio > np.log(1000))


def log_odds_of_relation(run: Run, best: Candidate, marginals: csr_array) -> float:
    """That the networks are related, against a lucky fit.

    The fit's likelihood ratio must outweigh the number of alignments that it was chosen from.
    """
    model = run.model
    placed = np.flatnonzero((best.support > 0) & best.partnered & (model.problem.anchors < 0))
    # Rows that hesitate among alignments that fit alike were not chosen from all of them.
    listed = marginals[placed].data
    odds = best.log_bayes_factor(model) - xlogy(listed, listed).sum()
    if any(own := [not term.structural for term in run.terms]):
        parts = run.parts_at(best.images[:, None])[0][placed, 0]
        odds += parts[:, -len(own) :].sum(axis=0) @ own
    return float(odds + _kinds_agree(model, best))


def _kinds_agree(model: Model, best: Candidate) -> float:
    """The log likelihood ratio of the kinds of conserved edges, less what fitting it costs."""
    under = model.arcs_under(best.images)
    ours, theirs = model.kinds[0].of_arcs[under >= 0], model.kinds[1].of_arcs[under[under >= 0]]
    cells = np.unique(ours * model.alike.shape[1] + theirs, return_counts=True)[1] / 2
    margins = np.r_[np.bincount(ours), np.bincount(theirs)] / 2
    gain = xlogy(cells, cells).sum() - xlogy(margins, margins).sum() + xlogy(*[cells.sum()] * 2)
    return max(gain - len(cells), 0)
