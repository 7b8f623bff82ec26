"""What surrounds a count: tables, files, refusals, memory, and the description of a pair."""

import json

import numpy as np
import pandas as pd
import pytest

from count_cases import enumerated, random_network
from hetna_jax import HetnaError, Network, count_orbits, load_counts
from hetna_jax.graphlets import census, descriptions, limits
from hetna_jax.graphlets.descriptions import describe_pair

NETWORK = random_network(3, 10, 0.4, 2, 2)
EDGES = [("a", "b", "x"), ("b", "c", "y"), ("c", "d", "x")]
PATH = Network.from_edges(EDGES, {"a": "red", "b": "red", "c": "blue", "d": "a+b"})


@pytest.fixture
def no_counting(monkeypatch):
    def fail(*_):
        raise AssertionError("the counter ran")

    return lambda: monkeypatch.setattr(census, "_count", fail)


def test_columns_name_the_orbit_and_the_colors():
    table = count_orbits(PATH, "both", 3).to_pandas()
    assert list(table.index) == ["a", "b", "c", "d"]
    assert table["orbit0[node:red]"].tolist() == [1, 1, 0, 0]
    assert table['orbit2[node:"a+b"+blue+red]'].tolist() == [0, 0, 1, 0]
    assert table["orbit1[edge:x+y]"].tolist() == [1, 1, 1, 1]
    assert list(count_orbits(PATH, "none", 4).to_pandas()) == [f"orbit{i}" for i in range(15)]


def test_a_set_that_does_not_occur_is_zero():
    assert count_orbits(PATH).block({"red", "a+b"}).tolist() == [[0] * 73] * 4


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: count_orbits(PATH, size=6), "size must be 3, 4 or 5"),
        (lambda: count_orbits(PATH, size=4.0), "size must be 3, 4 or 5"),
        (lambda: count_orbits(PATH, by="nodes"), "Did you mean 'node'"),
        (lambda: count_orbits(EDGES), "must be a Network"),
        (lambda: count_orbits(PATH).block("green"), "No node has the color 'green'"),
        (lambda: count_orbits(PATH).block([]), "at least one"),
        (lambda: count_orbits(PATH).block("x", by="edge"), "count again with by='edge'"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(HetnaError, match=message):
        mistake()


@pytest.mark.parametrize(("suffix", "separator"), [(".tsv", "\t"), (".csv", ",")])
def test_tables_read_back_with_pandas(tmp_path, suffix, separator):
    counts = count_orbits(PATH, "both")
    counts.save(tmp_path / f"counts{suffix}")
    table = pd.read_csv(tmp_path / f"counts{suffix}", sep=separator, index_col="node")
    pd.testing.assert_frame_equal(table, counts.to_pandas())


@pytest.mark.parametrize("by", ["none", "node", "edge", "both"])
@pytest.mark.parametrize("network", [NETWORK, PATH], ids=["numbers", "names"])
def test_archives_read_back(tmp_path, network, by):
    counts = count_orbits(network, by, 4)
    counts.save(tmp_path / "counts.npz")
    loaded = load_counts(tmp_path / "counts.npz")
    assert (loaded.nodes, loaded.by, loaded.size) == (network.nodes, by, 4)
    assert loaded.notes == counts.notes
    pd.testing.assert_frame_equal(loaded.to_pandas(), counts.to_pandas())


def test_newer_foreign_and_damaged_archives_are_refused(tmp_path):
    path = tmp_path / "counts.npz"
    with pytest.raises(HetnaError, match="Cannot read"):
        load_counts(path)
    count_orbits(PATH).save(path)
    whole, arrays = path.read_bytes(), dict(np.load(path))
    header = json.loads(str(arrays["header"])) | {"version": 2}
    np.savez(path, **arrays | {"header": json.dumps(header)})
    with pytest.raises(HetnaError, match=r"version 2.*Upgrade"):
        load_counts(path)
    np.savez(path, counts=arrays["counts"])
    for content in (path.read_bytes(), whole[:-40], b""):
        path.write_bytes(content)
        with pytest.raises(HetnaError, match="not a file of orbit counts"):
            load_counts(path)


def test_too_many_sets_are_refused_before_counting(no_counting):
    no_counting()
    with pytest.raises(HetnaError, match=r"24 edge colors.*would fit: by edge with size 3"):
        count_orbits(random_network(0, 40, 0.3, edge_colors=24, multiplex=0), "edge")


def test_a_vector_too_large_for_memory_is_refused_before_counting(monkeypatch, no_counting):
    no_counting()
    monkeypatch.setattr(limits, "usable_memory", lambda: 2_000_000)
    with pytest.raises(HetnaError, match=r"218 color sets.*would fit: by node with size 4"):
        count_orbits(random_network(0, 60, 0.3, node_colors=8))


def test_a_network_is_counted_once(no_counting):
    first = count_orbits(random_network(7, 9, 0.5, 2)).total()
    no_counting()
    again = random_network(7, 9, 0.5, 2)
    count_orbits(again).total()[:] = -1
    np.testing.assert_array_equal(count_orbits(again).total(), first)
    describe_pair(again, again)


def columns_of(*blocks_of_each):
    """The non-zero columns of the stacked networks, in no particular order."""
    columns = []
    for colors in set().union(*blocks_of_each):
        sides = [b.get(colors, 0 * next(iter(b.values()))) for b in blocks_of_each]
        columns += [tuple(column) for column in np.vstack(sides).T.tolist() if any(column)]
    return columns


def assert_described_by(g, h, expected, **options):
    *vectors, notes = describe_pair(g, h, **options)
    assert sorted(map(tuple, np.vstack(vectors).T.tolist())) == sorted(expected)
    return " ".join(notes)


def test_a_pair_is_described_by_color_name(backend):
    g = random_network(0, 9, 0.5, 3, 2)
    h = random_network(1, 10, 0.5, 1, 2).with_colors({i: f"c{1 + i % 3}" for i in range(10)})
    expected = [columns_of(enumerated(g, by), enumerated(h, by)) for by in ("node", "edge")]
    assert not assert_described_by(g, h, expected[0] + expected[1], backend=backend)
    assert not assert_described_by(g, h, expected[1], by="edge", backend=backend)


def test_edge_colors_that_say_nothing_are_skipped():
    plain = random_network(0, 9, 0.5, 2)
    edges = [(u, v, sum(plain.color_codes[[u, v]])) for u, v in plain.edges.tolist()]
    restated = Network.from_edges(edges, plain.colors, nodes=plain.nodes)
    expected = columns_of(*[enumerated(plain, "node")] * 2)
    assert "only restate" in assert_described_by(restated, restated, expected)
    assert "none in common" in assert_described_by(restated, plain, expected)
    assert "no edge color in common" in describe_pair(restated, plain, by="edge", size=3)[2][0]
    assert "only restate" in count_orbits(restated, "edge", 3).notes[0]


def test_many_colors_are_kept_on_smaller_graphlets(monkeypatch):
    monkeypatch.setattr(descriptions, "_MOST_COLUMNS", 1000)
    g = random_network(0, 12, 0.5, 6)
    larger = {"all": sum(enumerated(g, "node").values())[:, 15:]}
    expected = columns_of(*[enumerated(g, "node", 4)] * 2) + columns_of(larger, larger)
    notes = assert_described_by(g, g, expected)
    assert "node colors are counted on graphlets of up to 4 nodes" in notes


def test_colors_are_dropped_where_even_edges_show_too_many_sets(monkeypatch):
    monkeypatch.setattr(descriptions, "_MOST_COLUMNS", 5)
    g = random_network(0, 12, 0.5, 6)
    plain = {"all": sum(enumerated(g, "node").values())}
    assert "node colors are not counted" in assert_described_by(g, g, columns_of(plain, plain))


@pytest.mark.parametrize(("cells", "size"), [(100, 4), (29, 3)])
def test_very_many_nodes_get_smaller_graphlets(monkeypatch, cells, size):
    monkeypatch.setattr(descriptions, "_MOST_CELLS", 24 * cells)
    g = random_network(0, 12, 0.5)
    plain = {"all": sum(enumerated(g, "node", size).values())}
    notes = assert_described_by(g, g, columns_of(plain, plain))
    assert f"graphlets of up to {size} nodes are used" in notes
