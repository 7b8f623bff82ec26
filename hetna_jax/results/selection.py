"""The most pairs whose expected share wrong stays within a limit.

One minus a pair's confidence is its local false discovery rate, so the mean of that over a set
estimates the set's own (Newton, Noueiry, Sarkar and Ahlquist, 2004).
"""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int64

from hetna_jax.errors import HetnaWarning, OptionError, check_share
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import AlignmentRecord, Record
from hetna_jax.results.rescoring import with_fresh_scores

USUAL_ERROR_RATE = 0.05


class Ranking(NamedTuple):
    """Pairs, surest first."""

    places: Int64[np.ndarray, " pairs"]
    error_rates: Float[np.ndarray, " pairs"]
    """The expected share wrong among the pairs up to each."""

    def within(self, error_rate: float) -> Int64[np.ndarray, " kept"]:
        # The margin is for rounding: 1 - 0.95 is a little over 0.05.
        return self.places[self.error_rates <= error_rate + 1e-7]


def ranking(confidence: Float[np.ndarray, " all"], found: Bool[np.ndarray, " all"]) -> Ranking:
    """Of the pairs that were `found`. Anchors are left out, or they would hide others' errors."""
    places = np.flatnonzero(found)
    places = places[np.argsort(-confidence[places], kind="stable")]
    wrong = np.cumsum(1 - confidence[places], dtype=float)
    return Ranking(places, wrong / np.arange(1, len(places) + 1))


def confidence_of(record: AlignmentRecord, job: str) -> Float[np.ndarray, " n1"]:
    """The confidence by row, for a `job` that cannot do without."""
    if record.pair_confidence is not None:
        return record.pair_confidence
    if method := record.settings.get("method"):
        cause = f"{method} gives none. Align with the method auto"
    else:
        cause = "this alignment has none. Align with the method auto, and save as .json or .tsv"
    raise OptionError(f"{job} needs each pair's confidence, and {cause}.")


def selected(record: Record, error_rate: float) -> Record:
    check_share("error_rate", error_rate)
    dropped = record.found_rows.copy()
    ranked = ranking(confidence_of(record, "An error rate"), dropped)
    dropped[kept := ranked.within(error_rate)] = False
    if dropped.any() and not len(kept):
        warnings.warn(_why_none(ranked, error_rate), HetnaWarning, stacklevel=3)
    limit = min(float(error_rate), record.settings.get("error_rate", 1.0))
    return replace(
        with_fresh_scores(_without(record, dropped)),
        settings=record.settings | {"error_rate": limit},
    )


def _why_none(ranked: Ranking, error_rate: float) -> str:
    least = math.ceil(100 * ranked.error_rates[0] - 1e-5) / 100
    return (
        f"No pair that was found is sure enough for an error rate of {error_rate:g}. The lowest "
        f"that keeps any is {least:g}, with {counted(len(ranked.within(least)), 'pair')}."
    )


def _without(record: Record, dropped: Bool[np.ndarray, " n1"]) -> Record:
    """A dropped partner becomes its node's first runner-up."""
    assert record.pair_confidence is not None
    changes = {
        "images": np.where(dropped, -1, record.images),
        "pair_confidence": np.where(dropped, 0, record.pair_confidence),
    }
    if record.runner_up_images is not None and record.runner_up_confidence is not None:
        for name, first, others in (
            ("runner_up_images", record.images, record.runner_up_images),
            ("runner_up_confidence", record.pair_confidence, record.runner_up_confidence),
        ):
            moved = np.column_stack([first, others[:, :-1]])
            changes[name] = np.where(dropped[:, None], moved, others)
    if (breakdown := record.breakdown) is not None:
        parts = breakdown.parts.copy()
        parts[dropped, 1:], parts[dropped, 0] = parts[dropped, :-1], np.nan
        breakdown = breakdown._replace(parts=parts)
    return replace(record, breakdown=breakdown, **changes)  # type: ignore[arg-type]
