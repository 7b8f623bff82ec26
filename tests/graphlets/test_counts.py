"""Counts against enumeration, ORCA and closed forms, on both back ends."""

from math import comb

import networkx as nx
import numpy as np
import orbit_count
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from count_cases import enumerated, random_network
from hetna_jax import HetnaError, Network, count_orbits, read_network
from hetna_jax.graphlets import census
from hetna_jax.graphlets.atlas import GRAPHLETS
from hetna_jax.network import assemble

seeds = st.integers(0, 2**32 - 1)
densities = st.sampled_from([0.15, 0.3, 0.5, 0.7, 0.9])


def assert_equal_to_enumeration(network, by, size, backend):
    counts, expected = count_orbits(network, by, size, backend), enumerated(network, by, size)
    assert set(counts.color_sets()) == set(expected)
    for colors, block in expected.items():
        np.testing.assert_array_equal(counts.block(colors), block)
    plain = count_orbits(network, "none", size, backend)
    np.testing.assert_array_equal(plain.total(), sum(expected.values()))
    np.testing.assert_array_equal(counts.total(), plain.total())


@given(seeds, st.integers(2, 12), densities, st.integers(1, 4), st.sampled_from([5, 5, 4, 3]))
def test_node_colors_equal_enumeration(backend, seed, n, density, colors, size):
    assert_equal_to_enumeration(random_network(seed, n, density, colors), "node", size, backend)


@given(seeds, st.integers(6, 13), densities, st.integers(3, 6), st.sampled_from([5, 5, 4, 3]))
def test_color_sets_that_share_a_walk_equal_enumeration(seed, n, density, colors, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hetna_kernels.cpu.counting.LEAST_LANE_ARCS", 0)
        patch.setattr("hetna_kernels.cpu.counting._LEAST_LANES_AN_ARC", 0)
        census.forget_counts()
        network = random_network(seed, n, density, colors)
        assert_equal_to_enumeration(network, "node", size, "numba")


@pytest.mark.parametrize("rows", [1, 6, 100])
@pytest.mark.parametrize("multiplex", [0, 0.2])
def test_opposite_color_sets_and_nodes_with_no_row_of_cores(monkeypatch, rows, multiplex):
    monkeypatch.setattr("hetna_kernels.cpu.walk.MOST_SPLIT_ROWS", rows)
    census.forget_counts()
    assert_equal_to_enumeration(random_network(3, 13, 0.7, 1, 3, multiplex), "edge", 5, "numba")


@settings(max_examples=6)
@given(seeds, st.integers(5, 12), densities, st.integers(2, 3))
def test_edge_colors_equal_enumeration(backend, seed, n, density, colors):
    assert_equal_to_enumeration(random_network(seed, n, density, 1, colors), "edge", 5, backend)


@pytest.mark.parametrize("size", [3, 4, 5])
def test_every_orbit_is_right_with_edge_colors(backend, size):
    network = random_network(1, 16, 0.6, edge_colors=2, multiplex=0.1)
    assert sum(enumerated(network, "edge", size).values()).any(axis=0).all()
    assert_equal_to_enumeration(network, "edge", size, backend)


@pytest.mark.parametrize(("by", "size"), [("node", 5), ("edge", 3), ("edge", 4), ("edge", 5)])
def test_more_colors_than_a_graphlet_can_show(by, size):
    assert_equal_to_enumeration(random_network(2, 10, 0.45, 8, 7), by, size, "numba")


def test_colors_beyond_a_machine_word():
    edges = [(node, node + 1, f"edge {node}") for node in range(69)]
    path = Network.from_edges(edges, {node: f"node {node}" for node in range(70)})
    assert_equal_to_enumeration(path, "node", 3, "numba")
    assert_equal_to_enumeration(path, "edge", 3, "numba")


def test_an_edge_of_another_color_still_closes_a_triangle(backend):
    triangle = Network.from_edges([("a", "b", "red"), ("b", "c", "red"), ("a", "c", "blue")])
    counts = count_orbits(triangle, "edge", 3, backend)
    assert counts.block("red").tolist() == [[1, 0, 0, 0], [2, 0, 0, 0], [1, 0, 0, 0]]
    assert counts.block({"red", "blue"}).tolist() == [[0, 0, 0, 1]] * 3


@pytest.mark.parametrize("by", ["node", "edge"])
def test_twins_are_told_apart_by_their_colors(backend, by, monkeypatch):
    edges = [(hub, leaf, "ab"[leaf % 5 == hub]) for hub in range(3) for leaf in range(3, 11)]
    edges += [(0, 11, "a"), (0, 12, "a"), (0, 13, "b"), (13, 1, "a"), (13, 14, "b"), (14, 1, "a")]
    network = Network.from_edges(edges, {node: node % 3 for node in range(15)})
    monkeypatch.setattr("hetna_kernels.cpu.counting.LEAST_LANE_ARCS", 0)
    assert_equal_to_enumeration(network, by, 5, backend)


def test_each_graphlet_lies_in_its_own_orbits():
    for edges, orbits in GRAPHLETS:
        graph = nx.empty_graph(len(orbits))
        graph.add_edges_from(edges)
        assert (orbit_count.node_orbit_counts(graph, 5)[range(len(orbits)), orbits] == 1).all()


@pytest.mark.parametrize(
    "graph",
    [
        nx.powerlaw_cluster_graph(250, 6, 0.7, seed=0),
        nx.random_geometric_graph(150, 0.2, seed=0),
        nx.gnp_random_graph(45, 0.8, seed=0),
    ],
    ids=["scale-free", "geometric", "dense"],
)
def test_plain_counts_equal_orca(backend, graph):
    counts = count_orbits(Network.from_networkx(graph), "none", backend=backend)
    np.testing.assert_array_equal(counts.total(), orbit_count.node_orbit_counts(graph, 5))


def test_jax_counts_color_sets_in_several_goes_and_blocks(monkeypatch):
    monkeypatch.setattr("hetna_kernels.xla.counting._MOST_JOINED_ARCS", 3000)
    network = random_network(5, 150, 0.12, 4)
    ours, twin = (count_orbits(network, backend=b).to_pandas() for b in ("jax", "numba"))
    assert ours.equals(twin)


@pytest.mark.parametrize("by", ["none", "edge"])
def test_jax_counts_many_blocks_beside_a_hub_and_its_twins(by):
    dense = random_network(6, 110, 0.25, 1, 2, multiplex=0)
    edges = [
        (u, v, code) for (u, v), code in zip(dense.edges.tolist(), dense.edge_codes, strict=True)
    ]
    network = Network.from_edges([*edges, *((0, leaf, leaf % 2) for leaf in range(110, 300))])
    ours, twin = (count_orbits(network, by, backend=b).to_pandas() for b in ("jax", "numba"))
    assert ours.equals(twin)


def test_jax_counts_with_the_blocks_of_an_accelerator_and_long_searches(monkeypatch):
    monkeypatch.setattr("hetna_kernels.xla.counting._block_scale", lambda _: 16)
    graph = nx.gnp_random_graph(700, 0.02, seed=0)
    graph.add_edges_from(nx.complete_bipartite_graph(70, 70).edges)
    counts = count_orbits(Network.from_networkx(graph), "none", 4, backend="jax")
    np.testing.assert_array_equal(counts.total(), orbit_count.node_orbit_counts(graph, 4))


def test_counts_do_not_depend_on_threads(monkeypatch):
    network, tables = random_network(0, 120, 0.3, 2, 2), []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        census.forget_counts()
        tables.append(count_orbits(network, "both", backend="numba").to_pandas())
    assert tables[0].equals(tables[1])


def star(leaves):
    ends = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    return assemble(range(leaves + 1), ends)


def test_counts_are_exact_up_to_the_end_of_int64():
    leaves = 121_977
    assert comb(leaves, 4) < 2**63 <= comb(leaves + 1, 4)
    counts = count_orbits(star(leaves), "none", backend="numba").total()
    hub = {0: leaves, 2: comb(leaves, 2), 7: comb(leaves, 3), 23: comb(leaves, 4)}
    leaf = {0: 1, 1: leaves - 1, 6: comb(leaves - 1, 2), 22: comb(leaves - 1, 3)}
    assert counts[0].tolist() == [hub.get(orbit, 0) for orbit in range(73)]
    assert (counts[1:] == [leaf.get(orbit, 0) for orbit in range(73)]).all()


def test_a_hub_whose_sums_wrap_around_is_exact_with_edge_colors():
    red, blue = 70_000, 10_000
    edges = [(0, leaf, "red" if leaf <= red else "blue") for leaf in range(1, red + blue + 1)]
    counts = count_orbits(Network.from_edges([*edges, (1, 2, "blue")]), "edge", backend="numba")
    assert red**4 > 2**64
    assert counts.block("red")[0, 23] == comb(red, 4) - comb(red - 2, 2)
    assert counts.total()[0, 23] == comb(red + blue, 4) - comb(red + blue - 2, 2)


def test_jax_counts_pass_32_bits():
    counts = count_orbits(star(250), "none", backend="jax").total()
    assert 24 * comb(250, 4) > 2**31
    assert counts[0, 23] == comb(250, 4)


def test_counts_past_int64_are_refused(backend):
    with pytest.raises(HetnaError, match=r"int64.*node 0 has 121,978 neighbors. Use size 4"):
        count_orbits(star(121_978), backend=backend)


def test_yeast_equals_the_reference(backend, real_data):
    yeast = read_network(real_data / "yeast/yeast00.el", real_data / "yeast/yeast.col")
    counts = count_orbits(yeast, backend=backend)
    plain = np.load(real_data / "reference/yeast00-orbits.npz")
    np.testing.assert_array_equal(counts.total()[yeast.rows_of(plain["nodes"])], plain["counts"])
    colored = np.load(real_data / "reference/yeast00-node-colored.npz")
    blocks = np.stack([counts.block(colors.split("+")) for colors in colored["color_sets"]], axis=1)
    np.testing.assert_array_equal(blocks[yeast.rows_of(colored["nodes"])], colored["counts"])


@pytest.mark.parametrize("name", ["human-9141", "biogrid"])
def test_human_networks_equal_the_reference(real_data, name):
    network = read_network(real_data / f"human/{name}.el")
    reference = np.load(real_data / f"reference/{name}-orbits.npz")
    counts = count_orbits(network, "none", backend="numba").total()
    np.testing.assert_array_equal(counts[network.rows_of(reference["nodes"])], reference["counts"])
