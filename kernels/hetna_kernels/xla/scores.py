"""Which edges a batch of alignments conserves, as masked reads of h's adjacency matrix."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int8, Int32, Integer, UInt32

from hetna_kernels.graph import Graph
from hetna_kernels.objective import edge_list
from hetna_kernels.xla.lookups import find_entries, pick

MOST_DENSE_NODES = 50_000
"""With one bit for each entry of the matrix."""


class Wiring(NamedTuple):
    g_edges: Int32[np.ndarray, "3 g_edges"]
    h_edges: Int32[np.ndarray, "3 h_edges"]
    g_colors: Int32[np.ndarray, " n1"]
    h: Graph
    matrix: UInt32[np.ndarray, "rows words"]
    """1 + the code of each edge of h, or 0, packed into few bits. Empty in the sparse form."""
    edge_match: Bool[np.ndarray, "g_sets h_sets"]


def _entry_bits(edge_match: Bool[np.ndarray, "g_sets h_sets"]) -> int:
    return 1 << (edge_match.shape[1].bit_length() - 1).bit_length()


def wire(g: Graph, h: Graph, edge_match: Bool[np.ndarray, "g_sets h_sets"]) -> Wiring:
    width = _entry_bits(edge_match)
    rows = h.n if h.n**2 * width <= MOST_DENSE_NODES**2 else 0
    matrix = np.zeros((rows, (rows * width + 31) // 32), np.uint32)
    if rows:
        entries = (1 + h.edge_codes).astype(np.uint32) << (h.indices * width & 31).astype(np.uint32)
        np.bitwise_or.at(matrix, (h.tails, h.indices * width >> 5), entries)
    return Wiring(edge_list(g), edge_list(h), g.colors, h, matrix, edge_match)


def edge_kinds(
    wiring: Wiring,
    codes: Int32[Array, "*shape"],
    tails: Int32[Array, "*#shape"],
    heads: Int32[Array, "*shape"],
    changed_ends: Integer[Array, "*shape"] | int,
) -> Int32[Array, "*shape"]:
    """The kinds of edges of g that have these codes and land on these pairs of h."""
    h = wiring.h
    if wiring.matrix.size:
        width = _entry_bits(wiring.edge_match)
        words = pick(wiring.matrix.ravel(), tails * wiring.matrix.shape[1] + (heads * width >> 5))
        shifts = (heads * width & 31).astype(jnp.uint32)
        entries = (words >> shifts & jnp.uint32((1 << width) - 1)).astype(jnp.int32)
        found, h_codes = entries > 0, jnp.maximum(entries - 1, 0)
    else:
        found, arcs = find_entries(h.indptr, h.indices, tails, heads, h.n)
        h_codes = pick(h.edge_codes, arcs)
    kinds = 1 + changed_ends
    if wiring.edge_match.size > 1:
        kinds += 3 * ~pick(wiring.edge_match, codes, h_codes)
    return jnp.where(found, kinds, 0)


def covered_edges(edges: Int32[np.ndarray, "3 edges"], mask: Bool[Array, " nodes"]) -> Array:
    return (pick(mask, edges[0]) & pick(mask, edges[1])).sum()


@jax.jit
def match_batch(
    wiring: Wiring, batch: Int32[Array, "batch n1"]
) -> tuple[Int8[Array, "batch g_edges"], Int32[Array, "batch 2"]]:
    tails, heads, codes = wiring.g_edges

    def match(images: Array) -> tuple[Array, Array]:
        aligned, targets = images >= 0, jnp.maximum(images, 0)
        changed = (wiring.g_colors != pick(wiring.h.colors, targets)).astype(jnp.int32)
        kinds = edge_kinds(
            wiring, codes, targets[tails], targets[heads], changed[tails] + changed[heads]
        )
        both = aligned[tails] & aligned[heads]
        taken = jnp.zeros(wiring.h.n, bool).at[targets].max(aligned)
        covered = jnp.stack([both.sum(), covered_edges(wiring.h_edges, taken)])
        return (both * kinds).astype(jnp.int8), covered

    return jax.vmap(match)(batch)


def match_edges(
    g: Graph,
    h: Graph,
    edge_match: Bool[np.ndarray, "g_sets h_sets"],
    batch: Int32[np.ndarray, "batch n1"],
) -> tuple[Int8[np.ndarray, "batch g_edges"], Int32[np.ndarray, "batch 2"]]:
    """The kind of each edge of g, and how many edges of g and of h join aligned nodes."""
    return jax.device_get(match_batch(wire(g, h, edge_match), batch))
