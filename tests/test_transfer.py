import numpy as np
import pandas as pd
import pytest

from command_line import hetna
from hetna_jax import HetnaError, Network, transfer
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
    assert transfer(result, TERMS, min_confidence=1).empty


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
