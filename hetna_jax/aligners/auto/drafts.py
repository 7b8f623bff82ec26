"""Alignments found along the way, and how they compare."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.landscape import goal_of
from hetna_jax.aligners.problem import Images
from hetna_jax.backends import load_kernels
from hetna_kernels.objective import edge_list, objective

PerNode = Float[np.ndarray, " n1"]


@dataclass(frozen=True)
class Draft:
    images: Images
    chances: csr_array
    """The soft matching that it was rounded from."""
    objective: float
    merit: float
    """What drafts are ranked by: the objective, plus the user's own scores at full weight.

    Graphlet similarity repeats what the edges say, but those scores are news.
    """
    conserved: csr_array
    """The adjacency matrix of the edges of g that it conserves."""
    covered: Integer[np.ndarray, "2"]
    """The edges of g and of h between aligned nodes."""

    @classmethod
    def of(cls, arena: Arena, images: Images, chances: csr_array | None = None) -> "Draft":
        problem, options = arena.problem, arena.options
        match_edges = load_kernels(options.backend, "scores").match_edges
        (kinds,), (covered,) = match_edges(problem.g, problem.h, problem.edge_match, images[None])
        aligned = np.flatnonzero(images >= 0)
        goal = goal_of(problem, options, len(aligned))
        alike = problem.similarity.pairs(aligned, images[aligned]).sum()
        tallies = np.array([goal.worths[kinds].sum(), np.count_nonzero(kinds), *covered, alike])
        ends = edge_list(problem.g)[:2, kinds > 0]
        half = csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(problem.g.n,) * 2)
        if chances is None:
            chances = pair_matrix(images, problem.h.n)
        value = merit = float(objective(goal, tallies))
        if (own := problem.similarity.extra) is not None:
            merit += own.multiply(pair_matrix(images, problem.h.n)).sum() / len(aligned)
        return cls(images, chances, value, merit, half + half.T, covered)

    @property
    def support(self) -> PerNode:
        """Each node's conserved edges."""
        return self.conserved.sum(axis=1)

    @property
    def edge_table(self) -> Float[np.ndarray, "2 2"]:
        """Pairs of aligned nodes: with and without an edge in g (rows) and in h (columns)."""
        n, both, (in_g, in_h) = (self.images >= 0).sum(), self.conserved.nnz / 2, self.covered
        return np.array([[both, in_g - both], [in_h - both, n * (n - 1) / 2 - in_g - in_h + both]])

    def smoothed(self, values: PerNode, rounds: int) -> PerNode:
        """Averages over each node's surroundings, along conserved edges."""
        support = np.maximum(self.support, 1)
        for _ in range(rounds):
            values = (values + self.conserved @ values / support) / 2
        return values

    def regional_fit(self, arena: Arena) -> PerNode:
        """The share of edges conserved around each node. Regions placed wrongly have less."""
        degrees = (arena.problem.g.degrees + arena.problem.h.degrees[self.images]) / 2
        return self.smoothed(self.support, 8) / (self.smoothed(degrees, 8) + 1)


def pair_matrix(images: Images, n2: int) -> csr_array:
    aligned = np.flatnonzero(images >= 0)
    return csr_array((np.ones(len(aligned)), (aligned, images[aligned])), shape=(len(images), n2))


def agreement(
    draft: Draft, chances: csr_array, other: csr_array, counted: np.ndarray
) -> tuple[PerNode, PerNode]:
    """How often draws from `chances` and from `other` agree, and how often two from `chances` do.

    Nodes with many conserved edges weigh more, and only the `counted` ones weigh at all.
    """
    weights = counted * np.clip(draft.support - 0.9, 0, 4)
    found = chances.multiply(other).sum(axis=1)
    return weights * found, weights * chances.power(2).sum(axis=1)
