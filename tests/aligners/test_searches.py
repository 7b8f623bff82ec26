"""What WAVE, SANA and MAGNA++ all promise."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import hetna_jax as hj
from hetna_jax.runtime.progress import showing
from search_cases import random_similarity, renamed_copy, uneven_pair

SHORT = {"wave": {}, "sana": dict(steps=3000), "magna": dict(population=31, generations=20)}
ENDLESS = {"sana": dict(steps=10**12), "magna": dict(population=30, generations=10**9)}
ANCHORS = {0: 3, 5: 1}


def run(method, **arguments):
    g, h, similarity = uneven_pair()
    return hj.align(g, h, method, similarity=similarity, **(SHORT[method] | arguments))


@pytest.mark.parametrize("method", SHORT)
def test_strict_colors_anchors_and_the_trace(backend, method):
    result = run(method, anchors=ANCHORS, backend=backend)
    g, h, mapping = result.g, result.h, result.mapping
    assert ANCHORS.items() <= mapping.items() and len(set(mapping.values())) == len(mapping)
    assert all(g.colors[u] == h.colors[v] for u, v in mapping.items() if u not in ANCHORS)
    left = {g.colors[u] for u in g.nodes if u not in mapping}
    assert left and not left & {h.colors[v] for v in h.nodes if v not in mapping.values()}
    assert (np.diff(result.trace) >= 0).all() and result.trace[0] < result.trace[-1]
    assert result.trace[-1] == pytest.approx(result.scores["objective"], abs=1e-5)


@pytest.mark.parametrize("method", SHORT)
@pytest.mark.parametrize("edge_score", ["het_s3", "s3", "ec", "ics"])
def test_the_larger_network_may_come_first(method, edge_score):
    g, h, similarity = uneven_pair()
    options = SHORT[method] | dict(color_rule="soft", edge_score=edge_score)
    result = hj.align(h, g, method, similarity=similarity.transposed(), **options)
    assert sorted(result.mapping.values()) == list(g.nodes)
    assert result.trace[-1] == pytest.approx(result.scores["objective"], abs=1e-5)


@pytest.mark.parametrize("method", SHORT)
def test_nothing_left_to_choose(backend, method):
    g = hj.Network.from_edges([("a", "b")])
    options = dict(
        similarity=np.ones((2, 2)), similarity_weight=1, anchors={"a": "b"}, backend=backend
    )
    assert hj.align(g, g, method, **options, **SHORT[method]).mapping == {"a": "b", "b": "a"}


@pytest.mark.parametrize("method", ENDLESS)
def test_edge_colors_decide_between_mirror_images(method):
    g = hj.Network.from_edges([(0, 1, "binds"), (1, 2, "treats")])
    h = hj.Network.from_edges([(0, 1, "treats"), (1, 2, "binds"), (0, 2, "other")])
    options = dict(similarity=np.eye(3) / 100, similarity_weight=1, **SHORT[method])
    assert hj.align(g, h, method, **options).mapping == {0: 2, 1: 1, 2: 0}
    assert hj.align(g, h, method, edge_score="s3", **options).mapping == {0: 0, 1: 1, 2: 2}


@pytest.mark.parametrize("method", ENDLESS)
def test_the_best_start_is_never_lost(method):
    g, h, truth = renamed_copy()
    against_the_rules = dict(zip(g.nodes[:20], h.nodes, strict=False))
    options = SHORT[method] | dict(alpha=0, start=[against_the_rules, truth])
    assert hj.align(g, h, method, similarity=random_similarity(g, h), **options).mapping == truth


@pytest.mark.parametrize("method", ENDLESS)
def test_a_time_limit_ends_the_search(method):
    result = run(method, time_limit=0.05, **ENDLESS[method])
    assert not result.interrupted
    assert result.trace[-1] == pytest.approx(result.scores["objective"], abs=1e-5)


class ImpatientUser:
    @contextmanager
    def stage(self, label, total):
        reports = iter(range(4, -1, -1))
        yield lambda amount: next(reports) or signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("method", SHORT)
def test_ctrl_c_returns_the_best_so_far(method, monkeypatch, ctrl_c):
    monkeypatch.setattr("hetna_jax.aligners.wave._STEPS_AT_ONCE", 2)
    with showing(ImpatientUser()):
        result = run(method, **ENDLESS.get(method, {}))
    assert result.interrupted and result.mapping
    assert any("interrupted" in note for note in result.notes)
    assert result.trace[-1] == pytest.approx(result.scores["objective"], abs=1e-5)


@pytest.mark.parametrize("method", ENDLESS)
def test_the_seed_decides_and_the_threads_do_not(method, monkeypatch):
    options = dict(population=2000, generations=3) if method == "magna" else dict(steps=200)
    traces = []
    for threads, seed in (("1", 0), ("3", 0), ("3", 1)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        traces.append(run(method, seed=seed, backend="numba", **options).trace)
    assert traces[0] == traces[1] != traces[2]


ON_THREE_DEVICES = """
import jax
from hetna_kernels.xla import magna, sana
from aligners.test_searches import ANCHORS, run

def watch(module, name):
    kernel = getattr(module, name)
    def watched(**arguments):
        results = kernel(**arguments)
        shards = results[0].addressable_shards
        assert [3 * len(shard.data) for shard in shards] == [len(results[0])] * 3
        return results
    setattr(module, name, watched)

watch(sana, "anneal_chains"), watch(magna, "breed")
for method in ("sana", "magna"):
    print(run(method, anchors=ANCHORS, backend="jax").mapping)
"""


def test_sharding_over_devices_changes_nothing():
    """Two chains and 31 members do not divide evenly among three devices."""
    variables = dict(JAX_PLATFORMS="cpu", JAX_NUM_CPU_DEVICES="3")
    command, folder = [sys.executable, "-c", ON_THREE_DEVICES], Path(__file__).parents[1]
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    alone = [str(run(method, anchors=ANCHORS, backend="jax").mapping) for method in ENDLESS]
    assert done.stdout.decode().splitlines() == alone
