import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from command_line import hetna
from hetna_jax import HetnaError, HetnaWarning, Network, transfer
from hetna_jax.io.rows import source
from io_cases import save
from made_alignments import made

TERMS = {"a": ["GO:2", "GO:1"], "b": "GO:3", "c": ["GO:4"], "elsewhere": ["GO:5"]}


@pytest.fixture
def result():
    g, h = Network.from_edges([("a", "b"), ("b", "c")]), Network.from_edges([(1, 2), (2, 3)])
    return made(g, h, {"a": 1, "b": 2, "c": 3}, pair_confidence=np.array([0.9, 0.99, 0.89]))


def test_only_sure_pairs_carry_terms_surest_first(result):
    assert transfer(result, TERMS).to_numpy().tolist() == [
        [2, "GO:3", "b", 0.99],
        [1, "GO:1", "a", 0.9],
        [1, "GO:2", "a", 0.9],
    ]
    assert transfer(result, TERMS, min_confidence=0.5).node.tolist() == [2, 1, 1, 3]


def test_an_error_rate_is_a_cut_too_and_spares_the_anchors(result, tmp_path):
    assert transfer(result, TERMS, error_rate=0.05).from_node.tolist() == ["b"]
    assert transfer(result, TERMS, error_rate=0.055).from_node.tolist() == ["b", "a", "a"]
    anchored = replace(result, anchor_images=np.array([-1, 1, -1]))
    for name in ("saved.json", "saved.tsv"):
        anchored.save(tmp_path / name)
        assert transfer(tmp_path / name, TERMS, error_rate=0.06).from_node.tolist() == ["b"]
    with pytest.raises(HetnaError, match="not both"):
        transfer(result, TERMS, min_confidence=0.5, error_rate=0.1)


def test_carrying_nothing_names_a_cut_that_would_carry_something(result):
    unsure = replace(result, pair_confidence=np.array([0.637, 0.7, 0.2]))
    with pytest.warns(HetnaWarning, match="the surest has a confidence of 0.63") as caught:
        assert transfer(unsure, {"a": "GO:1", "c": "GO:2"}).empty
    cuts = re.findall(r"(\w+) \(--[\w-]+\) (0\.\d+)", str(caught[0].message))
    assert [name for name, _ in cuts] == ["min_confidence", "error_rate"]
    for name, value in cuts:
        assert transfer(
            unsure, {"a": "GO:1", "c": "GO:2"}, **{name: float(value)}
        ).node.tolist() == [1]


def test_the_names_tell_the_direction_unless_they_fit_both(result):
    table = pd.DataFrame({"gene": [1], "term": ["GO:7"]})
    assert transfer(result, table).to_numpy().tolist() == [["a", "GO:7", 1, 0.9]]
    both = {"a": ["GO:1"], "2": ["GO:7"]}
    with pytest.raises(HetnaError, match=r"fit both networks.*--annotated"):
        transfer(result, both)
    assert transfer(result, both, annotated="second").node.tolist() == ["b"]


def test_known_terms_are_marked(result):
    assert transfer(result, TERMS, known={1: ["GO:2"]}).known.tolist() == [False, False, True]


def test_names_that_fit_nothing_are_refused_with_examples(result):
    for arguments in ({"annotated": "second"}, {"known": TERMS}):
        with pytest.raises(HetnaError, match=r"no name \(a, b, c.*\(1, 2, 3\)"):
            transfer(result, TERMS, **arguments)
    with pytest.raises(HetnaError, match=r"no name \(P53\)"):
        transfer(result, {"P53": ["GO:1"]})


def test_files_and_alignments_without_confidence(result, tmp_path):
    (terms := tmp_path / "terms.tsv").write_text("gene\tterm\na\tGO:0000001\nc\tGO:0000004\n")
    for name in ("saved.json", "saved.xlsx"):
        result.save(tmp_path / name)
        assert transfer(tmp_path / name, terms).to_numpy().tolist() == [
            ["1", "GO:0000001", "a", 0.9]
        ]
    result.save(bare := tmp_path / "saved.align")
    with pytest.raises(HetnaError, match=r"saved\.align has no confidence.*--min-confidence 0"):
        transfer(bare, terms)
    table = transfer(bare, terms, min_confidence=0)
    assert table.to_dict("list") == {
        "node": ["1", "3"],
        "annotation": ["GO:0000001", "GO:0000004"],
        "from_node": ["a", "c"],
    }


def test_the_command(result, tmp_path):
    result.save(saved := tmp_path / "saved.tsv")
    (terms := tmp_path / "terms.txt").write_text("a\tGO:0000001\nb\tGO:0000002\nc\tGO:0000003\n")
    (known := tmp_path / "known.txt").write_text("2\tGO:0000002\n")
    ended = hetna("transfer", saved, terms, "--known", known, "-o", out := tmp_path / "out.tsv")
    assert ended.out == "Transferred 2 annotations to 2 nodes, 1 of them new.\n"
    assert out.read_text().splitlines() == [
        "node\tannotation\tfrom_node\tconfidence\tknown",
        "2\tGO:0000002\tb\t0.99\tTrue",
        "1\tGO:0000001\ta\t0.9\tFalse",
    ]
    ended = hetna("transfer", saved, terms, "-o", saved)
    assert (ended.status, "is also an input" in ended.err) == (2, True)


def gene2go(rows):
    header = "#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\tGO_term\tPubMed\tCategory\n"
    return header + "".join(
        f"{taxon}\t{gene}\tGO:{term:07}\t{code}\tenables\tterm {term}\t-\tFunction\n"
        for taxon, gene, term, code in rows
    )


def test_one_file_of_every_organism_serves_both_sides(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 500)
    human = [
        (1, 1, "IDA"),
        (1, 1, "IEA"),
        (1, 2, "IEA"),
        (2, 3, "IMP"),
        (3, 1, "IDA"),
        (4, 9, "IDA"),
    ]
    mouse = {11: [1], 12: [3, 1], 13: [4]}
    rows = [(7, gene, 1, "IEA") for gene in range(100, 900)]
    rows[400:400] = [(9606, *row) for row in human]
    rows += [(10090, gene, term, "IDA") for gene, terms in mouse.items() for term in terms]
    path = save(tmp_path, "gene2go", gene2go(rows))
    pairs = save(tmp_path, "pairs", "11 1\n12 2\n13 3\n14 4\n")
    table = transfer(pairs, path, min_confidence=0, organism="human")
    assert table.to_numpy().tolist()[:2] == [
        ["11", "GO:0000001", "1", True, "term 1", "IDA,IEA"],
        ["11", "GO:0000002", "1", False, "term 2", "IEA"],
    ]
    given = [[1, 2], [3], [1]]
    shares = [
        sum(term in has for terms, has in zip(given, order, strict=True) for term in terms) / 4
        for order in permutations(mouse.values())
    ]
    assert table.attrs == pytest.approx(
        {"share_known": 0.5, "share_known_by_chance": np.mean(shares)}
    )
    flags = ["--min-confidence", 0, "--organism", 9606, "--evidence", "ida,IMP"]
    ended = hetna("transfer", pairs, path, *flags, "-o", tmp_path / "out.tsv")
    assert "66.7% were already known; random pairs would give 55.6%" in ended.out
    for options, cause in (({}, "--organism"), ({"organism": "fly"}, "one of 9606, 10090")):
        with pytest.raises(HetnaError, match=cause):
            transfer(pairs, path, min_confidence=0, **options)


@pytest.mark.parametrize(
    "text",
    [
        "gene\tqualifier\tgo_id\na\tin\tGO:0000001\na\t\tGO:0000002\nb\tNOT|in\tGO:0000003\n",
        "a,GO:0000001,\na,GO:0000002,\nb,GO:0000003,NOT\n",
        "gene,go,negated\na,GO:0000001,False\na,GO:0000002,False\nb,GO:0000003,True\n",
        "Entry\tGene Ontology (GO)\na\tone (x); y [GO:0000001]; two [GO:0000002]\nb\t\n",
        "Entry\tGene\tGO (process)\tGO (F)\nP1\ta x\tone [GO:0000001]\tz [GO:0000002]\n",
        "ID\tGOTERM\na\tGO:0000001~one, or so,GO:0000002~two,\n",
    ],
)
def test_tables_of_annotations(result, tmp_path, text):
    path = save(tmp_path, "terms", text)
    frame = pd.read_csv(
        path, sep="\t" if "\t" in text else ",", header=None if text[0] == "a" else 0
    )
    for given in (path, frame):
        table = transfer(result, given)
        assert table.iloc[:, :2].to_numpy().tolist() == [[1, "GO:0000001"], [1, "GO:0000002"]]
        assert "one" not in text or table.term_name[0].startswith("one")


def test_an_ontology_names_the_terms(result, tmp_path):
    ontology = save(tmp_path, "go.obo", "[Term]\nid: GO:3\nname: cell aging\n")
    assert transfer(result, TERMS, ontology=ontology).term_name.tolist() == ["cell aging", "", ""]
