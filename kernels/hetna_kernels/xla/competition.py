"""Rows compete for columns: belief propagation on "at most one row for each column"."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float32

from hetna_kernels.matching import EXCHANGES, FLOOR
from hetna_kernels.xla.support import PerSlot, Slots


def compete(
    candidates: Slots, logits: PerSlot, rivalry: PerSlot, n2: int
) -> tuple[PerSlot, Float32[Array, " n2"]]:
    used, columns = candidates >= 0, jnp.maximum(candidates, 0)
    odds, free = (jnp.exp(jnp.maximum(x, 2 * FLOOR)) * used for x in (logits, rivalry))
    slots = jnp.arange(candidates.shape[1])

    def exchange(turn: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        free, bids, _ = state
        # The largest term of a sum is kept apart, so that leaving it out loses no digits.
        claims = odds * free
        top, first = claims.max(axis=1, keepdims=True), slots == claims.argmax(axis=1)[:, None]
        fresh = odds / (1 + (claims * ~first).sum(axis=1, keepdims=True) + (top - claims))
        bids = jnp.where(turn > 0, jnp.sqrt(fresh) * jnp.sqrt(bids), fresh)
        top = jnp.zeros(n2, jnp.float32).at[columns].max(bids)
        first = (bids == top[columns]) & used
        ties, rest = jax.ops.segment_sum(
            jnp.stack([first, bids * ~first], axis=-1).reshape(-1, 2), columns.ravel(), n2
        ).T
        rest = 1 + rest + jnp.maximum(ties - 1, 0) * top
        return 1 / (rest[columns] + (top[columns] - bids)), bids, rest + top

    free, _, demand = jax.lax.fori_loop(
        0, EXCHANGES, exchange, (free, odds, odds[0, :1].repeat(n2))
    )
    return jnp.log(jnp.maximum(free, 1e-37)) * used, -jnp.log(jnp.minimum(demand, 1e37))
