import csv

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetna_jax import HetnaError, Network, io
from io_cases import colored_edges, save

pytestmark = pytest.mark.filterwarnings("ignore::hetna_jax.HetnaWarning")

AWKWARD = [
    "NA",
    "007",
    "1e5",
    "0",
    "1",
    "source",
    "target",
    "gene1",
    "gene2",
    "name",
    "=1+1",
    "-",
    "'@a",
    "a b",
    "#x",
    "pp",
    "|{a}|",
    "sep=;",
    "%a",
    "<a>",
]
NAMES = st.sampled_from(AWKWARD) | st.text("ab1 ,;\t\"'#=é&{}|", min_size=1, max_size=4).map(
    str.strip
).filter(bool)
PAIRS = st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=8)
FORMULAS = ["=1+1", "+x", "-y", "@z", "'=q", "a;=b"]


@st.composite
def networks(draw):
    pairs = draw(
        st.lists(st.lists(NAMES, min_size=2, max_size=2, unique=True), min_size=1, max_size=8)
    )
    colors = (
        st.sampled_from(["binds", "2", "a b", "=c", None]) if draw(st.booleans()) else st.none()
    )
    network = Network.from_edges([(u, v, draw(colors)) for u, v in pairs])
    return network.with_colors(
        {node: draw(st.sampled_from(["x", "7", "y z"])) for node in network.nodes}
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@pytest.mark.parametrize("suffix", [".el", ".tsv.gz", ".csv", ".xlsx", ".gw", ".graphml", ".sif"])
@given(network=networks())
def test_networks_read_back(folder, suffix, network):
    io.write_network(network, folder / f"n{suffix}")
    colors = folder / ("c.csv" if suffix == ".csv" else "c.col")
    io.write_colors(network, colors)
    back = io.read_network(folder / f"n{suffix}", None if suffix == ".graphml" else colors)
    assert colored_edges(back) == colored_edges(network)
    assert back.colors == network.colors


@pytest.mark.parametrize("suffix", [".align", ".csv", ".xlsx"])
@given(pairs=PAIRS)
def test_pairs_read_back(folder, suffix, pairs):
    io.write_pairs(pairs, folder / f"p{suffix}")
    assert io.read_pairs(folder / f"p{suffix}") == pairs


@pytest.mark.parametrize("suffix", io.TABLE_SUFFIXES)
@given(
    rows=st.lists(st.tuples(NAMES, NAMES | st.just(""), st.just("") | st.just("a\nb")), max_size=6),
    width=st.integers(1, 3),
)
def test_tables_read_back(folder, suffix, rows, width):
    frame = pd.DataFrame(rows, columns=["node", "other one", "note"], dtype=str).iloc[:, :width]
    io.write_table(frame, folder / f"t{suffix}")
    pd.testing.assert_frame_equal(io.read_table(folder / f"t{suffix}"), frame)


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
def test_cells_that_once_confused_the_reader(tmp_path, suffix):
    table = {"a": ["```", "a;", "}|"], "b": ['";', ",\t&", ";#"], "c": ["a\nb"] * 3}
    io.write_table(table, tmp_path / f"t{suffix}")
    assert io.read_table(tmp_path / f"t{suffix}").to_dict("list") == table


def test_networkx_reads_what_we_write(tmp_path):
    network = Network.from_edges([("a", "b"), ("b", "c")], {"a": "x"})
    for name, reader in (
        ("n.gw", nx.read_leda),
        ("n.graphml", nx.read_graphml),
        ("n.el", nx.read_edgelist),
    ):
        io.write_network(network, tmp_path / name)
        assert nx.utils.edges_equal(reader(tmp_path / name).edges, [("a", "b"), ("b", "c")])


def test_pairs_as_other_programs_write_and_read_them(tmp_path):
    io.write_pairs({"g1": "h2", 7: "-x"}.items(), tmp_path / "p.align")
    assert (tmp_path / "p.align").read_bytes() == b"g1\th2\n7\t-x\n"
    assert io.read_pairs(save(tmp_path, "p", "a\tx\nb\t\nc\ty\n")) == [("a", "x"), ("c", "y")]
    assert io.read_pairs(save(tmp_path, "p", "yeast,human,p\na,x,1\n")) == [("a", "x")]


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    table = {"name": FORMULAS, "value": [-1.5, 2, None, float("nan"), 10**16 + 1, 0]}
    io.write_table(table, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="") as file:
        _, *rows = csv.reader(file)
    assert not any(name.startswith(tuple("=+-@")) for name, _ in rows)
    assert [value for _, value in rows] == ["-1.5", "2", "", "", "10000000000000001", "0"]
    io.write_table(table, tmp_path / "t.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_rows()
    assert [(name.value, name.data_type) for name, _ in rows] == [(text, "s") for text in FORMULAS]
    assert [value.value for _, value in rows] == [-1.5, 2, None, None, "10000000000000001", 0]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = save(tmp_path, "out.el", "old")
    with pytest.raises(KeyboardInterrupt), io.atomic_write(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    with pytest.raises(HetnaError, match="line break"):
        io.write_network(Network.from_edges([("a\nb", "c")]), path)
    with pytest.raises(HetnaError, match="same"):
        io.write_network(Network.from_edges([(1, "1")]), path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.el", "old")]


def test_a_link_and_permissions_survive(tmp_path):
    (real := save(tmp_path, "real", "old")).chmod(0o640)
    (link := tmp_path / "link").symlink_to(real)
    with io.atomic_write(link) as file:
        file.write("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("", "is a folder"),
        ("no/a.tsv", "does not exist"),
        ("a.doc", ".tsv"),
        ("a" * 300 + ".tsv", "too long"),
    ],
)
def test_bad_outputs_fail_early(tmp_path, name, cause):
    with pytest.raises(HetnaError, match=cause):
        io.check_output(tmp_path / name, [".tsv"])
    io.check_output(tmp_path / "A.TSV", [".tsv"])
    assert not list(tmp_path.iterdir())
