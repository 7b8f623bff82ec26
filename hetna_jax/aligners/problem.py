"""What an aligner is given and what it returns: arrays, with no names and no truth."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from jaxtyping import Bool, Float, Float32, Int32, Integer
from scipy.sparse import csr_array

from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.network import Network
from hetna_jax.network.moving import reordered
from hetna_jax.network.pairs import comparable_graphs
from hetna_jax.results.findings import Findings
from hetna_kernels.graph import Graph

Images = Int32[np.ndarray, " n1"]
"""For each node of g, its node of h, or -1."""


@dataclass(frozen=True)
class Problem:
    """Two networks in a seeded random node order; `g` never has more nodes than `h`."""

    g: Graph
    h: Graph
    """Node color codes mean the same in both; edge codes index `edge_match`."""
    edge_match: Bool[np.ndarray, "g_sets h_sets"]
    """Whether two sets of edge colors share a color."""
    similarity: SimilarityRecord
    strict: bool
    anchors: Images
    """Pinned pairs. They hold even where the two colors differ."""
    starts: tuple[Images, ...] = ()
    """The user's starting alignments: one to one, but maybe partial or against the rules."""
    forbidden_pairs: Int32[np.ndarray, "pairs 2"] = field(
        default_factory=lambda: np.zeros((0, 2), np.int32)
    )
    scores: Mapping[str, csr_array] = field(default_factory=dict)
    """The user's, by the name of their source. Only their order counts."""
    previous: csr_array | None = None
    """The confidences of an earlier result, to go on from."""

    @property
    def forbidden(self) -> csr_array:
        pairs = self.forbidden_pairs
        return csr_array((np.ones(len(pairs), np.float32), pairs.T), (self.g.n, self.h.n))

    def forbids(
        self, rows: Integer[np.ndarray, " pairs"], columns: Integer[np.ndarray, " pairs"]
    ) -> Bool[np.ndarray, " pairs"]:
        if not (len(rows) and len(self.forbidden_pairs)):
            return np.zeros(len(rows), bool)
        return self.forbidden[rows, columns] > 0

    def transposed(self) -> "Problem":
        """With the two networks swapped, so that `g` may be the larger."""
        return Problem(
            self.h,
            self.g,
            self.edge_match.T,
            self.similarity.transposed(),
            self.strict,
            inverse(self.anchors, self.h.n),
            forbidden_pairs=self.forbidden_pairs[:, ::-1],
            scores={name: csr_array(x.T) for name, x in self.scores.items()},
            previous=None if self.previous is None else csr_array(self.previous.T),
        )


def inverse(images: Images, n2: int) -> Images:
    aligned, sources = np.flatnonzero(images >= 0), np.full(n2, -1, np.int32)
    sources[images[aligned]] = aligned
    return sources


@dataclass(frozen=True)
class Solution:
    images: Images
    trace: tuple[float, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    estimates: "Estimates | None" = None
    findings: Findings = field(default_factory=Findings)
    """Without the matches of colors, which follow from the alignment."""
    doubted_anchors: tuple[int, ...] = ()
    """The nodes of g whose anchors the edges contradict."""
    rival: "Solution | None" = None

    def transposed(self, n2: int) -> "Solution":
        return replace(
            self,
            images=inverse(self.images, n2),
            estimates=self.estimates and self.estimates.transposed(),
            doubted_anchors=tuple(self.images[list(self.doubted_anchors)].tolist()),
            rival=self.rival and self.rival.transposed(n2),
        )


@dataclass(frozen=True)
class Estimates:
    """Likely pairs, aligned or not, with the chance that each is right and the reasons for it."""

    sources: Int32[np.ndarray, " pairs"]
    targets: Int32[np.ndarray, " pairs"]
    chances: Float[np.ndarray, " pairs"]
    unmatched: tuple[Float[np.ndarray, " n1"], Float[np.ndarray, " n2"]]
    """The chance that a node of g, and of h, has no partner."""
    terms: tuple[str, ...]
    parts: Float32[np.ndarray, "pairs terms"]
    """They add up to the model's log odds. NaN for a pair that it did not weigh."""

    def transposed(self) -> "Estimates":
        unmatched = self.unmatched[1], self.unmatched[0]
        return replace(self, sources=self.targets, targets=self.sources, unmatched=unmatched)


@dataclass(frozen=True)
class Disguise:
    """The way between the user's networks and a `Problem`.

    Shuffling the nodes means that no tie is ever broken by file order.
    """

    swapped: bool
    g_order: Int32[np.ndarray, " n1"]
    h_order: Int32[np.ndarray, " n2"]
    """The user's row of each shuffled node, before any swap."""

    @classmethod
    def draw(cls, g: Network, h: Network, seed: int) -> "Disguise":
        # Its own stream: data generated from the same seed must not be unshuffled by it.
        rng = np.random.default_rng([seed, 0x5A0FF1E])
        orders = [rng.permutation(x.n_nodes).astype(np.int32) for x in (g, h)]
        return cls(g.n_nodes > h.n_nodes, *orders)

    def pose(
        self, similarity: SimilarityRecord, strict: bool, anchors: Images, starts: list[Images]
    ) -> Problem:
        g, h = _reordered(similarity.g, self.g_order), _reordered(similarity.h, self.h_order)
        extra = similarity.extra
        if extra is not None:
            extra = extra[self.g_order][:, self.h_order].tocsr().sorted_indices()
        similarity = SimilarityRecord(
            g, h, similarity.left[self.g_order], similarity.right[self.h_order], extra
        )
        if self.swapped:
            g, h, similarity = h, g, similarity.transposed()
        g_graph, h_graph, edge_match = comparable_graphs(g, h)
        hidden = tuple(map(self._hide, starts))
        return Problem(
            g_graph, h_graph, edge_match, similarity, strict, self._hide(anchors), hidden
        )

    def reveal(self, images: Images) -> Images:
        """A problem's alignment, in the user's rows and direction."""
        aligned = np.flatnonzero(images >= 0)
        sources, targets = self.reveal_pairs(aligned, images[aligned])
        revealed = np.full(len(self.g_order), -1, np.int32)
        revealed[sources] = targets
        return revealed

    def reveal_pairs(
        self, sources: Int32[np.ndarray, " pairs"], targets: Int32[np.ndarray, " pairs"]
    ) -> tuple[Int32[np.ndarray, " pairs"], Int32[np.ndarray, " pairs"]]:
        if self.swapped:
            sources, targets = targets, sources
        return self.g_order[sources], self.h_order[targets]

    def hide_pairs(self, pairs: Integer[np.ndarray, "pairs 2"]) -> Int32[np.ndarray, "pairs 2"]:
        sides = np.argsort(self.g_order)[pairs[:, 0]], np.argsort(self.h_order)[pairs[:, 1]]
        return np.column_stack(sides[:: -1 if self.swapped else 1]).astype(np.int32)

    def hide_matrix(self, matrix: csr_array) -> csr_array:
        matrix = matrix[self.g_order][:, self.h_order]
        return csr_array(matrix.T if self.swapped else matrix).sorted_indices()

    def _hide(self, images: Images) -> Images:
        aligned = np.flatnonzero(images >= 0)
        sources, targets = self.hide_pairs(np.column_stack([aligned, images[aligned]])).T
        hidden = np.full(min(len(self.g_order), len(self.h_order)), -1, np.int32)
        hidden[sources] = targets
        return hidden


def _reordered(network: Network, order: Int32[np.ndarray, " nodes"]) -> Network:
    return replace(reordered(network, order), nodes=tuple(range(network.n_nodes)))
