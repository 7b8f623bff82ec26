"""Tables whose first two columns are not simply the ends of the edges."""

import random

import networkx as nx
import pytest

from io_cases import colored_edges, edges, noted, read, refusal, workbook

GRAPH = nx.gnm_random_graph(40, 120, seed=1)
RNG = random.Random(0)
LAYERED = sorted((RNG.randint(1, 3), u + 1, v + 1) for u, v in GRAPH.edges)
DRUGS = sorted({(f"d{RNG.randrange(15)}", f"G{RNG.randrange(30)}") for _ in range(60)})


def lines(pattern, rows, header=""):
    return header + "".join(pattern.format(*row, i=i) + "\n" for i, row in enumerate(rows))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (lines("{0} {1} {2} 1", LAYERED), "2,3 with edge_color (--edge-color) 1"),
        (lines("{1} {0} {2} {0} 0.5", LAYERED), "1,3"),
        (lines("{1} {0} {2}", LAYERED), "1,3"),
        (lines("n{1} L{0} n{2} L{0} 1", LAYERED), "1,3"),
        (lines("{0} n{1} n{2}", LAYERED), "2,3"),
        (lines("15000{i} {1} {2}", LAYERED), "2,3"),
        (lines("n{1},0.{i}1,n{2}", LAYERED), "1,3"),
        (lines("{0}\ttreats\t{1}", DRUGS), "1,3"),
        (lines("{0},DB{0},{1}", DRUGS), "1,3"),
        (lines("{0},DB{0},{1},x{1}", DRUGS, "drug,drug_id,gene,gene_id\n"), "1,3"),
        (lines("bank,{0},{1}", DRUGS, "source,drug,target\n"), "2,3"),
        (lines("n{i}\tkind{0}", LAYERED), "1,2"),
        (lines("n{i}\t0.{i}3", LAYERED), "1,2"),
        ("1 1 2 1\n1 2 3 1\n1 3 4 1\n2 1 3 1\n2 2 4 1\n2 4 5 1\n", "2,3"),
        ("a treats x\nb treats y\nc eases z\n", "1,3"),
        (lines("{1},bank,{0}", DRUGS, "target,source,compound\n"), "1,3"),
        ("name,color\na,red\nb,red\nc,blue\n", "1,2"),
    ],
    ids=range(17),
)
def test_a_guess_that_the_content_opposes_is_refused(tmp_path, text, columns):
    assert f"to {columns}" in refusal(tmp_path, text)
    assert read(tmp_path, text, columns=columns[:3]).n_edges


@pytest.mark.parametrize(
    "text",
    [
        lines("{0},{1},kind{i}", [(*row,) for row in DRUGS], "drug,gene,evidence\n"),
        lines("{0},{1},some text {i}", DRUGS, "drug,gene,zork\n"),
        lines("{0}\t{1}\tbinds\t0.{i}", DRUGS),
        lines("{0}\t{1}\t{i}", DRUGS),
        lines("e{i},{0},{1}", DRUGS, "id,source,target\n"),
        lines("{0},{1},bank", DRUGS, "drug,target,source\n"),
    ],
    ids=range(6),
)
def test_bipartite_lists_with_further_columns_are_ordinary(tmp_path, text):
    assert edges(read(tmp_path, text)) == {tuple(sorted(row)) for row in DRUGS}


def test_lists_of_neighbors_are_no_edges(tmp_path):
    assert "adjacency list" in refusal(tmp_path, "0\t1\t2\t3\n1\t2\n2\t3\t4\n3\t4\n4\t0\n")


def test_a_hub_at_the_top_of_a_sorted_file_is_no_label(tmp_path):
    rows = [("hub", f"n{i}", f"kind{i % 9}") for i in range(400)] + [("n1", "n2", "kind0")]
    assert read(tmp_path, lines("{0} {1} {2}", rows)).n_edges == 401


@pytest.mark.parametrize(
    ("pattern", "header", "options"),
    [
        ("n{1}\tL{0}\tn{2}", "", {}),
        ("L{0} n{1} n{2}", "", {}),
        ("n{1} L{0} n{2} .", "", {}),
        ("n{1} L{0} n{2}", "s p o\n", {}),
        ("n{1},L{0},n{2}", "head,relation,tail\n", {}),
        ("n{1} L{0} n{2} .", "", {"format": "triples"}),
        ("L{0} n{1} n{2} 1", "layerID nodeID nodeID weight\n", {}),
        ("n{1},L{0},n{2},L{0}", "node1,layer1,node2,layer2\n", {}),
    ],
)
def test_triples_and_layers(tmp_path, pattern, header, options):
    assert colored_edges(read(tmp_path, lines(pattern, LAYERED, header), **options)) == {
        tuple(sorted((f"n{u}", f"n{v}"))): {f"L{layer}"} for layer, u, v in LAYERED
    }


TYPED = [("A", "drug", "B", "gene"), ("B", "gene", "C", "gene")]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("{0};{1};i{0};{2};{3};i{2}", TYPED, "ENTITYA;TYPEA;IDA;ENTITYB;TYPEB;IDB\n"), {}),
        (lines("{3},{0},{2},{1}", TYPED, "target_type,source,target,source_type\n"), {}),
        (lines("{0},{1},{2},{3}", TYPED, "city_from,kind_from,city_to,kind_to\n"), {}),
        (lines("{0},{1},{2},{3}", TYPED, "drug,drug type,target,target type\n"), {}),
        (lines("{0},{1},{2},{3}", TYPED, "x_id,x_type,y_id,y_type\n"), {"columns": "y_id,x_id"}),
        (lines("{0} {1} {2} {3}", TYPED), {"columns": "1,3", "node_color": "2,4"}),
        (workbook(s=[["Node 1", "Type 1", "Node 2", "Type 2"], *TYPED]), {}),
    ],
    ids=range(7),
)
def test_node_types_in_columns(tmp_path, content, options):
    network = read(tmp_path, content, **options)
    assert network.colors == {"A": "drug", "B": "gene", "C": "gene"}
    assert colored_edges(network) == {("A", "B"): {"uncolored"}, ("B", "C"): {"uncolored"}}


def test_ids_that_are_unique_only_within_a_type(tmp_path):
    text = "x_id,x_type,x_name,y_id,y_type,y_name\nk,gene,P,m,gene,Q\nk,disease,flu,m,gene,Q\n"
    assert read(tmp_path, text).colors == {"gene::k": "gene", "m": "gene", "disease::k": "disease"}
    assert read(tmp_path, text, node_color="none").n_nodes == 3
    numbered = "source,target,source_type,target_type\n" + "1,1,user,item\n2,1,user,item\n" * 20_000
    assert edges(read(tmp_path, numbered)) == {("item::1", "user::1"), ("2", "item::1")}
    roles = "source,target,source_type,target_type\nA,B,tf,gene\nB,C,tf,gene\n"
    assert read(tmp_path, roles).colors == {"A": "tf", "B": "gene+tf", "C": "gene"}


@pytest.mark.parametrize(
    ("top", "options", "sides"),
    [
        ("% bip unweighted\n% 3 2 2\n", {}, ("row", "column")),
        ("", {"format": "bipartite"}, ("row", "column")),
        ("userId movieId\n", {}, ("user", "movie")),
    ],
)
def test_the_sides_of_a_bipartite_list_stay_apart(tmp_path, top, options, sides):
    network = read(tmp_path, top + "1 1\n1 2\n2 1\n", **options)
    assert network.colors == {f"{side}::{n}": side for side in sides for n in (1, 2)}
    assert network.n_edges == 3


def test_konect_declares_direction_and_weights(tmp_path):
    rows = "1 2 3 1200000000\n2 1 4 1200000001\n"
    assert read(tmp_path, "% asym posweighted\n" + rows).weights == {("1", "2"): 3, ("2", "1"): 4}
    assert read(tmp_path, "% sym unweighted\n" + rows).carried == ("times",)


@pytest.mark.parametrize("top", ["42 120\n", "42 42 120\n"])
def test_a_line_of_sizes_is_no_edge(tmp_path, top):
    network = read(tmp_path, lines("{0} {1}", GRAPH.edges, top))
    assert (network.n_nodes, network.n_edges) == (42, 120)
    assert noted(network, "counts the nodes")
    assert "--no-header" in refusal(tmp_path, "4 3\n1 2\n2 3\n3 4\n")
    assert read(tmp_path, "4 2\n1 2\n2 3\n3 4\n").n_edges == 4


@pytest.mark.parametrize("typed", ["", ",pp"])
def test_brackets_in_the_names_of_a_cytoscape_table(tmp_path, typed):
    names = ["acid (free) (pp) B", "B (pp) C (1) x", "B (pp) D"]
    text = lines("{i},{0}" + typed, zip(names), f"SUID,name{typed and ',interaction'}\n")
    assert edges(read(tmp_path, text)) == {
        ("B", "acid (free)"),
        ("B", "C (1) x"),
        ("B", "D"),
    }


RATINGS = sorted({(user, film) for user in range(1, 41) for film in RNG.sample(range(1, 9), 3)})


@pytest.mark.parametrize(
    "text", [lines("{0} {1}", RATINGS), lines("{0} {1}", RATINGS[3:], "% a bipartite graph\n")]
)
def test_two_numberings_without_titles_are_not_merged(tmp_path, text):
    assert "to bipartite" in refusal(tmp_path, text)
    assert read(tmp_path, text, format="bipartite").n_edges == text.count(" ") - 3 * ("%" in text)
    assert read(tmp_path, text, format="edges").n_nodes == 40


def test_one_numbering_with_self_loops_is_ordinary(tmp_path):
    for rows in (LAYERED, [(0, u, v) for _, u, v in LAYERED if u < 10]):
        text = lines("{1} {2}", [(0, 1, 1), *rows, (0, 5, 5)])
        assert read(tmp_path, text).n_edges == len(rows)


@pytest.mark.parametrize("top", ["", "0 1 2\n", "TP53 MDM2 ATM\n"])
def test_a_small_symmetric_square_is_a_matrix(tmp_path, top):
    network = read(tmp_path, top + "9 2 8\n2 9 7\n8 7 9\n")
    assert (network.n_nodes, sorted(network.weights.values())) == (3, [2, 7, 8])


def test_other_small_squares(tmp_path):
    directed = "1 2 6 4\n2 2 8 5\n3 1 6 9\n2 3 4 7\n"
    assert "may be a matrix" in refusal(tmp_path, directed)
    assert len(read(tmp_path, directed, format="matrix").weights) == 12
    assert read(tmp_path, "1 2 7 100\n2 3 7 101\n3 4 8 102\n1 4 9 103\n").n_edges == 4
    assert edges(read(tmp_path, "1 2 3\n2 3 1\n3 1 2\n")) == {("1", "2"), ("2", "3"), ("1", "3")}
    triangle = read(tmp_path, "TP53,MDM2,ATM,MYC\n0,0,0,0\n2,0,0,0\n6,1,0,0\n5,3,4,0\n")
    assert (triangle.n_nodes, triangle.weights["MYC", "TP53"]) == (4, 5)


@pytest.mark.parametrize(
    ("text", "way_out"),
    [
        ("1 1 2 1\n1 2 3 1\n2 2 3 1\n2 4 3 1\n2 1 4 1\n1 2 4 1\n", "to 2,3"),
        ("1000 1 2\n1020 2 3\n1040 3 1\n1060 1 3\n1080 2 1\n", "to 2,3"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 4\n", "DIMACS"),
        ("2 3 3\n1 1 1\n1 2 2\n2 3 1\n", "--header"),
    ],
)
def test_short_lists_that_start_with_something_else(tmp_path, text, way_out):
    assert way_out in refusal(tmp_path, text)


def test_senders_and_recipients(tmp_path):
    text = lines("day{0},n{1},n{2}", LAYERED, "date,sender,recipient\n")
    assert read(tmp_path, text).n_edges == len(LAYERED)
