"""How a round of SANA draws its moves, and what each would change.

Neighbor lists are cut into tiles, and a round packs the tiles of its moves end to end: a hub
takes many tiles and a leaf takes one. The nodes of h are numbered after those of g.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float32, Int32, UInt32

from hetna_kernels.objective import GUIDED_TRIES, Goal
from hetna_kernels.pair import Blocks, Pair
from hetna_kernels.sizes import padded
from hetna_kernels.xla.lookups import pick
from hetna_kernels.xla.scores import edge_kinds
from hetna_kernels.xla.tallies import worth_of

TILE = 8


class Tiles(NamedTuple):
    """The neighbor lists of both networks."""

    colors: Int32[np.ndarray, " both"]
    degrees: Int32[np.ndarray, " both"]
    firsts: Int32[np.ndarray, " both"]
    near: Int32[np.ndarray, "tiles width"]
    """A node's last tile is filled up with the node itself."""
    codes: Int32[np.ndarray, "tiles width"]


def tiles_of(pair: Pair) -> Tiles:
    g, h, n = pair.g, pair.h, pair.g.n
    degrees = np.concatenate([pair.g.degrees, pair.h.degrees])
    counts = -(-degrees // TILE)
    firsts = (counts.cumsum() - counts).astype(np.int32)
    room = len(pair.g.heads) + len(pair.h.heads) + 2 * n * TILE
    near = padded(np.repeat(np.arange(2 * n, dtype=np.int32), counts * TILE), room)
    places = np.repeat(firsts * TILE - (degrees.cumsum() - degrees), degrees)
    places += np.arange(len(places))
    near[places] = np.concatenate([g.heads[: g.indptr[-1]], n + h.heads[: h.indptr[-1]]])
    codes = np.zeros_like(near)
    codes[places[: g.indptr[-1]]] = g.kinds[: g.indptr[-1]]
    colors = np.concatenate([pair.g.colors, pair.h.colors])
    return Tiles(colors, degrees, firsts, near.reshape(-1, TILE), codes.reshape(-1, TILE))


def _below(draws: UInt32[Array, "*shape"], bounds: ArrayLike) -> Int32[Array, "*shape"]:
    return ((draws >> 9).astype(jnp.float32) / 2**23 * bounds).astype(jnp.int32)


def propose(
    blocks: Blocks,
    tiles: Tiles,
    guided: float,
    partners: Array,
    draws: UInt32[Array, "draws moves"],
) -> tuple[Int32[Array, " moves"], Int32[Array, " moves"]]:
    """Pairs of nodes of g, in one block, that may swap their images."""
    u = pick(blocks.movable, _below(draws[0], blocks.n_movable))
    starts, sizes = pick(blocks.starts, u), pick(blocks.sizes, u)
    v = starts + _below(draws[1], sizes - 1)
    v += v >= u
    if not guided:
        return u, v

    def neighbors(nodes: Array, draws: Array) -> tuple[Array, Array]:
        degrees = pick(tiles.degrees, nodes)
        places = pick(tiles.firsts, nodes) * TILE + _below(draws, degrees)
        return pick(tiles.near.ravel(), jnp.where(degrees > 0, places, 0)), degrees > 0

    near, has_near = neighbors(u, draws[3])
    targets, has_targets = neighbors(pick(partners, near), draws[4:])
    others = pick(partners, targets)
    usable = has_near & has_targets & (others != u) & (others >= starts) & (others < starts + sizes)
    for attempt in range(GUIDED_TRIES):
        v = jnp.where(usable[attempt] & (draws[2] < guided * 2.0**32), others[attempt], v)
    return u, v


def weigh(
    pair: Pair, tiles: Tiles, room: int, goal: Goal, partners: Array, ends: tuple[Array, ...]
) -> tuple[Float32[Array, "moves 4"], Array, Int32[Array, " tiles"], Int32[Array, "tiles width"]]:
    """How each move changes the edge tallies, whether it fitted, and each tile's move and nodes."""
    (u, v, a, b), colors, n = ends, tiles.colors, pair.g.n
    # One read gives a node's partner, and in its last two bits what the partner's color means.
    marked, blanks = 4 * partners, pair.traits.g_blanks or pair.traits.h_blanks
    if blanks or pair.traits.ends_matter:
        partner_colors = pick(colors, partners)
        marked += 2 * (partner_colors >= 0) + (partner_colors != colors)
    # Each move has a segment of tiles for u and for v, and for a and b if they gain or lose a node.
    sides = 4 if pair.traits.g_blanks else 2
    nodes, others, olds, news = (
        jnp.stack(columns[:sides], axis=1).ravel()
        for columns in ((u, v, a, b), (v, u, b, a), (a, b, u, v), (b, a, v, u))
    )
    node_colors, other_colors, old_colors, new_colors = (
        pick(colors, x) for x in (nodes, others, olds, news)
    )
    signs = (new_colors >= 0).astype(jnp.int32) - (old_colors >= 0)
    counts = (pick(tiles.degrees, nodes) + TILE - 1) // TILE
    counts *= (nodes < n) | (signs != 0) if pair.traits.g_blanks else 1
    stops, slots = counts.cumsum(), jnp.arange(room, dtype=jnp.int32)
    segments = jnp.zeros_like(slots).at[stops].add(1, mode="drop").cumsum()
    owners, segments = segments // sides, jnp.minimum(segments, len(nodes) - 1)
    offset, node, other, old, new, other_new, sign = (
        pick(fact, segments)[:, None]
        for fact in (
            pick(tiles.firsts, nodes) - stops + counts,
            nodes,
            others,
            4 * olds + (old_colors != node_colors),
            4 * news + (new_colors != node_colors),
            4 * olds + (old_colors != other_colors),
            signs,
        )
    )
    rows = jnp.minimum(offset[:, 0] + slots, len(tiles.near) - 1)
    near, codes = pick(tiles.near, rows), pick(tiles.codes, rows)
    images, in_g = pick(marked, near), node < n

    def kinds(own: Array, images: Array) -> Array:
        changed = (own & 1) + (images & 1) if pair.traits.ends_matter else 0
        ends = jnp.maximum((own >> 2) - n, 0), jnp.maximum((images >> 2) - n, 0)
        return edge_kinds(pair, codes, *ends, changed) * (in_g & (near != node))

    before, after = kinds(old, images), kinds(new, jnp.where(near == other, other_new, images))
    gained = (after > 0).astype(jnp.float32) - (before > 0)
    sums = [gained]
    if not pair.traits.even:
        # The edge between u and v is met from both ends.
        worth = worth_of(goal.worths, after) - worth_of(goal.worths, before)
        sums.append(jnp.where(near == other, worth / 2, worth))
    if blanks:
        live = (images & 2 > 0) & (near != node) & (near != other)
        covered = live * sign.astype(jnp.float32)
        sums += [covered * in_g, covered * ~in_g]
    # Added lane by lane, because XLA fuses that with the reads above and does not fuse `sum`.
    totals = jax.ops.segment_sum(
        jnp.stack([reduce(jnp.add, s.T) for s in sums], axis=1), owners, len(u)
    )
    worths = goal.worths[1] * totals[:, 0] if pair.traits.even else totals[:, 1]
    edges = totals[:, -2:] if len(sums) > 2 else jnp.zeros((len(u), 2), jnp.float32)
    fits = stops[sides - 1 :: sides] <= room
    return jnp.column_stack([worths, totals[:, 0], edges]), fits, owners, near
