import gzip

import pytest

from hetna_jax import Network
from hetna_jax.errors import InputError
from hetna_jax.io.tables.fasta import add_sequences

UNIPROT = (
    "sp|P04637-2|P53_HUMAN Isoform 2 of Cellular tumor antigen OS=Homo sapiens OX=9606 GN=TP53"
)
ENSEMBL = (
    "ENSP00000269305.4 pep chromosome:GRCh38:17:7668402:7687538:-1 gene:ENSG00000141510.18 "
    "transcript:ENST00000269305.9 gene_biotype:protein_coding gene_symbol:TP53 description:tumor"
)
GENCODE = "ENSP00000269305.4|ENST00000269305.9|ENSG00000141510.18|-|-|TP53-201|TP53|393"
NCBI = (
    "lcl|NC_000017.11_prot_NP_000537.3_1 [gene=TP53] [db_xref=GeneID:7157] [protein_id=NP_000537.3]"
)
SGD = 'YAL001C TFC3 SGDID:S000000001, Chr I from 151006-147594, "Subunit of TFIIIC"'


def read(tmp_path, text, nodes, **options):
    (path := tmp_path / "g.fasta").write_text(text)
    return add_sequences(Network.from_edges([(node, "hub") for node in nodes]), path, **options)


def sequences(network):
    cells = network.node_attributes[0].values
    return {node: cell for node, cell in zip(network.nodes, cells, strict=True) if cell}


@pytest.mark.parametrize(
    ("header", "node"),
    [
        *((UNIPROT, n) for n in ("P04637-2", "P04637", "P53_HUMAN", "tp53", "uniprotkb:P04637")),
        *((ENSEMBL, n) for n in ("ENSP00000269305", "9606.ENSP00000269305", "TP53")),
        *((ENSEMBL, n) for n in ("ENSG00000141510", "ENSG00000141510.11", "ENST00000269305")),
        *((NCBI, n) for n in ("TP53", "NP_000537", 7157)),
        *((SGD, n) for n in ("YAL001C", "TFC3", "4932.YAL001C")),
        (GENCODE, "TP53"),
        ("SPAC1002.01.1:pep mrx11", "SPAC1002.01"),
        ("AT1G01010.1 | Symbols: NAC001", "AT1G01010"),
        ("heat shock protein 70", "heat shock protein 70"),
    ],
)
def test_a_header_finds_its_node(tmp_path, header, node):
    assert sequences(read(tmp_path, f">{header}\nMEEP\nqsd*\n", [node])) == {node: ("MEEPQSD",)}


@pytest.mark.parametrize(
    ("header", "node"),
    [
        (GENCODE, "393"),
        ("gi|7157|ref|NP_1.1|", "7157"),
        ("NKX2-1", "NKX2"),
        ("F25H2.5", "F25H2.6"),
        (UNIPROT, "9606"),
        (UNIPROT, "Isoform"),
        (UNIPROT, "sp"),
    ],
)
def test_a_header_finds_no_other_node(tmp_path, header, node):
    with pytest.raises(InputError, match=r"No header of .*g.fasta .* names a node"):
        read(tmp_path, f">{header}\nMEEP\n", [node])


def test_isoforms_go_to_their_own_node_or_else_to_the_protein(tmp_path):
    text = ">sp|P04637|A\nAAA\n>sp|P04637-2|A\nCCC\n>sp|P04637-3|A\nDDD\n>sp|Q00001|B\nEEE\n"
    network = read(tmp_path, text, ["P04637", "P04637-2"])
    assert sequences(network) == {"P04637": ("AAA", "DDD"), "P04637-2": ("CCC",)}
    assert "1 sequence of no node (sp|Q00001|B)" in network.notes
    assert sequences(read(tmp_path, text, ["P04637"], keep_isolated=True))["Q00001"] == ("EEE",)


def test_a_packed_file_with_comments_numbering_and_gaps(tmp_path):
    text = "; made today\r\n> a\r\n  1 mee-pq sd\r\n\r\n>b\r\nSequence unavailable\r\n>c\r\nKK"
    (path := tmp_path / "g.fa.gz").write_bytes(gzip.compress(text.encode()))
    network = add_sequences(Network.from_edges([("a", "b"), ("b", "c")]), path)
    assert sequences(network) == {"a": ("MEEPQSD",), "c": ("KK",)}
    assert "1 header with no sequence skipped (b)" in network.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tMEEP\n", "line 1: a header that starts with > is expected"),
        ("@read\nACGT\n+\nIIII\n", "FASTQ"),
        (">a\nMEEP>b\nKK\n", "line 2: '>' is no amino acid"),
        (">a\nMEEP\n>a\nKK\n", "line 3: the header 'a' is on line 1 too"),
        (">\nMEEP\n", "line 1: a header has no name"),
        (">a\n", "there is no sequence"),
    ],
)
def test_a_broken_file_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"g.fasta.*{message}"):
        read(tmp_path, text, ["a"])
