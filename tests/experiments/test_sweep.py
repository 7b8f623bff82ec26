import json
import os
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax import datasets, io
from hetna_jax.experiments import cluster, load_sweep, work

TINY = {"model": "scale-free", "nodes": 40, "edges": 120}
QUICK = {"method": "wave", "size": 3}
# No memory holds the first population.
ONE_FAILS = {"method": "magna", "size": 3, "population": [10**12, 4], "generations": 1}
STUDY = """
networks = [{ model = "scale-free", nodes = 40, edges = 120 }]
colors = [1, 3]
noise = [0, 0.2]
replicates = {replicates}
size = 3
method = ["wave", "sana"]
[sana]
alpha = [0.1, 0.5]
steps = 1e4
"""


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(STUDY.replace("{replicates}", "1"))
    Path("long.toml").write_text(STUDY.replace("{replicates}", "5"))


@pytest.fixture
def calls(monkeypatch):
    """The number of runs in each batch, and of similarities made."""
    seen = {"batches": [], "similarities": 0}
    search, compare = work.search, work.compare

    def counted_search(compared, batch):
        seen["batches"].append(len(batch))
        return search(compared, batch)

    def counted_compare(*arguments):
        seen["similarities"] += 1
        return compare(*arguments)

    monkeypatch.setattr(work, "search", counted_search)
    monkeypatch.setattr(work, "compare", counted_compare)
    return seen


def timeless(table):
    return table.drop(columns=[*table.filter(like="seconds"), "alignment"], errors="ignore")


def records(directory):
    return {path: path.read_bytes() for path in Path(directory).glob("runs/*.json")}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def write_pair(seed=0):
    words = ["scale-free", "--nodes", 40, "--colors", 2, "--seed", seed, "-o", "data"]
    assert hetna("generate", *words).status == 0


def test_a_row_is_what_align_gives():
    axes = dict(colors=3, noise=0.2, replicates=2, seed=5, size=3)
    row = hj.sweep(networks=TINY, method="wave", directory="out", **axes).iloc[1]
    g = datasets.random_colors(datasets.scale_free(40, 120, seed=6), 3, seed=6)
    h, truth = datasets.noisy_copy(g, 0.2, seed=6)
    result = hj.align(g, h, "wave", seed=6, size=3).with_truth(truth)
    assert row[list(result.scores)].to_dict() == result.scores
    assert dict(io.read_pairs(row["alignment"])) == result.mapping
    record = json.loads(Path(f"out/runs/{row['run']}.json").read_text())
    assert record["settings"] == result.settings and record["inputs"]["h"] == h.fingerprint
    assert record["versions"]["hetna-jax"] == hj.__version__


@pytest.mark.parametrize(
    ("method", "budget"),
    [("sana", {"steps": 2000}), ("magna", {"population": 8, "generations": 3})],
)
def test_weights_are_one_batch_and_similarities_are_shared(method, budget, calls):
    keys = dict(networks=TINY, colors=2, color_rule="soft", size=3, **budget)
    axes = dict(alpha=np.linspace(0, 1, 3), color_weights=[(1, 1, 1), (1, 0.5, 0)])
    with pytest.warns(hj.HetnaWarning, match="give wave the same alignments"):
        table = hj.sweep(method=[method, "wave"], **keys, **axes)
    assert calls == {"batches": [6] + [1] * 6, "similarities": 1}
    (run,) = hj.sweep(method=method, alpha=0.5, color_weights=(1, 0.5, 0), **keys).itertuples()
    assert table.set_index("run").loc[run.run, "objective"] == run.objective


def test_scenarios_set_the_objective_and_equal_ones_run_once():
    scenarios = ["HetNC-HomEC", "HomNC-HetEC", "HetNC-HetEC"]
    table = hj.sweep(
        networks=TINY, colors=[1, 2], method=["sana", "wave"], scenario=scenarios, dry_run=True
    )
    assert table[["colors", "method", "scenario", "by", "edge_score"]].to_numpy().tolist() == [
        [1, "sana", "HomNC-HomEC", "none", "s3"],
        [1, "wave", "HomNC-HomEC", "none", "s3"],
        [2, "sana", "HetNC-HomEC", "auto", "s3"],
        [2, "sana", "HomNC-HetEC", "none", "het_s3"],
        [2, "sana", "HetNC-HetEC", "auto", "het_s3"],
        [2, "wave", "HetNC-HomEC", "auto", "s3"],
        [2, "wave", "HomNC-HomEC", "none", "s3"],
    ]
    assert set(table["color_rule"]) == {"soft"}


def test_a_list_of_pairs_is_a_batch_and_a_failure_stops_nothing(calls):
    g = datasets.random_colors(datasets.scale_free(40, 120), 2)
    h, truth = datasets.noisy_copy(g)
    for _ in range(2):
        with pytest.warns(hj.HetnaWarning, match="2 of 4 runs failed"):
            table = hj.sweep([(g, h, truth), (g, h)], directory="out", **ONE_FAILS)
    assert table["status"].tolist() == ["failed", "done"] * 2
    assert "Lower population" in table["error"][0] and table["network"].nunique() == 2
    assert table["node_correctness"].notna().tolist() == [False, True, False, False]
    # The second sweep tries the failed runs again, and nothing else.
    assert sum(calls["batches"]) == 6


@pytest.mark.parametrize(
    ("axis", "reason", "mended"),
    [
        (dict(color_weights=[(1, 1, 1), (1, 0, 0)]), "strict color rule", dict(color_rule="soft")),
        (
            dict(color_weights=[(1, 1, 1), (1, 0, 0)], color_rule="soft", edge_score="s3"),
            "only the edge score het_s3",
            dict(edge_score=["s3", "het_s3"]),
        ),
        (dict(alpha=[0, 1], method="wave"), "no objective", dict(method="sana")),
        (dict(by=["none", "node"], colors=1), "no colors", dict(colors=[1, 3])),
        (dict(color_rule=["strict", "soft"], colors=1), "one color", dict(colors=3)),
        (dict(edge_color_weight=[0, 1]), "share no edge color", dict(edge_color_weight=0)),
        (dict(similarity_weight=[0, 1]), "no similarity", dict(similarity_weight=0)),
    ],
)
def test_an_axis_without_effect_gets_a_warning(axis, reason, mended):
    keys = dict(networks=TINY, colors=3, noise=0.5, size=3, method="sana") | axis
    with pytest.warns(hj.HetnaWarning, match=f"values of {next(iter(axis))} .*{reason}"):
        table = hj.sweep(directory="out", sana={"steps": 2000}, **keys)
    first, second = map(io.read_pairs, table["alignment"])
    assert first == second
    with warnings.catch_warnings(action="error"):
        hj.sweep(dry_run=True, **keys | mended)


def test_files_are_found_from_the_study_and_colorings_by_name():
    write_pair()
    Path("data/a.txt").write_text("g1\ng2\n")
    Path("data/study.toml").write_text(
        'colors = [1, "given", "listed"]\n[[networks]]\nnetwork = "g.el"\ncolors = "g.col"\n'
        'colorings.listed = ["a=a.txt", "b=a.txt"]\n'
    )
    table = hj.sweep("data/study.toml", dry_run=True)
    assert table["coloring"].tolist() == ["none", "given", "listed"]
    assert table["colors"].tolist() == [1, 2, 2]


@pytest.mark.parametrize("changed", ["g.el", "h.col", "truth.align", "anchors.align", "own.sim"])
def test_a_changed_input_is_never_answered_from_an_old_result(changed, calls):
    write_pair()
    truth = io.read_pairs("data/truth.align")
    io.write_pairs(truth[:3], "data/anchors.align")
    Path("data/own.sim").write_text("".join(f"{u}\t{v}\t0.5\n" for u, v in truth))
    files = dict(g="g.el", h="h.el", colors_g="g.col", colors_h="h.col", truth="truth.align")
    pairs = [files | dict(anchors="anchors.align", similarity="own.sim")]
    before = [hj.sweep(pairs, data="data", directory="out", **QUICK) for _ in range(2)]
    assert calls["batches"] == [1]
    path = Path("data", changed)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.warns(hj.HetnaWarning, match="loses 1 finished run"):
        after = hj.sweep(pairs, data="data", directory="out", **QUICK)
    assert calls["batches"] == [1, 1] and after["run"][0] != before[0]["run"][0]
    pd.testing.assert_frame_equal(load_sweep("out"), after)


def test_it_survives_kill_9_without_repeating_or_losing_a_run(calls):
    command = [sys.executable, "-m", "hetna_jax", "sweep", "long.toml", "-o", "out", "-q"]
    kept = {}
    for more in (1, 10):
        with subprocess.Popen(command) as process:
            try:
                wait_until(lambda: len(records("out")) >= len(kept) + more)  # noqa: B023
            finally:
                process.kill()
        assert records("out").items() >= kept.items()
        kept = records("out")
    assert len(load_sweep("out")) == len(kept) < 60
    resumed = hj.sweep("long.toml", directory="out")
    assert sum(calls["batches"]) == 60 - len(kept) and records("out").items() >= kept.items()
    pd.testing.assert_frame_equal(timeless(resumed), timeless(hj.sweep("long.toml")))


def test_a_stop_before_any_file_takes_its_place_loses_nothing(monkeypatch):
    """What a kill leaves at each moment: the files so far, and one draft."""
    axes = dict(networks=TINY, noise=[0, 0.2], **QUICK)
    expected, replace = timeless(hj.sweep(**axes)), os.replace
    for moment in range(6):
        left = iter(range(moment))

        def dying(draft, target, left=left):
            if next(left, None) is None:
                Path(f"{draft}.cut").write_text("{")
                raise SystemExit
            replace(draft, target)

        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr(os, "replace", dying)
            hj.sweep(directory=f"out{moment}", **axes)
        resumed = hj.sweep(directory=f"out{moment}", **axes)
        pd.testing.assert_frame_equal(timeless(resumed), expected)
        assert all(len(io.read_pairs(path)) == 40 for path in resumed["alignment"])


def test_an_interrupted_search_is_not_kept_as_a_run(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("hetna_jax.aligners.sana._cool", interrupt)
    done = hetna("sweep", "study.toml", "-o", "out")
    assert done.status == 130 and "finished runs are kept" in done.err
    assert io.read_table("out/results.tsv")["method"].tolist() == ["wave"]


def test_the_command_counts_runs_and_draws():
    assert hetna("sweep", "study.toml", "-o", "out", "--dry-run").out == "12 runs: 12 pending\n"
    assert not Path("out").exists()
    hetna("sweep", "study.toml", "-o", "out", "--method", "wave", "--no-figures")
    assert hetna("sweep", "study.toml", "-o", "out", "--dry-run", "--json").json()["done"] == 4
    assert hetna("sweep", "study.toml", "-o", "out").out == "12 runs: 12 done\n"
    assert len(io.read_table("out/results.tsv")) == 12
    assert {path.name for path in Path("out/figures").iterdir()} == {
        "noise.png",
        "ranks.png",
        "time.png",
    }


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"sweep.json": '{"format": "hetna-sweep", "version": 2}'}, "version 2.*Upgrade"),
        ({"sweep.json": "[]"}, "not from a sweep"),
        ({"results.tsv": "mine"}, "not from a sweep"),
    ],
)
def test_a_directory_that_is_not_ours_is_left_alone(files, message):
    Path("out").mkdir()
    for name, text in files.items():
        Path("out", name).write_text(text)
    with pytest.raises(hj.HetnaError, match=message):
        hj.sweep("study.toml", directory="out")
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == files


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"colours": 2}, "study.toml: A study has no key 'colours'. Did you mean 'colors'"),
        ({"sana": {"step": 5}}, "Did you mean 'steps'"),
        ({"networks": {"model": "geometric", "node": 9}}, "Did you mean 'nodes'"),
        ({"networks": {"model": "geometric", "noise": 0}}, "belongs at the top"),
        ({"networks": "absent.el"}, "absent.el"),
        ({"pairs": ["g.el", "h.el"]}, "also goes in a list"),
        ({"population": 9}, "no meaning for wave"),
        ({"scenario": "HetNC"}, "scenario must be"),
        ({"scenario": "HetNC-HetEC", "by": "none"}, "one or the other"),
        ({"colors": "aging"}, "A coloring of scale-free"),
        ({"noise": [0, 10]}, "give 0.1"),
        ({"alpha": []}, "empty list"),
        ({"scaling": ["log", "none", "sqrt"]}, "scaling must be"),
        ({"version": 2}, "Upgrade"),
    ],
)
def test_a_mistake_is_found_before_any_run(keys, message):
    with pytest.raises(hj.HetnaError, match=message):
        hj.sweep("study.toml", directory="out", **keys)
    assert not Path("out").exists()


def test_dask_gives_the_same_rows_though_a_worker_is_killed(tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    from distributed import Client, LocalCluster

    # The workers start in an empty folder, where the study's relative paths mean nothing.
    write_pair()
    Path("elsewhere").mkdir()
    keys = {"networks": {"network": "data/g.el"}}
    loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", protocol="tcp://")
    with (
        LocalCluster(n_workers=0, scheduler_port=0, **loopback) as cluster,
        Client(cluster) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--local-directory", str(tmp_path / "scratch")]
        workers = [subprocess.Popen(command, cwd="elsewhere") for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            with ThreadPoolExecutor(1) as pool:
                running = pool.submit(
                    hj.sweep, "long.toml", directory="out", client=cluster.scheduler_address, **keys
                )
                wait_until(lambda: len(records("out")) >= 6 or running.done())
                workers[0].kill()
                assert len(records("out")) < 60
                table = running.result(timeout=200)
            assert len(client.nthreads()) == 1
            g = datasets.random_colors(datasets.scale_free(9, 12), 2)
            with pytest.warns(hj.HetnaWarning, match="Lower population"):
                mixed = hj.sweep([(g, g)], client=client, **ONE_FAILS)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    pd.testing.assert_frame_equal(timeless(table), timeless(hj.sweep("long.toml", **keys)))
    assert mixed["status"].tolist() == ["failed", "done"]


def test_lost_workers_and_a_lost_scheduler_are_put_into_words():
    def start(*words, log="dask.log"):
        with open(log, "a") as file:
            started.append(subprocess.Popen([sys.executable, "-m", *words], stderr=file))
        return started[-1]

    started, local = [], ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    local += ["--no-dashboard", "--scheduler-file", "scheduler.json"]
    Path("long.toml").write_text(STUDY.replace("{replicates}", "50"))
    try:
        scheduler = start("distributed.cli.dask_scheduler", "--port", "0", *local)
        worker = start("distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny", *local)
        wait_until(lambda: "Register worker" in Path("dask.log").read_text())
        address = json.loads(Path("scheduler.json").read_text())["address"]
        words = ["sweep", "long.toml", "-o", "out", "--scheduler", address]
        sweep = start("hetna_jax", *words, log="said")
        wait_until(lambda: records("out"))
        worker.kill()
        wait_until(lambda: "No Dask worker is left" in Path("said").read_text())
        scheduler.kill()
        assert sweep.wait(120) == 2
    finally:
        for process in started:
            process.kill()
            process.wait()
    said = Path("said").read_text()
    assert "The Dask scheduler was lost" in said and "Traceback" not in said
    assert len(io.read_table("out/results.tsv")) == len(records("out"))


def test_a_worker_that_dies_with_a_finished_result_is_missed_too(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_ROLL_CALLS", 0)
    roll_calls, rejoined = iter([{"a": 1}, {}]), threading.Event()

    def nthreads():
        if (present := next(roll_calls, None)) is None:
            rejoined.set()
        return {"b": 1} if present is None else present

    client = SimpleNamespace(status="running", nthreads=nthreads)
    future = SimpleNamespace(result=lambda: [rejoined.wait(20)])
    with pytest.warns(hj.HetnaWarning, match="No Dask worker is left"):
        assert cluster._outcomes(future, [], cluster._Workers(client)) == [True]
