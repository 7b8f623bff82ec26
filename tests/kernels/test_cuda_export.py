"""Every JAX kernel lowers for CUDA, with no call back to the host."""

import ast
from pathlib import Path

import jax
import numpy as np
import pytest

import hetna_kernels.xla
from cuda_export import assert_lowers_for_cuda
from hetna_jax.aligners import wave as wave_driver
from hetna_jax.aligners.layout import Layout, goal_of
from hetna_jax.aligners.sana import Chains
from hetna_kernels.pair import Pair, Side
from hetna_kernels.sizes import padded_permutations
from hetna_kernels.xla import magna, pca, sana, scores, wave
from search_cases import posed


@pytest.fixture(params=["dense", "sparse"])
def form(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr("hetna_kernels.pair.MOST_MATRIX_NODES", 0)
        monkeypatch.setattr("hetna_jax.aligners.layout._MOST_TABLE_CELLS", 0)


def test_scores(form):
    problem, _ = posed("wave")
    wide = scores.pair_to_score(Pair(Side.of(problem.g), Side.of(problem.h), problem.edge_match))
    assert_lowers_for_cuda(scores.match_batch, wide, np.zeros((3, wide.g.n), np.int32))


def test_pca():
    with jax.enable_x64(True):
        assert_lowers_for_cuda(pca.add_squares, np.ones((3, 3)), np.ones((5, 3)))
        assert_lowers_for_cuda(pca.multiply, np.ones((5, 3)), np.ones((3, 2)))


def test_wave():
    problem, options = posed("wave", color_rule="soft")
    pair, voting = wave_driver._posed(problem, options, np.arange(problem.h.n, dtype=np.int32))
    assert_lowers_for_cuda(wave.row_maxima, pair, np.arange(4, dtype=np.int32), 9)
    assert_lowers_for_cuda(
        wave.extend_front, pair, voting, wave_driver._empty_front(pair, voting), 10, 9
    )


def test_sana(form):
    problem, options = posed("sana", backend="jax", anchors={0: 3, 5: 1}, chains=jax.device_count())
    chains = Chains(problem, [options])
    prepared, ones = chains.prepared, np.ones(chains.width, np.uint32)
    goals = jax.tree.map(np.float32, chains.goals)
    rows = (
        goals,
        padded_permutations(chains.given, prepared.pair.g.n),
        np.ones((chains.width, 2), np.float32),
        ones,
    )
    rounds = sana.plan_rounds(prepared, 0.5)
    assert_lowers_for_cuda(sana.anneal_chains, prepared.pair, prepared.tiles, rounds, rows, 10)


def test_magna(form, monkeypatch):
    problem, options = posed("magna", anchors={0: 3, 5: 1})
    layout, rng = Layout.of(problem, options), np.random.default_rng(0)
    with monkeypatch.context() as patch:
        patch.setattr(
            magna, "rate_members", lambda members, **_: np.zeros(len(members), np.float32)
        )
        goals = jax.tree.map(lambda x: np.stack([x, x]), goal_of(problem, options, layout.n_pairs))
        state = magna.populate(layout.pair, goals, layout.shuffled(8, rng))
    wide, goals, shape, members, fitness, _ = state
    assert_lowers_for_cuda(magna.rate_members, wide, goals, shape, members)
    assert_lowers_for_cuda(magna.best_members, shape, members, fitness)
    assert_lowers_for_cuda(magna.choose_couples, shape, fitness, np.uint32(0), 4, 1)
    couples = np.zeros((len(members), 2), np.int32), np.zeros(len(members), np.uint32)
    assert_lowers_for_cuda(magna.breed, wide, goals, shape, members, couples)
    assert_lowers_for_cuda(magna.replace_worst, shape, members, fitness, [(members, fitness)], 4)
    assert_lowers_for_cuda(magna.cross_pairs, layout.shuffled(2, rng)[None], np.zeros(1, np.uint32))


@pytest.mark.parametrize(
    "call_back",
    [lambda x: jax.pure_callback(np.sin, x, x), lambda x: jax.debug.callback(print, x) or x],
)
def test_a_loop_that_calls_the_host_is_caught(call_back):
    loop = jax.jit(lambda x: jax.lax.fori_loop(0, 3, lambda _, x: call_back(x), x))
    with pytest.raises(AssertionError):
        assert_lowers_for_cuda(loop, 1.0)


def nodes_under(folder):
    for path in Path(folder).rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_no_jitted_kernel_is_left_out():
    jitted = {
        node.name
        for node in nodes_under(hetna_kernels.xla.__path__[0])
        if any("jit" in ast.unparse(mark) for mark in getattr(node, "decorator_list", ()))
    }
    lowered = {
        ast.unparse(node.args[0]).split(".")[-1]
        for node in nodes_under(Path(__file__).parents[1])
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "assert_lowers_for_cuda"
    }
    assert "anneal_chains" in jitted
    missing = sorted(jitted - lowered)
    assert not missing, f"pass each of {missing} to assert_lowers_for_cuda in some test"
