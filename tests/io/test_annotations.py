import pytest

from hetna_jax.io import read_annotations
from io_cases import save

A, B = "GO:0000001", "GO:0000002"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sets.gmt", f"{A}\tfirst\tg\n{B}\thttps://example.org\tg\th\n"),
        ("sets.txt", f"{A}\tfirst\tg\n{B}\tsecond\tg\th\n"),
        ("a.tsv", f"term\tname\tgenes\n{A}\tfirst\tg\n{B}\tsecond\tg, h\n"),
        ("a.tsv", f"gene\trelation\tgo\ng\tin\t{A};{B}\nh\tin\t{B}\nh\tnot in\t{A}\n"),
        ("a.tsv", f"gene\tgo\ng\tP:{A}; F:{B}\nh\t{B}\nh\tNOT {A}\nk\tNA\n"),
        ("a.tsv", "gene\tgo\ng\tGO_0000001|GO_0000002\nh\tGO_0000002\n"),
        ("a.tsv", f"gene\tseed\tGOs\ng\tx\t{A},{B}\nh\ty\t{B}\nk\tz\t-\nm\tz\t-\n"),
    ],
)
def test_forms_of_the_same_annotations(tmp_path, name, text):
    assert read_annotations(save(tmp_path, name, text)) == {"g": [A, B], "h": [B]}


def test_gene_sets_are_told_by_their_content(tmp_path):
    path = save(tmp_path, "sets.txt", "AGING\thttps://example.org\tg\nCANCER\tna\tg\th\n")
    assert read_annotations(path) == {"g": ["AGING", "CANCER"], "h": ["CANCER"]}


def test_lists_of_other_accessions(tmp_path):
    path = save(tmp_path, "a.tsv", "gene\tPfam\ng\tPF00001,PF00002\nh\tPF00002;\n")
    assert read_annotations(path) == {"g": ["PF00001", "PF00002"], "h": ["PF00002"]}
