"""The whole loop on a real search: ask, answer, revise, save, and go on."""

import json
from pathlib import Path

import numpy as np
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax import io

RELEASED = Path(__file__).parents[1] / "released" / "alignments-54d1e00"


@pytest.fixture(scope="module")
def mirrored():
    """Two samples of a wiring whose halves are alike. Node i of each is the same cell."""
    rng = np.random.default_rng(0)
    within, across = (
        rng.lognormal(1.5, 0.6, (25, 25)) * (rng.random((25, 25)) < p) for p in (0.2, 0.05)
    )
    rates = np.block([[within, across], [across, within]]) * (1 - np.eye(50))
    g, h = (hj.Network.from_scipy(rng.poisson(rates), [f"{x}{i}" for i in range(50)]) for x in "gh")
    return hj.align(g, h, size=3), dict(zip(g.nodes, h.nodes, strict=True))


@pytest.mark.parametrize("answer", ["confirm", "reject"])
def test_one_answer_decides_between_mirror_images(mirrored, answer):
    result, _ = mirrored
    ((source, target),) = result.questions(1)[["source", "target"]].to_numpy()
    assert result.rival.mapping[source] != target
    revised = result.revise(**{answer: [(source, target)]})
    expected = result if answer == "confirm" else result.rival
    assert revised.with_truth(expected).scores["node_correctness"] > 0.9
    assert revised.verdict == "reliable" and revised.rival is None


def test_a_search_explains_each_pair_by_parts_that_match_its_evidence(mirrored):
    result, _ = mirrored
    for node in ("g0", "g30"):
        why = result.explain(node)
        assert set(result.evidence.evidence) <= set(why.evidence.index)
        assert why.candidates.role.tolist()[:2] == ["partner", "rival"]
        assert (why.evidence.loc["edges"] > 0).tolist()[:3] == [True, True, False]


def test_answers_are_remembered_through_files_and_commands(mirrored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, truth = mirrored
    for name, network in (("g.tsv", result.g), ("h.tsv", result.h)):
        hj.write_network(network, name)
    result.with_truth(truth).revise(reject=[("g3", "h28")]).save("first.json")
    Path("answers.csv").write_text("source,target,answer\ng7,h7,yes\ng8,h9,no\n")
    words = ["g.tsv", "h.tsv", "first.json", "--answers", "answers.csv", "-o", "second.json"]
    printed = hetna("revise", *words, "--error-rate", 0.05, "--json").json()
    assert (printed["anchors"], printed["forbidden"], printed["rival"]) == (1, 2, None)
    assert printed["scores"]["f1"] > 0.9 and printed["trusted"] > 40
    second = hj.read_alignment("second.json", result.g, result.h)
    assert second.anchors == {"g7": "h7"}
    assert sorted(second.forbidden) == [("g3", "h28"), ("g8", "h9")]


def test_the_flags_reach_the_search(mirrored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, _ = mirrored
    hj.write_network(result.g, "g.tsv")
    io.write_pairs([("g1", "g1")], "no.tsv")
    words = ["align", "g.tsv", "g.tsv", "--size", 3, "--forbidden", "no.tsv", "--match-names"]
    printed = hetna(*words, "-o", "out.json", "--json").json()
    assert printed["settings"].items() >= {"forbidden": "no.tsv", "match_names": True}.items()
    assert ("g1", "g1") not in io.read_pairs("out.json")
    assert json.loads(Path("out.json").read_text())["forbidden"] == [["g1", "g1"]]
    refused = hetna("align", "g.tsv", "g.tsv", "--method", "wave", "--error-rate", 0.05)
    assert refused.status == 2 and "wave gives no confidence" in refused.err


def test_a_released_result_is_revised_with_the_anchors_of_its_file(monkeypatch, tmp_path):
    g, h = (hj.read_network(RELEASED / f"{x}.tsv", edge_color=3) for x in "gh")
    old = hj.read_alignment(RELEASED / "auto.json", g, h)
    answer = dict([list(old.mapping.items())[-1]])
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hj.HetnaError, match=r"does not hold the anchors.*anchors\.align"):
        old.revise(confirm=answer)
    monkeypatch.chdir(RELEASED)
    assert old.revise(confirm=answer).anchors == dict(io.read_pairs("anchors.align")) | answer
