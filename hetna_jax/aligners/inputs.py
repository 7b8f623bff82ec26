"""The user's own similarity, anchors and starting alignments, in whatever form they come."""

from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from hetna_jax import io
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Images
from hetna_jax.errors import InputError
from hetna_jax.network import Network
from hetna_jax.pairs import images_of
from hetna_jax.phrases import counted, examples
from hetna_jax.similarities import Similarity, no_similarity, similarity

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def given_images(role: str, g: Network, h: Network, pairs: Any) -> Images:
    if isinstance(pairs, str | PathLike):
        return images_of(str(pairs), g, h, io.read_pairs(pairs))
    return images_of(role, g, h, () if pairs is None else pairs)


def given_starts(g: Network, h: Network, start: Any) -> list[Images]:
    """One starting alignment, or a list of them."""
    if start is None:
        return []
    several = isinstance(start, list | tuple) and all(map(_is_alignment, start))
    return [given_images("start", g, h, one) for one in (start if several else [start])]


def chosen_similarity(g: Network, h: Network, own: Any, options: Options) -> Similarity:
    """Graphlet similarity, with the user's `own` scores mixed in or in its place."""
    if isinstance(own, Similarity):
        if (own.g.nodes, own.h.nodes) != (g.nodes, h.nodes):
            raise InputError("The similarity is of other networks. Make it with similarity(g, h).")
        return replace(own, g=g, h=h)
    scores, notes = (None, []) if own is None else _own_scores(g, h, own)
    if scores is not None and options.similarity_weight == 1:
        chosen = no_similarity(g, h)
    else:
        names = ("by", "size", "scaling", "variance", "backend")
        chosen = similarity(g, h, **{name: getattr(options, name) for name in names})
    if scores is not None:
        chosen = chosen.mixed_with(scores, options.similarity_weight)
    return replace(chosen, notes=(*chosen.notes, *notes))


def _is_alignment(item: Any) -> bool:
    return isinstance(item, str | PathLike) or hasattr(item, "items") or hasattr(item, "mapping")


def _own_scores(g: Network, h: Network, own: Any) -> tuple["csr_array", list[str]]:
    from scipy.sparse import csr_array

    notes: list[str] = []
    try:
        if isinstance(own, str | PathLike):
            scores, read_notes = io.read_similarity(own, g, h)
            notes += read_notes
        elif hasattr(own, "items"):
            scores = _named_scores(g, h, own, notes)
        else:
            scores = csr_array(own, dtype=np.float64)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            "similarity must be a file, a matrix, a DataFrame, or a dict from (name in g, "
            f"name in h) to a number ({error})."
        ) from error
    if scores.shape != (g.n_nodes, h.n_nodes):
        raise InputError(
            f"The similarity has shape {scores.shape}, but the networks need "
            f"({g.n_nodes}, {h.n_nodes}): a row for each node of g, a column for each of h."
        )
    if not np.isfinite(scores.data).all() or (scores.data < 0).any():
        raise InputError("The similarity has negative or missing values. Use 0 for unlike nodes.")
    if (largest := scores.data.max(initial=0)) > 1:
        scores = scores / largest
        notes.append(f"Your similarity was divided by its largest value, {largest:g}.")
    return scores, notes


def _named_scores(g: Network, h: Network, own: Any, notes: list[str]) -> "csr_array":
    """From a dict of pairs, a table of (source, target, score), or a labeled matrix."""
    from scipy.sparse import csr_array

    if hasattr(own, "columns"):
        is_matrix = own.shape[1] != 3 or (h.rows_of(own.columns) >= 0).all()
        table = own.stack() if is_matrix else own.groupby(list(own.columns[:2])).max().iloc[:, 0]
        own = table.dropna()
    pairs, values = zip(*own.items(), strict=True)
    sources, targets = zip(*pairs, strict=True)
    rows, columns = g.rows_of(sources), h.rows_of(targets)
    known = (rows >= 0) & (columns >= 0)
    if not known.any():
        raise InputError(
            f"No pair of the similarity ({examples(pairs)}) joins a node of g "
            f"({examples(g.nodes)}) to one of h ({examples(h.nodes)}). Check names and order."
        )
    if not known.all():
        notes.append(f"Your similarity has {counted((~known).sum(), 'pair')} of unknown nodes.")
    entries = np.array(values, np.float64)[known], (rows[known], columns[known])
    return csr_array(entries, shape=(g.n_nodes, h.n_nodes))
