"""The alignments near the best one, weighed by how likely they are.

If h is g with edges lost and gained at random, an alignment is e^beta times likelier for each
edge more that it conserves, where beta is the log odds ratio of the edge counts. SANA's chains,
held at that temperature, draw from those alignments.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from jaxtyping import Float
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.drafts import Draft, pair_matrix
from hetna_jax.aligners.auto.own_scores import fitted_nats
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.landscape import Layout, goal_of
from hetna_jax.aligners.problem import Images
from hetna_jax.backends import load_kernels
from hetna_jax.similarities import Similarity
from hetna_kernels.objective import Goal, edge_divisor

# Real noise is not as random as the model's, so no edge is worth more than this.
_LEAST_BETA, _MOST_BETA = 1.0, 7.0
# A little warmer than the model, as chains that never leave a place overrate it.
_COLDNESS = 0.85
_WARM_UP = np.linspace(0.6, _COLDNESS, 8)
_DRAWS = 32
_MOVES_A_NODE, _MOST_MOVES = 200, 2_500_000
_GUIDED_SHARE = 0.7
_PULL_IN_EDGES = 2.0


class Sampler:
    """Chains on the objective, in units of log odds, plus a bonus for single pairs."""

    def __init__(self, arena: Arena, best: Draft, bonus: csr_array | None = None) -> None:
        problem, options = arena.problem, arena.options
        self.kernels = load_kernels(options.backend, "sana")
        n_pairs, conserved = int((best.images >= 0).sum()), best.conserved.nnz / 2
        (both, g_only), (h_only, neither) = best.edge_table + 0.5
        self.beta = np.clip(np.log(both * neither / (g_only * h_only)), _LEAST_BETA, _MOST_BETA)
        goal = goal_of(problem, options, n_pairs)
        tallies = np.array([conserved, conserved, *best.covered, 0])
        divisor = max(float(edge_divisor(goal, tallies)), 1.0)
        edge_worth = (1 - goal.divisor[:2].sum() * conserved / divisor) / divisor
        # The objective that is worth one unit of log odds.
        self.temperature = max(goal.shares[0] * edge_worth / self.beta, goal.shares[1] / 1000)
        similarity, weight = problem.similarity, goal.shares[1] / self.temperature
        extra = None if bonus is None else bonus * self.beta
        if similarity.extra is not None:
            own = similarity.extra * (weight + fitted_nats(arena, best.images)[0])
            extra = own if extra is None else extra + own
        span = max(weight + (0 if extra is None else extra.max()), 1e-9)
        rank = similarity.left.shape[1] if weight else 1
        scaled = Similarity(
            similarity.g,
            similarity.h,
            similarity.left[:, :rank] * np.float32(weight / span),
            similarity.right[:, :rank],
            None if extra is None else (extra / span).astype(np.float32),
        )
        self.goal = goal._replace(shares=np.array([goal.shares[0], span * self.temperature]))
        self.layout = Layout.of(replace(problem, similarity=scaled), options)
        self.prepared = self.kernels.prepare(self.layout.landscape)
        self.moves = min(_MOVES_A_NODE * len(self.layout.landscape.movable), _MOST_MOVES)

    def walk(
        self,
        starts: Sequence[Images],
        coldness: Sequence[float] | Float[np.ndarray, " stages"],
        clock: Clock,
        rng: np.random.Generator,
        span: tuple[float, float],
    ) -> list[list[Images]]:
        """Where each chain is after each stage, for as many stages as there is time.

        A stage has `coldness` times the model's beta. The walk fills `span` of the progress bar.
        """
        chains = np.stack([self.layout.completed(start, rng) for start in starts])
        goals = Goal(*(np.tile(part, (len(starts), 1)) for part in self.goal))
        visited = []
        for factor, done in zip(coldness, np.linspace(*span, len(coldness)), strict=True):
            if clock.spent >= span[1] or not self.moves:
                break
            heats = np.full(len(starts), self.temperature / factor)
            seeds = rng.integers(1 << 32, size=len(starts), dtype=np.uint32)
            chains = self.kernels.anneal(
                self.prepared, goals, chains, heats, seeds, self.moves, _GUIDED_SHARE
            )[0]
            visited.append([self.layout.images(chain) for chain in chains])
            clock.report(done)
        return visited or [list(starts)]


def marginals(
    arena: Arena, drafts: Sequence[Draft], clock: Clock, rng: np.random.Generator
) -> list[csr_array]:
    """How often each pair is drawn, in a chain from each draft. The first draft is the best."""
    coldness = [*_WARM_UP, *[_COLDNESS] * _DRAWS]
    starts = [draft.images for draft in drafts]
    model = drafts[0]
    if arena.problem.similarity.extra is not None:
        # A draw flatters the user's scores less than the best alignment does.
        drawn = Sampler(arena, model).walk(starts[:1], _WARM_UP, clock, rng, (0.6, 0.65))
        model = Draft.of(arena, drawn[-1][0])
    visited = Sampler(arena, model).walk(starts, coldness, clock, rng, (0.6, 0.9))
    draws = visited[min(len(_WARM_UP), len(visited) // 2) :]
    n2 = arena.problem.h.n
    # The soft matching counts as two more draws: it speaks for places that a chain never tried.
    return [
        sum((pair_matrix(images, n2) for images in chain), 2 * draft.chances) / (len(chain) + 2)
        for draft, chain in zip(drafts, zip(*draws, strict=True), strict=True)
    ]


def polished(arena: Arena, draft: Draft, clock: Clock, rng: np.random.Generator) -> Images:
    """Win the edges that loose nodes can still add, while likely pairs stay where they are."""
    sampler = Sampler(arena, draft, _PULL_IN_EDGES * draft.chances)
    return sampler.walk([draft.images], (2, 4, 16, 1000), clock, rng, (0.9, 1.0))[-1][0]
