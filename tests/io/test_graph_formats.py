import json
import re
from zipfile import ZipFile

import networkx as nx
import pytest

from hetna_jax import HetnaError, Network, read_network, write_network
from hetna_jax.io.rows import source
from io_cases import TRIANGLE_AND_TAIL, colored_edges, edges, noted, read, refusal

LEDA = (
    "LEDA.GRAPH\nstring\nint\n-1\n# nodes\n3\n|{a b}|\n|{007}|\n|{}|\n2\n1 2 0 |{4}|\n2 3 0 |{9}|\n"
)
GRAPHML = (
    '<graphml>\n<key id="k" for="node" attr.name="kind"><default>gene</default></key>\n'
    '<graph edgedefault="directed">\n<node id="a"/>\n<node id="b"><data key="k">drug</data></node>'
    '\n<edge source="a" target="b"/>\n</graph>\n</graphml>\n'
)
GML = (
    'Creator "x"\ngraph [\n# note\n node [ id 1 label "R&amp;D [1]" graphics [ id 9 ] ]\n'
    ' node [ id 2 label "two\n lines" ]\n edge [ source 1 target 2 ]\n]\n'
)


@pytest.mark.parametrize(("write", "name"), [(nx.write_graphml, "n.xml"), (nx.write_gml, "n.gml")])
def test_what_networkx_writes(tmp_path, write, name):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(["007", "é & co"], kind="gene")
    graph.add_nodes_from(["NA", "alone"], kind="drug")
    graph.add_edge("007", "é & co", type="binds", weight=0.9)
    graph.add_edge("é & co", "007", type="blocks", weight=0.8)
    graph.add_edge("007", "NA", type="binds", weight=0.1)
    write(graph, tmp_path / name)
    network = read_network(tmp_path / name, node_color="kind")
    assert network.colors == dict(graph.nodes(data="kind"))
    assert colored_edges(network) == {
        ("007", "é & co"): {"binds", "blocks"},
        ("007", "NA"): {"binds"},
    }
    assert network.directed
    assert edges(read_network(tmp_path / name, min_score=0.5)) == {("007", "é & co")}


def test_graphml_defaults_and_attribute_choice(tmp_path):
    assert read(tmp_path, "\n" + GRAPHML, node_color="KIND").colors == {"a": "gene", "b": "drug"}
    assert "kind" in refusal(tmp_path, GRAPHML, node_color="type")


def test_numbered_graphml_nodes_take_their_names(tmp_path):
    text = (
        '<graphml><key id="v" for="node" attr.name="name"/><graph>'
        '<node id="n0"><data key="v">TP53</data></node>'
        '<node id="n1"><data key="v">MDM2</data></node>'
        '<edge source="n0" target="n1"/></graph></graphml>'
    )
    assert read(tmp_path, text).nodes == ("TP53", "MDM2")
    assert noted(read(tmp_path, text), "--names")
    assert read(tmp_path, text, names="id").nodes == ("n0", "n1")
    assert read(tmp_path, text.replace("MDM2", "TP53")).nodes == ("n0", "n1")


def test_gml_strings(tmp_path):
    assert edges(read(tmp_path, GML)) == {("R&D [1]", "two lines")}


def test_a_long_leda_file(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 50)
    text = "LEDA.GRAPH\nvoid\nvoid\n-2\n40\n" + "|{}|\n" * 40 + "39\n"
    text += "".join(f"{i} {i + 1} 0 |{{}}|\n" for i in range(1, 40))
    assert read(tmp_path, text).edges.tolist() == [[i, i + 1] for i in range(39)]
    assert "line 76" in refusal(tmp_path, text.replace("30 31", "30 41"))
    assert "line 85" in refusal(tmp_path, text.replace("\n39\n", "\n38\n"))
    assert "line 85" in refusal(tmp_path, text.replace("\n39\n", "\n40\n"))


def test_leda(tmp_path):
    for text in (LEDA, LEDA.replace("-1\n", "")):
        network = read(tmp_path, text)
        assert network.nodes == ("a b", "007", "3")
        assert colored_edges(network) == {e: {"uncolored"} for e in [("007", "a b"), ("007", "3")]}
    assert edges(read(tmp_path, LEDA, min_score=5)) == {("007", "3")}
    assert read(tmp_path, LEDA, edge_color="label").edge_colors == ("4", "9")


@pytest.mark.parametrize(
    "text",
    [
        "E\nA pp B C\nB pp C\nC pd D\n",
        "source\tmetaedge\ttarget\nA\tpp\tB\tC\nB pp C\nC\tpd\tD\nE\n",
        "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tSOURCE\n"
        "A\tpp\tB\tx\nA\tpp\tC\tx\nB\tpp\tC\tx\nC\tpd\tD\tx\nE\n",
    ],
)
def test_sif(tmp_path, text):
    network = read(tmp_path, text, "n.SIF")
    assert edges(network) == TRIANGLE_AND_TAIL
    assert colored_edges(network)["C", "D"] == {"pd"}
    assert set(network.nodes) == set("ABCDE")


SIF = "A pp B\nA pp C\nB pp C\nC pd D\n"


@pytest.mark.parametrize("separator", " \t")
@pytest.mark.parametrize("title", ["Yeast network", "Interactions of yeast, May 2020"])
def test_a_title_above_sif_is_skipped(tmp_path, title, separator):
    network = read(tmp_path, f"{title}\n" + SIF.replace(" ", separator), "n.sif")
    assert edges(network) == TRIANGLE_AND_TAIL and len(network.nodes) == 4
    assert noted(network, title)


def test_a_first_line_of_sif_that_may_be_data_is_kept(tmp_path):
    assert len(read(tmp_path, "X pp Y Z\n" + SIF, "n.sif").nodes) == 7
    assert len(read(tmp_path, "X binds Y Z\n" + SIF, "n.sif", header=False).nodes) == 7
    doubtful = read(tmp_path, "Yeast interaction network\n" + SIF, "n.sif")
    assert len(doubtful.nodes) == 6 and noted(doubtful, "If it is a title")
    assert len(read(tmp_path, "Yeast interaction network\n" + SIF, "n.sif", header=True).nodes) == 4


RECURRING = SIF + "B pd D\n"


@pytest.mark.parametrize(
    ("first", "separator"),
    [
        (["1e5", "a b", "1"], "\t"),
        (["insulin", "inhibits", "glucagon"], "\t"),
        (["network", "means", "web", "mesh"], "\t"),
        (["TP53", "inhibits", "MDM2"], " "),
        (["Aspirin", "inhibits", "PTGS1"], ","),
        (["TP53", "activates", "BAX", "PUMA"], " "),
    ],
)
def test_a_rare_first_edge_of_sif_is_no_title(tmp_path, first, separator):
    text = separator.join(first) + "\n" + RECURRING.replace(" ", separator)
    found = colored_edges(read(tmp_path, text, "n.sif"))
    assert all(found[tuple(sorted((first[0], other)))] == {first[1]} for other in first[2:])


@pytest.mark.parametrize("first", ["insulin inhibits glucagon", "Our second yeast screen"])
def test_plain_words_above_sif_may_be_a_title_or_an_edge(tmp_path, first):
    text = f"{first}\n{RECURRING}"
    assert "--no-header" in refusal(tmp_path, text, "n.sif")
    assert read(tmp_path, text, "n.sif", header=True).n_edges == 5
    assert read(tmp_path, text, "n.sif", header=False).n_edges == 3 + len(first.split())


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("n.gw", LEDA.replace("2 3 0 |{9}|\n", ""), "line 11: the file ends before edge 2 of 2"),
        ("n.gw", LEDA.replace("2 3 0", "2 4 0"), "line 12"),
        ("n.gw", LEDA + "1 3 0 |{}|\n", "line 13"),
        ("n.gw", LEDA.replace("007", "a b"), "two nodes are named"),
        ("n.gw", LEDA.replace("\n3\n", "\n99999999999\n"), "limit"),
        ("n.graphml", GRAPHML[:-20], "line 6"),
        ("n.graphml", GRAPHML.replace(' target="b"', ""), "line 6: an edge lacks"),
        ("n.graphml", '<!DOCTYPE graphml [<!ENTITY a "b">]>' + GRAPHML, "entities"),
        ("n.graphml", "<graphml>" + "<a>" * 200, "nesting"),
        ("n.xml", '<?xml version="1.0"?><entrySet/>', "not GraphML"),
        ("n.gml", GML[:-2], "cut short"),
        ("n.gml", GML.replace("target 2", "target 3"), "line 7"),
        ("n.gml", "graph [ " + "a [ " * 200, "nesting"),
        ("n.sif", "A pp B\nB pp\n", "line 2"),
        ("n.sif", "A B pp\nB C pp\n", "--format"),
        ("n.sif", "A pp B 0.5\n", "weight"),
    ],
)
def test_broken_files(tmp_path, name, text, cause):
    message = refusal(tmp_path, text, name)
    assert name in message
    assert cause in message


def test_entities_in_a_workbook_are_not_expanded(tmp_path):
    write_network(Network.from_edges([("first", "second")]), tmp_path / "plain.xlsx")
    with ZipFile(tmp_path / "plain.xlsx") as old, ZipFile(tmp_path / "n.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name)
            if b"first" in text:
                text = re.sub(rb"<(?=sst|worksheet)", b'<!DOCTYPE x [<!ENTITY e "boom">]><', text)
            new.writestr(name, text.replace(b"first", b"&e;"))
    with pytest.raises(HetnaError, match=r"n\.xlsx"):
        read_network(tmp_path / "n.xlsx")


def test_an_unclosed_list_of_edges_is_read_with_a_note(tmp_path):
    for text in (
        '<graphml><graph><edge source="a" target="b"/>',
        "graph [ edge [ source a target b ]",
    ):
        network = read(tmp_path, text)
        assert edges(network) == {("a", "b")}
        assert noted(network, "never closed")


def test_one_published_network_in_four_formats(real_data):
    networks = [read_network(path) for path in (real_data / "formats").glob("rat.*")]
    assert [(n.n_nodes, n.n_edges) for n in networks] == [(1657, 2330)] * 4
    assert all(edges(network) == edges(networks[0]) for network in networks)


@pytest.mark.parametrize(
    ("name", "colors", "sizes"),
    [
        ("yeast/yeast00.el", "yeast/yeast.col", (1004, 8323, 4)),
        ("yeast/yeast-2390.el", None, (2390, 16127, 1)),
        ("human/human-9141.el", "human/human-9141.col", (9141, 41456, 4)),
        ("human/biogrid.el", "human/biogrid.col", (13276, 110528, 4)),
        ("human/protein-go.tsv.gz", "human/protein-go.col", (20573, 194101, 2)),
        ("virus-host/covid.el", "virus-host/covid.col", (9251, 63712, 2)),
    ],
)
def test_published_networks(real_data, name, colors, sizes):
    network = read_network(real_data / name, colors and real_data / colors)
    assert (network.n_nodes, network.n_edges, len(network.node_colors)) == sizes


def test_hetionet(real_data):
    network = read_network(real_data / "hetionet/edges-5k.sif.gz", color_prefix="::")
    assert (len(network.node_colors), len(network.edge_colors)) == (11, 24)
    assert noted(network, "2 duplicate edges")
    assert sum(map(len, colored_edges(network).values())) + 2 == 99676


def _write_cytoscape(graph, path):
    path.write_text(json.dumps(nx.cytoscape_data(graph)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_pajek, _write_cytoscape])
def test_gexf_pajek_and_cytoscape_as_networkx_writes_them(tmp_path, write, kind):
    graph = kind()
    graph.add_weighted_edges_from([("Müller lab", "007", 0.5), ("007", "c", 2)])
    graph.add_node("alone")
    write(graph, path := tmp_path / "n")
    text = path.read_text("utf-8")
    for saved in (text, text.replace("\n", "\r\n").encode("utf-16"), text.encode("cp1252")):
        network = read(tmp_path, saved)
        assert (network.nodes, network.directed) == (tuple(graph), graph.is_directed())
        assert network.weights == nx.get_edge_attributes(graph, "weight")
    assert refusal(tmp_path, text[: text.rindex("2") - 3])


def test_pajek_beyond_networkx(tmp_path):
    text = (
        '% made by hand\n*Network n\n*Vertices 4\n1 "a b" 0.1 0.2\n2 5\'end\n*Arcs :1 "likes"\n'
        "1 2 3\n"
        "*Edgeslist :2\n2 3 4\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n"
    )
    network = read(tmp_path, text)
    assert colored_edges(network) == {
        ("5'end", "a b"): {"likes"},
        ("3", "5'end"): {"2"},
        ("4", "5'end"): {"2"},
    }
    assert (len(network.weights), network.weights["a b", "5'end"]) == (5, 3)
    modes = read(tmp_path, "*Vertices 3 1\n*Matrix\n0 2.5\n")
    assert (modes.weights, list(modes.colors.values())) == (
        {("1", "3"): 2.5},
        ["row", "column", "column"],
    )
    assert "line 3" in refusal(tmp_path, "*Vertices 2\n*Edges\n1 3\n")


def test_gexf_with_kinds_defaults_and_mixed_edges(tmp_path):
    text = """<gexf xmlns="http://gexf.net/1.3"><graph mode="dynamic"><attributes class="node">
    <attribute id="0" title="type" type="liststring"><default>gene</default></attribute>
    </attributes>
    <nodes><node id="0" label="a"><attvalues><attvalue for="0" value="drug"/></attvalues></node>
    <node id="1" label="b" start="2001"/><node id="2" label="c"/></nodes><edges>
    <edge source="1" target="0" kind="x" type="directed"/><edge source="1" target="2" kind="y"/>
    </edges></graph></gexf>"""
    network = read(tmp_path, text, node_color="type")
    assert network.colors == {"a": "drug", "b": "gene", "c": "gene"}
    assert dict(network.to_networkx().edges.items()) == {
        ("b", "a"): {"colors": ("x",)},
        ("b", "c"): {"colors": ("y",)},
        ("c", "b"): {"colors": ("y",)},
    }
    assert "entities" in refusal(tmp_path, '<!DOCTYPE gexf [<!ENTITY a "b">]>' + text, "n.gexf")


def test_cytoscape_desktop_json(tmp_path):
    nodes = [
        {"data": {"id": n, "name": name, "SUID": int(n)}} for n, name in (("7", "a"), ("8", "b"))
    ]
    links = [{"data": {"id": "9", "source": "7", "target": "8", "interaction": "pp"}}]
    for elements in ({"nodes": nodes, "edges": links}, nodes + links):
        network = read(tmp_path, json.dumps({"elements": elements}, indent=1))
        assert (colored_edges(network), network.directed) == ({("a", "b"): {"pp"}}, False)
