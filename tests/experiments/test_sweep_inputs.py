"""Every input is part of a run's name, and the names of released sweeps stay as they were."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import hetna_jax as hj
from hetna_jax import io
from hetna_jax.experiments import load_sweep, work

pytestmark = pytest.mark.filterwarnings("ignore:The table of")

FILES = {
    "g.nodes.tsv": "id\tname\n" + "".join(f"g{n}\tcell {n * 37}\n" for n in range(12)),
    "h.nodes.tsv": "id\tname\n" + "".join(f"h{n}\tCell_{n * 37}\n" for n in range(12)),
    "g.fasta": ">g1\nMKVLAAGIVGLLLAQW\n",
    "wrong.align": "g1\th1\ng1\th2\n",
    "domains.tsv": "a\tb\tscore\ng3\th3\t2\ng4\th4\t5\n",
}
PAIR = {
    "g": "timed.tsv",
    "h": "h.el",
    "attributes_g": "g.nodes.tsv",
    "attributes_h": "h.nodes.tsv",
    "sequences_g": "g.fasta",
    "forbidden": "wrong.align",
    "similarity": {"blast": "hits.tsv", "domains": "domains.tsv"},
}


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "released/sweep_inputs", tmp_path / "data")
    for name, text in FILES.items():
        (tmp_path / "data" / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def edit(name, old, new):
    text = Path("data", name).read_text()
    assert old in text
    Path("data", name).write_text(text.replace(old, new, 1))


def name_of_run(pair, **keys):
    return hj.sweep([pair], data="data", dry_run=True, **keys)["run"].item()


@pytest.mark.parametrize("release", ["463440f", "54d1e00"])
def test_released_sweeps_with_anchors_scores_and_unread_times_resume(release, monkeypatch):
    before = load_sweep(directory := f"data/{release}")
    monkeypatch.setattr(work, "search", None)
    for _ in range(2):
        after = hj.sweep("data/study.toml", directory=directory, method="wave")
        pd.testing.assert_frame_equal(after[list(before)], before)


def test_auto_keeps_its_released_names():
    known, timed = tomllib.loads(Path("data/study.toml").read_text())["pairs"]
    assert name_of_run(known, size=3) == "6f546df660ea01a84dbf"
    assert name_of_run(timed | {"time": "none"}, size=3) == "cdaee1080c3d3a04198e"


def test_each_input_is_part_of_the_name():
    names = [name_of_run(PAIR), name_of_run(PAIR, match_names=True)]
    assert name_of_run(PAIR, match_names=False) == names[0]
    for change in (
        ("g.nodes.tsv", "cell 37", "cell 38"),
        ("g.fasta", "MKV", "MRV"),
        ("timed.tsv", "\ng1\t", "0\ng1\t"),
        ("wrong.align", "h2", "h3"),
        ("domains.tsv", "\t2\n", "\t3\n"),
    ):
        edit(*change)
        names.append(name_of_run(PAIR))
    assert len(set(names)) == len(names)


def test_scores_that_change_only_in_their_order_are_run_again():
    def status(**keys):
        pair = {"g": "g.el", "h": "h.el", "similarity": "tiny.tsv"}
        table = hj.sweep([pair], data="data", directory="out", method="wave", size=3, **keys)
        return table["status"].item()

    Path("data/tiny.tsv").write_text("a\tb\tevalue\ng1\th1\t1e-300\ng1\th2\t1e-250\n")
    assert status() == status(dry_run=True) == "done"
    edit("tiny.tsv", "1e-300", "1e-210")
    assert status(dry_run=True) == "pending"


def test_a_run_is_what_align_gives():
    edit("anchors.align", "g7\th7\n", "g7\th7\ng99\th99\n")
    pair = PAIR | {"anchors": "anchors.align"}
    row = hj.sweep([pair], data="data", directory="out", size=3, match_names=True).iloc[0]
    g = hj.read_network("data/timed.tsv", attributes="data/g.nodes.tsv", sequences="data/g.fasta")
    h = hj.read_network("data/h.el", attributes="data/h.nodes.tsv")
    result = hj.align(
        g,
        h,
        size=3,
        match_names=True,
        anchors="data/anchors.align",
        forbidden="data/wrong.align",
        similarity={name: f"data/{file}" for name, file in PAIR["similarity"].items()},
    )
    assert dict(io.read_pairs(row["alignment"])) == result.mapping
    assert result.mapping.get("g1") not in ("h1", "h2")


@pytest.mark.parametrize(
    ("change", "method", "cause"),
    [({}, "wave", "forbidden has no meaning"), ({"anchors": [("g1", "h2")]}, "auto", "both")],
)
def test_forbidden_pairs_are_checked_before_the_first_run(change, method, cause):
    with pytest.raises(hj.HetnaError, match=cause):
        name_of_run(PAIR | change, method=method)
