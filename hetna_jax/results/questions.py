"""The pairs most worth checking by hand.

A question is worth the entropy of its answer, times the doubt that hangs on it: the node's own, and
that of its neighbors. This is uncertainty sampling weighted by density (Settles and Craven, 2008),
with the network for the density.
"""

from typing import Any

import numpy as np
from jaxtyping import Float, Int32
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import entr

from hetna_jax.errors import check_whole
from hetna_jax.metrics.truth import grades
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.edges import names_at, picked
from hetna_jax.results.labels import labels_of
from hetna_jax.results.selection import confidence_of

Chances = Float[np.ndarray, " n1"]


def question_columns(record: AlignmentRecord, n: int) -> dict[str, list[Any]]:
    """The table of `Alignment.questions`."""
    check_whole("The number of questions", n, 1)
    targets, chances = _best_guesses(record)
    rows, settles = _chosen(record, targets, chances, n)
    table = {
        "source": names_at(record.g.nodes, rows),
        "target": names_at(record.h.nodes, targets[rows]),
        "confidence": chances[rows].astype(float).round(6),
        "settles": settles.round(1),
    }
    for column, network, own in (("source", record.g, rows), ("target", record.h, targets[rows])):
        if labels := labels_of(network):
            table[f"{column}_label"] = names_at(labels, own)
    if record.rival is not None:
        rivals = np.where(record.disputed_rows, record.rival.images, -1)[rows]
        table["rival"] = np.where(rivals >= 0, names_at(record.h.nodes, rivals), "")
    if record.true_pairs is not None:
        table["truth"] = grades(record.true_pairs, rows, targets[rows])
    return {name: column.tolist() for name, column in table.items()}


def _best_guesses(record: AlignmentRecord) -> tuple[Int32[np.ndarray, " n1"], Chances]:
    """Each node's partner, or else its best candidate that is still open."""
    chances = confidence_of(record, "Choosing questions")
    targets = record.best_images
    if record.runner_up_confidence is not None:
        chances = np.where(record.images >= 0, chances, record.runner_up_confidence[:, 0])
    closed = (targets < 0) | np.isin(targets, record.images[record.anchored_rows])
    if record.forbidden_pairs is not None:
        us, vs = record.forbidden_pairs.T
        closed[us[targets[us] == vs]] = True
    return np.where(closed, -1, targets), np.where(closed, 0, chances)


def _chosen(
    record: AlignmentRecord, targets: Int32[np.ndarray, " n1"], chances: Chances, n: int
) -> tuple[Int32[np.ndarray, " asked"], Float[np.ndarray, " asked"]]:
    """Greedily. The doubt that one question would settle no longer counts for the next."""
    g, disputed = record.g, record.disputed_rows
    tails, heads = np.concatenate([g.edges, g.edges[:, ::-1]]).T
    linked = csr_array((np.ones(len(tails)), (tails, heads)), (g.n_nodes,) * 2)
    degrees = linked.sum(axis=1)
    entropy = (entr(chances) + entr(1 - chances.clip(0, 1))) / np.log(2)
    unmatched = 0 if record.no_partner is None else np.nan_to_num(record.no_partner)
    doubt = np.where(targets >= 0, 1 - chances - unmatched, 0).clip(0)
    # Each connected part of the dispute with a rival stands or falls as one.
    rows = np.flatnonzero(disputed)
    regions = np.full(g.n_nodes, -1)
    regions[rows] = connected_components(linked[rows][:, rows], directed=False)[1]
    hubs = degrees / max(degrees.max(), 1)
    open_rows, asked, settles = targets >= 0, list[int](), []
    while open_rows.any() and len(asked) < n:
        at_stake = picked(np.bincount(regions[rows], doubt[rows]), regions, 0)
        reach = np.maximum(doubt + linked @ doubt, at_stake * hubs)
        u = int(np.argmax(np.where(open_rows, entropy * reach, -1)))
        asked.append(u)
        settles.append(max(reach[u], at_stake[u]))
        doubt[linked.indices[linked.indptr[u] : linked.indptr[u + 1]]] *= 1 - entropy[u] / 2
        doubt[u] = 0
        regions[regions == regions[u]] = -1
        rows = np.flatnonzero(regions >= 0)
        open_rows &= ~_repeats(record, targets, u)
    return np.array(asked, np.int32), np.array(settles, float)


def _repeats(record: AlignmentRecord, targets: Int32[np.ndarray, " n1"], u: int) -> np.ndarray:
    """The rows whose question is that of row `u` again: two nodes that may be swapped."""
    same = targets == targets[u]
    if record.runner_up_images is not None:
        seconds = record.runner_up_images[:, 0]
        same |= (seconds == targets[u]) & (targets == seconds[u])
    return same
