"""Lists of uneven length in arrays of one shape: cut into tiles, and merged by hashing."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float32, Int32

from hetna_kernels.xla.hashing import scramble
from hetna_kernels.xla.lookups import pick

TILE = 8
_SPOTS_AN_ENTRY, _TRIES = 2, 4
_FEW_TERMS = 1 << 15


def tile_bounds(lengths: Int32[Array, " lists"]) -> Int32[Array, "lists+1"]:
    """Each list's first tile, when they lie end to end."""
    return jnp.cumulative_sum(-(-lengths // TILE), dtype=jnp.int32, include_initial=True)


def read_tiles(
    bounds: Int32[Array, "lists+1"],
    starts: Int32[Array, " lists"],
    lengths: Int32[Array, " lists"],
    tiles: Int32[Array, " tiles"],
) -> tuple[Int32[Array, " tiles"], Int32[Array, "tiles width"], Bool[Array, "tiles width"]]:
    """Each tile's list, the places of its entries, and which of them exist."""
    lists = jnp.minimum(jnp.searchsorted(bounds, tiles, side="right"), len(starts)) - 1
    within = TILE * (tiles - pick(bounds, lists))[:, None] + jnp.arange(TILE)
    exists = within < pick(lengths, lists)[:, None]
    return lists, (pick(starts, lists)[:, None] + within) * exists, exists


def first_equals(
    keys: Int32[Array, "tiles width"], starts: Int32[Array, " tiles"], stops: Int32[Array, " tiles"]
) -> Int32[Array, "tiles width"]:
    """For each entry, the first with its key among the tiles from `starts` to `stops`.

    Each such range has its own part of a hash table, in which the first entry wins a spot and the
    losers try again. A key of -1 gives -1, as does the rare one that loses every time.
    """
    entries, size = jnp.arange(keys.size).reshape(keys.shape), _SPOTS_AN_ENTRY * keys.size
    low, room = (_SPOTS_AN_ENTRY * keys.shape[1] * x[:, None] for x in (starts, stops - starts))

    def attempt(turn: Array, firsts: Array) -> Array:
        draws = scramble((_TRIES * keys + turn).astype(jnp.uint32)) >> 9
        open_ = (firsts < 0) & (keys >= 0)
        spots = jnp.where(open_, low + (draws / 2**23 * room).astype(jnp.int32), size)
        table = jnp.full(size, keys.size - 1).at[spots].min(entries, mode="drop")
        winners = pick(table, spots.clip(max=size - 1))
        return jnp.where(open_ & (pick(keys.ravel(), winners) == keys), winners, firsts)

    return jax.lax.fori_loop(0, _TRIES, attempt, jnp.full_like(entries, -1))


def gathered_at(
    firsts: Int32[Array, "*shape"], values: Float32[Array, "*shape"], unit: float
) -> Float32[Array, "*shape"]:
    """What the entries that name each one add up to, in whole multiples of `unit`."""
    places = firsts.ravel()
    reach = jnp.where(places < 0, 0, jnp.arange(places.size) - places).max()
    return fixed_point_sums(values.ravel(), places, places.size, unit, reach).reshape(firsts.shape)


def fixed_point_sums(
    values: Float32[Array, "items *rest"],
    places: Int32[Array, " items"],
    n: int,
    unit: float | Array,
    most_terms: Int32[Array, ""],
    **promises: Any,
) -> Float32[Array, "n *rest"]:
    """Sums by place, in whole multiples of `unit`: integers add up the same in any order.

    A term is under 2**16 units, unless its sum is known to fit in int32. Where the sums could
    wrap, the terms' last bytes are summed apart, which is enough for 2**23 terms.
    """
    whole = jnp.round(values / unit).astype(jnp.int32)

    def summed(terms: Array) -> Array:
        return jax.ops.segment_sum(terms, places, n, **promises).astype(jnp.float32)

    def in_two() -> Array:
        return 256 * summed(whole >> 8) + summed(whole & 255)

    if len(values) < _FEW_TERMS:
        return summed(whole) * unit
    return jax.lax.cond(most_terms < _FEW_TERMS, lambda: summed(whole), in_two) * unit


def is_first(firsts: Int32[Array, "*shape"]) -> Bool[Array, "*shape"]:
    return firsts == jnp.arange(firsts.size).reshape(firsts.shape)
