"""Searches side by side, whose like kernel calls are one vmapped call."""

import _thread
from functools import partial

import numpy as np
import pytest

import hetna_jax as hj
from cuda_export import assert_lowers_for_cuda
from hetna_jax.experiments.grouping import grouped
from hetna_jax.experiments.plan import plan_runs
from hetna_jax.experiments.study import load_study
from hetna_kernels.lockstep import in_lockstep, meet
from hetna_kernels.xla import batching

TINY = {"model": "scale-free", "nodes": 50, "edges": 200}


def test_like_calls_are_served_together_and_each_job_gets_its_own():
    served = []

    def double(numbers):
        served.append(numbers)
        return [2 * number for number in numbers]

    def job(number, kinds):
        for kind in kinds:
            number = meet(kind, number, double)
        return number

    jobs = [
        partial(job, 1, "ab"),
        partial(job, 3, "aab"),
        partial(job, 5, "aa"),
        partial(job, 7, ""),
    ]
    assert in_lockstep(jobs) == [4, 24, 20, 7]
    assert served == [[1, 3, 5], [6, 10], [2, 12]]


def test_a_kernel_that_fails_fails_in_each_of_its_jobs_and_no_other():
    def job(kind):
        try:
            return meet(kind, kind, lambda numbers: [1 / number for number in numbers])
        except ZeroDivisionError:
            return "failed"

    assert in_lockstep([partial(job, kind) for kind in (0, 2, 0)]) == ["failed", 0.5, "failed"]


def test_ctrl_c_reaches_every_job(ctrl_c):
    stopped = []

    def job(place):
        try:
            for turn in range(100_000):
                if (place, turn) == (0, 3):
                    _thread.interrupt_main()
                meet("kernel", None, lambda calls: calls)
        except KeyboardInterrupt:
            stopped.append(place)

    with pytest.raises(KeyboardInterrupt):
        in_lockstep([partial(job, place) for place in range(3)])
    assert sorted(stopped) == [0, 1, 2]


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        (dict(backend="jax", replicates=10), [[8], [2]]),
        (dict(backend="jax", replicates=3, alpha=[0, 0.1]), [[6]]),
        (dict(backend="jax", replicates=2, alpha=[0, 0.1], method="sana"), [[2]]),
        (dict(backend="jax", replicates=2, method=["auto", "wave"]), [[2, 1, 1]]),
        (dict(backend="jax", replicates=2, time_limit=1), [[1], [1]]),
        (dict(backend="numba", replicates=2), [[1], [1]]),
    ],
)
def test_which_runs_go_together(keys, sizes):
    runs = plan_runs(load_study(None, dict(networks=TINY, colors=2, noise=0.1) | keys, None))
    assert [list(map(len, group)) for group in grouped(runs)] == sizes


@pytest.mark.parametrize(
    "keys",
    [
        dict(method="auto", alpha=[0, 0.1]),
        dict(method="sana", alpha=[0.1, 0.5], steps=2000, replicates=2),
        dict(method="magna", alpha=[0.1, 0.5], population=8, generations=3, replicates=3),
    ],
    ids=lambda keys: keys["method"],
)
def test_a_sweep_in_lockstep_gives_what_its_runs_give_alone(keys, monkeypatch):
    together, call_all = [], batching.call_all
    monkeypatch.setattr(
        batching, "call_all", lambda *call: together.append(call) or call_all(*call)
    )
    keys = dict(networks=TINY, colors=2, noise=0.1, size=3, backend="jax", replicates=1) | keys
    table = hj.sweep(**keys)
    assert set(table["status"]) == {"done"} and table["seconds"].nunique() == 1
    assert min(len(calls) for _, _, calls in together) >= 2
    assert_lowers_for_cuda(call_all, *together[-1])
    monkeypatch.setattr("hetna_jax.experiments.grouping._LARGEST_CONVOY", 1)
    together.clear()
    alone = hj.sweep(**keys)
    assert not together
    np.testing.assert_allclose(table["objective"], alone["objective"], atol=0.01)
