import numpy as np
import optax
import pytest
from scipy.stats import ks_2samp

import hetna_jax as hj
from hetna_jax.aligners import sana
from hetna_jax.api.aligning import align_batch
from hetna_kernels.objective import CONSERVED, objective
from search_cases import (
    colored_network,
    plain_objective,
    posed,
    random_similarity,
    renamed_copy,
    uneven_pair,
)

CASES = {
    "colored": dict(color_rule="strict", anchors={0: 3, 5: 1}, edge_score="het_s3"),
    "soft": dict(color_rule="soft", edge_score="het_s3", moves="plain"),
    "s3": dict(edge_score="s3", anchors={0: 3, 5: 1}),
    "ec": dict(edge_score="ec", anchors={0: 3, 5: 1}),
    "ics": dict(edge_score="ics", anchors={0: 3, 5: 1}),
}


def check_incremental_scores(backend, arguments, heat=1):
    weights = dict(alpha=0.3, color_weights=(0.6, 0.9, 0.2))
    problem, options = posed("sana", backend=backend, **weights, **arguments)
    chains = sana.Chains(problem, [options])
    temperatures, seeds = heat * np.array([0.05, 0.004]), np.array([1, 2], np.uint32)
    ends, tallies, losses = chains.kernels.anneal(
        chains.prepared, chains.goals, chains.given, temperatures, seeds, 4000, chains.guided
    )
    assert (np.sort(ends) == np.sort(chains.given)).all() and (ends != chains.given).mean() > 0.4
    assert losses[0] > losses[1] > 0
    expected = [plain_objective(problem, options, chains.layout.images(end)) for end in ends]
    assert objective(chains.goals, tallies) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("case", CASES)
def test_incremental_scores_equal_scores_from_scratch(backend, case):
    check_incremental_scores(backend, CASES[case])


@pytest.mark.parametrize("most_bit_nodes", [0, 2000])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("sizes", [(22, 27), (530, 520)])
def test_both_kinds_of_cpu_chain_score_exactly(monkeypatch, most_bit_nodes, case, sizes):
    """With no edge colors. Past 512 nodes a row of bits takes two cache lines."""
    monkeypatch.setattr("hetna_kernels.cpu.sana.MOST_BIT_NODES", most_bit_nodes)
    g, h = (
        colored_network(n, n * n // 7, n, colors, layers="x")
        for n, colors in zip(sizes, ("rrrrgby", "rggbb"), strict=True)
    )
    heat = (22 / sizes[0]) ** 1.5
    check_incremental_scores("numba", CASES[case] | {"pair": (g, h, random_similarity(g, h))}, heat)


def test_the_forms_for_large_networks_score_the_same(backend, monkeypatch):
    monkeypatch.setattr("hetna_kernels.pair.MOST_MATRIX_NODES", 0)
    monkeypatch.setattr("hetna_jax.aligners.layout._MOST_TABLE_CELLS", 0)
    check_incremental_scores(backend, CASES["colored"])


@pytest.mark.parametrize("other", "xy")
def test_plain_moves_visit_alignments_as_often_as_boltzmann_says(backend, other):
    """So no bound refuses a move that it should let through."""
    colors = dict(enumerate("rrbb"))
    g = hj.Network.from_edges([(0, 1, "x"), (1, 2, other)], colors)
    h = hj.Network.from_edges([(0, 1, "x"), (1, 2, "x"), (0, 2, other), (2, 3, other)], colors)
    arguments = dict(color_rule="soft", moves="plain", chains=3000, alpha=0.5, backend=backend)
    problem, options = posed("sana", (g, h, random_similarity(g, h)), **arguments)
    chains = sana.Chains(problem, [options])
    ends, visits = np.unique(chains.run(chains.given, 0.1, 100)[0], axis=0, return_counts=True)
    values = np.array([plain_objective(problem, options, chains.layout.images(e)) for e in ends])
    expected = 3000 * np.exp(values / 0.1) / np.exp(values / 0.1).sum()
    assert len(ends) == 24
    assert ((visits - expected) ** 2 / expected).sum() < 50  # chi-squared, p = 0.001


@pytest.mark.parametrize("case", ["colored", "soft"])
def test_a_chain_is_the_same_however_many_moves_share_a_round(monkeypatch, case):
    pair = colored_network(200, 700, 1, "rrgb"), colored_network(220, 800, 2, "rggb")
    arguments = dict(pair=(*pair, random_similarity(*pair)), backend="jax", **CASES[case])
    problem, options = posed("sana", **arguments)
    runs = []
    for width in (1, 64):
        monkeypatch.setattr("hetna_kernels.xla.sana._CPU_WIDTHS", (width,))
        chains = sana.Chains(problem, [options])
        runs.append((chains.run(chains.given, 2e-4, 3000)[0], chains.prepared.pace))
    (in_turn, one), (together, pace) = runs
    assert one == 1 and 4 < pace < 32  # most rounds end at a conflict
    np.testing.assert_array_equal(together, in_turn)


def test_moves_that_conflict_sample_as_those_taken_in_turn_do():
    g, h = colored_network(40, 120, 1, "r", "x"), colored_network(40, 120, 2, "r", "x")
    found = []
    for backend in ("jax", "numba"):
        arguments = dict(moves="plain", chains=150, alpha=0, backend=backend)
        problem, options = posed("sana", (g, h, random_similarity(g, h)), **arguments)
        chains = sana.Chains(problem, [options])
        run = chains.given, np.full(150, 0.006), np.arange(150, dtype=np.uint32), 2000, 0.0
        found.append(chains.kernels.anneal(chains.prepared, chains.goals, *run)[1][:, CONSERVED])
    assert found[1].mean() > 1.8 * 120 * 120 / 780  # far from chance
    assert ks_2samp(*found).pvalue > 0.01


def test_sketches_change_no_result():
    """Sketches that claim every edge refuse nothing. 600 nodes make some of them share a bit."""
    g, h = colored_network(560, 2000, 1), colored_network(600, 2500, 2)
    problem, options = posed("sana", (g, h, random_similarity(g, h)), backend="numba", alpha=0.02)
    chains = sana.Chains(problem, [options])
    prepared, guide = chains.prepared, chains.prepared.guide
    run = chains.goals, chains.given, np.array([4e-5, 1e-5]), np.array([1, 2]), 200_000, 0.5
    sketched, loose, blind = (
        chains.kernels.anneal(prepared._replace(guide=guide._replace(hidden=hidden)), *run)
        for hidden in (guide.hidden, guide.hidden + 999, guide.hidden - 999)
    )
    np.testing.assert_equal(sketched, loose)
    assert (blind[0] != sketched[0]).any()


def test_finds_a_renamed_copy_from_its_edges_alone(backend):
    g, h, truth = renamed_copy()
    result = hj.align(g, h, "sana", similarity=random_similarity(g, h), alpha=0, backend=backend)
    assert result.mapping == truth


def test_a_batch_equals_its_runs_one_by_one(backend):
    g, h, similarity = uneven_pair()
    weights = [dict(alpha=0.0), dict(alpha=0.7, color_weights=(1, 0.1, 0))]
    shared = dict(similarity=similarity, steps=2000, backend=backend, **CASES["soft"])
    batch = align_batch(g, h, "sana", weights, **shared)
    alone = [hj.align(g, h, "sana", **shared, **item).mapping for item in weights]
    assert [result.mapping for result in batch] == alone
    assert alone[0] != alone[1]


def test_on_jax_the_temperature_falls_within_a_stage():
    problem, options = posed("sana", backend="jax", **CASES["colored"])
    chains = sana.Chains(problem, [options])
    (_, hot, lost), (_, cooled, spared) = (
        chains.run(chains.given, 0.02, 8000, falls=falls) for falls in (1, 0)
    )
    assert cooled > 1.2 * hot
    assert 0 < spared < lost


def test_an_optax_schedule_sets_the_temperature():
    g, h, similarity = uneven_pair()
    cooled, boiling = (
        hj.align(g, h, "sana", similarity=similarity, steps=20_000, schedule=schedule)
        for schedule in (optax.cosine_decay_schedule(0.01, 20_000), optax.constant_schedule(9.0))
    )
    assert cooled.scores["objective"] > 1.3 * boiling.scores["objective"]


@pytest.mark.parametrize("temperature", [-1, float("nan"), "hot", None, [1, 2]])
def test_a_schedule_must_give_temperatures(temperature):
    g, h, similarity = uneven_pair()
    with pytest.raises(hj.HetnaError, match="must give a temperature"):
        hj.align(g, h, "sana", similarity=similarity, schedule=lambda step: temperature)


def test_a_good_start_is_improved_and_not_melted():
    g, h, truth = renamed_copy(400)
    start = dict(list(truth.items())[:300])
    shared = dict(similarity=random_similarity(g, h), alpha=0, steps=40_000, moves="plain")
    found = [hj.align(g, h, "sana", start=s, **shared).with_truth(truth) for s in (start, None)]
    assert found[0].scores["node_correctness"] > 0.9 > found[1].scores["node_correctness"]
