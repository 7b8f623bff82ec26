"""`auto` knows when it may be wrong: mirror images, nodes with no partner, unrelated graphs."""

import networkx as nx
import numpy as np
import pytest

import hetna_jax as hj
from auto_cases import assert_honest, correctness, judged, pair
from hetna_jax import datasets


def animal(seed, half=40):
    """Two halves that are alike, joined crosswise. Each animal loses edges of its own."""
    plan, rng = nx.gnm_random_graph(half, 4 * half, seed=0), np.random.default_rng(seed)
    edges = [
        (f"{side}{u}", f"{other if (u + v) % 4 == 0 else side}{v}")
        for u, v in plan.edges
        for side, other in ("LR", "RL")
    ]
    return hj.Network.from_edges([edge for edge in edges if rng.random() < 0.9])


@pytest.fixture(scope="module")
def animals():
    return animal(1), *datasets.noisy_copy(animal(2))


def mirrored(node):
    return {"L": "R", "R": "L"}[node[0]] + node[1:]


def test_a_mirror_image_shares_the_probability_and_is_offered(animals, backend):
    g, h, truth = animals
    result = hj.align(g, h, backend=backend, size=4)
    assert max(result.confidence.values()) < 0.9
    assert result.verdict == "partly reliable"
    assert "One or two known pairs would settle it" in result.summary()
    found = sorted(correctness(one, truth) for one in (result, result.rival))
    assert found[0] <= 0.05 and found[1] >= 0.9


@pytest.mark.parametrize("side", [lambda node: node, mirrored], ids=["itself", "its mirror"])
def test_two_anchors_choose_a_side(animals, side):
    g, h, truth = animals
    truth = {u: truth[side(u)] for u in g.nodes}
    anchors = {u: truth[u] for u in ("L3", "R7")}
    result = hj.align(g, h, anchors=anchors)
    assert result.rival is None
    assert_honest(result, truth, anchors, least_marked=0.7)


def test_forbidden_pairs_rule_a_side_out(animals):
    g, h, truth = animals
    result = hj.align(g, h, forbidden=[(u, truth[mirrored(u)]) for u in ("L3", "R7")])
    assert_honest(result, truth, least_marked=0.7)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_forbidden_pair_is_never_made(form, noise):
    g, h, truth = pair(noise=noise)
    barred = list(truth.items())[:5]
    result = hj.align(g, h, forbidden=barred)
    assert not result.mapping.items() & barred
    assert all(truth[u] not in dict(result.runners_up[u]) for u, _ in barred)
    assert correctness(result, truth) >= 0.85


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"anchors": {"g1": "h1"}}, "g1 → h1: a pair cannot be both an anchor and forbidden"),
        ({"forbidden": [("g1", "nobody")]}, "nobody.* not found in the second network"),
        ({"method": "sana"}, "forbidden has no meaning for sana"),
    ],
)
def test_mistakes_in_forbidden_pairs_are_explained(arguments, message):
    g, h, _ = pair()
    with pytest.raises(hj.HetnaError, match=message):
        hj.align(g, h, **{"forbidden": [("g1", "h1")]} | arguments)


def test_noisy_samples_that_overlap_in_part_are_judged_honestly(form):
    graph, rng = nx.barabasi_albert_graph(600, 8, seed=0), np.random.default_rng(0)

    def sample():
        part = graph.subgraph(rng.permutation(600)[:380].tolist())
        return hj.Network.from_edges([edge for edge in part.edges if rng.random() < 0.9])

    g, (h, renamed) = sample(), datasets.noisy_copy(sample())
    truth = {u: renamed[u] for u in g.nodes if u in renamed}
    anchors = dict(list(truth.items())[::5])
    result = hj.align(g, h, anchors=anchors, size=4)
    assert_honest(result, truth, anchors)
    alone, others = (
        np.mean([p for u, p in result.unmatched.items() if (u in truth) == partnered])
        for partnered in (False, True)
    )
    assert alone >= 0.6 and others <= 0.2


@pytest.mark.parametrize("nodes", [8, 15, 40])
def test_unrelated_small_graphs_are_never_reliable(nodes):
    for seed in range(4):
        g, h = (nx.gnm_random_graph(nodes, 2 * nodes, seed=2 * seed + side) for side in (0, 1))
        result = hj.align(g, h)
        assert result.verdict != "reliable"
        assert max(result.confidence.values()) < 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_lattice_with_three_anchors_marks_no_region_that_is_turned_over(seed):
    g = hj.Network.from_networkx(nx.grid_2d_graph(17, 23))
    h, truth = datasets.noisy_copy(g, 0.02, seed=1)
    anchors = {node: truth[node] for node in [(0, 0), (0, 22), (16, 0)]}
    chances, right = judged(hj.align(g, h, anchors=anchors, seed=seed), truth, anchors)
    assert right[chances >= 0.9].sum() >= 0.95 * (chances >= 0.9).sum() > 0


def test_two_exact_features_are_not_buried_by_edges_that_say_little(form):
    g, h, truth = pair(nodes=300, noise=0.7, colors=1)
    places = np.random.default_rng(0).random((300, 2))
    g, h = (
        x.with_features(dict(zip(names, places, strict=True)))
        for x, names in ((g, truth), (h, truth.values()))
    )
    assert correctness(hj.align(g, h), truth) >= 0.98
