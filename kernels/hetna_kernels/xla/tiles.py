"""Each node's arcs in tiles of a few lanes, so that a kernel lists and sums whole tiles."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int32, Shaped

from hetna_kernels.xla.ranges import at, offsets, set_at
from hetna_kernels.xla.triangles import Arcs

LANES = 8


class Tiles(NamedTuple):
    """The arcs of a tile have one tail and one kind. The last tile is always empty."""

    starts: Int32[Array, "nodes+1"]
    kind: Int32[Array, " tiles"]
    seats: Int32[Array, " arcs"]
    """The place of each arc among all lanes; past the end for one that was left out."""

    def laid(
        self, values: Shaped[Array, "arcs *cells"], fill: Array | int = 0
    ) -> Shaped[Array, "tiles lanes *cells"]:
        lanes = jnp.full((len(self.kind) * LANES, *values.shape[1:]), fill, values.dtype)
        return set_at(lanes, self.seats, values).reshape(-1, LANES, *values.shape[1:])


def tile_arcs(arcs: Arcs, chosen: Bool[Array, " arcs"]) -> Tiles:
    k, room = arcs.kinds, len(chosen) // LANES + arcs.kinds * len(arcs.upper) + 1
    before = jnp.stack([offsets(chosen & (arcs.kind == kind), jnp.int32) for kind in range(k)], 1)
    by_node = at(before, arcs.indptr)
    starts = offsets((jnp.diff(by_node, axis=0).ravel() + LANES - 1) // LANES, jnp.int32)
    rank = at(before, jnp.arange(len(chosen)), arcs.kind) - at(by_node, arcs.tails, arcs.kind)
    seats = jnp.where(chosen, LANES * at(starts, arcs.tails * k + arcs.kind) + rank, LANES * room)
    kind = jnp.zeros(room, jnp.int32)
    return Tiles(starts[::k], set_at(kind, seats // LANES, arcs.kind) if k > 1 else kind, seats)
