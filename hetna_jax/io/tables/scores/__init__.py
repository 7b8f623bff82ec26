"""The user's own scores of pairs of nodes. A table means the same in a file and in Python."""

from os import PathLike
from typing import TYPE_CHECKING, Any

from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import in_memory
from hetna_jax.io.tables.scores.files import scores_in_file
from hetna_jax.io.tables.scores.objects import scores_in_object
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def read_scores(given: Any, g: Network, h: Network) -> tuple[PairedScores, list[str]]:
    """Scores from a file, a DataFrame, a dict of pairs or a matrix, and notes."""
    if isinstance(given, PairedScores):
        return given, []
    if isinstance(given, str | PathLike):
        with open_source(given) as source:
            scores = scores_in_file(source, g, h)
        if not scores.positive.any():
            raise source.error(None, "no pair of nodes has a score above 0. Check the file.")
    else:
        source = in_memory("Your similarity")
        scores = scores_in_object(source, given, g, h)
    return scores, [f"{source.label}: {note}" for note in source.notes]


def read_similarity(given: Any, g: Network, h: Network) -> tuple["csr_array", list[str]]:
    """The same as a matrix, with a row for each node of `g` and a column for each of `h`.

    Higher is better, every stored score is above 0, and a pair that is not listed is 0.
    """
    scores, notes = read_scores(given, g, h)
    return scores.values(), notes


def own_scores(given: Any, g: Network, h: Network) -> tuple["csr_array", list[str]]:
    """The same, scaled so that the best score is 1, whatever their units."""
    scores, notes = read_scores(given, g, h)
    if (largest := scores.positive.max(initial=0)) not in (0, 1):
        notes.append(f"Your similarity was divided by its largest value, {largest:g}.")
    return scores.scaled(), notes
