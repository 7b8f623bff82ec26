"""The tallies of a permutation, and what SANA's and MAGNA++'s loops read to find them."""

import numpy as np
from jaxtyping import Float64, Int32, UInt32
from numba import uint32, uint64

from hetna_kernels.cpu.lookups import count_bits, find_entry, inlined, kernel, pair_similarity
from hetna_kernels.objective import CONSERVED, G_EDGES, H_EDGES, SIMILARITY, WORTH
from hetna_kernels.pair import Affinity, Pair, Side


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
def read_bit(bits: UInt32[np.ndarray, "rows words"], a: np.uint32, b: np.uint32) -> int:
    return int(bits[a, b >> uint32(5)] >> (b & uint32(31))) & 1


@inlined
def linked(bits: UInt32[np.ndarray, "rows words"], h: Side, a: np.uint32, b: np.uint32) -> int:
    """1 if h has that edge. Unsigned indices spare Numba its check for negative ones."""
    if bits.size:
        return read_bit(bits, a, b)
    return 1 if find_entry(h.indptr, h.heads, int(a), int(b)) >= 0 else 0


@inlined
def edge_kind(pair: Pair, code: int, u: int, a: int, x: int, y: int) -> int:
    """The kind of the conserved edge (u, x), which lands on (a, y)."""
    g, h = pair.g, pair.h
    kind = 1 + int(g.colors[u] != h.colors[a]) + int(g.colors[x] != h.colors[y])
    if pair.edge_match.size > 1:
        h_code = h.kinds[find_entry(h.indptr, h.heads, int(a), int(y))]
        kind += 0 if pair.edge_match[code, h_code] else 3
    return kind


def tally(
    pair: Pair,
    worths: Float64[np.ndarray, "7"],
    members: Int32[np.ndarray, "members nodes"],
) -> Float64[np.ndarray, "members 5"]:
    """Each loop is a small kernel of its own, which keeps its values in registers."""
    g, h, tallies = pair.g, pair.h, np.empty((5, len(members)))
    g_edges, h_edges, _ = pair.lookups
    _sum_similarities(pair.affinity, members, tallies[SIMILARITY])
    _weigh_edges(pair, g_edges, worths, members, tallies[CONSERVED], tallies[WORTH])
    tallies[G_EDGES], tallies[H_EDGES] = g_edges.shape[1], h_edges.shape[1]
    if pair.traits.h_blanks:
        _count_covered(g_edges, h.real[members], tallies[G_EDGES])
    if pair.traits.g_blanks:
        taken = np.zeros(members.shape, bool)
        np.put_along_axis(taken, members[:, g.real], True, axis=1)
        _count_covered(h_edges, taken, tallies[H_EDGES])
    return tallies.T


@kernel
def _sum_similarities(affinity: Affinity, members: np.ndarray, sums: np.ndarray) -> None:
    for member, images in enumerate(members):
        total = 0.0
        if affinity.table.size:
            for u in range(len(images)):
                total += affinity.table[u, uint32(images[u])]
        else:
            for u in range(len(images)):
                total += pair_similarity(affinity, uint32(u), uint32(images[u]))
        sums[member] = total


@kernel
def _weigh_edges(
    pair: Pair,
    edges: Int32[np.ndarray, "3 edges"],
    worths: Float64[np.ndarray, "7"],
    members: np.ndarray,
    counts: np.ndarray,
    sums: np.ndarray,
) -> None:
    for member, images in enumerate(members):
        count, total = 0, 0.0
        for first in range(0, edges.shape[1], 64):
            found = _conserved_mask(pair, edges, images, first)
            count += int(np.int64(count_bits(found)))
            last = min(first + 64, edges.shape[1]) - 1
            while found and not pair.traits.even:
                rest = found & (found - uint64(1))
                edge, found = last - np.int64(count_bits((found ^ rest) - uint64(1))), rest
                u, x = uint32(edges[0, edge]), uint32(edges[1, edge])
                a, y = uint32(images[u]), uint32(images[x])
                total += worths[edge_kind(pair, edges[2, edge], u, a, x, y)]
        counts[member], sums[member] = count, worths[1] * count if pair.traits.even else total


@inlined
def _conserved_mask(pair: Pair, edges: np.ndarray, images: np.ndarray, first: int) -> np.uint64:
    """Which of 64 edges are conserved, with the last in the lowest bit.

    The dense form has a loop with no branch and no store. Each step builds on the one before,
    which keeps LLVM from using vector gathers: they are slower than plain reads.
    """
    tails, heads = edges[0, first : first + 64], edges[1, first : first + 64]
    bits, mask = pair.lookups.bits, uint64(0)
    if bits.size:
        for place in range(len(tails)):
            a, y = images[uint32(tails[place])], images[uint32(heads[place])]
            mask += mask + uint64(read_bit(bits, uint32(a), uint32(y)))
    else:
        for place in range(len(tails)):
            a, y = images[tails[place]], images[heads[place]]
            mask += mask + uint64(linked(bits, pair.h, uint32(a), uint32(y)))
    return mask


@kernel
def _count_covered(
    edges: Int32[np.ndarray, "3 edges"], masks: np.ndarray, counts: np.ndarray
) -> None:
    for member, mask in enumerate(masks):
        count = 0
        for edge in range(edges.shape[1]):
            count += mask[uint32(edges[0, edge])] & mask[uint32(edges[1, edge])]
        counts[member] = count
