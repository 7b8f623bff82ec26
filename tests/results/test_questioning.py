"""Selecting, explaining and asking, on alignments made by hand."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetna_jax import HetnaError, HetnaWarning, Network
from hetna_jax.api.revising import all_answers
from made_alignments import TERMS, carrying_pair, disputed_result, made


@pytest.fixture(scope="module")
def result():
    return disputed_result()


def onto_itself(graph, confidence, **fields):
    g = Network.from_networkx(graph)
    chances = np.array([confidence[node] for node in g.nodes], float)
    return made(g, g, {node: node for node in g.nodes}, pair_confidence=chances, **fields)


@pytest.mark.filterwarnings("ignore:No pair that was found")
@given(st.lists(st.integers(0, 20), min_size=7, max_size=7), st.integers(0, 10))
def test_select_keeps_the_largest_set_within_the_error_rate(errors, limit):
    chosen = onto_itself(nx.path_graph(7), [1 - x / 20 for x in errors]).select(limit / 20)
    sizes = [k for k in range(8) for some in combinations(errors, k) if sum(some) <= limit * k]
    assert len(chosen.mapping) == max(sizes)
    assert sum(errors[node] for node in chosen.mapping) <= limit * len(chosen.mapping)


def test_anchors_are_kept_but_hide_no_errors():
    result = onto_itself(nx.path_graph(4), [1, 1, 1, 0.85], anchor_images=np.array([0, 1, 2, -1]))
    with pytest.warns(HetnaWarning, match="The lowest that keeps any is 0.15, with 1 pair"):
        assert list(result.select(0.05).mapping) == [0, 1, 2]


def test_a_selection_is_scored_afresh_and_still_explains_what_it_dropped(result):
    chosen = result.with_truth(result.mapping).select(0.1)
    assert chosen.scores["s3"] == made(result.g, result.h, chosen.mapping).scores["s3"]
    assert chosen.scores["recall"] == pytest.approx((len(chosen.mapping) - 2) / 57)
    assert chosen.scores["hits_at_1"] == 1 and "gene30" not in chosen.mapping
    before, after = result.explain("gene30"), chosen.explain("gene30")
    assert after.evidence["H30"].equals(before.evidence["H30"])
    assert after.headline == "gene30 is not paired with H30, a candidate with confidence 0.75"


def test_the_evidence_adds_up_beside_the_runners_up_and_no_partner(result):
    why = result.explain("gene45")
    assert list(why.evidence) == ["H45", "H44", "H43", "no partner"]
    assert tuple(why.evidence.index) == TERMS
    own, rivals = result.breakdown.parts[45], result.rival.breakdown.parts[45]
    assert (
        pytest.approx(np.array([own[0], rivals[0], own[2], [0] * 4])) == why.evidence.to_numpy().T
    )
    assert why.candidates.log_odds.tolist() == pytest.approx(why.evidence.sum().tolist())
    assert why.candidates.role.tolist() == ["partner", "rival", "runner-up", ""]
    chances = why.candidates.confidence
    assert (chances[0], chances[3]) == (result.confidence["gene45"], result.unmatched["gene45"])
    assert result.explain("H45").summary() == why.summary()


@pytest.mark.parametrize("target", ["H45", "H44", "H43", "H9"])
def test_neighbors_support_a_pair_where_both_networks_have_the_edge(result, target):
    g, h = result.g.to_networkx(), result.h.to_networkx()
    mapping = (result.rival if target == "H44" else result).mapping
    to = {u: v for u, v in mapping.items() if u != "gene45" and v != target}
    ours, theirs = set(g["gene45"]), {u for u, v in to.items() if h.has_edge(v, target)}
    table = result.explain("gene45", target).neighbors
    assert set(table.query("effect == 'supports'").neighbor_g) == ours & theirs
    assert set(table.query("effect == 'against'").neighbor_g) == (ours & to.keys()) ^ theirs
    assert len(table) == g.degree("gene45") + h.degree(target) - len(ours & theirs)


def test_any_alignment_has_its_neighbors_explained():
    result = made(*carrying_pair())
    why = result.explain("b")
    assert why.neighbors[["neighbor_g", "status", "direction"]].to_numpy().tolist() == [
        ["a", "conserved", "in"],
        ["c", "only in h", "in"],
        ["c", "only in g", "out"],
    ]
    assert why.evidence.empty and "does not keep the evidence" in why.summary()
    assert result.explain("d").headline == "d has no partner"


def test_what_cannot_be_done_says_why(result):
    bare = replace(made(*carrying_pair()), settings={"method": "wave"})
    for call, message in [
        (lambda: result.explain("GENE45"), "not a node of the first network.*Did you mean gene45"),
        (lambda: result.explain("gene9", "gene8"), "not a node of the second network"),
        (lambda: result.explain("H59"), "has no partner"),
        (lambda: result.explain(["gene9"]), "one node"),
        (lambda: result.select(5), "from 0 to 1"),
        (lambda: result.questions(0), "at least 1"),
        (lambda: result.plot("reliability"), "with_truth"),
        (lambda: result.plot("netwerk"), "Did you mean 'network'"),
        (bare.select, "wave gives none"),
        (bare.questions, "wave gives none"),
        (lambda: bare.revise(confirm={"a": "A"}), "is from wave"),
    ]:
        with pytest.raises(HetnaError, match=message):
            call()


def test_a_question_goes_where_doubt_is_shared_and_the_next_elsewhere():
    graph = nx.disjoint_union_all([nx.complete_graph(8), nx.star_graph(5), nx.path_graph(2)])
    confidence = [0.6] * 14 + [0.5, 1]
    asked = onto_itself(graph, confidence).questions(2)
    assert asked.source[0] < 8 and asked.source[1] == 8
    assert asked.settles.tolist() == [3.2, 2.4]


def test_the_first_question_is_a_hub_of_the_dispute_with_the_rival():
    graph = nx.disjoint_union(nx.path_graph(20), nx.star_graph(5))
    graph.add_edges_from([(10, 2), (10, 17)])
    result = onto_itself(graph, [0.5] * 26)
    assert result.questions(1).source.tolist() == [20]
    mirrored = replace(result, images=np.r_[19:-1:-1, 20:26])
    asked = replace(result, rival=mirrored).questions(2)
    assert asked[["source", "rival"]].to_numpy().tolist() == [[10, 9], [20, ""]]


def test_no_question_is_settled_or_asked_twice(result):
    asked = replace(result, forbidden_pairs=np.array([[9, 9]])).questions(1000)
    assert set(asked.source) == result.mapping.keys() - result.anchors.keys() - {"gene9"}
    swappable = onto_itself(
        nx.path_graph(3),
        [0.5, 0.9, 0.5],
        runner_up_images=np.array([[2], [-1], [0]]),
        runner_up_confidence=np.array([[0.5], [0], [0.5]]),
    )
    assert swappable.questions(3).source.tolist() == [0, 1]


def test_new_answers_join_the_earlier_ones(result):
    anchors, forbidden = all_answers(result, ("gene9", "H8"), {"gene10": "H10"})
    assert {u: v for u, v in enumerate(anchors) if v >= 0} == {0: 0, 1: 1, 9: 8}
    assert forbidden.tolist() == [[5, 30], [5, 31], [10, 10]]


@pytest.mark.parametrize(
    ("confirm", "reject", "message"),
    [
        (None, [], "no answer"),
        ({"gene9": "H9"}, {"gene9": "H9"}, "gene9 with H9: both confirmed and rejected"),
        ([("gene9", "H9"), ("gene9", "H8")], None, "gene9 with H8, gene9 with H9: a node has one"),
        ({"gene9": "H1"}, None, "with H1, gene9 with H1: a node has one partner"),
        ({'a, "b"': "H30"}, None, "forbidden before"),
        (None, {"</script><b>": "H1"}, "an anchor before"),
        (None, {"nobody": "H1"}, "reject: nobody not found"),
    ],
)
def test_contradictory_answers_are_refused(result, confirm, reject, message):
    with pytest.raises(HetnaError, match=message):
        result.revise(confirm=confirm, reject=reject)
