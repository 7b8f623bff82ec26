"""Relations: the edge colors at a node and at its neighbors, conserved or not.

A film is a film in both knowledge graphs, even where they list other actors. Canonical axes, fitted
on the pairs found so far, translate one side's relations into the other's. The evidence is the
cosine along them: most entries are 0, so the normal law of `vectors` would not fit.
"""

import numpy as np
from jaxtyping import Float, Int32
from scipy.sparse import csr_array, diags_array, hstack

from hetna_jax.aligners.auto.evidence.kinds import Kinds, adjacency, both_colored
from hetna_jax.aligners.auto.evidence.surroundings import COSINE_SCALE
from hetna_jax.aligners.auto.evidence.vectors import MOST_FITTED_PAIRS, Factors, inverse_root
from hetna_kernels.sizes import padded

_MOST_COLUMNS, _RANK = 512, 48
_NODES_A_COLUMN = 20
"""With fewer, the axes would only learn the present pairs by heart."""
_RIDGE = 0.2
"""As a share of the mean variance."""

Profiles = tuple[csr_array, ...]
"""For g and for h, a row of relations for each node. Empty unless both have edge colors."""


def profiles_of(g: Kinds, h: Kinds) -> Profiles:
    columns = min(_MOST_COLUMNS, min(g.network.n_nodes, h.network.n_nodes) // _NODES_A_COLUMN)
    colored = both_colored(g.network, h.network)
    return (_profile(g, columns), _profile(h, columns)) if colored and columns else ()


def fit(
    profiles: Profiles,
    images: Int32[np.ndarray, " n1"],
    sureness: Float[np.ndarray, " n1"],
    shape: tuple[int, int],
) -> Factors:
    """The cosine, less half of what it is on the pairs that are more likely than not."""
    rank = min([_RANK, *(table.shape[1] for table in profiles)])
    rows = np.flatnonzero((images >= 0) & (sureness > 0.25))[:MOST_FITTED_PAIRS]
    if not profiles or len(rows) < max(table.shape[1] for table in profiles):
        return Factors.blank(shape, (rank + 1) * bool(profiles))
    samples = profiles[0][rows], profiles[1][images[rows]]
    means = [sample.mean(axis=0) for sample in samples]
    ours, theirs, crossed = (
        (samples[i].T @ samples[j]).toarray() / len(rows) - np.outer(means[i], means[j])
        for i, j in ((0, 0), (1, 1), (0, 1))
    )
    whiten = [inverse_root(x, _RIDGE * x.diagonal().clip(0).mean() + 1e-6) for x in (ours, theirs)]
    left, correlations, right = np.linalg.svd(whiten[0] @ crossed @ whiten[1])
    sides = []
    for table, mean, turn, axes in zip(profiles, means, whiten, (left, right.T), strict=True):
        turn = turn @ (axes[:, :rank] * correlations[:rank])
        side = (table @ turn - mean @ turn).astype(np.float32)
        sides.append(side / (np.linalg.norm(side, axis=1, keepdims=True) + 1e-6))
    usual = (sides[0][rows] * sides[1][images[rows]]).sum(axis=1).mean()
    x, y = np.insert(sides[0], rank, -usual / 2, axis=1), np.insert(sides[1], rank, 1, axis=1)
    return Factors(padded(COSINE_SCALE * x, shape[0]), padded(y, shape[1]))


def _profile(kinds: Kinds, columns: int) -> csr_array:
    """Which of the commonest relations each node has, and how many of its neighbors do."""
    graph, marks = kinds.network.graph, hstack(kinds.marks[: 1 + kinds.network.directed])
    ones = np.ones(len(graph.indices), np.float32)
    by_kind = csr_array((ones, (graph.tails, kinds.of_arcs)), (graph.n, marks.shape[0]))
    present = csr_array(by_kind @ marks > 0, dtype=np.float32)
    own = _unit(present[:, np.argsort(-present.sum(axis=0), kind="stable")[:columns]])
    return csr_array(hstack([own, _unit(adjacency(graph) @ own[:, : -(-columns // 2)])]))


def _unit(table: csr_array) -> csr_array:
    return diags_array(1 / (np.sqrt(table.power(2).sum(axis=1)) + 1e-6)) @ table
