"""The default aligner: mean-field annealing from several starts, then draws around the best."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.confidence import (
    regional_trust,
    second_say,
    significance,
    symmetry_sizes,
)
from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.posterior import marginals, polished
from hetna_jax.aligners.auto.rounding import likeliest_images
from hetna_jax.aligners.auto.search import Search
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Candidates, Problem, Solution

# Bounds on the share of well-supported nodes that lie in trusted regions.
_HOPELESS_SHARE, _DOUBTFUL_SHARE = 0.05, 0.8
_HOPELESS = (
    "As a guess at which node is which, this alignment is no better than chance: quite different "
    "alignments fit about as well. More colors, anchors or a similarity of your own may help."
)
_DOUBTFUL = (
    "A second search reproduced only part of this alignment. Rely on pairs of high confidence only."
)
_UNCHECKED = "The search ended before it could check its pairs, so every confidence is 0."


def solve(problem: Problem, options: Options) -> Solution:
    clock, rng = Clock(options.time_limit), np.random.default_rng([options.seed, 2])
    search, solution = Search(Arena(problem, options), clock, rng), None
    with clock.running("Aligning"):
        search.run()
        solution = _concluded(search)
    if solution is None:
        nothing = _candidates(csr_array((problem.g.n, problem.h.n)))
        solution = Solution(search.best.images, notes=(_UNCHECKED,), candidates=nothing)
    return replace(solution, trace=tuple(search.trace), interrupted=clock.interrupted)


def _concluded(search: Search) -> Solution | None:
    """The likeliest pairs and their chances, if the best alignment has been checked."""
    arena, best, clock, rng = search.arena, search.best, search.clock, search.rng
    if (check := search.check) is None:
        return None
    second = check.source if best is check.witness else check.witness
    ours, theirs = marginals(arena, [best, second], clock, rng)
    say = second_say(*(Draft.of(arena, likeliest_images(x)) for x in (ours, theirs)))
    trust = regional_trust(best, ours, theirs, check.untold, say)
    share = trust * say / 2
    chances = diags_array(1 - share) @ ours + diags_array(share) @ theirs
    trust *= significance(arena, best, chances)
    overall = np.average(trust >= 0.5, weights=best.support.clip(1e-9, 4))
    if overall >= _HOPELESS_SHARE:
        best = _likeliest(search, chances)
    found = _candidates(diags_array(trust) @ chances)
    g_sizes, h_sizes = symmetry_sizes(arena, search.priors.orbit_counts)
    ceiling = 1 / np.maximum(g_sizes[found.sources], h_sizes[found.targets])
    pinned = arena.problem.anchors[found.sources] == found.targets
    found = replace(found, chances=np.where(pinned, 1, np.minimum(found.chances, ceiling)))
    notes = [_HOPELESS if overall < _HOPELESS_SHARE else _DOUBTFUL] * int(overall < _DOUBTFUL_SHARE)
    return Solution(best.images, notes=tuple(notes), candidates=found)


def _likeliest(search: Search, chances: csr_array) -> Draft:
    """The most right pairs to be expected, polished."""
    draft = search.completed(likeliest_images(chances), chances)
    images = polished(search.arena, draft, search.clock, search.rng)
    return search.offer(Draft.of(search.arena, images, chances))


def _candidates(chances: csr_array) -> Candidates:
    pairs = chances.tocoo()
    return Candidates(pairs.row, pairs.col, pairs.data)
