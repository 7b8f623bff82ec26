"""Relations: the edge colors at a node and at its neighbors, conserved or not.

A film is a film in both knowledge graphs, even where they list other actors. Canonical axes, fitted
on the pairs found so far, translate one side's relations into the other's. The evidence is the
cosine along them: most entries are 0, so the normal law of `vectors` would not fit.
"""

import numpy as np
from jaxtyping import Int32
from scipy.sparse import csr_array, diags_array, hstack

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.auto.terms.kinds import Kinds, adjacency, both_colored
from hetna_jax.aligners.auto.terms.surroundings import COSINE_SCALE
from hetna_jax.aligners.auto.terms.vectors import MOST_FITTED_PAIRS, inverse_root

_MOST_COLUMNS, _RANK = 512, 48
_NODES_A_COLUMN = 20
"""With fewer, the axes would only learn the present pairs by heart."""
_RIDGE = 0.2
"""As a share of the mean variance."""


class Relations(Term):
    name, detail, usual_weight, structural = "surroundings", "the relations there", 0.5, True

    def __init__(self, g: Kinds, h: Kinds, columns: int) -> None:
        self.profiles = _profile(g, columns), _profile(h, columns)
        self.last: tuple[Int32[np.ndarray, " n1"], PairScores] | None = None

    @classmethod
    def of(cls, g: Kinds, h: Kinds) -> list["Relations"]:
        columns = min(_MOST_COLUMNS, min(g.network.n_nodes, h.network.n_nodes) // _NODES_A_COLUMN)
        return [cls(g, h, columns)] if both_colored(g.network, h.network) and columns else []

    def fit(self, context: Context) -> PairScores:
        """Fitting is costly, so it waits until a tenth of the likely pairs are new."""
        images = np.where(context.beliefs.sureness > 0.25, context.beliefs.images, -1)
        if (
            self.last is None
            or np.mean((images != self.last[0])[images >= 0] if images.max() >= 0 else 1) > 0.1
        ):
            self.last = images, _cosines(self.profiles, images)
        return self.last[1]


def _cosines(profiles: tuple[csr_array, csr_array], images: Int32[np.ndarray, " n1"]) -> PairScores:
    """The cosine, less half of what it is on these pairs."""
    rank = min([_RANK, *(table.shape[1] for table in profiles)])
    rows = np.flatnonzero(images >= 0)[:MOST_FITTED_PAIRS]
    if len(rows) < max(table.shape[1] for table in profiles):
        return PairScores(*(np.zeros((x.shape[0], rank), np.float32) for x in profiles))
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
    return PairScores(COSINE_SCALE * sides[0], sides[1], base=-COSINE_SCALE * usual / 2)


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
