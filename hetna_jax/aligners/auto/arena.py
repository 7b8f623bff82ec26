"""A problem in the form that the mean-field kernels take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Float32, Int32, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem
from hetna_kernels.graph import Graph
from hetna_kernels.meanfield import Couplings, Side

MOST_DENSE_CELLS = 10_000_000
"""Past this many pairs of nodes, the matching is kept as shortlists."""
_MOST_DENSE_LAYERS, _MOST_SPARSE_LAYERS = 4, 8


@dataclass(frozen=True)
class Arena:
    problem: Problem
    options: Options

    @property
    def dense(self) -> bool:
        return self.problem.g.n * self.problem.h.n <= MOST_DENSE_CELLS

    @cached_property
    def blocks(self) -> tuple[Int32[np.ndarray, " n1"], Int32[np.ndarray, " n2"]]:
        """Who may pair with whom, numbered from 0. An anchored pair is a block of its own."""
        problem = self.problem
        g_blocks, h_blocks = (x.colors * problem.strict for x in (problem.g, problem.h))
        pinned = np.flatnonzero(problem.anchors >= 0)
        g_blocks[pinned] = h_blocks[problem.anchors[pinned]] = -1 - pinned
        codes = np.unique(np.concatenate([g_blocks, h_blocks]), return_inverse=True)[1]
        return codes[: problem.g.n].astype(np.int32), codes[problem.g.n :].astype(np.int32)

    @cached_property
    def block_counts(self) -> Integer[np.ndarray, "2 blocks"]:
        n_blocks = 1 + max(blocks.max() for blocks in self.blocks)
        return np.stack([np.bincount(blocks, minlength=n_blocks) for blocks in self.blocks])

    @cached_property
    def choices(self) -> Integer[np.ndarray, " n1"]:
        """How many places each node of g could take."""
        return self.block_counts.max(axis=0)[self.blocks[0]]

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        """Both networks, each with a stand-in for every block in which it has fewer nodes."""
        missing = self.block_counts.max(axis=0) - self.block_counts
        graphs = self.problem.g, self.problem.h
        g, h = map(_side, graphs, self.blocks, missing)
        return g, h

    @cached_property
    def h_adjacency(self) -> csr_array:
        h = self.sides[1]
        ones = np.ones(len(h.indices), np.float32)
        return csr_array((ones, h.indices, h.indptr), shape=(len(h.masses),) * 2)

    def couplings(self, evenness: float) -> Couplings:
        """With `evenness`, edges count less between nodes of high degree."""
        shares, h_layers = self._layers
        g_weights, h_weights = (_evened(x, evenness) for x in (self.problem.g, self.problem.h))
        return Couplings(*self.sides, np.ascontiguousarray(shares * g_weights), h_layers, h_weights)

    @cached_property
    def _layers(self) -> tuple[Float32[np.ndarray, "layers g_arcs"], Int32[np.ndarray, " h_arcs"]]:
        """The commonest sets of edge colors in h are a layer each; the rest share the last."""
        g, h, match = self.problem.g, self.problem.h, self.problem.edge_match
        if match.all() or self.options.edge_score != "het_s3":
            return np.ones((1, len(g.indices)), np.float32), np.zeros_like(h.indices)
        sizes = np.bincount(h.edge_codes, minlength=match.shape[1])
        most = _MOST_DENSE_LAYERS if self.dense else _MOST_SPARSE_LAYERS
        layers = np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), most - 1)
        members = (layers == np.arange(layers.max() + 1)[:, None]) * sizes
        matching = members @ match.T / np.maximum(members.sum(axis=1, keepdims=True), 1)
        # Squared, as unlike edges meet by chance far more often than the score supposes.
        shares = matching + (1 - matching) * self.options.edge_color_weight**2
        return shares[:, g.edge_codes].astype(np.float32), layers[h.edge_codes].astype(np.int32)


def _side(
    graph: Graph, blocks: Int32[np.ndarray, " nodes"], missing: Integer[np.ndarray, " blocks"]
) -> Side:
    short = np.flatnonzero(missing)
    return Side(
        np.pad(graph.indptr, (0, len(short)), mode="edge"),
        graph.indices,
        np.concatenate([blocks, short]).astype(np.int32),
        np.concatenate([np.ones(graph.n), missing[short]]).astype(np.float32),
    )


def _evened(graph: Graph, evenness: float) -> Float32[np.ndarray, " arcs"]:
    sizes = graph.degrees + 1.0
    weights = (sizes[graph.tails] * sizes[graph.indices]) ** (-evenness / 2)
    return (weights / weights.mean()).astype(np.float32)
