import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hetna_jax as hj

links = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from("xyz")))


def colored_edges(network):
    return {frozenset(e): set(c) for *e, c in network.to_networkx().edges(data="colors")}


@given(links)
def test_links_become_simple_edges_with_all_their_colors(items):
    expected = {}
    for u, v, color in items:
        if u != v:
            expected.setdefault(frozenset((u, v)), set()).add(color)
    network = hj.Network.from_edges(items)
    assert colored_edges(network) == expected
    assert network.n_edges == len(expected)
    assert (
        colored_edges(hj.Network.from_networkx(network.to_networkx(), "color", "colors"))
        == expected
    )


def test_every_source_gives_the_same_network():
    edges, colors = [("a", "b"), ("b", "c")], {"a": "drug", "b": "gene", "c": "gene"}
    graph = nx.Graph(edges)
    nx.set_node_attributes(graph, colors, "kind")
    made = [
        hj.Network.from_edges(edges, colors),
        hj.Network.from_networkx(graph, node_color="kind"),
        hj.Network.from_pandas(pd.DataFrame(edges), 0, 1, colors=pd.Series(colors)),
        hj.Network.from_scipy(nx.to_scipy_sparse_array(graph), "abc", list(colors.values())),
        hj.Network.from_scipy(nx.to_numpy_array(graph), "abc", pd.Series(colors)[::-1]),
    ]
    assert len({network.fingerprint for network in made}) == 1
    assert made[0].colors == colors


def test_changes_are_reported():
    network = hj.Network.from_networkx(nx.MultiDiGraph([(1, 2), (1, 2), (2, 1), (3, 3)]))
    assert network.notes == ("1 self-loop dropped", "1 duplicate edge dropped")


def test_names_that_match_no_node_become_nodes_only_on_request():
    colors = {"a": "x", "b": "y", "far": "x"}
    plain = hj.Network.from_edges([("a", "b")], colors)
    assert plain.nodes == ("a", "b")
    assert plain.notes == ("1 colored name matched no node (far)",)
    assert hj.Network.from_edges([("a", "b")], colors, keep_isolated=True).colors == colors


def test_a_missing_color_does_not_change_the_others():
    network = hj.Network.from_edges([(1, 2)], pd.Series({1: 7, 2: None}))
    assert network.colors == {1: "7", 2: "uncolored"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hj.Network.from_edges(["ab"]), "An edge must be"),
        (lambda: hj.Network.from_edges([("a", "b")], {"A": "x"}), "same kind of name"),
        (lambda: hj.Network.from_edges([("a", "b")], ["x", "y"]), "map node names to colors"),
        (lambda: hj.Network.from_networkx(nx.karate_club_graph(), "clubs"), "They have: club"),
        (lambda: hj.Network.from_pandas(pd.DataFrame({"a": [1]})), "no column 'source'"),
        (lambda: hj.Network.from_pandas(pd.DataFrame([["a", None]]), 0, 1), "lacks an end"),
        (lambda: hj.Network.from_scipy(np.ones((2, 3))), "square"),
        (lambda: hj.Network.from_scipy(np.ones((2, 2)), "aa"), "different node names"),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(hj.HetnaError, match=message):
        make()


def test_names_stay_text_in_a_notebook():
    page = hj.Network.from_edges([("a", "b")], {"a": "<i>"}, name="<i>")._repr_html_()
    assert "<i>" not in page
    assert "&lt;i&gt;" in page
