"""Small files, and plain views of networks, for the tests of reading and writing."""

import io
import zipfile

import openpyxl
import pytest

from hetna_jax import HetnaError, read_network

TRIANGLE_AND_TAIL = {("A", "B"), ("B", "C"), ("A", "C"), ("C", "D")}
PLAIN = "A\tB\nB\tC\nA\tC\nC\tD\n"
COMMAS = PLAIN.replace("\t", ",")
SPACES = PLAIN.replace("\t", " ")

TAB2_HEADER = (
    "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\t"
    "BioGRID ID Interactor A\tBioGRID ID Interactor B\tSystematic Name Interactor A\t"
    "Systematic Name Interactor B\tOfficial Symbol Interactor A\tOfficial Symbol Interactor B\t"
    "Synonyms Interactor A\tSynonyms Interactor B\tExperimental System\tExperimental System Type\t"
    "Author\tPubmed ID\tOrganism Interactor A\tOrganism Interactor B\tThroughput\tScore\t"
    "Modification\tPhenotypes\tQualifications\tTags\tSource Database\n"
)


def save(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, name="net.txt", **options):
    return read_network(save(folder, name, content), **options)


def refusal(folder, content, name="net.txt", **options):
    with pytest.raises(HetnaError) as caught:
        read(folder, content, name, **options)
    return str(caught.value)


def colored_edges(network):
    return {
        tuple(sorted((network.nodes[u], network.nodes[v]))): set(network.edge_color_sets[code])
        for (u, v), code in zip(network.edges.tolist(), network.edge_codes, strict=True)
    }


def edges(network):
    return set(colored_edges(network))


def noted(network, text):
    return any(text in note for note in network.notes)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name + ".txt", text)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()
