"""Candidates by text and by sequence, and their chances against decoys."""

import shutil
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array, random_array

import hetna_jax as hj
from hetna_jax.aligners.retrieval import columns, nearest, sequences
from hetna_jax.aligners.retrieval.decoys import Entries
from hetna_jax.aligners.retrieval.text import Labels
from hetna_jax.aligners.retrieval.translation import translated
from hetna_jax.errors import HetnaError
from label_cases import in_ideographs, mutated, phrases, proteins


def text_scores(g, h):
    return Labels.of(
        *([[x] if isinstance(x, str) else x for x in side] for side in (g, h))
    ).scores()


def test_the_nearest_rows_are_those_of_the_dense_product():
    x, y = (random_array((n, 40), density=0.2, rng=n, dtype=np.float32).tocsr() for n in (60, 80))
    full = (x @ y.T).toarray()
    wanted = (full >= np.sort(full, axis=1)[:, [-3]]) | (full >= np.sort(full, axis=0)[-3])
    found = nearest.best_both_ways(nearest.cosines(x, y, 3), 3)
    assert np.allclose(found.toarray(), full * wanted)


def test_a_small_budget_still_finds_each_label():
    labels = Labels.of(*[[[phrase] for phrase in phrases(2000, 0)]] * 2)
    rows, columns = nearest.met(labels.vectors, labels.vectors, 2, postings=20)
    assert len(rows) <= 4 * 2000 and (rows == columns).sum() == 2000


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Lower_Jaw-Molar", "lower jaw molar"),
        ("McDonald", "MCDONALD"),
        ("IL-6", "Il6"),
        ("Müller Straße", "MULLER STRASSE"),
        ("ΟΔΥΣΣΕΎΣ", "Οδυσσευς"),
        ("ＡＢＣ１", "abc1"),
        ("http://example.org/onto#hasAuthor", "has author"),
        ("http://dbpedia.org/resource/K%C3%B6ln", "Köln"),
    ],
)
def test_case_accents_and_separators_do_not_count(ours, theirs):
    assert text_scores([ours, "other"], [theirs, "another"])[0, 0] == 1


def test_labels_that_differ_are_told_apart_in_any_script():
    ours = ["SLC1A2", "SLC2A1", "rib 1-11", "rib 11-1", "北京大学", "東京大学", "किताब", "कुतुब"]
    scores = text_scores(ours, [label + "." for label in ours]).toarray()
    assert (scores.diagonal() == 1).all() and (scores - np.eye(8)).max() < 0.99
    assert 0 < scores[4, 5] < 0.6


def test_the_best_of_several_values_counts_but_not_one_that_many_share():
    names = phrases(30, 1)
    ours = [["unknown protein", f"zz{row}", name] for row, name in enumerate(names)]
    scores = text_scores(ours, [[name[:-2], "Unknown protein"] for name in names])
    assert (scores.argmax(axis=1) == np.arange(30)).all()
    assert Labels.of([["-"], []], [["a"]]) is None


def test_a_translation_is_learned_and_no_pair_vouches_for_itself():
    names = phrases(600, 2, words=60)
    labels = Labels.of([[in_ideographs(name)] for name in names], [[name] for name in names])
    assert labels.scores().nnz == 0
    taught = np.arange(400)
    x, y = translated(labels, taught, taught)
    assert np.mean((x @ y.T).argmax(axis=1)[400:] == np.arange(400, 600)) > 0.8
    wrong = np.random.default_rng(0).permutation(400)
    x, y = translated(labels, taught, wrong)
    assert np.mean((x @ y.T).argmax(axis=1)[:400] == wrong) < 0.03


@pytest.mark.parametrize("shared", [300, 900])
def test_decoys_estimate_how_many_best_hits_are_right(shared):
    rng, n = np.random.default_rng(shared), 1000
    noise = random_array(
        (n, n), density=0.02, rng=rng, data_sampler=lambda size: rng.beta(2, 8, size)
    )
    true = coo_array((rng.beta(6, 2, shared), (np.arange(shared),) * 2), (n, n))
    entries = Entries(csr_array(noise).maximum(true))
    chances = entries.chances_alone((n, n))
    right = (entries.rows == entries.columns) & (entries.rows < shared)
    assert abs(chances.sum() - (right & entries.mutual_best).sum()) < 90
    assert (~right[chances > 0.9]).sum() <= 0.03 * (chances > 0.9).sum() + 3


@pytest.fixture
def no_diamond(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


def homologs(letters="ACDEFGHIKLMNPQRSTVWY", share=0.3):
    ours = proteins(40, 0, letters)
    theirs = [[mutated(x, share, row, letters)] for row, x in enumerate(ours)]
    return [[], *([x, x[:20]] for x in ours)], [[], *theirs]


@pytest.mark.skipif(not shutil.which("diamond"), reason="DIAMOND is not installed")
def test_diamond_finds_homologs():
    scores, way = sequences.scores(*homologs())
    assert way == "DIAMOND" and scores.max() == 1
    assert (scores.argmax(axis=1)[1:] == np.arange(1, 41)).all() and scores[[0]].nnz == 0


@pytest.mark.parametrize(("letters", "way"), [("ACDEFGHIKLMNPQRSTVWY", "PATH"), ("ACGT", "bases")])
def test_kmers_find_homologs(no_diamond, letters, way):
    scores, said = sequences.scores(*homologs(letters, 0.2))
    assert said.startswith("k-mers") and way in said
    assert (scores.argmax(axis=1)[1:] == np.arange(1, 41)).all() and scores[[0]].nnz == 0
    assert sequences.scores([["MK"]], [["MKV"]])[0].nnz == 0


def test_a_failing_diamond_and_mixed_sequences_get_a_way_out(no_diamond, tmp_path):
    (program := tmp_path / "diamond").write_text("#!/bin/sh\necho 'Error: no space' >&2\nexit 1\n")
    program.chmod(0o755)
    with pytest.raises(HetnaError, match=r"diamond\) failed.*no space.*off the PATH"):
        sequences.scores(*homologs())
    with pytest.raises(HetnaError, match="Give proteins for both"):
        sequences.scores(homologs()[0], homologs("ACGT")[1])


def test_notes_on_shared_names_and_on_attributes_with_no_counterpart():
    def path(names):
        return hj.Network.from_edges(pairwise(names))

    g, h = path([f"Gene{n}" for n in range(20)]), path([f"GENE{n}" for n in range(5, 40)])
    assert "15 names (Gene5, " in columns.remarks(g, h, False)[0]
    assert columns.remarks(g, h, True) == columns.remarks(*[path(range(50))] * 2, False) == []
    g = g.with_attributes({"Gene1": {"code": "x1", "mass": 3}})
    h = h.with_attributes({"GENE5": {"Code": 7}}, kinds={"Code": "number"})
    assert [side[0].values[0] for side in columns.by_kind(g, h)["text"]] == [(), ("7",)]
    assert "same kind as mass" in columns.remarks(g, h, True)[0]
