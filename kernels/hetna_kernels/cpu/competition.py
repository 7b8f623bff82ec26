"""Rows that want the same column: belief propagation on "at most one row for each"."""

import numpy as np
from jaxtyping import Float32, Float64

from hetna_kernels.cpu.lookups import kernel, prefetch
from hetna_kernels.cpu.rows import PerSlot, Slots
from hetna_kernels.matching import EXCHANGES, FLOOR

_ROWS_AHEAD = 4


def compete(
    candidates: Slots, logits: PerSlot, rivalry: PerSlot, n2: int
) -> tuple[PerSlot, Float32[np.ndarray, " n2"]]:
    odds, free = (np.exp(np.maximum(x, 2 * FLOOR), dtype=np.float32) for x in (logits, rivalry))
    # The largest term of a sum is kept apart, so that leaving it out loses no digits.
    bids, columns = np.zeros_like(odds), np.zeros((n2, 4))
    for exchange in range(EXCHANGES + 1):
        _exchange(exchange, candidates, odds, free, bids, columns)
    final = 2 * ((EXCHANGES - 1) % 2)
    return np.log(free), -np.log(columns[:, final] + columns[:, final + 1]).astype(np.float32)


@kernel
def _exchange(
    exchange: int,
    candidates: Slots,
    odds: PerSlot,
    free: PerSlot,
    bids: PerSlot,
    columns: Float64[np.ndarray, "n2 4"],
) -> None:
    """A column has the rest and the top of its bids twice: for even exchanges, and for odd ones."""
    (n1, slots), now, before = candidates.shape, 2 * (exchange % 2), 2 - 2 * (exchange % 2)
    for a in range(len(columns)):
        columns[a, now], columns[a, now + 1] = 1, 0
    for u in range(n1):
        rest, top, soon = 1.0, 0.0, min(u + _ROWS_AHEAD, n1 - 1)
        for slot in range(slots):
            prefetch(columns, candidates[soon, slot], 0)
            if candidates[u, slot] >= 0:
                column = np.uint32(candidates[u, slot])
                if exchange:
                    others = columns[column, before + 1] - bids[u, slot]
                    free[u, slot] = 1 / (columns[column, before] + others)
                claim = np.float64(odds[u, slot] * free[u, slot])
                rest, top = rest + min(top, claim), max(top, claim)
        for slot in range(slots if exchange < EXCHANGES else 0):
            if candidates[u, slot] >= 0:
                column = np.uint32(candidates[u, slot])
                bid = odds[u, slot] / (rest + (top - odds[u, slot] * free[u, slot]))
                bids[u, slot] = np.sqrt(bid * bids[u, slot]) if exchange else bid
                columns[column, now] += min(columns[column, now + 1], bids[u, slot])
                columns[column, now + 1] = max(columns[column, now + 1], bids[u, slot])
