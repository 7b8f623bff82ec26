"""Runs of like edges skip the parser, and must read just as they would with it."""

import random
import re

import networkx as nx
import pytest

from hetna_jax import HetnaError, read_network
from hetna_jax.io.formats import gml, graphml
from hetna_jax.io.formats.declared import Declared
from hetna_jax.io.rows import source
from io_cases import colored_edges

TOP = (
    '<graphml><key id="t" for="edge" attr.name="type"><default>other</default></key>\n'
    '<key id="w" for="edge" attr.name="weight"/><graph edgedefault="undirected">\n'
)
STYLES = (
    '<edge source="{u}" target="{v}"/>\n',
    '  <edge id="e{u}" target="{v}" source="{u}" directed="{flag}" />',
    '<edge source="{u}" target="{v}">\n <data key="t">{kind}</data>\n'
    ' <data key="w">{weight}</data>\n</edge>\n',
    '<edge source="{u}" target="{v}"><data key="w">{weight}</data></edge>\n\n',
)
WRAPPINGS = ("{}", "{}", "{}", "<!--\n{}-->\n", "<desc><![CDATA[{}]]></desc>", "<data>{}</data>\n")
GML_STYLES = (
    "edge [ source {u} target {v} ]\n",
    '  edge\n  [\n    id 7\n    Target "{v}"\n    source "{u}"\n    weight {weight}\n  ]\n',
    'edge [\n source {u}\n target {v}\n key 0\n type "{kind}"\n weight {weight}\n]\n',
)
GML_WRAPPINGS = (*["{}"] * 9, "inner [\n{}]\n", "inner [\n{}]\n", 'note "\n{}"\n')
FORMS = {
    graphml: (TOP + "{}</graph></graphml>\n", STYLES, WRAPPINGS),
    gml: ("graph [\n{}]\n", GML_STYLES, GML_WRAPPINGS),
}
ODD = ("é", " x", "x ", "a&amp;b", "a>b", "a\tb", "a\nb", "]]>", "", "\x01", "<", "&no;", "(.*)")


def random_file(rng, whole, styles, wrappings):
    def value(usual):
        return rng.choice(ODD) if rng.random() < 0.004 else usual

    def edge(style):
        u, v = (value(f"g{rng.randrange(40)}") for _ in "uv")
        flag = "true" if rng.random() < 0.02 else "false"
        kind, weight = value(rng.choice(["binds", "blocks"])), value(f"{rng.random():.2f}")
        return style.format(u=u, v=v, flag=flag, kind=kind, weight=weight)

    parts = [
        rng.choice(wrappings).format("".join(edge(style) for _ in range(rng.randrange(1, 25))))
        for style in rng.choices(styles, k=5)
    ]
    return whole.format("".join(parts))


def outcome(path, **options):
    try:
        network = read_network(path, **options)
    except HetnaError as error:
        return str(error)
    return network.nodes, colored_edges(network), network.notes


@pytest.mark.parametrize("options", [{}, {"min_score": 0.5}])
@pytest.mark.parametrize("reader", FORMS)
def test_runs_read_as_the_parser_would(tmp_path, monkeypatch, reader, options):
    monkeypatch.setattr(source, "_BLOCK", 1500)
    rng, paths = random.Random(0), [tmp_path / f"{number}.txt" for number in range(150)]
    for path in paths:
        path.write_text(random_file(rng, *FORMS[reader]), encoding="utf-8")
    fast = [outcome(path, **options) for path in paths]
    monkeypatch.setattr(reader, "_PLAIN_EDGE", re.compile("(?!)"))
    assert fast == [outcome(path, **options) for path in paths]
    assert 10 < sum(isinstance(found, str) for found in fast) < 125


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_what_networkx_writes_hardly_needs_the_parser(tmp_path, monkeypatch, write):
    graph, parsed = nx.gnm_random_graph(30, 400, seed=0), []
    nx.set_edge_attributes(graph, {(u, v): "ab"[u % 2] for u, v in graph.edges}, "type")
    write(graph, path := tmp_path / "n.txt")
    add = Declared.add_edge
    monkeypatch.setattr(Declared, "add_edge", lambda *call: add(*call) or parsed.append(call))
    assert colored_edges(read_network(path)) == {
        tuple(sorted((str(u), str(v)))): {kind} for u, v, kind in graph.edges(data="type")
    }
    assert len(parsed) < 5
