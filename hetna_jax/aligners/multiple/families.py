"""Groups with paralogs.

A one-to-one alignment must choose among a gene's copies, and its votes are split between them. The
user's scores list them all, but also list many strangers. Nodes that both support form a family.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from jaxtyping import Bool
from scipy.sparse import csr_array
from scipy.stats import rankdata

from hetna_jax.aligners.multiple.confidence import PerNode, upper_half
from hetna_jax.aligners.multiple.linkage import merged
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.aligners.multiple.pool import Labels, Pool, compact, membership
from hetna_jax.aligners.multiple.votes import Votes, allowed, pooled
from hetna_jax.results.alignment import TRUSTED

_VOTES_SAY = 0.75
_LEAST_LIKENESS = 0.14
"""More gives purer families, and leaves more nodes out."""
_HALVING_RANK = 4
"""A score counts half once this many for each node are better."""
_SHARPNESS = 4
_CLEAR_SHARE = 0.3
"""Of all that draws a stray node, what one family must have."""


def families(
    strands: Labels,
    chances: PerNode,
    votes: Votes,
    scores: Mapping[Ends, Sequence[csr_array]],
    rng: np.random.Generator,
) -> tuple[Labels, PerNode]:
    """The families, and the chance that each member belongs with most of its own."""
    pool, k = votes.pool, np.count_nonzero(votes.aligned.any(axis=1))
    heard = {
        ends: own for ends, own in scores.items() if votes.aligned[list(ends)].any(axis=1).all()
    }
    listed = pooled(pool.offsets, {ends: _graded(own) for ends, own in heard.items()})
    likeness = _VOTES_SAY * votes.paths
    likeness += (1 - _VOTES_SAY) * allowed(pool, listed) * (k * (k - 1) / 2 / max(len(heard), 1))
    # Where there are scores, they may overrule a doubtful strand.
    kept = (chances >= TRUSTED) | (np.diff(listed.indptr) == 0)
    labels = merged(
        pool, _with_anchors(votes, strands, kept), likeness, _LEAST_LIKENESS, rng, paralogs=True
    )
    labels = _with_strays(pool, labels, likeness)
    voted = _voted(labels, votes)
    # Scores alone make no member surer than the votes make the surest of its family.
    firmness = np.zeros(pool.n)
    np.maximum.at(firmness, labels, voted)
    by_scores = _clarity(labels, likeness, votes) * firmness[labels] * (np.diff(listed.indptr) > 0)
    return labels, np.maximum.reduce([chances * kept, voted, by_scores]).clip(0, 1)


def _graded(sources: Sequence[csr_array]) -> csr_array:
    """From 1 for the best score down, by its rank against the size of the smaller network."""
    total = csr_array(sources[0].shape)
    for source in sources:
        graded = source.copy()
        graded.data = 1 / (1 + rankdata(-source.data) / min(source.shape) / _HALVING_RANK)
        total += graded
    return total / len(sources)


def _with_anchors(votes: Votes, strands: Labels, kept: Bool[np.ndarray, " nodes"]) -> Labels:
    """The strands, where anchored paralogs go to their anchors' group."""
    pool = votes.pool
    anchors = np.full(strands.max() + 1, -1)
    anchors[strands[pool.pins >= 0]] = pool.pins[pool.pins >= 0]
    labels = np.where(anchors[strands] >= 0, anchors[strands], pool.n + strands)
    return np.where(pool.anchors >= 0, pool.anchors, np.where(kept, labels, -1))


def _with_strays(pool: Pool, labels: Labels, likeness: csr_array) -> Labels:
    """A node left alone joins a family on half the evidence, if no other competes."""
    sizes, members = np.bincount(labels), membership(labels)
    strays = np.flatnonzero((sizes[labels] == 1) & (pool.anchors < 0))
    if not len(strays):
        return labels
    means = (likeness[strays] @ members).multiply((sizes > 1) / sizes).tocsr()
    best, top = means.argmax(axis=1), means.max(axis=1).toarray()
    joining = (top > _LEAST_LIKENESS / 2) & (top > _CLEAR_SHARE * means.sum(axis=1))
    joining &= pool.forbidden[strays].sum(axis=1) == 0
    labels = labels.copy()
    labels[strays[joining]] = best[joining]
    return compact(labels)


def _voted(labels: Labels, votes: Votes) -> PerNode:
    """The chance that a node's partner in another network is of its family."""
    pool, links = votes.pool, votes.direct.tocoo()
    inside = links.data * (labels[links.row] == labels[links.col])
    sums = csr_array((inside, (links.row, pool.homes[links.col])), (pool.n, len(pool.networks)))
    present = (membership(labels).T @ membership(pool.homes)).toarray() > 0
    nodes, homes = np.nonzero(present[labels] & (votes.aligned > 0)[pool.homes])
    return upper_half(nodes, sums.toarray()[nodes, homes], pool.n)


def _clarity(labels: Labels, likeness: csr_array, votes: Votes) -> PerNode:
    """Near 1 where a node is far more like its own family than like the next, or than none."""
    sums, homes = (likeness @ membership(labels)).tocoo(), votes.pool.homes
    by_network = (membership(labels).T @ membership(homes)).toarray()
    strangers = by_network.sum(axis=1)[sums.col] - by_network[sums.col, homes[sums.row]]
    pulls, own = (sums.data / strangers.clip(1)) ** _SHARPNESS, sums.col == labels[sums.row]
    next_best = np.zeros(len(labels))
    np.maximum.at(next_best, sums.row[~own], pulls[~own])
    ours = np.bincount(sums.row, pulls * own, len(labels))
    return ours / (ours + next_best + _LEAST_LIKENESS**_SHARPNESS)
