"""Whole alignments drawn around a good one, where plain edges are all that tells nodes apart.

Belief propagation takes a node's neighbors to be independent, which those in a clique are not. If
edges are lost and gained at random, the exact law is known: each conserved edge makes an alignment
e^β times likelier, where β is the log odds ratio of the edge counts. Short chains of SANA's moves
draw nearly from it: guided moves mix far sooner than plain ones, but lean toward conserved edges.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Int32
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.rounding import allowed
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.layout import Layout, goal_of
from hetna_jax.graphlets.similarities import no_similarity
from hetna_jax.runtime.backends import load_kernels, resolve_backend
from hetna_kernels.objective import Goal, edge_divisor

_LEAST_BETA, _MOST_BETA = 1.0, 7.0
"""Real noise is not as random as the model's, so no edge is worth more than this."""
_WARM_UP, _DRAWS = np.linspace(0.6, 0.85, 4), 8
"""Shares of β. The last is a little warm, as chains that never leave a place overrate it."""
_CHAINS, _MOVES_A_NODE, _GUIDED_SHARE = 4, 100, 0.7
_SAY = 0.75
"""Of the draws. The soft matching keeps the rest, for the places that no chain tried."""
_NEARLY_SURE = 0.97


def redrawn(model: Model, drafts: list[Draft], clock: Clock) -> list[Draft]:
    """The drafts, of which the first is the best, with chances that the draws have a say in."""
    if not _worth_it(model, drafts[0]) or not len(draws := _draws(model, drafts, clock)):
        return drafts
    found = []
    for draft, images in zip(drafts, np.split(draws, len(drafts), axis=1), strict=True):
        images = images.reshape(-1, model.problem.g.n)
        pairs = np.nonzero(images >= 0)[1], images[images >= 0]
        shares = csr_array((np.full(len(pairs[0]), 1 / len(images)), pairs), draft.chances.shape)
        # A chain gives every node a partner of its color, so it only shares out the chance of that.
        like = allowed(model.problem, draft.chances)
        change = diags_array(like.sum(axis=1)) @ shares - like
        found.append(replace(draft, chances=(draft.chances + _SAY * change).maximum(0)))
    return found


def _worth_it(model: Model, best: Draft) -> bool:
    """Not where the model knows more than the chains, leaves little open, or found only luck."""
    problem = model.problem
    by_color = problem.strict or all(len(x.node_colors) == 1 for x in model.networks)
    plain = by_color and model.alike.size == 1 and model.unaided
    open_ = best.chances.max(axis=1).sum() < _NEARLY_SURE * best.chances.sum()
    return plain and model.dense and open_ and best.surprise(model) > 0


def _draws(model: Model, drafts: list[Draft], clock: Clock) -> Int32[np.ndarray, "draws chains n1"]:
    problem = replace(model.problem, similarity=no_similarity(*model.networks))
    options, rng = replace(model.options, alpha=0.0, edge_score="s3"), model.rng
    kernels = load_kernels(resolve_backend(options.backend, "chains"), "sana")
    layout, best = Layout.of(problem, options), drafts[0]
    if not layout.pair.blocks.n_movable:
        return np.zeros((0, 0, 0), np.int32)
    goal, prepared = goal_of(problem, options, layout.n_pairs), kernels.prepare(layout.pair)
    aligned = np.flatnonzero(best.images >= 0)
    (both, g_only), (h_only, neither) = best.edge_table(model, aligned) + 0.5
    beta = np.clip(np.log(both * neither / (g_only * h_only)), _LEAST_BETA, _MOST_BETA)
    divisor = edge_divisor(goal, np.array([both, both, both + g_only, both + h_only, 0]))
    s3_an_edge = (1 + both / divisor) / divisor
    chains = np.stack([layout.completed(x.images, rng) for x in drafts for _ in range(_CHAINS)])
    goals, draws = Goal(*(np.tile(part, (len(chains), 1)) for part in goal)), []
    for coldness in np.pad(_WARM_UP, (0, _DRAWS), "edge"):
        if clock.spent >= 1:
            break
        heats = np.full(len(chains), s3_an_edge / (coldness * beta))
        seeds = rng.integers(1 << 32, size=len(chains), dtype=np.uint32)
        moves = _MOVES_A_NODE * problem.g.n
        chains = kernels.anneal(prepared, goals, chains, heats, seeds, moves, _GUIDED_SHARE)[0]
        draws.append([layout.images(chain) for chain in chains])
    return np.array(draws[len(_WARM_UP) :], np.int32)
