# ruff: noqa: F811  (the browser fixtures are imported by name)
"""The GUI, as a user meets it: `hetna gui` in a process of its own, and a real browser."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from playwright.sync_api import expect

import hetna_jax as hj
from browser import chromium, download, page, wait_for_run  # noqa: F401
from command_line import hetna
from hetna_jax import io
from made_alignments import MARKUP, noisy_copy


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    temporary = tmp_path_factory.mktemp("server")
    command = [Path(sys.executable).with_name("hetna"), "gui", "--port", "0", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()
    assert not list(temporary.glob("hetna-gui-*"))


def run_command(text):
    return hetna(*shlex.split(text)[1:])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_example(page, address, section):
    page.goto(address)
    with page.expect_navigation():
        press(page, "Load an example")
    page.locator("nav").get_by_text(section).click()


def test_count_an_uploaded_network(page, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g = noisy_copy()[0]
    edges = [(g.nodes[u], g.nodes[v], "xy"[v % 2]) for u, v in g.edges] + [("007", "007", "x")]
    io.write_table(dict(zip("abc", zip(*edges, strict=True), strict=True)), "réseau 1.csv")
    io.write_colors(g, "colors.xlsx")
    page.goto(address)
    page.set_input_files("[name=network]", tmp_path / "réseau 1.csv")
    page.set_input_files("[name=colors]", tmp_path / "colors.xlsx")
    page.get_by_text("Reading options").click()
    page.fill("[name=columns]", "a,b")
    page.fill("[name=edge_color]", "c")
    press(page, "Read the network")
    card = page.locator(".network", has_text="réseau 1.csv")
    for text in ("60", "180", "<i>drug</i>", MARKUP, "1 self-loop dropped"):
        expect(card).to_contain_text(text)

    card.get_by_text("Count").click()
    page.check("[value=both]")
    page.select_option("[name=size]", "4")
    press(page, "Count")
    wait_for_run(page)
    network = hj.read_network("réseau 1.csv", "colors.xlsx", columns="a,b", edge_color="c")
    counts, row = hj.count_orbits(network, "both", 4), network.nodes.index(MARKUP)

    def expect_counts(table):
        expect(page.locator(".orbits b")).to_have_text([f"{value:,}" for value in table[row]])

    page.fill("input[list=names]", MARKUP)
    press(page, "Show")
    expect(page.locator("#orbits h2")).to_have_text(f"The orbits of {MARKUP}")
    expect_counts(counts.total())
    page.wait_for_load_state()
    page.get_by_label("x", exact=True).check()
    expect_counts(counts.block("x", "edge"))
    assert page.locator("main img").count() == 0

    table = download(page, page.get_by_role("link", name="counts.tsv"), tmp_path / "gui")
    assert run_command(page.inner_text("#command")).status == 0
    assert table.read_bytes() == Path("counts.tsv").read_bytes()


def test_align_the_example(page, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    open_example(page, address, "Networks")
    for link in page.locator(".files a").all():
        download(page, link, tmp_path)
    page.get_by_text("Next: align").click()
    press(page, "Align")
    wait_for_run(page)
    report = page.frame_locator("#report")
    expect(report.locator("#verdict")).to_have_class("banner good")
    expect(report.locator("#pairs tbody tr")).to_have_count(15)

    def fetched(label):
        return download(page, page.get_by_role("link", name=label, exact=True), tmp_path / "gui")

    pairs = io.read_pairs(fetched("Pairs for Excel"))
    truth = set(io.read_pairs("true-pairs.tsv"))
    assert len(truth.intersection(pairs)) > 0.9 * len(truth)
    assert len(nx.read_graphml(fetched("Network for Cytoscape"))) == len(pairs)
    assert "--truth true-pairs.tsv" in fetched("Report").read_text("utf-8")

    page.get_by_text("Carry annotations").click()
    page.set_input_files("[name=annotations]", tmp_path / "species-a-terms.tsv")
    carried = download(page, page.get_by_text("Transfer and download"), tmp_path / "gui")
    expect(page.locator("#transfer .good")).to_contain_text("Transferred")

    page.locator(".command button").click()
    expect(page.locator(".command button")).to_have_text("Copied")
    assert run_command(page.evaluate("navigator.clipboard.readText()")).status == 0
    assert io.read_pairs("alignment.json") == pairs
    assert (
        run_command("hetna transfer alignment.json species-a-terms.tsv -o carried.tsv").status == 0
    )
    assert carried.read_bytes() == Path("carried.tsv").read_bytes()


def test_cancel_a_search(page, address):
    open_example(page, address, "Align")
    page.check("[value=magna]")
    page.get_by_text("Settings", exact=True).click()
    page.fill("[name=generations]", "1000000")
    press(page, "Align")
    expect(page.locator("#stages")).to_contain_text("Counting graphlets")
    press(page, "Cancel")
    expect(page.get_by_role("heading", name="Cancelled")).to_be_visible()
    page.locator("nav").get_by_text("Results").click()
    expect(page.locator(".state").first).to_have_text("cancelled")


def test_a_bad_file_gets_the_command_lines_message(page, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bad.txt").write_text("<b>one</b>\nname\n")
    message = run_command("hetna count bad.txt -o counts.tsv").err.removeprefix("Error: ")
    assert message.startswith("bad.txt: ")
    page.goto(address)
    page.set_input_files("[name=network]", tmp_path / "bad.txt")
    press(page, "Read the network")
    expect(page.locator("#add [role=alert]")).to_have_text(message)
    assert page.input_value("[name=network]").endswith("bad.txt")
