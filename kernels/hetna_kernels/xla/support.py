"""What the neighbors of each row say of its candidates, by gathers of fixed width."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float32, Int32

from hetna_kernels.matching import FAINT, Matching, Support, Terms, chances_of
from hetna_kernels.pair import Pair, Side
from hetna_kernels.xla.arcs import ArcFinder, sum_by_tail
from hetna_kernels.xla.lists import first_equals, gathered_at
from hetna_kernels.xla.lookups import pick

ODDS_UNIT, _CHANCE_UNIT = 2.0**-11, 2.0**-14

Slots = Int32[Array, "n1 slots"]
PerSlot = Float32[Array, "n1 slots"]
PerArc = Float32[Array, "arcs slots"]


def weigh(pair: Pair, terms: Terms, matching: Matching, candidates: Slots) -> Support:
    g, h = pair.g, pair.h
    heard = chances_of(jnp, matching.beliefs[g.heads] - matching.echoes[g.reverse])
    targets, chances = voices_of(matching.candidates[g.heads], heard, h.n)
    homes, at_home = voices_of(matching.candidates, matching.chances, h.n)
    arc_of = ArcFinder(h)
    ways_home = arc_of(homes[:, :1], candidates)
    voices = targets, chances, _wanted(g, targets, chances)

    def listen(arcs: Int32[Array, " arcs"], count: int) -> list[PerArc]:
        """The mass, pull, crowd and novelty, summed over the first `count` voices."""
        rows, kinds = g.tails[arcs], g.kinds[g.reverse[arcs]][:, None]
        ours, way_home, home = candidates[rows], ways_home[rows], at_home[rows, :1]

        def add(sums: list[PerArc], voice: list[Array]) -> tuple[list[PerArc], None]:
            theirs, chance, wanted = (x[:, None] for x in voice)
            # If u took its neighbor's place, the neighbor would take that of u.
            swaps = (theirs == ours) & (way_home >= 0)
            under = jnp.where(swaps, way_home, arc_of(theirs, ours))
            mass, under = chance * jnp.where(swaps, home, under >= 0), jnp.maximum(under, 0)
            table = terms.table[0, 0]
            if terms.table.size > 1:
                table = pick(terms.table, kinds, pick(h.kinds, under))
            telling, novelty = pick(terms.h_telling, under), pick(terms.h_novelty, under)
            parts = mass, mass * (table * telling), mass * (~swaps * wanted), mass * novelty
            return list(map(jnp.add, sums, parts)), None

        none = [jnp.zeros(ours.shape, jnp.float32)] * 4
        return jax.lax.scan(add, none, [x[arcs, :count].T for x in voices])[0]

    # Most neighbors have one candidate worth hearing. The others are heard again, in batches.
    n_arcs, height = len(g.heads), -(-len(g.heads) // targets.shape[1])
    torn = (chances[:, 1:] > 0).any(axis=1) & ~terms.settled[g.tails]
    (queue,) = jnp.nonzero(torn, size=n_arcs + height, fill_value=n_arcs)

    def batch(turn: Array, sums: list[PerArc]) -> list[PerArc]:
        arcs = jax.lax.dynamic_slice_in_dim(queue, turn * height, height)
        fuller = listen(arcs, targets.shape[1])
        return [x.at[arcs].set(y, mode="drop") for x, y in zip(sums, fuller, strict=True)]

    first = listen(jnp.arange(n_arcs), 1)
    mass, pull, crowd, novelty = jax.lax.fori_loop(0, -(-torn.sum() // height), batch, first)
    mass = jnp.maximum(mass, 1e-12)
    # Neighbors that all want one node of h can conserve one edge between them.
    sharing = jnp.maximum(crowd / mass**2, jnp.exp(-terms.linearity[:, None] * jnp.log(mass)))
    odds = jnp.log1p(pull * terms.g_telling[:, None] * sharing) / sharing
    novel = odds * terms.g_novelty[:, None] * novelty / mass
    echoes = terms.echo_weights[0] * odds + terms.echo_weights[1] * novel
    echoes *= (g.real_arcs & (terms.pinned < 0)[g.tails])[:, None]
    sums = jnp.stack([sum_by_tail(g, x, ODDS_UNIT) for x in (odds, novel)])
    return Support(
        sums * ~terms.settled[:, None],
        jnp.where(terms.settled[g.tails, None], matching.echoes, echoes),
        heard.sum(axis=1) * g.real_arcs,
    )


def voices_of(
    candidates: Slots, chances: PerSlot, n2: int
) -> tuple[Int32[Array, "n1 voices"], Float32[Array, "n1 voices"]]:
    """The likelier half, which holds nearly all the chance. Faint ones point at a padding node."""
    slots = chances.shape[1]
    chances, places = jax.lax.top_k(chances, slots // 2)
    heard, targets = chances > FAINT / slots, jnp.take_along_axis(candidates, places, 1)
    return jnp.where(heard, targets, n2 - 1), chances * heard


def _wanted(
    g: Side, targets: Int32[Array, "arcs voices"], chances: Float32[Array, "arcs voices"]
) -> Float32[Array, "arcs voices"]:
    """How much of each target the neighbors of an arc's tail hold together."""
    keys = jnp.where(chances > 0, targets, -1)
    firsts = first_equals(keys, g.indptr[g.tails], g.indptr[g.tails + 1])
    sums = pick(gathered_at(firsts, chances, _CHANCE_UNIT).ravel(), firsts.clip(0))
    return jnp.where(firsts >= 0, sums, chances)
