"""From labels over the pool to the table of members."""

import numpy as np

from hetna_jax.aligners.multiple.joint import Grouping
from hetna_jax.aligners.multiple.pool import Pool
from hetna_jax.results.groups import Members

_LIKELY = 0.5


def members_of(pool: Pool, grouping: Grouping, only_likely: bool) -> Members:
    """The groups that span most networks come first, and among those the surest."""
    labels, k, n = grouping.labels, len(pool.networks), grouping.labels.max() + 1
    kept = grouping.chances >= _LIKELY * only_likely
    spans = np.bincount(np.unique((labels * k + pool.homes)[kept]) // k, minlength=n)
    nodes = np.flatnonzero(kept & ((spans[labels] > 1) | (pool.anchors >= 0)))
    labels, homes, chances = labels[nodes], pool.homes[nodes], grouping.chances[nodes]
    means = np.bincount(labels, chances, n) / np.bincount(labels, minlength=n).clip(1)
    present = np.unique(labels)
    numbers = np.zeros(n, np.int32)
    numbers[present[np.lexsort((-means[present], -spans[present]))]] = np.arange(len(present))
    strands = np.unique(labels * pool.n + grouping.strands[nodes], return_inverse=True)[1]
    members = Members(
        numbers[labels],
        homes.astype(np.int32),
        (nodes - pool.offsets[homes]).astype(np.int32),
        chances.astype(float).round(6),
        strands.astype(np.int32),
        pool.anchors[nodes] >= 0,
    )
    order = np.lexsort((-chances, homes, members.groups))
    return Members(*(column[order] for column in members))
