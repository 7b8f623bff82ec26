import math
import random
from itertools import combinations

import networkx as nx
import pytest
from typer.testing import CliRunner

from hetna_jax import HetnaError, Network, io, read_network
from hetna_jax.cli.build import app
from hetna_jax.datasets.protein_go import build_protein_go
from io_cases import colored_edges, noted, save

PPI = Network.from_edges([("1", "2"), ("2", "3"), ("3", "4")])
OBO = """format-version: 1.2
default-namespace: biological_process

[Term]
id: GO:1

[Term]
id: GO:2
alt_id: GO:20
def: "is_a: nothing ! really" []
is_a: GO:1 {source="x"} ! root

[Term]
id: GO:3
relationship: part_of GO:2 ! two
relationship: regulates GO:4

[Term]
id: GO:4
is_a: GO:1

[Term]
id: GO:5
is_obsolete: true
replaced_by: GO:3

[Term]
id: GO:6
is_obsolete: true

[Term]
id: GO:7
namespace: molecular_function

[Typedef]
id: part_of
is_a: overlaps
"""
ROWS = [
    ("1", "GO:20", "IDA", "involved_in"),
    ("1", "GO:5", "IMP", ""),
    ("2", "GO:4", "EXP", ""),
    ("2", "GO:6", "IDA", ""),
    ("2", "GO:7", "IDA", ""),
    ("3", "GO:4", "IDA", "NOT|involved_in"),
    ("4", "GO:4", "IEA", ""),
    ("4", "GO:1", "ND", ""),
    ("9", "GO:4", "IDA", ""),
]
GAF = "!gaf-version: 2.2\n" + "".join(
    f"DB\tP{gene}\t{gene}\t{qualifier}\t{term}\tPMID:1\t{code}\t\tP\t\t\tprotein\ttaxon:9606\t20200101\tDB\t\t\n"
    for gene, term, code, qualifier in ROWS
)
GENE2GO = "#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\tGO_term\tPubMed\tCategory\n" + "".join(
    f"9606\t{gene}\t{term}\t{code}\t{qualifier.replace('|', ' ') or '-'}\tname\t-\tProcess\n"
    for gene, term, code, qualifier in ROWS
)


def build(folder, annotations, obo=OBO, ppi=PPI, **options):
    return build_protein_go(
        ppi, save(folder, "go.obo", obo), save(folder, "a.txt", annotations), **options
    )


def of_color(network, color):
    return {edge for edge, colors in colored_edges(network).items() if color in colors}


@pytest.mark.parametrize("annotations", [GAF, GENE2GO])
def test_evidence_negation_and_old_ids(tmp_path, annotations):
    network = build(tmp_path, annotations)
    assert of_color(network, "annotation") == {("1", "GO:2"), ("1", "GO:3"), ("2", "GO:4")}
    assert of_color(network, "similarity") == {("GO:2", "GO:3")}
    assert len(of_color(network, "interaction")) == 3
    assert (network.colors["4"], network.colors["GO:4"]) == ("protein", "go_term")
    assert noted(network, "2 annotations moved") and noted(network, "1 row with NOT")
    wider = build(tmp_path, annotations, evidence="ida,IEA", namespace="all")
    assert of_color(wider, "annotation") == {("1", "GO:2"), ("2", "GO:7"), ("4", "GO:4")}


@pytest.mark.parametrize("seed", range(3))
def test_lin_similarity_against_its_definition(tmp_path, seed):
    rng = random.Random(seed)
    terms = [f"GO:{i:02}" for i in range(25)]
    up = nx.DiGraph((t, p) for i, t in enumerate(terms[1:], 1) for p in rng.choices(terms[:i], k=2))
    obo = "".join(f"[Term]\nid: {t}\n" + "".join(f"is_a: {p}\n" for p in up[t]) for t in terms)
    given = {f"p{i}": rng.sample(terms, 2) for i in range(30)}
    above = {term: nx.descendants(up, term) | {term} for term in terms}

    def content(term):
        return -math.log(sum(any(term in above[t] for t in ts) for ts in given.values()) / 30)

    expected = {
        (a, b)
        for a, b in combinations(sorted({t for ts in given.values() for t in ts}), 2)
        if (best := max(map(content, above[a] & above[b])))
        and 2 * best / (content(a) + content(b)) >= 0.6
    }
    text = "".join(f"{name}\t{';'.join(ts)}\n" for name, ts in given.items())
    ppi = Network.from_edges(combinations(given, 2))
    assert expected
    assert of_color(build(tmp_path, text, obo, ppi, min_similarity=0.6), "similarity") == expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ppi": Network.from_edges([("TP53", "MDM2")])}, "same kind of name"),
        ({"obo": OBO.replace("id: GO:1\n", "id: GO:1\nis_a: GO:2\n")}, "own ancestors"),
        ({"obo": OBO.replace("id: GO:1\n", "id: GO:99\n")}, "cut short"),
        ({"obo": OBO[: OBO.index("alt_id") + 3]}, "line 9"),
        ({"obo": GAF}, r"no \[Term\]"),
        ({"annotations": GENE2GO + "9606\t1\tGO:\n"}, "line 11"),
        ({"evidence": "IDA,XYZ"}, "--evidence"),
        ({"min_similarity": 7}, "--min-similarity"),
    ],
)
def test_refusals(tmp_path, changes, cause):
    with pytest.raises(HetnaError, match=cause):
        build(tmp_path, **{"annotations": GENE2GO} | changes)


def test_weights_that_are_left_out_are_noted(tmp_path):
    ppi = Network.from_edges([("1", "2"), ("2", "4")], weights=[0.5, 2])
    network = build_protein_go(ppi, save(tmp_path, "go.obo", OBO), save(tmp_path, "go", GENE2GO))
    assert not network.weighted and noted(network, "weights ignored")


def test_annotations_for_transfer(tmp_path):
    terms = io.read_annotations(save(tmp_path, "a.gaf", GAF))
    assert terms["4"] == terms["P4"] == ["GO:4"]
    assert "3" not in terms
    table = "gene,function\nA,DNA repair\nA,aging\nB,\n"
    assert io.read_annotations(save(tmp_path, "a.csv", table)) == {"A": ["DNA repair", "aging"]}
    assert io.read_annotations(save(tmp_path, "a", "A GO:1 GO:2\nB GO:1\n"))["A"] == [
        "GO:1",
        "GO:2",
    ]


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "p.csv": "1,2,9\n2,3,9\n3,4,1\n",
        "go.obo": OBO,
        "a.gaf": GAF,
        "l": "2",
    }.items():
        save(tmp_path, name, text)

    def run(command):
        return CliRunner().invoke(app, command.split())

    assert "3 nodes: 2 other, 1 x" in run("network p.csv --min-score 5 --colors x=l -o p.gw").stdout
    assert read_network("p.gw", "p.col").colors == {"1": "other", "2": "x", "3": "other"}
    assert "3 annotation" in run("protein-go p.gw go.obo a.gaf -o out.tsv.gz").stdout
    back = read_network("out.tsv.gz", "out.col")
    assert (back.n_edges, back.node_colors) == (6, ("go_term", "protein"))
    assert "also an input" in str(run("network p.gw --colors p.col -o p.sif").exception)
    assert not (tmp_path / "p.sif").exists()


def test_the_published_network(real_data):
    go = real_data / "go"
    ppi = read_network(real_data / "human/biogrid.el")
    built = build_protein_go(ppi, go / "go-bp.obo.gz", go / "human-gene2go.gz")
    assert built.n_nodes - ppi.n_nodes == 7297
    assert [len(of_color(built, c)) for c in ("annotation", "similarity")] == [39425, 44148]
    assert colored_edges(built) == colored_edges(
        read_network(real_data / "human/protein-go.tsv.gz")
    )
