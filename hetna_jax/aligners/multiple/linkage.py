"""From the likeness of nodes to groups: average linkage, by reciprocal nearest neighbors."""

import numpy as np
from jaxtyping import Bool, Float, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.multiple.pool import Labels, Pool, compact, membership

_TIE = 1e-6


def merged(
    pool: Pool,
    labels: Labels,
    likeness: csr_array,
    least: float,
    rng: np.random.Generator,
    *,
    paralogs: bool = False,
) -> Labels:
    """Join groups, the most alike first, while their mean likeness is above `least`.

    No two anchored groups are joined, nor forbidden nodes, nor without `paralogs` two nodes of
    one network.
    """
    labels = compact(labels)
    members = membership(labels)
    sums, barred = (members.T @ x @ members for x in (likeness, pool.forbidden))
    while True:
        n, sizes, links = labels.max() + 1, np.bincount(labels), sums.tocoo()
        means = links.data / sizes[links.row] / sizes[links.col]
        open_ = np.flatnonzero((links.row < links.col) & (means > least))
        first, second = links.row[open_], links.col[open_]
        claims = _claims(pool, labels, paralogs)
        free = ~(claims[first] & claims[second]).any(axis=1)
        if barred.nnz and len(first):
            free &= barred.tocsr()[first, second] == 0
        if not free.any():
            return labels
        first, second, means = first[free], second[free], means[open_[free]]
        joined = mutual_best(first, second, means + _TIE * rng.random(len(means)), n)
        into = np.arange(n)
        into[second[joined]] = first[joined]
        members = membership(into := compact(into))
        labels, (sums, barred) = into[labels], (members.T @ x @ members for x in (sums, barred))


def mutual_best(
    first: Integer[np.ndarray, " links"],
    second: Integer[np.ndarray, " links"],
    values: Float[np.ndarray, " links"],
    n: int,
) -> Bool[np.ndarray, " links"]:
    """The links that are the best of both their ends. No two of them share an end."""
    ranks, best = np.empty(len(values), int), np.full(n, -1)
    ranks[np.argsort(values)] = np.arange(len(values))
    np.maximum.at(best, first, ranks)
    np.maximum.at(best, second, ranks)
    return (best[first] == ranks) & (best[second] == ranks)


def _claims(pool: Pool, labels: Labels, paralogs: bool) -> Integer[np.ndarray, "groups bytes"]:
    """A bit for each thing that a group can have only once: an anchor, a node of each network."""
    claims = np.zeros((labels.max() + 1, 1 if paralogs else 1 + len(pool.networks)), bool)
    claims[labels[(pool.anchors if paralogs else pool.pins) >= 0], 0] = True
    if not paralogs:
        claims[labels, 1 + pool.homes] = True
    return np.packbits(claims, axis=1)
