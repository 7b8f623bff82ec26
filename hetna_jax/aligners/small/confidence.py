"""The chance that each pair of nodes is right, all told.

Alignments that fit about as well share it: those of other runs, those that a chain visits at the
fitted temperature, and those that differ by a symmetry. What is left is the chance that the node
has no partner, or that the networks are not related.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int32, Int64
from scipy.special import expit, logit

from hetna_jax.aligners.small.packing import Packed
from hetna_jax.aligners.small.relatedness import is_copy, related
from hetna_jax.aligners.small.search import Runs
from hetna_jax.metrics.batch_scores import Overlap
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.small_pairs import FIRST_EDGE, MOST_KINDS, MOST_SLOTS

_SAMPLED_SWEEPS, _LEAST_HEAT = 24, 0.01
_RIVAL_WEIGHT = np.exp(-2)
"""That of a gap of two standard errors."""
_GENERIC = 1 + np.random.default_rng(0).random(max(MOST_SLOTS, MOST_KINDS**2))
"""Numbers among which no sum comes out equal by accident."""

Chances = Float[np.ndarray, "pairs slots slots"]
PerSlot = Float[np.ndarray, "pairs slots"]


class Weighed(NamedTuple):
    chances: Chances
    """For the slots of g and of h. A row sums to the chance of having a partner."""
    related: Float[np.ndarray, " pairs"]
    log_odds: Chances
    """What the edges say for each two slots, with the other pairs as they are."""
    prior: Float[np.ndarray, " pairs"]
    """The log odds of a pair against no partner, before its edges are seen."""
    rivals: Int32[np.ndarray, "pairs slots"]
    disputed: Int64[np.ndarray, " pairs"]
    """How many nodes the rival pairs otherwise."""
    has_rival: Bool[np.ndarray, " pairs"]


def weigh(packed: Packed, runs: Runs, overlap: Overlap, seed: int, backend: str) -> Weighed:
    """`overlap` is that of the best run."""
    (images, fits), batch = runs.best(), packed.batch
    pairs, slots = np.ogrid[: len(images), : images.shape[1]]
    table = _fitted_table(overlap)
    log_odds, edge_odds = _log_odds(overlap, table)
    # An exact copy has no noise, and so no rival that fits worse.
    noisy = ~is_copy(overlap)[:, None]
    heats = np.maximum(noisy / edge_odds.clip(min=1)[:, None], _LEAST_HEAT)
    temperatures = np.repeat(heats, _SAMPLED_SWEEPS, axis=1)
    seeds = np.full(len(images), np.random.default_rng(seed).integers(1 << 32), np.uint32)
    anneal = load_kernels(backend, "small_pairs").anneal
    visits = anneal(batch, images, temperatures.astype(np.float32), seeds).visits

    # Runs may repeat one another, so each pair of nodes counts once, with its best run.
    weights, chances = _run_weights(fits, runs), visits / visits.max(axis=2, keepdims=True)
    weights *= noisy | (weights == 1)
    for run, weight in zip(runs.images.swapaxes(0, 1), weights.T, strict=True):
        chances[pairs, slots, run] = np.maximum(chances[pairs, slots, run], weight[:, None])
    chances /= chances.sum(axis=2, keepdims=True)
    chances *= (packed.rows[0] >= 0)[:, :, None] & (packed.rows[1] >= 0)[:, None]
    chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1)
    chances = _shared_by_symmetry(chances, packed, overlap)

    relatedness = related(packed, overlap, seed)
    own = log_odds.diagonal(axis1=1, axis2=2)
    prior = _prior(own, overlap.aligned)
    partnered = np.where(noisy & overlap.aligned, expit(own + prior), 1)
    chances *= (relatedness[:, None] * partnered)[:, :, None]

    moved = ((runs.images != images[:, None]) & overlap.aligned[:, None]).sum(axis=2)
    weights = weights * (2 * moved > overlap.aligned.sum(axis=1, keepdims=True))
    rivals = runs.images[pairs[:, 0], weights.argmax(axis=1)]
    log_odds = np.take_along_axis(log_odds, np.argsort(images)[:, None], axis=2)
    disputed = moved[pairs[:, 0], weights.argmax(axis=1)]
    has_rival = (weights.max(axis=1) > _RIVAL_WEIGHT) & (relatedness >= 0.5)
    return Weighed(chances, relatedness, log_odds, prior[:, 0], rivals, disputed, has_rival)


def _run_weights(best: PerSlot, runs: Runs) -> Float[np.ndarray, "pairs runs"]:
    """Edges are not independent, so a gap in fit is judged against its spread over the nodes."""
    gaps = best[:, None] - runs.fits
    spread = gaps.shape[2] * gaps.var(axis=2)
    return np.exp(-(gaps.sum(axis=2) ** 2) / (2 * spread + 1e-9))


def _fitted_table(overlap: Overlap) -> Float[np.ndarray, "2 2 pairs"]:
    """How often two aligned nodes are joined in g and in h, with half a count added to each."""
    aligned, both, (ours, theirs) = (
        overlap.aligned.sum(axis=1),
        overlap.n_conserved,
        overlap.n_covered,
    )
    neither = aligned * (aligned - 1) / 2 - ours - theirs + both
    table = np.array([[neither, theirs - both], [ours - both, both]]) + 0.5
    return table / table.sum(axis=(0, 1))


def _log_odds(
    overlap: Overlap, table: Float[np.ndarray, "2 2 pairs"]
) -> tuple[Chances, Float[np.ndarray, " pairs"]]:
    """Each two slots' against two unrelated nodes, and what one more conserved edge adds."""
    ratios = np.log(table / table.sum(axis=0) / table.sum(axis=1)[:, None])
    (neither, h_only), (g_only, both) = ratios[..., None, None].astype(np.float32)
    aligned, gain = overlap.aligned[:, None].astype(np.float32), neither + both - g_only - h_only
    ours, theirs = overlap.edges * aligned
    # The pairs that hold either slot have no say.
    others = aligned - aligned * np.eye(aligned.shape[2], dtype=np.float32)
    log_odds = gain * (ours @ theirs.mT) + neither * (others.sum(axis=2, keepdims=True) - others)
    log_odds += (g_only - neither) * (ours.sum(axis=2, keepdims=True) - ours)
    log_odds += (h_only - neither) * (theirs.sum(axis=2, keepdims=True) - theirs).mT
    return log_odds, gain[:, 0, 0]


def _prior(
    log_odds: PerSlot, aligned: Bool[np.ndarray, "pairs slots"]
) -> Float[np.ndarray, "pairs 1"]:
    """That an aligned node has a partner at all, with the number of such nodes fitted by EM.

    Each of the nodes that have none could have been chosen in its place.
    """
    n = aligned.sum(axis=1, keepdims=True)
    alone = n / 2
    for _ in range(20):
        prior = logit((n - alone + 1) / (n + 2)) - np.log1p(alone)
        chances = expit(log_odds + prior)
        alone = ((1 - chances) * aligned).sum(axis=1, keepdims=True)
    return prior


def _shared_by_symmetry(chances: Chances, packed: Packed, overlap: Overlap) -> Chances:
    """A symmetry of g, of h, or of what the alignment conserves, gives one that fits as well."""
    batch, real = packed.batch, packed.rows >= 0
    colors = _GENERIC[batch.blocks]
    pairings = overlap.g_kinds.astype(np.int16) * MOST_KINDS + overlap.h_kinds
    alone = ~overlap.aligned * _GENERIC[: colors.shape[1]]
    common = _averages(_GENERIC[pairings] * overlap.conserved, colors + alone)
    ours, theirs = (
        _averages(_GENERIC[kinds] * (kinds >= FIRST_EDGE), colors + present)
        for kinds, present in zip((batch.g_kinds, batch.h_kinds), real, strict=True)
    )
    return ours @ common @ chances @ theirs


def _averages(edges: Float[np.ndarray, "pairs slots slots"], colors: PerSlot) -> Chances:
    """Matrices that average over nodes which nothing tells apart.

    The inverse of a Laplacian plus a small diagonal sums all the walks from a node. So symmetric
    nodes have equal entries in it, and others, but for rare graphs, do not.
    """
    slots, matrices = np.arange(colors.shape[1]), -edges
    matrices[:, slots, slots] = edges.sum(axis=2) + colors / 100
    walks = np.linalg.inv(matrices)
    returns = walks[:, slots, slots]
    marks = returns + walks.sum(axis=2) + np.einsum("puv,pv->pu", edges, returns)
    same = (np.abs(marks[:, :, None] - marks[:, None]) < 1e-9).astype(np.float32)
    return same / same.sum(axis=2, keepdims=True)
