"""What the report and the figures call networks and edges."""

from collections.abc import Callable

import numpy as np

from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.edges import CONSERVED, Columns


def network_names(record: AlignmentRecord) -> tuple[str, str]:
    g, h = record.g, record.h
    if g.name and g.name == h.name:
        return f"{g.name} (first)", f"{h.name} (second)"
    return g.name or "First network", h.name or "Second network"


def status_names(record: AlignmentRecord, shorten: Callable[[str], str] = str) -> list[str]:
    """In the order of `STATUSES`."""
    first, second = map(shorten, (record.g.name or "g", record.h.name or "h"))
    first, second = ("g", "h") if first == second else (first, second)
    return [CONSERVED, f"only in {first}", f"only in {second}"]


def edge_labels(table: Columns, side: str) -> list[str]:
    """For each row, what its edge carries in the network `side`: weight, colors and times."""
    parts = []
    if (weights := table.get(f"weight_{side}")) is not None:
        parts.append(["" if np.isnan(x) else f"{x:.4g}" for x in weights.tolist()])
    if (colors := table.get(f"colors_{side}")) is not None:
        parts.append(colors.tolist())
    if (events := table.get(f"events_{side}")) is not None:
        parts.append(
            list(map(_span, events.tolist(), table[f"start_{side}"], table[f"end_{side}"]))
        )
    labels = [" · ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    return labels or [""] * len(table["status"])


def _span(events: int, start: str, end: str) -> str:
    if not events:
        return ""
    (day, *first), (last_day, *last) = start.split("T"), end.split("T")
    if not (instant := start == end) and first and last:
        # The hour matters only within a day.
        start, end = (f"{day} {first[0]}", last[0]) if day == last_day else (day, last_day)
    when = start.replace("T", " ") if instant else f"{start} – {end}"
    return (f"{events:,}× " if events > 1 else "") + when.strip()
