"""The times of edges: as files, tables and graphs hold them, and as they are written."""

import random
from datetime import UTC, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from hetna_jax import HetnaError, HetnaWarning, Network, read_network, write_network
from hetna_jax.io.rows import source
from hetna_jax.network import assemble
from hetna_jax.network.events import Spans
from io_cases import edges, noted, read, refusal, workbook

RNG = random.Random(0)
MOMENTS = [
    datetime(2003, 1, 1, tzinfo=UTC) + timedelta(minutes=RNG.randrange(10**7)) for _ in range(40)
]
CONTACTS = [(*RNG.sample(range(1, 25), 2), 1_200_000_000 + 20 * place) for place in range(90)]
PAIRS = {tuple(sorted(map(str, row[:2]))) for row in CONTACTS}
INF = float("inf")


def path_with(cells, header="source\ttarget\ttime"):
    return header + "\n" + "".join(f"n{i}\tn{i + 1}\t{cell}\n" for i, cell in enumerate(cells))


def spans(network):
    return list(zip(network.events.starts.tolist(), network.events.ends.tolist(), strict=True))


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("pattern", "hours_ahead"),
    [
        ("%Y-%m-%dT%H:%M:%SZ", 0),
        ("%Y-%m-%d %H:%M", 0),
        ("%Y/%m/%d %H:%M:%S.000", 0),
        ("%Y-%m-%dT%H:%M:%S%z", 5.5),
        ("%Y-%m-%d %H:%M CET", 1),
        ("%Y%m%dT%H%M%S", 0),
        ("%Y%m%d%H%M%S", 0),
        ("%d/%m/%Y %H:%M", 0),
        ("%m/%d/%y %I:%M %p", 0),
        ("%d.%m.%Y, %H:%M", 0),
        ("%d-%b-%y %H:%M", 0),
        ("%B %d, %Y at %I:%M%p", 0),
        ("%a, %d %b %Y %H:%M:%S %z", -8),
        ("%a %b %d %H:%M:%S %z %Y", 2),
        ("%d/%b/%Y %H:%M UTC-3", -3),
    ],
)
def test_dates_as_people_write_them(tmp_path, pattern, hours_ahead):
    zone = timezone(timedelta(hours=hours_ahead))
    network = read(tmp_path, path_with(m.astimezone(zone).strftime(pattern) for m in MOMENTS))
    assert network.events.calendar
    assert spans(network) == [(m.timestamp(),) * 2 for m in MOMENTS]


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
def test_unix_times_in_any_unit(tmp_path, unit):
    network = read(tmp_path, path_with(int(m.timestamp()) * unit for m in MOMENTS))
    assert network.times.start.dt.tz_localize(UTC).dt.round("s").tolist() == MOMENTS


def test_sheets_and_columns_of_dates_and_hours(tmp_path):
    naive = [m.replace(tzinfo=None) for m in MOMENTS]
    rows = [(f"n{i}", f"n{i + 1}", moment) for i, moment in enumerate(naive)]
    days = [(m - datetime(1899, 12, 30)) / timedelta(days=1) for m in naive]
    for content in (
        workbook(s=[("from", "to", "Timestamp"), *rows]),
        path_with(days, "from\tto\tDate"),
        path_with((f"{m:%d.%m.%Y\t%H:%M}" for m in naive), "from\tto\tdate\ttime"),
    ):
        assert read(tmp_path, content).events.starts.tolist() == [m.timestamp() for m in MOMENTS]


def test_years_gaps_and_open_ends(tmp_path):
    cells = ["2004\t2005-03", "2004-##-##\t####-##-##", "\t19##-##-##", "Jul 2008\tpresent", "\t"]
    network = read(tmp_path, path_with(cells, "source\ttarget\tstart\tend"))
    assert spans(network) == [
        (utc(2004, 1, 1), utc(2005, 3, 31)),
        (utc(2004, 1, 1), INF),
        (-INF, utc(1999, 12, 31)),
        (utc(2008, 7, 1), INF),
    ]
    assert network.n_edges == 5 and noted(network, "1 row with no time")
    assert network.times.end.isna().tolist() == [False, True, False, True]
    numbers = read(tmp_path, path_with(["1999", "NA", "2,5", "-3"]))
    assert (numbers.events.starts.tolist(), numbers.events.calendar) == ([1999, 2.5, -3], False)


def test_day_and_month_are_never_guessed(tmp_path):
    text = path_with(["01/02/2024", "03/04/2024"])
    assert "--day-first" in refusal(tmp_path, text, time="time")
    assert read(tmp_path, text, day_first=True).events.starts[0] == utc(2024, 2, 1)
    assert read(tmp_path, text, day_first=False).events.starts[0] == utc(2024, 1, 2)
    mixed = path_with(["13/02/2024", "14/02/2024", "02/15/2024"])
    assert "line 4" in refusal(tmp_path, mixed, time=3)


@pytest.mark.parametrize(
    ("good", "bad", "time"),
    [
        ("2020-01-05", "2020-02-30", "start"),
        ("2020-01-05 10:00", "2020-01-05 25:00", "start"),
        ("17", "soon", "start"),
        ("1\t2", "5\t4", "start,end"),
    ],
)
def test_a_bad_time_is_named_with_its_line(tmp_path, monkeypatch, good, bad, time):
    monkeypatch.setattr(source, "_BLOCK", 200)
    titles = "time" if time == "start" else "start\tend"
    text = path_with([good] * 700 + [bad] + [good] * 50, f"source\ttarget\t{titles}")
    assert "net.txt, line 702" in refusal(tmp_path, text, time=titles.split("\t"))
    with pytest.warns(HetnaWarning, match="net.txt, line 702"):
        network = read(tmp_path, text)
    assert (network.n_edges, network.times) == (751, None)


def test_times_change_no_edge_and_no_weight(tmp_path):
    text = "source,target,weight,date\na,b,2,2020-01-01\nb,a,5,2020-01-02\na,a,1,2020-01-03\n"
    timed, plain = read(tmp_path, text), read(tmp_path, text, time="none")
    assert (timed.fingerprint, timed.weights) == (plain.fingerprint, {("a", "b"): 7})
    assert (len(timed.times), plain.times) == (2, None)
    assert len(read(tmp_path, text, min_score=3).times) == 1
    assert read(tmp_path, path_with([3, 4]), weight="time").carried == ("weights",)
    assert read(tmp_path, path_with(["morning", "night"])).carried == ()


@pytest.mark.parametrize(
    "text", ["start,end\n1,2\n2,3\n", "start,end,lanes,toll\n1,2,1,2\n2,3,2,1\n"]
)
def test_start_and_end_may_be_the_nodes(tmp_path, text):
    network = read(tmp_path, text)
    assert (edges(network), network.times) == ({("1", "2"), ("2", "3")}, None)


@pytest.mark.parametrize(
    ("pattern", "advice", "options"),
    [
        ("{u} {v} {t}", None, {}),
        ("{t}\t{u}\t{v}\tNUR\tPAT", None, {}),
        ("{u}\tMake statement {kind}\t{v}\t2008-07-{day}", None, {}),
        ("{s} {u} {v} 1A 2B", "2,3 with time (--time) 1", {"columns": "2,3", "time": 1}),
        ("{s}.5 {e}.5 {u} {v}", "3,4 with time (--time) 1,2", {"columns": "3,4", "time": "1,2"}),
        ("{kind} 7 {u} {v}", "3,4 with time (--time) 1,2", {"columns": "3,4", "time": "1,2"}),
    ],
)
def test_layouts_without_a_header(tmp_path, pattern, advice, options):
    text = "".join(
        pattern.format(u=u, v=v, t=t, s=t % 10**5, e=t % 10**5 + 9, kind=t % 3, day=10 + t % 17)
        + "\n"
        for u, v, t in CONTACTS
    )
    assert advice is None or advice in refusal(tmp_path, text)
    network = read(tmp_path, text, **options)
    assert (edges(network), len(network.times)) == (PAIRS, len(CONTACTS))


def test_facts_with_dates_on_some_rows(tmp_path):
    rows = [f"<e{u}>\t<r{t % 3}>\t<e{v}>" for u, v, t in CONTACTS]
    dated = read(tmp_path, "".join(f"{row}\t2008-07-25\n" for row in rows))
    rows[::9] = [row + '\t<occursSince>\t"2004-##-##"' for row in rows[::9]]
    network = read(tmp_path, "\n".join(rows) + "\n")
    assert (network.fingerprint, len(dated.edge_colors)) == (dated.fingerprint, 3)
    assert spans(network) == [(utc(2004, 1, 1), utc(2004, 12, 31))] * 10


def test_gexf_spells_and_multigraphs(tmp_path):
    graph = nx.MultiGraph(mode="dynamic")
    graph.add_edge("a", "b", spells=[(1, 2), (5, 8)])
    graph.add_edge("b", "c", start=3, end=4)
    graph.add_edge("b", "c", start=6)
    graph.add_edge("c", "d")
    nx.write_gexf(graph, tmp_path / "n.gexf")
    for network in (read_network(tmp_path / "n.gexf"), Network.from_networkx(graph)):
        assert spans(network) == [(1, 2), (5, 8), (3, 4), (6, INF)]
        assert (network.n_edges, network.weighted) == (3, False)
    listed = nx.MultiDiGraph([(1, 2, {"when": [7, 9]}), (2, 1, {"when": 8})])
    assert Network.from_networkx(listed, time="when").times.start.tolist() == [7, 9, 8]
    assert "'when' not used" in Network.from_networkx(listed).notes[0]


def test_data_frames():
    local = pd.Series(MOMENTS[:2]).dt.tz_convert("Asia/Tokyo")
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "date": local, "n": [9, 1]})
    assert Network.from_pandas(frame).events.starts.tolist() == [m.timestamp() for m in MOMENTS[:2]]
    assert Network.from_pandas(frame, time=None).times is None
    with pytest.raises(HetnaError, match="Row 0: the end"):
        Network.from_pandas(frame.assign(m=[2, 3]), time=("n", "m"))


@pytest.mark.parametrize("suffix", [".el", ".csv", ".xlsx", ".graphml"])
@pytest.mark.parametrize(("directed", "calendar", "lasting"), [(1, 1, 1), (0, 1, 0), (0, 0, 1)])
def test_written_times_come_back(tmp_path, suffix, directed, calendar, lasting):
    rng = np.random.default_rng(0)
    starts = rng.integers(-4000, 4000, 60) / 4
    ends = starts + rng.choice([0, 7, np.inf] if lasting else [0], 60)
    starts[::4] = ends[::4] = np.nan
    network = assemble(
        "abcdefg",
        rng.integers(7, size=(60, 2)),
        rng.integers(2, size=60),
        [frozenset("x"), frozenset("y")],
        directed=bool(directed),
        weights=rng.random(60).round(3) if suffix != ".xlsx" else rng.integers(1, 9, 60),
        spans=Spans(starts, ends, bool(calendar)),
    )
    write_network(network, tmp_path / f"n{suffix}")
    back = read_network(tmp_path / f"n{suffix}")

    def rows(x):
        ends = tuple if directed else sorted
        return sorted((*ends(row[:2]), *map(str, row[2:])) for row in x.times.to_numpy().tolist())

    assert rows(back) == rows(network)
    assert all(back.weights[pair] == weight for pair, weight in network.weights.items())
    with pytest.warns(HetnaWarning, match="times"):
        write_network(network, tmp_path / "n.sif")
