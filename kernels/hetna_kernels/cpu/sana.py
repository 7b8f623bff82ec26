"""SANA's chains, one to a thread.

A move swaps the images of two nodes; where one of them is blank, that is SANA's change move.
Most moves are refused on a bound that comes from the nodes' sketches, and most others on one
that needs only a count of conserved edges.
"""

from math import log
from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Float64, Int32, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import find_entry, inlined, kernel, pair_similarity
from hetna_kernels.cpu.sketches import (
    WORDS,
    Sketches,
    blank_sketches,
    mark,
    marked,
    overlap,
    sketch_neighbors,
)
from hetna_kernels.cpu.tallies import Terrain, below, draw, edge_kind, linked, terrain_of
from hetna_kernels.cpu.threads import thread_count, thread_map
from hetna_kernels.graph import Graph
from hetna_kernels.objective import GUIDED_TRIES, Goal, Landscape

# What a chain keeps for each node u of g: the worth and number of its conserved edges, its
# similarity to its image and its number of aligned neighbors; and that number for node u of h.
_WORTH, _CONSERVED, _SIMILARITY, _G_LIVE, _H_LIVE = range(5)
_LEAST_LOG = -33 * log(2)


class Guide(NamedTuple):
    movable: Int32[np.ndarray, " movable"]
    block_starts: Int32[np.ndarray, " nodes"]
    block_sizes: Int32[np.ndarray, " nodes"]
    h_sketches: Sketches
    hidden: Int32[np.ndarray, " nodes"]


def prepare(landscape: Landscape) -> tuple[Terrain, Guide]:
    blocks = landscape.movable, landscape.block_starts, landscape.block_sizes
    return terrain_of(landscape), Guide(*blocks, *sketch_neighbors(landscape.h))


def default_chains(timed: bool) -> int:
    """Only a run that depends on the clock anyway may depend on the number of cores."""
    return thread_count() if timed else 2


def anneal(
    prepared: tuple[Terrain, Guide],
    goals: Goal,
    permutations: Int32[np.ndarray, "chains nodes"],
    temperatures: Float64[np.ndarray, " chains"],
    seeds: UInt32[np.ndarray, " chains"],
    moves: int,
    guided: float,
) -> tuple[
    Int32[np.ndarray, "chains nodes"],
    Float64[np.ndarray, "chains 5"],
    Float64[np.ndarray, " chains"],
]:
    """Try `moves` moves on each chain, a share `guided` of them toward a neighbor's image.

    Returns the new permutations, their tallies, and the objective that accepted moves gave up.
    """

    def run(chain: int) -> tuple[np.ndarray, np.ndarray, float]:
        images, tallies = permutations[chain].copy(), np.zeros(5)
        held, sketches = np.zeros((5, len(images)), np.float32), blank_sketches(len(images))
        state = images, np.empty_like(images), held, sketches, tallies
        goal = Goal(*(part[chain] for part in goals))
        settings = float(temperatures[chain]), np.uint64(seeds[chain]), int(moves), float(guided)
        return images, tallies, _anneal(*prepared, goal, *state, *settings)

    images, tallies, losses = zip(*thread_map(run, range(len(permutations))), strict=True)
    return np.array(images), np.array(tallies), np.array(losses)


@inlined
def _edge_part(goal: Goal, worth: float, conserved: float, g_edges: float, h_edges: float) -> float:
    """It never falls as `worth` or `conserved` rise, even past what is possible."""
    d = goal.divisor
    divisor = d[0] * worth + max(d[1] * conserved + d[2] * g_edges + d[3] * h_edges + d[4], 0.0)
    return goal.shares[0] * worth / divisor if divisor > 1e-6 and worth > 1e-6 else 0.0


@inlined
def _row(graph: Graph, node: np.uint32) -> tuple[np.uint64, np.uint64]:
    return uint64(graph.indptr[node]), uint64(graph.indptr[uint32(node + 1)])


@inlined
def _guided_target(
    terrain: Terrain, guide: Guide, images: np.ndarray, u: np.uint32, random: tuple[np.uint64, ...]
) -> int:
    """A node of u's block beside the image of one of u's neighbors, or -1."""
    (start, stop), h, target, tries = _row(terrain.g, u), terrain.h, -1, random[1]
    if start == stop:
        return -1
    near = uint32(terrain.g.indices[start + below(random[0], stop - start)])
    start, stop = _row(h, uint32(images[near]))
    if start == stop:
        return -1
    for _ in range(GUIDED_TRIES):
        found = h.indices[start + below(tries, stop - start)]
        usable = (uint32(found - guide.block_starts[u]) < guide.block_sizes[u]) & (
            found != images[u]
        )
        target = found if usable else target
        tries = uint64(uint32(tries * uint64(0x9E3779B1)))
    return target


@inlined
def _most_conserved(
    g: Graph, guide: Guide, sketches: Sketches, u: np.uint32, b: np.uint32
) -> np.int64:
    start, stop = _row(g, u)
    return min(overlap(sketches, u, guide.h_sketches, b) + guide.hidden[b], np.int64(stop - start))


@inlined
def _count_conserved(
    terrain: Terrain, images: np.ndarray, sketches: Sketches, u: np.uint32, b: np.uint32
) -> int:
    """The edges that u conserves if it alone moves to b. This also redraws u's sketch."""
    (arc, stop), count = _row(terrain.g, u), 0
    for word in range(WORDS):
        sketches[u, word] = 0
    while arc < stop:
        y = uint32(images[uint32(terrain.g.indices[arc])])
        count += linked(terrain.bits, terrain.h, b, y)
        mark(sketches, u, y)
        arc += uint64(1)
    return count


@inlined
def _weigh(
    terrain: Terrain,
    goal: Goal,
    images: Int32[np.ndarray, " nodes"],
    held: Float32[np.ndarray, "5 nodes"],
    pair: tuple[np.uint32, np.uint32],
    sign: float,
) -> float:
    """The worth of the conserved edges at two nodes; `sign` times each is added to `held`."""
    g, total = terrain.g, 0.0
    for side in range(2):
        u = pair[side]
        a = uint32(images[u])
        for arc in range(*_row(g, u)):
            x = uint32(g.indices[arc])
            y = uint32(images[x])
            if linked(terrain.bits, terrain.h, a, y) and x != pair[0]:
                worth = goal.worths[
                    1 if terrain.even else edge_kind(terrain, g.edge_codes[arc], u, a, x, y)
                ]
                total += worth
                for end in (u, x):
                    held[_WORTH, end] += sign * worth
                    held[_CONSERVED, end] += sign
    return total


@inlined
def _tell_neighbors(graph: Graph, live: np.ndarray, node: np.uint32, change: int) -> None:
    for arc in range(*_row(graph, node)):
        live[uint32(graph.indices[arc])] += change


@inlined
def _survey(
    terrain: Terrain, goal: Goal, images: np.ndarray, sources: np.ndarray, held: np.ndarray
) -> tuple[float, float, float, float, float]:
    """Fill `sources` and `held`, and return the tallies."""
    g, h = terrain.g, terrain.h
    worth = conserved = g_edges = h_edges = similarity = 0.0
    for node in range(len(images)):
        sources[images[node]] = node
    for node in range(len(images)):
        u, a, own = uint32(node), uint32(images[node]), 0.0
        for arc in range(g.indptr[u], g.indptr[u + 1]):
            x = uint32(g.indices[arc])
            y = uint32(images[x])
            held[_G_LIVE, u] += h.colors[y] >= 0
            if linked(terrain.bits, h, a, y):
                own += goal.worths[edge_kind(terrain, g.edge_codes[arc], u, a, x, y)]
                held[_CONSERVED, u] += 1
        for arc in range(h.indptr[a], h.indptr[a + 1]):
            held[_H_LIVE, a] += g.colors[sources[h.indices[arc]]] >= 0
        if g.colors[u] >= 0 and h.colors[a] >= 0:
            held[_WORTH, u] = own
            held[_SIMILARITY, u] = pair_similarity(terrain.affinity, node, np.int64(a))
            worth, conserved = worth + own, conserved + held[_CONSERVED, u]
            g_edges, h_edges = g_edges + held[_G_LIVE, u], h_edges + held[_H_LIVE, a]
            similarity += held[_SIMILARITY, u]
    return worth / 2, conserved / 2, g_edges / 2, h_edges / 2, similarity


@kernel
def _anneal(
    terrain: Terrain,
    guide: Guide,
    goal: Goal,
    images: Int32[np.ndarray, " nodes"],
    sources: Int32[np.ndarray, " nodes"],
    held: Float32[np.ndarray, "5 nodes"],
    sketches: Sketches,
    tallies: Float64[np.ndarray, "5"],
    temperature: float,
    state: np.uint64,
    moves: int,
    guided: float,
) -> float:
    g, h = terrain.g, terrain.h
    worth, conserved, g_edges, h_edges, similarity = _survey(terrain, goal, images, sources, held)
    current, loss = _edge_part(goal, worth, conserved, g_edges, h_edges), 0.0
    most_worth = goal.worths[1]
    for kind in range(2, 1 if terrain.even else 4):
        most_worth = max(most_worth, goal.worths[kind])
    for node in range(len(images)):
        _count_conserved(terrain, images, sketches, uint32(node), uint32(0))
    for _ in range(moves):
        state, first, second = draw(state)
        state, luck, style = draw(state)
        u = uint32(guide.movable[below(first, len(guide.movable))])
        other = np.int64(guide.block_starts[u]) + below(second, guide.block_sizes[u] - 1)
        v = uint32(other + (other >= u))
        if style < guided * 2.0**32:
            state, first, second = draw(state)
            target = _guided_target(terrain, guide, images, u, (first, second))
            v = uint32(sources[uint32(target)]) if target >= 0 else v
        a, b = uint32(images[u]), uint32(images[v])

        new_g, new_h, pairs, swapped = g_edges, h_edges, 2, 0
        if g.colors[v] < 0:
            joined = marked(guide.h_sketches, b, a) and linked(terrain.bits, h, a, b)
            new_h += held[_H_LIVE, b] - held[_H_LIVE, a] - joined
            pairs = 1
        elif h.colors[a] < 0 or h.colors[b] < 0:
            swapped, pairs = int(h.colors[b] >= 0) - int(h.colors[a] >= 0), 1
            if not swapped:
                continue
            joined = marked(sketches, u, b) and int(
                find_entry(g.indptr, g.indices, int(u), int(v)) >= 0
            )
            new_g += swapped * (held[_G_LIVE, u] - held[_G_LIVE, v]) - joined
        old_count = np.float64(held[_CONSERVED, u] + held[_CONSERVED, v])
        old_similarity = np.float64(held[_SIMILARITY, u]) + held[_SIMILARITY, v]
        others_worth = worth - most_worth * old_count
        if not terrain.even:
            others_worth = worth - held[_WORTH, u] - held[_WORTH, v]
        # The edge between u and v, if it is conserved, stays so and is counted from both ends.
        mutual = marked(sketches, u, b) & marked(guide.h_sketches, b, a)
        count = _most_conserved(g, guide, sketches, u, b) + 2 * mutual
        count += _most_conserved(g, guide, sketches, v, a) if g.colors[v] >= 0 else 0
        new_worth, new_conserved = others_worth + most_worth * count, conserved - old_count + count
        headroom = goal.shares[1] * (pairs - old_similarity) - current
        bound = _edge_part(goal, new_worth, new_conserved, new_g, new_h) + headroom
        if bound < temperature * _LEAST_LOG:
            continue
        least = temperature * log((luck + 0.5) / 2.0**32)
        if bound < least:
            continue

        count = _count_conserved(terrain, images, sketches, u, b)
        count += _count_conserved(terrain, images, sketches, v, a)
        if mutual and linked(terrain.bits, h, a, b):
            count += 2 * (find_entry(g.indptr, g.indices, int(u), int(v)) >= 0)
        new_worth, new_conserved = others_worth + most_worth * count, conserved - old_count + count
        proposed = _edge_part(goal, new_worth, new_conserved, new_g, new_h)
        if proposed + headroom < least:
            continue
        u_similarity = pair_similarity(terrain.affinity, np.int64(u), np.int64(b))
        v_similarity = pair_similarity(terrain.affinity, np.int64(v), np.int64(a))
        closer = np.float64(u_similarity) + v_similarity - old_similarity
        if proposed - current + goal.shares[1] * closer < least:
            continue
        if not terrain.even:
            new_worth = worth
            for sign in (-1, 1):
                new_worth += sign * _weigh(terrain, goal, images, held, (u, v), 0.0)
                images[u], images[v] = images[v], images[u]
            proposed = _edge_part(goal, new_worth, new_conserved, new_g, new_h)
        gain = proposed - current + goal.shares[1] * closer
        if gain < least:
            continue

        for sign in (-1, 1):
            if count if sign > 0 else old_count:
                _weigh(terrain, goal, images, held, (u, v), float(sign))
            images[u], images[v] = b, a
        sources[b], sources[a] = u, v
        for node, image in ((u, b), (v, a)):
            for arc in range(*_row(g, node)):
                mark(sketches, uint32(g.indices[arc]), image)
        held[_SIMILARITY, u], held[_SIMILARITY, v] = u_similarity, v_similarity
        if pairs == 1:
            graph, live = (g, held[_G_LIVE]) if swapped else (h, held[_H_LIVE])
            for node, change in ((u, swapped), (v, -swapped)) if swapped else ((b, 1), (a, -1)):
                _tell_neighbors(graph, live, node, change)
        worth, conserved, g_edges, h_edges = new_worth, new_conserved, new_g, new_h
        current, similarity, loss = proposed, similarity + closer, loss - min(gain, 0.0)
    for place, value in enumerate((worth, conserved, g_edges, h_edges, similarity)):
        tallies[place] = value
    return loss
