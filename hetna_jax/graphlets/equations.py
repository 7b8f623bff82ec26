"""Derives, from the atlas, the equations that turn homomorphism counts into orbit counts.

Two inclusion-exclusions lead from a rooted graphlet H to homomorphisms:

    induced(H)   = sum over sets F of non-edges of H of (-1)^|F| injective(H + F)
    injective(P) = sum over partitions p of the nodes of P of mobius(p) hom(P / p)

The edges of H must land on allowed edges, but those of F on any edge: a barred edge spoils a
graphlet as much as an allowed one does. That is what makes edge colors exact.

A graph on nodes 0 to 4 is a mask here, with one bit for each pair of nodes. Node 0 is the root.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations, compress, permutations, product
from math import factorial, prod

import numpy as np
from jaxtyping import Int64

from hetna_jax.graphlets.atlas import ORBIT_COUNTS, graphlet_of, rooted_edges
from hetna_jax.graphlets.peeling import Edge, peel
from hetna_kernels.patterns import CLIQUE_CELLS, CORES, FIVE_CLIQUE, Core, Plan

_CELLS_A_BATCH = 256
_PAIRS = list(combinations(range(5), 2))
_LOOP = 1 << len(_PAIRS)
_BITS = {pair: 1 << place for place, (u, v) in enumerate(_PAIRS) for pair in ((u, v), (v, u))}
_MASKS = np.arange(_LOOP)


def _mask(edges: Iterable[Edge]) -> int:
    return sum(_BITS[edge] for edge in edges)


def _moved(images: Sequence[int]) -> Int64[np.ndarray, " masks"]:
    """Every graph with node i renamed `images[i]`. An edge whose ends merge sets `_LOOP`."""
    graphs = np.zeros(1, np.int64)
    for u, v in _PAIRS:
        bit = _BITS.get((images[u], images[v]), _LOOP) if v < len(images) else 0
        graphs = np.concatenate([graphs, graphs | bit])
    return graphs


_SHAPES = np.array([_mask(rooted_edges(orbit)) for orbit in range(ORBIT_COUNTS[5])])
_RENAMED = np.stack([_moved((0, *others)) for others in permutations(range(1, 5))])
_IS_SHAPE = np.full(_LOOP, -1)
_IS_SHAPE[_SHAPES] = np.arange(len(_SHAPES))
_ORBIT_OF = _IS_SHAPE[_RENAMED].max(axis=0)
_TO_SHAPE = _IS_SHAPE[_RENAMED].argmax(axis=0)
"""For each connected graph, a renaming that turns it into its orbit's entry in `_SHAPES`."""

NODES = np.array([len(graphlet_of(orbit).orbits) for orbit in range(len(_SHAPES))])
SYMMETRIES = (_RENAMED[:, _SHAPES] == _SHAPES).sum(axis=0) // [factorial(5 - k) for k in NODES]
"""How many times a plan counts each graphlet: the automorphisms that fix its root."""


@cache
def counting_plan(size: int, kinds: int, mirrored: bool = False) -> Plan:
    """What a kernel must sum to get the counts of all-allowed graphlets.

    A `mirrored` plan has as many orbits again, for the all-barred graphlets, from the same cells.
    """
    orbits = ORBIT_COUNTS[size]
    parts = list(filter(None, (peel(rooted_edges(orbit)) for orbit in range(orbits))))

    def weights_of(edges: Sequence[Edge], folded: bool = False) -> Int64[np.ndarray, "cells _"]:
        weights = _weights(edges, kinds, folded)[:, :orbits]
        # Swapping the two kinds turns the order of the cells around.
        return np.hstack([weights, weights[::-1]]) if mirrored else weights

    cores = [weights_of(_numbered(core), core.folded) for core in CORES]
    if kinds > 1:
        cores[FIVE_CLIQUE] = cores[FIVE_CLIQUE][CLIQUE_CELLS]
    groups = np.cumsum([kinds ** len(part.edges) for part in parts]) // _CELLS_A_BATCH
    batches = []
    for group in dict.fromkeys(groups):
        batch = list(compress(parts, groups == group))
        weights = np.vstack([weights_of(part.edges) for part in batch])
        batches.append((tuple(part.expression for part in batch if part.expression), weights))
    multiples = np.tile(SYMMETRIES[:orbits], 1 + mirrored)
    return Plan(size, kinds, tuple(batches), np.vstack(cores), multiples)


def _numbered(core: Core) -> list[Edge]:
    nodes = sorted("rabvc", key=lambda node: node != core.root)
    return [(nodes.index(edge[0]), nodes.index(edge[1])) for edge in core.edges.split()]


@cache
def _terms() -> Int64[np.ndarray, "4 terms"]:
    """Rows: the orbit counted, the shape whose homomorphisms it takes, the edges of that shape
    that must be allowed, and the coefficient."""
    terms = []
    for k in range(2, 6):
        complete = _mask(combinations(range(k), 2))
        fits = (_MASKS & _SHAPES[:, None] == _SHAPES[:, None]) & (_MASKS | complete == complete)
        orbit, filled = np.nonzero(fits & np.equal(NODES, k)[:, None])
        sign = (-1) ** np.bitwise_count(filled ^ _SHAPES[orbit]).astype(np.int64)
        for blocks in product(*(range(node + 1) for node in range(k))):
            if any(blocks[node] > max(blocks[:node]) + 1 for node in range(1, k)):
                continue  # the same partition, with its blocks numbered out of order
            merged = [blocks.count(block) - 1 for block in set(blocks)]
            mobius = prod((-1) ** extra * factorial(extra) for extra in merged)
            quotient = _moved(blocks)
            simple = quotient[filled] < _LOOP
            image, own = quotient[filled[simple]], quotient[_SHAPES[orbit[simple]]]
            required = _RENAMED[_TO_SHAPE[image], own]
            terms.append([orbit[simple], _ORBIT_OF[image], required, mobius * sign[simple]])
    return np.hstack(terms)


def _weights(
    edges: Sequence[Edge], kinds: int, folded: bool = False
) -> Int64[np.ndarray, "cells 73"]:
    """What one homomorphism of the pattern, in each of its cells, adds to each orbit."""
    pattern = _mask(edges)
    shape = _ORBIT_OF[pattern]
    orbit, _, required, coefficient = _terms()[:, _terms()[1] == shape]
    allowed = (np.array(list(product(range(kinds), repeat=len(edges)))) == 0) @ [
        _BITS[edge] for edge in edges
    ]
    renamings = _RENAMED[_RENAMED[:, pattern] == _SHAPES[shape]]
    weights = np.zeros((len(allowed), len(_SHAPES)), np.int64)
    for renamed in renamings if folded else renamings[:1]:
        cell, term = np.nonzero(required & ~renamed[allowed][:, None] == 0)
        np.add.at(weights, (cell, orbit[term]), coefficient[term])
    return weights
