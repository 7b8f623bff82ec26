import bz2
import gzip
import os
import pickle
import subprocess
import sys

import pytest

from hetna_jax import HetnaError, read_network
from hetna_jax.io import limits
from io_cases import (
    COMMAS,
    PLAIN,
    SPACES,
    TRIANGLE_AND_TAIL,
    edges,
    noted,
    refusal,
    save,
    workbook,
    zipped,
)


def test_parts_of_archives_and_workbooks(tmp_path):
    archive = save(tmp_path, "all.zip", zipped(Homo_sapiens=PLAIN, Mus="x y\n"))
    assert edges(read_network(archive / "homo")) == TRIANGLE_AND_TAIL
    with pytest.raises(HetnaError, match=r"all\.zip/Homo_sapiens\.txt"):
        read_network(archive)
    book = save(tmp_path, "b.xlsx", workbook(One=[["x", 7.0]], Two=[["p", "q"]]))
    assert edges(read_network(book)) == {("7", "x")}
    assert noted(read_network(book), "b.xlsx/Two")
    assert edges(read_network(book / "two")) == {("p", "q")}


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe(tmp_path):
    reader, writer = os.pipe()
    os.write(writer, gzip.compress(PLAIN.encode()))
    os.close(writer)
    assert edges(read_network(f"/dev/fd/{reader}")) == TRIANGLE_AND_TAIL
    os.close(reader)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("source,target\n", "no edges"),
        ("A B binds\nC D\nD E\nE F\nB D\n", "line 1"),
        ("A B C\nB C D\nC D A\n", "adjacency list"),
        ("A A\n", "only self-loops"),
        ("A\nB\nC\n", "two names"),
        (PLAIN + "E", "line 5"),
        ("A B 1\nB C 1\nC D 1\nD E", "cut short"),
        (SPACES + "cell cycle A\n", "line 5: 3 cells"),
        ("1 2\n2 3\n3 4 5\n4 1\n", "line 3: 3 cells"),
        (COMMAS + '"E,F\n', "line 5: a quote"),
        (PLAIN + "#N/A\tA\n", "line 5: #N/A"),
        ("1,A,B\n2,B,C\n3,A,C\n", "probably to 2,3"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "web page"),
        ('{"nodes": [], "links": []}', "JSON"),
        (pickle.dumps([("A", "B")]), "pickle"),
        (gzip.compress(PLAIN.encode() * 99)[:-12], "cut short"),
        (zipped(net=PLAIN)[:-30], "cut short"),
        (PLAIN.encode() + bytes(200), "zero byte"),
    ],
    # Packed bytes hold the time of day, so they must stay out of the tests' names.
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    message = refusal(tmp_path, content)
    assert "net.txt" in message
    assert cause in message


@pytest.mark.parametrize(
    "options",
    [
        {"format": "ledda"},
        {"columns": "1"},
        {"separator": "::"},
        {"encoding": "hex"},
        {"score": 3},
        {"min_score": float("nan")},
        {"organism": "human"},
        {"node_color": "type"},
        {"overlap": "last"},
    ],
)
def test_an_impossible_option_is_named_with_its_flag(tmp_path, options):
    assert "--" + next(iter(options)).replace("_", "-") in refusal(tmp_path, PLAIN, **options)


def test_a_missing_file_suggests_its_neighbor(tmp_path):
    save(tmp_path, "yeast.el", PLAIN)
    with pytest.raises(HetnaError, match=r"Did you mean .*yeast\.el"):
        read_network(tmp_path / "yeats.el")


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("NODES", PLAIN),
        ("EDGES", PLAIN),
        ("LINE_CHARACTERS", "A\tlong name\n"),
        ("FREE_BYTES", bz2.compress(b"A B\n" * 100_000)),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 3)
    assert "limit" in refusal(tmp_path, content)


def test_plain_files_need_no_heavy_library(tmp_path):
    save(tmp_path, "g.el", PLAIN), save(tmp_path, "g.col", "A x\nB y\n")
    script = (
        "import sys; from hetna_jax import io; g = io.read_network('g.el', 'g.col');"
        "io.write_pairs([('A', 'B')], 'o.align'); io.write_table({'a': [1]}, 'o.tsv');"
        "print(*{'pandas', 'networkx', 'scipy', 'openpyxl', 'jax', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b""
