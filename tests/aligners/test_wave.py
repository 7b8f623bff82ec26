import numpy as np
import pytest

import hetna_jax as hj
from hetna_jax.aligners import wave
from search_cases import colored_network, random_similarity, renamed_copy, uneven_pair


def dense_wave(g, h, similarity, strict, anchors, edge_color_weight):
    """The published algorithm, on a full table of votes."""
    first, second, similar = g.to_networkx(), h.to_networkx(), similarity.matrix().astype(float)
    votes, mapping, waiting = similar.copy(), {}, list(anchors.items())
    if strict:
        votes[np.not_equal.outer(list(g.colors.values()), list(h.colors.values()))] = -np.inf
    while waiting or votes.max() >= 0:
        u, v = waiting.pop() if waiting else np.unravel_index(votes.argmax(), votes.shape)
        mapping[u] = v
        votes[u] = votes[:, v] = -np.inf
        for x, one in first[u].items():
            for y, other in second[v].items():
                weight = 1 if set(one["colors"]) & set(other["colors"]) else edge_color_weight
                votes[x, y] += weight * (similar[u, v] + similar[x, y])
    return mapping


@pytest.mark.parametrize("rule", ["strict", "soft"])
@pytest.mark.parametrize(("anchors", "weight"), [({}, 1), ({0: 3, 5: 1}, 0.5), ({}, 0)])
def test_equals_the_dense_algorithm(backend, rule, anchors, weight, monkeypatch):
    monkeypatch.setattr(wave, "_STEPS_AT_ONCE", 7)
    monkeypatch.setattr(wave, "_BLOCK_CELLS", 27 * 5)
    g, h, similarity = uneven_pair()
    options = dict(color_rule=rule, anchors=anchors, edge_color_weight=weight, backend=backend)
    result = hj.align(g, h, "wave", similarity=similarity, **options)
    assert result.mapping == dense_wave(g, h, similarity, rule == "strict", anchors, weight)


def test_equals_the_dense_algorithm_on_many_pieces_and_a_hub(backend):
    g, h = colored_network(90, 50, 3), colored_network(70, 900, 4)
    similarity = random_similarity(g, h)
    result = hj.align(g, h, "wave", similarity=similarity, backend=backend)
    assert result.mapping == dense_wave(g, h, similarity, True, {}, 0.5)


def test_twins_all_get_a_partner(backend):
    g, h, truth = renamed_copy()
    hubs = {(u, truth[u]): 1.0 for u in range(8)}
    result = hj.align(g, h, "wave", similarity=hubs, similarity_weight=1, backend=backend)
    assert len(result.mapping) == g.n_nodes
    assert result.with_truth(truth).scores["node_correctness"] > 0.8


def test_a_time_limit_leaves_nodes_unaligned_and_says_so(monkeypatch):
    monkeypatch.setattr(wave, "_STEPS_AT_ONCE", 9)
    g, h, similarity = uneven_pair()
    result = hj.align(g, h, "wave", similarity=similarity, color_rule="soft", time_limit=1e-9)
    assert 0 < len(result.mapping) < g.n_nodes
    assert f"time limit with {g.n_nodes - len(result.mapping)} nodes" in result.notes[0]


def test_rounding_does_not_choose_the_first_pair(backend):
    """With the paper's two components, float32 gives many false pairs a similarity of 1."""
    g = hj.datasets.geometric(1000, 6000, seed=0)
    h, truth = hj.datasets.noisy_copy(g, 0)
    similarity = hj.similarity(g, h, scaling="none", variance=0.9)
    result = hj.align(g, h, "wave", preset="paper", similarity=similarity, backend=backend)
    assert result.with_truth(truth).scores["node_correctness"] > 0.95
