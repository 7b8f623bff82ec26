"""What an aligner is given and what it returns: arrays, with no names and no truth."""

from dataclasses import dataclass, field, replace

import numpy as np
from jaxtyping import Bool, Float, Int32

from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.network import Network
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

    def transposed(self) -> "Problem":
        """With the two networks swapped, so that `g` may be the larger."""
        anchors, starts = inverse(self.anchors, self.h.n), ()
        similarity = self.similarity.transposed()
        return Problem(self.h, self.g, self.edge_match.T, similarity, self.strict, anchors, starts)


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
    candidates: "Candidates | None" = None
    findings: Findings = field(default_factory=Findings)
    """Without the matches of colors, which follow from the alignment."""
    doubted_anchors: tuple[int, ...] = ()
    """The nodes of g whose anchors the edges contradict."""


@dataclass(frozen=True)
class Candidates:
    """Likely pairs, aligned or not, with the chance that each is right."""

    sources: Int32[np.ndarray, " pairs"]
    targets: Int32[np.ndarray, " pairs"]
    chances: Float[np.ndarray, " pairs"]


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

    def _hide(self, images: Images) -> Images:
        aligned = np.flatnonzero(images >= 0)
        sources = np.argsort(self.g_order)[aligned]
        targets = np.argsort(self.h_order)[images[aligned]]
        if self.swapped:
            sources, targets = targets, sources
        hidden = np.full(min(len(self.g_order), len(self.h_order)), -1, np.int32)
        hidden[sources] = targets
        return hidden


def _reordered(network: Network, order: Int32[np.ndarray, " nodes"]) -> Network:
    places = np.argsort(order).astype(np.int32)
    edges = np.sort(places[network.edges], axis=1)
    by_ends = np.argsort(edges[:, 0].astype(np.int64) * len(order) + edges[:, 1])
    if (links := network.own_links) is not None:
        links = links._replace(tails=places[links.tails], heads=places[links.heads])
        links = links.merged() if network.directed else links.without_direction()
    features = network.feature_matrix
    return replace(
        network,
        nodes=tuple(range(network.n_nodes)),
        color_codes=network.color_codes[order],
        edges=edges[by_ends],
        edge_codes=network.edge_codes[by_ends],
        own_links=links,
        feature_matrix=None if features is None else features[order],
    )
