"""A bound on how many edges a node would conserve at a new image, with no loop over neighbors.

Each node of h has a sketch of its neighbors, and each node of g one of its neighbors' images: a
cache line of bits, with node y at bit y modulo its width. Bits that are set too many only loosen
the bound, so none is cleared when an image moves. A sketch is redrawn now and then instead.
"""

import numpy as np
from jaxtyping import Int32, UInt64
from numba import uint32, uint64

from hetna_kernels.cpu.bit_rows import LINE_WORDS, blank_rows, set_bits
from hetna_kernels.cpu.lookups import count_bits, inlined, row_span
from hetna_kernels.pair import Side

WORDS = LINE_WORDS
Sketches = UInt64[np.ndarray, "nodes words"]


def blank_sketches(n: int) -> Sketches:
    return blank_rows(n, 64 * WORDS)


def sketch_neighbors(h: Side) -> tuple[Sketches, Int32[np.ndarray, " nodes"]]:
    """The sketches of h, and how many neighbors of each node hide behind another one's bit."""
    sketches = set_bits(blank_sketches(h.n), h.tails, h.heads % (64 * WORDS))
    return sketches, h.degrees - np.bitwise_count(sketches).sum(axis=1, dtype=np.int32)


@inlined
def mark(sketches: Sketches, row: np.uint32, node: np.uint32) -> None:
    sketches[row, uint32(node >> 6 & WORDS - 1)] |= uint64(1) << uint64(node & 63)


@inlined
def marked(sketches: Sketches, row: np.uint32, node: np.uint32) -> np.int64:
    return np.int64(sketches[row, uint32(node >> 6 & WORDS - 1)] >> uint64(node & 63)) & 1


@inlined
def overlap(g_sketches: Sketches, u: np.uint32, h_sketches: Sketches, b: np.uint32) -> np.int64:
    count = np.int64(0)
    for word in range(WORDS):
        count += np.int64(count_bits(g_sketches[u, word] & h_sketches[b, word]))
    return count


@inlined
def redraw(g: Side, images: Int32[np.ndarray, " nodes"], sketches: Sketches, u: np.uint32) -> None:
    for word in range(WORDS):
        sketches[u, word] = 0
    for arc in range(*row_span(g, u)):
        mark(sketches, u, uint32(images[uint32(g.heads[arc])]))
