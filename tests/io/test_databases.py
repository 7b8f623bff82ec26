import pytest

from io_cases import TAB2_HEADER, colored_edges, edges, noted, read, refusal

GENES = {"TP53": (1, 9606), "MDM2": (2, 9606), "EGFR": (3, 9606), "N": (4, 7227), "Wg": (5, 7227)}


def biogrid_row(a, b, system, kind="physical", tab3=False, genes=GENES):
    (i, taxon_a), (j, taxon_b) = genes[a], GENES[b]
    cells = [9, i, j, 100 + i, 100 + j, "-", "-", a, b, "x|y", "-", system, kind, '"Doe (2001)']
    cells += [77, taxon_a, taxon_b, "Low Throughput", i / 10, "-", "-", "-"]
    cells += ["BIOGRID", f"P{i}|Q{i}", "-", "-", f"P{j}", *"-" * 10] if tab3 else ["-", "BIOGRID"]
    return "\t".join(map(str, cells)) + "\n"


def biogrid(tab3):
    header = TAB2_HEADER
    if tab3:
        accessions = [
            f"{db} Accessions Interactor {side}"
            for side in "AB"
            for db in ("SWISS-PROT", "TREMBL", "REFSEQ")
        ]
        header = header.replace("Organism Int", "Organism ID Int").replace("Phenotypes\t", "")
        header = (
            "\t".join([header[:-1], *accessions, *(f"Ontology {c}" for c in "cdefklmn")]) + "\n"
        )
    rows = [
        ("TP53", "MDM2", "Two-hybrid", "physical"),
        ("MDM2", "EGFR", "Affinity Capture-MS", "physical"),
        ("TP53", "EGFR", "Synthetic Lethality", "genetic"),
        ("N", "Wg", "Two-hybrid", "physical"),
        ("N", "TP53", "Two-hybrid", "physical"),
    ]
    return header + "".join(biogrid_row(*row, tab3) for row in rows)


@pytest.mark.parametrize("tab3", [False, True])
@pytest.mark.parametrize("top", ["header", "none", "title"])
def test_biogrid_filters(tmp_path, tab3, top):
    text = biogrid(tab3)
    text = {"header": text, "none": text.partition("\n")[2], "title": "My copy\n" + text}[top]
    assert edges(read(tmp_path, text, organism="human", system="y2h")) == {("MDM2", "TP53")}
    assert edges(read(tmp_path, text, organism=9606, system="APMS", names="entrez")) == {("2", "3")}
    assert read(tmp_path, text, organism="human,fly", system="physical").n_edges == 4
    assert read(tmp_path, text, min_score=0.2).n_edges == 3
    whole = read(tmp_path, text, edge_color="system")
    assert colored_edges(whole)["EGFR", "TP53"] == {"Synthetic Lethality"}
    assert noted(whole, "2 organisms") and noted(whole, "1 genetic")
    if tab3:
        assert edges(read(tmp_path, text, organism="fly", names="uniprot")) == {("P4", "P5")}


def test_biogrid_saved_by_a_spreadsheet(tmp_path):
    text = biogrid(False).replace("\t", ";").replace('"', "")
    assert edges(read(tmp_path, text, "b.csv", organism=7227)) == {("N", "Wg")}


def test_two_genes_with_one_symbol_stay_apart(tmp_path):
    text = biogrid(False) + biogrid_row("N", "EGFR", "PCA", genes={"N": (6, 2697049)})
    assert {("N", "Wg"), ("EGFR", "N|106")} <= edges(read(tmp_path, text))


def test_biogrid_refusals(tmp_path):
    text = biogrid(False)
    assert "Two-hybrid" in refusal(tmp_path, text, system="two-hybird")
    assert "9606" in refusal(tmp_path, text, organism="mouse")
    assert "--organism" in refusal(tmp_path, text, organism="hobbit")
    assert "SWISS-PROT" in refusal(tmp_path, text, names="uniprot")
    assert "line 6" in refusal(tmp_path, text[:-40])


def mitab_row(a, b, method='"MI:0397"(two hybrid array)', taxon=9606, score=0.5, negative="false"):
    ids = [f"uniprotkb:{name}" if name != "-" else name for name in (a, b)]
    aliases = [f'psi-mi:"x|y"(display_long)|uniprotkb:"G({name})"(gene name)' for name in (a, b)]
    cells = [*ids, "-", "-", *aliases, f"psi-mi:{method}", "-", "pubmed:1"]
    cells += [f"taxid:{taxon}(x)|taxid:{taxon}(X y)"] * 2
    cells += ['psi-mi:"MI:0915"(physical association)', "-", "-"]
    cells += [f"author score:9|intact-miscore:{score}", *"-" * 20, negative, *"-" * 6]
    return "\t".join(cells) + "\n"


@pytest.mark.parametrize(
    "header",
    [
        "",
        "#first_key\tsecond_key" + "\tc" * 40 + "\n",
        "#ID(s) interactor A\tID(s) interactor B" + "\tc" * 40 + "\n",
    ],
)
def test_mitab(tmp_path, header):
    text = header + mitab_row("P1", "P2") + mitab_row("P2", "P3", '"MI:0096"(pull down)', score=0.9)
    text += mitab_row("P1", "P3", negative="true") + mitab_row("P1", "-")
    text += mitab_row("Q1", "Q2", taxon=559292)
    network = read(tmp_path, text, organism="human")
    assert edges(network) == {("P1", "P2"), ("P2", "P3")}
    assert noted(network, "1 negative")
    assert edges(read(tmp_path, text, organism="yeast", system="y2h", names="symbol")) == {
        ("G(Q1)", "G(Q2)")
    }
    for options in ({"system": "MI:0096"}, {"system": "Pull down"}, {"min_score": 0.6}):
        assert edges(read(tmp_path, text, **options)) == {("P2", "P3")}
    assert "AP-MS" in refusal(tmp_path, text, system="apms")


def test_mitab_methods_are_genetic_by_their_term(tmp_path):
    text = mitab_row("P1", "P2", '"MI:2215"(barcode fusion genetics two hybrid)')
    text += mitab_row("P2", "P3", '"MI:0254"(genetic interference)', score=0.7)
    assert edges(read(tmp_path, text, system="physical")) == {("P1", "P2")}
    genetic = read(tmp_path, text, system="genetic", weight="intact-miscore")
    assert genetic.weights == {("P2", "P3"): 0.7}


def test_mitab_as_biogrid_writes_it(tmp_path):
    entrez = "entrez gene/locuslink"
    cells = [f"{entrez}:1", f"{entrez}:2"]
    cells += [f"biogrid:7|{entrez}:{g}|{entrez}:Y{g}|uniprot/swiss-prot:P{g}" for g in "AB"]
    cells += [f"{entrez}:other(gene name synonym)", "-", 'psi-mi:"MI:0018"(two hybrid)', *"-" * 8]
    expected = {None: "1", "entrez": "1", "symbol": "A", "systematic": "YA", "uniprot": "PA"}
    for names, first in expected.items():
        assert read(tmp_path, "\t".join(cells) + "\n", names=names).nodes[0] == first


def test_string(tmp_path):
    text = "protein1 protein2 experimental combined_score\n"
    text += "9606.A 9606.B 0 700\n9606.B 9606.A 0 700\n9606.B 9606.C 400 699\n4932.X 4932.Y 0 900\n"
    assert edges(read(tmp_path, text, min_score=700, organism="human")) == {("9606.A", "9606.B")}
    assert edges(read(tmp_path, text, min_score=1, score="experimental")) == {("9606.B", "9606.C")}
    assert noted(read(tmp_path, text), "--min-score")
    assert "to 700" in refusal(tmp_path, text, min_score=0.7)
