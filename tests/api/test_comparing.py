"""`compare` and `hetna compare`."""

from itertools import combinations, permutations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax.aligners.small import prepared
from hetna_jax.views.heat_map import heat_map
from small_cases import copies, mixed_networks, random_network


def most_conserved(g, h):
    """By trying every alignment, and leaving out its pairs of two colors."""
    g, h = sorted((g, h), key=lambda x: x.n_nodes)
    images = np.array(list(permutations(range(h.n_nodes), g.n_nodes)))
    ours, theirs = (np.array(x.node_colors)[x.color_codes] for x in (g, h))
    alike, joined = theirs[images] == ours, nx.to_numpy_array(h.to_networkx(), range(h.n_nodes))
    u, v = g.edges.T
    return (joined[images[:, u], images[:, v]] * alike[:, u] * alike[:, v]).sum(axis=1).max()


def test_it_finds_the_most_conserved_edges(backend):
    networks = mixed_networks(7, most=8)
    table = hj.compare(networks, "conserved_edges", backend=backend).to_numpy()
    for i, j in combinations(range(7), 2):
        assert table[i, j] == table[j, i] == most_conserved(networks[i], networks[j])
    assert np.diag(table).tolist() == [network.n_edges for network in networks]


@pytest.mark.parametrize("large", [False, True])
def test_each_score_of_a_triangle_and_a_square(large, monkeypatch):
    if large:
        monkeypatch.setattr(prepared, "MOST_NODES", 3)
    networks = {"square": nx.cycle_graph(4), "triangle": nx.cycle_graph(3)}
    expected = {"s3": 2 / 3, "het_s3": 2 / 3, "ec": 2 / 3, "ics": 1, "lccs": 1, "jaccard": 2 / 5}
    for score, value in expected.items():
        table = hj.compare(networks, score)
        assert list(table.index) == list(table.columns) == list(networks)
        np.testing.assert_allclose(table, [[1, value], [value, 1]])


def test_a_bad_network_is_named_and_the_others_are_kept():
    networks = {"a": nx.path_graph(3), "empty": nx.empty_graph(2), "b": nx.path_graph(4)}
    with pytest.warns(hj.HetnaWarning, match="empty has no edges"):
        table = hj.compare(networks, "conserved_edges")
    assert table.loc["a", "b"] == 2
    assert table["empty"].isna().all()
    with pytest.raises(hj.HetnaError, match="two networks or more"):
        hj.compare([nx.path_graph(3)])
    with pytest.raises(hj.HetnaError, match="not one Graph"):
        hj.compare(nx.path_graph(3))


def test_it_says_what_it_ignores():
    with pytest.warns(hj.HetnaWarning, match="Direction ignored"):
        hj.compare([nx.path_graph(3, nx.DiGraph), nx.path_graph(3)])
    with pytest.warns(hj.HetnaWarning, match="Nodes with no color"):
        assert hj.compare([nx.path_graph(3), random_network(5, 6, 0)]).iloc[0, 1] == 0


def test_a_data_frame_with_a_graph_column():
    edges = pd.DataFrame(
        {"graph": [*"aabbb"], "source": [1, 2, 1, 2, 3], "target": [2, 3, 2, 3, 1]}
    )
    assert hj.compare(edges, "conserved_edges").loc["a"].tolist() == [2, 2]


def test_the_heat_map_puts_copies_side_by_side():
    pairs, _ = copies([random_network(14, 30, seed) for seed in range(4)], 0.05)
    named = {f"{family}{side}": pairs[family][side] for side in (0, 1) for family in range(4)}
    cells = next(axes for axes in heat_map(hj.compare(named), "het_s3").axes if axes.images)
    families = [label.get_text()[0] for label in cells.get_yticklabels()]
    assert families[::2] == families[1::2]


def test_the_command(tmp_path):
    (folder := tmp_path / "graphs").mkdir()
    (folder / "$path^$.el").write_text("a b\nb c\n")
    (folder / "triangle.el").write_text("a b\nb c\nc a\n")
    (folder / "empty.el").write_text("")
    table, plot = tmp_path / "scores.csv", tmp_path / "map.svg"
    status, out, err = hetna("compare", folder, "-o", table, "--plot", plot, "--score", "jaccard")
    assert status == 0, err
    assert "empty.el is empty" in err
    assert "$path^$ and triangle" in out
    assert pd.read_csv(table, index_col=0).loc["$path^$", "triangle"] == pytest.approx(2 / 3)
    assert ElementTree.parse(plot).getroot().tag.endswith("svg")
    assert hetna("compare", folder, "-o", folder / "scores.csv").status == 2
