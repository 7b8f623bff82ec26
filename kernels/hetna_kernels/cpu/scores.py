"""Which edges an alignment conserves. Plain NumPy, so that scoring waits for no compiler."""

import numpy as np
from jaxtyping import Int8, Int32, Int64

from hetna_kernels.pair import Pair


def match_edges(
    pair: Pair, batch: Int32[np.ndarray, "batch n1"]
) -> tuple[Int8[np.ndarray, "batch g_edges"], Int64[np.ndarray, "batch 2"]]:
    """The kind of each edge of g, and how many edges of g and of h join aligned nodes."""
    g, h, edge_match = pair.g, pair.h, pair.edge_match
    tails, heads, codes = g.edge_list()
    h_keys = h.tails.astype(np.int64) * h.n + h.heads
    kinds = np.zeros((len(batch), len(tails)), np.int8)
    covered = np.zeros((len(batch), 2), np.int64)
    for row, images in enumerate(batch):
        aligned = images >= 0
        both = aligned[tails] & aligned[heads]
        keys = images[tails].astype(np.int64) * h.n + images[heads]
        arcs = np.searchsorted(h_keys, keys).clip(max=len(h_keys) - 1)
        changed = (g.colors != h.colors[images]).astype(np.int8)
        kind = 1 + changed[tails] + changed[heads] + 3 * ~edge_match[codes, h.kinds[arcs]]
        kinds[row] = np.where(both & (h_keys[arcs] == keys), kind, 0)
        taken = np.bincount(images[aligned], minlength=h.n) > 0
        covered[row] = both.sum(), (taken[h.tails] & taken[h.heads]).sum() // 2
    return kinds, covered
