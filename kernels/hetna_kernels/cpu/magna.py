"""MAGNA++'s generations, with the children shared out among threads."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float64, Int32, Int64, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import kernel
from hetna_kernels.cpu.tallies import below, draw, tally
from hetna_kernels.cpu.threads import thread_count, thread_ranges
from hetna_kernels.objective import Goal, objective
from hetna_kernels.pair import Pair

_PIECE_CELLS = 1 << 20


class Population(NamedTuple):
    pair: Pair
    goal: Goal
    members: Int32[np.ndarray, "members nodes"]
    fitness: Float64[np.ndarray, " members"]


def populate(
    pair: Pair, goals: Goal, members: Int32[np.ndarray, "members nodes"]
) -> list[Population]:
    pair = pair.with_lookups(entry_bits=1)

    def rated(goal: Goal, own: Int32[np.ndarray, "members nodes"]) -> Population:
        population = Population(pair, goal, own, np.empty(0))
        pieces = thread_ranges(
            lambda start, stop: _fitness(population, own[start:stop]), len(own), _pieces(own)
        )
        return population._replace(fitness=np.concatenate(pieces))

    items = enumerate(zip(*goals, strict=True))
    return [rated(Goal(*goal), members.copy() if item else members) for item, goal in items]


def next_generation(populations: list[Population], n_children: int, seed: int) -> list[Population]:
    for population in populations:
        _renew(population, n_children, np.random.default_rng(seed))
    return populations


def _renew(population: Population, n_children: int, rng: np.random.Generator) -> None:
    members, fitness = population.members, population.fitness
    parents = rng.choice(len(members), (n_children, 2), p=(fitness + 1) / (fitness + 1).sum())
    seeds = rng.integers(1 << 32, size=n_children, dtype=np.uint32)
    worst = np.argsort(fitness, kind="stable")[:n_children]

    def breed(start: int, stop: int) -> tuple[np.ndarray, ...]:
        children = midpoints(members, parents[start:stop], seeds[start:stop])
        return worst[start:stop], children, _fitness(population, children)

    for places, children, scores in thread_ranges(breed, n_children, _pieces(members[:n_children])):
        members[places], fitness[places] = children, scores


def fittest(
    populations: list[Population],
) -> tuple[Float64[np.ndarray, " items"], Int32[np.ndarray, "items nodes"]]:
    values = np.array([one.fitness.max() for one in populations])
    return values, np.array([one.members[one.fitness.argmax()] for one in populations])


def midpoints(
    members: Int32[np.ndarray, "members nodes"],
    parents: Int64[np.ndarray, "children 2"],
    seeds: UInt32[np.ndarray, " children"],
) -> Int32[np.ndarray, "children nodes"]:
    """For each pair of parents, a permutation half of the transpositions from one to the other."""
    children = np.empty((len(parents), members.shape[1]), np.int32)
    _cross(members, parents, seeds, np.empty((3, members.shape[1]), np.uint32), children)
    return children


def _pieces(members: Int32[np.ndarray, "members nodes"]) -> int:
    threads = thread_count() if members.size > 1 << 14 else 1
    return threads * (1 + members.size // (threads * _PIECE_CELLS))


def _fitness(
    population: Population, members: Int32[np.ndarray, "members nodes"]
) -> Float64[np.ndarray, " members"]:
    tallies = tally(population.pair, population.goal.worths, members)
    return objective(population.goal, tallies)


@kernel
def _cross(
    members: np.ndarray,
    parents: np.ndarray,
    seeds: np.ndarray,
    scratch: np.ndarray,
    children: np.ndarray,
) -> None:
    sources, following, cycle, n = scratch[0], scratch[1], scratch[2], members.shape[1]
    for number in range(len(children)):
        p, q, child = members[parents[number, 0]], members[parents[number, 1]], children[number]
        state, random, _ = draw(uint64(seeds[number]))
        spare = np.int64(below(random, 2))
        for u in range(n):
            sources[uint32(p[u])], child[u] = u, p[u]
        for u in range(n):
            following[u] = sources[uint32(q[u])]
        for first in range(n):
            at, length = uint32(first), 0
            # A node that has been visited follows itself, like one on which the parents agree.
            while following[at] != at:
                cycle[length], length, after = at, length + 1, following[at]
                following[at] = at
                at = after
            if length:
                # A cycle is length - 1 transpositions. Odd ones are rounded up and down in turn.
                half, spare = divmod(length - 1 + spare, 2)
                state, random, _ = draw(state)
                place = np.int64(below(random, length))
                start = at = cycle[place]
                for _ in range(half):
                    child[at] = q[at]
                    place = place + 1 if place + 1 < length else np.int64(0)
                    at = cycle[uint32(place)]
                child[at] = p[start]
