"""Evidence from beyond one hop: do two nodes lie near the same pairs?

Each sure pair gets a random vector, which spreads along both networks. The cosine of what reaches
two nodes estimates the overlap of their surroundings, with no n1 x n2 array.
"""

from typing import Any

from jaxtyping import Float32, Int32

from hetna_kernels.pair import Pair, Side
from hetna_kernels.protocols import SoftMatching

COSINE_SCALE = 5.0
"""Brings cosines to about the range of log odds, so that one prior suits all weights."""


def overlaps(
    ops: SoftMatching,
    pair: Pair,
    signs: Float32[Any, "n1 width"],
    images: Int32[Any, " n1"],
    sureness: Float32[Any, " n1"],
    candidates: Int32[Any, "n1 slots"],
) -> list[Float32[Any, "n1 slots"]]:
    """At one hop and at two. Both are 0 where `signs` has no columns."""
    xp = ops.xp
    if not signs.shape[1]:
        return [xp.zeros(candidates.shape, xp.float32)] * 2
    # The pair's vector goes by its node of h, so rows that want the same node share one.
    held = xp.minimum(ops.add_up(images, sureness, pair.h.n), 1)
    ours = _reached(ops, pair.g, signs[images] * sureness[:, None])
    theirs = _reached(ops, pair.h, signs * held[:, None])
    return [COSINE_SCALE * ops.dots(x, y, candidates) for x, y in zip(ours, theirs, strict=True)]


def _reached(ops: SoftMatching, side: Side, vectors: Any) -> list[Float32[Any, "nodes width"]]:
    xp = ops.xp
    inverse = 1 / xp.maximum(side.degrees, 1).astype(xp.float32)[:, None]
    vectors = vectors * xp.sqrt(inverse)
    near = ops.spread(side, vectors)
    # A walk that comes straight back would only echo the node's own pair.
    far = ops.spread(side, near * inverse) - ops.spread(side, inverse) * vectors
    return [x / (xp.sqrt(xp.einsum("nw,nw->n", x, x))[:, None] + 0.05) for x in (near, far)]
