"""Row names, number formats, missing values and unknown names are alike in every side table."""

import numpy as np
import pandas as pd
import pytest

from hetna_jax import HetnaError, Network, io, read_alignment
from hetna_jax.io.tables.attributes import add_attributes
from io_cases import noted, read, refusal, save

RING = "4 2\n2 6\n6 1\n1 3\n3 5\n5 4\n"
G = Network.from_edges([line.split() for line in RING.splitlines()], name="ring")
NAMES = [5, 2, 6, 3, 1, 4]
A, B = (Network.from_edges([(x + u, x + v) for u, v in ("ab", "bc", "cd")], name=x) for x in "gh")


def as_r_writes(frame, separator):
    top = [f'"{title}"' for title in frame]
    rows = [[f'"{n}"', *map(str, row)] for n, row in enumerate(frame.itertuples(False), 1)]
    return "".join(f"{separator.join(r)}\n" for r in [['""'] * (separator == ",") + top, *rows])


def with_float_names(frame):
    return frame.astype({frame.columns[0]: float}).to_csv(index=False)


WRITERS = {
    "plain": lambda frame: frame.to_csv(index=False),
    "pandas": lambda frame: frame.to_csv(),
    "pandas, sorted": lambda frame: frame.sort_values(frame.columns[0], ascending=False).to_csv(),
    "pandas, twice": lambda frame: frame.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "write.csv": lambda frame: as_r_writes(frame, ","),
    "write.table": lambda frame: as_r_writes(frame, " "),
    "write.table, tabs": lambda frame: as_r_writes(frame, "\t"),
    "German": lambda frame: frame.to_csv(sep=";", decimal=","),
    "names as floats": with_float_names,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_every_kind_of_table_as_programs_write_it(tmp_path, writer):
    def saved(**columns):
        return save(tmp_path, "t.txt", WRITERS[writer](pd.DataFrame(columns)))

    sizes = {str(name): name + 0.5 for name in NAMES}
    path = saved(neuron=NAMES, size=list(sizes.values()))
    assert read(tmp_path, RING, features=path).features.to_dict() == {"size": sizes}
    assert add_attributes(G, path, False, None).attributes.to_dict() == {"size": sizes}
    colors = read(tmp_path, RING, colors=saved(neuron=NAMES, side=[*"LLLRRR"])).colors
    assert colors == dict(zip(sizes, "LLLRRR", strict=True))

    partners = np.roll(NAMES, 1)
    wanted = {*zip(G.rows_of(NAMES), G.rows_of(partners), strict=True)}
    rows, _ = io.pair_rows("anchors", G, G, saved(larva=NAMES, adult=partners))
    assert {*map(tuple, rows)} == wanted
    scores, _ = io.read_similarity(saved(larva=NAMES, adult=partners, fit=0.5), G, G)
    assert dict(scores.todok()) == dict.fromkeys(wanted, 0.5)
    members, _ = io.read_groups("anchors", [G, G], saved(node=NAMES, network=1, group="x"))
    assert sorted(members.tolist()) == [[1, row, 0] for row in range(6)]


def test_row_numbers_that_read_csv_left_in_a_frame(tmp_path):
    frame = pd.DataFrame({"neuron": NAMES, "twin": np.roll(NAMES, 1)})
    back = pd.read_csv(save(tmp_path, "t.csv", as_r_writes(frame, ",")))
    assert G.with_features(back).features.loc["2"].to_dict() == {"twin": 5}
    assert io.pair_rows("anchors", G, G, back)[0][0].tolist() == G.rows_of([5, 4]).tolist()


def test_a_first_column_that_may_count_rows_is_refused_until_a_header_tells(tmp_path):
    rows = "".join(f"{n} {name} {7 - name}\n" for n, name in enumerate(NAMES, 1))
    with pytest.raises(HetnaError, match="source and target"):
        io.pair_rows("anchors", G, G, save(tmp_path, "p", rows))
    found, _ = io.pair_rows("anchors", G, G, save(tmp_path, "p", "n source target\n" + rows))
    assert found[0].tolist() == G.rows_of([5, 2]).tolist()
    assert "names node in a header" in refusal(tmp_path, RING, features=save(tmp_path, "f", rows))
    for top, wanted in (("no node x\n", [2]), ("node y x\n", [1, 6])):
        network = read(tmp_path, RING, features=save(tmp_path, "f", top + rows))
        assert network.features.loc["5"].tolist() == wanted


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{n}.5, 2\n" for n in range(1, 7)),
        "".join(f"{n}.5\n" for n in range(1, 7)),
        "size,kind\n" + "".join(f"{n}.5,2\n" for n in range(1, 7)),
        ",size\n" + "".join(f"{n - 1},{n}.5\n" for n in range(1, 7)),
    ],
)
def test_rows_without_names_are_the_nodes_counted_from_one(tmp_path, text):
    features = read(tmp_path, RING, features=save(tmp_path, "f", text)).features
    assert features.iloc[:, 0].to_dict() == {str(n): n + 0.5 for n in range(1, 7)}


def test_scaled_features_are_no_names_though_some_are_whole(tmp_path):
    text = "".join(f"{n / 5} 0.5\n" for n in range(6))
    assert read(tmp_path, RING, features=save(tmp_path, "f", text)).features.loc["6"].iloc[0] == 1


def test_an_id_beside_the_same_numbers_in_another_order(tmp_path):
    frame = pd.DataFrame({"id": range(1, 7), "neuron": NAMES, "size": 0.5})
    path = save(tmp_path, "f", frame.to_csv(index=False))
    assert "'neuron' name the nodes" in refusal(tmp_path, RING, features=path)
    frame.rename(columns={"neuron": "rank"}).to_csv(path, index=False)
    assert read(tmp_path, RING, features=path).features.loc["1", "rank"] == 5


def test_an_index_may_be_the_first_network_s_nodes(tmp_path):
    path = save(tmp_path, "p", ",partner,fit\n4,2,0.5\n1,6,0.25\n")
    rows = io.pair_rows("anchors", G, G, path)[0]
    assert rows.tolist() == [G.rows_of(pair).tolist() for pair in ((4, 2), (1, 6))]
    assert io.read_similarity(path, G, G)[0][*rows.T].tolist() == [0.5, 0.25]


@pytest.mark.parametrize("labels", ["KKPPOO", "112233"])
def test_one_label_a_line(tmp_path, labels):
    path = save(tmp_path, "labels.txt", "\n".join(labels) + "\n")
    wanted = dict(zip("123456", labels, strict=True))
    assert read(tmp_path, RING, colors=path).colors == wanted
    assert read(tmp_path, "6 1\n1 3\n", colors=path, keep_isolated=True).colors == wanted
    assert "gene list" in refusal(tmp_path, RING + "6 7\n", colors=path)


def test_points_beside_decimal_commas_group_thousands(tmp_path):
    path = save(tmp_path, "f", "node;mass\n1;950\n2;1.200\n3;12,5\n4;2.000,5\n")
    wanted = [950, 1200, 12.5, 2000.5]
    assert read(tmp_path, RING, features=path).features["mass"][[*"1234"]].tolist() == wanted
    assert add_attributes(G, path, False, None).attributes["mass"][[*"1234"]].tolist() == wanted


def named(images):
    return {A.nodes[u]: B.nodes[v] for u, v in enumerate(images) if v >= 0}


def test_absent_nodes_are_skipped_in_a_file_unless_most_are(tmp_path):
    path = save(tmp_path, "p", "ga\tha\ngb\thb\ngy\thy\ngc\tNA\ngd\tNA\n")
    images, notes = io.known_images("anchors", A, B, path)
    assert named(images) == {"ga": "ha", "gb": "hb"}
    assert "3 of 5 pairs skipped" in notes[0]
    for pairs, strict in ((path, False), ({"ga": "ha", "gb": "hb", "gy": "hc"}, None)):
        with pytest.raises(HetnaError, match="not found in the"):
            io.pair_rows("forbidden", A, B, pairs, skip_unknown=strict)
    with pytest.raises(HetnaError, match="order of the networks"):
        io.known_images("anchors", B, A, path)


def test_a_table_of_orthologs(tmp_path):
    text = "Orthogroup\tAlpha\tBeta\nOG1\tsp|ga|A_X\tha\nOG2\tgb\thb\nOG3\tgc, gd\thc\nOG4\t\thd\n"
    images, notes = io.known_images("anchors", A, B, path := save(tmp_path, "o.tsv", text))
    assert named(images) == {"ga": "ha", "gb": "hb"}
    assert "1 row skipped, as not one to one" in notes[-1]
    assert io.pair_rows("truth", A, B, path)[0].tolist() == [[0, 0], [1, 1], [2, 2], [3, 2]]


@pytest.mark.parametrize("top", ["Kennung\tWort\tAuch\n", ""])
def test_attributes_keep_every_row_with_or_without_a_header(tmp_path, top):
    rows = "g9\tlone\t\ng1\tfat pad\tfat, white|pad\ng2\trest of ureter\tNA\n"
    network = Network.from_edges([("g1", "g2"), ("g2", "g3")])
    network = add_attributes(network, save(tmp_path, "a", top + rows), True, None)
    assert network.nodes == ("g1", "g2", "g3", "g9")
    words, others = network.node_attributes
    assert words.values == (("fat pad",), ("rest of ureter",), (), ("lone",))
    assert others.values == (("fat, white", "pad"), (), (), ())
    assert noted(network, "1 node with no attributes")


def test_attributes_that_are_codes_or_nearly_numbers(tmp_path):
    text = "id\tICD\tmass\tage\nga\t001.10\t#DIV/0!\t3\ngb\t250.00\t2.5\tabout 4\ngc\t\t1\t5\n"
    network = add_attributes(A, save(tmp_path, "a", text), False, None)
    codes, mass, _ = network.node_attributes
    assert (codes.values[:2], mass.values[:2]) == ((("001.10",), ("250.00",)), ((), (2.5,)))
    assert noted(network, "'age' has numbers, but also 'about 4'")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id\tlabel\nx1\tone\nx2\ttwo\n", "a.tsv: none of its 2 names"),
        ("id\tlabel\nga\tone\ngb\ttwo\nga\tthree\n", "line 4: there is more than one row for ga"),
        ("id\nga\ngb\n", "only names"),
    ],
)
def test_unusable_attributes(tmp_path, text, cause):
    with pytest.raises(HetnaError, match=cause):
        add_attributes(A, save(tmp_path, "a.tsv", text), False, None)


@pytest.mark.parametrize("which", ["01", "12", "gh"])
def test_groups_give_a_network_by_its_place_or_its_name(tmp_path, which):
    text = "{0}\tgb\tx\n{1}\thc\tx\n{1}\thz\ty\n{1}\tha\ty\n".format(*which)
    members, notes = io.read_groups("anchors", [A, B], save(tmp_path, "g", text))
    assert members.tolist() == [[0, 1, 0], [1, 2, 0], [1, 0, 1]]
    assert "1 of 4 rows skipped" in notes[-1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [((5, "ga", "x"), "no network 5"), ((0, "gz", "x"), "no node gz"), ((0, "ga", "y"), "x and y")],
)
def test_unusable_groups(row, cause):
    frame = pd.DataFrame([(0, "ga", "x"), row], columns=["network", "node", "group"])
    with pytest.raises(HetnaError, match=cause):
        io.read_groups("anchors", [A, B], frame)


@pytest.mark.parametrize("kind", ["features", "attributes"])
def test_group_titles_above_the_header(tmp_path, kind):
    text = "Details,,Values\nnode,mass,charge\nga,1.5,2\ngb,2.5,3\ngc,3.5,1\n"
    network = read(tmp_path, "ga gb\ngb gc\n", **{kind: save(tmp_path, "nodes.csv", text)})
    assert getattr(network, kind).loc["gb"].to_dict() == {"mass": 2.5, "charge": 3}


def test_blast_with_whole_numbers_saved_as_floats(tmp_path):
    rows = [f"g{x}\th{x}\t80.5\t" + "20.0\t" * 7 + f"1e-9\t{ord(x)}.0\n" for x in "abc"]
    scores, _ = io.read_similarity(save(tmp_path, "blast.tsv", "".join(rows)), A, B)
    assert scores.diagonal().tolist() == [97, 98, 99, 0]


def test_an_alignment_whose_blanks_r_has_saved_as_na(tmp_path):
    path = save(tmp_path, "pairs.csv", "source,target,confidence\nga,ha,0.5\ngb,hb,NA\n")
    assert read_alignment(path, A, B).confidence == {"ga": 0.5, "gb": 0}
