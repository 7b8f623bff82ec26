"""Random colored networks, and orbit counts by visiting every set of nodes."""

from collections import defaultdict
from functools import cache
from itertools import combinations, permutations

import numpy as np

from hetna_jax import Network
from hetna_jax.graphlets.atlas import GRAPHLETS, ORBIT_COUNTS


def random_network(seed, n, density, node_colors=1, edge_colors=1, multiplex=0.2):
    rng = np.random.default_rng(seed)
    pairs = [(0, 1), *(pair for pair in combinations(range(n), 2) if rng.random() < density)]
    pairs += [pair for pair in pairs if rng.random() < multiplex]
    edges = [(u, v, f"e{rng.integers(edge_colors)}") for u, v in pairs]
    colors = {node: f"c{rng.integers(node_colors)}" for node in range(n)}
    return Network.from_edges(edges, colors, nodes=range(n))


@cache
def _orbits_by_edges():
    table = {}
    for edges, orbits in GRAPHLETS:
        for names in permutations(range(len(orbits))):
            renamed = frozenset(tuple(sorted((names[u], names[v]))) for u, v in edges)
            table[len(orbits), renamed] = [orbits[names.index(i)] for i in range(len(orbits))]
    return table


def enumerated(network, by, size=5):
    """Color set -> counts."""
    colors = {
        tuple(edge): network.edge_color_sets[code]
        for edge, code in zip(network.edges.tolist(), network.edge_codes, strict=True)
    }
    blocks = defaultdict(lambda: np.zeros((network.n_nodes, ORBIT_COUNTS[size]), np.int64))
    for k in range(2, size + 1):
        for nodes in combinations(range(network.n_nodes), k):
            edges = [(i, j) for i, j in combinations(range(k), 2) if (nodes[i], nodes[j]) in colors]
            if orbits := _orbits_by_edges().get((k, frozenset(edges))):
                if by == "node":
                    shown = {network.colors[network.nodes[node]] for node in nodes}
                else:
                    shown = set().union(*(colors[nodes[i], nodes[j]] for i, j in edges))
                blocks[frozenset(shown)][nodes, orbits] += 1
    return dict(blocks)
