"""What is known of a pair before any other pair is chosen.

Noise shifts some combinations of graphlet counts far more than others. So each network is
compared with a rewired copy of itself, to learn the combinations that last. They give a
likelihood ratio for "the same node", which tells about twice as much as a cosine does.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int64
from scipy.linalg import eigh
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.annealing import Recipe
from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.own_scores import assumed_nats
from hetna_jax.graphlets import count_orbits
from hetna_jax.network import Network, assemble
from hetna_jax.progress import showing
from hetna_kernels.meanfield import Prior

_PRACTICE_NOISE = 0.25
_RIDGE = 0.02
_MOST_CORRELATION = 0.9
# With shortlists the factors are read pair by pair; 10 + 2 + 4 of them fill one cache line.
_DENSE_RANK, _SPARSE_RANK, _NOISE_RANK = 30, 10, 4
_MOST_COLORS = 16
# Five-node counts are worth their time up to this many two-edge paths.
_MOST_WEDGES = 5_000_000
_COLOR_NATS = 3.0

Traits = Float[np.ndarray, "nodes traits"]


@dataclass(frozen=True)
class Priors:
    arena: Arena
    g_traits: Traits
    h_traits: Traits
    correlations: Float[np.ndarray, " traits"]
    """How well each trait of a node lasts under noise."""
    orbit_counts: list[Int64[np.ndarray, "_ orbits"]]

    @classmethod
    def learn(cls, arena: Arena, rng: np.random.Generator) -> "Priors":
        problem, similarity = arena.problem, arena.problem.similarity
        graphs = problem.g, problem.h
        wedges = max((x.degrees.astype(np.int64) ** 2).sum() for x in graphs)
        size = arena.options.size if wedges <= _MOST_WEDGES else min(arena.options.size, 4)
        common = np.argsort(-np.bincount(problem.g.colors), kind="stable")[:_MOST_COLORS]

        networks = [similarity.g, similarity.h]
        networks += [_rewired(network, rng) for network in networks]
        with showing(False):
            counts = [
                count_orbits(network, by="none", size=size, backend=arena.options.backend).total()
                for network in networks
            ]
        colors = [x.colors[:, None] == common for x in graphs] * 2
        traits = list(map(_traits, networks, counts, colors))
        x, y = np.vstack(traits[:2]), np.vstack(traits[2:])
        shared = (x.T @ y + y.T @ x) / (2 * len(x))
        spread = (x.T @ x + y.T @ y) / (2 * len(x)) + _RIDGE * np.eye(x.shape[1])
        rank = _DENSE_RANK if arena.dense else _SPARSE_RANK
        correlations, axes = (part[..., ::-1][..., :rank] for part in eigh(shared, spread))
        lasting = _MOST_CORRELATION * correlations.clip(0)
        return cls(arena, traits[0] @ axes, traits[1] @ axes, lasting, counts[:2])

    def prior(self, recipe: Recipe, rng: np.random.Generator, held: csr_array | None) -> Prior:
        """Log odds, from the traits, the colored graphlet similarity and the user's own.

        Some noise makes starts differ, and `held` adds log odds for single pairs.
        """
        problem, n_rows = self.arena.problem, [len(side.masses) for side in self.arena.sides]
        g, h, similarity = problem.g, problem.h, problem.similarity
        factors = [self._likelihood_ratio(recipe.traits)]
        draws = [rng.standard_normal((x.n, _NOISE_RANK)) for x in (g, h)]
        factors.append((draws[0] * recipe.noise / np.sqrt(_NOISE_RANK), draws[1]))
        if cosine := recipe.cosine:
            factors.append((cosine * similarity.left, similarity.right - similarity.right.mean(0)))
        if not problem.strict:
            colors = np.intersect1d(g.colors, h.colors)
            likes = g.colors[:, None] == colors, h.colors[:, None] == colors
            factors.append((_COLOR_NATS * likes[0], likes[1] - likes[1].mean(axis=0)))
        left, right = (
            np.pad(np.hstack(parts), ((0, rows - len(parts[0])), (0, 0))).astype(np.float32, "C")
            for parts, rows in zip(zip(*factors, strict=True), n_rows, strict=True)
        )
        single = csr_array((g.n, h.n)) if held is None else held
        if similarity.extra is not None:
            single = single + similarity.extra * (recipe.own * assumed_nats(self.arena))
        return Prior(
            left,
            right,
            np.pad(single.indptr, (0, n_rows[0] - g.n), mode="edge").astype(np.int32),
            single.indices.astype(np.int32),
            single.data.astype(np.float32),
        )

    def _likelihood_ratio(self, weight: float) -> tuple[Traits, Traits]:
        """Factors of log N(x, y; rho) / N(x) N(y), with rho lowered so as to scale the x y term."""
        slopes = weight * self.correlations / (1 - self.correlations**2)
        rho = 2 * slopes / (1 + np.sqrt(1 + 4 * slopes**2))
        x, y = self.g_traits, self.h_traits
        own = [-((t**2 @ (slopes * rho)) / 2 + np.log1p(-(rho**2)).sum() / 4) for t in (x, y)]
        return (
            np.column_stack([x * slopes, own[0], np.ones(len(x))]),
            np.column_stack([y, np.ones(len(y)), own[1]]),
        )


def _rewired(network: Network, rng: np.random.Generator) -> Network:
    moved = int(_PRACTICE_NOISE * network.n_edges)
    added = rng.integers(network.n_nodes, size=(moved, 2))
    return assemble(network.nodes, np.vstack([rng.permutation(network.edges)[moved:], added]))


def _traits(
    network: Network,
    counts: Int64[np.ndarray, "nodes orbits"],
    colors: Bool[np.ndarray, "nodes colors"],
) -> Traits:
    """Orbit counts, and walks of one and two edges to each color: logs, then standard scores."""
    columns = [counts]
    if colors.shape[1] > 1:
        graph = network.graph
        ones = np.ones(len(graph.indices))
        adjacency = csr_array((ones, graph.indices, graph.indptr), shape=(graph.n, graph.n))
        columns += [adjacency @ colors, adjacency @ (adjacency @ colors)]
    logs = np.log1p(np.hstack(columns))
    return (logs - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), 1e-6)
