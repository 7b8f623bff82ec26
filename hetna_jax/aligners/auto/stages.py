"""From a model to chances that can be trusted: which runs are made, and in what order."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto import chains, confidence, exact
from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.hits import Hits
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.readings import Readings
from hetna_jax.aligners.auto.record import Record
from hetna_jax.aligners.auto.rounding import chances_at
from hetna_jax.aligners.auto.search import Search
from hetna_jax.aligners.auto.settling import Run
from hetna_jax.aligners.problem import Images
from hetna_jax.results.findings import CHANCE, DOUBTFUL, RELIABLE, Evidence, Findings

_TRIAL_LOOKS, _FINAL_LOOKS = 5, 3
_CONVINCING = 0.7
"""A run that finds this share of the hidden anchors needs no other start."""
_EDGES_AGREE = 0.3
"""Edges that find this share of the hidden best hits count together with the scores."""
_LIKE_HITS = 0.1
_WELL_CONSERVED = 0.5
"""From this share of edges conserved, draws under the usual weights help to choose the pairs."""
_MOSTLY = 0.4
"""The mean confidence under which the verdict warns."""
# Bounds on the share of well-supported nodes that lie in trusted regions.
_HOPELESS_SHARE, _DOUBTFUL_SHARE = 0.05, 0.8
_UNTESTED_SCORE_WEIGHT = 0.3
"""In a restart, for scores that the edges do not bear out."""
_SCORE_CEILINGS = {False: 0.5, True: 0.85}
"""The most confidence where scores lead, by whether the edges bear them out at all."""
_HOPELESS = (
    "As a guess at which node is which, this alignment is no better than chance: quite different "
    "alignments fit about as well. More colors, anchors or a similarity of your own may help."
)
_PARTLY_REPRODUCED = (
    "A second search reproduced only part of this alignment. Rely on pairs of high confidence only."
)
_OPEN = "The evidence leaves most pairs open. Rely on pairs of high confidence only."
_SCORES_LEAD = (
    "The edges agree with your scores, but say too little to test single pairs. So no pair is "
    "marked as sure."
)
_SCORES_ALONE = (
    "The edges neither bear out your scores nor align the networks alone, so this alignment rests "
    "on the scores, untested."
)


@dataclass(frozen=True)
class Outcome:
    chances: csr_array
    """What the alignment is rounded from."""
    confidences: csr_array
    findings: Findings = field(default_factory=Findings)
    notes: tuple[str, ...] = ()
    readings: Readings | None = None
    images: Images | None = None
    """An exact alignment, where there is one."""


def find(record: Record) -> Outcome | None:
    """None if the time ended before anything was checked."""
    model, problem = record.model, record.model.problem
    if exact.sees_all(model):
        none = np.full(problem.g.n, -1, np.int32)
        if found := exact.copy_of(model, none, np.zeros(problem.g.n)) or exact.piece_of(model):
            return _exact(record, *found)
        return _inferred(record)
    if (outcome := _inferred(record)) is None:
        return None
    wishes = Draft.of(model, outcome.chances).images
    if found := exact.copy_of(model, wishes, chances_at(outcome.chances, wishes)):
        images, chances = found
        granted = diags_array((images == wishes) * 1.0) @ outcome.confidences
        findings = _exact(record, images, chances.maximum(granted)).findings
        evidence = outcome.findings.evidence
        findings = replace(outcome.findings, verdict=findings.verdict, evidence=evidence)
        return Outcome(chances, chances.maximum(granted), findings, images=images)
    return outcome


def _exact(record: Record, images: Images, chances: csr_array) -> Outcome:
    record.note(Draft.of(record.model, chances, images))
    nats = float(np.log(record.model.problem.h.n))
    evidence = Evidence("edges", nats, 1.0, "an exact match, which leaves only symmetry open")
    sure = chances_at(chances, images).sum() >= 0.5 * np.count_nonzero(images >= 0)
    notes = () if sure else ("Every edge is conserved, but other alignments conserve them too.",)
    findings = Findings(RELIABLE if sure else DOUBTFUL, (evidence,))
    return Outcome(chances, chances, findings, notes, images=images)


def _inferred(record: Record) -> Outcome | None:
    model = record.model
    hits = Hits.of(model)
    hints, trusting = Hints.hide(model, hits), hits.conserve_edges(model)
    model.graphlets(model.guesses[0])
    record.clock.restart()
    if hints.hides_anchors:
        return _by_anchors(record, hints, trusting)
    trial = _Trial.run(record, hints, trusting) if trusting and len(hints.rows) else None
    if trial is not None and trial.share_found >= _EDGES_AGREE:
        return _by_scores(record, trial, hits, trusting)
    weight = 1.0 if trusting or not model.scores.nnz else _UNTESTED_SCORE_WEIGHT
    search = Search(record, Hints.open(model.problem.anchors), weight, 0.5 if trial else 1)
    outcome = _unguided(record, search.run())
    if not model.scores.nnz:
        return outcome
    if outcome is not None and search.best.surprise(model) > 0:
        # A witness that is shown the scores can agree through them alone.
        by_scores = np.mean((search.best.images == hits.images) & (hits.images >= 0)) > _LIKE_HITS
        verdict = outcome.findings.verdict
        if verdict == RELIABLE or (verdict == DOUBTFUL and not trusting and not by_scores):
            return outcome
    return _by_scores(record, trial or _Trial.run(record, hints, True), hits, trusting)


@dataclass(frozen=True)
class _Trial:
    """A run with some answers hidden, which fits the weights."""

    run_: Run
    hints: Hints
    draft: Draft

    @classmethod
    def run(
        cls, record: Record, hints: Hints, trusting: bool, start: csr_array | None = None
    ) -> "_Trial":
        model = record.model
        run = Run(model, hints, model.guesses[0] * model.named_colors, start, trusting=trusting)
        end = (1 + 2 * record.clock.shown) / 3 + 0.2 * (not model.dense)
        return cls(run, hints, record.carried_on(run, _TRIAL_LOOKS, min(end, 0.95)))

    @property
    def found(self) -> int:
        return int((self.draft.images[self.hints.rows] == self.hints.targets).sum())

    @property
    def share_found(self) -> float:
        return self.found / max(len(self.hints.rows), 1)

    def told_all(self, record: Record) -> Draft:
        self.run_.pin(Hints.open(record.model.problem.anchors))
        return record.carried_on(self.run_, _FINAL_LOOKS, 1.0)


def _by_anchors(record: Record, hints: Hints, trusting: bool) -> Outcome | None:
    model, trial = record.model, _Trial.run(record, hints, trusting)
    if model.dense and trial.share_found < _CONVINCING:
        start = Search(record, hints, 1.0, effort=0.25).run().best.chances
        other = _Trial.run(record, hints, trusting, start)
        trial = max(trial, other, key=lambda one: (one.found, one.run_.readings().prediction))
    if not trial.run_.looks:
        return None
    final = trial.told_all(record)
    confidences = confidence.calibrated(final.chances, confidence.calibration(trial.draft, hints))
    outcome = _judged(model, final, confidences)
    if trial.run_.readings().edge_summary[:2].min() >= _WELL_CONSERVED:
        drawn = record.drawn(trial.run_.usual(), 1.0)
        outcome = replace(outcome, chances=(final.chances + drawn.chances) / 2)
    findings = replace(
        outcome.findings, hidden_anchors=len(hints.rows), hidden_anchors_found=trial.found
    )
    sure = chances_at(outcome.confidences, final.images)[model.problem.anchors < 0] >= 0.5
    if not trial.found and not trusting and not sure.any():
        return replace(outcome, findings=replace(findings, verdict=CHANCE), notes=(_HOPELESS,))
    return replace(outcome, findings=findings)


def _by_scores(record: Record, trial: _Trial, hits: Hits, trusting: bool) -> Outcome | None:
    if not trial.run_.looks:
        return None
    model, final = record.model, trial.told_all(record)
    if trusting and trial.share_found >= _EDGES_AGREE:
        return _judged(model, final, confidence.given_a_partner(final.chances))
    # The edges can hardly test the scores, so nothing is sure. They may choose among equal scores,
    # and overrule one only where no dense cluster could fit by accident.
    if not len(hits.best) or (trusting and not model.clustered):
        final = record.drawn(trial.run_, 1.0)
        chances = final.chances
    else:
        chances = hits.leading(final.chances)
    outcome = _judged(
        model, final, confidence.given_a_partner(final.chances) * _SCORE_CEILINGS[trusting]
    )
    notes = (_SCORES_LEAD if trusting else _SCORES_ALONE,)
    findings = replace(outcome.findings, verdict=DOUBTFUL)
    return replace(outcome, chances=chances, findings=findings, notes=notes)


def _judged(model: Model, final: Draft, confidences: csr_array) -> Outcome:
    confidences = confidence.within_symmetry(model, confidences)
    open_ = (model.problem.anchors < 0) & (final.images >= 0)
    if chances_at(confidences, final.images)[open_].sum() < _MOSTLY * open_.sum():
        return Outcome(final.chances, confidences, Findings(DOUBTFUL), (_OPEN,), final.readings)
    return Outcome(final.chances, confidences, Findings(RELIABLE), (), final.readings)


def _unguided(record: Record, search: Search) -> Outcome | None:
    """Let the model settle from the best start and from its witness, and compare the two."""
    if (check := search.concluded()) is None:
        return None
    model = record.model
    best, second = chains.redrawn(model, [check.source, check.witness], record.clock)
    chances, trust = confidence.witnessed(model, best, second, check.untold)
    overall = np.average(trust >= 0.5, weights=best.support.clip(1e-9, 4))
    confidences = confidence.within_symmetry(model, diags_array(trust) @ chances)
    if overall < _HOPELESS_SHARE:
        # With nothing to choose among alignments by, the one that conserves most will do.
        chances = search.best.chances
        return Outcome(chances, confidences, Findings(CHANCE), (_HOPELESS,), best.readings)
    if overall < _DOUBTFUL_SHARE:
        notes = (_PARTLY_REPRODUCED,)
        return Outcome(chances, confidences, Findings(DOUBTFUL), notes, best.readings)
    return Outcome(chances, confidences, Findings(RELIABLE), (), best.readings)
