"""The matching step on all n1 x n2 pairs: two products and Sinkhorn sweeps."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float32, Int32

from hetna_kernels.matching import BARRED, FLOOR, SWEEPS, Controls, Field, Relaxed
from hetna_kernels.pair import Pair, Side
from hetna_kernels.xla.lists import TILE, read_tiles, tile_bounds
from hetna_kernels.xla.lookups import pick, stored

_LOPSIDED = 2
"""A side with more than this many times the other's nodes gets no full adjacency matrix."""
_TILES_A_NODE = 3


def dense_products() -> bool:
    """An accelerator multiplies full matrices faster than it gathers. A CPU does not."""
    return jax.default_backend() != "cpu"


def relax(pair: Pair, field: Field, before: Relaxed, controls: Controls) -> Relaxed:
    g, h, matching, n2 = pair.g, pair.h, before.matching, pair.h.n
    pulls = jnp.hstack([_product(g, g.heads, weights, matching) for weights in field.g_weights])
    pulls = jnp.where(controls.saturation > 0, jnp.log(1 + controls.saturation * pulls), pulls)
    fields = _product(h, field.h_layers * n2 + h.heads, field.h_weights, stored(pulls.T)).T
    fields *= controls.scale / (1 + controls.reaction * matching)
    true = g.real[:, None]
    logits = fields + field.prior + before.potentials - true * controls.crowding
    weights = jnp.exp(jnp.maximum(logits - logits.max(axis=1, keepdims=True), FLOOR))
    weights = jnp.where(field.prior > BARRED / 2, weights, 0)
    factors = field.h_masses
    for _ in range(SWEEPS):
        rows = field.g_masses / jnp.maximum(weights @ factors, 1e-30)
        factors = field.h_masses / jnp.maximum(rows @ weights, 1e-20)
    fresh = weights * factors * (true / jnp.maximum(weights @ factors, 1e-30)[:, None])
    blended = controls.damping * matching + (1 - controls.damping) * fresh
    blended = jnp.where(blended > 1e-15, blended, 0)
    return Relaxed(
        blended,
        before.potentials + jnp.log((factors + 1e-30) / (field.h_masses + 1e-30)),
        (blended**2).sum(axis=1),
        (fields * matching).sum(axis=1),
        true[:, 0].astype(jnp.float32) @ blended,
    )


def _product(
    side: Side,
    sources: Int32[Array, " arcs"],
    weights: Float32[Array, " arcs"],
    matrix: Float32[Array, "rows k"],
) -> Float32[Array, "nodes k"]:
    """For each node, the weighted sum of the rows that its arcs name.

    No array is more than a few times as large as `matrix`.
    """
    n, weights = side.n, weights * side.real_arcs
    if dense_products() and n <= _LOPSIDED * matrix.shape[1]:
        return (
            jnp.zeros((n, len(matrix)), jnp.float32).at[side.tails, sources].set(weights) @ matrix
        )
    bounds, n_tiles = tile_bounds(side.degrees), (len(sources) + (TILE - 1) * n) // TILE
    turns = -(-n_tiles // (_TILES_A_NODE * n))
    tiles = jnp.arange(turns * -(-n_tiles // turns)).reshape(turns, -1)

    def add(sums: Array, tiles: Array) -> tuple[Array, None]:
        """The rows that a tile of arcs names are summed as they are read."""
        owners, arcs, exists = read_tiles(bounds, side.indptr[:-1], side.degrees, tiles)
        rows, shares = sources[arcs.T], weights[arcs.T] * exists.T
        parts = sum(x[:, None] * pick(matrix, row) for row, x in zip(rows, shares, strict=True))
        return sums.at[owners].add(parts, indices_are_sorted=True, mode="promise_in_bounds"), None

    zeros = jnp.zeros((n, matrix.shape[1]), jnp.float32)
    return add(zeros, tiles[0])[0] if turns == 1 else jax.lax.scan(add, zeros, tiles)[0]
