"""FASTA files, and which node each header names."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from hetna_jax.errors import InputError
from hetna_jax.io import limits
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

_NOT_RESIDUES = str.maketrans("", "", " \t0123456789*-.")
"""Numbering, stops and gaps."""
_UNAVAILABLE = "sequence unavailable"  # BioMart's words
_DATABASES = {"sp", "tr", "gi", "ref", "gb", "emb", "dbj", "pdb", "lcl", "gnl"}
_FIELD = re.compile(
    r"(?<![^\s\[;=,])(?:GN|gene|gene_symbol|gene_id|GeneID|transcript|locus|locus_tag|protein_id|"
    r"name|parent|SGDID)[=:]([^\s\];]+)"
)
_ISOFORM = re.compile(r"([A-Z]\d[A-Z\d]{3}\d(?:[A-Z][A-Z\d]{2}\d)?)-\d+")
_VERSION = re.compile(r"(.+?)(?:\.\d+)?(?::pep)?")
_DECORATION = re.compile(
    r"^\d+\.(?=[a-z])|^(?:uniprot(?:kb)?|ensembl|refseq|ncbigene|entrez):|(?<=\d{6})\.\d+$"
)
"""In lower case: STRING's taxon, a database's prefix, and the version of a long accession."""


def add_sequences(
    network: Network, path: FilePath, keep_isolated: bool = False, encoding: str | None = None
) -> Network:
    """A copy with the file's sequences. A node that several headers name has them all."""
    finder = _Finder(network.nodes)
    found: dict[Hashable, list[str]] = defaultdict(list)
    strangers, organisms, matched = [], Counter[str](), 0
    with open_source(path, encoding) as source:
        for header, residues in records(source):
            if (node := finder.node_of(header)) is not None:
                organisms.update(re.findall(r"\bOX=(\d+)", header))
                found[node].append(residues)
                matched += 1
                continue
            strangers.append(header.split()[0])
            if keep_isolated:
                found[_accession(strangers[-1])].append(residues)
    if not matched:
        raise InputError(
            f"No header of {source.label} ({examples(strangers)}) names a node of the network "
            f"({examples(network.nodes)}). Give sequences whose headers hold the nodes' names."
        )
    notes = source.notes
    if strangers and not keep_isolated:
        notes.append(f"{counted(len(strangers), 'sequence')} of no node ({examples(strangers)})")
    if several := [node for node, sequences in found.items() if len(set(sequences)) > 1]:
        notes.append(
            f"{counted(len(several), 'node')} with several sequences, of which the best match "
            f"counts ({examples(several)})"
        )
    if len(organisms) > 1:
        notes.append(f"the sequences are of several organisms (OX={examples(list(organisms))})")
    return network.noting(*notes).with_sequences(found, keep_isolated)


def records(source: Source) -> Iterator[tuple[str, str]]:
    """Each header, without its >, and its residues in upper case."""
    seen: dict[str, tuple[int, int]] = {}
    empty, residues = [], ""
    for line, header, residues in _entries(source):
        if not header:
            raise source.error(line, "a header has no name. Put the node's name after the >.")
        if not residues:
            empty.append(header.split()[0])
        elif header not in seen:
            seen[header] = line, hash(residues)
            if len(seen) > limits.NODES:
                raise source.past_limit(f"{limits.NODES:,} sequences")
            yield header, residues
        elif seen[header][1] != hash(residues):
            raise source.error(
                line,
                f"the header {shown(header)} is on line {seen[header][0]} too, with another "
                "sequence. Keep one, or tell isoforms apart by a word after the name.",
            )
    if not seen:
        raise source.error(
            None, "there is no sequence in it. Give a FASTA file, or download it again."
        )
    if empty:
        cut = "" if residues else "; check that the file is not cut short"
        source.notes.append(
            f"{counted(len(empty), 'header')} with no sequence skipped ({examples(empty)}){cut}"
        )


def _entries(source: Source) -> Iterator[tuple[int, str, str]]:
    start, header, parts = 0, "", list[str]()
    for number, line in source.lines():
        if (line := line.strip()).startswith(">"):
            if start:
                yield start, header, "".join(parts).upper()
            start, header, parts = number, line[1:].strip(), []
        elif not line or line[0] in ";#" or line.lower() == _UNAVAILABLE:
            continue
        elif not start:
            kind = "This looks like FASTQ" if line[0] == "@" else "This is not FASTA"
            raise source.error(
                number,
                f"a header that starts with > is expected, not {shown(line)}. {kind}: give a file "
                "with a line >name above each sequence.",
            )
        else:
            parts.append(
                line if line.isalpha() and line.isascii() else _residues(source, number, line)
            )
    if start:
        yield start, header, "".join(parts).upper()


def _residues(source: Source, number: int, line: str) -> str:
    letters = line.translate(_NOT_RESIDUES)
    if odd := re.search("[^A-Za-z]", letters):
        way_out = "Start each header on a new line" if odd[0] == ">" else "Correct the line"
        raise source.error(
            number, f"{odd[0]!r} is no amino acid or base ({shown(line)}). {way_out}."
        )
    return letters


def _accession(word: str) -> str:
    parts = word.split("|")
    return parts[1] if parts[0] in _DATABASES and parts[1:2] > [""] else word


def names_in(header: str) -> list[str]:
    """What a header may call its node, from the sequence's own name to its gene's."""
    first, *words = header.split()
    names = [header, first, *(part for part in first.split("|") if part not in _DATABASES)]
    if first.startswith("gi|") or first.count("|") > 5:
        # NCBI's gi number and GENCODE's length would pass for an Entrez id.
        names = [name for name in names if not name.isdecimal()]
    names += [name for field in _FIELD.findall(header) for name in field.split(",")]
    if "SGDID:" in header:  # SGD has the gene's symbol as the second word.
        names += words[:1]
    stems = [_ISOFORM.fullmatch(name) or _VERSION.fullmatch(name) for name in names]
    return [name for stem in stems if stem for name in (stem[0], stem[1])]


class _Finder:
    """Nodes by their exact name, and else in any letter case and without prefix or version."""

    def __init__(self, nodes: Sequence[Hashable]) -> None:
        self.exact = {str(node): node for node in nodes}
        uses = Counter(map(self._plain, self.exact))
        self.loose = {key: n for n in nodes if uses[key := self._plain(str(n))] == 1}

    @staticmethod
    def _plain(name: str) -> str:
        return _DECORATION.sub("", name.lower())

    def node_of(self, header: str) -> Hashable | None:
        names = names_in(header)
        for nodes, keys in ((self.exact, names), (self.loose, map(self._plain, names))):
            if (key := next((key for key in keys if key in nodes), None)) is not None:
                return nodes[key]
        return None
