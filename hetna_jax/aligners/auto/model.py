"""A problem as the model sees it: the padded pair, and all evidence before any pair is known."""

from functools import cached_property

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.evidence import colors, features, relations, scores
from hetna_jax.aligners.auto.evidence.edges import EdgePrior
from hetna_jax.aligners.auto.evidence.graphlets import Census
from hetna_jax.aligners.auto.evidence.kinds import Kinds, likeness, weight_likeness
from hetna_jax.aligners.auto.evidence.vectors import Vectors
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem
from hetna_jax.network.pairs import share_node_colors
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.pair import Affinity, Pair, Side

MOST_DENSE_CELLS = 10_000_000
"""Up to this many pairs of nodes, a restart anneals all of them."""
_CLUSTERED_SHARE = 0.02


class Model:
    def __init__(self, problem: Problem, options: Options, rng: np.random.Generator) -> None:
        self.problem, self.options, self.rng = problem, options, rng
        self.ops = load_kernels(options.backend, "matching")
        self.networks = g, h = problem.similarity.g, problem.similarity.h
        self.kinds = [Kinds.of(g), Kinds.of(h)]
        # Squared, as unlike edges meet by chance far more often than the score supposes.
        unlike = options.edge_color_weight**2 + 1e-3
        self.alike_but_for_weight = likeness(self.kinds[0], self.kinds[1], unlike)
        self.alike = self.alike_but_for_weight * weight_likeness(*self.kinds)
        self.colors = [colors.codes_of(x)[0] for x in (g, h)]
        self.named_colors = share_node_colors(g, h)
        self.scores = scores.listed(problem.similarity.extra, (g.n_nodes, h.n_nodes))
        self.features = features.of(g, h)
        sides = [
            Side.of(kinds.network.graph._replace(edge_codes=kinds.of_arcs, colors=codes))
            for kinds, codes in zip(self.kinds, self.colors, strict=True)
        ]
        pair = Pair(sides[0], sides[1], affinity=Affinity.of(self.scores))
        self.pair = pair.padded(self.ops.padded_size, self.ops.padded_size)
        self.edge_prior = EdgePrior.of(self.pair, self.kinds[0], self.kinds[1], self.alike)
        self.shape = self.pair.g.n, self.pair.h.n
        self.on_device, self.prior_on_device = self.ops.put((self.pair, self.edge_prior))
        self._vectors: dict[bytes, Vectors] = {}

    @property
    def dense(self) -> bool:
        return self.problem.g.n * self.problem.h.n <= MOST_DENSE_CELLS

    @property
    def unaided(self) -> bool:
        """Whether the user gave neither scores nor features."""
        return not self.scores.nnz and self.features is None

    @property
    def clustered(self) -> bool:
        """Whether both networks have many edges in dense clusters."""
        sides = (self.pair.g, self.edge_prior.g), (self.pair.h, self.edge_prior.h)
        shares = (np.mean(setting.log_triangles[x.real_arcs] > 1) for x, setting in sides)
        return all(share > _CLUSTERED_SHARE for share in shares)

    @cached_property
    def census(self) -> Census:
        return Census.take(*self.networks, self.options.size, self.options.backend, self.rng)

    @cached_property
    def profiles(self) -> relations.Profiles:
        return relations.profiles_of(self.kinds[0], self.kinds[1])

    @cached_property
    def guesses(self) -> list[colors.Guess]:
        """Which colors go together, likeliest first. A restart tries one."""
        by_name = colors.by_name(*self.networks)
        if self.options.color_rule != "learned":
            return [by_name]
        guesses = [by_name] * self.named_colors + list(colors.renamings(*self.networks))
        guesses.insert(1, np.zeros_like(by_name))
        return list({guess.tobytes(): guess for guess in guesses}.values())

    def graphlets(self, guess: colors.Guess) -> Vectors:
        if (key := guess.tobytes()) not in self._vectors:
            self._vectors[key] = self.census.vectors(self.colors, guess, self.kinds)
        return self._vectors[key]

    def arcs_under(self, images: Int32[np.ndarray, " n1"]) -> Int32[np.ndarray, " g_arcs"]:
        """The arc of h on which each arc of g lies, or -1."""
        g, h = self.problem.g, self.problem.h
        find = load_kernels("numba", "matching").find
        return find(h.indptr, h.indices, images[g.tails], images[g.indices])

    def score_odds(self, pairs: csr_array) -> Float32[np.ndarray, " n1"]:
        """What the scores say at first of each row's pairs, weighed by their chances."""
        odds = self.scores.copy()
        odds.data = scores.odds_at(np, scores.first_odds(self.problem.h.n), odds.data)
        return odds.multiply(pairs).sum(axis=1)
