# ruff: noqa: F811  (the browser fixtures are imported by name)
"""The GUI, as a user meets it: `hetna gui` in a process of its own, and a real browser."""

import os
import re
import shlex
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import networkx as nx
import pandas as pd
import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

import hetna_jax as hj
from browser import chromium, download, page, wait_for_run  # noqa: F401
from command_line import hetna
from hetna_jax import io
from hetna_jax.gui.app import create_app
from hetna_jax.gui.workspace import Workspace
from hetna_jax.results.findings import CHANCE, RELIABLE, Findings
from made_alignments import MARKUP, disputed_result, full_result, noisy_copy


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


@contextmanager
def serving(folder, port=0):
    """The app within this process, for tests that restart it or put results into it."""
    folder.mkdir()
    workspace = Workspace(folder)
    server = make_server("127.0.0.1", port, create_app(workspace), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield workspace, f"http://127.0.0.1:{server.port}/"
    finally:
        workspace.cancel_all()
        server.shutdown()
        server.server_close()


def add_result(workspace, result):
    """Put an alignment among the results, as if it had been run. Returns its page's path."""
    folder, inputs = workspace.new_folder(), []
    for name, network in (("g.tsv", result.g), ("h.tsv", result.h)):
        io.write_network(network, folder / name)
        inputs.append(workspace.load(folder / name))
    result.report(folder / "report.html")
    job = SimpleNamespace(state="done", result=result, warnings=[], cancel=lambda: None)
    return f"runs/{workspace.add_run('align', 'made', tuple(inputs), [], folder, job).key}"


def add_network(page, path):
    page.set_input_files("[name=network]", path)
    with page.expect_navigation():
        press(page, "Read the network")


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

    links = page.locator(".downloads a").all()
    table, commas, sheet, archive = (download(page, link, tmp_path / "gui") for link in links)
    assert pd.read_csv(commas).equals(pd.read_csv(table, sep="\t"))
    cells = pd.read_excel(sheet, index_col="node", keep_default_na=False)
    pd.testing.assert_frame_equal(cells, counts.to_pandas())
    assert (hj.load_counts(archive).total() == counts.total()).all()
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
    for label in ("Pairs as text", "Everything as JSON"):
        assert io.read_pairs(fetched(label)) == pairs
    expect(page.locator(".downloads a")).to_have_count(5)
    assert "--truth true-pairs.tsv" in fetched("Report").read_text("utf-8")

    page.get_by_text("Carry annotations").click()
    page.set_input_files("[name=annotations]", tmp_path / "species-a-terms.tsv")
    press(page, "Transfer")
    carried = download(page, page.locator(".preview a"), tmp_path / "gui")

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


def test_a_tab_from_before_a_restart_is_refused(page, tmp_path):
    with serving(tmp_path / "before") as (workspace, address):
        old_result = add_result(workspace, full_result())
        page.goto(f"{address}align")
    with serving(tmp_path / "after", urlsplit(address).port) as (workspace, _):
        add_result(workspace, full_result())
        press(page, "Align")
        expect(page.locator("[role=alert]")).to_contain_text("hetna gui was restarted")
        assert len(workspace.runs) == 1
        assert page.goto(f"{address}{old_result}/files/alignment.tsv").status == 404


def test_back_shows_all_that_the_form_will_send_again(page, tmp_path):
    with serving(tmp_path / "app") as (workspace, address):
        open_example(page, address, "Align")
        page.get_by_text("What you know already").click()
        page.set_input_files("[name=anchors]", workspace.example_folder / "true-pairs.tsv")
        page.set_input_files("[name=similarity]", workspace.example_folder / "blast.tsv")
        page.get_by_text("Settings", exact=True).click()
        page.fill("[name=seed]", "7")
        page.fill("[name=similarity_weight]", "0.3")
        press(page, "Align")
        expect(page.locator(".given")).to_contain_text("Anchors: true-pairs.tsv")
        workspace.cancel_all()
        page.go_back()
        for name, value in (
            ("anchors", "true-pairs.tsv"),
            ("similarity", "blast.tsv"),
            ("seed", "7"),
        ):
            expect(page.locator(f"[name={name}]")).to_be_visible()
            expect(page.locator(f"[name={name}]")).to_have_value(re.compile(f"{value}$"))
        page.locator("[name=anchors] + .clear").click()
        press(page, "Align")
        expect(page.locator(".given")).to_have_text(
            "Your own scores: blast.tsv · Weight of your scores: 0.3 · Random seed: 7"
        )


def test_the_results_show_their_verdicts_and_findings(page, tmp_path):
    result = full_result()
    with serving(tmp_path / "app") as (workspace, address):
        for verdict in (RELIABLE, CHANCE):
            add_result(workspace, replace(result, findings=Findings(verdict)))
        add_result(workspace, replace(result, findings=Findings(), pair_confidence=None))
        add_result(workspace, result)
        page.goto(f"{address}runs")
        states = page.locator(".state")
        expect(states).to_have_text(["partly reliable", "no confidence", CHANCE, RELIABLE])
        expect(states).to_have_class([f"state {x}" for x in ("mixed", "unknown", "bad", "good")])
        page.get_by_role("link", name="made").first.click()
        report = page.frame_locator("#report")
        expect(report.locator("#evidence")).to_contain_text("80% of them carry over")
        expect(report.locator("#edge-matches td").first).to_have_text("r0")


def test_transfer_finds_the_side_and_shows_a_preview(page, tmp_path):
    terms = {"gene": [f"H{row}" for row in range(60)], "term": ["<b>binding</b>"] * 60}
    io.write_table(terms | {"evidence": ["IDA", "IEA"] * 30}, tmp_path / "terms.tsv")
    known = {"gene": ["007", "NA"], "term": ["<b>binding</b>", "x"], "evidence": ["IDA"] * 2}
    io.write_table(known, tmp_path / "known.tsv")
    with serving(tmp_path / "app") as (workspace, address):
        page.goto(address + add_result(workspace, full_result()))
        page.get_by_text("Carry annotations").click()
        page.set_input_files("[name=annotations]", tmp_path / "terms.tsv")
        press(page, "Transfer")
        expect(page.locator(".preview")).to_contain_text("of the second network")
        expect(page.locator(".preview tbody tr")).to_have_count(10)
        expect(page.locator(".preview td")).to_contain_text([MARKUP, "<b>binding</b>", "H0"])
        table = download(page, page.get_by_text("Download 12 rows"), tmp_path)
        assert len(pd.read_csv(table, sep="\t")) == 12
        page.fill("[name=evidence]", "IDA")
        page.set_input_files("[name=known]", tmp_path / "known.tsv")
        press(page, "Transfer")
        expect(page.locator(".preview tbody tr")).to_have_count(6)
        expect(page.locator(".preview th")).to_contain_text(["known", "evidence"])
        page.select_option("[name=annotated]", "first")
        press(page, "Transfer")
        expect(page.locator("#transfer [role=alert]")).to_contain_text("terms.tsv: no name")
        expect(page.locator(".preview")).to_be_empty()


def test_uploads_of_one_name_are_told_apart(page, tmp_path):
    with serving(tmp_path / "app") as (_, address):
        page.goto(address)
        for text in ("a b\nb c\n", "x y\ny z\n"):
            (tmp_path / "net.el").write_text(text)
            add_network(page, tmp_path / "net.el")
        expect(page.locator(".network h2")).to_have_text(["net.el", "net.el (2)"])
        page.get_by_text("Next: align").click()
        expect(page.locator("[name=h] :checked")).to_have_text("net.el (2): 3 nodes, 2 edges")
        press(page, "Align")
        expect(page.locator("h1")).to_have_text("net.el aligned to net.el (2)")


def test_direction_weights_and_features_reach_the_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arcs.csv").write_text("source,target,synapses\nb,a,7\nb,c,2\nc,d,1\nd,b,4\n")
    Path("sizes.csv").write_text("node,length,width\na,1,2\nb,3,1\nc,2,2\nd,5,4\n")
    with serving(tmp_path / "app") as (_, address):
        page.goto(address)
        page.get_by_text("Reading options").click()
        page.select_option("[name=directed]", "yes")
        page.fill("[name=weight]", "synapses")
        page.set_input_files("[name=features]", tmp_path / "sizes.csv")
        add_network(page, tmp_path / "arcs.csv")
        for text in ("edges, directed, weighted", "2node features", "b → a (7)"):
            expect(page.locator(".network")).to_contain_text(text)
        page.goto(f"{address}align")
        page.check("[value=wave]")
        press(page, "Align")
        wait_for_run(page)
        expect(page.frame_locator("#report").locator("[data-score=weighted_s3]")).to_be_visible()
        command = page.inner_text("#command")
    assert "--directed-g --weight-g synapses --features-g sizes.csv" in command
    assert run_command(command).status == 0


def test_a_partial_alignment_with_learned_colors(page, tmp_path):
    with serving(tmp_path / "app") as (workspace, address):
        open_example(page, address, "Align")
        page.check("[name=partial]")
        page.get_by_text("Settings", exact=True).click()
        page.select_option("[name=color_rule]", "learned")
        press(page, "Align")
        wait_for_run(page)
        (run,) = workspace.runs.values()
        assert run.job.result.settings.items() >= {"partial": True, "color_rule": "learned"}.items()
        assert "--partial" in page.inner_text("#command").split()
        report = page.frame_locator("#report")
        for part in ("#partial", "#evidence", "#verdict .state"):
            expect(report.locator(part)).to_be_visible()


def test_answers_revise_a_result_and_stay_for_the_next_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g, h, _ = noisy_copy()
    for name, network in (("g.tsv", g), ("h.tsv", h)):
        io.write_network(network, name)
    Path("a.tsv").write_text("gene9\tH9\t1\ngene10\tH10\t2\n")
    Path("b.tsv").write_text("gene11\tH11\t1\ngene12\tH12\t2\n")
    with serving(tmp_path / "app") as (workspace, address):
        page.goto(address)
        add_network(page, tmp_path / "g.tsv")
        add_network(page, tmp_path / "h.tsv")
        page.goto(f"{address}align")
        page.get_by_text("What you know already").click()
        page.set_input_files("[name=similarity]", ["a.tsv", "b.tsv"])
        page.get_by_text("Settings", exact=True).click()
        page.select_option("[name=size]", "3")
        press(page, "Align")
        wait_for_run(page)
        assert "--similarity a=a.tsv --similarity b=b.tsv" in page.inner_text("#command")
        download(page, page.get_by_text("Everything as JSON"), tmp_path)
        first, report = (
            next(iter(workspace.runs.values())).job.result,
            page.frame_locator("#report"),
        )
        for node, answer in (
            ("007", "Wrong"),
            (MARKUP, "Wrong"),
            (MARKUP, "Right"),
            ("NA", "Right"),
        ):
            report.locator("#search").fill(node)
            report.locator("#pairs tbody tr").first.get_by_role("button", name=answer).click()
        page.locator("#revise").get_by_text("NA is").click()
        expect(report.locator("#pairs .yes").first).to_have_attribute("aria-pressed", "false")
        expect(page.locator(".given-answers button")).to_contain_text(
            ["007 is not", f"{MARKUP} is H"]
        )
        with page.expect_navigation():
            press(page, "Revise")
        wait_for_run(page)
        download(page, page.get_by_role("link", name="answers.tsv"), tmp_path)
        assert run_command(page.inner_text("#command")).status == 0
        page.get_by_text("Run again with changes").click()
        expect(page.locator(".kept")).to_contain_text(["confirmed", "rejected", "a.tsv", "b.tsv"])
        page.get_by_label("Use a.tsv again").uncheck()
        page.fill("[name=seed]", "4")
        press(page, "Align")
        wait_for_run(page)
        _, revised, again = (run.job.result for run in workspace.runs.values())
    for result in (revised, again, hj.read_alignment("revised.json", g, h)):
        assert result.anchors == {MARKUP: first.mapping[MARKUP]}
        assert result.forbidden == [("007", first.mapping["007"])]
        assert result.mapping.get("007") != first.mapping["007"]
    assert again.settings.items() >= {"seed": 4, "size": 3, "similarity": "b.tsv"}.items()


def test_a_rival_is_switched_to_and_a_contradiction_is_told(page, tmp_path):
    result = disputed_result()
    with serving(tmp_path / "app") as (workspace, address):
        page.goto(address + add_result(workspace, result))
        edges = pd.read_csv(download(page, page.get_by_text("Every edge"), tmp_path), sep="\t")
        assert edges.status.tolist() == result.edges().status.tolist()
        page.fill(".views input", "0.1")
        sure = download(page, page.get_by_text("The most pairs within"), tmp_path)
        assert dict(io.read_pairs(sure)) == result.select(0.1).mapping
        report = page.frame_locator("#report")
        report.locator("#search").fill("007")
        report.locator("#pairs").get_by_text("Why?").click()
        # Its second runner-up is the partner of an anchor.
        report.locator("#why-evidence .yes").last.click()
        press(page, "Revise")
        expect(page.locator("#revise [role=alert]")).to_contain_text("007 with H1: a node has one")
        with page.expect_navigation():
            press(page, "Switch to the rival")
        wait_for_run(page)
        expect(report.locator("#notes")).to_contain_text("The rival.")
        expect(page.locator("#revise")).to_be_hidden()
        switched = list(workspace.runs.values())[-1].job.result
    assert (switched.mapping, switched.rival.mapping) == (result.rival.mapping, result.mapping)


def test_attributes_sequences_and_times_are_read(page, tmp_path):
    (tmp_path / "met.csv").write_text("source,target,when\na,b,03/04/2020\nb,c,05/04/2020\n")
    (tmp_path / "who.csv").write_text("node,name\na,Ada Lovelace\nb,Bo Diddley\nc,Cy Young\n")
    (tmp_path / "met.fasta").write_text(">a\nMKTAYIAKQR\n>b\nMLLSVPLLLG\n")
    with serving(tmp_path / "app") as (workspace, address):
        page.goto(address)
        page.get_by_text("Reading options").click()
        page.fill("[name=time]", "when")
        page.select_option("[name=day_first]", "yes")
        page.set_input_files("[type=file][name=attributes]", tmp_path / "who.csv")
        page.set_input_files("[name=sequences]", tmp_path / "met.fasta")
        add_network(page, tmp_path / "met.csv")
        for text in ("name text, for 3 nodes", "sequence, for 2 nodes", "b (2020-04-03)"):
            expect(page.locator(".network")).to_contain_text(text)
        (loaded,) = workspace.networks.values()
    flags = "--time when --day-first --attributes who.csv --sequences met.fasta"
    assert loaded.flags() == flags.split()
