"""Tables that invite a wrong reading, and the formats that libraries read for us."""

import io
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from hetna_jax import HetnaWarning, Network, read_network, write_network
from hetna_jax.network.describing import first_edge
from io_cases import colored_edges, edges, noted, read, refusal, save

GRAPH = nx.gnm_random_graph(14, 30, seed=2)
EDGES = {tuple(sorted(map(str, edge))) for edge in GRAPH.edges}
FACTS = [(f"e{u}", ("binds", "blocks")[(u + v) % 2], f"e{v}") for u, v in GRAPH.edges]
COLORED = {tuple(sorted((u, v))): {relation} for u, relation, v in FACTS}


def arcs(network):
    return {(network.nodes[u], network.nodes[v]) for u, v in zip(*network.links[:2], strict=True)}


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize(
    "titles", [None, "V1 V2 V3", "Column1 Column2 Column3", "X0 X1 X2", "_c0 _c1 _c2"]
)
def test_titles_that_say_nothing_change_nothing(tmp_path, titles, index):
    frame = pd.DataFrame(FACTS, columns=titles and titles.split())
    text = frame.to_csv(index=index)
    assert colored_edges(read(tmp_path, text)) == COLORED
    assert colored_edges(read(tmp_path, text.replace("\n", ",\n"))) == COLORED


def test_a_matrix_with_its_names_last_or_a_bad_cell(tmp_path):
    frame = nx.to_pandas_adjacency(nx.relabel_nodes(GRAPH, "n{}".format))
    text = frame.assign(**{"": frame.index}).to_csv(index=False)
    assert "rows are named in column 15" in refusal(tmp_path, text)
    spoilt = frame.to_csv().replace("n2,0.0", "n2,#REF!").replace("n2,1.0", "n2,#REF!")
    assert "line 4: it is no matrix" in refusal(tmp_path, spoilt, format="matrix")


@pytest.mark.parametrize("header", [False, ["subject", "object", "predicate"]])
def test_triples_with_the_relation_last(tmp_path, header):
    text = pd.DataFrame(FACTS)[[0, 2, 1]].to_csv(index=False, header=header)
    assert colored_edges(read(tmp_path, text, format="triples")) == COLORED


@pytest.mark.parametrize(("mark", "quote"), [(" ", '"'), (",", '"'), ("\t", ""), (";", "")])
def test_row_names_of_r_are_no_nodes(tmp_path, mark, quote):
    rows = [("wasp", "shrub"), *((str(i), u, v) for i, (u, _, v) in enumerate(FACTS, 1))]
    text = "".join(mark.join(quote + cell + quote for cell in row) + "\n" for row in rows)
    assert edges(read(tmp_path, text)) == set(COLORED)


def test_an_edge_index_as_text(tmp_path):
    index, saved = np.array(GRAPH.edges).T, io.StringIO()
    np.savetxt(saved, index)
    frame = pd.DataFrame(index)
    for text in (saved.getvalue(), frame.to_csv(), frame.to_csv(index=False, header=False)):
        assert edges(read(tmp_path, text)) == EDGES


@pytest.mark.parametrize(
    "text",
    [
        "nodedef>name VARCHAR,size DOUBLE\n1,3\n2,4\n3,1\n9,2\n"
        "edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE\n1,2,0.5\n2,3,2\n",
        "t # 0\nv 1 C\nv 2 O\nv 3 C\nv 9 N\ne 1 2 0.5\ne 2 3 2\n",
        "[nodes]\nid\n1\n2\n3\n9\n\n[edges]\nfrom;to;weight\n1;2;0,5\n2;3;2\n",
    ],
)
def test_a_table_of_nodes_above_the_edges(tmp_path, text):
    network = read(tmp_path, text)
    assert network.nodes == ("1", "2", "3", "9")
    assert network.weights == {("1", "2"): 0.5, ("2", "3"): 2}


@pytest.mark.parametrize("options", [{}, {"data": False}, {"data": False, "delimiter": ","}])
def test_tuples_are_names(tmp_path, options):
    grid = nx.grid_2d_graph(3, 4)
    nx.write_edgelist(grid, tmp_path / "grid", **options)
    assert edges(read_network(tmp_path / "grid")) == {tuple(map(str, e)) for e in grid.edges}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 north\n2 south\n3 east\n#\n1 2\n2 3\n", "Trivial Graph Format"),
        ("3 5 1 9 7 2\n5 1 9 7 2 3\n1 1 2 1 3 1\n", "transposed"),
        ("a: b c\nb: c\nc: d e f\nd:\n", "adjlist"),
    ],
)
def test_other_shapes_are_not_taken_for_rows_of_edges(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


def test_rows_as_python_prints_them(tmp_path):
    assert edges(read(tmp_path, "".join(f"{edge}\n" for edge in sorted(EDGES)))) == EDGES


def test_hashtags_are_names_and_comments_stay_comments(tmp_path):
    network = read(tmp_path, "# seen in May\n#fog\t#dew\n#dew\tsun\n# by hand\nsun\t#fog\n")
    assert edges(network) == {("#dew", "#fog"), ("#dew", "sun"), ("#fog", "sun")}
    assert read(tmp_path, "a,b,#ff0000\n#b,c,#00ff00\nb,d,#ff0000\n").n_edges == 2


def test_advice_on_a_matrix_in_long_form_works(tmp_path):
    text = "source,target,weight\na,b,0.25\na,c,0\nb,c,3\n"
    assert noted(read(tmp_path, text), "(--min-score) to 0.25")
    assert edges(read(tmp_path, text, min_score=0.25)) == {("a", "b"), ("b", "c")}


@pytest.mark.parametrize(
    "text",
    [
        "pre,post\na,b\nb,a\nb,c\n",
        "post_root_id,pre_root_id,n\nb,a,1\na,b,2\nc,b,3\n",
        "time,post,pre\n7,b,a\n8,a,b\n9,c,b\n",
        "source,target,is_directed\na,b,False\nb,c,True\n",
        "Source,Target,Type\na,b,Undirected\nb,c,Directed\n",
    ],
)
def test_tables_that_declare_a_direction(tmp_path, text):
    network = read(tmp_path, text)
    assert arcs(network) == {("a", "b"), ("b", "a"), ("b", "c")}
    assert network.edge_colors == ("uncolored",)
    assert network.description().startswith("3 nodes, 3 edges, directed")
    assert network.summary() == "3 nodes, 2 edges"
    assert not read(tmp_path, text, directed=False).directed


def test_opposite_rows_that_differ_are_noted(tmp_path):
    assert noted(read(tmp_path, "a b 0.5\nb a 2.5\n"), "--directed")
    assert not noted(read(tmp_path, "a b 0.5\nb a 0.5\n"), "--directed")


@pytest.mark.parametrize(
    ("mark", "cells", "values"),
    [
        (";", ["2.400", "7,5", "80"], [2400, 7.5, 80]),
        (";", ["1,250", "3,125"], [1.25, 3.125]),
        (";", ["1.234,5", "1.234.567", "2 500,25"], [1234.5, 1234567, 2500.25]),
        ("\t", ["1,250", "0.5", "1,234,567.5"], [1250, 0.5, 1234567.5]),
        ("\t", ["1.250", "3"], [1.25, 3]),
        (" ", ["2"] * 400 + ["0.5"], [2] * 400 + [0.5]),
    ],
)
def test_decimal_marks(tmp_path, mark, cells, values):
    text = "".join(mark.join([f"n{i}", f"n{i + 1}", cell]) + "\n" for i, cell in enumerate(cells))
    assert list(read(tmp_path, text).weights.values()) == values


@pytest.mark.parametrize("cells", [["1,250", "900"], ["1.250", *["3"] * 400, "2,5"]])
def test_an_unclear_decimal_mark_is_asked_for(tmp_path, cells):
    text = "from\tto\tweight\n" + "".join(f"n{i}\tm{i}\t{c}\n" for i, c in enumerate(cells))
    assert "--decimal" in refusal(tmp_path, text)
    values = {read(tmp_path, text, decimal=mark).weights["n0", "m0"] for mark in ("point", "comma")}
    assert values == {1.25, 1250}


def test_rounded_ids_get_a_warning(tmp_path):
    with pytest.warns(HetnaWarning, match="rounded number"):
        read(tmp_path, "8,64691E+17;8,64692E+17\n")
    assert read(tmp_path, "1e+05 7\n7 8\n").n_edges == 2


def test_an_inner_graph_keeps_its_direction_to_itself(tmp_path):
    inner = '<graph edgedefault="undirected"><edge source="x" target="y"/></graph>'
    body = f'<node id="box">{inner}</node><edge source="y" target="z"/>'
    network = read(tmp_path, f'<graphml><graph edgedefault="directed">{body}</graph></graphml>')
    assert arcs(network) == {("x", "y"), ("y", "x"), ("y", "z")}


def test_gml_with_comments_and_padded_numbers(tmp_path):
    text = 'graph [ #a 5" net\nnode [ id 7 label "p" fill #ff0000 ]#one\nnode [ id 8 label "q" ]\n'
    assert edges(read(tmp_path, text + "edge [ source 007 target +8 ] ]\n")) == {("p", "q")}


def test_node_link_json(tmp_path):
    graph = nx.MultiDiGraph([("a", "b", {"weight": 2}), ("a", "b", {"weight": 0.5})])
    graph.add_edge("c", "b", weight=3)
    links = [{"source": u, "target": 1, "weight": w} for u, w in ((0, 2.5), (2, 3))]
    for document in (
        nx.node_link_data(graph, edges="edges"),
        nx.node_link_data(graph, edges="links"),
        nx.adjacency_data(graph),
        {"directed": True, "nodes": [{"name": name} for name in "abc"], "links": links},
        {"directed": True, "nodes": [{"id": name} for name in "abc"], "links": links},
    ):
        network = read(tmp_path, json.dumps(document))
        assert (network.weights, network.directed) == ({("a", "b"): 2.5, ("c", "b"): 3}, True)
    assert "node-link" in refusal(tmp_path, '{"nodes": [], "links": [{"source": 1}]}')


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_adjacency_lists_and_the_advice_on_them(tmp_path, delimiter):
    text = "\n".join(nx.generate_adjlist(GRAPH, delimiter)) + "\n"
    assert edges(read(tmp_path, text, "n.adjlist")) == EDGES
    assert "(--format) to adjlist" in refusal(tmp_path, text)
    assert edges(read(tmp_path, text, format="adjlist")) == EDGES


def test_matlab_files(tmp_path):
    matrix, path = nx.to_numpy_array(GRAPH), tmp_path / "n.mat"
    for variables in (
        {"A": sparse.csc_array(matrix), "info": np.ones((14, 3)), "n": 14},
        {"Problem": {"A": matrix, "title": "test"}},
    ):
        savemat(path, variables, do_compression=True)
        assert edges(read_network(path)) == EDGES
    savemat(path, {"A1": matrix, "A2": np.eye(3, k=1)})
    assert "n.mat/A1" in refusal(tmp_path, path.read_bytes(), "n.mat")
    assert read_network(path / "A2").n_edges == 2
    assert "cut short" in refusal(tmp_path, path.read_bytes()[:300], "cut.mat")


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    big = 720575940600000001
    frame = pd.DataFrame({"pre": [big, big + 1], "post": [big + 1, 5], "weight": [0.5, None]})
    frame.assign(time=pd.to_datetime(["2020-01-01 10:00Z", None])).to_parquet(tmp_path / "n.pq")
    network = read_network(tmp_path / "n.pq")
    assert network.weights == {(str(big), str(big + 1)): 0.5, (str(big + 1), "5"): 1}
    assert first_edge(network).endswith("weight 0.5, at 2020-01-01T10:00:00")
    assert "cut short" in refusal(tmp_path, (tmp_path / "n.pq").read_bytes()[:-20])
    nx.to_pandas_adjacency(nx.relabel_nodes(GRAPH, "n{}".format)).to_parquet(tmp_path / "m.pq")
    assert read_network(tmp_path / "m.pq").n_edges == 30


def test_two_equal_sides_without_titles(tmp_path):
    rng = random.Random(0)
    rows = [(u, v) for u in range(30) for v in rng.sample(range(30), 8)]
    text = "".join(f"{u} {v}\n" for u, v in rows)
    assert "to bipartite" in refusal(tmp_path, text)
    assert read(tmp_path, text, format="bipartite").n_edges == 240
    assert read(tmp_path, "".join(f"{u} {v}\n" for u, v in rows if u != v)).n_nodes == 30


@pytest.mark.parametrize("title", ["Yeast interaction network", "Screen May 2020"])
def test_a_sif_title_of_three_words(tmp_path, title):
    text = title + "\n" + "".join(" ".join(fact) + "\n" for fact in FACTS)
    assert colored_edges(read(tmp_path, text, "n.sif")) == COLORED
    assert read(tmp_path, text, "n.sif", header=False).n_edges == 31


def test_attributes_and_sequences_from_files_and_back(tmp_path):
    nodes = save(tmp_path, "nodes.csv", "id,name,mass\na,heart|cor,2.5\nb,<lung>,\nz,rib,1\n")
    fasta = save(tmp_path, "n.fasta", ">a\nMKVLAAGIVG\n>b\nMALWMRLLPL\n")
    network = read(tmp_path, "a b\n", attributes=nodes, sequences=fasta, keep_isolated=True)
    assert network.attributes.loc["a"].tolist() == ["heart|cor", 2.5, "MKVLAAGIVG"]
    write_network(network, tmp_path / "n.graphml")
    assert read_network(tmp_path / "n.graphml").full_fingerprint == network.full_fingerprint
    graph = nx.Graph([("a", "b", {"synapses": 3})])
    nx.set_node_attributes(graph, {"a": {"element": "C", "about": "x"}, "b": {"element": "O"}})
    nx.write_graphml(graph, tmp_path / "m.graphml")
    chosen = Network.from_networkx(graph, attributes="element")
    assert [note.split(" not used")[0] for note in chosen.notes[:2]] == [
        "edge attribute 'synapses'",
        "node attribute 'about'",
    ]
    from_file = read_network(tmp_path / "m.graphml", attributes="element")
    assert from_file.node_attributes == chosen.node_attributes


@pytest.mark.parametrize("line", ["{}\t\n", "{}\t\t\t\n", "\t{}\n"])
def test_empty_columns_do_not_hide_untitled_weights(tmp_path, line):
    network = read(tmp_path, "".join(map(line.format, ["a\tb\t0.5", "b\tc\t1.5", "c\td\t2"])))
    assert dict(network.weights) == {("a", "b"): 0.5, ("b", "c"): 1.5, ("c", "d"): 2}
