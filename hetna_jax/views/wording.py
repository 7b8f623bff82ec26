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


def edge_labels(table: Columns, ending: str = "") -> list[str]:
    """Each row's weight, colors and times, from the columns whose names have that `ending`.

    There are no labels at all if it has none of these.
    """
    weights, colors, events, starts, ends = (
        table.get(name + ending, np.zeros(0)).tolist()
        for name in ("weight", "colors", "events", "start", "end")
    )
    numbers = ["" if np.isnan(x) else f"{x:.4g}" for x in weights]
    parts = filter(None, [numbers, colors, list(map(_span, events, starts, ends))])
    return [" · ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def _span(events: int, start: str, end: str) -> str:
    if not events:
        return ""
    (day, *first), (last_day, *last) = start.split("T"), end.split("T")
    if not (instant := start == end) and first and last:
        # The hour matters only within a day.
        start, end = (f"{day} {first[0]}", last[0]) if day == last_day else (day, last_day)
    when = start.replace("T", " ") if instant else f"{start} – {end}"
    return (f"{events:,}× " if events > 1 else "") + when.strip()
