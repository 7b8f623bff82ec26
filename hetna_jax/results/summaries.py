"""An alignment in words: the verdict first, then what it rests on, and the scores last."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hetna_jax.metrics.truth import TRUTH_SCORES, UNKNOWN, WRONG
from hetna_jax.phrases import counted
from hetna_jax.results.findings import ColorMatch, Findings

if TYPE_CHECKING:
    from hetna_jax.results.alignment import AlignmentRecord

TRUSTED = 0.9
"""The confidence from which summaries call a pair trusted."""
_MATCHES_IN_SUMMARY = 3
_STRAY_STRENGTH = 0.05
"""Under this, two colors met only on a few wrong pairs or chance edges."""


def as_text(record: AlignmentRecord) -> str:
    rows = facts(record) | score_texts(record)
    width = max([16, *map(len, rows)])
    lines = [f"  {name:<{width}}  {value}" for name, value in rows.items()]
    notes = [f"Note: {note}" for note in record.notes]
    return "\n".join(filter(None, [verdict_line(record), size_line(record), *lines, *notes]))


def verdict_line(record: AlignmentRecord) -> str:
    """As in "Reliable: 464 of 465 pairs can be trusted". Empty where there is neither to say."""
    return ": ".join(filter(None, [record.verdict.capitalize(), trust_line(record)]))


def trust_line(record: AlignmentRecord) -> str:
    if record.pair_confidence is None:
        return ""
    chances = record.pair_confidence[record.found_rows]
    line = f"{(chances >= TRUSTED).sum():,} of {counted(len(chances), 'pair')} can be trusted"
    anchors = int(record.anchored_rows.sum())
    return f"{line}, beside {counted(anchors, 'anchor')}" if anchors else line


def size_line(record: AlignmentRecord) -> str:
    line = f"Aligned {(record.images >= 0).sum():,} of {counted(record.g.n_nodes, 'node')}"
    if "method" in record.settings:
        line += f" with {record.settings['method']} in {record.seconds:.1f} s"
    return line


def facts(record: AlignmentRecord) -> dict[str, str]:
    """A line for each finding that there is."""
    lines, found = {}, record.found_rows
    if record.pair_confidence is not None and found.any():
        mean = record.pair_confidence[found].mean()
        lines["confidence"] = f"{mean:.2f} on average; trusted means {TRUSTED} or more"
    if (rate := record.settings.get("error_rate")) is not None:
        lines["selected"] = f"the most pairs of which {100 * rate:g}% are expected to be wrong"
    if record.rival is not None:
        disputed = counted(int(record.disputed_rows.sum()), "node")
        lines["rival"] = f"fits about as well, and differs on {disputed}"
    if record.no_partner is not None and (expected := round(np.nansum(record.no_partner))):
        lines["unmatched"] = f"about {counted(expected, 'node')} without a partner"
    if record.forbidden_pairs is not None and len(record.forbidden_pairs):
        lines["forbidden"] = counted(len(record.forbidden_pairs), "pair")
    lines |= _told(record.findings)
    if record.true_pairs is not None:
        marks = record.row_grades[found]
        wrong, unknown = (int(np.sum(marks == grade)) for grade in (WRONG, UNKNOWN))
        lines["truth"] = f"{len(marks) - wrong - unknown:,} right, {wrong:,} wrong"
        lines["truth"] += f", {unknown:,} between nodes that it does not name" * bool(unknown)
    return {name: line for name, line in lines.items() if line}


def score_texts(record: AlignmentRecord) -> dict[str, str]:
    """Those against the truth come first."""
    ordered = sorted(record.scores.items(), key=lambda item: item[0] not in TRUTH_SCORES)
    return {name: f"{x:,}" if isinstance(x, int) else f"{x:.4f}" for name, x in ordered}


def telling_matches(findings: Findings, kind: str) -> list[ColorMatch]:
    """The matches of node or of edge colors, unless every color all but kept its name."""
    matches = [match for match in findings.color_matches if match.kind == kind]
    changed = any(m.color_g != m.color_h and m.strength >= _STRAY_STRENGTH for m in matches)
    return matches if changed else []


def in_columns(rows: list[list[str]]) -> list[str]:
    """Indented lines, with all columns but the first flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip()
        for row in rows
    ]


def _told(findings: Findings) -> dict[str, str]:
    lines = {}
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
    return lines
