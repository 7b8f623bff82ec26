"""The commands that work on a stored alignment."""

from pathlib import Path

import pandas as pd
import pytest

from command_line import hetna
from hetna_jax import HetnaError, io
from hetna_jax.cli.flags import named_files
from hetna_jax.io.tables.answers import read_answers
from made_alignments import TERMS, disputed_result

STORED = ["g.tsv", "h.tsv", "saved.json", "--colors-g", "g.col", "--colors-h", "h.col"]


@pytest.fixture
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = disputed_result()
    for name, network in (("g", result.g), ("h", result.h)):
        io.write_network(network, f"{name}.tsv")
        io.write_colors(network, f"{name}.col")
    result.save("saved.json")
    return result


def test_explain_prints_draws_and_lists(result):
    why = result.explain("gene45")
    done = hetna("explain", *STORED, "gene45", "-o", "why.svg", "-o", "neighbors.csv")
    assert done.out.startswith(why.summary().split("\nIn both")[0])
    assert Path("why.svg").read_text().count("<path") > 20
    assert set(pd.read_csv("neighbors.csv").neighbor_h) == set(why.neighbors.neighbor_h)
    found = hetna("explain", *STORED, "gene45", "--rival", "--json").json()
    assert found["target"] == "H44" and tuple(found["candidates"][0]["evidence"]) == TERMS
    refused = hetna("explain", *STORED, "gene450")
    assert refused.status == 2 and "Did you mean gene" in refused.err


def test_report_exports_a_selection_the_edges_a_picture_and_the_rival(result):
    words = ["--error-rate", 0.1, "-o", "sure.tsv", "-o", "sure.png", "--edges", "edges.xlsx"]
    assert hetna("report", *STORED, *words).status == 0
    chosen = result.select(0.1)
    assert dict(io.read_pairs("sure.tsv")) == chosen.mapping
    statuses = pd.read_excel("edges.xlsx").status.value_counts()
    assert statuses.to_dict() == chosen.edges().status.value_counts().to_dict()
    assert Path("sure.png").read_bytes().startswith(b"\x89PNG")
    assert hetna("report", *STORED, "--rival", "-o", "rival.align").status == 0
    assert dict(io.read_pairs("rival.align")) == result.rival.mapping


def test_questions_come_with_a_column_for_the_answers(result):
    asked = hetna("questions", *STORED, "-n", 3, "-o", "asked.xlsx", "--json").json()["questions"]
    pairs = [(row["source"], row["target"]) for row in asked]
    assert asked[0] == result.questions(1).iloc[0].to_dict() and len(asked) == 3
    refused = hetna("revise", *STORED, "--answers", "asked.xlsx")
    assert refused.status == 2 and "asked.xlsx: the column answer is empty" in refused.err
    pd.read_excel("asked.xlsx").assign(answer=["Yes", "", "NO"]).to_excel("done.xlsx", index=False)
    assert read_answers("done.xlsx") == ([pairs[0]], [pairs[2]])
    Path("unclear.csv").write_text("source,target,answer\na,b,yes\nc,d,perhaps\n")
    with pytest.raises(HetnaError, match=r"unclear\.csv, line 3.*'perhaps'"):
        read_answers("unclear.csv")


def test_several_score_files_get_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e=10.tsv").touch()
    assert named_files(None) is None and named_files(["e=10.tsv"]) == "e=10.tsv"
    assert named_files(["blast=a.tsv"]) == {"blast": "a.tsv"}
    files = {"hits": "x/hits.tsv.gz", "y/hits.tsv": "y/hits.tsv", "e=10": "e=10.tsv"}
    assert named_files(list(files.values())) == files
    with pytest.raises(HetnaError, match="blast twice"):
        named_files(["blast=a.tsv", "blast=b.tsv"])
