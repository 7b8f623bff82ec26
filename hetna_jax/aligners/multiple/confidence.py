"""The chance that a member belongs with most of its group.

The sampler counts some edges twice, cannot leave a mirror image, and knows nothing of nodes that
only look alike. The pairs' own confidences are calibrated for all that. So a member is as sure as
its votes, and gains from the sampler only as far as the votes bear the sampler out.
"""

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hetna_jax.aligners.multiple.pool import Labels, membership
from hetna_jax.aligners.multiple.votes import Votes

PerNode = Float[np.ndarray, " nodes"]
Links = Integer[np.ndarray, " links"]

_DOUBTFUL = 0.7
_VOTED = 0.3
_MIRRORED = 0.1
"""A rival that disputes this share of the rows is a mirror image, and no local doubt."""


def member_chances(labels: Labels, together: csr_array, votes: Votes) -> PerNode:
    """If the mirror image is the right one."""
    pool = votes.pool
    nodes, others = fellows(labels)
    if not len(nodes):
        return np.zeros(pool.n)
    drawn = upper_half(nodes, together[nodes, others], pool.n)
    heard = votes.aligned[pool.homes[nodes], pool.homes[others]] > 0
    backed = upper_half(nodes[heard], votes.direct[nodes, others][heard], pool.n)
    lifted = backed + _trust(labels, together, backed, votes) * (1 - backed)
    return (drawn * lifted).clip(0, 1)


def fellows(labels: Labels) -> tuple[Links, Links]:
    """Every two different nodes of one group, both ways round."""
    members = membership(labels)
    nodes, others = (members @ members.T).tocoo().coords
    return nodes[nodes != others], others[nodes != others]


def upper_half(nodes: Links, values: Float[np.ndarray, " links"], n: int) -> PerNode:
    """The mean of the better half of each node's values: a stray member does not lower the rest."""
    order, sizes = np.lexsort((-values, nodes)), np.bincount(nodes, minlength=n)
    nodes, values, halves = nodes[order], values[order], (sizes + 1) // 2
    better = np.arange(len(nodes)) - np.searchsorted(nodes, nodes) < halves[nodes]
    return np.bincount(nodes, values * better, n) / halves.clip(1)


def _trust(labels: Labels, together: csr_array, backed: PerNode, votes: Votes) -> float:
    """How far members may be lifted from their votes toward certainty.

    Of the pairs that got a vote of 0.3, three in ten are right, whatever is learned later. So the
    doubtful votes must add up to the same before and after.
    """
    links = votes.direct.tocoo()
    doubtful = links.data < _DOUBTFUL
    kept = doubtful & (labels[links.row] == labels[links.col])
    if not kept.any():
        return 0.0
    ends = links.row[kept], links.col[kept]
    share, floor = together[ends], np.minimum(backed[ends[0]], backed[ends[1]])
    room = links.data[doubtful].sum() - share @ floor
    ratio = max(room, 1e-9) / (share @ (1 - floor) + 1)
    # Above 1, the two disagree the other way round, and either may be wrong.
    return float(min(ratio, 1 / ratio) * min(votes.edge_weight, 1))


def settled_chances(labels: Labels, votes: Votes, alone: Votes) -> PerNode:
    """The chance that a member is on the same side of a mirror as most of its group.

    A pair without a mirror image settles two networks, and a chain of such pairs settles all along
    it. `votes` take the side as settled, and `alone` are as each pair gave them.
    """
    n, homes, links = len(labels), votes.pool.homes, votes.direct.tocoo()
    voted = (links.data > _VOTED) & (labels[links.row] == labels[links.col])
    if not voted.any():
        return np.ones(n)
    nodes, others = links.row[voted], links.col[voted]
    firmness = (alone.direct[nodes, others] / links.data[voted]).clip(max=1)
    settled = 1 - np.bincount(nodes, 1 - firmness, n) / np.bincount(nodes, minlength=n).clip(1)
    firm = (firmness == 1) & (alone.disputed[homes[nodes], homes[others]] < _MIRRORED)
    chains = csr_array((firmness[firm], (nodes[firm], others[firm])), (n, n))
    parts = connected_components(chains, directed=False)[1]
    return np.where(2 * np.bincount(parts)[parts] > np.bincount(labels)[labels], 1, settled)
