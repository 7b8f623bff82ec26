"""Choosing a few candidates for each row, among the columns that anything suggests.

A row reads a few lists of columns: its own candidates and offers, its scores, and for each neighbor
the columns beside that neighbor's candidates. The lists of many rows are rated as one batch of
tiles, so the work grows with the edges, and not with the pairs of nodes.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float32, Int32

from hetna_kernels.matching import BARRED, Matching, Terms, tie_breaker
from hetna_kernels.pair import Pair
from hetna_kernels.xla.lists import (
    TILE,
    first_equals,
    gathered_at,
    is_first,
    read_tiles,
    tile_bounds,
)
from hetna_kernels.xla.lookups import dots, pick
from hetna_kernels.xla.support import ODDS_UNIT, Slots, voices_of

MOST_TILES = {"cpu": 1 << 15, "accelerator": 1 << 21}
"""In a batch. A row that alone has more hears only some of its neighbors."""
_HEATS_A_SLOT = 16
_PULL_UNIT = 2.0**-28
_MOST_TILES_IN_ALL = 1 << 30


class Entries(NamedTuple):
    columns: Int32[Array, " entries"]
    amounts: Float32[Array, " entries"]
    """Log odds in a row's own lists, and the pull of a neighbor in the others."""
    kinds: Int32[Array, " entries"]


class Lists(NamedTuple):
    """Row by row. Each is a range of `Entries`."""

    starts: Int32[Array, " lists"]
    lengths: Int32[Array, " lists"]
    rows: Int32[Array, " lists"]
    arcs: Int32[Array, " lists"]
    """To the neighbor, or -1 for the row's own lists."""


def propose(pair: Pair, terms: Terms, matching: Matching) -> Slots:
    g, (n1, slots), pinned = pair.g, matching.candidates.shape, terms.pinned[:, None]
    seeking = g.real & ~terms.settled & (terms.pinned < 0)
    entries, lists = _lists(pair, terms, matching, seeking)
    bounds = tile_bounds(lists.lengths)
    first_tiles = bounds[g.indptr + 2 * jnp.arange(n1 + 1)]
    most = MOST_TILES["cpu" if jax.default_backend() == "cpu" else "accelerator"]
    # No row reads an entry twice, and each of its lists wastes less than a tile.
    width = min(most, len(entries.columns) // TILE + n1 + 2)
    height = min(max(2 * width // slots, 1), n1)
    # A batch is a stretch of this queue of the rows that seek.
    (queue,), places = jnp.nonzero(seeking, size=n1 + height, fill_value=n1), seeking.cumsum() - 1

    def batch(state: tuple[Array, Slots]) -> tuple[Array, Slots]:
        done, found = state
        rows = jax.lax.dynamic_slice_in_dim(queue, done, height)
        first = first_tiles[rows[0]]
        taken = (first_tiles[rows + 1] <= first + width) | (rows == rows[0])
        tiles = first + jnp.arange(width)
        owners, at, exists = read_tiles(bounds, lists.starts, lists.lengths, tiles)
        owner, arcs = pick(lists.rows, owners), pick(lists.arcs, owners)
        columns, amounts, kinds = (pick(part, at) for part in entries)
        columns = jnp.where(exists, columns, -1)
        starts, stops = ((pick(first_tiles, x) - first).clip(0, width) for x in (owner, owner + 1))
        firsts = first_equals(columns, starts, stops)
        odds = gathered_at(firsts, _said(pair, terms, arcs, amounts, kinds), ODDS_UNIT)
        odds += _node_odds(pair, terms, matching, owner, columns)
        turns = TILE * (jnp.arange(width) - starts)[:, None] + jnp.arange(TILE)
        rated = is_first(firsts) | (turns < slots) & (columns >= 0)
        lines = jnp.where(rated, (pick(places, owner) - done)[:, None], height)
        best = _best(lines, turns, columns, odds, (height, slots))
        found = found.at[jnp.where(taken, rows, n1)].set(best, mode="drop")
        return done + taken.sum(), found

    start = jnp.int32(0), jnp.where(g.real[:, None], matching.candidates, -1)
    _, found = jax.lax.while_loop(lambda state: state[0] <= places[-1], batch, start)
    return jnp.where(pinned >= 0, jnp.where(jnp.arange(slots) == 0, pinned, -1), found)


def _lists(
    pair: Pair, terms: Terms, matching: Matching, seeking: Bool[Array, " n1"]
) -> tuple[Entries, Lists]:
    g, scores, nodes = pair.g, pair.affinity, jnp.arange(pair.g.n)
    own = jnp.hstack([matching.candidates, terms.offers])
    discounts = matching.rivalry - matching.prices[matching.candidates]
    discounts = jnp.pad(discounts, ((0, 0), (0, terms.offers.shape[1])))
    indptr, reached = _reached(pair, terms, matching)
    entries = Entries(
        jnp.concatenate([own.ravel(), scores.columns, reached.columns]),
        jnp.concatenate([discounts.ravel(), terms.score_odds, reached.amounts]),
        jnp.pad(reached.kinds, (before := own.size + len(scores.columns), 0)),
    )
    arcs, firsts, none = jnp.arange(len(g.heads)), g.indptr[:-1] + 2 * nodes, jnp.full(g.n, -1)
    order = jnp.concatenate([firsts, firsts + 1, arcs + 2 * g.tails + 2])
    starts, lengths, rows, arcs = (
        jnp.zeros_like(order).at[order].set(jnp.concatenate(parts), unique_indices=True)
        for parts in (
            (own.shape[1] * nodes, own.size + scores.indptr[:-1], before + indptr[g.heads]),
            (jnp.full(g.n, own.shape[1]), jnp.diff(scores.indptr), jnp.diff(indptr)[g.heads]),
            (nodes, nodes, g.tails),
            (none, none, arcs),
        )
    )
    lengths *= seeking[rows]
    # Only the leaves of a vast hub could read more tiles than an int32 counts.
    countable = (lengths / TILE + 1).sum() < _MOST_TILES_IN_ALL
    lengths = jnp.where(countable, lengths, lengths.clip(max=_MOST_TILES_IN_ALL // len(order)))
    return entries, Lists(starts, lengths, rows, arcs)


def _reached(pair: Pair, terms: Terms, matching: Matching) -> tuple[Int32[Array, "n1+1"], Entries]:
    """The columns beside each row's candidates, each once. The likeliest arc gives the kind."""
    h, slots = pair.h, matching.chances.shape[1]
    targets, chances = voices_of(matching.candidates, matching.chances, h.n)
    room, lengths = (len(h.heads) // TILE + h.n) * max(slots // 4, 1), h.degrees[targets]
    # Where there is no room for all, the faintest candidates are left out.
    bars = 2.0 ** -jnp.arange(1, 12)
    needed = jax.lax.map(lambda bar: (-(-lengths // TILE) * (chances > bar)).sum(), bars)
    lengths = (lengths * (chances > jnp.where(needed <= room, bars, 0.5).min())).ravel()
    bounds = tile_bounds(lengths)
    owners, arcs, exists = read_tiles(bounds, h.indptr[targets].ravel(), lengths, jnp.arange(room))
    rows, first_tiles = owners // targets.shape[1], bounds[:: targets.shape[1]].clip(max=room)
    columns = jnp.where(exists, pick(h.heads, arcs), -1)
    firsts = first_equals(columns, pick(first_tiles, rows), pick(first_tiles, rows + 1))
    pulls = pick(chances.ravel(), owners)[:, None] * pick(terms.h_telling, arcs)
    unit = _PULL_UNIT * terms.h_telling.max()
    found = columns, gathered_at(firsts, pulls, unit), pick(h.kinds, arcs)
    kept = is_first(firsts).ravel()
    counts = jnp.cumulative_sum(kept, dtype=jnp.int32, include_initial=True)
    places = jnp.where(kept, counts[:-1], len(kept))
    packed = (jnp.zeros(x.size, x.dtype).at[places].set(x.ravel(), mode="drop") for x in found)
    return counts[TILE * first_tiles], Entries._make(packed)


def _said(
    pair: Pair,
    terms: Terms,
    arcs: Int32[Array, " tiles"],
    amounts: Float32[Array, "tiles width"],
    kinds: Int32[Array, "tiles width"],
) -> Float32[Array, "tiles width"]:
    """The log odds that each entry adds to its column."""
    g, own, arcs = pair.g, arcs[:, None] < 0, arcs[:, None].clip(0)
    table = terms.table[0, 0]
    if terms.table.size > 1:
        table = pick(terms.table, pick(g.kinds, pick(g.reverse, arcs)), kinds)
    weights = terms.edge_weights[0] + terms.edge_weights[1] * pick(terms.g_novelty, arcs) ** 2
    pulls = amounts * table * pick(terms.g_telling, arcs)
    return jnp.where(own, amounts, weights * jnp.log(1 + pulls))


def _node_odds(
    pair: Pair,
    terms: Terms,
    matching: Matching,
    rows: Int32[Array, " tiles"],
    columns: Int32[Array, "tiles width"],
) -> Float32[Array, "tiles width"]:
    columns = columns.clip(0)
    colors = pick(pair.g.colors, rows)[:, None].clip(0), pick(pair.h.colors, columns)
    odds = pick(terms.column_odds, columns) + pick(matching.prices, columns)
    odds += pick(terms.color_odds, *colors) + dots(pick(terms.left, rows), terms.right, columns)
    return odds + tie_breaker(rows[:, None].astype(jnp.uint32), columns.astype(jnp.uint32))


def _best(
    lines: Int32[Array, "*shape"],
    turns: Int32[Array, "*shape"],
    columns: Int32[Array, "*shape"],
    odds: Float32[Array, "*shape"],
    shape: tuple[int, int],
) -> Int32[Array, "height slots"]:
    """The best columns of each line. A long one is first thinned out in heats of equal number.

    The present candidates come first and meet nobody, so a good column that loses its heat to a
    better one gets in a round later.
    """
    (height, slots), heats = shape, _HEATS_A_SLOT * shape[1]
    turns = jnp.where(turns < slots, turns, slots + (turns - slots) % (heats - slots))
    cells = lines.clip(0, height) * heats + turns
    tops = jnp.full(height * heats, BARRED).at[cells].max(odds, mode="drop")
    cells = jnp.where(pick(tops, cells.clip(max=len(tops) - 1)) == odds, cells, len(tops))
    winners = jnp.full(len(tops), -1).at[cells].max(columns, mode="drop")
    values, places = jax.lax.top_k(tops.reshape(-1, heats), slots)
    found = jnp.take_along_axis(winners.reshape(-1, heats), places, axis=1)
    return jnp.where(values > BARRED / 2, found, -1)
