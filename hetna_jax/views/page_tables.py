"""The report's short tables, which need no script: the questions and the largest differences."""

from typing import Any

import numpy as np

from hetna_jax.metrics.truth import WRONG
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.edges import carried_columns, edge_rows
from hetna_jax.results.labels import shown_names
from hetna_jax.results.questions import question_columns
from hetna_jax.views.wording import edge_labels

_QUESTIONS, _DIFFERENCES = 5, 8


def questions(alignment: AlignmentRecord) -> list[dict[str, Any]]:
    """Only those that are in doubt. `u` and `v` are the rows of the pair."""
    if alignment.pair_confidence is None:
        return []
    table = question_columns(alignment, _QUESTIONS)
    table["u"] = alignment.g.rows_of(table["source"]).tolist()
    table["v"] = alignment.h.rows_of(table["target"]).tolist()
    rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    return [row for row in rows if row["confidence"] < TRUSTED]


def differences(alignment: AlignmentRecord) -> dict[str, Any]:
    """How many edges have each status, and for each network the heaviest that it alone has.

    Edges between trusted pairs come first: any other may only show that a pair is wrong.
    """
    g, h = alignment.g, alignment.h
    rows = edge_rows(g, h, alignment.images)
    table, status, aligned = carried_columns(g, h, rows), rows.status, rows.aligned
    chances = np.ones(g.n_nodes) if alignment.pair_confidence is None else alignment.pair_confidence
    sure = chances[rows.g_ends].min(axis=1)
    marks = np.where(alignment.anchored_rows, "anchor", "")
    if alignment.true_pairs is not None:
        marks = np.where(alignment.row_grades == WRONG, WRONG, marks)
    largest = []
    for code, side, network, ends in ((1, "g", g, rows.g_ends), (2, "h", h, rows.h_ends)):
        own, names = np.flatnonzero(aligned & (status == code)), shown_names(network)
        sizes = table.get(f"weight_{side}", table.get(f"events_{side}", sure))
        own = own[np.lexsort((-sure[own], -abs(sizes[own]), sure[own] < TRUSTED))[:_DIFFERENCES]]
        labels = edge_labels({name: column[own] for name, column in table.items()}, f"_{side}")
        largest.append(
            [
                {
                    "ends": [
                        {"name": names[row], "u": u, "mark": marks[u]}
                        for row, u in zip(ends[edge], rows.g_ends[edge], strict=True)
                    ],
                    "label": labels[place] if labels else "",
                    "reversed": rows.places.opposed[edge],
                    "confidence": sure[edge],
                }
                for place, edge in enumerate(own)
            ]
        )
    counts = np.bincount(status[aligned], minlength=3).tolist()
    return {"counts": counts, "beyond": int((~aligned).sum()), "largest": largest}
