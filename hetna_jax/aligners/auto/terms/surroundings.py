"""Evidence from beyond single edges: do two nodes lie near the same pairs?

Each sure pair gets a random vector, which spreads along both networks. The cosine of what reaches
two nodes estimates the overlap of their surroundings, with no n1 x n2 array.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.auto.terms.base import Context, Round, Term
from hetna_kernels.pair import Pair, Side
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

COSINE_SCALE = 5.0
"""Brings cosines to about the range of log odds, so that one prior suits all weights."""


class Cosines(NamedTuple):
    """Factors that are too wide to propose candidates by."""

    left: Float32[Any, "n1 width"]
    right: Float32[Any, "n2 width"]
    base: Float32[Any, ""] = np.float32(0)

    def at(
        self, ops: SoftMatching, pair: Pair, now: Round, candidates: Int32[Any, "n1 slots"]
    ) -> Float32[Any, "n1 slots"]:
        return COSINE_SCALE * ops.dots(self.left, self.right, candidates)


class Surroundings(Term):
    name, usual_weight, structural = "surroundings", 0.0, True

    def __init__(self, hops: int, ops: SoftMatching, pair: Pair, rng: np.random.Generator) -> None:
        self.ops, self.pair, self.rng = ops, pair, rng
        self.cosines = _at_one_hop if hops == 1 else _at_two_hops
        self.detail = "the pairs one hop away" if hops == 1 else "those two hops away"

    def fit(self, context: Context) -> Cosines:
        n1, n2, beliefs = self.pair.g.n, self.pair.h.n, context.beliefs
        signs = (
            2 * self.rng.integers(2, size=(n2, np.clip(10**7 // n2, 32, 256)), dtype=np.int8) - 1
        )
        sure = padded(beliefs.images, n1, -1), padded(beliefs.sureness, n1)
        return self.ops.call(self.cosines, self.pair, signs, *sure)


def _at_one_hop(ops: SoftMatching, pair: Pair, *pairs: Any) -> Cosines:
    return Cosines(*(_unit(ops.xp, ops.spread(*sent)) for sent in _sent(ops, pair, *pairs)))


def _at_two_hops(ops: SoftMatching, pair: Pair, *pairs: Any) -> Cosines:
    def reached(side: Side, vectors: Any) -> Float32[Any, "nodes width"]:
        inverse = _inverse_degrees(ops.xp, side)
        # A walk that comes straight back would only echo the node's own pair.
        back = ops.spread(side, inverse) * vectors
        return _unit(ops.xp, ops.spread(side, ops.spread(side, vectors) * inverse) - back)

    return Cosines(*(reached(*sent) for sent in _sent(ops, pair, *pairs)))


def _sent(
    ops: SoftMatching, pair: Pair, signs: Any, images: Any, sureness: Any
) -> list[tuple[Side, Float32[Any, "nodes width"]]]:
    # The pair's vector goes by its node of h, so rows that want the same node share one.
    xp, held = ops.xp, ops.xp.minimum(ops.add_up(images, sureness, pair.h.n), 1)
    return [
        (side, vectors * (amounts[:, None] * xp.sqrt(_inverse_degrees(xp, side))))
        for side, vectors, amounts in ((pair.g, signs[images], sureness), (pair.h, signs, held))
    ]


def _inverse_degrees(xp: Any, side: Side) -> Float32[Any, "nodes 1"]:
    return 1 / xp.maximum(side.degrees, 1).astype(xp.float32)[:, None]


def _unit(xp: Any, rows: Float32[Any, "nodes width"]) -> Float32[Any, "nodes width"]:
    return rows / (xp.sqrt(xp.einsum("nw,nw->n", rows, rows))[:, None] + 0.05)
