"""The `findings` of an alignment's .json file."""

from collections.abc import Mapping
from typing import Any

from hetna_jax.results.findings import (
    CHANCE,
    DOUBTFUL,
    RELIABLE,
    UNCHECKED,
    ColorMatch,
    Evidence,
    Findings,
)

# Files without `findings` have their verdict in a note, and no such note if it was good.
_VERDICT_OF_NOTE = {
    "this alignment is no better than chance": CHANCE,
    "A second search reproduced only part": DOUBTFUL,
    "The search ended before it could check": UNCHECKED,
}


def findings_record(findings: Findings) -> dict[str, Any]:
    return {
        "verdict": findings.verdict,
        "evidence": [_evidence(row._asdict())._asdict() for row in findings.evidence],
        "color_matches": [_color_match(row._asdict())._asdict() for row in findings.color_matches],
        "hidden_anchors": int(findings.hidden_anchors),
        "hidden_anchors_found": int(findings.hidden_anchors_found),
    }


def findings_of(record: Mapping[str, Any]) -> Findings:
    """From a whole file's record. A damaged one raises KeyError, TypeError or ValueError."""
    if "findings" not in record:
        return Findings(verdict=_verdict_in_notes(record))
    stored = record["findings"]
    return Findings(
        verdict=str(stored["verdict"]),
        evidence=tuple(map(_evidence, stored["evidence"])),
        color_matches=tuple(map(_color_match, stored["color_matches"])),
        hidden_anchors=int(stored["hidden_anchors"]),
        hidden_anchors_found=int(stored["hidden_anchors_found"]),
    )


def _verdict_in_notes(record: Mapping[str, Any]) -> str:
    if record["settings"].get("method") != "auto":
        return ""
    notes = " ".join(map(str, record["notes"]))
    return next((word for phrase, word in _VERDICT_OF_NOTE.items() if phrase in notes), RELIABLE)


def _evidence(row: Mapping[str, Any]) -> Evidence:
    log_odds, share = float(row["log_odds"]), float(row["share"])
    return Evidence(str(row["evidence"]), log_odds, share, str(row["detail"]))


def _color_match(row: Mapping[str, Any]) -> ColorMatch:
    kind, color_g, color_h = (str(row[name]) for name in ("kind", "color_g", "color_h"))
    return ColorMatch(kind, color_g, color_h, int(row["pairs"]), float(row["strength"]))
