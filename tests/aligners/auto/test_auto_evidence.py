"""What real pairs come with: scores, anchors, doubtful colors, direction, weights and features."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import hetna_jax as hj
from auto_cases import assert_honest, copied, correctness, pair
from hetna_jax import datasets
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.weights import stacked


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def counted(result):
    return result.evidence.set_index("evidence")["share"]


def noisy_scores(g, h, truth, rng, signal):
    scores = rng.normal(size=(g.n_nodes, h.n_nodes))
    scores[g.rows_of(truth), h.rows_of(truth.values())] += signal
    return scores


def test_only_the_order_of_scores_matters(rng):
    g, h, truth = pair(nodes=400, noise=0.7, colors=1)
    scores = noisy_scores(g, h, truth, rng, 3)
    found = [
        correctness(hj.align(g, h, similarity=s), truth)
        for s in (scores, np.exp(8 * scores) * 1e20)
    ]
    alone = linear_sum_assignment(scores, maximize=True)[1]
    assert found[0] >= np.mean(alone == h.rows_of(truth[u] for u in g.nodes)) + 0.1
    assert found[0] == found[1]


def test_scores_lead_where_the_edges_say_nothing(rng, form):
    g, h, truth = pair(datasets.geometric, noise=1, colors=1)
    scores = noisy_scores(g, h, truth, rng, 3.5)
    result = hj.align(g, h, similarity=scores)
    # The assignment is the best that can be done: it knows the scale, and that all have a partner.
    best_hits, assigned = (
        np.mean(images == h.rows_of(truth[u] for u in g.nodes))
        for images in (scores.argmax(axis=1), linear_sum_assignment(scores, maximize=True)[1])
    )
    assert correctness(result, truth) > (best_hits + assigned) / 2 > best_hits
    assert "rests on the scores" in result.summary()
    assert max(result.confidence.values()) < 0.9


def test_random_scores_and_features_cost_nothing(rng):
    g, h, truth = pair(noise=0.3)
    plain = correctness(hj.align(g, h), truth)
    g, h = (x.with_features(rng.normal(size=(120, 8))) for x in (g, h))
    result = hj.align(g, h, similarity=noisy_scores(g, h, truth, rng, 0))
    assert correctness(result, truth) >= plain - 0.02
    assert counted(result)["edges"] >= 0.8


def test_hidden_anchors_measure_the_accuracy(backend, form):
    g, h, truth = pair(nodes=300, noise=0.5, colors=1)
    anchors = dict(list(truth.items())[::3])
    result = hj.align(g, h, anchors=anchors, backend=backend, size=4)
    rest = {u: v for u, v in truth.items() if u not in anchors}
    findings = result.findings
    assert anchors.items() <= result.mapping.items()
    hidden, found = findings.hidden_anchors, findings.hidden_anchors_found
    assert hidden == {"small": 60, "large": 30}[form]
    assert correctness(result, rest) >= 0.7
    assert found / hidden == pytest.approx(correctness(result, rest), abs=0.25)
    assert f"{found} of {hidden}" in result.summary()
    assert_honest(result, truth, anchors)


@pytest.mark.parametrize(("anchors", "sizes"), [(33, [0]), (40, [12] * 3), (100, [30] * 2)])
def test_each_fold_hides_other_anchors_and_shows_the_rest(anchors, sizes, monkeypatch):
    g, h, truth = pair(nodes=300, noise=0.7, colors=1)
    seen, folds = [], HoldOut.folds

    def watched(model, known):
        seen.extend(folds(model, known))
        return iter(seen)

    monkeypatch.setattr(HoldOut, "folds", watched)
    result = hj.align(g, h, anchors=dict(list(truth.items())[:anchors]), size=4)
    assert [len(fold.rows) for fold in seen] == sizes
    assert len({row for fold in seen for row in fold.rows}) == sum(sizes)
    assert result.findings.hidden_anchors == sum(sizes)
    for fold in seen:
        assert (fold.pinned[fold.rows] == -1).all()
        assert (fold.pinned >= 0).sum() == anchors - len(fold.rows)


def test_stacking_finds_the_shares_in_which_two_models_are_right():
    first = np.repeat([0.9, 0], [300, 700])
    assert stacked(first, 0.9 - first) == pytest.approx(0.7, abs=0.01)
    assert stacked(first, first) == pytest.approx(0.5)
    assert stacked(first, first / 10) < 0.02


def test_random_anchors_are_no_better_than_chance(rng):
    g, h, _ = pair(nodes=300, noise=1, colors=1)
    anchors = dict(zip(g.nodes[:50], rng.permutation(h.nodes).tolist(), strict=False))
    result = hj.align(g, h, anchors=anchors)
    assert result.findings.verdict != "reliable"
    assert np.mean([p for u, p in result.confidence.items() if u not in anchors]) <= 0.1


@pytest.mark.parametrize("denser_first", [False, True])
def test_anchors_that_the_evidence_contradicts_are_named(denser_first):
    g, h, truth = pair(noise=0.1)
    if denser_first:
        graph = g.to_networkx()
        graph.add_edges_from((g.nodes[u], g.nodes[(7 * u + 3) % 120]) for u in range(120))
        g = hj.Network.from_networkx(graph, "color")
    u, good = g.nodes[3], g.nodes[4]
    v = next(x for x in g.nodes[60:] if g.colors[x] != g.colors[u])
    notes = hj.align(g, h, anchors={u: truth[v], good: truth[good]}).notes
    for cause in ("edges", "colors"):
        assert f"The {cause} contradict 1 anchor, kept as given: {u} → {truth[v]}" in notes


def test_wrong_colors_are_learned_and_strict_says_so(rng):
    g, h, truth = pair(datasets.geometric, nodes=300, colors=4)
    wrong = rng.choice(h.nodes, 45, replace=False).tolist()
    h = h.with_colors(h.colors | {v: f"c{(int(h.colors[v][1]) + 1) % 4}" for v in wrong})
    strict, learned = hj.align(g, h), hj.align(g, h, color_rule="learned")
    assert "contradict the strict color rule" in strict.summary()
    assert_honest(strict, truth)
    assert correctness(learned, truth) >= 0.95


def test_renamed_colors_are_matched(form):
    g, h, truth = pair(nodes=300, colors=3, noise=0.35)
    names = {"c0": "z", "c1": "x", "c2": "y"}
    result = hj.align(g, h.with_colors({v: names[c] for v, c in h.colors.items()}))
    assert result.settings["color_rule"] == "learned"
    assert correctness(result, truth) >= correctness(hj.align(g, h), truth) - 0.02
    best = result.color_matches.head(3)
    assert dict(zip(best["color_g"], best["color_h"], strict=True)) == names
    assert best["strength"].min() >= 0.95


@pytest.mark.parametrize("n_types", [5, 400])
@pytest.mark.parametrize(("kept", "least", "least_gain"), [(0.7, 0.9, -0.005), (0.45, 0.7, 0.03)])
def test_relation_types_with_other_names_are_matched(rng, n_types, kept, least, least_gain):
    ends = rng.integers(1000, size=(4000, 2)).tolist()
    types = rng.integers(n_types, size=4000)
    g, h = (
        hj.Network.from_edges(
            [
                (f"{side}{u}", f"{side}{v}", f"{side}{kind}")
                for (u, v), kind in zip(ends, types, strict=True)
                if rng.random() < kept
            ],
            directed=True,
        )
        for side in "gh"
    )
    truth = {u: f"h{u[1:]}" for u in g.nodes if f"h{u[1:]}" in h.colors}
    anchors = dict(list(truth.items())[::4])
    typed, plain = (
        hj.align(*sides, anchors=anchors)
        for sides in ((g, h), (g.without_edge_colors(), h.without_edge_colors()))
    )
    assert correctness(typed, truth) >= max(least, correctness(plain, truth) + least_gain)
    assert all(
        a[1:] == b[1:] for a, b in typed.color_matches[["color_g", "color_h"]].head(5).values
    )


@pytest.mark.parametrize(("by_class", "least_gain"), [(True, 0.02), (False, -0.015)])
def test_relations_tell_of_a_node_where_its_edges_are_not_conserved(
    rng, monkeypatch, by_class, least_gain
):
    """Each node hangs on a hub in both networks. Its other edges are drawn anew for each."""
    n, hubs, classes = 1500, rng.integers(50, size=1500), rng.integers(30, size=1500)

    def network(side):
        edges = [(u, hubs[u], "in") for u in range(50, n)]
        for u in range(50, n):
            kind = classes[u] if by_class else rng.integers(30)
            edges.append((u, n + rng.integers(300), kind))
        named = [[f"{side}{x}" for x in edge] for edge in edges]
        return hj.Network.from_edges(named, directed=True)

    g, h = network("g"), network("h")
    truth = {f"g{u}": f"h{u}" for u in range(50, n)}
    anchors = dict(list(truth.items())[::3])
    monkeypatch.setattr("hetna_jax.aligners.auto.config.MOST_DENSE_CELLS", 0)
    found = correctness(hj.align(g, h, anchors=anchors, size=3), truth)
    monkeypatch.setattr("hetna_jax.aligners.auto.terms.relations.Relations.of", lambda *_: [])
    assert found >= correctness(hj.align(g, h, anchors=anchors, size=3), truth) + least_gain


def test_partial_leaves_out_nodes_with_no_partner(rng, form):
    g, h, truth = pair(nodes=400, colors=1, noise=0)
    g, h = (x.to_networkx().subgraph(rng.permutation(x.nodes)[:300].tolist()) for x in (g, h))
    truth = {u: v for u, v in truth.items() if u in g and v in h}
    result = hj.align(g, h, partial=True)
    right = len(result.mapping.items() & truth.items())
    assert right >= 0.95 * len(result.mapping)
    assert right >= 0.9 * len(truth)
    assert len(hj.align(g, h).mapping) == 300


def test_signed_weights_in_other_units_align_complete_graphs(rng, backend):
    ours, noise = (np.triu(rng.normal(size=(40, 40)), 1) for _ in range(2))
    theirs, order = 1000 * (ours + 0.3 * noise), rng.permutation(40)
    result = hj.align(ours + ours.T, (theirs + theirs.T)[order][:, order], backend=backend, size=3)
    assert result.mapping == dict(zip(order.tolist(), range(40), strict=True))


def test_direction_aligns_tournaments(rng):
    forward = np.triu(rng.random((40, 40)) < 0.5, 1)
    other, order = forward ^ np.triu(rng.random((40, 40)) < 0.05, 1), rng.permutation(40)
    ours, theirs = ((x + np.triu(~x, 1).T).astype(float) for x in (forward, other))
    result = hj.align(ours, theirs[order][:, order])
    assert result.mapping == dict(zip(order.tolist(), range(40), strict=True))


def test_arbitrary_direction_costs_nothing(rng):
    g, h, truth = pair(nodes=200, colors=1, noise=0.3)
    turned = [
        hj.Network.from_edges(
            [(x.nodes[u], x.nodes[v]) for u, v in rng.permuted(x.edges, axis=1)], directed=True
        )
        for x in (g, h)
    ]
    assert correctness(hj.align(*turned), truth) >= correctness(hj.align(g, h), truth) - 0.011


def test_wide_features_with_gaps_rescue_a_hopeless_pair(rng, form):
    g, h, truth = pair(noise=0.8, colors=1)
    ours = rng.normal(size=(120, 1000))
    theirs = 5 * (ours + 2 * rng.normal(size=ours.shape))
    theirs[rng.random(ours.shape) < 0.1] = np.nan
    g = g.with_features(dict(zip(truth, ours, strict=True)))
    result = hj.align(g, h.with_features(dict(zip(truth.values(), theirs, strict=True))))
    assert correctness(result, truth) >= 0.95
    assert counted(result).idxmax() == "node features"


def test_other_methods_say_what_they_ignore():
    graph = nx.gnm_random_graph(20, 50, seed=0, directed=True)
    assert "Direction ignored by wave" in hj.align(graph, graph, "wave").summary()
    assert "ignored" not in hj.align(graph, graph).summary()


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(400),
        nx.cycle_graph(101),
        nx.grid_2d_graph(15, 17),
        nx.hypercube_graph(5),
        nx.random_regular_graph(3, 200, seed=1),
        nx.balanced_tree(3, 4),
        nx.disjoint_union_all([nx.cycle_graph(n) for n in (3, 3, 6, 4, 8)]),
    ],
    ids=str,
)
def test_exact_copies_conserve_every_edge(graph):
    g, h, truth = copied(graph)
    result = hj.align(g, h)
    assert result.scores["s3"] == 1
    assert all(result.mapping[u] == truth[u] for u, p in result.confidence.items() if p > 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_copy_keeps_every_edge_color_and_direction(seed):
    ring = nx.cycle_graph(12, nx.DiGraph)
    nx.set_edge_attributes(ring, {(u, v): "ab"[u % 3 == 0] for u, v in ring.edges}, "bond")
    g, h, _ = copied(ring, edge_color="bond")
    images, theirs = hj.align(g, h, seed=seed).mapping, h.to_networkx()
    for u, v, bond in ring.edges(data="bond"):
        assert theirs.edges[images[u], images[v]]["colors"] == (bond,)


def test_graphs_that_no_count_of_neighbors_tells_apart_are_not_called_copies():
    triangles = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    result = hj.align(nx.cycle_graph(6), triangles)
    assert result.scores["s3"] < 1
    assert max(result.confidence.values()) < 0.5


@pytest.mark.parametrize("piece_first", [True, False])
def test_a_planted_piece_is_found(piece_first):
    whole = nx.barabasi_albert_graph(200, 3, seed=2)
    piece = whole.subgraph([v for _, v in nx.dfs_edges(whole, 150)][:50])
    assert hj.align(*(piece, whole)[:: 1 if piece_first else -1]).scores["s3"] == 1


def test_weights_place_a_complete_graph_within_a_larger_one(rng):
    weights = np.triu(rng.random((40, 40)), 1)
    weights, rows = weights + weights.T, rng.permutation(40)[:34]
    assert hj.align(weights[rows][:, rows], weights).mapping == dict(enumerate(rows.tolist()))


def test_renamed_colors_of_equal_size_break_the_symmetry_of_an_exact_copy(rng):
    ring = nx.circulant_graph(60, [1, 2, 5])
    colors = dict(enumerate(rng.permutation(list("abc" * 20)).tolist()))
    g = hj.Network.from_networkx(ring).with_colors(colors)
    h, truth = datasets.noisy_copy(g)
    renamed = h.with_colors({v: color.upper() for v, color in h.colors.items()})
    assert hj.align(g, renamed).mapping == truth
