"""The result of aligning two networks."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple, Self, get_type_hints

import numpy as np
from jaxtyping import Float, Int32, Integer

from hetna_jax.network import Network
from hetna_jax.phrases import counted
from hetna_jax.results.findings import Breakdown, ColorMatch, Evidence, Findings

if TYPE_CHECKING:
    import pandas as pd

TRUSTED = 0.9
"""The confidence from which summaries call a pair trusted."""
_MATCHES_IN_SUMMARY = 3
_STRAY_STRENGTH = 0.05
"""Under this, two colors met only on a few wrong pairs or chance edges."""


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
    """For each row of `g`, the chance that it has no partner."""
    anchor_images: Int32[np.ndarray, " n1"] | None = None
    """The pairs that were given as known, in the form of `images`."""
    forbidden_pairs: Int32[np.ndarray, "pairs 2"] | None = None
    """The rows of `g` and of `h` that were given as no pair."""
    breakdown: Breakdown | None = None
    rival: Self | None = None
    """A different alignment that fits about as well, if `auto` found one."""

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
        return dict(zip(self.g.nodes, self.no_partner.tolist(), strict=True))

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

    @property
    def _aligned(self) -> list[int]:
        return np.flatnonzero(self.images >= 0).tolist()

    def with_truth(self, truth: Any) -> Self:
        """A copy with `node_correctness` among its scores; `truth` is a dict or a list of pairs."""
        from hetna_jax.metrics.scores import node_correctness

        found = node_correctness(self.g, self.h, self.images, truth)
        return replace(self, scores=self.scores | {"node_correctness": found})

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
        numbers = {"similarity": self.pair_similarity, "confidence": self.pair_confidence}
        for name, values in numbers.items():
            if values is not None:
                table[name] = values[rows].astype(float).round(6).tolist()
        if self.runner_up_images is not None and self.runner_up_confidence is not None:
            table["runner_up"] = _picked((*h.nodes, ""), self.runner_up_images[rows, 0])
            chances = self.runner_up_confidence[rows, 0]
            table["runner_up_confidence"] = chances.astype(float).round(6).tolist()
        return table

    def to_pandas(self) -> pd.DataFrame:
        """One row for each aligned pair."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def summary(self) -> str:
        """The scores, what `auto` found out, and the notes, as text."""
        facts = self._facts()
        width = max([16, *map(len, facts)])
        lines = [f"  {name:<{width}}  {value}" for name, value in facts.items()]
        return "\n".join([self._headline(), *lines, *(f"Note: {note}" for note in self.notes)])

    def _headline(self) -> str:
        line = f"Aligned {len(self._aligned):,} of {counted(self.g.n_nodes, 'node')}"
        if "method" in self.settings:
            line += f" with {self.settings['method']} in {self.seconds:.1f} s"
        return line

    def _facts(self) -> Mapping[str, str]:
        facts = {
            name: f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
            for name, value in self.scores.items()
        }
        if chances := list(self.confidence.values()):
            trusted = counted(sum(chance >= TRUSTED for chance in chances), "pair")
            facts["confidence"] = (
                f"{np.mean(chances):.4f} on average, {TRUSTED} or more for {trusted}"
            )
        return facts | _told(self.findings)

    def __repr__(self) -> str:
        return f"<Alignment: {self._headline()}, s3 {self.scores.get('s3', float('nan')):.3f}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(name)}</th><td style='text-align: left'>{escape(value)}</td></tr>"
            for name, value in self._facts().items()
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><b>{escape(self._headline())}</b></p><table>{rows}</table><ul>{notes}</ul>"


def telling_matches(findings: Findings, kind: str) -> list[ColorMatch]:
    """The matches of node or of edge colors, unless every color all but kept its name."""
    matches = [match for match in findings.color_matches if match.kind == kind]
    changed = any(m.color_g != m.color_h and m.strength >= _STRAY_STRENGTH for m in matches)
    return matches if changed else []


def _told(findings: Findings) -> dict[str, str]:
    """A line for each finding that there is."""
    lines = {"verdict": findings.verdict}
    if hidden := findings.hidden_anchors:
        found = findings.hidden_anchors_found
        lines["hidden anchors"] = f"{found:,} of {hidden:,} found again ({found / hidden:.0%})"
    weightiest = sorted(findings.evidence, key=lambda row: -row.share)
    lines["evidence"] = ", ".join(f"{row.evidence} {row.share:z.0%}" for row in weightiest)
    for kind in ("node", "edge"):
        matches = telling_matches(findings, kind)
        shown = [f"{m.color_g} -> {m.color_h}" for m in matches[:_MATCHES_IN_SUMMARY]]
        more = len(matches) - len(shown)
        lines[f"{kind} colors"] = ", ".join(shown) + (f", and {more:,} more" if more else "")
    return {name: line for name, line in lines.items() if line}


def _picked(items: Sequence[Any], places: Integer[np.ndarray, " places"]) -> list[Any]:
    return np.fromiter(items, object, len(items))[places].tolist()


def _frame(rows: Sequence[NamedTuple], row_type: type) -> pd.DataFrame:
    import pandas as pd

    types = get_type_hints(row_type)
    return pd.DataFrame(list(rows), columns=list(types)).astype(types)
