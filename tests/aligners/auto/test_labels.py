"""`auto` on nodes that have text, sequences, categories and numbers."""

import numpy as np
import pytest

import hetna_jax as hj
from auto_cases import correctness
from hetna_jax import datasets
from label_cases import in_ideographs, mutated, phrases, proteins

N = 200


def unlike(noise=0.8):
    """A pair whose edges say too little alone."""
    g = datasets.scale_free(N, 3 * N, seed=0)
    return g, *datasets.noisy_copy(g, noise, seed=0)


def described(g, h, truth, ours, theirs):
    """`ours` and `theirs` map titles to columns, in the order of the true pairs."""
    return (
        x.with_attributes({n: {t: c[row] for t, c in table.items()} for row, n in enumerate(names)})
        for x, names, table in ((g, truth, ours), (h, truth.values(), theirs))
    )


def log_odds(result):
    return {row[0]: row[1] for row in result.findings.evidence}


def test_text_aligns_what_the_edges_cannot(backend):
    g, h, truth = unlike()
    names = phrases(N, 0)
    typed = [mutated(name, 0.1, row).upper().replace(" ", "_") for row, name in enumerate(names)]
    result = hj.align(*described(g, h, truth, {"name": names}, {"label": typed}), backend=backend)
    assert correctness(result, truth) > 0.95
    assert result.findings.evidence[0][0] == "text"


def test_the_edges_choose_among_equal_labels_and_place_nodes_without_any():
    g, h, truth = unlike(0.2)
    names = [name if row % 4 else "" for row, name in enumerate(phrases(N // 2, 0) * 2)]
    result = hj.align(*described(g, h, truth, {"name": names}, {"name": names}), partial=True)
    assert correctness(result, truth) > 0.9


def test_nodes_without_a_partner_are_left_out():
    g, h, truth = unlike(0.5)
    ours, theirs = phrases(N, 0), phrases(2 * N, 0)
    shared = dict(list(truth.items())[: N // 2])
    theirs = ours[: N // 2] + theirs[-N // 2 :]
    h = hj.Network.from_edges(
        [(u, v) for u, v in h.to_networkx().edges if u in shared.values() and v in shared.values()],
        nodes=h.nodes,
    )
    result = hj.align(*described(g, h, truth, {"name": ours}, {"name": theirs}), partial=True)
    assert correctness(result, shared) > 0.95 and len(result.mapping) < 0.6 * N


def test_shuffled_labels_do_no_harm():
    g, h, truth = unlike(0.1)
    names = phrases(N, 0)
    shuffled = np.random.default_rng(0).permutation(names).tolist()
    result = hj.align(*described(g, h, truth, {"name": names}, {"name": shuffled}))
    assert correctness(result, truth) >= correctness(hj.align(g, h), truth) - 0.01
    assert abs(log_odds(result)["text"]) < 0.5


def test_shuffled_labels_do_not_mislead_the_start_in_tight_clusters(real_data):
    g, h = (hj.read_network(real_data / f"yeast/yeast{noise}.el") for noise in ("00", "25"))
    names, truth = phrases(g.n_nodes, 0), {node: node for node in g.nodes}
    shuffled = np.random.default_rng(0).permutation(names).tolist()
    result = hj.align(*described(g, h, truth, {"name": names}, {"name": shuffled}))
    assert correctness(result, truth) >= 0.71  # Without labels, 0.72 to 0.75 by the seed.


def test_another_script_is_learned_from_anchors():
    g, h, truth = unlike(1.0)
    names = phrases(N, 0, words=25)
    pair = described(g, h, truth, {"zh": list(map(in_ideographs, names))}, {"en": names})
    pairs = list(truth.items())
    result = hj.align(*pair, anchors=pairs[:150])
    assert correctness(result, dict(pairs[150:])) > 0.7


def test_each_kind_has_its_own_row(monkeypatch):
    monkeypatch.setenv("PATH", "")
    g, h, truth = unlike(0.3)
    rng, letters = np.random.default_rng(0), proteins(N, 0)
    tissues, masses = rng.integers(5, size=N), rng.normal(size=N)
    ours = {"tissue": [f"t{t}" for t in tissues], "mass": masses, "protein": letters}
    theirs = {
        "Gewebe": [f"g{(t + 1) % 5}" for t in tissues],
        "mass": masses + rng.normal(0, 0.3, N),
    }
    theirs["protein"] = [mutated(x, 0.2, row, "ACDEFGHIKL") for row, x in enumerate(letters)]
    ours["side"], theirs["Seite"] = (rng.choice(["left", "right"], N).tolist() for _ in "gh")
    result = hj.align(*described(g, h, truth, ours, theirs))
    found = log_odds(result)
    assert correctness(result, truth) > 0.95 and "text" not in found
    assert found["sequences"] > 3 and found["numbers"] > 0.3 and 1 < found["categories"] < 1.8
    assert "k-mers" in result.evidence.to_string()


def test_names_count_only_when_asked_for():
    names = phrases(60, 0)
    g, h = (
        hj.Network.from_edges([(spell(names[u]), spell(names[v])) for u, v in edges])
        for spell, edges in (
            (str.upper, datasets.scale_free(60, 120, seed=1).edges),
            (str.title, datasets.scale_free(60, 120, seed=2).edges),
        )
    )
    truth = {name.upper(): name.title() for name in names}
    blind, told = hj.align(g, h), hj.align(g, h, match_names=True)
    assert correctness(blind, truth) < 0.3 and any("match_names" in note for note in blind.notes)
    assert correctness(told, truth) == 1 and not any("match_names" in note for note in told.notes)


@pytest.mark.parametrize(
    "cells",
    [["a", "b", "c"], ["x y"] * 3, ["", "", "q"], ["1", "1", "2"], ["MKV" * 20, "W" * 40, ""]],
)
def test_the_smallest_networks_with_any_attributes(cells):
    g = hj.Network.from_edges([(0, 1), (1, 2)]).with_attributes(dict(enumerate(cells)))
    h = hj.Network.from_edges([(0, 1), (1, 2)]).with_attributes(dict(enumerate(cells)))
    assert hj.align(g, h).mapping[1] == 1
    assert hj.align(g, h.with_attributes({0: "日本"})).mapping[1] == 1


def test_two_sources_that_say_the_same_count_once():
    g, h, truth = unlike()
    ours, theirs = np.random.default_rng(0).normal(size=(2, N, N))
    for scores in (ours, theirs):
        scores[g.rows_of(truth), h.rows_of(truth.values())] += 4
    one, twice, two = (
        log_odds(hj.align(g, h, similarity={"a": ours} | more))
        for more in ({}, {"b": np.exp(ours)}, {"b": theirs})
    )
    assert twice["a"] + twice["b"] == pytest.approx(one["a"], rel=0.15)
    assert two["a"] + two["b"] > 1.5 * one["a"]


def test_one_hot_features_that_seldom_agree_do_not_overrule_the_text():
    g, h, truth = unlike(1.0)
    names, rng = phrases(N, 0), np.random.default_rng(0)
    typed = [mutated(name, 0.3, row) for row, name in enumerate(names)]
    g, h = described(g, h, truth, {"name": names}, {"name": typed})
    plain = correctness(hj.align(g, h), truth)
    g, h = (x.with_features(np.eye(3)[rng.integers(3, size=N)]) for x in (g, h))
    result = hj.align(g, h)
    assert correctness(result, truth) >= plain - 0.03
    assert abs(log_odds(result)["node features"]) < 0.2
