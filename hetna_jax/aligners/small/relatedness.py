"""Whether two small networks are related at all: a Bayes factor against a lucky fit.

Some alignment of any two small networks conserves many edges. So the fit must outweigh the number
of alignments that it was chosen from, and what each network's own clusters and hubs explain.
"""

import numpy as np
from jaxtyping import Bool, Float
from scipy.special import expit, gammaln, logit, xlogy

from hetna_jax.aligners.small.packing import Packed, rearranged
from hetna_jax.metrics.batch_scores import Overlap
from hetna_kernels.small_pairs import FIRST_EDGE

PerPair = Float[np.ndarray, " pairs"]
_NEWTON_STEPS, _RIDGE = 5, 0.1
_BEYOND_DOUBT = 20


def related(packed: Packed, overlap: Overlap, seed: int) -> PerPair:
    """The chance, from even odds."""
    aligned, conserved = overlap.aligned.sum(axis=1), overlap.n_conserved
    places, (ours, theirs) = aligned * (aligned - 1) / 2, overlap.n_covered
    by_luck = (
        _log_choose(ours, conserved)
        + _log_choose(places - ours, theirs - conserved)
        - _log_choose(places, theirs)
    )
    # Related networks may share any number of their edges.
    evidence = -by_luck - np.log(np.minimum(ours, theirs) + 1)
    evidence += _edge_colors_agree(packed, overlap) - _log_alignments(packed)
    # Either network may be taken as the copy, so the one that is harder to guess sets the bar.
    bar = np.full(len(evidence), np.inf)
    for edges, real, share in zip(
        overlap.edges, overlap.real, overlap.n_covered / overlap.n_edges, strict=True
    ):
        if (open_ := evidence - bar < _BEYOND_DOUBT).any():
            own = share[open_] * regularity(edges[open_], real[open_], seed)
            bar[open_] = np.minimum(bar[open_], own)
    return np.where(is_copy(overlap), 1, expit(evidence - bar))


def is_copy(overlap: Overlap) -> Bool[np.ndarray, " pairs"]:
    return (overlap.n_edges == overlap.n_alike).all(axis=0)


def regularity(
    edges: Bool[np.ndarray, "pairs slots slots"], real: Bool[np.ndarray, "pairs slots"], seed: int
) -> PerPair:
    """The nats that triangles and degrees save, in a code for a network's edges one by one.

    In a random order, each two nodes are predicted from those before them by a logistic model,
    which is charged for its coefficients as in Schwarz (1978).
    """
    order = np.argsort(np.random.default_rng(seed).random(real.shape[1]) - real, axis=1)
    joined = rearranged(edges, order).astype(np.float32)
    earlier, (u, v) = np.tril(joined), np.tril_indices(real.shape[1], -1)
    present, counts = joined[:, u, v], (u < real.sum(axis=1)[:, None]).astype(np.float32)
    density = present.sum(axis=1, keepdims=True) / (counts.sum(axis=1, keepdims=True) + 0.5)
    before = joined.cumsum(axis=2) - joined
    seen = (earlier @ earlier.mT)[:, u, v], before[:, u, v], before[:, v, u]
    expected = density**2 * np.float32(v), density * np.float32(v), density * np.float32(u - 1)
    terms = [np.log((1 + x) / (1 + y)) for x, y in zip(seen, expected, strict=True)]
    design = np.stack([np.ones_like(present), *terms], axis=1) * counts[:, None]
    plain = logit(density) * np.array([1, 0, 0, 0], np.float32)

    def chances(weights: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(-(weights[:, None] @ design)[:, 0].clip(-15, 15)))

    weights = plain.copy()
    for _ in range(_NEWTON_STEPS):
        guess = chances(weights)
        curvature = (design * (guess * (1 - guess))[:, None]) @ design.mT + _RIDGE * np.eye(4)
        slope = design @ (present - guess)[..., None] - _RIDGE * (weights - plain)[..., None]
        weights += np.linalg.solve(curvature, slope)[..., 0].clip(-1.5, 1.5)
    fitted, base = (np.abs(1 - present - chances(w)) for w in (weights, plain))
    saved = np.log(fitted / base).sum(axis=1) - len(terms) * np.log(present.sum(axis=1)) / 2
    return saved.clip(min=0)


def _log_choose(n: PerPair, k: PerPair) -> PerPair:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _log_alignments(packed: Packed) -> PerPair:
    """In a block of n slots, the k nodes of the side with fewer have n! / (n - k)! placements."""
    blocks = packed.batch.blocks
    left = (blocks[:, :, None] == blocks[:, None]) & ~np.tri(blocks.shape[1], k=-1, dtype=bool)
    return (np.log(left.sum(axis=2)) * (packed.rows >= 0).all(axis=0)).sum(axis=1)


def _edge_colors_agree(packed: Packed, overlap: Overlap) -> PerPair:
    """The log likelihood ratio of the conserved edges that keep a color, less its Occam factor."""
    kinds = np.arange(FIRST_EDGE, packed.alike.shape[1])
    ours, theirs = (
        ((side * overlap.conserved)[..., None] == kinds).sum(axis=(1, 2)) / 2
        for side in (overlap.g_kinds, overlap.h_kinds)
    )
    total, kept = np.maximum(overlap.n_conserved, 1), overlap.n_alike
    alike = packed.alike[:, FIRST_EDGE:, FIRST_EDGE:]
    luck = (np.einsum("pk,pkl,pl->p", ours, alike, theirs) / total**2).clip(1e-9, 1 - 1e-9)
    lost = overlap.n_conserved - kept
    gain = xlogy(kept, kept / total / luck) + xlogy(lost, lost / total / (1 - luck))
    return np.maximum(gain - np.log(total + 1), 0) * (kept > luck * total)
