# ruff: noqa: F811  (the browser fixtures are imported by name)
import html
import json
import re
import shlex
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import cdist, pdist

import hetna_jax
from browser import chromium, download, page  # noqa: F401
from command_line import hetna
from hetna_jax import HetnaError, Network, io, score
from hetna_jax.network.overlay import overlay
from hetna_jax.results.findings import CHANCE, RELIABLE, UNCHECKED, ColorMatch, Findings
from hetna_jax.views import charts, judgement, page_data, repeat
from hetna_jax.views.layout import ASPECT, layout, spacing
from made_alignments import (
    AWKWARD,
    MARKUP,
    TERMS,
    carrying_pair,
    disputed_result,
    full_result,
    made,
    noisy_copy,
)


@pytest.fixture(scope="module")
def result():
    return full_result()


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    return result.report(tmp_path_factory.mktemp("report") / "report.html")


@pytest.mark.parametrize("rule", ["strict", "soft"])
def test_baseline_is_the_mean_over_all_alignments_that_keep_the_rule(monkeypatch, rule):
    # Every edge joins the two colors, so that keeping colors conserves far more.
    g = Network.from_edges([(0, 2), (0, 3), (1, 3)], dict(enumerate("aabb")))
    h = Network.from_edges([(0, 2), (0, 3), (1, 3), (1, 4), (0, 4)], dict(enumerate("aabbb")))
    truth = {0: 0, 1: 1, 2: 2, 3: 3}
    mappings = [dict(enumerate(images)) for images in permutations(range(5), 4)]
    if rule == "strict":
        mappings = [m for m in mappings if all(g.colors[u] == h.colors[v] for u, v in m.items())]
    every = [score(g, h, mapping, truth, similarity=False) for mapping in mappings]
    monkeypatch.setattr(judgement, "RANDOM_DRAWS", 400)
    found = judgement.random_scores(made(g, h, truth, settings={"color_rule": rule}))
    for name in ("s3", "het_s3", "ec", "node_correctness"):
        assert found[name] == pytest.approx(np.mean([one[name] for one in every]), abs=0.04)


def test_without_settings_the_pairs_tell_the_color_rule():
    g = Network.from_edges([(0, 1)], {0: "a", 1: "b"})
    assert judgement.keeps_colors(made(g, g, {0: 0, 1: 1}))
    assert not judgement.keeps_colors(made(g, g, {0: 1, 1: 0}))


def test_verdicts(result):
    def verdict(given="", **fields):
        return judgement.verdict(replace(result, findings=Findings(given), **fields))

    assert verdict()[:2] == ("mixed", "12 of 59 pairs can be trusted")
    assert verdict(pair_confidence=np.ones(60)).tone == verdict(RELIABLE).tone == "good"
    assert verdict(pair_confidence=None).tone == verdict(UNCHECKED).tone == "unknown"
    assert verdict(CHANCE)[:2] == ("bad", "Do not rely on these pairs")
    assert verdict(images=np.full(60, -1)).title == "Nothing was aligned"


def test_charts_count_every_node(result):
    bars = charts.confidence_bars(replace(result, pair_confidence=np.tile([0, 0.899, 0.9, 1], 15)))
    counts = {bar["low"]: (bar["count"], bar["trusted"]) for bar in bars["bars"] if bar["count"]}
    assert counts == {0: (15, False), 0.85: (15, False), 0.9: (15, True), 0.95: (14, True)}
    g = Network.from_edges([(0, 1), (1, 2), (2, 3)], dict(enumerate("aaab")))
    assert charts.color_flows(made(g, g, {0: 0, 1: 3, 3: 1})) == [
        {"color": "a", "size": 3, "targets": [("a", 1), ("b", 1)], "unaligned": 1},
        {"color": "b", "size": 1, "targets": [("a", 1)], "unaligned": 0},
    ]


def test_layout_keeps_modules_together_and_nodes_apart():
    graph = nx.connected_caveman_graph(12, 15)
    graph.add_edges_from((180 + 2 * piece, 181 + 2 * piece) for piece in range(10))
    points = layout(200, np.array(graph.edges))
    assert (points >= 0).all() and (points <= [ASPECT, 1]).all()
    assert pdist(points).min() > 0.6 * spacing(200)
    centers = points[:180].reshape(12, 15, 2).mean(axis=1)
    assert np.mean(cdist(points[:180], centers).argmin(axis=1) == np.arange(180) // 15) > 0.95


@pytest.mark.parametrize(("nodes", "edges"), [(25, 10**6), (10**6, 40)])
def test_a_huge_subnetwork_is_cut_to_its_best_connected_part(monkeypatch, result, nodes, edges):
    monkeypatch.setattr(page_data, "MOST_DRAWN_NODES", nodes)
    monkeypatch.setattr(page_data, "MOST_DRAWN_EDGES", edges)
    both = overlay(result.g, result.h, result.images)
    drawn, degrees = page_data.drawing(both), both.degrees(both.conserved)
    assert 10 < len(drawn["pairs"]) <= nodes and len(drawn["ends"]) <= 2 * edges
    assert len(drawn["pairs"]) + drawn["left_out"] + drawn["unlinked"] == 59
    assert degrees[drawn["pairs"]].mean() > degrees.mean()


def test_the_python_call_repeats_the_run():
    g, h, _ = noisy_copy()
    first = hetna_jax.align(g, h, "wave", preset="paper", seed=5, color_weights=(1, 0.5, 0), size=4)
    again = eval(repeat.align_call(first.settings), {"hetna_jax": hetna_jax, "g": g, "h": h})
    assert (again.settings, again.mapping) == (first.settings, first.mapping)
    with_object = first.settings | {"anchors": "custom"}
    assert repeat.align_command(with_object, ["g.el", "h.el"]) is None
    assert repeat.align_call(with_object).endswith("anchors=anchors)")


def test_an_unwritable_report_is_refused(result, tmp_path):
    with pytest.raises(HetnaError, match=r"must end in one of \.html"):
        result.report(tmp_path / "network.el")


def test_the_page_holds_the_conserved_edges(result, report):
    data = json.loads(re.search(r'application/json">(.*?)</script>', report.read_text("utf-8"))[1])
    names = [data["pairs"]["source"][pair] for pair in data["drawing"]["pairs"]]
    drawn = {
        frozenset(names[end] for end in edge)
        for edge in np.reshape(data["drawing"]["ends"], (-1, 2))
    }
    h, to = result.h.to_networkx(), result.mapping
    conserved = [
        (u, v) for u, v in result.g.to_networkx().edges if h.has_edge(to.get(u), to.get(v))
    ]
    assert drawn == set(map(frozenset, conserved))


def test_the_page_works_alone_and_shows_names_as_text(page, result, report):
    page.goto(report.as_uri())
    expect(page.locator("h1")).to_have_text("<u>mouse</u> aligned to human")
    expect(page.locator("#notes")).to_contain_text("A <b>note</b>.")
    expect(page.locator("[data-score=s3] .meter").first).to_have_text(f"{result.scores['s3']:.1%}")
    expect(page.locator("#legend")).to_contain_text("<i>drug</i>")
    assert page.locator("#pairs td:first-child").all_inner_texts()[: len(AWKWARD)] == AWKWARD
    page.get_by_role("button", name="Show").first.click()
    expect(page.locator("#detail")).to_contain_text(f"{MARKUP} → H0")
    assert page.locator("img, u").count() == 0
    assert page.requested == [report.as_uri()]


def test_the_page_shows_the_findings(page, report):
    page.goto(report.as_uri())
    expect(page.locator("#verdict .state")).to_have_text("partly reliable")
    expect(page.locator("#hidden-anchors")).to_contain_text("30 were found again (75.0%)")
    expect(page.locator("#evidence td > b")).to_have_text(["edges", "scores", "graphlets"])
    expect(page.locator("#evidence")).to_contain_text(MARKUP)
    cells = page.locator("#node-matches tbody tr").last.locator("td")
    expect(cells).to_have_text(["<i>drug</i>", "term", "2", "12.5%"])
    expect(page.locator("#edge-matches tbody tr:visible")).to_have_count(8)
    page.get_by_text("492 more").click()
    expect(page.locator("#edge-matches tbody tr:visible")).to_have_count(500)
    expect(page.locator("#edge-matches")).to_contain_text("Not shown: 1,500")


def test_a_partial_alignment_of_networks_that_share_no_color(page, tmp_path):
    edges = list(nx.gnm_random_graph(200, 2500, seed=0).edges)
    g, h = (
        Network.from_edges(
            [(u, v, f"{side}{row}") for row, (u, v) in enumerate(edges)],
            {node: f"{side} {node % 2}" for node in range(200)},
        )
        for side in ("en", "de")
    )
    result = made(
        g,
        h,
        {node: node for node in range(150)},
        settings={"method": "auto", "color_rule": "learned", "partial": True},
        findings=Findings(color_matches=(ColorMatch("node", "en 0", "de 0", 75, 1),)),
    )
    page.goto(result.report(tmp_path / "report.html").as_uri())
    expect(page.locator("#partial")).to_contain_text("50 of the first network and 50 of the second")
    expect(page.locator("#colors")).to_contain_text("75 to de 0, 25 unaligned")
    expect(page.locator("[data-score=s3] .meter").first).to_have_text("100.0%")
    expect(page.locator("#networks")).to_contain_text("2,500")
    expect(page.locator("#call")).to_contain_text("color_rule='learned', partial=True")


def test_direction_and_weights_get_their_scores(page, tmp_path):
    g, h = nx.DiGraph(), nx.DiGraph()
    g.add_weighted_edges_from([(0, 1, 3), (1, 2, 1)])
    h.add_weighted_edges_from([(0, 1, 10), (2, 1, 10)])
    result = made(Network.from_networkx(g), Network.from_networkx(h), {0: 0, 1: 1, 2: 2})
    page.goto(result.report(tmp_path / "report.html").as_uri())
    for name, share in (("s3", "100.0%"), ("directed_s3", "33.3%"), ("weighted_s3", "33.3%")):
        expect(page.locator(f"[data-score={name}] .meter").first).to_have_text(share)
        expect(page.locator(f"[data-score={name}] .random")).to_be_visible()
    expect(page.locator(".carried")).to_have_text(["direction, weights"] * 2)


def test_the_table_is_searched_sorted_and_paged(page, report):
    page.goto(report.as_uri())
    first_cell, shown = page.locator("#pairs td").first, page.locator("#range")
    page.get_by_role("button", name="Next").click()
    expect(shown).to_have_text("16–30 of 59")
    page.get_by_role("button", name="Similarity").click()
    expect(first_cell).to_have_text("gene58")
    page.fill("#search", "h1")
    expect(shown).to_have_text("1–11 of 11")
    expect(first_cell).to_have_text(AWKWARD[1])
    page.fill("#search", "")
    page.get_by_role("button", name="Similarity").click()
    expect(first_cell).to_have_text(MARKUP)
    page.check("#only-trusted")
    expect(shown).to_have_text("1–12 of 12")
    page.fill("#search", "nobody")
    expect(shown).to_have_text("No pair matches")


@pytest.mark.filterwarnings("ignore:No pair that was found")
def test_a_pair_is_explained_and_the_cut_moved_as_in_python(page, tmp_path):
    result = disputed_result()
    result = result.with_truth(result.rival.mapping)
    page.goto(result.report(tmp_path / "report.html").as_uri())
    expect(page.locator("#rival")).to_contain_text("differs on 19 nodes")
    expect(page.locator("#why-title")).to_contain_text(result.questions(1).source[0])
    for kind, mark, rows in (
        ("anchors", "anchor", 2),
        ("wrong", "wrong", 19),
        ("disputed", "wrong", 19),
    ):
        page.select_option("#which", kind)
        expect(page.locator("#range")).to_contain_text(f"of {rows}")
        expect(page.locator("#pairs .mark")).to_have_text([mark] * min(rows, 15))
    page.fill("#search", "gene45")
    page.locator("#pairs").get_by_text("Why?").click()
    expect(page.locator("#why-evidence th")).to_have_text(["", *TERMS, "log odds", "confidence"])
    shown = page.locator("#why-evidence .step .number").all_inner_texts()
    shown = np.array([float(text.replace("\N{MINUS SIGN}", "-")) for text in shown]).reshape(5, 3)
    assert shown[:4] == pytest.approx(result.explain("gene45").evidence.to_numpy()[:, :3], abs=0.1)
    assert shown[4] == pytest.approx(shown[:4].sum(axis=0))
    for target in ("H45", "H44", "H43"):
        page.locator("#why-evidence").get_by_text(target).click()
        edges = result.explain("gene45", target).neighbors.query("effect != 'none'")
        sizes = edges.status.value_counts().sort_index().tolist()
        headings = " ".join(page.locator("#why-neighbors .heading > title").all_text_contents())
        assert list(map(int, re.findall(r"(\d+) edges? (?:in|only)", headings))) == sizes
    page.fill("#search", "")
    page.select_option("#which", "passing")
    for thousandths in (0, 50, 125):
        page.fill("#error-rate", str(thousandths))
        kept = len(result.select(thousandths / 1000).mapping)
        expect(page.locator("#cut-says b")).to_have_text(f"{kept - 2} of 57 pairs pass")
        expect(page.locator("#range")).to_contain_text(f"of {kept}")
    expect(page.locator("#reliability circle")).to_have_count(5)
    assert page.locator("img, u, .answer").count() == 0


def test_unconserved_edges_show_with_their_direction_weights_and_times(page, tmp_path):
    page.goto(made(*carrying_pair()).report(tmp_path / "report.html").as_uri())
    page.locator("#pairs tbody tr", has_text="B").get_by_text("Show").click()
    expect(page.locator("#detail")).to_contain_text("only in h")
    labels = page.locator("#why-neighbors .label > title")
    ours = ["3 · x|y · 2× 1970-01-01 – 1970-01-10", "4 · x · 1970-01-02"]
    expect(labels).to_contain_text([*ours, "30 · y · 1970-01-04", "40 · x · 1970-01-05"])
    expect(page.locator("#why-neighbors polygon")).to_have_count(4)
    rows = page.locator("#differences tbody tr")
    expect(rows).to_contain_text(["b → c (the other has it reversed)", "C → A", "C → B"])


def test_the_drawing_is_painted_and_can_be_saved(page, report, tmp_path):
    from matplotlib.image import imread

    def paints():
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        pixels = imread(download(page, page.locator("#save-picture"), tmp_path))[..., :3]
        return set(np.unique((pixels * 255).round().astype(int) @ [65536, 256, 1]).tolist())

    page.goto(report.as_uri())
    assert {0x0072B2, 0xE69F00, 0x009E73} <= paints()
    page.select_option("#color-by", "confidence")
    assert paints() & {0xE69F00, 0x134E8A} == {0x134E8A}


@pytest.mark.parametrize("mapping", [{}, {"a": "a", "c": "b"}, {"a": "a", "b": "b"}])
def test_bare_and_tiny_alignments_get_a_page_too(page, tmp_path, mapping):
    g = Network.from_edges([("a", "b"), ("b", "c")])
    page.goto(made(g, g, mapping, trace=(0.5, 0.5)).report(tmp_path / "tiny.html").as_uri())
    expect(page.locator("#pairs tbody tr")).to_have_count(len(mapping))
    expect(page.locator("canvas")).to_have_count(int("b" in mapping))
    assert not re.search(r"\bnan\b|undefined", page.inner_text("main"), re.IGNORECASE)


def test_the_command_reports_a_saved_run_with_a_command_that_repeats_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g, h, truth = noisy_copy()
    for network, name in ((g, "my g"), (h, "h")):
        io.write_network(network, f"{name}.tsv")
        io.write_colors(network, f"{name}.col")
    io.write_pairs(truth.items(), "truth.tsv")
    inputs = ["my g.tsv", "h.tsv", "--colors-g", "my g.col", "--colors-h", "h.col"]
    settings = ["--method=wave", "--color-weights=1,1/3,0", "--seed=2", "--color-rule=soft"]
    assert hetna("align", *inputs, *settings, "-o", "first.json").status == 0
    outputs = ["-o", "out.html", "-o", "out.graphml"]
    assert hetna("report", *inputs, "first.json", "--truth", "truth.tsv", *outputs).status == 0
    assert len(nx.read_graphml("out.graphml")) == 60
    text = Path("out.html").read_text("utf-8")
    assert "True pairs found" in text
    command = html.unescape(re.search('id="command">hetna (.*?)</pre>', text)[1])
    assert hetna(*shlex.split(command)).status == 0
    first, again = (json.loads(Path(n).read_text()) for n in ("first.json", "alignment.json"))
    assert (again["settings"], again["pairs"]) == (first["settings"], first["pairs"])
    refused = hetna("report", *inputs, "missing.json", *outputs)
    assert (refused.status, Path("out.html").read_text("utf-8")) == (2, text)
