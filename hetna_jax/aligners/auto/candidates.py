"""Candidate alignments, and how well each fits the edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Bool, Float, Integer
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.special import gammaln, xlogy

from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.rounding import completed, likeliest_images
from hetna_jax.aligners.layout import goal_of
from hetna_jax.aligners.problem import Images
from hetna_kernels.graph import Graph
from hetna_kernels.objective import objective

PerNode = Float[np.ndarray, " n1"]


@dataclass(frozen=True)
class Candidate:
    images: Images
    marginals: csr_array
    """The soft matching that it was rounded from."""
    objective: float
    fit: float
    """What starts are ranked by: the objective, with direction and weights counted too."""
    conserved: csr_array
    """The adjacency matrix of the edges of g that it conserves."""

    @classmethod
    def of(cls, model: Model, marginals: csr_array, images: Images | None = None) -> "Candidate":
        """The likeliest pairs, unless `images` are given."""
        problem, options = model.problem, model.options
        g, h = problem.g, problem.h
        if images is None:
            images = completed(problem, likeliest_images(marginals), model.rng)
        under, aligned = model.arcs_under(images), np.flatnonzero(images >= 0)
        arcs = np.flatnonzero(under >= 0)
        tails, heads, under = g.tails[arcs], g.indices[arcs], under[arcs]
        covered = np.array([_edges_within(g, aligned), _edges_within(h, images[aligned])])
        changed = (g.colors != h.colors[images]).astype(np.int8)
        ends = 1 + changed[tails] + changed[heads]
        goal = goal_of(problem, options, len(aligned))
        unlike = ~problem.edge_match[g.edge_codes[arcs], h.edge_codes[under]]
        alike = model.alike[model.kinds[0].of_arcs[arcs], model.kinds[1].of_arcs[under]]
        similar = problem.similarity.pairs(aligned, images[aligned]).sum()
        worths = [ends + 3 * unlike, np.where(options.color_rule == "learned", 1, ends)]
        value, fit = (
            float(objective(goal, np.array([w.sum() / 2, len(arcs) / 2, *covered, similar])))
            for w in (goal.worths[x] for x in worths)
        )
        fit *= float(np.sqrt(alike).mean()) if len(arcs) else 1
        conserved = csr_array((np.ones(len(arcs), np.float32), (tails, heads)), shape=(g.n, g.n))
        return cls(images, marginals, value, fit, conserved)

    @cached_property
    def support(self) -> PerNode:
        """Each node's conserved edges."""
        return self.conserved.sum(axis=1)

    def edge_table(
        self, model: Model, nodes: Integer[np.ndarray, " _"]
    ) -> Float[np.ndarray, "2 2"]:
        """The pairs of these nodes, by whether they are linked in g, and their images in h."""
        problem, n, both = model.problem, len(nodes), self.conserved[nodes][:, nodes].nnz / 2
        in_g, in_h = _edges_within(problem.g, nodes), _edges_within(problem.h, self.images[nodes])
        return np.array([[both, in_g - both], [in_h - both, n * (n - 1) / 2 - in_g - in_h + both]])

    def log_bayes_factor(self, model: Model) -> float:
        """The log likelihood ratio of the edges among partnered rows, less what placing costs."""
        problem, nodes = model.problem, np.flatnonzero(self.partnered & (self.images >= 0))
        table = self.edge_table(model, nodes)
        independent = np.outer(table.sum(axis=1), table.sum(axis=0)) / max(table.sum(), 1)
        gain = (xlogy(table, table) - xlogy(table, independent)).sum()
        placed = np.count_nonzero((self.support > 0)[nodes] & (problem.anchors[nodes] < 0))
        places = max(problem.g.n, problem.h.n) - np.count_nonzero(problem.anchors >= 0)
        cost = gammaln(places + 1) - gammaln(places - placed + 1)
        return float(gain * np.sign(table[0, 0] - independent[0, 0]) - cost)

    @property
    def partnered(self) -> Bool[np.ndarray, " n1"]:
        """The rows that probably have a partner."""
        return self.marginals.sum(axis=1) >= 0.5

    def smoothed(self, values: PerNode, rounds: int) -> PerNode:
        """Averages over each node's surroundings, along conserved edges."""
        support = np.maximum(self.support, 1)
        for _ in range(rounds):
            values = (values + self.conserved @ values / support) / 2
        return values

    def regional_fit(self, model: Model) -> PerNode:
        """The share of edges conserved around each node. Regions placed wrongly have less."""
        degrees = (model.problem.g.degrees + model.problem.h.degrees[self.images]) / 2
        return self.smoothed(self.support, 8) / (self.smoothed(degrees, 8) + 1)

    def best_regions(self, model: Model, share: float) -> Images:
        """That share of the pairs, where the fit is best."""
        fit = self.regional_fit(model)
        return np.where(fit >= np.quantile(fit, 1 - share), self.images, -1)

    def balls(self, model: Model, share: float) -> Iterator[Images]:
        """That share of the pairs around one good pair, each far from those before."""
        good = (self.best_regions(model, 0.5) >= 0) & (self.support > 1)
        nearest = np.full(len(good), np.inf)
        while good.any():
            center = np.argmax(np.where(good, nearest, -1))
            hops = dijkstra(self.conserved, indices=center, unweighted=True)
            inside = hops <= min(np.sort(hops)[int(share * len(hops))], len(hops))
            good, nearest = good & ~inside, np.minimum(nearest, hops)
            yield np.where(inside, self.images, -1)


def _edges_within(graph: Graph, nodes: Integer[np.ndarray, " nodes"]) -> int:
    inside = np.zeros(graph.n, bool)
    inside[nodes] = True
    return int(np.count_nonzero(np.repeat(inside, graph.degrees) & inside[graph.indices])) // 2
