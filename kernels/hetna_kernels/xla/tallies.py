"""The tallies of a permutation."""

from functools import reduce
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float, Float32, Int32

from hetna_kernels.pair import Pair
from hetna_kernels.xla.lookups import pair_similarity, pick
from hetna_kernels.xla.scores import covered_edges, edge_kinds


def worth_of(worths: Float[Any, "7"], kinds: Int32[Array, "*shape"]) -> Float32[Array, "*shape"]:
    """`worths[kinds]` by comparisons, which unlike a gather are vectorized."""
    return reduce(
        lambda rest, kind: jnp.where(kinds == kind, worths[kind], rest),
        range(1, 7),
        jnp.zeros(kinds.shape, worths.dtype),
    )


def tally(
    pair: Pair, worths: Float[Any, "7"], images: Int32[Array, " nodes"]
) -> Float32[Array, "5"]:
    nodes = jnp.arange(len(images), dtype=jnp.int32)
    (tails, heads, codes), image_colors = pair.lookups.g_edges, pick(pair.h.colors, images)
    # One read gives an end's image, and in its last bit whether it changes color.
    marked = 2 * images + (pair.g.colors != image_colors)
    a, y = pick(marked, tails), pick(marked, heads)
    kinds = edge_kinds(
        pair, codes, a >> 1, y >> 1, (a & 1) + (y & 1) if pair.traits.ends_matter else 0
    )
    conserved = (kinds > 0).sum()
    worth = worths[1] * conserved if pair.traits.even else worth_of(worths, kinds).sum()
    g_edges, h_edges = (pick(graph.indptr, graph.n) // 2 for graph in (pair.g, pair.h))
    if pair.traits.h_blanks:
        g_edges = covered_edges(pair.lookups.g_edges, image_colors >= 0)
    if pair.traits.g_blanks:
        taken = jnp.zeros(len(images), bool).at[images].set(pair.g.colors >= 0)
        h_edges = covered_edges(pair.lookups.h_edges, taken)
    similarity = pair_similarity(pair.affinity, nodes, images).sum()
    return jnp.array([worth, conserved, g_edges, h_edges, similarity], jnp.float32)
