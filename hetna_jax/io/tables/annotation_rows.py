"""The rows of a file of annotations: GAF, NCBI's gene2go, or a table of names and terms."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from hetna_jax.io.rows.cells import MISSING
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.top import open_table

_TERM = re.compile(r"[A-Za-z]+:\d+")
_TERM_LIST = re.compile(r"[A-Za-z]+:\d+(?:[\s,;|]+[A-Za-z]+:\d+)+[\s,;|]*")
# As KEGG, Pfam and Reactome write them: hsa04110, PF00069, R-HSA-69278.
_ACCESSION = r"[A-Za-z][A-Za-z_-]*:?\d{4,}"
_ACCESSION_LIST = re.compile(rf"{_ACCESSION}(?:\s*[,;|]\s*{_ACCESSION})*[,;|]?")
_ONTOLOGY_ID = r"\b[A-Z]{2,}:\d{7}\b"
# UniProt writes "name [GO:0000001]; ...", and DAVID "GO:0000001~name,...".
_NAME_FIRST = re.compile(rf"(.*?)\s*[\[(]({_ONTOLOGY_ID})[\])][\s,;|]*")
_ID_FIRST = re.compile(rf"({_ONTOLOGY_ID})[\s~:(-]*(.*?)\)?[\s,;|]*(?={_ONTOLOGY_ID}|$)")
_NEGATION = re.compile(r"(?:^|\|)NOT(?:$|[| _])")
_NO_DESCRIPTION = re.compile(r"https?:|na$|$", re.I)
_SYSTEMATIC = r"Y[A-P][LR]\d{3}[WC](?:-[A-Z])?"


class Record(NamedTuple):
    names: tuple[str, ...]
    """The node's name of each kind."""
    term: str
    term_name: str = ""
    evidence: str = ""
    negated: bool = False
    taxon: str = ""


def records(source: Source, nodes: Collection[str] | None, seen: list[str]) -> Iterator[Record]:
    """Those of other names than `nodes` may be left out. `seen` gets a few names, for messages."""
    if source.suffix == ".gmt" or _holds_gene_sets(source, nodes or ()):
        found = _gene_sets(source)
    else:
        table = open_table(source, is_header=_is_header)
        table.quiet_comments()
        found = table_records(table, nodes)
    for record in found:
        if len(seen) < 8 and record.names[0] not in seen:
            seen += filter(None, record.names[:2])
        yield record


def table_records(table: Table, nodes: Collection[str] | None = None) -> Iterator[Record]:
    if not table.sample:
        return iter(())
    top = table.sample[0]
    if table.width >= 13 and _TERM.fullmatch(top[4]):
        _skip_blocks(table, nodes, r"[^\t\n]*+\t([^\t\n]*+)\t([^\t\n]*+)\t", _SYSTEMATIC)
        return _gaf(table)
    if table.width >= 8 and top[0].isdecimal() and top[1].isdecimal() and top[2].startswith("GO:"):
        _skip_blocks(table, nodes, r"\d++\t(\d++)\tGO:")
        return _gene2go(table)
    if re.match(r"\s*!gp[ai]d?-version", table.source.head):
        raise table.source.error(None, "this is GPAD or GPI. Give the GAF of the same release.")
    return _columns(table)


def _is_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Also a row without an ontology id, above rows that have one, if it has a column's name."""
    has_id = [any(re.search(_ONTOLOGY_ID, cell) for cell in row) for row in (cells, *below[:20])]
    titled = any({"go", "term", "ontology", "qualifier"} & {*headers.words(cell)} for cell in cells)
    listed = [any(map(_ACCESSION_LIST.fullmatch, row[1:])) for row in (cells, *below[:20])]
    if headers.is_column_name(cells[0]) and any(listed) and not listed[0]:
        return True
    return not has_id[0] and ((titled and any(has_id)) or headers.looks_like_header(cells, below))


def _skip_blocks(table: Table, nodes: Collection[str] | None, start: str, more: str = "") -> None:
    """Pass over the blocks of lines that name no node, which in NCBI's whole file is nearly all.

    `start` is how each line starts, with the names in groups. `more` finds names elsewhere.
    """
    if nodes is None or table.separator != "\t":
        return
    wanted, pattern = set(nodes), re.compile("\n" + start)
    more = more if any(re.fullmatch(more, node) for node in wanted) else ""

    def names_no_node(block: str) -> bool:
        found = pattern.findall("\n" + block)
        if len(found) != block.count("\n") or '\t"' in block or table.source.unfinished_line:
            return False
        names = found if pattern.groups == 1 else [name.strip() for row in found for name in row]
        return wanted.isdisjoint(names) and not (more and re.search(more, block))

    table.source.shortcut = names_no_node


def _gaf(table: Table) -> Iterator[Record]:
    # The last two of GAF's 17 columns are optional, and editors trim them.
    table.width = min(table.width, 15)
    for line, cells in table.rows(ragged=True):
        if cells[0].startswith("!"):
            continue
        _check_row(table, line, cells[4], cells[6])
        # Yeast networks use systematic names, which come first among the synonyms.
        systematic = re.search(rf"(?:^|\|)({_SYSTEMATIC})(?:\||$)", cells[10])
        names = cells[1], cells[2], systematic[1] if systematic else ""
        taxon = cells[12].partition("|")[0].rpartition(":")[2]
        yield Record(names, cells[4], "", cells[6].upper(), _says_not(cells[3]), taxon)


def _gene2go(table: Table) -> Iterator[Record]:
    for line, cells in table.rows(ragged=True):
        _check_row(table, line, cells[2], cells[3])
        name = "" if cells[5] == "-" else cells[5]
        yield Record((cells[1],), cells[2], name, cells[3].upper(), _says_not(cells[4]), cells[0])


def _holds_gene_sets(source: Source, nodes: Collection[str]) -> bool:
    """Rows of uneven length, each with a new term, and mostly bare names from the third cell on."""
    lines = [line.rstrip() for line in source.head.split("\n")[:50] if not line.startswith("#")]
    rows = [line.split("\t") for line in lines if line]
    terms, genes = {row[0] for row in rows}, {cell for row in rows for cell in row[2:]}
    if len({*map(len, rows)}) < 2 or min(map(len, rows)) < 3 or len(terms) < len(rows):
        return False
    if any(re.search(_ONTOLOGY_ID, cell) for row in rows for cell in row[1:]):
        return False
    if 2 * sum(bool(re.search(r"^$|[ ,;]", gene)) for gene in genes) >= len(genes):
        return False
    known = set(nodes)
    if not known.isdisjoint(terms | genes):
        return len(known & genes) > len(known & {cell for row in rows for cell in row[:2]})
    like_sets = (re.search(_ONTOLOGY_ID, row[0]) or _NO_DESCRIPTION.match(row[1]) for row in rows)
    return 2 * sum(map(bool, like_sets)) >= len(rows)


def _gene_sets(source: Source) -> Iterator[Record]:
    """GMT: a term, a description, and then the term's genes."""
    for line, text in source.lines():
        if text.strip() and not text.startswith("#"):
            term, *cells = map(str.strip, text.split("\t"))
            if not cells:
                raise source.error(
                    line, "a term, a description and genes are expected. Put tabs between them."
                )
            term, name = terms_in(term)[0]
            name = name or ("" if _NO_DESCRIPTION.match(cells[0]) else cells[0])
            yield from (Record((gene,), term, name) for gene in cells[1:] if gene)


def _says_not(qualifiers: str) -> bool:
    return _NEGATION.search(qualifiers.upper()) is not None


def _columns(table: Table) -> Iterator[Record]:
    titles = table.header or [""] * table.width
    filled = [
        p for p in range(table.width) if titles[p] or (not table.header and any(table.values(p)))
    ]
    if len(filled) < 2:
        raise table.source.error(None, "a name and a term are needed on each line. Add the terms.")
    term_name = table.find("go term name", "go name", "term name", "go_term", "term", "term label")
    evidence = table.find(
        "evidence", "evidence code", "go evidence code", "go term evidence code", "go evidence"
    )
    taxon = table.find("tax_id", "taxon", "taxon id", "taxonomy id", "organism id")
    qualifier, negation = (
        table.find("qualifier", "qualifiers", "relation"),
        table.find("not", "negated", "negation", "is negated", "is not", "negative"),
    )
    filled = [p for p in filled if p not in (evidence, taxon, qualifier, negation)] or filled
    terms_at, by_id = _term_columns(table, filled)
    others = [place for place in filled if place not in terms_at]
    if not others:
        raise table.source.error(None, "a name and a term are needed on each line. Add the names.")
    term_name = term_name if term_name in others[1:] else None
    # UniProt and BioMart give an accession and a symbol, and either may name the nodes.
    names_at = [others[0], *(p for p in others[1:] if p != term_name and _names_genes(titles[p]))]
    remarks = [place for place in others if place not in (*names_at, term_name)]
    if table.width > 2:
        table.source.notes.append(
            f"names from column {' or '.join(map(table.title, names_at))}, terms from "
            f"{' and '.join(map(table.title, terms_at))}"
        )
    # Enrichment tools give a term and then all its genes.
    grouped = terms_at[0] < names_at[0]
    if grouped and (members := table.find("genes", "gene ids", "members")) in others:
        names_at = [members]
    for _, cells in table.rows(ragged=by_id):
        names = cells[names_at[0]], *("".join(cells[p].split()[:1]) for p in names_at[1:])
        terms = [
            term
            for place in terms_at
            if cells[place].lower() not in MISSING
            for term in terms_in(cells[place])
        ]
        if table.header is None and by_id:
            terms += [(cell, "") for cell in cells[terms_at[0] + 1 :] if _TERM.fullmatch(cell)]
        negated = (
            any(_NEGATION.search(cells[place]) for place in (*remarks, *terms_at))
            or (qualifier is not None and _says_not(cells[qualifier]))
            or (negation is not None and cells[negation].lower() in ("true", "yes", "1", "not"))
        )
        name, code, organism = ("" if p is None else cells[p] for p in (term_name, evidence, taxon))
        genes = [(n,) for n in re.split(r"\s*[,;/]\s*", names[0])] if grouped else []
        for gene in genes if len(genes) > 1 else [names] * any(names):
            for term, own_name in terms:
                yield Record(
                    gene, term, own_name or name, code.upper(), negated, organism.rpartition(":")[2]
                )


def terms_in(cell: str) -> list[tuple[str, str]]:
    """The terms that a cell lists, each with its name or ""."""
    if _TERM_LIST.fullmatch(cell):
        return [(term, "") for term in _TERM.findall(cell)]
    if _ACCESSION_LIST.fullmatch(cell):
        return [(term.replace("GO_", "GO:"), "") for term in re.findall(_ACCESSION, cell)]
    if len(cell) < 11 or not re.search(_ONTOLOGY_ID, cell):
        return [(cell, "")]
    if re.match(_ONTOLOGY_ID, cell):
        return _ID_FIRST.findall(cell)
    named = (
        [(term, name) for name, term in _NAME_FIRST.findall(cell)]
        if cell.rstrip(" ;,|")[-1] in "])"
        else []
    )
    return named or [(term, "") for term in re.findall(_ONTOLOGY_ID, cell)]


def _term_columns(table: Table, filled: list[int]) -> tuple[list[int], bool]:
    """The columns of terms, and whether they hold ontology ids. Those are found anywhere."""
    cells = {p: [cell for cell in table.values(p) if cell.lower() not in MISSING] for p in filled}
    go_ids = [p for p in filled if 2 * sum("GO:" in cell for cell in cells[p]) > len(cells[p])]
    if go_ids:
        # UniProt has a column for each of GO's three branches.
        return go_ids if table.header else go_ids[:1], True
    with_ids = [p for p in filled[1:] if cells[p] and all(map(_TERM.match, cells[p]))]
    return with_ids[:1] or filled[1:2], bool(with_ids)


def _names_genes(title: str) -> bool:
    words = set(headers.words(title))
    return bool(words) and words <= headers.NODE_WORDS | {"entry", "primary", "stable", "ncbi"}


def _check_row(table: Table, line: int, term: str, evidence: str) -> None:
    if not (evidence and _TERM.fullmatch(term)):
        raise table.source.error(
            line,
            f"a term such as GO:0008150 and an evidence code are expected, not {shown(term)} and "
            f"{shown(evidence)}. The file is broken or cut; download it again.",
        )
