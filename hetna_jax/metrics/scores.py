"""How good an alignment is."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax.errors import InputError, OptionError, check_share
from hetna_jax.graphlets import similarities
from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.metrics.link_scores import link_scores
from hetna_jax.metrics.truth import true_rows, truth_scores
from hetna_jax.network import Network, ignored_note
from hetna_jax.network.coercion import as_network
from hetna_jax.network.pairs import comparable_graphs, images_of, share_node_colors
from hetna_jax.runtime.backends import load_kernels, resolve_backend
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.objective import kind_worths
from hetna_kernels.pair import Pair, Side

COLOR_WEIGHTS = (1.0, 2 / 3, 1 / 3)


class Scores(dict[str, float]):
    """The scores by name."""

    notes: tuple[str, ...] = ()
    """What they leave out of account."""


def score(
    g: Any,
    h: Any,
    mapping: Any,
    truth: Any = None,
    *,
    color_weights: Sequence[float] = COLOR_WEIGHTS,
    edge_color_weight: float = 0.5,
    similarity: SimilarityRecord | bool | None = None,
    backend: str = "auto",
) -> Scores:
    """Score an alignment of `g` to `h`, given as a dict, a list of pairs or an `Alignment`.

    Between aligned nodes, an edge in both networks is conserved, and an edge in one is not.
    `s3` is conserved / (conserved + non-conserved), and `het_s3` is the same with each conserved
    edge counted at its worth (Gu et al., 2018). The others are `ec`, `ics`, `lccs`,
    `node_conservation` and the counts `conserved_edges`, `lccs_nodes` and `lccs_edges`. All these
    ignore direction and weights. Where both networks have them, `directed_s3` and `weighted_s3` are
    added. The result is a dict, whose `notes` say what was ignored.

    Args:
        g, h: Networks, NetworkX graphs, or adjacency matrices or DataFrames.
        truth: The true pairs. They add `node_correctness`, `precision`, `recall` and `f1`.
        color_weights: What a conserved edge is worth when two, one or no ends keep their color.
        edge_color_weight: The factor for a conserved edge that keeps none of its own colors.
        similarity: For `node_conservation`: a result of `similarity(g, h)`, None for the default
            one, or False to leave that score out and count no graphlets.
        backend: "jax", "numba", or "auto" for JAX wherever there is an accelerator.

    >>> path = Network.from_edges([("a", "b"), ("b", "c")])
    >>> triangle = Network.from_edges([(1, 2), (2, 3), (1, 3)])
    >>> scores = score(path, triangle, {"a": 1, "b": 2, "c": 3}, similarity=False)
    >>> scores["ec"], round(scores["s3"], 3)
    (1.0, 0.667)
    """
    g, h = as_network("g", g), as_network("h", h)
    color_weights = checked_color_weights(color_weights)
    check_share("edge_color_weight", edge_color_weight)
    backend = resolve_backend(backend)
    images = images_of("The alignment", g, h, mapping)
    correct = {} if truth is None else truth_scores(images, true_rows(g, h, truth))
    scores = score_images(
        g,
        h,
        images,
        similarity=_similarity_of(g, h, similarity, backend),
        color_weights=color_weights,
        edge_color_weight=edge_color_weight,
        backend=backend,
    )
    result = Scores(scores | correct)
    result.notes = score_notes(g, h)
    return result


def score_notes(g: Network, h: Network) -> tuple[str, ...]:
    """What the networks carry that some or all of the scores ignore."""
    own_scores = {"direction": "directed_s3", "weights": "weighted_s3"}
    used = [kind for kind in own_scores if kind in g.carried and kind in h.carried]
    notes = [f"{kind} ignored by every score but {own_scores[kind]}" for kind in used]
    if len(used) == len(own_scores):
        notes = ["direction and weights ignored by every score but directed_s3 and weighted_s3"]
    if unused := ignored_note(g, h, by="the scores", used=used):
        notes.append(unused)
    if not share_node_colors(g, h):
        notes.append("node colors ignored by the scores: the networks have none in common")
    return tuple(notes)


@memory_explained("Scoring", "Score smaller networks, or parts of them.")
def score_images(
    g: Network,
    h: Network,
    images: Int32[np.ndarray, " n1"],
    *,
    similarity: SimilarityRecord | None,
    color_weights: Sequence[float],
    edge_color_weight: float,
    backend: str,
) -> dict[str, float]:
    """The scores that need no truth, from each row's image or -1."""
    match_edges = load_kernels(backend, "scores").match_edges
    *graphs, edge_match = comparable_graphs(g, h)
    if not share_node_colors(g, h):
        graphs = [graph._replace(colors=np.zeros_like(graph.colors)) for graph in graphs]
    pair = Pair(Side.of(graphs[0]), Side.of(graphs[1]), edge_match)
    (kinds,), (covered,) = match_edges(pair, images[None])
    counts = np.bincount(kinds, minlength=7)
    conserved = int(counts[1:].sum())
    worth = counts @ kind_worths(color_weights, edge_color_weight)
    broken = covered.sum() - 2 * conserved
    smaller_edges, larger_covered = (
        (g.n_edges, covered[1]) if g.n_nodes <= h.n_nodes else (h.n_edges, covered[0])
    )
    lccs, lccs_nodes, lccs_edges = _largest_common_piece(g, h, images, g.edges[kinds > 0])
    scores = {
        "s3": _share(conserved, conserved + broken),
        "het_s3": _share(worth, worth + broken),
        **link_scores(g, h, images),
        "ec": _share(conserved, smaller_edges),
        "ics": _share(conserved, larger_covered),
        "lccs": lccs,
    }
    if similarity is not None:
        aligned = np.flatnonzero(images >= 0)
        total = similarity.pairs(aligned, images[aligned]).sum(dtype=np.float64)
        scores["node_conservation"] = _share(total, len(aligned))
    sizes = {"conserved_edges": conserved, "lccs_nodes": lccs_nodes, "lccs_edges": lccs_edges}
    return scores | sizes


def node_correctness(g: Network, h: Network, images: Int32[np.ndarray, " n1"], truth: Any) -> float:
    """The share of the true pairs found. A true pair whose node is absent counts as missed."""
    return truth_scores(images, true_rows(g, h, truth))["node_correctness"]


def checked_color_weights(weights: Any) -> tuple[float, ...]:
    if isinstance(weights, str) or not hasattr(weights, "__len__") or len(weights) != 3:
        raise OptionError(
            "color_weights must be three numbers, for edges on which two, one and none of the "
            f"ends keep their color, not {weights!r}."
        )
    for weight in weights:
        check_share("Each of color_weights", weight)
    return tuple(map(float, weights))


def _similarity_of(g: Network, h: Network, given: Any, backend: str) -> SimilarityRecord | None:
    if given is None or given is True:
        return similarities.graphlet_similarity(g, h, backend=backend)
    if given is False:
        return None
    if not isinstance(given, SimilarityRecord) or (given.g.nodes, given.h.nodes) != (
        g.nodes,
        h.nodes,
    ):
        raise InputError(
            "similarity must be the result of similarity(g, h) for these two networks, None for "
            "the default one, or False to leave node conservation out."
        )
    return given


def _largest_common_piece(
    g: Network, h: Network, images: Int32[np.ndarray, " n1"], conserved: Int32[np.ndarray, "_ 2"]
) -> tuple[float, int, int]:
    """The LCCS score (Saraph and Milenković, 2014), and the nodes and edges of that subgraph."""
    if not len(conserved):
        return 0.0, 0, 0
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(conserved), bool), conserved.T), shape=(g.n_nodes,) * 2)
    n_pieces, pieces = connected_components(links, directed=False)
    h_pieces = np.full(h.n_nodes, -1)
    h_pieces[images[images >= 0]] = pieces[images >= 0]

    def edges_within(ends: np.ndarray) -> np.ndarray:
        return np.bincount(ends[(ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0), 0], None, n_pieces)

    nodes, edges = np.bincount(pieces), edges_within(pieces[conserved])
    possible = np.minimum(edges_within(pieces[g.edges]), edges_within(h_pieces[h.edges]))
    # Every tie that could change the answer is broken, so that node order never does.
    best = np.lexsort((-possible, edges, nodes))[-1]
    value = sqrt(nodes[best] / min(g.n_nodes, h.n_nodes) * edges[best] / possible[best])
    return value, int(nodes[best]), int(edges[best])


def _share(part: Any, whole: Any) -> float:
    return float(part / whole) if whole else 0.0
