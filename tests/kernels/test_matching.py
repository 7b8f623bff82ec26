"""The kernels of `auto` on both back ends, against the formulas written out."""

from dataclasses import replace
from itertools import product

import jax
import networkx as nx
import numpy as np
import pytest

from auto_cases import copied, correctness, pair
from cuda_export import assert_lowers_for_cuda
from hetna_jax import align
from hetna_jax.aligners.auto import step
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts import annealing
from hetna_jax.aligners.auto.starts.schedules import STARTS
from hetna_jax.aligners.auto.terms.base import sparse
from hetna_jax.aligners.options import make_options
from hetna_jax.aligners.problem import Disguise
from hetna_jax.graphlets.similarities import no_similarity
from hetna_jax.network import Network
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.cpu import candidates as proposing
from hetna_kernels.matching import BARRED, SWEEPS, Controls, Matching, Relaxed, Terms, tie_breaker
from hetna_kernels.xla import all_pairs, arcs, lists, matching
from hetna_kernels.xla import candidates as tiling

N1, N2, SLOTS = 70, 75, 8


def random_network(rng, n):
    edges = [(*rng.integers(n, size=2).tolist(), rng.choice(["x", "y"])) for _ in range(5 * n)]
    colors = dict(enumerate(rng.choice(["a", "b"], n)))
    return Network.from_edges(edges, colors, nodes=range(n), directed=True)


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    g, h = random_network(rng, N1), random_network(rng, N2)
    problem = Disguise.draw(g, h, 0).pose(no_similarity(g, h), True, np.full(N1, -1), [])
    return Model(problem, make_options(backend="jax", size=3), rng)


@pytest.fixture(params=["numba", "jax", "jax as on an accelerator"])
def ops(request, monkeypatch):
    if "accelerator" in request.param:
        monkeypatch.setattr(all_pairs, "dense_products", lambda: True)
        monkeypatch.setattr(arcs, "MOST_TABLE_CELLS", 0)
    return load_kernels(request.param.split()[0], "matching")


def run(ops, name, *arguments):
    # A new function each time, so that nothing compiled in another form is reused.
    return ops.fetch(ops.call(lambda ops, *given: getattr(ops, name)(*given), *arguments))


def softmax_with_rest(logits):
    odds = np.exp(logits.astype(float))
    return odds / (1 + odds.sum(axis=-1, keepdims=True))


@pytest.fixture(scope="module")
def state(model):
    return random_state(model)


def random_state(model):
    rng, (n1, n2), g, h = np.random.default_rng(1), model.shape, model.pair.g, model.pair.h

    def uniform(low, high, *shape):
        return rng.uniform(low, high, shape).astype(np.float32)

    candidates = np.full((n1, SLOTS), -1, np.int32)
    candidates[g.real, :3] = [rng.choice(h.real.sum(), 3, replace=False) for _ in g.colors[g.real]]
    beliefs = np.where(candidates >= 0, uniform(0, 1, n1, SLOTS), np.float32(BARRED))
    chances = softmax_with_rest(beliefs).astype(np.float32)
    echoes, zeros = uniform(0, 0.5, len(g.heads), SLOTS), np.zeros((n1, SLOTS), np.float32)
    terms = Terms(
        table=uniform(1, 9, *model.alike.shape),
        g_telling=uniform(1, 2, len(g.heads)),
        h_telling=uniform(1, 2, len(h.heads)),
        g_novelty=uniform(0.5, 1, len(g.heads)),
        h_novelty=uniform(0.5, 1, len(h.heads)),
        linearity=uniform(0, 1, len(g.heads)),
        edge_weights=np.float32([0.3, 0.6]),
        echo_weights=np.float32([0.2, 0.5]),
        color_odds=uniform(-1, 1, 2, 2),
        column_odds=uniform(-1, 0, n2),
        score_odds=uniform(0, 1, len(model.pair.affinity.values)),
        left=uniform(-1, 1, n1, 3),
        right=uniform(-1, 1, n2, 3),
        offers=np.full((n1, 1), -1, np.int32),
        pinned=np.full(n1, -1, np.int32),
        settled=np.zeros(n1, bool),
    )
    return terms, Matching(candidates, chances, beliefs, echoes, zeros, np.zeros(n2, np.float32))


def arcs_of(side):
    return {(side.tails[e], side.heads[e]): e for e in range(side.indptr[-1])}


def test_support_follows_the_formula(ops, model, state):
    (terms, before), g, h = state, model.pair.g, model.pair.h
    chosen = np.full_like(before.candidates, -1)
    chosen[:N1] = [np.random.default_rng(u).choice(N2, SLOTS, replace=False) for u in range(N1)]
    h_arcs, sums = arcs_of(h), np.zeros((2, *chosen.shape))
    heard = softmax_with_rest(before.beliefs[g.heads] - before.echoes[g.reverse])
    found = run(ops, "weigh", model.pair, terms, before, chosen)
    for ((u, v), e), slot in product(arcs_of(g).items(), range(SLOTS)):
        a, home, around = chosen[u, slot], before.chances[u].argmax(), g.tails == u
        parts = []
        for b, chance in zip(before.candidates[v, :3], heard[e], strict=False):
            if (b, a) in h_arcs:
                wanted = heard[around][before.candidates[g.heads[around]] == b].sum()
                parts.append((chance, h_arcs[b, a], wanted))
            if b == a and (before.candidates[u, home], a) in h_arcs:
                back = h_arcs[before.candidates[u, home], a]
                parts.append((chance * before.chances[u, home], back, 0))
        if parts:
            chances, under, wanted = map(np.array, zip(*parts, strict=True))
            mass, table = chances.sum(), terms.table[g.kinds[g.reverse[e]], h.kinds[under]]
            sharing = max(chances @ wanted / mass**2, mass ** -terms.linearity[e])
            pull = terms.g_telling[e] * chances @ (table * terms.h_telling[under])
            novelty = terms.g_novelty[e] * chances @ terms.h_novelty[under] / mass
            both = np.log1p(pull * sharing) / sharing * np.array([1, novelty])
            sums[:, u, slot] += both
            assert found.echoes[e, slot] == pytest.approx(both @ terms.echo_weights, abs=2e-3)
    assert sums.max() > 3
    np.testing.assert_allclose(found.sums, sums, atol=5e-3)


def proposal_odds(model, state):
    """The terms with one kind of edge, and the log odds of the columns that anything suggests."""
    (terms, before), g, h = state, model.pair.g, model.pair.h
    terms = terms._replace(table=np.full_like(terms.table, 4))
    telling, odds = np.zeros((N2, N2)), np.zeros((N1, N2))
    for ends, f in arcs_of(h).items():
        telling[ends] = terms.h_telling[f]
    for (u, v), e in arcs_of(g).items():
        pulls = before.chances[v, :3] @ telling[before.candidates[v, :3]]
        odds[u] += (0.3 + 0.6 * terms.g_novelty[e] ** 2) * np.log1p(4 * terms.g_telling[e] * pulls)
    suggested = odds > 0
    np.put_along_axis(suggested, before.candidates[:N1, :3], True, axis=1)
    odds += (terms.left @ terms.right.T + terms.column_odds)[:N1, :N2]
    odds += terms.color_odds[g.colors[:N1, None], h.colors[:N2]]
    odds = np.where(suggested, odds + tie_breaker(np.arange(N1)[:, None], np.arange(N2)), -np.inf)
    return terms, odds


@pytest.mark.parametrize("most_tiles", [100, 100_000])
def test_proposals_are_the_best_suggested_columns(ops, model, state, most_tiles, monkeypatch):
    monkeypatch.setitem(tiling.MOST_TILES, "cpu", most_tiles)
    monkeypatch.setattr(tiling, "_HEATS_A_SLOT", 100)
    terms, odds = proposal_odds(model, state)
    found = run(ops, "propose", model.pair, terms, state[1])
    best = -np.sort(-odds)[:, :SLOTS]
    np.testing.assert_allclose(np.take_along_axis(odds, found[:N1], axis=1), best, atol=0.01)
    assert (found[N1:] == -1).all()


def test_a_few_nodes_with_long_rows_of_scores_still_hear_their_neighbors():
    rng = np.random.default_rng(3)
    g, h = random_network(rng, 12), random_network(rng, 3000)
    problem = Disguise.draw(g, h, 0).pose(no_similarity(g, h), True, np.full(12, -1), [])
    wide = Model(problem, make_options(backend="jax", size=3), rng)
    wide.pair = wide.pair._replace(affinity=sparse(rng.random((12, 3000)), wide.shape[0]))
    terms, before = random_state(wide)
    terms = terms._replace(table=np.full_like(terms.table, 400), left=0 * terms.left)
    ours, twin = (
        run(load_kernels(backend, "matching"), "propose", wide.pair, terms, before)
        for backend in ("jax", "numba")
    )
    assert (ours[:12, 0] == twin[:12, 0]).all()


def test_columns_that_lose_their_heats_get_in_later(model, state, monkeypatch):
    monkeypatch.setattr(tiling, "_HEATS_A_SLOT", 3)
    terms, odds = proposal_odds(model, state)
    # The first three slots speak to the neighbors, and the others keep what has been found.
    before, best, shares = state[1], np.argsort(-odds)[:, :3], []
    for _ in range(3):
        found = run(matching, "propose", model.pair, terms, before)[:N1]
        assert (found[:, 0] == best[:, 0]).all()
        shares.append(np.mean(found[:, :3] == best))
        kept = before.candidates.copy()
        kept[:N1, 3:] = [
            [a for a in new if a not in old][:5]
            for new, old in zip(found, kept[:, :3], strict=False)
        ]
        before = before._replace(candidates=kept)
    assert shares[0] < 0.99 and shares[-1] == 1


def test_rows_that_are_settled_or_pinned_seek_nothing(ops, model, state):
    (terms, odds), rows = proposal_odds(model, state), np.arange(model.shape[0])
    pinned = np.where((rows % 3 == 1) & (rows < N1), rows, -1).astype(np.int32)
    terms = terms._replace(settled=rows % 3 == 0, pinned=pinned)
    found = run(ops, "propose", model.pair, terms, state[1])[:N1]
    assert (found[::3] == state[1].candidates[:N1:3]).all()
    assert (found[1::3, 0] == rows[1:N1:3]).all() and (found[1::3, 1:] == -1).all()
    assert (found[2::3, 0] == odds[2::3].argmax(axis=1)).all()


def test_equal_keys_find_their_first_within_a_range():
    rng, bounds = np.random.default_rng(0), np.array([0, 1, 4, 4, 60, 400])
    keys, ranges = rng.integers(-1, 90, (400, 8)), np.repeat(range(5), np.diff(bounds))
    firsts, seen = (
        np.array(lists.first_equals(jax.numpy.array(keys), bounds[ranges], bounds[ranges + 1])),
        {},
    )
    for place, key in enumerate(keys.ravel()):
        first = seen.setdefault((ranges[place // 8], key), place)
        assert firsts.ravel()[place] == (first if key >= 0 else -1)


def test_on_a_budget_fewer_columns_are_suggested_but_each_is_rated_in_full(
    model, state, monkeypatch
):
    monkeypatch.setattr(proposing, "LEAST_SUGGESTIONS", 0)
    monkeypatch.setattr(proposing, "_SUGGESTIONS_AN_ARC", 1)
    terms, odds = proposal_odds(model, state)
    found = proposing.propose(model.pair, terms, state[1])[:N1]
    rated = np.where(found >= 0, np.take_along_axis(odds, found, axis=1), -1e3)
    assert (np.diff(rated, axis=1) <= 0.01).all()
    assert 0.3 < np.mean(rated[:, 0] >= odds.max(axis=1) - 0.01) < 1


def test_leaves_of_a_hub_all_find_places_on_a_budget(monkeypatch):
    monkeypatch.setattr(proposing, "LEAST_SUGGESTIONS", 0)
    monkeypatch.setattr("hetna_jax.aligners.auto.config.MOST_DENSE_CELLS", 0)
    graph = nx.barabasi_albert_graph(400, 5, seed=0)
    graph.add_edges_from((leaf % 2, leaf) for leaf in range(400, 1600))
    g, h, truth = copied(graph, noise=0.05)
    result = align(g, h, backend="numba", size=3)
    assert correctness(result, {node: truth[node] for node in range(400)}) > 0.95
    assert result.scores["ec"] > 0.9


def test_a_table_of_kinds_is_the_sum_over_their_parts(ops):
    rng = np.random.default_rng(0)
    table = rng.random((5, 4), np.float32)
    rows, columns = (rng.integers(-1, n, (9, 2), np.int32) for n in table.shape)
    ours, theirs = (
        (parts[:, :, None] == np.arange(n)).sum(axis=1)
        for parts, n in zip((rows, columns), table.shape, strict=True)
    )
    assert np.allclose(ops.add_parts(table, rows, columns), ours @ table @ theirs.T)


def test_competition_is_exact_on_a_tree(ops):
    candidates = np.int32([[0, 1], [1, 2], [2, -1], [1, 3]])
    logits = np.float32([[1, 2], [0.5, 1], [2, BARRED], [1.5, -1]])
    exact = np.zeros((4, 3))
    for slots in product(range(3), repeat=4):
        chosen = [(u, slot) for u, slot in enumerate(slots) if slot < 2]
        if len({candidates[place] for place in chosen}) == len(chosen):
            exact[range(4), slots] += np.exp(sum(logits[place] for place in chosen))
    compete = lambda ops, *given: ops.compete(*given, 4)  # noqa: E731
    rivalry, _ = ops.fetch(ops.call(compete, candidates, logits, np.zeros_like(logits)))
    found = softmax_with_rest(logits + rivalry)
    np.testing.assert_allclose(found, exact[:, :2] / exact[0].sum(), atol=0.01)


def begun(model, schedule=STARTS[0]):
    restart = annealing.Restart(schedule, model.guesses[0])
    given = annealing._beginning(model, HoldOut.nothing(model), restart)
    plan, heat = model.ops.fetch(model.ops.call(annealing._begun, model.pair, *given))
    return plan._replace(settings=annealing._settings(schedule)), heat


@pytest.mark.parametrize("saturation", [0, 5])
def test_a_step_on_all_pairs_follows_the_formula(ops, model, saturation):
    field, g, h, (n1, n2) = begun(model)[0].field, model.pair.g, model.pair.h, model.shape
    rng = np.random.default_rng(2)
    start = (rng.random((n1, n2)) * np.outer(g.real, h.real) / 40).astype(np.float32)
    crowding = np.linspace(0, 1, n2, dtype=np.float32)
    fields = np.zeros((n1, n2))
    for layer, weights in enumerate(field.g_weights):
        ours, theirs = np.zeros((n1, n1)), np.zeros((n2, n2))
        ours[g.tails, g.heads] = weights
        theirs[h.tails, h.heads] = field.h_weights * (field.h_layers == layer)
        fields += (np.log1p(saturation * ours @ start) if saturation else ours @ start) @ theirs.T
    logits = 0.7 * fields / (1 + 0.5 * start) + field.prior - g.real[:, None] * crowding
    odds, columns = np.exp(logits), field.h_masses
    for _ in range(SWEEPS):
        columns = field.h_masses / ((field.g_masses / (odds @ columns)) @ odds + 1e-30)
    expected = 0.25 * start + 0.75 * odds * columns * (g.real / (odds @ columns))[:, None]
    rows, zeros = np.zeros(n1, np.float32), np.zeros(n2, np.float32)
    controls = Controls(*np.float32([0.7, saturation, 0.5, 0.25]), crowding)
    found = run(ops, "relax", model.pair, field, Relaxed(start, zeros, rows, rows, zeros), controls)
    assert len(field.g_weights) > 1
    np.testing.assert_allclose(found.matching, expected, rtol=2e-3, atol=1e-6)


def test_restarts_in_one_batch_equal_those_run_alone(model):
    runs = [begun(model, schedule) for schedule in STARTS[:2]]
    batch = matching.repeat(annealing.step, 4, model.pair, runs)
    for one, together in zip(runs, batch, strict=True):
        (alone,) = matching.repeat(annealing.step, 4, model.pair, [one])
        np.testing.assert_allclose(together.relaxed.matching, alone.relaxed.matching, atol=1e-4)


def test_a_whole_alignment_as_an_accelerator_runs_it_with_x64_on(monkeypatch):
    monkeypatch.setattr(all_pairs, "dense_products", lambda: True)
    monkeypatch.setattr(matching, "batch_width", lambda: 2)
    g, h, truth = pair(nodes=50, noise=0.1)
    with jax.enable_x64(True):
        assert correctness(align(g, h, backend="jax", size=3), truth) >= 0.9


def test_both_loops_lower_for_cuda_and_the_product_adds_no_scattered_floats(model, monkeypatch):
    monkeypatch.setattr(all_pairs, "dense_products", lambda: True)
    hidden = np.arange(5, dtype=np.int32)
    fitting = Run(
        model, replace(HoldOut.nothing(model), rows=hidden, targets=hidden), model.guesses[0]
    )
    rounds, (plan, heat) = [(fitting.fitted(), fitting.state)], begun(model)
    assert_lowers_for_cuda(matching.repeat_step, step.step, 2, model.pair, rounds)
    assert_lowers_for_cuda(matching.repeat_step, annealing.step, 2, model.pair, [(plan, heat)] * 2)
    assert_lowers_for_cuda(matching.call_once, annealing._likeliest, (heat.relaxed.matching,))
    controls = Controls(*np.ones(4, np.float32), heat.crowding)
    program = jax.make_jaxpr(all_pairs.relax)(model.pair, plan.field, heat.relaxed, controls)
    assert "dot_general" in str(program)
    assert "scatter-add" not in str(program)
