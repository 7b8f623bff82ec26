"""MAGNA++'s generations. The population is one array, with its rows sharded over the devices."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, Float32, Int32, Int64, UInt32

from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.objective import Goal, Landscape, objective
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
from hetna_kernels.xla.tallies import Terrain, tally, terrain_of

# A CPU is fastest on a chunk that stays in its cache.
_CHUNK_CELLS = {"cpu": 1 << 17}
_ACCELERATOR_CHUNK_CELLS = 1 << 26
# Two numbers of this many bits fit in one word, and are read at once.
_MOST_PACKED_BITS = 15

Couples = tuple[Int32[Array, "children 2"], UInt32[Array, " children"]]
"""The rows of each child's parents, and its seed."""
Brood = tuple[Int32[Array, "rows nodes"], Float32[Array, " rows"]]
"""Alignments and their fitness."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Habitat:
    terrain: Terrain
    goal: Goal
    size: int = field(metadata={"static": True})
    """The number of members. Rows beyond it only even out the devices' shares."""
    chunk: int = field(metadata={"static": True})
    mesh: Mesh = field(metadata={"static": True})


class Population(NamedTuple):
    habitat: Habitat
    members: Int32[Array, "rows nodes"]
    fitness: Float32[Array, " rows"]


def populate(
    landscape: Landscape, goal: Goal, members: Int32[np.ndarray, "members nodes"]
) -> Population:
    mesh, affinity = all_devices(), landscape.affinity
    cells = len(landscape.g.indices) + (
        landscape.g.n if affinity.table.size else affinity.left.size
    )
    chunk = max(1, _CHUNK_CELLS.get(jax.default_backend(), _ACCELERATOR_CHUNK_CELLS) // cells)
    goal = Goal(*(part.astype(np.float32) for part in goal))
    habitat = copied(Habitat(terrain_of(landscape), goal, len(members), chunk, mesh), mesh)
    rows = dealt(members, mesh)
    return Population(habitat, rows, rate_members(habitat, rows))


def next_generation(population: Population, n_children: int, seed: int) -> Population:
    """Children take the places of the worst members. The old population is used up."""
    habitat, members, fitness = population
    calls = calls_at_once(habitat.mesh)
    shares = choose_couples(habitat, fitness, np.uint32(seed), n_children, calls)
    broods = thread_map(lambda share: jax.block_until_ready(breed(habitat, members, share)), shares)
    return Population(habitat, *replace_worst(*population, broods, n_children))


def fittest(population: Population) -> tuple[float, Int32[np.ndarray, " nodes"]]:
    value, member = jax.device_get(best_member(*population))
    return float(value), member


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


@jax.jit
def rate_members(habitat: Habitat, members: Int32[Array, "rows nodes"]) -> Float32[Array, " rows"]:
    def rate(habitat: Habitat, members: Array) -> Array:
        return _in_chunks(partial(_fitness, habitat), members, habitat.chunk)

    return on_each_device(rate, habitat.mesh, habitat, members)


@jax.jit
def best_member(habitat: Habitat, members: Array, fitness: Array) -> tuple[Array, Array]:
    best = fitness[: habitat.size].argmax()
    return fitness[best], members[best]


@partial(jax.jit, static_argnames=("n_children", "calls"))
def choose_couples(
    habitat: Habitat, fitness: Array, seed: Array, n_children: int, calls: int
) -> list[Couples]:
    """An even share for each call and each device."""
    choosing, crossing = jax.random.split(jax.random.key(seed))
    # Drawn before the padding, so that the number of devices and cores changes nothing.
    weights = fitness[: habitat.size] + 1
    parents = jax.random.choice(choosing, habitat.size, (n_children, 2), p=weights)
    seeds = jax.random.bits(crossing, (n_children,), jnp.uint32)
    rows = jnp.arange(n_children + -n_children % (calls * habitat.mesh.size))
    return [(parents[at], seeds[at]) for at in rows.clip(max=n_children - 1).reshape(calls, -1)]


@partial(jax.jit, compiler_options=UNSHARED_STEPS)
def breed(habitat: Habitat, members: Array, couples: Couples) -> Brood:
    def raise_children(habitat: Habitat, couples: tuple[Array, Array]) -> Brood:
        def raise_one(couple: tuple[Array, Array]) -> tuple[Array, Array]:
            child = _midpoint(*couple)
            return child, _fitness(habitat, child)

        return _in_chunks(raise_one, couples, habitat.chunk)

    return on_each_device(raise_children, habitat.mesh, habitat, (members[couples[0]], couples[1]))


@partial(jax.jit, static_argnames="n_children", donate_argnames=("members", "fitness"))
def replace_worst(
    habitat: Habitat, members: Array, fitness: Array, broods: list[Brood], n_children: int
) -> Brood:
    children, scores = (jnp.concatenate(parts)[:n_children] for parts in zip(*broods, strict=True))
    worst = jnp.argsort(fitness[: habitat.size])[:n_children]
    renewed = members.at[worst].set(children), fitness.at[worst].set(scores)
    return jax.lax.with_sharding_constraint(renewed, rows_on(habitat.mesh))


def _in_chunks(work: Any, rows: Any, most: int) -> Any:
    """`work` on each row. The chunks are made even, as a ragged last one would compile again."""
    count = len(jax.tree.leaves(rows)[0])
    n_chunks = -(-count // most)
    places = jnp.arange(n_chunks * -(-count // n_chunks)).reshape(n_chunks, -1).clip(max=count - 1)
    done = jax.lax.map(lambda at: jax.vmap(work)(jax.tree.map(lambda x: pick(x, at), rows)), places)
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:])[:count], done)


def _fitness(habitat: Habitat, member: Int32[Array, " nodes"]) -> Float32[Array, ""]:
    return objective(habitat.goal, tally(habitat.terrain, habitat.goal.worths, member))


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
