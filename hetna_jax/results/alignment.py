"""The result of aligning two networks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar, cast, get_type_hints

import numpy as np
from jaxtyping import Bool, Float, Int32, Integer

from hetna_jax.metrics.truth import TRUTH_SCORES, TruePairs, grades, true_rows, truth_scores
from hetna_jax.network import Network
from hetna_jax.results import edges, summaries
from hetna_jax.results.findings import Breakdown, ColorMatch, Evidence, Findings
from hetna_jax.results.labels import labels_of
from hetna_jax.results.summaries import TRUSTED as TRUSTED

if TYPE_CHECKING:
    import pandas as pd

    from hetna_jax.graphlets.similarities import SimilarityRecord


@dataclass(frozen=True, eq=False, repr=False)
class AlignmentRecord:
    """Which node of `g` corresponds to which node of `h`, and how well they fit."""

    g: Network
    h: Network
    images: Int32[np.ndarray, " n1"]
    """For each row of `g`, its row of `h`, or -1."""
    scores: dict[str, float]
    settings: dict[str, Any] = field(default_factory=dict)
    """The arguments of `align`, with the defaults filled in, as plain JSON values."""
    notes: tuple[str, ...] = ()
    trace: tuple[float, ...] = ()
    """The best objective so far, at steps through the search."""
    seconds: float = 0.0
    interrupted: bool = False
    pair_similarity: Float[np.ndarray, " n1"] | None = None
    pair_confidence: Float[np.ndarray, " n1"] | None = None
    runner_up_images: Int32[np.ndarray, "n1 places"] | None = None
    """The next best rows of `h`, best first, padded with -1."""
    runner_up_confidence: Float[np.ndarray, "n1 places"] | None = None
    findings: Findings = field(default_factory=Findings)
    no_partner: Float[np.ndarray, " n1"] | None = None
    """For each row of `g`, the chance that it has no partner. NaN where a table left it out."""
    anchor_images: Int32[np.ndarray, " n1"] | None = None
    """The pairs that were given as known, in the form of `images`."""
    forbidden_pairs: Int32[np.ndarray, "pairs 2"] | None = None
    """The rows of `g` and of `h` that were given as no pair."""
    breakdown: Breakdown | None = None
    rival: Self | None = None
    """A different alignment that fits about as well, if `auto` found one."""
    true_pairs: TruePairs | None = None
    """Set by `with_truth`, after the search."""
    node_similarity: SimilarityRecord | None = None
    """What the search compared nodes by, the user's scores too, for `revise`. Never stored."""

    @cached_property
    def mapping(self) -> dict[Hashable, Hashable]:
        """Name in `g` -> name in `h`, for the aligned nodes."""
        return {self.g.nodes[u]: self.h.nodes[self.images[u]] for u in self._aligned}

    @cached_property
    def confidence(self) -> dict[Hashable, float]:
        """Name in `g` -> the estimated chance that its pair is right. Only `auto` fills it."""
        if self.pair_confidence is None:
            return {}
        return {self.g.nodes[u]: float(self.pair_confidence[u]) for u in self._aligned}

    @cached_property
    def runners_up(self) -> dict[Hashable, list[tuple[Hashable, float]]]:
        """Name in `g` -> its next best `(name in h, confidence)`. Only `auto` fills it."""
        if self.runner_up_images is None or self.runner_up_confidence is None:
            return {}
        rows = zip(self.g.nodes, self.runner_up_images, self.runner_up_confidence, strict=True)
        return {
            node: [(self.h.nodes[v], float(p)) for v, p in zip(vs, ps, strict=True) if v >= 0]
            for node, vs, ps in rows
        }

    @property
    def verdict(self) -> str:
        """One of "reliable", "partly reliable" and "no better than chance", for `auto` only."""
        return self.findings.verdict

    @cached_property
    def unmatched(self) -> dict[Hashable, float]:
        """Name in `g` -> the estimated chance that it has no partner. Only `auto` fills it."""
        if self.no_partner is None:
            return {}
        chances = zip(self.g.nodes, self.no_partner.tolist(), strict=True)
        return {node: chance for node, chance in chances if not np.isnan(chance)}

    @property
    def evidence(self) -> pd.DataFrame:
        """A row for each kind of evidence that `auto` weighed. Empty for other methods.

        `log_odds` is what it adds to an aligned pair on average, and `share` its part of the sum.
        """
        return _frame(self.findings.evidence, Evidence)

    @property
    def color_matches(self) -> pd.DataFrame:
        """A row for each `color_g` and `color_h` that `auto` aligned. Empty for other methods.

        `kind` is "node" or "edge", and `pairs` counts the aligned nodes or edges with these two
        colors. `strength` is 1 where each color goes with the other alone.
        """
        return _frame(self.findings.color_matches, ColorMatch)

    @cached_property
    def anchors(self) -> dict[Hashable, Hashable]:
        """The pairs that were given as known, or confirmed since."""
        rows = np.flatnonzero(self.anchored_rows)
        return {self.g.nodes[u]: self.h.nodes[self.images[u]] for u in rows}

    @cached_property
    def forbidden(self) -> list[tuple[Hashable, Hashable]]:
        """The pairs that were given as forbidden, or rejected since."""
        rows = () if self.forbidden_pairs is None else self.forbidden_pairs.tolist()
        return [(self.g.nodes[u], self.h.nodes[v]) for u, v in rows]

    @cached_property
    def anchored_rows(self) -> Bool[np.ndarray, " n1"]:
        if self.anchor_images is None:
            return np.zeros(len(self.images), bool)
        return self.anchor_images >= 0

    @cached_property
    def found_rows(self) -> Bool[np.ndarray, " n1"]:
        """Those whose partner the search chose."""
        return (self.images >= 0) & ~self.anchored_rows

    @cached_property
    def disputed_rows(self) -> Bool[np.ndarray, " n1"]:
        """Those to which the rival gives another partner."""
        if self.rival is None:
            return np.zeros(len(self.images), bool)
        return (self.rival.images >= 0) & (self.rival.images != self.best_images)

    @cached_property
    def best_images(self) -> Int32[np.ndarray, " n1"]:
        """Each row's partner, or else its best candidate."""
        if self.runner_up_images is None:
            return self.images
        return np.where(self.images >= 0, self.images, self.runner_up_images[:, 0])

    @cached_property
    def row_grades(self) -> np.ndarray:
        """By the truth: "right", "wrong" or "unknown". Empty text for a row without a partner."""
        assert self.true_pairs is not None
        marks = grades(self.true_pairs, np.arange(len(self.images)), self.images)
        return np.where(self.images >= 0, marks, "")

    @property
    def _aligned(self) -> list[int]:
        return np.flatnonzero(self.images >= 0).tolist()

    def with_truth(self, truth: Any) -> Self:
        """A copy that is graded against `truth`: pairs, or a dict to one partner or a list of them.

        Its scores gain `node_correctness`, `precision`, `recall` and `f1`, and where there are
        runners-up Hits@k and `mrr`. Its tables say which pairs are wrong.
        """
        return graded(self, true_rows(self.g, self.h, truth))

    def edges(self) -> pd.DataFrame:
        """A row for each edge, whose `status` is "conserved", "only in g" or "only in h".

        It runs from `source_g` to `target_g`, whose partners are `source_h` and `target_h`. Where
        both ends are `aligned`, `confidence` is the lesser of theirs. Between directed networks
        an arc is conserved only by one that points the same way, and is `reversed` if there is
        only the other. Each network's weights, colors and times follow, if it has them.
        """
        return edges.as_frame(self.g, self.h, edges.edge_columns(self))

    def columns(self) -> dict[str, list[Any]]:
        """The table of pairs, column by column."""
        g, h, rows = self.g, self.h, np.flatnonzero(self.images >= 0)
        images = self.images[rows]
        table = {
            "source": _picked(g.nodes, rows),
            "target": _picked(h.nodes, images),
            "source_color": _picked(g.node_colors, g.color_codes[rows]),
            "target_color": _picked(h.node_colors, h.color_codes[images]),
        }
        for column, network, own in (("source_label", g, rows), ("target_label", h, images)):
            if labels := labels_of(network):
                table[column] = _picked(labels, own)
        numbers = {"similarity": self.pair_similarity, "confidence": self.pair_confidence}
        for name, values in numbers.items():
            if values is not None:
                table[name] = values[rows].astype(float).round(6).tolist()
        if self.runner_up_images is not None and self.runner_up_confidence is not None:
            table["runner_up"] = _picked((*h.nodes, ""), self.runner_up_images[rows, 0])
            chances = self.runner_up_confidence[rows, 0]
            table["runner_up_confidence"] = chances.astype(float).round(6).tolist()
        if self.no_partner is not None:
            table["unmatched"] = self.no_partner[rows].astype(float).round(6).tolist()
        if self.rival is not None:
            others = np.where(self.disputed_rows, self.rival.images, -1)
            table["rival"] = _picked((*h.nodes, ""), others[rows])
        if self.anchored_rows.any():
            table["anchor"] = self.anchored_rows[rows].tolist()
        if self.forbidden:
            barred: dict[Hashable, list[str]] = {}
            for source, target in self.forbidden:
                barred.setdefault(source, []).append(str(target))
            table["forbidden"] = ["|".join(barred.get(node, ())) for node in table["source"]]
        if self.true_pairs is not None:
            table["truth"] = self.row_grades[rows].tolist()
        return table

    def to_pandas(self) -> pd.DataFrame:
        """One row for each aligned pair."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def summary(self) -> str:
        """The verdict, what `auto` found out, the scores and the notes, as text."""
        return summaries.as_text(self)

    def __repr__(self) -> str:
        fit = summaries.verdict_line(self) or f"s3 {self.scores.get('s3', float('nan')):.3f}"
        return f"<Alignment: {summaries.size_line(self)}. {fit}>"


Record = TypeVar("Record", bound=AlignmentRecord)


def graded(record: Record, truth: TruePairs | None) -> Record:
    """With its scores against these true pairs, and its rival's too."""
    if truth is None:
        return record
    scores = {name: value for name, value in record.scores.items() if name not in TRUTH_SCORES}
    scores |= truth_scores(record.images, truth, record.anchor_images, record.runner_up_images)
    rival = record.rival and graded(record.rival, truth)
    return replace(record, scores=scores, true_pairs=truth, rival=rival)


def rival_first(record: Record) -> Record:
    """The rival, with the record itself as its rival."""
    rival, own = cast(Record, record.rival), replace(record, rival=None)
    return replace(rival, rival=own, node_similarity=record.node_similarity)


def _picked(items: Sequence[Any], places: Integer[np.ndarray, " places"]) -> list[Any]:
    return np.fromiter(items, object, len(items))[places].tolist()


def _frame(rows: Sequence[NamedTuple], row_type: type) -> pd.DataFrame:
    import pandas as pd

    types = get_type_hints(row_type)
    return pd.DataFrame(list(rows), columns=list(types)).astype(types)
