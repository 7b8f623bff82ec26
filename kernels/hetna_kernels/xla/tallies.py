"""The tallies of a permutation, and what SANA's and MAGNA++'s kernels read to find them."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Float32, Int32

from hetna_kernels.objective import Affinity, Landscape
from hetna_kernels.xla.lookups import pair_similarity, pick
from hetna_kernels.xla.scores import Wiring, covered_edges, edge_kinds, wire


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Terrain:
    wiring: Wiring
    affinity: Affinity
    ends_matter: bool = field(metadata={"static": True})
    g_blanks: bool = field(metadata={"static": True})
    h_blanks: bool = field(metadata={"static": True})

    @property
    def even(self) -> bool:
        """Whether all conserved edges are worth the same."""
        return not self.ends_matter and self.wiring.edge_match.size == 1


def worth_of(worths: Float[Any, "7"], kinds: Int32[Array, "*shape"]) -> Float32[Array, "*shape"]:
    """`worths[kinds]` by comparisons, which unlike a gather are vectorized."""
    return reduce(
        lambda rest, kind: jnp.where(kinds == kind, worths[kind], rest),
        range(1, 7),
        jnp.zeros(kinds.shape, worths.dtype),
    )


def terrain_of(landscape: Landscape) -> Terrain:
    g, h = landscape.g, landscape.h
    blanks = (bool(graph.colors.min() < 0) for graph in (g, h))
    return Terrain(
        wire(g, h, landscape.edge_match), landscape.affinity, landscape.ends_matter, *blanks
    )


def tally(
    terrain: Terrain, worths: Float[Any, "7"], images: Int32[Array, " nodes"]
) -> Float32[Array, "5"]:
    wiring, nodes = terrain.wiring, jnp.arange(len(images), dtype=jnp.int32)
    (tails, heads, codes), image_colors = wiring.g_edges, pick(wiring.h.colors, images)
    # One read gives an end's image, and in its last bit whether it changes color.
    marked = 2 * images + (wiring.g_colors != image_colors)
    a, y = pick(marked, tails), pick(marked, heads)
    kinds = edge_kinds(
        wiring, codes, a >> 1, y >> 1, (a & 1) + (y & 1) if terrain.ends_matter else 0
    )
    conserved = (kinds > 0).sum()
    worth = worths[1] * conserved if terrain.even else worth_of(worths, kinds).sum()
    g_edges: Array | int = wiring.g_edges.shape[1]
    h_edges: Array | int = wiring.h_edges.shape[1]
    if terrain.h_blanks:
        g_edges = covered_edges(wiring.g_edges, image_colors >= 0)
    if terrain.g_blanks:
        taken = jnp.zeros(len(images), bool).at[images].set(wiring.g_colors >= 0)
        h_edges = covered_edges(wiring.h_edges, taken)
    similarity = pair_similarity(terrain.affinity, nodes, images).sum()
    return jnp.array([worth, conserved, g_edges, h_edges, similarity], jnp.float32)
