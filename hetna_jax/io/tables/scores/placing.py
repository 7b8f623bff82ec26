"""From scores under names or in a bare matrix, to the rows of the two networks."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Int32, Integer

from hetna_jax.io import limits
from hetna_jax.io.rows.source import Source
from hetna_jax.io.tables.loader import rows_in
from hetna_jax.io.tables.scores.meaning import (
    Meaning,
    Scores,
    meaning_of,
    refuse_matrix_of_chances,
    refuse_unnamed_chances,
    rising,
)
from hetna_jax.io.tables.scores.order import direction, matrix_order
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

if TYPE_CHECKING:
    from scipy.sparse import coo_array


def listed_scores(
    source: Source,
    names: Sequence[Hashable],
    pairs: Integer[np.ndarray, "pairs 2"],
    values: Scores,
    title: str,
    g: Network,
    h: Network,
) -> PairedScores:
    """From a row for each pair. `pairs` are places in `names`, and `title` heads the scores."""
    if blank := np.isnan(values).sum():
        source.notes.append(f"{counted(blank, 'row')} with no score skipped")
    scores = _by_names(source, names, pairs, values, title, g, h)
    if meaning_of(title) is None:
        refuse_unnamed_chances(source, values, pairs[:, 0], lambda: direction(scores, g, h))
    return scores


def named_matrix(
    source: Source,
    matrix: Any,
    down: Sequence[Hashable],
    across: Sequence[Hashable],
    title: str,
    g: Network,
    h: Network,
) -> PairedScores:
    """From a matrix with names, in which 0 is a score like any other."""
    entries = _entries(matrix, title, whole=True)
    if not entries.nnz:
        shape = g.n_nodes, h.n_nodes
        return PairedScores(shape, entries.row, entries.col, entries.data, entries.data)
    if meaning_of(title) is None:
        refuse_matrix_of_chances(source, entries)
        title = ""  # A corner names the rows as a rule.
    pairs = np.column_stack([entries.row, entries.col + len(down)])
    return _by_names(source, [*down, *across], pairs, entries.data, title, g, h)


def bare_matrix(
    source: Source, matrix: Any, g: Network, h: Network, *, whole: bool, in_node_order: bool = False
) -> PairedScores:
    """From a matrix without names. Unless it is `whole`, what it does not store is not listed."""
    wanted = g.n_nodes, h.n_nodes
    if matrix.shape not in (wanted, wanted[::-1]):
        raise source.error(
            None,
            f"it has the shape {matrix.shape}, but the networks have {wanted[0]:,} and "
            f"{wanted[1]:,} nodes. Give a row for each node of the first and a column for each of "
            "the second, or two names and a score on each row.",
        )
    if matrix.shape != wanted:
        source.notes.append("its rows are the second network's, so it was transposed")
        matrix = matrix.T
    entries = _entries(matrix, "", whole)
    if blank := np.isnan(entries.data).sum():
        source.notes.append(f"{counted(blank, 'pair')} with no score skipped")
    refuse_matrix_of_chances(source, entries)
    exact, values = rising(source, entries.data, "")
    rows, columns = matrix_order(source, entries, values, g, h, in_node_order)
    return PairedScores(wanted, rows[entries.row], columns[entries.col], exact, values)


def check_size(source: Source, entries: int) -> None:
    if entries > limits.SCORES:
        raise source.past_limit(f"{limits.SCORES:,} scores", "Keep the best ones for each node.")


def _entries(matrix: Any, title: str, whole: bool) -> "coo_array":
    """The entries that are listed. Zeros are among them only where they are not the worst."""
    from scipy.sparse import coo_array, csr_array

    entries = csr_array(matrix, dtype=np.float64).tocoo()
    entries.sum_duplicates()
    if not whole or not (
        (entries.data < 0).any() or meaning_of(title) not in (None, Meaning.SCORE)
    ):
        return entries
    places = np.indices(entries.shape, np.int32).reshape(2, -1)
    return coo_array((entries.toarray().ravel(), tuple(places)), shape=entries.shape)


def _by_names(
    source: Source,
    names: Sequence[Hashable],
    pairs: Integer[np.ndarray, "pairs 2"],
    values: Scores,
    title: str,
    g: Network,
    h: Network,
) -> PairedScores:
    rows, columns = _oriented(source, pairs, rows_in(g, names), rows_in(h, names))
    known = (rows >= 0) & (columns >= 0)
    strangers = [f"{names[u]} and {names[v]}" for u, v in pairs[~known][:4]]
    if not known.any():
        raise source.error(
            None,
            f"its names fit no nodes. No pair ({examples(strangers)}) joins a node of "
            f"{g.name or 'the first network'} ({examples(g.nodes)}) to one of "
            f"{h.name or 'the second'} ({examples(h.nodes)}). Use the same kind of name in both.",
        )
    if strangers:
        source.notes.append(
            f"{(~known).sum():,} of {counted(len(known), 'pair')} skipped, as a name is no node "
            f"({examples(strangers)})"
        )
    keys = rows[known].astype(np.int64) * h.n_nodes + columns[known]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    if repeats := len(keys) - len(starts):
        source.notes.append(f"{counted(repeats, 'repeated pair')}: the best score was kept")
    best = (np.maximum.reduceat(x[order], starts) for x in rising(source, values[known], title))
    return PairedScores((g.n_nodes, h.n_nodes), *np.divmod(keys[starts], h.n_nodes), *best)


def _oriented(
    source: Source,
    pairs: Integer[np.ndarray, "pairs 2"],
    in_g: Int32[np.ndarray, " names"],
    in_h: Int32[np.ndarray, " names"],
) -> tuple[Int32[np.ndarray, " pairs"], Int32[np.ndarray, " pairs"]]:
    """Each pair's row in the first network and in the second, whichever it names first."""
    u, v = pairs.T
    forward, backward = (in_g[u] >= 0) & (in_h[v] >= 0), (in_g[v] >= 0) & (in_h[u] >= 0)
    if not ((in_g >= 0) & (in_h >= 0)).any():
        turned = backward
    else:  # Names occur in both networks, so only the file as a whole can tell.
        turned = np.full(len(u), (backward & ~forward).sum() > 10 * (forward & ~backward).sum())
    if turned.any():
        source.notes.append(f"the second network comes first in {counted(turned.sum(), 'pair')}")
    return in_g[np.where(turned, v, u)], in_h[np.where(turned, u, v)]
