"""WAVE's seed-and-extend loop. Neighbor lists are read a window at a time, so hubs pad nothing."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float32, Int32

from hetna_kernels.pair import Pair
from hetna_kernels.sizes import padded, size_class
from hetna_kernels.wavefront import Front, Voting
from hetna_kernels.xla.lookups import pair_similarity, pick

_WINDOW = 16
State = TypeVar("State")
TracedFront = Any
"""A `Front` of JAX arrays."""


class Prepared(NamedTuple):
    pair: Pair
    voting: Voting
    """Padded like the pair. There is room for as many sets of twins as nodes."""
    longest_row: int
    """Of the sparse part of the similarity."""


def prepare(pair: Pair, voting: Voting) -> Prepared:
    pair, longest = pair.padded(), int(np.diff(pair.affinity.indptr).max())
    voting = Voting(voting.vote_weights, *(padded(x, pair.g.n, -1) for x in voting[1:]))
    return Prepared(
        jax.device_put(pair), jax.device_put(voting), longest and size_class(longest, 2)
    )


def best_targets(
    prepared: Prepared, sources: Int32[np.ndarray, " rows"]
) -> tuple[Float32[np.ndarray, " rows"], Int32[np.ndarray, " rows"]]:
    wide = padded(sources, size_class(len(sources), 4))
    values, targets = jax.device_get(row_maxima(prepared.pair, wide, prepared.longest_row))
    return values[: len(sources)], targets[: len(sources)]


def extend(prepared: Prepared, front: Front, steps: int) -> Front:
    (pair, voting, longest_row), n1 = prepared, len(front.images)
    offers = np.arange(len(front.offers))
    offers[n1:] += pair.g.n - n1
    places = *(np.arange(len(part)) for part in front[:4]), offers, offers, offers
    lengths = pair.g.n, pair.h.n, pair.g.n, pair.g.n, *[2 * pair.g.n] * 3
    wide = Front(*(np.full(n, -1, part.dtype) for n, part in zip(lengths, front, strict=True)))
    for table, at, part in zip(wide, places, front, strict=True):
        table[at] = part
    wide = jax.device_get(extend_front(pair, voting, wide, steps, longest_row))
    return Front(*(table[at] for table, at in zip(wide, places, strict=True)))


@partial(jax.jit, static_argnames="longest_row")
def row_maxima(
    pair: Pair, sources: Int32[Array, " rows"], longest_row: int
) -> tuple[Float32[Array, " rows"], Int32[Array, " rows"]]:
    return jax.vmap(lambda x: _most_similar(pair, longest_row, x, True))(sources)


@partial(jax.jit, static_argnames="longest_row")
def extend_front(
    pair: Pair, voting: Voting, front: TracedFront, steps: int, longest_row: int
) -> Front:
    n1 = pair.g.n

    def step(state: tuple[TracedFront, Array, Array, Array]) -> tuple[Front, Array, Array, Array]:
        front, offer, turn, done = state
        x = jax.lax.while_loop(
            lambda x: (x >= 0) & (front.images[x] >= 0),
            lambda x: voting.next_twins[x],
            front.offer_sources[offer],
        )
        y = front.offer_targets[offer]
        exact = (x >= 0) & (y >= 0) & (front.sources[y] < 0)
        ways = (
            lambda: (jnp.where(exact & (offer >= n1), front.offers[offer], -1), y),
            lambda: _most_voted(pair, voting, front, x),
            lambda: _most_similar(pair, longest_row, x, front.sources < 0),
        )
        value, target = jax.lax.switch(jnp.where(exact | (x < 0), 0, 1 + (offer >= n1)), ways)
        front = front._replace(
            offers=front.offers.at[offer].set(value),
            offer_sources=front.offer_sources.at[offer].set(x),
            offer_targets=front.offer_targets.at[offer].set(target),
        )
        front = _take(pair, voting, front, x, y, turn, exact)
        return front, _highest(front.offers)[1], turn + exact, done + 1

    start = front, _highest(front.offers)[1], (front.images >= 0).sum(dtype=jnp.int32), jnp.int32(0)
    return jax.lax.while_loop(lambda s: (s[3] < steps) & (s[0].offers[s[1]] >= 0), step, start)[0]


def _highest(values: Float32[Array, " n"]) -> tuple[Array, Array]:
    """Two plain reductions are faster than one `argmax`."""
    top = values.max()
    places = jnp.arange(len(values), dtype=jnp.int32)
    return top, jnp.where(values == top, places, len(values) - 1).min()


def _windows(
    start: Array, stop: Array, visit: Callable[[Array, Array, State], State], state: State
) -> State:
    """Call `visit(places, inside, state)` over `range(start, stop)`."""

    def window(number: Array, state: State) -> State:
        places = start + number * _WINDOW + jnp.arange(_WINDOW, dtype=jnp.int32)
        return visit(jnp.minimum(places, stop - 1), places < stop, state)

    return jax.lax.fori_loop(0, (stop - start + _WINDOW - 1) // _WINDOW, window, state)


def _most_similar(
    pair: Pair, longest_row: int, x: Array, free: Array | bool
) -> tuple[Array, Array]:
    affinity = pair.affinity
    row = jnp.matmul(affinity.right, affinity.left[x], precision="highest")
    if longest_row:
        entries = affinity.indptr[x] + jnp.arange(longest_row)
        inside = entries < affinity.indptr[x + 1]
        row = row.at[affinity.columns[entries]].add(inside * affinity.values[entries])
    return _highest(jnp.where(free & (pair.h.colors == pair.g.colors[x]), row.clip(0, 1), -1))


def _most_voted(pair: Pair, voting: Voting, front: Front, x: Array) -> tuple[Array, Array]:
    """votes[y] gathers the number of voters for (x, y) and the sum of their similarities."""
    g, h = pair.g, pair.h

    def hear(arc: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        voter = g.heads[arc]

        def count(h_arcs: Array, inside: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
            votes, voted, found = state
            y = pick(h.heads, h_arcs)
            weights = pick(voting.vote_weights[g.kinds[arc]], pick(h.kinds, h_arcs))
            weights *= inside & (pick(h.colors, y) == g.colors[x]) & (pick(front.sources, y) < 0)
            votes = votes.at[y].add(weights[:, None] * jnp.array([1, front.similarities[voter]]))
            fresh = (weights > 0) & (votes[y, 0] == weights)
            places = jnp.where(fresh, found + fresh.cumsum() - 1, h.n)
            return votes, voted.at[places].set(y, mode="drop"), found + fresh.sum(dtype=jnp.int32)

        image = front.images[voter]
        # An unaligned neighbor's image is -1, which makes this range empty.
        return _windows(h.indptr[image], h.indptr[image + 1], count, state)

    blank = jnp.zeros((h.n, 2), jnp.float32), jnp.zeros(h.n, jnp.int32), jnp.int32(0)
    votes, voted, found = jax.lax.fori_loop(g.indptr[x], g.indptr[x + 1], hear, blank)

    def compare(places: Array, _: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        y = pick(voted, places)
        similarities = pair_similarity(pair.affinity, x, y)
        value, place = _highest(votes[y, 1] + (votes[y, 0] + 1) * similarities)
        return jnp.maximum(value, best[0]), jnp.where(value > best[0], y[place], best[1])

    return _windows(jnp.int32(0), found, compare, (jnp.float32(-1), jnp.int32(-1)))


def _take(
    pair: Pair, voting: Voting, front: TracedFront, x: Array, y: Array, turn: Array, really: Array
) -> TracedFront:
    """Align (x, y) if `really`. Otherwise every write falls outside its array."""
    g, outside = pair.g, len(front.offers) + pair.h.n
    similarity = pair_similarity(pair.affinity, jnp.maximum(x, 0), jnp.maximum(y, 0))
    source, target = jnp.where(really, x, outside), jnp.where(really, y, outside)
    images = front.images.at[source].set(y, mode="drop")

    def raise_offers(arcs: Array, inside: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        offers, targets = state
        near = pick(g.heads, arcs)
        ceilings = pick(offers, g.n + pick(voting.twin_sets, near))
        open_ = inside & (images[near] < 0) & (voting.anchors[near] < 0) & (ceilings >= 0)
        bounds = jnp.maximum(pick(offers, near), ceilings) + similarity + ceilings
        near = jnp.where(open_, near, outside)
        return offers.at[near].set(bounds, mode="drop"), targets.at[near].set(-1, mode="drop")

    offers = front.offers.at[source].set(-1, mode="drop")
    offers, targets = _windows(
        g.indptr[x], really * g.indptr[x + 1], raise_offers, (offers, front.offer_targets)
    )
    return front._replace(
        images=images,
        sources=front.sources.at[target].set(x, mode="drop"),
        similarities=front.similarities.at[source].set(similarity, mode="drop"),
        turns=front.turns.at[source].set(turn, mode="drop"),
        offers=offers,
        offer_targets=targets,
    )
