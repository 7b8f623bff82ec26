"""Small colored pairs, and scores worked out from their definitions with sets."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from hetna_jax import Network, Similarity
from hetna_jax.aligners.options import make_options
from hetna_jax.aligners.problem import Disguise
from hetna_jax.network.pairs import images_of


def colored_network(n, m, seed, colors="rgb", layers="xyz"):
    rng = np.random.default_rng(seed)
    edges = [
        (u, v, set(rng.choice(list(layers), rng.integers(1, 3))))
        for u, v in nx.gnm_random_graph(n, m, seed=seed).edges
    ]
    return Network.from_edges(edges, dict(enumerate(rng.choice(list(colors), n))), nodes=range(n))


def random_similarity(g, h, seed=0):
    """Low rank plus sparse, with no ties."""
    rng = np.random.default_rng(seed)
    left, right = (rng.random((x.n_nodes, 4), np.float32) * 0.42 for x in (g, h))
    shape = g.n_nodes, h.n_nodes
    extra = 0.25 * rng.random(shape, np.float32) * (rng.random(shape) < 0.2)
    return Similarity(g, h, left, right, csr_array(extra))


def uneven_pair():
    """Either network has a surplus of some color, and one color is only in the first."""
    g, h = colored_network(22, 70, 1, "rrrrgby"), colored_network(27, 110, 2, "rggbb")
    return g, h, random_similarity(g, h)


def renamed_copy(n=60, seed=0):
    """A colored scale-free network, a shuffled copy and the true pairs."""
    rng = np.random.default_rng(seed)
    edges = list(nx.barabasi_albert_graph(n, 4, seed=seed).edges)
    colors = dict(enumerate(rng.choice(list("rgb"), n)))
    truth = {u: f"n{v}" for u, v in enumerate(rng.permutation(n))}
    h_edges = sorted((truth[u], truth[v]) for u, v in edges)
    h = Network.from_edges(h_edges, {truth[u]: color for u, color in colors.items()})
    return Network.from_edges(edges, colors), h, truth


def plain_scores(g, h, mapping, color_weights=(1, 2 / 3, 1 / 3), edge_color_weight=0.5):
    first, second = g.to_networkx(), h.to_networkx()
    conserved, worth = 0, 0
    for u, v, colors in first.subgraph(mapping).edges(data="colors"):
        if second.has_edge(mapping[u], mapping[v]):
            changed = sum(g.colors[end] != h.colors[mapping[end]] for end in (u, v))
            shared = set(colors) & set(second.edges[mapping[u], mapping[v]]["colors"])
            conserved += 1
            worth += color_weights[changed] * (1 if shared else edge_color_weight)
    inside = first.subgraph(mapping).size(), second.subgraph(mapping.values()).size()
    broken = sum(inside) - 2 * conserved
    smaller, larger_inside = (g, inside[1]) if g.n_nodes <= h.n_nodes else (h, inside[0])
    return {
        "s3": conserved and conserved / (conserved + broken),
        "het_s3": worth and worth / (worth + broken),
        "ec": conserved / smaller.n_edges,
        "ics": conserved and conserved / larger_inside,
        "conserved_edges": conserved,
    }


def posed(method, pair=None, anchors=(), **arguments):
    """The problem and the options that `align` would hand to an aligner."""
    g, h, similarity = pair or uneven_pair()
    options = make_options(method, **arguments)
    pinned, strict = images_of("anchors", g, h, anchors), options.color_rule == "strict"
    return Disguise.draw(g, h, 0).pose(similarity, strict, pinned, []), options


def plain_objective(problem, options, images):
    similarity, mapping = problem.similarity, {u: v for u, v in enumerate(images) if v >= 0}
    weights = options.color_weights, options.edge_color_weight
    edges = plain_scores(similarity.g, similarity.h, mapping, *weights)[options.edge_score]
    nodes = similarity.matrix()[list(mapping), list(mapping.values())].mean()
    return options.alpha * nodes + (1 - options.alpha) * edges
