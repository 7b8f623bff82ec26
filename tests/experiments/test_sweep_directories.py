"""What a result directory keeps apart, and what version 0.1.0 stored (in released/sweep)."""

import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax import io
from hetna_jax.experiments import load_sweep, work

pytestmark = pytest.mark.filterwarnings("ignore:The table of")
QUICK = {"method": "wave", "size": 3}


@pytest.fixture(autouse=True)
def released(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "released/sweep", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def test_released_alignments_and_counts_open_against_files_with_weights_and_direction():
    g, h = hj.read_network("g.tsv"), hj.read_network("arcs.gml")
    assert g.weights and h.weights and h.directed
    record = json.loads(Path("pairs.json").read_text())
    result = hj.read_alignment("pairs.json", g, h)
    assert result.scores.items() >= record["scores"].items() and not result.notes
    assert result.mapping == {pair["source"]: pair["target"] for pair in record["pairs"]}
    assert hj.load_counts("counts.npz").to_pandas().equals(hj.count_orbits(h, size=3).to_pandas())


def test_a_released_sweep_resumes_and_gains_the_new_scores(monkeypatch):
    before = load_sweep("results").set_index("run")
    assert before["status"].tolist() == ["done"] * 6
    files = {path: path.read_bytes() for path in Path("results").rglob("*.*")}
    plan = hj.sweep("study.toml", directory="results", dry_run=True)
    assert files == {path: path.read_bytes() for path in Path("results").rglob("*.*")}
    # Only auto would answer differently now, and only where there is more for it to use.
    stands = (plan["method"] == "wave") | (plan["network"] == "plain")
    assert plan["status"].tolist() == np.where(stands, "done", "pending").tolist()
    monkeypatch.setattr(work, "search", None)
    kept = before[before["method"] == "wave"].drop(columns="mean_confidence")
    for _ in range(2):
        after = hj.sweep("study.toml", directory="results", method="wave").set_index("run")
        pd.testing.assert_frame_equal(after[list(kept)], kept)
    g, h = hj.read_network("g.tsv"), hj.read_network("arcs.gml")
    scores = hj.score(g, h, io.read_pairs(after["alignment"].iloc[2]), similarity=False)
    assert after["weighted_s3"].iloc[2] == scores["weighted_s3"]
    edit("arcs.gml", "weight ", "weight 1")
    plan = hj.sweep("study.toml", directory="results", method="wave", dry_run=True)
    assert plan["status"].tolist() == ["done", "pending", "pending"]


@pytest.mark.parametrize("change", ["weight", "direction", "feature", "directed", "unweighted"])
def test_changed_weights_direction_or_features_make_a_new_run(change):
    Path("data").mkdir()
    Path("data/n.tsv").write_text("source\ttarget\tcount\na\tb\t2\nb\tc\t5\nc\td\t1\n")
    Path("data/f.tsv").write_text("node\tmass\na\t1.5\nb\t2.5\n")
    entry = dict(g="n.tsv", h="n.tsv", directed=True, weight="count", features="f.tsv")

    def row(**keys):
        return hj.sweep([entry], data="data", directory="out", **QUICK, **keys).iloc[0]

    assert row()[["directed_s3", "weighted_s3"]].notna().all()
    assert row(dry_run=True)["status"] == "done"
    if change in ("weight", "direction"):
        edit("data/n.tsv", "c\td\t1", "c\td\t3" if change == "weight" else "d\tc\t1")
    elif change == "feature":
        edit("data/f.tsv", "2.5", "3.5")
    else:
        entry |= {"directed_h": False} if change == "directed" else {"weight_g": "none"}
    assert row(dry_run=True)["status"] == "pending"


def test_a_run_without_the_weights_is_not_taken_for_one_with_them():
    def row(**reading):
        pair = {"g": "g.tsv", "h": "arcs.gml", **reading}
        return hj.sweep([pair], directory="results", **QUICK).iloc[0]

    assert "weighted_s3" in row()
    assert "weighted_s3" not in row(weight="none", directed=False)
    assert "weighted_s3" in row()


def test_graphs_and_matrices_can_be_swept():
    graph = nx.karate_club_graph()
    network = {"network": graph, "features": np.eye(34)}
    pairs = [(nx.to_numpy_array(graph), graph)]
    table = hj.sweep(networks=[network], pairs=pairs, noise=0, **QUICK)
    assert table["status"].tolist() == ["done"] * 2 and (table["weighted_s3"] > 0.5).all()


def test_a_second_sweep_is_refused_while_the_first_runs(monkeypatch):
    search, refusals = work.search, []

    def intruded(*arguments):
        refusals.append(hetna("sweep", "study.toml", "-o", "out", "--method", "wave"))
        assert hetna("sweep", "study.toml", "-o", "out", "--dry-run").status == 0
        return search(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(work, "search", intruded)
        first = hj.sweep(networks="plain.el", noise=0, directory="out", **QUICK)
    assert refusals[0].status == 2 and "Another sweep is running in out" in refusals[0].err
    assert load_sweep("out")["run"].tolist() == first["run"].tolist()
    assert first["status"].tolist() == ["done"]
    with pytest.warns(hj.HetnaWarning, match="loses 1 finished run of an earlier sweep"):
        hj.sweep("study.toml", directory="out", method="wave")


def test_generate_writes_all_that_the_network_carries():
    Path("f.tsv").write_text("node\tmass\nb0\t1.5\nb1\t2.5\n")
    done = hetna("generate", "arcs.gml", "--features", "f.tsv", "--noise", 0, "-o", "copy")
    assert "--features-h copy/h.features.tsv" in done.out
    g, h = (hj.read_network(f"copy/{x}.el", features=f"copy/{x}.features.tsv") for x in "gh")
    truth = dict(io.read_pairs("copy/truth.align"))
    assert g.weights == hj.read_network("arcs.gml").weights
    assert h.weights == {(truth[u], truth[v]): weight for (u, v), weight in g.weights.items()}
    assert h.directed and h.features.loc[truth["b1"], "mass"] == 2.5
