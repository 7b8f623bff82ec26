"""Which pairs to trust.

The model's chances show how firmly each pair sits in one alignment, but a wrong alignment can be
just as firm as a right one. Hidden anchors measure that directly. Without them, chances are lowered
wherever a second search found something else, and where luck alone could explain the fit.
"""

import numpy as np
from jaxtyping import Bool, Float
from scipy.sparse import csr_array, diags_array
from scipy.special import expit, logit, xlogy

from hetna_jax.aligners.auto.drafts import Draft, PerNode, agreement
from hetna_jax.aligners.auto.exact import symmetry_sizes
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.rounding import chances_at

# Searches that are wrong agree on about 0.3 of what they could, and right ones on 0.9 or more.
_TRUST_BY_REGION = (0.0, 0.45, 0.8), (0.0, 0.1, 1.0)
# Where most regions differ, the few that agree may do so by luck.
_TRUST_OVERALL = (0.4, 0.75), (0.55, 1.0)
_NATS_AN_EDGE_BEHIND = 5.0
_NOT_UNSEEN, _MOST_RAISED = 0.9, 0.75
"""The share of "none of these" that means no partner, and not one that nothing points to."""
_EXTREME = 1e-4
_CALIBRATION_STIFFNESS = np.array([10.0, 2.0])
"""The inverse variances of the slope about 1 and of the shift about 0."""


def witnessed(
    model: Model, best: Draft, second: Draft, untold: Bool[np.ndarray, " n1"]
) -> tuple[csr_array, PerNode]:
    """The chances that two searches give together, and how far each row can be trusted."""
    # The second search has less say wherever it conserves fewer edges.
    behind = best.smoothed(best.support - second.support, 2).clip(min=0)
    say = np.exp(-_NATS_AN_EDGE_BEHIND * behind)
    found, expected = agreement(best, best.chances, second.chances, untold)
    overall = (found.sum() + 1e-9) / (expected.sum() + 1e-9)
    near = (best.smoothed(found, 6) + 0.3 * overall) / (best.smoothed(expected, 6) + 0.3)
    near += (1 - say) * (overall - near).clip(min=0) / 2
    trust = np.interp(near, *_TRUST_BY_REGION) * np.interp(overall, *_TRUST_OVERALL)
    share = trust * say * untold / 2
    chances = diags_array(1 - share) @ best.chances + diags_array(share) @ second.chances
    return chances, trust * _significance(model, best, chances)


def calibration(draft: Draft, hints: Hints) -> Float[np.ndarray, "2"]:
    """The slope and shift of log odds that fit the pairs which touch a hidden anchor (Platt)."""
    truth = np.full(len(draft.images), -2)
    truth[hints.rows] = hints.targets
    # A right pair touches a hidden anchor with both ends, so each end counts half.
    counts = ((truth >= 0) * 0.5 + np.isin(draft.images, hints.targets) * 0.5) * (draft.images >= 0)
    odds = logit(chances_at(draft.chances, draft.images).clip(_EXTREME, 1 - _EXTREME))
    terms, right = np.column_stack([odds, np.ones_like(odds)]), draft.images == truth
    line = usual = np.array([1.0, 0.0])
    for _ in range(30):
        chances = expit(terms @ line)
        slope = terms.T @ (counts * (chances - right)) + _CALIBRATION_STIFFNESS * (line - usual)
        curvature = (terms.T * (counts * chances * (1 - chances))) @ terms
        step = np.linalg.solve(curvature + np.diag(_CALIBRATION_STIFFNESS), slope)
        line = np.maximum(line - step.clip(-0.2, 0.2), [0.2, -np.inf])
    return line


def calibrated(chances: csr_array, line: Float[np.ndarray, "2"]) -> csr_array:
    chances = chances.astype(float)
    odds = logit(chances.data.clip(1e-12, 1 - _EXTREME))
    chances.data = expit(line[0] * odds + line[1])
    # What the likeliest pair leaves is all that the others can share.
    best, totals = chances.max(axis=1).toarray(), chances.sum(axis=1)
    rows = chances.tocoo().row
    room = np.minimum((1 - best) / np.maximum(totals - best, 1e-12), 1)[rows]
    tied = np.bincount(rows, chances.data == best[rows])[rows]
    chances.data = np.where(
        chances.data == best[rows], np.minimum(chances.data, 1 / tied), chances.data * room
    )
    return chances


def given_a_partner(chances: csr_array) -> csr_array:
    """Raised toward what they are if the row has a partner, but never so far as to be sure."""
    pairs = chances.tocoo()
    alone = (1 - chances.sum(axis=1)).clip(0)[pairs.row]
    raised = np.minimum(pairs.data / (1 - _NOT_UNSEEN * alone), _MOST_RAISED)
    return csr_array((np.maximum(pairs.data, raised), pairs.coords), chances.shape)


def within_symmetry(model: Model, chances: csr_array) -> csr_array:
    """A node that nothing tells from k - 1 others is right at most once in k times."""
    pairs, (g_sizes, h_sizes) = chances.tocoo(), symmetry_sizes(model)
    ceiling = 1 / np.maximum(g_sizes[pairs.row], h_sizes[pairs.col])
    return csr_array((np.minimum(pairs.data, ceiling), pairs.coords), chances.shape)


def _significance(model: Model, best: Draft, chances: csr_array) -> float:
    """The chance that the networks are related at all, against that of a lucky fit.

    The fit's likelihood ratio must outweigh the number of alignments that it was chosen from.
    """
    problem = model.problem
    evidence = best.surprise(model)
    placed = np.flatnonzero((best.support > 0) & best.partnered & (problem.anchors < 0))
    # Rows that hesitate among alignments that fit alike were not chosen from all of them.
    listed = chances[placed]
    evidence -= xlogy(listed.data, listed.data).sum()
    if best.readings is not None:
        evidence += best.readings.beyond_edges[placed].sum()
    return float(expit(evidence + _kinds_agree(model, best)))


def _kinds_agree(model: Model, best: Draft) -> float:
    """The log likelihood ratio of the kinds of conserved edges, less what fitting it costs."""
    under = model.arcs_under(best.images)
    ours, theirs = model.kinds[0].of_arcs[under >= 0], model.kinds[1].of_arcs[under[under >= 0]]
    cells = np.unique(ours * model.alike.shape[1] + theirs, return_counts=True)[1] / 2
    margins = np.r_[np.bincount(ours), np.bincount(theirs)] / 2
    gain = xlogy(cells, cells).sum() - xlogy(margins, margins).sum() + xlogy(*[cells.sum()] * 2)
    return max(gain - len(cells), 0)
