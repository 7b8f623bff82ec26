"""From marginals and doubts to the answer: its pairs, their confidence, the verdict, the notes."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.special import logit

from hetna_jax.aligners.auto.calibration import within_symmetry
from hetna_jax.aligners.auto.candidates import PerNode
from hetna_jax.aligners.auto.explanation import Explanation
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.monitor import Monitor
from hetna_jax.aligners.auto.posterior import Posterior
from hetna_jax.aligners.auto.rivals import Rival
from hetna_jax.aligners.auto.rounding import (
    allowed,
    chances_at,
    completed,
    likeliest_images,
    pair_matrix,
)
from hetna_jax.aligners.auto.starts import exact
from hetna_jax.aligners.problem import Estimates, Images, Problem, Solution
from hetna_jax.aligners.remarks import rival_note
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import TRUSTED
from hetna_jax.results.findings import CHANCE, DOUBTFUL, RELIABLE, UNCHECKED, Evidence, Findings

LEAST_KEPT = 0.35
"""For `partial`. F1 is best at a cut of half itself, and tends to be near 0.7."""
_NOTES = {
    CHANCE: (
        "As a guess at which node is which, this alignment is no better than chance: quite "
        "different alignments fit about as well. More colors, anchors or a similarity of your own "
        "may help."
    ),
    DOUBTFUL: "The evidence leaves most pairs open. Rely on pairs of high confidence only.",
    UNCHECKED: "The search ended before it could check its pairs, so every confidence is 0.",
}
_UNTESTED = (
    "The edges neither bear out your scores or attributes nor align the networks alone, so this "
    "alignment rests on the scores, untested."
)


def of_posterior(posterior: Posterior) -> Solution:
    fit, run, marginals = posterior.fits[0], posterior.run, posterior.marginals
    model, problem, unmatched = run.model, run.model.problem, posterior.unmatched
    confidences = within_symmetry(model, posterior.confidences)
    # The answer is one whole side, as a blend of a pair of mirror images would conserve nothing.
    sides = [(marginals, run), *((_grafted(marginals, x), x.run) for x in posterior.rivals)]
    sides[1:] = sorted(sides[1:], key=lambda side: -side[0].multiply(confidences).sum())
    images = _rounded(model, sides[0][0])
    if found := exact.match(model, images, chances_at(sides[0][0], images)):
        granted = diags_array((found[0] == images) * 1.0) @ confidences
        images, confidences, sides = found[0], found[1].maximum(granted), sides[:1]
    answer = _solution(sides[0][1], images, confidences, unmatched)
    verdict, rival = _verdict(posterior, answer, exact_copy=bool(found)), None
    notes = [_NOTES[verdict]] if verdict in _NOTES else []
    if run.holdout.hidden_terms and not found and fit.trust.max() < 1:
        notes = [_UNTESTED]
    for side, other in sides[1:2] if verdict != CHANCE else ():
        theirs = _rounded(model, side)
        disputed = (theirs != images) & (chances_at(confidences, theirs) > 1 - TRUSTED)
        disputed &= chances_at(side - sides[0][0], theirs) > 0.5
        if disputed.sum() >= max(0.05 * run.beliefs.sureness.sum(), 4):
            verdict, notes = DOUBTFUL, [rival_note(int(disputed.sum()))]
            rival = _solution(other, theirs, confidences, unmatched)
            findings = replace(rival.findings, verdict=verdict)
            rival = replace(rival, notes=tuple(notes), findings=findings)
    findings = Findings(verdict, answer.findings.evidence, (), *posterior.hidden_anchors)
    notes += _against_strict(problem, confidences)
    return replace(answer, notes=tuple(notes), findings=findings, rival=rival)


def _verdict(posterior: Posterior, answer: Solution, *, exact_copy: bool) -> str:
    """Reliable if the fit beats chance, and half of the rows that have a partner are trusted."""
    fit, (hidden, found) = posterior.fits[0], posterior.hidden_anchors
    free, pairs = fit.run.model.problem.anchors < 0, answer.estimates
    assert pairs is not None
    checked = np.average(fit.trust >= 0.5, weights=fit.run.beliefs.sureness * free + 1e-9) >= 0.05
    if not exact_copy and (not checked or (hidden and not found)):
        return CHANCE
    chosen = (answer.images[pairs.sources] == pairs.targets) & free[pairs.sources]
    trusted = np.count_nonzero(pairs.chances[chosen] >= TRUSTED)
    return RELIABLE if trusted >= max((1 - pairs.unmatched[0]) @ free / 2, free.any()) else DOUBTFUL


def of_exact(model: Model, images: Images, chances: csr_array) -> Solution:
    nats = float(np.log(model.problem.h.n))
    evidence = Evidence("edges", nats, 1.0, "an exact match, which leaves only symmetry open")
    confidences = allowed(model.problem, chances)
    sure = np.mean(chances_at(confidences, images)[images >= 0] >= TRUSTED) >= 0.5
    notes = () if sure else ("Every edge is conserved, but other alignments conserve them too.",)
    estimates = estimates_of(
        confidences, (images < 0) * (1 - confidences.sum(axis=1)).clip(0), ("edges",)
    )
    estimates = replace(estimates, parts=logit(estimates.chances.clip(1e-6, 1 - 1e-6))[:, None])
    findings = Findings(RELIABLE if sure else DOUBTFUL, (evidence,))
    return Solution(images, notes=notes, estimates=estimates, findings=findings)


def unchecked(monitor: Monitor) -> Solution:
    problem = monitor.model.problem
    nothing = csr_array((problem.g.n, problem.h.n))
    images = _rounded(monitor.model, nothing if monitor.best is None else monitor.best.marginals)
    estimates = estimates_of(allowed(problem, nothing), 0.5 * (problem.anchors < 0), ())
    return Solution(images, (), False, (_NOTES[UNCHECKED],), estimates, Findings(UNCHECKED))


def _grafted(marginals: csr_array, rival: Rival) -> csr_array:
    """The rival's rows where it has a real say, and the answer's elsewhere."""
    theirs = (rival.odds > 1 - TRUSTED) * 1.0
    return diags_array(1 - theirs) @ marginals + diags_array(theirs) @ rival.run.beliefs.marginals


def _rounded(model: Model, marginals: csr_array) -> Images:
    return completed(model.problem, likeliest_images(allowed(model.problem, marginals)), model.rng)


def _solution(run: Run, images: Images, confidences: csr_array, unmatched: PerNode) -> Solution:
    problem = run.model.problem
    confidences = allowed(replace(problem, strict=False), confidences)
    if run.model.options.partial:
        images = partnered_images(problem, images, chances_at(confidences, images))
    why = Explanation.of(run, images, confidences)
    estimates = estimates_of(
        confidences + 1e-12 * pair_matrix(images, problem.h.n), unmatched, why.names
    )
    estimates = replace(estimates, parts=why.at(estimates.sources, estimates.targets))
    by_edges = np.where(problem.anchors >= 0, why.parts[:, 0, 0], 0)
    doubted = np.argsort(by_edges)[: np.count_nonzero(by_edges < np.log(1 / 20))]
    findings = Findings(evidence=why.evidence)
    return Solution(
        images, estimates=estimates, findings=findings, doubted_anchors=tuple(doubted.tolist())
    )


def partnered_images(problem: Problem, images: Images, confidence: PerNode) -> Images:
    return np.where((confidence >= LEAST_KEPT) | (problem.anchors >= 0), images, -1)


def estimates_of(confidences: csr_array, unmatched: PerNode, terms: tuple[str, ...]) -> Estimates:
    pairs, (ours, theirs) = (
        confidences.tocoo(),
        (1 - confidences.sum(axis=x).clip(0, 1) for x in (1, 0)),
    )
    unmatched = np.minimum(unmatched, ours)
    # The partners that are not listed are among the columns that are left.
    claimed = min((ours - unmatched).sum() / (theirs.sum() + 1e-9), 1)
    parts = np.full((pairs.nnz, len(terms)), np.nan, np.float32)
    return Estimates(
        pairs.row,
        pairs.col,
        pairs.data.clip(0, 1),
        (unmatched, theirs * (1 - claimed)),
        terms,
        parts,
    )


def _against_strict(problem: Problem, confidences: csr_array) -> list[str]:
    pairs = confidences.tocoo()
    likely = (pairs.data > 0.5) & (problem.anchors[pairs.row] < 0)
    crossing = (problem.g.colors[pairs.row] != problem.h.colors[pairs.col])[likely].sum()
    if not problem.strict or crossing <= likely.sum() / 200:
        return []
    return [
        f"The edges contradict the strict color rule: {counted(crossing, 'node')} would pair with "
        "a node of another color, and got a low confidence. The learned color rule allows it."
    ]
