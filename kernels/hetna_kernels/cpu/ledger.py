"""What a chain of `list_chain` keeps about each node, so that a move needs only its neighbors."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Float64, Int32, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import inlined, pair_similarity, row_span
from hetna_kernels.cpu.sketches import Sketches, blank_sketches
from hetna_kernels.cpu.tallies import edge_kind, linked, read_bit
from hetna_kernels.pair import Pair, Side

Worths = Float64[np.ndarray, "7"]


class Chain(NamedTuple):
    images: Int32[np.ndarray, " nodes"]
    sources: Int32[np.ndarray, " nodes"]
    worth: Float64[np.ndarray, " nodes"]
    conserved: Int32[np.ndarray, " nodes"]
    """The worth and the number of the conserved edges at each node of g."""
    similarity: Float32[np.ndarray, " nodes"]
    live: Int32[np.ndarray, "2 nodes"]
    """How many aligned neighbors each node of g, and each node of h, has."""
    sketches: Sketches
    hits: UInt32[np.ndarray, " room"]
    """Room for the conserved arcs of two nodes, before and after a move."""


def blank_chain(images: Int32[np.ndarray, " nodes"]) -> Chain:
    n = len(images)
    return Chain(
        images.copy(),
        np.argsort(images).astype(np.int32),
        np.zeros(n),
        np.zeros(n, np.int32),
        np.zeros(n, np.float32),
        np.zeros((2, n), np.int32),
        blank_sketches(n),
        np.empty(4 * n, np.uint32),
    )


@inlined
def survey(pair: Pair, worths: Worths, chain: Chain) -> tuple[float, ...]:
    """Fill a blank chain, and return its tallies."""
    g, h, images = pair.g, pair.h, chain.images
    worth = conserved = g_edges = h_edges = similarity = 0.0
    for node in range(len(images)):
        u, a = uint32(node), uint32(images[node])
        for arc in range(*row_span(g, u)):
            x = uint32(g.heads[arc])
            y = uint32(images[x])
            chain.live[0, u] += h.colors[y] >= 0
            if linked(pair.lookups.bits, h, a, y):
                chain.worth[u] += worths[edge_kind(pair, g.kinds[arc], u, a, x, y)]
                chain.conserved[u] += 1
        for arc in range(*row_span(h, a)):
            chain.live[1, a] += g.colors[chain.sources[h.heads[arc]]] >= 0
        if g.colors[u] >= 0 and h.colors[a] >= 0:
            chain.similarity[u] = pair_similarity(pair.affinity, u, a)
            worth, conserved = worth + chain.worth[u], conserved + chain.conserved[u]
            g_edges, h_edges = g_edges + chain.live[0, u], h_edges + chain.live[1, a]
            similarity += chain.similarity[u]
    return worth / 2, conserved / 2, g_edges / 2, h_edges / 2, similarity


@inlined
def list_hits(pair: Pair, chain: Chain, u: np.uint32, b: np.uint32, count: int) -> int:
    """Add to the first `count` hits the arcs that u conserves if it alone is put at b."""
    bits, near, images = pair.lookups.bits, pair.g.heads, chain.images
    arc, stop = row_span(pair.g, u)
    while arc < stop:
        # The dense form skips ahead in a loop that is tight enough for the registers.
        while bits.size and arc < stop and not read_bit(bits, b, uint32(images[uint32(near[arc])])):
            arc += uint64(1)
        if arc < stop and (bits.size or linked(bits, pair.h, b, uint32(images[near[arc]]))):
            chain.hits[uint64(count)] = arc
            count += 1
        arc += uint64(1)
    return count


@inlined
def arc_worth(pair: Pair, worths: Worths, chain: Chain, u: np.uint32, arc: np.uint32) -> float:
    if pair.traits.even:
        return worths[1]
    x = uint32(pair.g.heads[arc])
    a, y = uint32(chain.images[u]), uint32(chain.images[x])
    return worths[edge_kind(pair, pair.g.kinds[arc], u, a, x, y)]


@inlined
def book_hits(
    pair: Pair,
    worths: Worths,
    chain: Chain,
    nodes: tuple[np.uint32, np.uint32],
    marks: tuple[int, int, int],
    sign: int,
) -> float:
    """The worth of two nodes' hits, which lie between `marks`; `sign` times each is booked."""
    total = 0.0
    for hit in range(marks[0], marks[2]):
        u, arc = nodes[0] if hit < marks[1] else nodes[1], chain.hits[uint64(hit)]
        x = uint32(pair.g.heads[arc])
        if x != nodes[0]:
            worth = arc_worth(pair, worths, chain, u, arc)
            total += worth
            if sign:
                for end in (u, x):
                    chain.worth[end] += sign * worth
                    chain.conserved[end] += sign
    return total


@inlined
def tell_neighbors(graph: Side, live: np.ndarray, node: np.uint32, change: int) -> None:
    for arc in range(*row_span(graph, node)):
        live[uint32(graph.heads[arc])] += change
