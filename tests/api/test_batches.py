"""`align_pairs`: right answers, honest confidence, and what goes to `align`."""

import os
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import hetna_jax as hj
from fresh_python import python
from hetna_jax.aligners.small import packing, prepared
from hetna_jax.api import batches
from hetna_jax.datasets import geometric, scale_free
from small_cases import copies, mixed_networks, random_network


def test_noisy_copies_are_found(backend):
    pairs, truth = copies([random_network(16, 44, seed, "ab") for seed in range(12)], 0.1)
    results = hj.align_pairs(pairs, backend=backend)
    assert np.mean([r.images == true for r, true in zip(results, truth, strict=True)]) > 0.97
    assert {result.verdict for result in results} == {"reliable"}


def test_larger_copies_are_found():
    pairs, truth = copies([random_network(100, 300, seed) for seed in range(3)], 0.1)
    assert np.mean([r.images for r in hj.align_pairs(pairs)] == np.array(truth)) > 0.98


def test_the_scores_are_those_of_score():
    networks = mixed_networks(16)
    networks[0] = networks[0].without_edge_colors()
    pairs = list(zip(networks[:8], networks[8:], strict=True))
    for (g, h), result in zip(pairs, hj.align_pairs(pairs), strict=True):
        similarity = hj.similarity(g, h, by="none", variance=1.0)
        for found in filter(None, (result, result.rival)):
            expected = hj.score(g, h, found.mapping, similarity=similarity)
            assert {name: found.scores[name] for name in expected} == pytest.approx(expected, 1e-4)
        ours, theirs = (Counter(x.colors.values()) for x in (g, h))
        assert len(result.mapping) == (ours & theirs).total()
        assert all(g.colors[u] == h.colors[v] for u, v in result.mapping.items())


@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(8),
        nx.path_graph(30),
        nx.star_graph(6),
        nx.frucht_graph(),
        nx.grid_graph((3, 4)),
    ],
)
def test_symmetric_nodes_share_the_probability(graph):
    ((g, h),), _ = copies([hj.Network.from_networkx(graph)], 0)
    (result,) = hj.align_pairs([(g, h)])
    symmetries = list(nx.vf2pp_all_isomorphisms(graph, graph))
    expected = {node: 1 / len({symmetry[node] for symmetry in symmetries}) for node in graph}
    assert result.scores["s3"] == 1
    assert result.confidence == pytest.approx(expected, abs=0.02)
    assert (result.verdict == "reliable") == (len(symmetries) == 1)


def test_two_places_that_fit_alike_share_the_probability():
    piece = nx.gnm_random_graph(14, 40, seed=1)
    whole = nx.disjoint_union(piece, piece)
    whole.add_edges_from([(0, 15), (3, 20)])
    (result,) = hj.align_pairs([(piece, whole)])
    assert result.scores["ec"] == 1
    assert np.mean(list(result.confidence.values())) == pytest.approx(0.5, abs=0.05)
    assert result.rival.scores["ec"] == 1


@pytest.mark.parametrize("model", [random_network, geometric, scale_free])
def test_unrelated_networks_are_never_reliable(model):
    pairs = [
        (model(n, m, seed=seed), model(n + seed % 3, m, seed=seed + 100))
        for n, m in ((10, 14), (20, 20), (24, 70))
        for seed in range(12)
    ]
    results = hj.align_pairs(pairs)
    assert "reliable" not in {result.verdict for result in results}
    assert np.mean([result.pair_confidence.mean() for result in results]) < 0.06


def test_confidence_is_calibrated_where_some_nodes_have_no_partner():
    pairs, truth = [], []
    for seed in range(30):
        whole = nx.gnm_random_graph(34, 110, seed=seed)
        pairs.append((whole.subgraph(range(31)), whole.subgraph(range(3, 34))))
    results = hj.align_pairs(pairs)
    chances = np.array([p for result in results for p in result.confidence.values()])
    truth = np.array([u == v for result in results for u, v in result.mapping.items()])
    assert truth[chances >= 0.9].mean() > 0.98
    assert chances.mean() == pytest.approx(truth.mean(), abs=0.04)
    assert np.mean([result.unmatched[node] for result in results for node in range(3)]) > 0.7


def test_the_order_of_the_nodes_gives_nothing_away():
    star = hj.Network.from_edges([(0, leaf) for leaf in range(1, 12)], nodes=range(24))
    results = [hj.align_pairs([(star, star)], seed=seed)[0] for seed in range(10)]
    assert np.mean([result.images == np.arange(24) for result in results]) < 0.25


def test_a_result_does_not_depend_on_its_batch(monkeypatch):
    pairs, _ = copies(mixed_networks(9, most=20), 0.2)
    together = hj.align_pairs(pairs)
    monkeypatch.setattr(packing, "_MOST_PAIRS", 2)
    for one, other in zip(together, hj.align_pairs(pairs[::-1])[::-1], strict=True):
        assert one.mapping == other.mapping
        assert one.confidence == pytest.approx(other.confidence, abs=1e-4)


def test_each_network_is_counted_once(monkeypatch):
    networks, counted, count = mixed_networks(4), [], prepared.plain_counts
    monkeypatch.setattr(prepared, "plain_counts", lambda g, b: counted.append(g.n) or count(g, b))
    hj.align_pairs([(g, h) for g in networks for h in networks])
    assert counted == [sum(network.n_nodes for network in networks)]


def test_what_a_batch_cannot_take_goes_to_align(monkeypatch):
    small, sent = random_network(8, 12, 0), []
    directed = hj.Network.from_edges([(0, 1), (1, 2)], directed=True)
    large, renamed = random_network(200, 300, 0), random_network(8, 12, 0, "z")
    (stand_in,) = hj.align_pairs([(small, small)])
    monkeypatch.setattr(batches, "align", lambda *pair, **_: sent.append(pair) or stand_in)
    unsolved = random_network(60, 120, 0), random_network(60, 120, 1)
    others = [(directed, directed), (small, large), (small, renamed), unsolved]
    hj.align_pairs([(small, small), *others])
    hj.align_pairs([(small, small)], partial=True)
    assert sent == [*others, (small, small)]


def test_other_methods_give_what_align_gives():
    g, h = mixed_networks(2)
    (result,) = hj.align_pairs([(g, h)], "sana", steps=500, by="none")
    assert result.mapping == hj.align(g, h, "sana", steps=500, by="none").mapping


def test_a_bad_pair_is_named_and_the_others_are_kept():
    g, h = mixed_networks(2)
    with pytest.warns(hj.HetnaWarning, match=r"(?s)2 pairs.*pair 1: .*no edges.*pair 2: g must"):
        results = hj.align_pairs([(g, h), (g, nx.empty_graph(3)), ("g.el", h), (h, g)])
    assert [result is None for result in results] == [False, True, True, False]
    assert hj.align_pairs([]) == []
    with pytest.raises(hj.HetnaError, match=r"list of \(g, h\)"):
        hj.align_pairs((g, h))
    with pytest.raises(hj.HetnaError, match="one pair"):
        hj.align_pairs([(g, h)], anchors={0: 0})


def test_a_result_is_stored_and_reported(tmp_path):
    ((g, h),), _ = copies([random_network(12, 24, 0, "ab", "xy")], 0.1)
    (result,) = hj.align_pairs([(g, h)])
    result.save(tmp_path / "a.json")
    again = hj.read_alignment(tmp_path / "a.json", g, h)
    assert (again.mapping, again.verdict) == (result.mapping, result.verdict)
    assert result.verdict in result.report(tmp_path / "a.html").read_text()


def test_dask_gives_the_same_results(monkeypatch):
    from distributed import Client, LocalCluster

    networks = mixed_networks(8)
    pairs, _ = copies(networks, 0.1)
    monkeypatch.setattr(packing, "_MOST_PAIRS", 2)
    local = dict(host="127.0.0.1", protocol="tcp://", scheduler_port=0, processes=False)
    with (
        LocalCluster(n_workers=2, dashboard_address="127.0.0.1:0", **local) as cluster,
        Client(cluster) as client,
    ):
        results = hj.align_pairs(pairs, client=client)
        table = hj.compare(networks, client=cluster.scheduler_address)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 14
    assert [x.mapping for x in results] == [x.mapping for x in hj.align_pairs(pairs)]
    assert table.equals(hj.compare(networks))


ON_DEVICES = """
import jax, numpy as np
from hetna_jax.aligners.small.packing import Costs, jobs, pack
from hetna_jax.aligners.small.prepared import prepare
from hetna_jax.aligners.small.search import Effort, search
from small_cases import copies, random_network

pairs, truth = copies([random_network(16, 44, seed) for seed in range(200)], 0)
networks = prepare([x for pair in pairs for x in pair], "numba")
((_, job),) = jobs(networks, [(i, 2 * i, 2 * i + 1) for i in range(200)], "jax")
images, _ = search(pack(job, Costs(0.5, 0.25), "jax"), Effort(24, 1, 1), 0, "jax").best()
print(jax.device_count(), (images == truth).mean())
"""


def test_jax_shares_a_batch_among_devices(tmp_path):
    paths = [os.path.dirname(os.path.dirname(__file__)), os.environ.get("PYTHONPATH", "")]
    flags = "--xla_force_host_platform_device_count=3"
    devices, right = python(
        ON_DEVICES, tmp_path, XLA_FLAGS=flags, PYTHONPATH=os.pathsep.join(paths)
    )
    assert devices == "3"
    assert float(right) > 0.98
