"""A user's answers, held against each other and against the earlier ones, and the search anew."""

from dataclasses import replace
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax import io
from hetna_jax.api import solving
from hetna_jax.errors import InputError, OptionError
from hetna_jax.phrases import examples
from hetna_jax.results.alignment import AlignmentRecord, graded, rival_first

Rows = Int32[np.ndarray, "pairs 2"]


def revised(record: AlignmentRecord, confirm: Any, reject: Any) -> AlignmentRecord:
    anchors, forbidden = all_answers(record, confirm, reject)
    found = solving.solve_again(
        _as_searched(_favored(record, anchors, forbidden)), anchors, forbidden
    )
    # No one file holds these pairs any more.
    given = {"anchors": (anchors >= 0).any(), "forbidden": len(forbidden)}
    settings = found.settings | {name: "custom" for name, some in given.items() if some}
    rival = found.rival and replace(found.rival, settings=settings)
    return graded(replace(found, settings=settings, rival=rival), record.true_pairs)


def all_answers(
    record: AlignmentRecord, confirm: Any, reject: Any
) -> tuple[Int32[np.ndarray, " n1"], Rows]:
    """The anchors, as images, and the forbidden pairs: the record's own and the new ones."""
    if (method := record.settings.get("method")) != "auto":
        cause = f"this one is from {method}" if method else "only a .json file keeps all of one"
        raise OptionError(
            f"Revising needs a result of the method auto, and {cause}. Align with auto, and give "
            "what you know as anchors and forbidden pairs."
        )
    yes, no = _rows("confirm", record, confirm), _rows("reject", record, reject)
    if not len(yes) + len(no):
        raise InputError("There is no answer to revise by. Confirm or reject at least one pair.")
    known, barred = _earlier_anchors(record), record.forbidden_pairs
    barred = np.empty((0, 2), np.int32) if barred is None else barred
    for ours, theirs, clash in (
        (yes, no, "both confirmed and rejected. Keep one answer"),
        (yes, barred, "confirmed now, but rejected or forbidden before. " + _TAKING_BACK),
        (no, known, "rejected now, but confirmed or an anchor before. " + _TAKING_BACK),
    ):
        if both := sorted({*map(tuple, ours.tolist())} & {*map(tuple, theirs.tolist())}):
            raise InputError(f"{_named(record, both)}: {clash}.")
    pairs = np.unique(np.concatenate([known, yes]), axis=0)
    for side in pairs.T:
        if (counts := np.bincount(side, minlength=1)).max() > 1:
            raise InputError(
                f"{_named(record, pairs[side == counts.argmax()].tolist())}: a node has one "
                f"partner, so these cannot all be confirmed. Keep one. {_TAKING_BACK}."
            )
    anchors = np.full(record.g.n_nodes, -1, np.int32)
    anchors[pairs[:, 0]] = pairs[:, 1]
    return anchors, np.unique(np.concatenate([barred, no]), axis=0).astype(np.int32)


_TAKING_BACK = "To take an earlier answer back, revise the result from before it"


def _rows(role: str, record: AlignmentRecord, pairs: Any) -> Rows:
    """One pair alone will do too."""
    g, h = record.g, record.h
    if isinstance(pairs, tuple) and len(pairs) == 2:
        names = [isinstance(x, str) or not hasattr(x, "__len__") for x in pairs]
        pairs = [pairs] if all(names) else pairs
    return io.pair_rows(role, g, h, pairs, skip_unknown=False)[0]


def _earlier_anchors(record: AlignmentRecord) -> Rows:
    """Files of earlier releases name the file of their anchors, but do not hold the pairs."""
    if record.anchor_images is None and (source := record.settings.get("anchors")):
        try:
            return io.pair_rows("anchors", record.g, record.h, source)[0]
        except InputError as error:
            cause = "" if source == "custom" else f" ({str(error).rstrip('.')})"
            raise InputError(
                f"This result does not hold the anchors that it was made with{cause}. Align "
                "again, and revise that."
            ) from None
    rows = np.flatnonzero(record.anchored_rows)
    return np.column_stack([rows, record.images[rows]])


def _favored(
    record: AlignmentRecord, anchors: Int32[np.ndarray, " n1"], forbidden: Rows
) -> AlignmentRecord:
    """Where to search on from: the record or its rival alone, if the answers side with one.

    Their shared confidence is a blend of the two, from which the search may reach neither.
    """
    if record.rival is None:
        return record
    own, rivals = (
        np.sum((x.images == anchors)[anchors >= 0])
        - np.sum(x.images[forbidden[:, 0]] == forbidden[:, 1])
        for x in (record, record.rival)
    )
    if own == rivals:
        return record
    winner = record if own > rivals else rival_first(record)
    assert winner.rival and winner.pair_confidence is not None
    if winner.runner_up_images is None or winner.runner_up_confidence is None:
        return winner
    lost = winner.runner_up_confidence * (winner.runner_up_images == winner.rival.images[:, None])
    return replace(
        winner,
        pair_confidence=winner.pair_confidence + lost.sum(axis=1),
        runner_up_confidence=winner.runner_up_confidence - lost,
        rival=None,
    )


def _as_searched(record: AlignmentRecord) -> AlignmentRecord:
    """Without the truth, which no search may see, and without the mark of `select`."""
    settings = {name: value for name, value in record.settings.items() if name != "error_rate"}
    rival = record.rival and _as_searched(record.rival)
    return replace(record, settings=settings, true_pairs=None, rival=rival)


def _named(record: AlignmentRecord, pairs: list[Any]) -> str:
    return examples([f"{record.g.nodes[u]} with {record.h.nodes[v]}" for u, v in pairs])
