"""Pairs with a known answer, for the tests of `auto`."""

import numpy as np

import hetna_jax as hj
from hetna_jax import datasets


def pair(model=datasets.scale_free, nodes=120, colors=2, noise=0.2, seed=0):
    g = datasets.random_colors(model(nodes, 5 * nodes, seed=seed), colors, seed=seed)
    return g, *datasets.noisy_copy(g, noise, seed=seed)


def copied(graph, noise=0.0, **attributes):
    g = hj.Network.from_networkx(graph, **attributes)
    return g, *datasets.noisy_copy(g, noise)


def correctness(result, truth):
    return np.mean([result.mapping.get(node) == image for node, image in truth.items()])


def judged(result, truth, anchors=()):
    """The confidence of every pair but the anchors, and whether it is right."""
    pairs = [(u, v) for u, v in result.mapping.items() if u not in anchors]
    chances = np.array([result.confidence[u] for u, _ in pairs])
    return chances, np.array([truth.get(u) == v for u, v in pairs])


def assert_honest(result, truth, anchors=(), least_marked=0.3):
    """Marking nothing is not honest: that share of the right pairs must be marked."""
    chances, right = judged(result, truth, anchors)
    marked = chances >= 0.9
    assert abs(chances.mean() - right.mean()) <= 0.1
    assert right[marked].sum() >= least_marked * right.sum() > 0
    assert right[marked].mean() >= 0.95
