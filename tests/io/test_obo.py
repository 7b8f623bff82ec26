import pytest

from hetna_jax.io.tables.obo import read_obo
from io_cases import save


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("cell wall ! as in plants", "cell wall"),
        ('cell wall {source="a} ! b", checked=yes} ! remark', "cell wall"),
        (r"5\, 6\:\Wring \! \{x=1\}", "5, 6: ring ! {x=1}"),
        ("2-{[methyl]amino}ethanol {free base}", "2-{[methyl]amino}ethanol {free base}"),
    ],
)
def test_a_name_loses_its_modifiers_comment_and_escapes(tmp_path, written, name):
    assert read_obo(save(tmp_path, "o", f"[Term]\nid: X:1\nname: {written}\n"))["X:1"].name == name


def test_what_a_term_says(tmp_path):
    text = r"""[Term]
id: X:1
def: "A \"wall\" ! really" [PMID:1]
synonym: "coat" EXACT []
synonym: "rind" []
narrow_synonym: "bark" []
xref: MSH:D1 "Wall"
is_a: X:2 {source="y"} ! thing
relationship: BFO:0000050 X:3
relationship: regulates X:4

[Typedef]
id: regulates
synonym: "rules" EXACT []
"""
    (term,) = read_obo(save(tmp_path, "o", text)).values()
    assert term.definition == 'A "wall" ! really'
    assert term.synonyms == [("coat", "EXACT"), ("rind", "RELATED"), ("bark", "NARROW")]
    assert term.links == [("is_a", "X:2"), ("part_of", "X:3"), ("regulates", "X:4")]
    assert (term.parents, term.xrefs) == (["X:2", "X:3"], ["MSH:D1"])
