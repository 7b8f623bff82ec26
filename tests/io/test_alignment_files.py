import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from hetna_jax import HetnaError, Network, read_alignment, read_network
from hetna_jax.io import read_pairs
from hetna_jax.results.findings import ColorMatch, Findings
from made_alignments import carrying_pair, disputed_result, full_result, made

RELEASED = Path(__file__).parents[1] / "released" / "alignments"


@pytest.fixture(scope="module")
def result():
    return full_result()


@pytest.mark.parametrize("suffix", [".align", ".tsv", ".csv", ".xlsx", ".json", ".TSV", ".JSON"])
def test_pairs_and_scores_come_back(result, tmp_path, suffix):
    result.save(path := tmp_path / f"saved{suffix}")
    back = read_alignment(path, result.g, result.h)
    assert back.mapping == result.mapping == dict(read_pairs(path))
    assert back.scores == result.scores
    if suffix != ".align":
        assert back.columns() == result.columns()


def test_json_keeps_everything(result, tmp_path):
    result.save(path := tmp_path / "saved.json")
    back = read_alignment(path, result.g, result.h)
    for name in ("settings", "notes", "trace", "seconds", "confidence", "runners_up", "findings"):
        assert getattr(back, name) == getattr(result, name)


@pytest.mark.parametrize(
    ("name", "second", "verdict"),
    [
        ("reliable", "h", "reliable"),
        ("doubtful", "noisy", "partly reliable"),
        ("chance", "unrelated", "no better than chance"),
        ("unchecked", "h", "unchecked"),
        ("wave", "h", ""),
    ],
)
def test_files_of_the_first_release_open_whole(tmp_path, name, second, verdict):
    g, h = (read_network(RELEASED / f"{x}.tsv", RELEASED / f"{x}.col") for x in ("g", second))
    back = read_alignment(RELEASED / f"{name}.json", g, h)
    assert back.findings == Findings(verdict)
    back.save(tmp_path / "again.json")
    old, new = (
        json.loads(p.read_text()) for p in (RELEASED / f"{name}.json", tmp_path / "again.json")
    )
    for key in old.keys() - {"written_by", "networks"}:
        assert new[key] == old[key]


@pytest.mark.parametrize("name", ["typed.csv", "weighted.tsv", "directed.gml"])
def test_released_results_open_whole_on_files_that_now_give_more(name):
    path = RELEASED.with_name("carried") / name
    network, stored = read_network(path), json.loads(path.with_suffix(".json").read_text())
    assert network.carried or len(network.node_colors) == 2
    back = read_alignment(path.with_suffix(".json"), network, network)
    assert back.mapping == {pair["source"]: pair["target"] for pair in stored["pairs"]}
    assert (back.scores, back.settings) == (stored["scores"], stored["settings"])
    assert (list(back.notes), list(back.trace)) == (stored["notes"], stored["trace"])
    assert back.g.summary() == stored["networks"][0]["summary"]


def test_files_of_the_second_release_open_whole(tmp_path):
    folder = RELEASED.with_name("alignments-54d1e00")
    g, h = (read_network(folder / f"{x}.tsv", directed=True, edge_color=3) for x in "gh")
    back = read_alignment(folder / "auto.json", g, h)
    back.save(tmp_path / "again.json")
    old, new = (json.loads(p.read_text()) for p in (folder / "auto.json", tmp_path / "again.json"))
    assert new == old | {"written_by": new["written_by"]}
    assert (back.rival, back.unmatched, back.forbidden) == (None, {}, [])
    assert read_alignment(folder / "auto.tsv", g, h).columns() == back.columns()


def test_json_keeps_the_answers_the_rival_the_truth_and_the_evidence(tmp_path):
    whole = disputed_result()
    truth = [*whole.rival.mapping.items(), ("gene9", "absent")]
    result = whole.select(0.2).with_truth(truth)
    result.save(path := tmp_path / "saved.json")
    g = result.g
    shuffled = Network.from_edges([(g.nodes[u], g.nodes[v]) for u, v in g.edges[::-1]], g.colors)
    back = read_alignment(path, shuffled, result.h)
    for ours, theirs in ((back, result), (back.rival, result.rival)):
        for name in (
            "mapping",
            "scores",
            "anchors",
            "forbidden",
            "unmatched",
            "runners_up",
            "notes",
        ):
            assert getattr(ours, name) == getattr(theirs, name), name
        rows = shuffled.rows_of(g.nodes)
        np.testing.assert_allclose(ours.breakdown.parts[rows], theirs.breakdown.parts, atol=1e-3)
    assert len(result.mapping) < 59 and back.rival.rival is None
    assert back.select(0.1).scores == result.select(0.1).scores


@pytest.mark.parametrize("suffix", [".tsv", ".xlsx"])
def test_tables_mark_anchors_wrong_pairs_and_the_rivals_partner(tmp_path, suffix):
    result = disputed_result()
    result = result.with_truth(result.rival.mapping)
    table = result.to_pandas().set_index("source")
    assert table.anchor.tolist() == [True] * 2 + [False] * 57
    assert table.loc["gene45", ["target", "rival", "truth"]].tolist() == ["H45", "H44", "wrong"]
    assert table.loc["gene9", ["rival", "truth"]].tolist() == ["", "right"]
    assert table.forbidden[table.forbidden != ""].to_dict() == {result.g.nodes[5]: "H30|H31"}
    result.save(path := tmp_path / f"saved{suffix}")
    back = read_alignment(path, result.g, result.h)
    assert back.anchors == result.anchors
    assert back.unmatched == {node: result.unmatched[node] for node in result.mapping}


def test_scores_follow_changed_weights(tmp_path):
    def weighing(weights, **options):
        return Network.from_edges([("a", "b"), ("b", "c")], weights=weights, **options)

    g, path = weighing([1, 3]), tmp_path / "saved.json"
    (tmp_path / "pairs.align").write_text("a a\nb b\nc c\n")
    saved = read_alignment(tmp_path / "pairs.align", g, g).with_truth({"a": "a"})
    saved.save(path)
    assert read_alignment(path, g, g).notes == () and saved.scores["weighted_s3"] == 1
    back = read_alignment(path, g, weighing([3, 1]))
    assert back.scores == saved.scores | {"weighted_s3": pytest.approx(1 / 3)}
    assert "weights" in back.notes[0]
    for unweighted in (weighing(None), weighing(None, nodes="cba")):
        assert "weighted_s3" not in read_alignment(path, g, unweighted).scores


def test_findings_as_tables(result):
    assert result.evidence.set_index("evidence").loc["edges", "share"] == 0.75
    assert result.color_matches.iloc[1].tolist() == ["node", "<i>drug</i>", "term", 2, 0.125]
    bare = replace(result, findings=Findings())
    assert list(bare.evidence) == ["evidence", "log_odds", "share", "detail"]
    assert list(bare.color_matches) == ["kind", "color_g", "color_h", "pairs", "strength"]
    assert bare.evidence.empty and bare.color_matches.query("strength > 0.5").empty
    assert bare.color_matches.dtypes.equals(result.color_matches.dtypes)


def test_the_summary_tells_the_findings_briefly(result):
    assert result.summary().splitlines()[:7] == [
        "Partly reliable: 12 of 59 pairs can be trusted",
        "Aligned 59 of 60 nodes with auto in 1.5 s",
        "  confidence        0.75 on average; trusted means 0.9 or more",
        "  hidden anchors    30 of 40 found again (75%)",
        "  evidence          edges 75%, scores 25%, graphlets 0%",
        "  node colors       gene -> gene, <i>drug</i> -> term",
        "  edge colors       r0 -> p0, r1 -> p1, r2 -> p2, and 1,997 more",
    ]
    shown = result._repr_html_()
    assert shown.index("12 of 59 pairs") < shown.index("<img") < shown.index("&lt;i&gt;drug")
    assert "<i>" not in shown
    stray = ColorMatch("node", "gene", "drug", 1, 0.002)
    like_to_like = Findings(color_matches=(ColorMatch("node", "gene", "gene", 900, 1), stray))
    assert "node colors" not in replace(result, findings=like_to_like).summary()


def test_align_is_two_bare_columns_and_numbers_find_their_nodes(tmp_path):
    g, h = Network.from_edges([("a", "b")]), Network.from_edges([(1, 2)])
    for name in ("saved.align", "saved.tsv", "saved.json"):
        made(g, h, {"a": 2, "b": 1}).save(tmp_path / name)
        assert read_alignment(tmp_path / name, g, h).mapping == {"a": 2, "b": 1}
    assert (tmp_path / "saved.align").read_text() == "a\t2\nb\t1\n"


@pytest.mark.parametrize(
    ("name", "text", "confidence"),
    [
        ("bare.tsv", "a\tx\nb\ty\n", {}),
        ("bare.txt", "a x\nb y\n", {}),
        ("resaved.csv", "Source;Target;Confidence\r\na;x;0,95\r\nb;y;1\r\n", {"a": 0.95, "b": 1}),
        ("renamed.txt", "source\ttarget\tconfidence\na\tx\t0.5\nb\ty\t1\n", {"a": 0.5, "b": 1}),
        ("gap.tsv", "source\ttarget\tconfidence\na\tx\t1\nc\t\t\nb\ty\t\n", {"a": 1, "b": 0}),
    ],
)
def test_files_from_elsewhere(tmp_path, name, text, confidence):
    g, h = Network.from_edges([("a", "b"), ("b", "c")]), Network.from_edges([("x", "y")])
    (path := tmp_path / name).write_text(text)
    back = read_alignment(path, g, h)
    assert back.mapping == {"a": "x", "b": "y"}
    assert back.confidence == confidence


def test_json_is_scored_again_for_other_networks_only(result, tmp_path):
    result.save(path := tmp_path / "saved.json")
    g, h = result.g, result.h
    edges = [(g.nodes[u], g.nodes[v]) for u, v in g.edges]
    reordered = read_alignment(path, Network.from_edges(edges[::-1], g.colors), h)
    assert (reordered.notes, reordered.confidence) == (result.notes, result.confidence)
    thinned = Network.from_edges(edges[::2], g.colors, keep_isolated=True)
    changed = read_alignment(path, thinned, h)
    assert "not those that were aligned" in changed.notes[0]
    assert changed.scores == made(thinned, h, result.mapping).scores != result.scores


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2.*Upgrade"),
        ({"format": "other"}, "not an alignment"),
        ({"scores": None}, "damaged"),
        ({"findings": None}, "damaged"),
        ({"findings": {"verdict": "reliable", "evidence": [{"share": 1}]}}, "damaged"),
        ({"scores": {"s3": "high"}}, "damaged"),
        ({"rival": 3}, "damaged"),
        ({"anchors": [["007"]]}, "damaged"),
        ({"forbidden": 3}, "damaged"),
        ({"unaligned": [{}]}, "damaged"),
        ({"evidence_terms": ["edges"]}, "damaged"),
        ({"pairs": [{"source": "007"}]}, "damaged"),
        ({"pairs": [{"source": "007", "target": "H1", "confidence": 7}]}, "from 0 to 1"),
        ({"pairs": [{"source": "stranger", "target": "H1"}]}, "stranger not found"),
    ],
)
def test_unusable_json_is_refused_by_name(result, tmp_path, change, message):
    result.save(path := tmp_path / "saved.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(HetnaError, match=f"saved.json.*{message}"):
        read_alignment(path, result.g, result.h)


def test_cut_missing_and_misnamed_files(result, tmp_path):
    result.save(path := tmp_path / "saved.json")
    path.write_text(path.read_text()[:500])
    result.save(tmp_path / "saved.graphml")
    for name, message in [
        ("saved.json", "cut short"),
        ("missing.json", "cannot be read"),
        ("saved.graphml", "for viewing"),
    ]:
        with pytest.raises(HetnaError, match=message):
            read_alignment(tmp_path / name, result.g, result.h)
    with pytest.raises(HetnaError, match=r"must end in one of \.align"):
        result.save(tmp_path / "saved.pdf")


def test_saving_text_needs_no_pandas(tmp_path):
    code = (
        "import sys, numpy, hetna_jax as hj; g = hj.Network.from_edges([(1, 2)]);"
        "result = hj.Alignment(g, g, numpy.arange(2), {});"
        "[result.save('x' + end) for end in ('.tsv', '.align', '.json')];"
        "sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_graphml_marks_each_edge(result, tmp_path):
    result.save(path := tmp_path / "aligned.graphml")
    graph = nx.read_graphml(path)
    graph = nx.relabel_nodes(graph, dict(graph.nodes(data="source")))
    assert dict(graph.nodes(data="target")) == result.mapping
    assert dict(graph.nodes(data="confidence")) == result.confidence
    g, h, to = result.g.to_networkx(), result.h.to_networkx(), result.mapping
    places = {(True, True): "both", (True, False): "first", (False, True): "second"}
    for u, v in nx.complete_graph(to).edges:
        place = places.get((g.has_edge(u, v), h.has_edge(to[u], to[v])))
        expected = place and {"found_in": place, "conserved": place == "both"}
        assert graph.get_edge_data(u, v) == expected


def test_graphml_has_edge_colors_and_is_valid_whatever_the_names(tmp_path):
    g = Network.from_edges([("a\x01", "b", {"y2h", "apms"}), ("b", "c", "y2h")])
    h = Network.from_edges([(1, 2, "apms")], nodes=[3])
    made(g, h, {"a\x01": 1, "b": 2, "c": 3}).save(path := tmp_path / "aligned.graphml")
    graph = nx.read_graphml(path)
    assert graph.nodes["n0"]["name"] == "a\ufffd | 1"
    assert graph["n0"]["n1"]["first_colors"] == "apms|y2h"
    assert graph["n0"]["n1"]["second_colors"] == "apms"
    assert "second_colors" not in graph["n1"]["n2"]


def test_graphml_keeps_direction_weights_and_times(tmp_path):
    made(*carrying_pair()).save(path := tmp_path / "aligned.graphml")
    graph = nx.read_graphml(path)
    graph = nx.relabel_nodes(graph, dict(graph.nodes(data="source")))
    found_in = {("a", "b"): "both", ("b", "c"): "first", ("c", "b"): "second", ("c", "a"): "second"}
    assert nx.get_edge_attributes(graph, "found_in") == found_in
    both = graph["a"]["b"]
    assert (both["first_weight"], both["second_weight"], both["first_events"]) == (3, 30, 2)
    assert (both["first_start"], both["first_end"]) == ("1970-01-01", "1970-01-10")
    assert "second_weight" not in graph["b"]["c"]
