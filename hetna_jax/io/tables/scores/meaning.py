"""What a column of scores means: whether higher is better, and on what scale."""

import re
from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float64, Integer

from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.sniff import headers

if TYPE_CHECKING:
    from scipy.sparse import coo_array

Scores = Float64[np.ndarray, " pairs"]

_BEST_CHANCE = 1e-200
_WORST_E_VALUE = 10
"""BLAST reports none above this by default."""
_FLOOR = 1e-3
"""Of shifted scores, the worst stays this share of their range above the unlisted pairs."""
_CHANCE = re.compile(
    r"(?:^| |log|adj|blast[npx]?|min|best)(?:[epq] ?(?:val(?:ue|or|eur|ore)?s?|wert)|fdr|fwer"
    r"|expect(?:ation|ed)?(?: value)?|bonferroni|false discovery|valeur [ep]|valore? [ep]"
    r"|[pq] ?(?:adj(?:ust(?:ed)?)?|corr(?:ected)?|bonf|bh|holm|perm|raw|emp(?:irical)?)"
    r"|(?:adj(?:usted)?|corrected|raw|nominal|emp(?:irical)?|perm) ?p)(?: |$)"
    r"|^(?:[a-z ]*log ?(?:\d+ )?|(?:blast[npx]?|min|best) )?[epq]$|^pv$|^pr (?:[tzf]|chisq)$"
)
_DISTANCE = re.compile(
    r"distan[cz]|abstand|dissimilar|divergen|(?:^| )(?:(?:cos|edit|l [12] )?dists?|costs?|rmsd"
    r"|r?mse|mae|loss|error|penalty|euclidean|manhattan|hamming|levenshtein|mismatch(?:es)?|deviation"
    r"|diff(?:erence)?)(?: |$)|^(?:(?:hit|match|blast) )?rank(?:ing)?$|^(?:d|l [12]|kl)$"
)
_LIKENESS = re.compile(r"(?:^| )(?:sim|similarity|identity|kernel)$|levenshtein ratio")
_EITHER_WAY = re.compile(r"(?:^| )[epq] scores?$")
"""BLAST's users say so for an E-value, but a binding array's E-score rises with the binding."""
_TURNED = re.compile(
    r"(?i)^\W*[-−]|^\W*1\s*[-−/]|(?<![a-z])(?:neg|minus|inv(?:erse)?(?![a-z])|[mn]log)"
)


class Meaning(Enum):
    SCORE = "higher is better"
    CHANCE = "an E-value or a p-value"
    LOG_CHANCE = "the logarithm of one, with either sign"
    DISTANCE = "lower is better"


def meaning_of(title: str) -> Meaning | None:
    """None if the title does not say."""
    words = " ".join(headers.words(title))
    is_chance, is_distance = _CHANCE.search(words), _DISTANCE.search(words)
    if (is_chance or is_distance) and (_TURNED.search(title) or _LIKENESS.search(words)):
        return Meaning.SCORE
    if is_chance:
        return Meaning.LOG_CHANCE if "log" in words.replace("olog", "") else Meaning.CHANCE
    if is_distance:
        return Meaning.DISTANCE
    is_score = headers.named(title, headers.SCORE_WORDS | {"bits"})
    return Meaning.SCORE if is_score and not _EITHER_WAY.search(words) else None


def rising(source: Source, values: Scores, title: str) -> tuple[Scores, Scores]:
    """The scores with higher as better: exactly, and from 0 up. NaN becomes -inf, and 0."""
    meaning = meaning_of(title)
    if meaning is Meaning.CHANCE:
        if (values < 0).any():
            raise source.error(
                None,
                f"{shown(title)} has values below 0, as no E-value or p-value has. If they are "
                "logarithms, call the column log_evalue; if higher is better, score.",
            )
        source.notes.append(f"smaller is better in {shown(title)}, so its -log10 was taken")
        return np.fmax(-values, -np.inf), np.fmax(0, -np.log10(np.maximum(values, _BEST_CHANCE)))
    if meaning is None and title and not _LIKENESS.search(" ".join(headers.words(title))):
        source.notes.append(
            f"higher was taken to be better in {shown(title)}: if lower is, call it distance or "
            "evalue"
        )
    turned = meaning is Meaning.DISTANCE or (meaning is Meaning.LOG_CHANCE and _are_logs(values))
    if turned:
        source.notes.append(f"smaller is better in {shown(title)}, so the order was turned round")
        values = -values
    if np.isposinf(values).any():
        raise source.error(None, "a score is infinite. Give the best pairs a finite one.")
    exact, listed = np.fmax(values, -np.inf), np.isfinite(values)
    if listed.any() and ((least := values[listed].min()) < 0 or turned):
        span = values[listed].max() - least
        values = (values - least) + (_FLOOR * span or 1)
        source.notes += ["some scores are negative, so all were shifted to above 0"] * (not turned)
    return exact, np.where(listed, values, 0)


def refuse_unnamed_chances(
    source: Source, values: Scores, rows: Integer[np.ndarray, " pairs"], fit: Callable[[], float]
) -> None:
    """Refuse scores without a known title where lower may be better.

    `fit` is above 1 if the highest scores clearly suit the networks better than the lowest, and
    below -1 if it is the other way round. Between those, the scores' range decides.
    """
    if (verdict := fit()) < -1:
        why = "fit the networks far better where they are low, as distances and E-values do"
    elif verdict <= 1 and _spread_as_chances(values, rows):
        why = "look like E-values, where smaller means more alike"
    else:
        return
    raise source.error(
        None,
        f"the scores (from {np.nanmin(values):g} to {np.nanmax(values):g}) {why}. Give a table "
        "whose header calls their column evalue, distance, or else score.",
    )


def _spread_as_chances(values: Scores, rows: Integer[np.ndarray, " pairs"]) -> bool:
    """E-values span orders of magnitude. Of scores, mostly shares that add up to 1 do."""
    positive = values[(values > 0) & (values < np.inf)]
    if not len(positive) or (values < 0).any():
        return False
    largest = positive.max()
    tiny = positive < np.clip(1e-8 * largest, 1e-19, 1e-4)
    # BLAST writes its best E-values as 0.0, beside others that are merely small.
    tiny |= (positive <= 1e-5) & (1 < largest <= _WORST_E_VALUE)
    low, high = np.quantile(np.log10(positive), [0.25, 0.75])
    wide = largest <= _WORST_E_VALUE and positive.min() <= 1e-3 and high - low >= 1
    totals = np.bincount(rows, np.nan_to_num(values))
    are_shares = np.allclose(totals[totals > 0], 1, atol=1e-3)
    return bool(tiny.sum() > len(values) / 10 or wide) and not are_shares


def refuse_matrix_of_chances(source: Source, entries: "coo_array") -> None:
    """Among E-values, a row has a tiny one in a column of its own, and most others are large."""
    values = entries.data
    tiny = (values > 0) & (values < 1e-10)
    if not tiny.any() or (values < 0).any() or np.nanmedian(values) < 0.01:
        return
    rows, columns = entries.row[tiny], entries.col[tiny]
    # An outlier among kernel values fills one row or column, and E-values fill none.
    spread = all(
        2 * np.bincount(axis).max() <= size
        for axis, size in zip((rows, columns), entries.shape[::-1], strict=True)
    )
    if spread and 2 * len(np.unique(rows)) > min(entries.shape):
        raise source.error(
            None,
            f"the scores (from {values[tiny].min():g} to {np.nanmax(values):g}) look like "
            "E-values, where smaller means more alike. Give the matrix names, and write evalue "
            "in its corner, or else score.",
        )


def _are_logs(values: Scores) -> bool:
    """Whether these are log(p), and not -log(p), which people give the same title."""
    return bool(
        -np.min(values, where=values < 0, initial=0) > np.max(values, where=values > 0, initial=0)
    )
