"""The terms for what the user gave beside edges and colors. A new kind is added to this list."""

from hetna_jax.aligners.auto.terms.attributes import attribute_terms
from hetna_jax.aligners.auto.terms.base import Term
from hetna_jax.aligners.auto.terms.features import Features, vectors_of
from hetna_jax.aligners.auto.terms.ranked import Ranked
from hetna_jax.aligners.problem import Problem
from hetna_kernels.protocols import SoftMatching


def given_terms(problem: Problem, ops: SoftMatching) -> list[Term]:
    g, h = problem.similarity.g, problem.similarity.h
    terms: list[Term] = [Ranked(name, x) for name, x in problem.scores.items() if x.nnz]
    if (vectors := vectors_of(g, h)) is not None:
        terms.append(Features(vectors, ops))
    return [*terms, *attribute_terms(g, h, ops)]
