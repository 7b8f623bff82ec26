import gzip
import sys

import pyoxigraph as rdf
import pytest

import hetna_jax as hj
from hetna_jax.errors import HetnaError, InputError
from hetna_jax.io.tables.pair_files import pair_rows

OBO = """format-version: 1.2

[Term]
id: X:1
name: limb

[Term]
id: X:2
name: hand
def: "The end of an arm." [PMID:1]
synonym: "manus" EXACT []
xref: Y:77
is_a: X:3 ! organ
relationship: part_of X:1 ! limb

[Term]
id: X:3
name: organ

[Term]
id: X:4
name: paw
is_a: X:3
is_obsolete: true
"""
PREFIXES = """@prefix obo: <http://purl.obolibrary.org/obo/> .
@prefix o: <http://www.geneontology.org/formats/oboInOwl#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix : <http://example.org/> .
"""
TURTLE = f"""{PREFIXES}
obo:x.owl a owl:Ontology ; rdfs:label "an ontology" ; owl:imports <other.owl> .
obo:BFO_0000050 a owl:ObjectProperty ; rdfs:label "is in" .
obo:X_1 a owl:Class ; rdfs:label "limb" ; rdfs:subClassOf owl:Thing .
obo:X_2 a owl:Class ; rdfs:label "hand"@en ; obo:IAO_0000115 "The end of an arm." ;
  o:hasExactSynonym :genid1 ; owl:sameAs obo:Y_77 ;
  owl:equivalentClass [ owl:intersectionOf ( obo:X_3
    [ a owl:Restriction ; owl:onProperty obo:BFO_0000050 ; owl:someValuesFrom obo:X_1 ] ) ] .
:genid1 rdfs:label "manus" .
obo:X_3 a owl:Class ; rdfs:label "organ" ; owl:disjointWith obo:X_1 .
obo:X_4 a owl:Class ; rdfs:label "paw" ; rdfs:subClassOf obo:X_3 ; owl:deprecated true .
[] a owl:Axiom ; owl:annotatedSource obo:X_2 ; o:hasDbXref "PMID:1" .
"""
SYNTAXES = ("TURTLE", "RDF_XML", "N_TRIPLES", "N_QUADS", "JSON_LD")


def written(syntax):
    if syntax in ("OBO", "TURTLE"):
        return OBO if syntax == "OBO" else TURTLE
    quads = rdf.parse(TURTLE, rdf.RdfFormat.TURTLE, base_iri="http://example.org/")
    if syntax == "N_QUADS":
        quads = [rdf.Quad(*quad.triple, rdf.NamedNode("http://example.org/g")) for quad in quads]
    return rdf.serialize(quads, format=getattr(rdf.RdfFormat, syntax)).decode()


def read(tmp_path, text, name="x.owl", encoding="utf-8", **options):
    (path := tmp_path / name).write_text(text, encoding)
    return hj.read_network(path, **options)


def arcs(network):
    nodes, colors = network.nodes, network.edge_colors
    return {(nodes[u], colors[c], nodes[v]) for u, v, c in zip(*network.links[:3], strict=True)}


@pytest.mark.parametrize("syntax", ["OBO", *SYNTAXES])
def test_every_syntax_gives_the_same_network_whatever_the_suffix(tmp_path, syntax):
    (path := tmp_path / "download.gz").write_bytes(gzip.compress(written(syntax).encode()))
    network = hj.read_network(path)
    assert network.directed
    assert arcs(network) == {("X:2", "is_a", "X:3"), ("X:2", "part_of", "X:1")}
    assert network.attributes.fillna("").T.to_dict("list") == {
        "X:1": ["limb", ""],
        "X:2": ["hand", "manus"],
        "X:3": ["organ", ""],
    }
    assert "1 obsolete term left out (X:4)" in network.notes


@pytest.mark.parametrize("text", [OBO, TURTLE], ids=["obo", "turtle"])
def test_cross_references_and_definitions_come_when_asked_for(tmp_path, text):
    network = read(tmp_path, text, attributes="xrefs,definition")
    assert network.attributes.loc["X:2"].tolist() == ["X:2|Y:77", "The end of an arm."]
    assert read(tmp_path, text, attributes="none").attributes is None
    with pytest.raises(InputError, match=r"no node has the attribute 'weight'.*name"):
        read(tmp_path, text, attributes="name,weight")


def test_a_knowledge_graph_and_a_thesaurus(tmp_path):
    text = f"""{PREFIXES}
    :ada a :Person ; :bornIn :london ; :born 1815 ; owl:sameAs <http://other.org/ada> .
    :london skos:broader :england ; skos:prefLabel "London"@en, "伦敦"@zh ; skos:exactMatch :ldn .
    :england skos:narrower :london . :ada :address [ :city :london ] ."""
    network = read(tmp_path, text, attributes="name,born")
    short = {tuple(part.removeprefix("http://example.org/") for part in a) for a in arcs(network)}
    assert short == {
        ("ada", "instance_of", "Person"),
        ("ada", "bornIn", "london"),
        ("london", "is_a", "england"),
    }
    assert network.attributes.loc["http://example.org/london", "name"] == "London|伦敦"
    assert network.attributes.loc["http://example.org/ada", "born"] == 1815


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-1"])
def test_xml_in_another_encoding_with_entities_and_no_base(tmp_path, encoding):
    text = f"""<?xml version="1.0" encoding="{encoding}"?>
    <!DOCTYPE rdf:RDF [ <!ENTITY w3 "http://www.w3.org/"> ]>
    <rdf:RDF xmlns:rdf="&w3;1999/02/22-rdf-syntax-ns#" xmlns:rdfs="&w3;2000/01/rdf-schema#">
    <rdfs:Class rdf:ID="a"><rdfs:label>Müller</rdfs:label><rdfs:subClassOf rdf:resource="#b"/>
    </rdfs:Class></rdf:RDF>"""
    network = read(tmp_path, text, encoding=encoding)
    assert arcs(network) == {("file:///x#a", "is_a", "file:///x#b")}
    assert network.attributes["name"].iloc[0] == "Müller"


def test_nothing_that_a_file_names_is_opened(tmp_path):
    (other := tmp_path / "other.owl").write_text(f"{PREFIXES} :a rdfs:subClassOf :b .")
    network = read(tmp_path, TURTLE.replace("other.owl", other.as_uri()))
    assert network.n_nodes == 3
    assert f"1 import not followed ({other.as_uri()})" in network.notes
    (context := tmp_path / "context.jsonld").write_text(
        '{"@context": {"p": "http://example.org/p"}}'
    )
    with pytest.raises(InputError, match="@context is in another file"):
        read(tmp_path, f'{{"@context": "{context.as_uri()}", "@id": "a", "p": {{"@id": "b"}}}}')
    with pytest.raises(InputError, match="entity e is in another file"):
        read(tmp_path, f'<!DOCTYPE rdf:RDF [<!ENTITY e SYSTEM "{other.as_uri()}">]><rdf:RDF/>')


NESTED = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TURTLE.replace('"hand"@en ;', '"hand"@en'), "line 11: this is not well-formed RDF"),
        (written("RDF_XML").rpartition("</rdf:RDF>")[0], "may be cut short"),
        ('<?xml version="1.0"?>\n<Ontology xmlns="x"/>', "OWL/XML.*Save it as RDF/XML"),
        ("Prefix(:=<http://x/>)\nOntology(<http://x>)", "functional syntax"),
        (f'<!DOCTYPE r [<!ENTITY e0 "ha">{NESTED}]><rdf:RDF/>', "characters in its entities"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        (f'{PREFIXES} :a rdfs:label "alone" .', "has no edges"),
    ],
    ids=range(7),
)
def test_a_broken_file_is_named_with_the_cause(tmp_path, text, message):
    with pytest.raises(HetnaError, match=f"x.owl.*{message}"):
        read(tmp_path, text)


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyoxigraph", None)
    with pytest.raises(InputError, match=r"hetna-jax\[rdf\]"):
        read(tmp_path, TURTLE)
    assert read(tmp_path, OBO).n_edges == 2


def test_the_published_anatomy_files(real_data):
    folder = real_data / "named" / "anatomy"
    g, h = (hj.read_network(folder / f"{name}.owl") for name in ("mouse", "human"))
    assert (g.n_nodes, g.n_edges, h.n_nodes, h.n_edges) == (2737, 3444, 3298, 5423)
    assert len(pair_rows("truth", g, h, folder / "reference.rdf")[0]) == 1516
