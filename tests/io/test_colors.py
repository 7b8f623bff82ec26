import pytest

from hetna_jax import read_network
from io_cases import noted, read, refusal, save

NET = "A B\nB C\nC D\n"
EXPECTED = {"A": "cell wall", "B": "NA", "C": "NA", "D": "uncolored"}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("A\tcell wall\r\nB\tNA\nZ\tx\nC\tNA", {}),
        ("A cell wall\nB NA\nC NA\nZ x\nC NA\n", {}),
        ("Z\tx\nA\tcell wall\nB\tNA\nC\tNA\nD\t\n", {}),
        ("Zork;Frob\ncell wall;A\nNA;B\nNA;C\nx;Z\n", {}),
        ("id,symbol,size,Node Type\n1,A,5,cell wall\n2,B,6,NA\n3,C,7,NA\n4,Z,1,x\n", {}),
        ("Genes,,Facts\ngene,size,type\nA,5,cell wall\nB,6,NA\nC,7,NA\nZ,1,x\n", {}),
        ("g,place,type\nA,cell wall,p\nB,NA,p\nC,NA,p\nZ,x,p\n", {"node_color": "Place"}),
    ],
)
def test_color_files_and_node_tables(tmp_path, text, options):
    network = read(tmp_path, NET, colors=save(tmp_path, "c.txt", text), **options)
    assert network.colors == EXPECTED
    assert noted(network, "matched no node") and noted(network, "1 node with no color (D)")


@pytest.mark.parametrize("header", ["", "name\tcolor\n"])
def test_isolated_nodes_only_on_request(tmp_path, header):
    colors = save(tmp_path, "c.col", header + "Z\tlone\n" + "".join(f"{n}\tx\n" for n in "ABCD"))
    assert read(tmp_path, NET, colors=colors).n_nodes == 4
    assert read(tmp_path, NET, colors=colors, keep_isolated=True).nodes == tuple("ABCDZ")


def test_numeric_colors_are_not_taken_for_names(tmp_path):
    colors = save(tmp_path, "c.col", "1 2\n2 2\n3 1\n4 3\n")
    assert read(tmp_path, "1 2\n2 3\n", colors=colors).colors == {"1": "2", "2": "2", "3": "1"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a x\nb y\n", r"(a, b) is a node of net (A, B, C, ...). They differ in letter case"),
        ("A x\nB y\nA y\n", "line 3"),
        ("A\nB\n", "c="),
        ("g,p,q\nA,x,y\nB,x,y\n", "--node-color"),
        ("A\tx\nB\tx\nC\tx\nD", "cut short"),
    ],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(tmp_path, NET, colors=save(tmp_path, "c.col", text))


def test_chance_matches_are_not_enough(tmp_path):
    net = "".join(f"{i} {i + 1}\n" for i in range(100))
    colors = save(tmp_path, "c.col", "7 x\n" + "".join(f"G{i} x\n" for i in range(99)))
    assert "only 1 of its 100 names" in refusal(tmp_path, net, colors=colors)


def test_a_name_colored_twice(tmp_path):
    colors = save(tmp_path, "c.col", "A y\nB y\nA x\n")
    assert read(tmp_path, NET, colors=colors, overlap="first").colors["A"] == "y"
    assert read(tmp_path, NET, colors=colors, overlap="combine").colors["A"] == "x+y"


@pytest.mark.parametrize(
    "aging", ["A\nB\nZ\n", "Gene\nA\nB\n", "A, B, Z\n", "id,symbol,why\n1,A,x\n2,B,x\n3,Z,x\n"]
)
def test_both_schemes_of_gene_lists(tmp_path, aging):
    lists = [
        f"aging={save(tmp_path, 'my list.txt', aging)}",
        f"cancer={save(tmp_path, 'c', 'B C')}",
    ]
    combined = {"A": "aging", "B": "aging+cancer", "C": "cancer", "D": "other"}
    assert read(tmp_path, NET, colors=lists).colors == combined
    assert read(tmp_path, NET, colors=" ".join(lists[::-1])).colors == combined
    assert read(tmp_path, NET, colors=lists, overlap="first").colors == combined | {"B": "aging"}


def test_row_numbers_and_counts_are_not_a_lists_names(tmp_path):
    net = "".join(f"{i} {i + 1}\n" for i in range(1, 30))
    for text in ("no,gene\n1,20\n2,21\n3,22\n4,99\n", "20\t5\n21\t6\n22\t7\n"):
        network = read(tmp_path, net, colors=f"x={save(tmp_path, 'l', text)}")
        assert {node for node, color in network.colors.items() if color == "x"} == {
            "20",
            "21",
            "22",
        }


def test_prefixes_and_dicts(tmp_path):
    net = "Gene::1\tSide Effect::a::b\nGene::1\tplain\n"
    assert list(read(tmp_path, net, color_prefix="::").colors.values()) == [
        "Gene",
        "Side Effect",
        "uncolored",
    ]
    assert "--color-prefix" in refusal(tmp_path, net, color_prefix="|")
    assert read(tmp_path, NET, colors={"A": "x"}).colors["A"] == "x"


def test_published_gene_lists_give_the_published_colors(real_data):
    human = real_data / "human"
    lists = [f"{name}={human / name}.tsv" for name in ("aging", "cancer")]
    renamed = {"aging+cancer": "aging_and_cancer", "other": "neither"}
    for name in ("biogrid", "human-9141"):
        ours = read_network(human / f"{name}.el", lists)
        theirs = ours.with_colors(dict(line.split() for line in (human / f"{name}.col").open()))
        assert {n: renamed.get(c, c) for n, c in ours.colors.items()} == theirs.colors
