import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

import hetna_jax as hj
from auto_cases import copied, correctness, pair
from hetna_jax import datasets
from hetna_jax.aligners.auto.rounding import likeliest_images
from hetna_jax.aligners.auto.starts import annealing

HOPELESS = "no better than chance"


def test_a_noisy_copy_is_recovered_and_trusted(backend, form):
    g, h, truth = pair()
    result = hj.align(g, h, backend=backend, size=4)
    assert correctness(result, truth) >= 0.95
    assert np.mean(list(result.confidence.values())) >= 0.85
    assert result.trace[-1] == result.scores["objective"]
    assert result.verdict == "reliable" and result.rival is None
    assert np.mean(list(result.unmatched.values())) <= 0.05
    assert not result.notes


def test_unrelated_networks_are_called_so(form):
    g, h, _ = pair(noise=0.95)
    result = hj.align(g, h)
    assert np.mean(list(result.confidence.values())) <= 0.15
    assert HOPELESS in result.summary()


def test_trusted_pairs_are_right(backend):
    right = []
    for seed, noise in enumerate([0.1, 0.35, 0.5, 0.7]):
        g, h, truth = pair(datasets.geometric, noise=noise, seed=seed)
        result = hj.align(g, h, backend=backend, size=4)
        right += [result.mapping[u] == truth[u] for u, p in result.confidence.items() if p >= 0.9]
    assert len(right) >= 100
    assert np.mean(right) >= 0.95


@pytest.mark.parametrize("part_first", [True, False])
def test_a_part_finds_its_place_in_the_whole(form, part_first):
    g, h, truth = pair(nodes=200, noise=0.05)
    kept = np.random.default_rng(0).choice(g.nodes, 140, replace=False).tolist()
    part = hj.Network.from_networkx(g.to_networkx().subgraph(kept), "color")
    wanted = {node: truth[node] for node in part.nodes}
    if part_first:
        assert correctness(hj.align(part, h), wanted) >= 0.8
    else:
        assert correctness(hj.align(h, part), {b: a for a, b in wanted.items()}) >= 0.8


def test_colors_that_changed_stay_unaligned_unless_the_rule_is_soft(form):
    g, h, truth = pair(noise=0.05)
    changed = [node for node in h.nodes if h.colors[node] == "c0"][:6]
    h = h.with_colors(h.colors | dict.fromkeys(changed, "other"))
    strict = hj.align(g, h)
    assert len(strict.mapping) == 114
    assert all(g.colors[u] == h.colors[v] for u, v in strict.mapping.items())
    assert "6 nodes of the smaller network stayed unaligned" in strict.summary()
    assert correctness(strict, truth) >= 0.92
    assert correctness(hj.align(g, h, color_rule="soft"), truth) >= 0.98


def test_twins_share_their_confidence_and_name_each_other():
    graph = nx.barabasi_albert_graph(60, 4, seed=1)
    graph.add_edges_from([("left", 1), ("left", 2), ("right", 1), ("right", 2)])
    g, h, truth = copied(graph)
    result = hj.align(g, h)
    assert 0.3 <= result.confidence["left"] <= 0.5
    assert {result.mapping["left"], result.runners_up["left"][0][0]} == {
        truth["left"],
        truth["right"],
    }


def test_like_components_and_isolated_nodes_are_not_trusted():
    pieces = [nx.barabasi_albert_graph(60, 4, seed=1), *[nx.lollipop_graph(4, 2)] * 3]
    g, h, truth = copied(nx.disjoint_union_all([*pieces, nx.empty_graph(4)]))
    result = hj.align(g, h)
    assert result.scores["s3"] == 1
    assert all(result.mapping[node] == truth[node] for node in range(60))
    assert max(result.confidence[node] for node in range(60, 82)) <= 1 / 3


def test_names_and_file_order_give_nothing_away():
    star = hj.Network.from_networkx(nx.star_graph(60))
    assert correctness(hj.align(star, star), {node: node for node in star.nodes}) < 0.15


def test_edge_colors_anchors_and_own_scores_each_break_a_symmetry(form):
    graph = nx.circular_ladder_graph(30)
    g, h, truth = copied(graph)
    assert max(hj.align(g, h).confidence.values()) < 0.1
    anchors = {node: truth[node] for node in (0, 1)}
    pinned = hj.align(g, h, anchors=anchors)
    assert correctness(pinned, truth) == 1
    assert pinned.confidence[0] == 1
    own = {(node, truth[node]): 1 for node in range(0, 60, 5)}
    assert correctness(hj.align(g, h, similarity=own), truth) == 1
    kinds = np.random.default_rng(0).choice(list("xyz"), 90)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, kinds, strict=True)), "kind")
    g, h, truth = copied(graph, edge_color="kind")
    assert correctness(hj.align(g, h), truth) == 1


def test_own_scores_rescue_a_hopeless_pair():
    g, h, truth = pair(noise=0.8, colors=1)
    rng = np.random.default_rng(0)
    own = {(u, v): 1 for u in g.nodes for v in (truth[u], *rng.choice(h.nodes, 2))}
    # The edges alone find nothing, and a guess among a node's three candidates finds a third.
    assert correctness(hj.align(g, h, similarity=own), truth) >= 0.6


def test_a_seed_gives_one_result(monkeypatch):
    g, h, _ = pair(noise=0.4)
    tables = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        tables.append(hj.align(g, h, seed=4).columns())
    assert tables[0] == tables[1]


def test_ctrl_c_keeps_the_run_in_progress(monkeypatch):
    step, made = annealing.step, []

    def interrupted(*arguments):
        made.append(None)
        if len(made) == 85:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(annealing, "step", interrupted)
    g, h, truth = pair(noise=0.05)
    result = hj.align(g, h)
    assert result.interrupted
    assert correctness(result, truth) >= 0.9
    assert set(result.confidence.values()) == {0}


def test_no_time_still_gives_a_whole_alignment(form):
    g, h, _ = pair()
    result = hj.align(g, h, time_limit=1e-6)
    assert len(set(result.mapping.values())) == 120
    assert "before it could check" in result.summary()


@st.composite
def tiny_networks(draw):
    n = draw(st.integers(2, 7))
    edges = draw(st.lists(st.tuples(*[st.integers(0, n - 1)] * 2), max_size=12))
    colors = ["a", *draw(st.lists(st.sampled_from("abc"), min_size=n - 1, max_size=n - 1))]
    return hj.Network.from_edges([(0, 1), *edges], dict(enumerate(colors)), nodes=range(n))


@settings(max_examples=15)
@given(
    tiny_networks(), tiny_networks(), st.sampled_from(["strict", "soft", "learned"]), st.booleans()
)
@pytest.mark.filterwarnings("error")
def test_any_two_tiny_networks_align(g, h, rule, anchored):
    result = hj.align(g, h, color_rule=rule, anchors={0: 0} if anchored else None)
    sizes = [[list(x.colors.values()).count(color) for color in "abc"] for x in (g, h)]
    most = np.min(sizes, axis=0).sum() if rule == "strict" else min(g.n_nodes, h.n_nodes)
    assert len(set(result.mapping.values())) == len(result.mapping) == most
    assert not anchored or result.mapping[0] == 0
    assert all(0 <= chance <= 1 for chance in result.confidence.values())


@given(st.integers(0, 1000))
def test_rounding_finds_the_best_assignment(seed):
    rng = np.random.default_rng(seed)
    chances = rng.integers(0, 101, (8, 10)) / 100 * (rng.random((8, 10)) < 0.4)
    images = likeliest_images(csr_array(chances))
    aligned = np.flatnonzero(images >= 0)
    assert len(set(images[aligned])) == len(aligned)
    best = chances[linear_sum_assignment(chances, maximize=True)].sum()
    assert chances[aligned, images[aligned]].sum() == pytest.approx(best)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "sanna"}, "Did you mean 'sana'"),
        ({"alpha": 2}, "from 0 to 1"),
        ({"method": "sana", "partial": True}, "no meaning for sana"),
        ({"method": "wave", "color_rule": "learned"}, "cannot learn colors"),
        ({"chains": 4}, "no meaning for auto"),
        ({"anchors": {"nobody": "h1"}}, "not found in the first network"),
        ({"anchors": [("g0", "h1"), ("g1", "h1")]}, "more than one pair"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    g, h, _ = pair()
    with pytest.raises(hj.HetnaError, match=message):
        hj.align(g, h, **arguments)


def test_a_rule_that_goes_by_name_refuses_networks_with_no_color_in_common():
    g, h, _ = pair()
    with pytest.raises(hj.HetnaError, match=r"no node color in common.*c0.*uncolored"):
        hj.align(g, h.with_colors(None), color_rule="strict")
    g, h = (
        x.with_colors(dict.fromkeys(x.nodes, "other") | {x.nodes[0]: color})
        for x, color in ((g, "aging"), (h, "nucleus"))
    )
    with pytest.raises(hj.HetnaError, match="no node color in common"):
        hj.align(g, h, "wave")


def test_a_pair_that_cannot_fit_is_refused_before_any_counting(monkeypatch):
    monkeypatch.setattr("hetna_jax.runtime.memory.usable_memory", lambda: 1000)
    monkeypatch.setattr("hetna_jax.api.solving.chosen_similarity", None)
    with pytest.raises(hj.HetnaError, match="Aligning these networks would need"):
        hj.align(*pair()[:2])
