"""MAGNA++'s generations. A batch's populations are one array, sharded over the devices by rows."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, Float32, Int32, Int64, UInt32

from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.objective import Goal, objective
from hetna_kernels.pair import Pair
from hetna_kernels.sizes import padded_permutations
from hetna_kernels.xla.batching import batched
from hetna_kernels.xla.devices import (
    UNSHARED_STEPS,
    all_devices,
    calls_at_once,
    copied,
    dealt,
    on_each_device,
    rows_on,
)
from hetna_kernels.xla.hashing import random_bits
from hetna_kernels.xla.lookups import pick
from hetna_kernels.xla.scores import pair_to_score
from hetna_kernels.xla.tallies import tally

# A CPU is fastest on a chunk that stays in its cache.
_CHUNK_CELLS = {"cpu": 1 << 17}
_ACCELERATOR_CHUNK_CELLS = 1 << 26
# Two numbers of this many bits fit in one word, and are read at once.
_MOST_PACKED_BITS = 15

Couples = tuple[Int32[Array, "children 2"], UInt32[Array, " children"]]
"""The rows of each child's parents, and its seed."""
Brood = tuple[Int32[Array, "rows nodes"], Float32[Array, " rows"]]
"""Alignments and their fitness."""


class Shape(NamedTuple):
    """What is fixed when the kernels compile."""

    items: int
    size: int
    """The members of each item. Rows beyond the last item only even out the devices' shares."""
    chunk: int
    mesh: Mesh


class Populations(NamedTuple):
    pair: Pair
    goals: Goal
    shape: Shape
    members: Int32[Array, "rows padded"]
    fitness: Float32[Array, " rows"]
    nodes: int


def populate(pair: Pair, goals: Goal, members: Int32[np.ndarray, "members nodes"]) -> Populations:
    mesh, pair, items = all_devices(), pair_to_score(pair), len(goals.shares)
    cells = len(pair.g.heads) + max(pair.g.n, pair.affinity.left.size)
    chunk = max(1, _CHUNK_CELLS.get(jax.default_backend(), _ACCELERATOR_CHUNK_CELLS) // cells)
    shape = Shape(items, len(members), chunk, mesh)
    rows = np.broadcast_to(padded_permutations(members, pair.g.n), (items, len(members), pair.g.n))
    rows = dealt(rows.reshape(-1, pair.g.n), mesh)
    pair, goals = copied((pair, Goal(*(part.astype(np.float32) for part in goals))), mesh)
    fitness = batched(rate_members, {"shape": shape}, pair=pair, goals=goals, members=rows)
    return Populations(pair, goals, shape, rows, fitness, members.shape[1])


def next_generation(populations: Populations, n_children: int, seed: int) -> Populations:
    pair, goals, shape, members, fitness, _ = populations
    brood = {"shape": shape, "n_children": n_children}
    shares = batched(
        choose_couples,
        brood | {"calls": calls_at_once(shape.mesh)},
        fitness=fitness,
        seed=np.uint32(seed),
    )
    children = partial(batched, breed, {"shape": shape}, pair=pair, goals=goals, members=members)
    broods = thread_map(lambda share: jax.block_until_ready(children(couples=share)), shares)
    members, fitness = batched(
        replace_worst, brood, members=members, fitness=fitness, broods=broods
    )
    return populations._replace(members=members, fitness=fitness)


def fittest(
    populations: Populations,
) -> tuple[Float32[np.ndarray, " items"], Int32[np.ndarray, "items nodes"]]:
    _, _, shape, members, fitness, nodes = populations
    values, best = jax.device_get(
        batched(best_members, {"shape": shape}, members=members, fitness=fitness)
    )
    return values, best[:, :nodes]


def midpoints(
    members: Int32[np.ndarray, "members nodes"],
    parents: Int64[np.ndarray, "children 2"],
    seeds: UInt32[np.ndarray, " children"],
) -> Int32[np.ndarray, "children nodes"]:
    """For each pair of parents, a permutation half of the transpositions from one to the other."""
    return np.asarray(cross_pairs(members[parents], seeds))


@jax.jit
def cross_pairs(
    parents: Int32[Array, "children 2 nodes"], seeds: UInt32[Array, " children"]
) -> Int32[Array, "children nodes"]:
    return jax.vmap(_midpoint)(parents, seeds)


@partial(jax.jit, static_argnames="shape")
def rate_members(
    pair: Pair, goals: Goal, shape: Shape, members: Int32[Array, "rows nodes"]
) -> Float32[Array, " rows"]:
    def rate(whole: tuple[Pair, Goal], rows: tuple[Array, Array]) -> Array:
        return _in_chunks(lambda row: _fitness(*whole, *row), rows, shape.chunk)

    items = (jnp.arange(len(members)) // shape.size).clip(max=shape.items - 1)
    return on_each_device(rate, shape.mesh, (pair, goals), (items, members))


@partial(jax.jit, static_argnames="shape")
def best_members(shape: Shape, members: Array, fitness: Array) -> tuple[Array, Array]:
    best = _by_item(shape, jnp.argmax, fitness)
    return fitness[best], members[best]


@partial(jax.jit, static_argnames=("shape", "n_children", "calls"))
def choose_couples(
    shape: Shape, fitness: Array, seed: Array, n_children: int, calls: int
) -> list[Couples]:
    """An even share for each call and each device. Every item draws the same numbers."""
    choosing, crossing = jax.random.split(jax.random.key(seed))
    # Drawn before the padding, so that the number of devices and cores changes nothing.
    parents = _by_item(
        shape,
        lambda own: jax.random.choice(choosing, shape.size, (n_children, 2), p=own + 1),
        fitness,
    ).reshape(-1, 2)
    seeds = jnp.tile(jax.random.bits(crossing, (n_children,), jnp.uint32), shape.items)
    rows = jnp.arange(len(seeds) + -len(seeds) % (calls * shape.mesh.size))
    return [(parents[at], seeds[at]) for at in rows.clip(max=len(seeds) - 1).reshape(calls, -1)]


@partial(jax.jit, static_argnames="shape", compiler_options=UNSHARED_STEPS)
def breed(pair: Pair, goals: Goal, shape: Shape, members: Array, couples: Couples) -> Brood:
    def raise_children(whole: tuple[Pair, Goal], rows: tuple[Array, Array, Array]) -> Brood:
        def raise_one(row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
            child = _midpoint(*row[1:])
            return child, _fitness(*whole, row[0], child)

        return _in_chunks(raise_one, rows, shape.chunk)

    parents, seeds = couples
    rows = parents[:, 0] // shape.size, members[parents], seeds
    return on_each_device(raise_children, shape.mesh, (pair, goals), rows)


@partial(jax.jit, static_argnames=("shape", "n_children"), donate_argnames=("members", "fitness"))
def replace_worst(
    shape: Shape, members: Array, fitness: Array, broods: list[Brood], n_children: int
) -> Brood:
    worst = _by_item(shape, lambda own: jnp.argsort(own)[:n_children], fitness).ravel()
    children, scores = (jnp.concatenate(parts)[: len(worst)] for parts in zip(*broods, strict=True))
    renewed = members.at[worst].set(children), fitness.at[worst].set(scores)
    return jax.lax.with_sharding_constraint(renewed, rows_on(shape.mesh))


def _by_item(shape: Shape, choose: Callable[[Array], Array], fitness: Array) -> Array:
    """The rows that `choose` picks from each item's own fitness."""
    own = fitness[: shape.items * shape.size].reshape(shape.items, shape.size)
    return jax.vmap(lambda item, own: item * shape.size + choose(own))(jnp.arange(shape.items), own)


def _in_chunks(work: Any, rows: Any, most: int) -> Any:
    """`work` on each row. The chunks are made even, as a ragged last one would compile again."""
    count = len(jax.tree.leaves(rows)[0])
    n_chunks = -(-count // most)
    places = jnp.arange(n_chunks * -(-count // n_chunks)).reshape(n_chunks, -1).clip(max=count - 1)
    done = jax.lax.map(lambda at: jax.vmap(work)(jax.tree.map(lambda x: pick(x, at), rows)), places)
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:])[:count], done)


def _fitness(
    pair: Pair, goals: Goal, item: Array, member: Int32[Array, " nodes"]
) -> Float32[Array, ""]:
    goal = jax.tree.map(lambda part: pick(part, item), goals)
    return objective(goal, tally(pair, goal.worths, member))


def _midpoint(parents: Int32[Array, "2 nodes"], seed: UInt32[Array, ""]) -> Int32[Array, " nodes"]:
    """Cycles are found by pointer doubling, in log n rounds with no walk along them.

    Each cycle's leader is its node of lowest random rank. The nodes just before the leader take
    their images from q, and the leader closes the gap.
    """
    (p, q), n = parents, parents.shape[1]
    nodes, width = jnp.arange(n, dtype=jnp.int32), max(1, (n - 1).bit_length())
    following = pick(jnp.zeros_like(p).at[p].set(nodes, unique_indices=True), q)
    draws = random_bits(seed, n + 1)
    ranks = (draws[:n] >> width << width) | nodes.astype(jnp.uint32)

    def double(level: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        lowest, distances, ahead = state
        beyond = pick(lowest, ahead)
        if width <= _MOST_PACKED_BITS:
            both = pick(distances << width | ahead, ahead)
            further, next_ahead = both >> width, both & (1 << width) - 1
        else:
            further, next_ahead = pick(distances, ahead), pick(ahead, ahead)
        distances = jnp.where(beyond < lowest, further + (1 << level), distances)
        return jnp.minimum(lowest, beyond), distances, next_ahead

    lowest, distances, _ = jax.lax.fori_loop(0, width, double, (ranks, 0 * nodes, following))
    leaders = (lowest & ((1 << width) - 1)).astype(jnp.int32)
    swaps = jnp.where(distances == 0, pick(distances, following), 0)
    # Cycles with an odd number of transpositions are rounded up and down in turn.
    spare = (swaps.cumsum() + (draws[n] & 1).astype(jnp.int32)) & 1
    halves = pick((swaps + 1 - spare) // 2, leaders)
    child = jnp.where(distances <= halves, q, p)
    return child.at[jnp.where(distances == halves, leaders, n)].set(p, mode="drop")
