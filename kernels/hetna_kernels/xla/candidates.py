"""The matching step on a few candidates a row, in dense blocks and gathers of fixed width."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float32, Int32

from hetna_kernels.matching import (
    BARRED,
    EXCHANGES,
    FAINT,
    FLOOR,
    Matching,
    Support,
    Terms,
    chances_of,
    tie_breaker,
)
from hetna_kernels.pair import Pair, Side
from hetna_kernels.xla.arcs import ArcFinder, arcs_into, fits_a_table, sum_by_tail
from hetna_kernels.xla.lookups import pick, stored

BLOCK_CELLS = {"cpu": 1 << 22, "accelerator": 1 << 26}
_ODDS_UNIT, _CHANCE_UNIT = 2.0**-11, 2.0**-14

Slots = Int32[Array, "n1 slots"]
PerSlot = Float32[Array, "n1 slots"]
PerArc = Float32[Array, "arcs slots"]


def propose(pair: Pair, terms: Terms, matching: Matching) -> Slots:
    """All columns are rated, a block at a time. A neighbor's likeliest arc gives the kind."""
    g, h, (n1, slots), n2 = pair.g, pair.h, matching.candidates.shape, pair.h.n
    width = _block_width(len(g.heads), n2)
    targets, chances = _voices(matching.candidates, matching.chances, n2)
    rows, kinds = jnp.arange(n1)[:, None], g.kinds[g.reverse]
    weights = terms.edge_weights[0] + terms.edge_weights[1] * terms.g_novelty**2
    discounts = matching.rivalry - matching.prices[matching.candidates]
    real_entries = jnp.arange(len(pair.affinity.rows)) < pair.affinity.indptr[-1]

    def block(best: tuple[Array, Array], first: Array) -> tuple[tuple[Array, Array], None]:
        columns = first + jnp.arange(width, dtype=jnp.int32)
        inside, arcs = jnp.minimum(columns, n2 - 1), arcs_into(h, first, width)
        telling = stored(jnp.where(arcs >= 0, terms.h_telling[arcs], 0))
        pulls = sum(
            chance[:, None] * pick(telling, target)
            for target, chance in zip(targets.T, chances.T, strict=True)
        )
        table = terms.table[0, 0]
        if terms.table.size > 1:
            theirs, arc_kinds = jnp.zeros((n1, width), jnp.int32), h.kinds[arcs]
            for target in targets.T[::-1]:
                theirs = jnp.where(pick(arcs, target) >= 0, pick(arc_kinds, target), theirs)
            table = pick(terms.table, kinds[:, None], pick(stored(theirs), g.heads))
        pulls = pick(stored(jnp.asarray(pulls)), g.heads) * table * terms.g_telling[:, None]
        odds = sum_by_tail(g, weights[:, None] * jnp.log(1 + pulls), _ODDS_UNIT)

        def laid_out(rows: Array, places: Array, values: Array | float) -> Array:
            places = jnp.where(places >= first, places - first, width)
            blank = jnp.full((n1, width), jnp.nan, jnp.float32)
            return blank.at[rows, places].set(values, mode="drop")

        suggested = (odds > 0) | (laid_out(rows, terms.offers, 0.0) == 0)
        for extra in (
            laid_out(rows, matching.candidates, discounts),
            laid_out(
                pair.affinity.rows,
                jnp.where(real_entries, pair.affinity.columns, -1),
                terms.score_odds,
            ),
        ):
            suggested, odds = suggested | ~jnp.isnan(extra), odds + jnp.nan_to_num(extra)
        odds += (terms.column_odds + matching.prices)[inside] + terms.left @ terms.right[inside].T
        odds += terms.color_odds[g.colors[:, None], h.colors[inside]]
        odds += tie_breaker(rows.astype(jnp.uint32), columns.astype(jnp.uint32)).astype(jnp.float32)
        odds = jnp.where(suggested & (columns < n2), odds, BARRED)
        values, places = jax.lax.top_k(jnp.hstack([best[0], odds]), slots)
        kept = jnp.take_along_axis(best[1], jnp.minimum(places, slots - 1), axis=1)
        return (values, jnp.where(places < slots, kept, first + places - slots)), None

    none = jnp.full((n1, slots), BARRED / 2, jnp.float32), jnp.full((n1, slots), -1, jnp.int32)
    (_, found), _ = jax.lax.scan(block, none, jnp.arange(0, n2, width, dtype=jnp.int32))
    found = jnp.where(terms.settled[:, None], matching.candidates, found)
    pinned = terms.pinned[:, None]
    return jnp.where(pinned >= 0, jnp.where(jnp.arange(slots) == 0, pinned, -1), found)


def weigh(pair: Pair, terms: Terms, matching: Matching, candidates: Slots) -> Support:
    g, h = pair.g, pair.h
    heard = chances_of(jnp, matching.beliefs[g.heads] - matching.echoes[g.reverse])
    targets, chances = _voices(matching.candidates[g.heads], heard, h.n)
    homes, at_home = _voices(matching.candidates, matching.chances, h.n)
    arc_of = ArcFinder(h)
    ours, kinds = candidates[g.tails], g.kinds[g.reverse][:, None]
    way_home, at_home = arc_of(homes[:, :1], candidates)[g.tails], at_home[g.tails, :1]

    def listen(sums: list[PerArc], voice: list[Array]) -> tuple[list[PerArc], None]:
        theirs, chance, wanted = (x[:, None] for x in voice)
        # If u took its neighbor's place, the neighbor would take that of u.
        swaps = (theirs == ours) & (way_home >= 0)
        arcs = jnp.where(swaps, way_home, arc_of(theirs, ours))
        amounts, arcs = chance * jnp.where(swaps, at_home, arcs >= 0), jnp.maximum(arcs, 0)
        table = terms.table[0, 0]
        if terms.table.size > 1:
            table = pick(terms.table, kinds, pick(h.kinds, arcs))
        telling, novelty = pick(terms.h_telling, arcs), pick(terms.h_novelty, arcs)
        parts = amounts, amounts * (table * telling), amounts * (~swaps * wanted), amounts * novelty
        return list(map(jnp.add, sums, parts)), None

    voices = [targets.T, chances.T, _wanted(g, targets, chances, h.n).T]
    (mass, pull, crowd, novelty), _ = jax.lax.scan(listen, [0 * heard] * 4, voices)
    mass = jnp.maximum(mass, 1e-12)
    # Neighbors that all want one node of h can conserve one edge between them.
    sharing = jnp.maximum(crowd / mass**2, jnp.exp(-terms.linearity[:, None] * jnp.log(mass)))
    odds = jnp.log1p(pull * terms.g_telling[:, None] * sharing) / sharing
    novel = odds * terms.g_novelty[:, None] * novelty / mass
    echoes = terms.echo_weights[0] * odds + terms.echo_weights[1] * novel
    echoes *= (g.real_arcs & (terms.pinned < 0)[g.tails])[:, None]
    sums = jnp.stack([sum_by_tail(g, x, _ODDS_UNIT) for x in (odds, novel)])
    return Support(
        sums * ~terms.settled[:, None],
        jnp.where(terms.settled[g.tails, None], matching.echoes, echoes),
        heard.sum(axis=1) * g.real_arcs,
    )


def compete(
    candidates: Slots, logits: PerSlot, rivalry: PerSlot, n2: int
) -> tuple[PerSlot, Float32[Array, " n2"]]:
    used, columns = candidates >= 0, jnp.maximum(candidates, 0)
    odds, free = (jnp.exp(jnp.maximum(x, 2 * FLOOR)) * used for x in (logits, rivalry))
    slots = jnp.arange(candidates.shape[1])

    def exchange(turn: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        free, bids, _ = state
        # The largest term of a sum is kept apart, so that leaving it out loses no digits.
        claims = odds * free
        top, first = claims.max(axis=1, keepdims=True), slots == claims.argmax(axis=1)[:, None]
        fresh = odds / (1 + (claims * ~first).sum(axis=1, keepdims=True) + (top - claims))
        bids = jnp.where(turn > 0, jnp.sqrt(fresh) * jnp.sqrt(bids), fresh)
        top = jnp.zeros(n2, jnp.float32).at[columns].max(bids)
        first = (bids == top[columns]) & used
        ties, rest = jax.ops.segment_sum(
            jnp.stack([first, bids * ~first], axis=-1).reshape(-1, 2), columns.ravel(), n2
        ).T
        rest = 1 + rest + jnp.maximum(ties - 1, 0) * top
        return 1 / (rest[columns] + (top[columns] - bids)), bids, rest + top

    free, _, demand = jax.lax.fori_loop(
        0, EXCHANGES, exchange, (free, odds, odds[0, :1].repeat(n2))
    )
    return jnp.log(jnp.maximum(free, 1e-37)) * used, -jnp.log(jnp.minimum(demand, 1e37))


def _block_width(arcs: int, n2: int) -> int:
    """Blocks are even, so that little of the last one is padding."""
    cells = BLOCK_CELLS["cpu" if jax.default_backend() == "cpu" else "accelerator"]
    blocks = math.ceil(n2 / max(cells // arcs, 64))
    return 16 * math.ceil(n2 / blocks / 16)


def _voices(
    candidates: Slots, chances: PerSlot, n2: int
) -> tuple[Int32[Array, "n1 voices"], Float32[Array, "n1 voices"]]:
    """The likelier half, which holds nearly all the chance. Faint ones point at a padding node."""
    slots = chances.shape[1]
    chances, places = jax.lax.top_k(chances, slots // 2)
    heard, targets = chances > FAINT / slots, jnp.take_along_axis(candidates, places, 1)
    return jnp.where(heard, targets, n2 - 1), chances * heard


def _wanted(
    g: Side, targets: Int32[Array, "arcs voices"], chances: Float32[Array, "arcs voices"], n2: int
) -> Float32[Array, "arcs voices"]:
    """How much of each target the neighbors of an arc's tail hold together."""
    groups, n_groups = g.tails[:, None] * n2 + targets, g.n * n2
    if not fits_a_table(n_groups):
        places = jnp.arange(n_groups := targets.size, dtype=jnp.int32)
        keys = g.tails.repeat(targets.shape[1]), targets.ravel(), places
        tails, sorted_targets, order = jax.lax.sort(keys, num_keys=2)
        fresh = (jnp.diff(tails, prepend=-1) != 0) | (jnp.diff(sorted_targets, prepend=-1) != 0)
        groups = jnp.zeros_like(places).at[order].set(fresh.cumsum(dtype=jnp.int32) - 1)
    whole = jnp.round(chances.ravel() / _CHANCE_UNIT).astype(jnp.int32)
    sums = pick(jax.ops.segment_sum(whole, groups.ravel(), n_groups), groups)
    return sums.astype(jnp.float32).reshape(targets.shape) * _CHANCE_UNIT
