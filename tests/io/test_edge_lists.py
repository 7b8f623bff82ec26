import bz2
import gzip
import lzma
import random
from datetime import datetime

import networkx as nx
import pandas as pd
import pytest

from hetna_jax import HetnaWarning, read_network
from hetna_jax.io import read_pairs
from hetna_jax.io.rows import source
from io_cases import (
    COMMAS,
    PLAIN,
    SPACES,
    TRIANGLE_AND_TAIL,
    colored_edges,
    edges,
    noted,
    read,
    refusal,
    save,
    workbook,
    zipped,
)

SAME_NETWORK = {
    "tabs": PLAIN,
    "spaces": SPACES,
    "commas": COMMAS,
    "semicolons": PLAIN.replace("\t", ";"),
    "bars": PLAIN.replace("\t", " | "),
    "padded": " A , B \nB,\tC\nA,C \nC, D\n",
    "tabs and spaces": "A\tB\nB C\nA\t\tC\nC\tD\n",
    "lined up": "A\t\tB\nB\t\tC\nA\t\tC\nC\t\tD\n",
    "line ends": "A\tB\r\nB\tC\rA\tC\nC\tD",
    "blank rows": "\n\nA,B\n,\nB,C\n  \nA,C\nC,D\n\n",
    "trailing separators": COMMAS.replace("\n", ",,\n"),
    "quotes": '"A","B"\n"B",C\nA, "C"\n"C","D"\n',
    "single quotes": "'A','B'\n'B','C'\n'A','C'\n'C','D'\n",
    "comments": "# made by hand\n% also\nA B\nB C # best\n# more\nA C\nC D\n",
    "header": "Source\tTARGET\n" + PLAIN,
    "numbered header": "Gene 1,Gene 2\n" + COMMAS,
    "wordy header": "Drug name,Disease\n" + COMMAS,
    "commented header": "# FromNodeId\tToNodeId\n" + PLAIN,
    "title": "Table S1. Interactions, by screen\n\nbait,prey\n" + COMMAS,
    "title in cells": "Table S1,\nbait,prey\n" + COMMAS,
    "title of two words": "Yeast screen\nsource target\n" + SPACES,
    "title alone": "All our interactions so far\n" + SPACES,
    "excel hint": "sep=;\n" + PLAIN.replace("\t", ";"),
    "joined files": "\ufefffrom,to\nA,B\nB,C\n\ufefffrom,to\nA,C\nC,D\n",
    "weights": "A B 0.5\nB C 1\nA C 2e-3\nC D -1\n",
    "decimal commas": "A B 0,5\nB C 1,5\nA C 2,25\nC D 0,1\n",
    "some weights": "A B\nB C 0.5\nA C\nC D\n",
    "unknown header over weights": "x1 x2 lfc\nA B 0.5\nB C 1\nA C 2\nC D 1\n",
    "pandas index": ",u,v,weight\n0,A,B,1\n1,B,C,1\n2,A,C,1\n3,C,D,1\n",
    "r row names": '"from" "to"\n"1" "A" "B"\n"2" "B" "C"\n"3" "A" "C"\n"4" "C" "D"\n',
    "id column": "id,tf,gene\n1,A,B\n2,B,C\n3,A,C\n4,C,D\n",
    "ends apart": "score,target,note,source\n1,A,x,B\n1,B,y,C\n1,A,z,C\n1,C,x,D\n",
    "line break in a note": 'source,target,note\nA,B,"one\ntwo"\nB,C,x\nA,C,x\nC,D,x\n',
    "stray quotes in notes": 'source\ttarget\tnote\nA\tB\t"so\nB\tC\tx\nA\tC\t5"\nC\tD\tx\n',
    "cytoscape": "SUID,name\n7,A (pp) B\n8,B (pp) C\n9,A (binds to) C\n10,C (pp) D\n",
    "networkx dicts": "A B {}\nB C {'weight': 1, 'k': 2}\nA C {}\nC D {}\n",
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "gz": gzip.compress(PLAIN.encode("utf-16")),
    "bz2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(README="hello", net=PLAIN),
    "workbook": workbook(
        edges=[
            ["Table 1"],
            [],
            [None, "From", "To"],
            *([None, *e] for e in ("AB", "BC", "AC", "CD")),
        ]
    ),
}


@pytest.mark.parametrize("form", SAME_NETWORK)
def test_files_as_they_are_saved_give_one_network(tmp_path, form):
    network = read(tmp_path, SAME_NETWORK[form], "NET.TXT")
    assert edges(network) == TRIANGLE_AND_TAIL
    assert network.n_nodes == 4
    assert network.edge_colors == ("uncolored",)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("NA 007\n1e5 7\n", ("007", "NA")),
        (
            "Biological Process::GO:0044712\tGene::34\n",
            ("Biological Process::GO:0044712", "Gene::34"),
        ),
        ("node1 node2\nnode3 node4\n", ("node1", "node2")),
        ("geneA geneB\ngeneB geneC\n", ("geneA", "geneB")),
        ("geneA geneB\ngeneC geneD\n", ("geneA", "geneB")),
        ("Gene_a\tDrug_b\nGene_c\tDrug_d\n", ("Drug_b", "Gene_a")),
        ("protein kinase C\tprotein S\nactin\tmyosin\n", ("protein S", "protein kinase C")),
        ("a b\nc d\n", ("a", "b")),
        ("X 12\n13 14\n14 15\n", ("12", "X")),
        ("A B NA\nB C 0.5\nC D 0.1\n", ("A", "B")),
        ("A B 0.5\nC D\nD E\nE F\n", ("A", "B")),
        ("sp|P1|A sp|P2|B\nsp|P2|B sp|P3|C\n", ("sp|P1|A", "sp|P2|B")),
        ("(0,1) (0,2)\n(0,2) (1,2)\n", ("(0,1)", "(0,2)")),
        ("1,2-diol x\nx y\ny z\n", ("1,2-diol", "x")),
        ("cell cycle,DNA repair\nDNA repair,aging\n", ("DNA repair", "cell cycle")),
        ("%CD4\tIL2\nIL2\tIL4\n", ("%CD4", "IL2")),
        ("5'-UTR\t2'\n", ("2'", "5'-UTR")),
    ],
)
def test_a_first_row_of_names_is_kept_as_text(tmp_path, text, first):
    network = read(tmp_path, text)
    assert first in edges(network)
    assert network.n_edges == text.count("\n")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Müller\tB\n".encode("cp1252"), {}),
        ("Müller\tB\n".encode("mac_roman"), {"encoding": "mac_roman"}),
        ("Müller\tB\n".encode(), {"encoding": "cp1250"}),
        ("Mu\u0308ller\u200b\tB\n", {}),
        ("Müller\tB\tü".encode() + b"\xe9 1\n", {"edge_color": "none"}),
    ],
)
def test_encodings(tmp_path, content, options):
    assert edges(read(tmp_path, content, **options)) == {("B", "Müller")}


def test_what_changed_is_noted(tmp_path):
    network = read(tmp_path, "Zork,Frob\nA,B\nB,A\nA,A\nB,C\n#C,D\nC,é\nb,C\n".encode("cp1252"))
    for text in ("1 self-loop", "1 duplicate", "Windows-1252", "--header", "line 6", "B and b"):
        assert noted(network, text), text
    assert "Zork" not in read(tmp_path, "Zork,Frob\nA,B\n", header=True).nodes
    assert "from" in read(tmp_path, "from,to\nA,B\n", header=False).nodes


def test_genes_named_like_columns(tmp_path):
    middle = "".join(f"G{i} G{i + 1}\n" for i in range(400))
    assert ("DST", "SRC") in edges(read(tmp_path, f"SRC DST\n{middle}G1 SRC\n"))
    assert "SRC" not in read(tmp_path, f"SRC DST\n{middle}").nodes
    assert ("TF", "TF") in read_pairs(save(tmp_path, "p", f"TF TF\n{middle}"))


def test_a_cut_within_the_last_name_is_noted(tmp_path):
    assert noted(read(tmp_path, "TP53 MDM2\nEGFR MD"), "cut short")
    assert not read(tmp_path, "TP53 MDM2\nEGFR MDM2").notes


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("4 3\n1 2 0.5\n2 4 0.1\n3 1 1\n", "counts the nodes"),
        ("#a\tb\nb\tc\n", "skipped as a comment"),
        ("a\tb\nb\tc\td\nc\ta\n", "extra cells"),
        ("a\t-\nb\t-\n", "missing name"),
    ],
)
def test_doubts_are_noted(tmp_path, text, note):
    assert noted(read(tmp_path, text), note)


def test_a_comma_before_three_digits_needs_other_evidence(tmp_path):
    assert "thousands" in refusal(tmp_path, "a;b;1,234\nb;c;900\n", min_score=500)
    assert edges(read(tmp_path, "a;b;1,234\nb;c;2,5\n", min_score=2)) == {("b", "c")}


def test_dates_get_a_warning(tmp_path):
    with pytest.warns(HetnaWarning, match="2 names.*1-Mar, Sep-02"):
        read(tmp_path, "1-Mar\tSep-02\nMARCH1\tSEPT2\n")
    with pytest.warns(HetnaWarning, match="2024-09-02"):
        read(tmp_path, workbook(s=[["A", datetime(2024, 9, 2)]]), "n.xlsx")


@pytest.mark.parametrize("third", [("1", "2"), ("0.5", "NA"), ("high", "low"), ("<0.01", "n.s.")])
@pytest.mark.parametrize("header", ["", "source\ttarget\ttype\n"])
def test_a_possible_weight_is_a_color_only_on_request(tmp_path, header, third):
    text = header + "A\tB\t{}\nB\tC\t{}\n".format(*third)
    assert read(tmp_path, text).edge_colors == ("uncolored",)
    assert noted(read(tmp_path, text), "--edge-color") != read(tmp_path, text).weighted
    assert set(read(tmp_path, text, edge_color=3).edge_colors) == set(third)


def test_a_weight_far_down_is_still_seen(tmp_path):
    text = "".join(f"n{i} n{i + 1} x\n" for i in range(500)) + "a b 0.5\n"
    assert read(tmp_path, text).edge_colors == ("uncolored",)


def test_layers_become_color_sets(tmp_path):
    text = "A B binds\nB A blocks\nB C binds\n"
    assert colored_edges(read(tmp_path, text)) == {
        ("A", "B"): {"binds", "blocks"},
        ("B", "C"): {"binds"},
    }
    assert read(tmp_path, text, edge_color="none").edge_colors == ("uncolored",)


def test_columns_and_threshold(tmp_path):
    text = "Zork;P;Frob;Q\nA;0,5;B;9\nB;0,7;C;1\nC;;D;9\n"
    network = read(tmp_path, text, columns="zork,FROB", score="p", min_score=0.7)
    assert edges(network) == {("B", "C")}
    assert noted(network, "1 row with no score")
    assert "--score" in refusal(tmp_path, text, columns=(1, 3), min_score=1)
    assert "0.5 to 0.7" in refusal(tmp_path, text, columns=(1, 3), score=2, min_score=700)
    assert "Zork, P, Frob, Q" in refusal(tmp_path, text, columns="Zork,Nope", header=True)


@pytest.mark.parametrize("separator", ["\t", " ", ","])
def test_whole_blocks_and_single_lines_give_the_same(tmp_path, monkeypatch, separator):
    rng = random.Random(0)
    header = ["source", "target", "type", "score"]
    odd = [header, [], ["#x", "y", "a", "1"], ["'=a", " b", "a", "NA"], ['"c d"', '"e"', "b", "9"]]
    rows = [
        rng.choice(odd)
        if rng.random() < 0.05
        else [
            f"n{rng.randrange(99)}",
            f"5'{rng.randrange(99)}",
            rng.choice("ab"),
            str(rng.random()),
        ]
        for _ in range(1500)
    ]
    text = "".join(separator.join(row) + "\n" for row in [header, *rows])
    by_lines = read(tmp_path, text, min_score=0.3)
    monkeypatch.setattr(source, "_BLOCK", 100)
    by_blocks = read(tmp_path, text, min_score=0.3)
    assert (by_blocks.fingerprint, by_blocks.notes) == (by_lines.fingerprint, by_lines.notes)
    assert "line 1502" in refusal(tmp_path, text + "alone\n" + text)


def test_what_pandas_and_networkx_write(tmp_path):
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 80, seed=1), str)
    expected = {tuple(sorted(edge)) for edge in graph.edges}
    nx.write_edgelist(graph, tmp_path / "a.el")
    nx.to_pandas_edgelist(graph).to_excel(tmp_path / "b.xlsx")
    pd.DataFrame(list(graph.edges)).to_csv(tmp_path / "c.csv")
    pd.DataFrame(list(graph.edges), columns=["u", "v"]).to_csv(tmp_path / "d.csv", index=False)
    for path in tmp_path.iterdir():
        assert edges(read_network(path)) == expected, path.name
