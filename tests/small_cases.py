"""Small networks for the tests of batches."""

import networkx as nx
import numpy as np

import hetna_jax as hj
from hetna_jax.datasets import noisy_copy


def random_network(n, m, seed, colors="c", edge_colors="x"):
    rng = np.random.default_rng(seed)
    edges = [(*e, rng.choice([*edge_colors])) for e in nx.gnm_random_graph(n, m, seed=seed).edges]
    return hj.Network.from_edges(edges, dict(enumerate(rng.choice([*colors], n))), nodes=range(n))


def copies(networks, noise):
    """Pairs, and the true images of each."""
    made = [(g, *noisy_copy(g, noise, seed=seed)) for seed, g in enumerate(networks)]
    return [(g, h) for g, h, _ in made], [h.rows_of(true.values()) for _, h, true in made]


def mixed_networks(count, most=14):
    """Of several sizes, with node and edge colors."""
    sizes = np.random.default_rng(0).integers(6, most + 1, count).tolist()
    return [random_network(n, n + 3, seed, "aabc", "xy") for seed, n in enumerate(sizes)]
