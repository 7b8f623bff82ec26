"""Node annotations, read as a stream: only those of the nodes that are asked for are kept."""

import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from hetna_jax.io import limits
from hetna_jax.io.formats.remarks import warn_of_dates
from hetna_jax.io.options import flag
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.tables.annotation_rows import Record, records
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.progress import say

Terms = dict[str, set[str]]
"""A node's terms, each with its evidence codes."""


@dataclass
class Annotations:
    rows: dict[tuple[int, str], list[tuple[str, str, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """By the kind of name and the name: term, evidence code and taxonomy id."""
    term_names: dict[str, str] = field(default_factory=dict)
    organisms: Counter[str] = field(default_factory=Counter)
    has_evidence: bool = False
    some_names: list[str] = field(default_factory=list)
    """The first that occur, be they nodes or not."""

    def by_kind(self, taxa: Collection[str] | None = None) -> list[dict[str, Terms]]:
        kinds: dict[int, dict[str, Terms]] = defaultdict(dict)
        for (kind, name), rows in self.rows.items():
            for term, code, taxon in rows:
                if taxa is None or taxon in taxa:
                    kinds[kind].setdefault(name, {}).setdefault(term, set()).add(code)
        return [kinds[kind] for kind in sorted(kinds)]

    def by_name(self, taxa: Collection[str] | None = None) -> dict[str, Terms]:
        """An id wins over a symbol of the same spelling, and that over a synonym."""
        return {name: terms for kind in self.by_kind(taxa)[::-1] for name, terms in kind.items()}


def read_annotations(path: FilePath) -> dict[str, list[str]]:
    """Each name's terms, sorted. Rows with NOT, or with the evidence ND (no data), are left out.

    A GAF lists a gene under its id and under its symbol, so that either finds it.
    """
    terms, notes = annotations_of(path)
    for note in notes:
        say(note)
    return terms


def annotations_of(
    path: FilePath,
    nodes: Collection[str] | None = None,
    *,
    evidence: Collection[str] | None = None,
) -> tuple[dict[str, list[str]], list[str]]:
    """The terms of `nodes`, by the kind of name that finds most of them, and notes."""
    with open_source(path) as source:
        found = stream(source, nodes, evidence)
    if len(found.organisms) > 1:
        source.notes.append(mixed_organisms(found))
    if not found.rows:
        raise source.error(None, _why_none(found.some_names, nodes))
    terms = found.by_name() if nodes is None else max(found.by_kind(), key=len)
    notes = [f"{source.label}: {note}" for note in source.notes]
    return {name: sorted(own) for name, own in terms.items()}, notes


def stream(
    source: Source,
    nodes: Collection[str] | None,
    evidence: Collection[str] | None,
    given: Iterable[Record] | None = None,
) -> Annotations:
    """Keep the rows of `nodes` that have such evidence: the file's, or those `given`."""
    found, kept = Annotations(), 0
    dropped: Counter[str] = Counter()
    for record in records(source, nodes, found.some_names) if given is None else given:
        names, term, term_name, code, negated, taxon = record
        if nodes is not None and not any(name in nodes for name in names):
            continue
        if negated:
            dropped["NOT"] += 1
        elif code and (code == "ND" if evidence is None else code not in evidence):
            dropped["no data" if evidence is None else "other evidence"] += 1
        else:
            found.organisms[taxon] += 1
            found.has_evidence |= bool(code)
            if term_name:
                found.term_names[term] = term_name
            row = sys.intern(term), sys.intern(code), sys.intern(taxon)
            for kind, name in enumerate(names):
                if name and (nodes is None or name in nodes):
                    found.rows[kind, name].append(row)
            if (kept := kept + 1) > limits.ANNOTATIONS:
                raise source.past_limit(
                    f"{limits.ANNOTATIONS:,} annotations", "Keep those of your organism."
                )
    source.notes += [f"{counted(n, 'row')} with {why} dropped" for why, n in dropped.items()]
    if dropped and not kept:
        raise source.error(
            None, f"no annotation is left ({'; '.join(source.notes)}). Allow more evidence codes."
        )
    warn_of_dates(source, (name for _, name in found.rows))
    return found


def mixed_organisms(found: Annotations) -> str:
    commonest = examples([taxon for taxon, _ in found.organisms.most_common()])
    return f"annotations of {len(found.organisms):,} organisms are mixed ({commonest})"


def _why_none(names: list[str], nodes: Collection[str] | None) -> str:
    if names and nodes is not None:
        return (
            f"none of its names ({examples(names, 4)}) is a node of the network "
            f"({examples(sorted(nodes))}). Use the same kind of name in both: gene2go has Entrez "
            f"ids, and a GAF has database ids and symbols. For BioGRID, see {flag('names')}."
        )
    return "there are no annotations in it. Give a GAF, gene2go, or a name and a term on each line."
