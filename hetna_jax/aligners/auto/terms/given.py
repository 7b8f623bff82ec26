"""The terms for what the user gave beside edges and colors. A new kind is added to this list."""

from hetna_jax.aligners.auto.terms.attributes import attribute_terms
from hetna_jax.aligners.auto.terms.base import Term
from hetna_jax.aligners.auto.terms.features import feature_terms
from hetna_jax.aligners.auto.terms.margins import Margins, share_weight
from hetna_jax.aligners.auto.terms.ranked import Ranked
from hetna_jax.aligners.auto.terms.time.terms import time_terms
from hetna_jax.aligners.problem import Problem
from hetna_kernels.protocols import SoftMatching


def given_terms(problem: Problem, ops: SoftMatching) -> list[Term]:
    g, h = problem.similarity.g, problem.similarity.h
    terms: list[Term] = [Ranked(name, x) for name, x in problem.scores.items() if x.nnz]
    terms += feature_terms("node features", g, h, ops)
    terms += attribute_terms(g, h, ops)
    share_weight([term for term in terms if isinstance(term, Margins)])
    return [*terms, *time_terms(g, h)]
