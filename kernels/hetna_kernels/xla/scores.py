"""Which edges a batch of alignments conserves, as masked reads of h's adjacency matrix."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int8, Int32, Integer

from hetna_kernels.pair import Pair
from hetna_kernels.xla.lookups import find_entries, pick


def pair_to_score(pair: Pair) -> Pair:
    """Padded, and with look-ups that also tell the kind of an edge."""
    return pair.padded().with_lookups(_entry_bits(pair))


def _entry_bits(pair: Pair) -> int:
    return 1 << (pair.edge_match.shape[1].bit_length() - 1).bit_length()


def edge_kinds(
    pair: Pair,
    codes: Int32[Array, "*shape"],
    tails: Int32[Array, "*#shape"],
    heads: Int32[Array, "*shape"],
    changed_ends: Integer[Array, "*shape"] | int,
) -> Int32[Array, "*shape"]:
    """The kinds of edges of g that have these codes and land on these pairs of h."""
    h, bits = pair.h, pair.lookups.bits
    if bits.size:
        width = _entry_bits(pair)
        words = pick(bits.ravel(), tails * bits.shape[1] + (heads * width >> 5))
        shifts = (heads * width & 31).astype(jnp.uint32)
        entries = (words >> shifts & jnp.uint32((1 << width) - 1)).astype(jnp.int32)
        found, h_codes = entries > 0, jnp.maximum(entries - 1, 0)
    else:
        found, arcs = find_entries(h.indptr, h.heads, tails, heads, h.n)
        h_codes = pick(h.kinds, arcs)
    kinds = 1 + changed_ends
    if pair.edge_match.size > 1:
        kinds += 3 * ~pick(pair.edge_match, codes, h_codes)
    return jnp.where(found, kinds, 0)


def covered_edges(edges: Int32[np.ndarray, "3 edges"], mask: Bool[Array, " nodes"]) -> Array:
    return (pick(mask, edges[0]) & pick(mask, edges[1])).sum()


@jax.jit
def match_batch(
    pair: Pair, batch: Int32[Array, "batch n1"]
) -> tuple[Int8[Array, "batch g_edges"], Int32[Array, "batch 2"]]:
    tails, heads, codes = pair.lookups.g_edges

    def match(images: Array) -> tuple[Array, Array]:
        aligned, targets = images >= 0, jnp.maximum(images, 0)
        changed = (pair.g.colors != pick(pair.h.colors, targets)).astype(jnp.int32)
        kinds = edge_kinds(
            pair, codes, targets[tails], targets[heads], changed[tails] + changed[heads]
        )
        both = aligned[tails] & aligned[heads]
        taken = jnp.zeros(pair.h.n, bool).at[targets].max(aligned)
        covered = jnp.stack([both.sum(), covered_edges(pair.lookups.h_edges, taken)])
        return (both * kinds).astype(jnp.int8), covered

    return jax.vmap(match)(batch)


def match_edges(
    pair: Pair, batch: Int32[np.ndarray, "batch n1"]
) -> tuple[Int8[np.ndarray, "batch g_edges"], Int32[np.ndarray, "batch 2"]]:
    wide = pair_to_score(pair)
    batch = np.pad(batch, ((0, 0), (0, wide.g.n - pair.g.n)), constant_values=-1)
    kinds, covered = jax.device_get(match_batch(wide, batch))
    return kinds[:, : len(pair.g.heads) // 2], covered
