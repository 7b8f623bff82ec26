"""The tallies of a permutation, and what SANA's and MAGNA++'s loops read to find them."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float64, Int32, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import find_entry, inlined, kernel, pair_similarity
from hetna_kernels.graph import Graph
from hetna_kernels.objective import (
    CONSERVED,
    G_EDGES,
    H_EDGES,
    SIMILARITY,
    WORTH,
    Affinity,
    Landscape,
    edge_list,
)

MOST_DENSE_NODES = 50_000


class Terrain(NamedTuple):
    g: Graph
    h: Graph
    edge_match: np.ndarray
    affinity: Affinity
    bits: UInt32[np.ndarray, "rows words"]
    """The adjacency matrix of h, which as bits stays in the cache. Empty in the sparse form."""
    even: bool
    """Whether all conserved edges are worth the same."""


def terrain_of(landscape: Landscape) -> Terrain:
    h = landscape.h
    rows = h.n if h.n <= MOST_DENSE_NODES else 0
    bits = np.zeros((rows, (rows + 31) // 32), np.uint32)
    if rows:
        masks = np.uint32(1) << (h.indices & 31).astype(np.uint32)
        np.bitwise_or.at(bits, (h.tails, h.indices >> 5), masks)
    even = not landscape.ends_matter and landscape.edge_match.size == 1
    return Terrain(landscape.g, h, landscape.edge_match, landscape.affinity, bits, even)


def edges_to_tally(landscape: Landscape) -> tuple[Int32[np.ndarray, "3 _"], ...]:
    return edge_list(landscape.g), edge_list(landscape.h)


@inlined
def draw(state: np.uint64) -> tuple[np.uint64, np.uint64, np.uint64]:
    """SplitMix64: the next state, and two numbers of 32 random bits."""
    state += uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> uint64(27))) * uint64(0x94D049BB133111EB)
    mixed ^= mixed >> uint64(31)
    return state, mixed >> uint64(32), mixed & uint64(0xFFFFFFFF)


@inlined
def below(random: np.uint64, bound: int) -> np.uint32:
    return uint32((random * uint64(bound)) >> uint64(32))


@inlined
def linked(bits: UInt32[np.ndarray, "rows words"], h: Graph, a: np.uint32, b: np.uint32) -> int:
    """1 if h has that edge. Unsigned indices spare Numba its check for negative ones."""
    if bits.size:
        return int(bits[a, b >> uint32(5)] >> (b & uint32(31))) & 1
    return 1 if find_entry(h.indptr, h.indices, int(a), int(b)) >= 0 else 0


@inlined
def edge_kind(terrain: Terrain, code: int, u: int, a: int, x: int, y: int) -> int:
    """The kind of the conserved edge (u, x), which lands on (a, y)."""
    g, h = terrain.g, terrain.h
    kind = 1 + int(g.colors[u] != h.colors[a]) + int(g.colors[x] != h.colors[y])
    if terrain.edge_match.size > 1:
        h_code = h.edge_codes[find_entry(h.indptr, h.indices, int(a), int(y))]
        kind += 0 if terrain.edge_match[code, h_code] else 3
    return kind


@inlined
def _covered(edges: Int32[np.ndarray, "3 edges"], aligned: np.ndarray) -> int:
    count = 0
    for edge in range(edges.shape[1]):
        count += aligned[uint32(edges[0, edge])] & aligned[uint32(edges[1, edge])]
    return count


@kernel
def tally(
    terrain: Terrain,
    edges: tuple[Int32[np.ndarray, "3 _"], ...],
    worths: Float64[np.ndarray, "7"],
    members: Int32[np.ndarray, "members nodes"],
    aligned: np.ndarray,
    tallies: Float64[np.ndarray, "members 5"],
) -> None:
    """Fill `tallies`. `aligned` is scratch space: two rows of a byte for each node."""
    g, h, (g_edges, h_edges), n = terrain.g, terrain.h, edges, members.shape[1]
    for member in range(len(members)):
        images, similarity, g_blanks, h_blanks = members[member], 0.0, False, False
        for u in range(n):
            a = uint32(images[u])
            aligned[0, u], aligned[1, a] = h.colors[a] >= 0, g.colors[u] >= 0
            g_blanks |= g.colors[u] < 0
            h_blanks |= h.colors[a] < 0
            if g.colors[u] >= 0:
                similarity += pair_similarity(terrain.affinity, u, np.int64(a))
        conserved, worth = 0, 0.0
        for edge in range(g_edges.shape[1]):
            tail, head = uint32(g_edges[0, edge]), uint32(g_edges[1, edge])
            a, y = uint32(images[tail]), uint32(images[head])
            found = linked(terrain.bits, h, a, y)
            conserved += found
            if not terrain.even and found:
                worth += worths[edge_kind(terrain, g_edges[2, edge], tail, a, head, y)]
        row = tallies[member]
        row[WORTH] = worths[1] * conserved if terrain.even else worth
        row[CONSERVED], row[SIMILARITY] = conserved, similarity
        row[G_EDGES] = _covered(g_edges, aligned[0]) if h_blanks else g_edges.shape[1]
        row[H_EDGES] = _covered(h_edges, aligned[1]) if g_blanks else h_edges.shape[1]
