import json
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax.api.many import running
from many_cases import copies, pairs_within, share_right, table_of


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("pairs")


@pytest.fixture(scope="module")
def three():
    return copies(3, colors=3)


@pytest.fixture(scope="module")
def many(three, store):
    return hj.align_many(three[0], directory=store)


@pytest.fixture
def runs(monkeypatch):
    """The jobs that were really run."""
    jobs, run = [], running.run_job
    monkeypatch.setattr(running, "run_job", lambda job: jobs.append(job) or run(job))
    return jobs


def test_groups_are_right_and_have_one_node_of_a_network(three, many):
    table = many.groups
    assert list(table) == ["group", "network", "node", "confidence"]
    assert share_right(many, three[1]) > 0.95 and table.confidence.mean() > 0.85
    assert not table.duplicated(["group", "network"]).any()
    assert not table.duplicated(["network", "node"]).any()
    assert "in all 3 networks" in many.summary()


def test_pairs_compose(many):
    first, second, direct = (many.pair(*ends).mapping for ends in ((0, 1), (1, 2), (0, 2)))
    assert len(first) > 55
    assert all(second[v] == direct[u] for u, v in first.items() if v in second)
    assert many.pair(1, 0).mapping == {v: u for u, v in first.items()}
    assert many.pair(0, 1).scores["s3"] > 0.7


def test_the_consensus_counts_the_networks_of_each_edge(three, many):
    group = {(row.network, row.node): row.group for row in many.groups.itertuples()}
    support = Counter(
        tuple(sorted((group[i, u], group[i, v])))
        for i, network in enumerate(three[0])
        for u, v in network.to_networkx().edges
        if (i, u) in group and (i, v) in group
    )
    assert many.consensus(1).weights == support
    assert many.consensus().weights == {edge: n for edge, n in support.items() if n > 1}
    colors = many.consensus().colors
    assert all(colors[number] == three[0][i].colors[node] for (i, node), number in group.items())


@pytest.mark.parametrize("partial", [False, True])
def test_two_networks_agree_with_align(partial):
    (g, h), _ = copies(2, noise=0.25)
    ours, theirs = (
        hj.align_many([g, h], partial=partial).pair(0, 1),
        hj.align(g, h, partial=partial),
    )
    assert ours.mapping == theirs.mapping
    assert ours.confidence == pytest.approx(theirs.confidence, abs=1e-6)


def test_an_unrelated_network_is_named_and_spoils_nothing(three, store, runs):
    stranger = hj.datasets.random_colors(hj.datasets.geometric(60, 240, seed=5), 3)
    found = hj.align_many([*three[0], stranger], directory=store)
    assert found.unrelated == (3,) and "network 3" in found.notes[0]
    assert 3 not in set(found.groups.network) and share_right(found, three[1]) > 0.95


def test_anchors_hold_and_forbidden_pairs_stay_apart(three):
    networks, truth = three
    node = {(i, group): name for (i, name), group in truth.items()}
    a, b, c = networks[0].nodes[:3]
    a, b, c = (truth[0, name] for name in (a, b, c))
    wrong = table_of({(0, node[0, a]): "x", (2, node[2, b]): "x"})
    apart = (node[1, c], node[0, c])
    found = hj.align_many(networks, anchors=wrong, forbidden={(1, 0): [apart]})
    assert found.pair(0, 2).anchors == {node[0, a]: node[2, b]}
    assert found.pair(1, 0).mapping.get(apart[0]) != apart[1]
    assert any("contradict" in note for note in found.notes)


def test_paralogs_share_a_group():
    rng, ancestor = np.random.default_rng(0), nx.gnm_random_graph(40, 140, seed=0)
    graphs = [ancestor.copy() for _ in range(3)]
    graphs[2].add_edges_from((40 + u, v) for u in range(5) for v in ancestor[u])
    graphs = [nx.relabel_nodes(x, lambda u, i=i: f"{'abc'[i]}{u}") for i, x in enumerate(graphs)]
    scores = {
        (i, j): {
            (u, v): 100 + rng.random()
            for u in graphs[i]
            for v in graphs[j]
            if int(u[1:]) % 40 == int(v[1:]) % 40
        }
        for i, j in ((0, 1), (2, 0), (1, 2))
    }
    found = hj.align_many(graphs, similarity=scores, many_to_many=True)
    truth = {(i, u): int(u[1:]) % 40 for i, graph in enumerate(graphs) for u in graph}
    assert pairs_within(found.groups) == pairs_within(table_of(truth))
    assert len(set(found.pair(0, 2).mapping.values())) == 40


def test_a_stopped_run_goes_on_from_its_finished_pairs(three, many, tmp_path, runs, monkeypatch):
    def stopping(job, run=running.run_job):
        if len(runs) == 2:
            raise KeyboardInterrupt
        return run(job)

    monkeypatch.setattr(running, "thread_count", lambda: 1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "run_job", stopping)
        hj.align_many(three[0], directory=tmp_path)
    damaged, _ = tmp_path.iterdir()
    damaged.write_bytes(damaged.read_bytes()[:300])
    runs.clear()
    assert hj.align_many(three[0], directory=tmp_path).groups.equals(many.groups)
    assert len(runs) == 2
    hj.align_many(three[0][:2], directory=tmp_path, seed=1)
    assert len(runs) == 3


def test_threads_and_a_cluster_give_the_same_groups(three, many, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert hj.align_many(three[0], client=client).groups.equals(many.groups)
    monkeypatch.setattr(running, "thread_count", lambda: 3)
    assert hj.align_many(three[0]).groups.equals(many.groups)


def test_a_json_opens_again(three, many, tmp_path):
    many.save(path := tmp_path / "many.json")
    again = hj.read_many(path, three[0])
    assert again.groups.equals(many.groups) and again.summary() == many.summary()
    assert again.pair(2, 0).mapping == many.pair(2, 0).mapping and again.settings == many.settings
    with pytest.raises(hj.HetnaError, match="is of 3 networks, not 2"):
        hj.read_many(path, three[0][:2])
    with pytest.raises(hj.HetnaError, match="network 1"):
        hj.read_many(path, [three[0][0], hj.Network.from_edges([(1, 2)]), three[0][2]])
    whole = json.loads(path.read_text())
    for change, message in (
        ({"version": 2}, "Upgrade"),
        ({"members": whole["members"] * 2}, "listed twice"),
        ({"members": [{"group": 0}]}, "damaged"),
        ({"format": "hetna-alignment"}, "not an alignment of several"),
    ):
        path.write_text(json.dumps(whole | change))
        with pytest.raises(hj.HetnaError, match=message):
            hj.read_many(path, three[0])


def test_annotations_are_carried_within_groups(three, many, tmp_path):
    terms = {node: [f"term {group}"] for (i, node), group in three[1].items() if i == 1}
    many.save(path := tmp_path / "many.json")
    carried = hj.transfer(many, terms, annotated=1)
    assert carried.equals(hj.transfer(path, terms, annotated="1"))
    assert set(carried.network) == {0, 2} and set(carried.from_network) == {1} and len(carried) > 80
    assert all(f"term {three[1][x.network, x.node]}" == x.annotation for x in carried.itertuples())
    with pytest.raises(hj.HetnaError, match="Say which one"):
        hj.transfer(many, terms)


def anchor_table(*rows):
    return pd.DataFrame(rows, columns=["network", "node", "group"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"anchors": anchor_table((0, "h0", 1), (0, "h1", 1), (1, "h0", 1))},
            "h0, h1 of network 0",
        ),
        ({"anchors": anchor_table((0, "h0", 1), (0, "h0", 2))}, "in the groups 1 and 2"),
        (
            {"anchors": {(0, 1): {"h0": "h0"}, (1, 2): {"h0": "h0"}, (2, 0): {"h0": "h1"}}},
            "contradict each other",
        ),
        ({"anchors": {(0, 1): {"h0": "h1"}}, "forbidden": {(1, 0): {"h1": "h0"}}}, "forbidden"),
        ({"similarity": {(0, 3): {("h0", "h0"): 1}}}, "no network 3"),
        ({"similarity": {(1, 1): {("h0", "h0"): 1}}}, "one network twice"),
        ({"similarity": "scores.tsv"}, "a key for each pair"),
        ({"method": "sana"}, "Only the method auto"),
        ({"colour_rule": "soft"}, "Did you mean 'color_rule'"),
    ],
)
def test_bad_input_is_refused_before_any_work(three, runs, given, message):
    with pytest.raises(hj.HetnaError, match=message):
        hj.align_many(three[0], **given)
    assert not runs


def test_one_network_is_refused(three):
    for networks in (three[0][:1], three[0][0], nx.path_graph(3), []):
        with pytest.raises(hj.HetnaError, match="at least two networks"):
            hj.align_many(networks)


def test_the_command(three, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (networks, truth), files = three, ["a.tsv", "b.tsv", "c.tsv"]
    for file, network in zip(files, networks, strict=True):
        hj.write_network(network, file)
        hj.io.write_colors(network, file.replace("tsv", "col"))
    pairs = (
        table_of(truth)
        .query("network == 0")
        .merge(table_of(truth).query("network == 2"), on="group")
    )
    pairs[["node_x", "node_y"]].assign(score=1).to_csv("s-0-2.tsv", sep="\t", index=False)
    flags = "--colors {name}.col --similarity s-{i}-{j}.tsv -o out.csv --consensus all.tsv --json"
    said = hetna("align-many", *files, *flags.split()).json()
    table = pd.read_csv("out.csv")
    assert len(table) == said["members"] and said["settings"]["similarity"]
    assert len(pairs_within(table) & pairs_within(table_of(truth))) > 170
    assert max(hj.read_network("all.tsv").weights.values()) == 3
    assert not list(tmp_path.glob("*.pairs"))
    for words, message in (
        (["a.tsv"], "at least two networks"),
        ([*files, "--similarity", "0,5=s-0-2.tsv"], "no network '5'"),
        ([*files, "--similarity", "s-0-2.tsv"], "Write 0,1=s-0-2.tsv"),
        ([*files, "-o", "b.tsv"], "also an input"),
    ):
        done = hetna("align-many", *words)
        assert done.status == 2 and message in done.err
