"""A problem as the model sees it: the padded pair, the kinds of its edges, and its terms."""

from functools import cached_property

import numpy as np
from jaxtyping import Int32

from hetna_jax.aligners.auto.config import Config
from hetna_jax.aligners.auto.terms import colors
from hetna_jax.aligners.auto.terms.base import Term
from hetna_jax.aligners.auto.terms.edges import EdgePrior
from hetna_jax.aligners.auto.terms.given import given_terms
from hetna_jax.aligners.auto.terms.graphlets import Census, Graphlets
from hetna_jax.aligners.auto.terms.kinds import Kinds, likeness, weight_likeness
from hetna_jax.aligners.auto.terms.relations import Relations
from hetna_jax.aligners.auto.terms.surroundings import Surroundings
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem
from hetna_jax.network.pairs import share_node_colors
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.pair import Pair, Side


class Model:
    def __init__(self, problem: Problem, options: Options, rng: np.random.Generator) -> None:
        self.problem, self.options, self.rng = problem, options, rng
        self.config, self.ops = Config.of(problem), load_kernels(options.backend, "matching")
        self.networks = g, h = problem.similarity.g, problem.similarity.h
        self.kinds = [Kinds.of(g), Kinds.of(h)]
        # Squared, as unlike edges meet by chance far more often than the score supposes.
        unlike = options.edge_color_weight**2 + 1e-3
        self.alike_but_for_weight = likeness(self.kinds[0], self.kinds[1], unlike)
        self.alike = self.alike_but_for_weight * weight_likeness(*self.kinds)
        self.colors = [colors.codes_of(x)[0] for x in (g, h)]
        self.named_colors = share_node_colors(g, h)
        self.guesses = colors.guesses(g, h, options.color_rule)
        self.given_terms = given_terms(problem, self.ops)
        sides = [
            Side.of(kinds.network.graph._replace(edge_codes=kinds.of_arcs, colors=codes))
            for kinds, codes in zip(self.kinds, self.colors, strict=True)
        ]
        self.pair = Pair(sides[0], sides[1]).padded(self.ops.padded_size)
        self.edge_prior = EdgePrior.of(self.pair, self.kinds[0], self.kinds[1], self.alike)
        self.shape = self.pair.g.n, self.pair.h.n
        self.on_device, self.prior_on_device = self.ops.put((self.pair, self.edge_prior))
        self._graphlets: dict[bytes, Graphlets] = {}

    def terms(self, guess: colors.Guess, *, tested: bool, growing: bool = True) -> list[Term]:
        """Some terms count only under a hold-out, and some only while a matching grows or after."""
        terms = [self.graphlets(guess)] if growing else []
        found: list[Term] = [*terms, *self.given_terms]
        if min(guess.shape) > 1:
            found.append(colors.Colors(*self.networks, guess, self.options))
        if tested:
            found += self._surroundings
        if tested or not growing:
            found += self._relations
        return [term for term in found if tested or term.usual_weight]

    def graphlets(self, guess: colors.Guess) -> Graphlets:
        if (key := guess.tobytes()) not in self._graphlets:
            self._graphlets[key] = Graphlets(self._census.vectors(self.colors, guess, self.kinds))
        return self._graphlets[key]

    @cached_property
    def _census(self) -> Census:
        return Census.take(*self.networks, self.options.size, self.options.backend, self.rng)

    @cached_property
    def _surroundings(self) -> list[Surroundings]:
        return [Surroundings(hops, self.ops, self.on_device, self.rng) for hops in (1, 2)]

    @cached_property
    def _relations(self) -> list[Relations]:
        return Relations.of(*self.kinds)

    def arcs_under(self, images: Int32[np.ndarray, " n1"]) -> Int32[np.ndarray, " g_arcs"]:
        """The arc of h on which each arc of g lies, or -1."""
        g, h = self.problem.g, self.problem.h
        find = load_kernels("numba", "matching").find
        return find(h.indptr, h.indices, images[g.tails], images[g.indices])
