"""SSSOM, held to the MUSTs of its TSV specification, and OAEI's Alignment format."""

import csv
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import hetna_jax as hj
from hetna_jax.errors import InputError
from hetna_jax.io import read_pairs

NAMES = [
    ("GO:0008150", "http://human.owl#NCI_C1"),
    ("http://dbpedia.org/resource/AC/DC", "http://de.dbpedia.org/resource/Köln"),
    ("TP53", "heat shock 70%"),
    ("owl:Thing2", "urn:x:y:1"),
    ("NO:1", "http://example.org/a/"),
]
BUILT_IN = {"owl", "rdf", "rdfs", "semapv", "skos", "sssom", "xsd", "linkml"}
JUSTIFICATIONS = {"semapv:CompositeMatching", "semapv:UnspecifiedMatching"}


@pytest.fixture
def saved(tmp_path):
    g, h = (hj.Network.from_edges(pairwise(x)) for x in zip(*NAMES, strict=True))
    g = g.with_attributes({"GO:0008150": {"name": 'a "b"\tc'}, "TP53": {"name": "=1+1"}})
    result = hj.Alignment(g, h, np.arange(5, dtype=np.int32), {})
    anchors = np.array([0, -1, -1, -1, -1], np.int32)
    result = replace(result, pair_confidence=np.linspace(1, 0, 5), anchor_images=anchors)
    result.save(path := tmp_path / "x.sssom.tsv")
    return result, path


def test_sssom_follows_the_specification(saved):
    text = saved[1].read_bytes().decode("utf-8")
    assert "\r" not in text and text.startswith("#")
    metadata, table = re.fullmatch(r"((?:#.*\n)+)((?:[^#\n].*\n)+)", text).groups()
    slots = dict(re.findall(r"(?m)^#(\w+): ?(.*)", metadata))
    assert set(slots) == {
        "curie_map",
        "mapping_set_id",
        "license",
        "mapping_tool",
        "mapping_tool_version",
    }
    assert all(re.fullmatch(r"[a-z]+:\S+", slots[uri]) for uri in ("mapping_set_id", "license"))
    prefixes = {p.strip('"'): iri.strip('"') for p, iri in re.findall(r"#  (\S+): (.+)", metadata)}
    assert '#  "NO": ' in metadata  # or YAML 1.1 reads it as false
    assert not BUILT_IN & set(prefixes)
    rows = list(csv.DictReader(table.splitlines(), delimiter="\t", strict=True))
    assert list(rows[0]) == [
        *("subject_id", "subject_label", "predicate_id", "object_id"),
        *("mapping_justification", "confidence"),
    ]

    def expanded(curie):
        prefix, local = re.fullmatch(r"([A-Za-z_][\w.-]*):(?!//)(\S+)", curie).groups()
        return prefixes[prefix] + local

    by_subject = {expanded(row["subject_id"]): row for row in rows}
    first = by_subject["http://purl.obolibrary.org/obo/GO_0008150"]
    assert (first["subject_label"], first["confidence"]) == ('a "b" c', "1")
    assert first["mapping_justification"] == "semapv:UnspecifiedMatching"
    assert expanded(by_subject[NAMES[1][0]]["object_id"]) == NAMES[1][1]
    assert by_subject["urn:hetna-jax:g:TP53"]["subject_label"] == "'=1+1"
    assert len({expanded(row["object_id"]) for row in rows}) == len(NAMES)
    assert {row["mapping_justification"] for row in rows} == JUSTIFICATIONS
    assert {row["predicate_id"] for row in rows} == {"skos:exactMatch"}


def test_sssom_reads_back(saved):
    result, path = saved
    again = hj.read_alignment(path, result.g, result.h)
    assert (again.mapping, again.confidence) == (dict(NAMES), result.confidence)


def test_only_equivalences_of_sssom_are_pairs(tmp_path):
    (path := tmp_path / "theirs.tsv").write_text(
        '# curie_map:\n#   A: "http://a.org/"\n#   HP: http://purl.obolibrary.org/obo/HP_\n'
        "subject_id\tpredicate_id\tpredicate_modifier\tobject_id\n"
        "A:1\tskos:exactMatch\t\tHP:1\nA:2\tskos:broadMatch\t\tHP:2\n"
        "A:3\tskos:exactMatch\tNot\tHP:3\nA:4\tskos:exactMatch\t\tsssom:NoTermFound\n"
    )
    assert read_pairs(path) == [("http://a.org/1", "HP:1")]


def cell(number, relation):
    return (
        f'<map><Cell><entity1 rdf:resource="&obo;MA_{number}"/><entity2 rdf:resource="x:{number}"/>'
        f"<measure>1.0</measure><relation>{relation}</relation></Cell></map>\n"
    )


def test_only_equivalences_of_oaei_are_pairs(tmp_path):
    text = (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<!DOCTYPE rdf:RDF [<!ENTITY obo "http://purl.obolibrary.org/obo/">]>\n'
        f"<rdf:RDF><Alignment>{cell(1, '=')}{cell(2, '&lt;')}{cell(3, '?')}{cell(4, ' = ')}"
    )
    (path := tmp_path / "reference.rdf").write_text(f"{text}</Alignment></rdf:RDF>")
    assert read_pairs(path) == [("MA:1", "x:1"), ("MA:4", "x:4")]
    path.write_text(text)
    with pytest.raises(InputError, match=r"reference.rdf, line \d: .*cut short"):
        read_pairs(path)
