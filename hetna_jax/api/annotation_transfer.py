"""Annotations carried across the pairs of an alignment."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from hetna_jax.api.many import carrying
from hetna_jax.errors import HetnaWarning, InputError, OptionError, check_choice, check_share
from hetna_jax.io.formats.interactions import taxa
from hetna_jax.io.options import flag, listed
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import in_memory
from hetna_jax.io.rows.table import Table
from hetna_jax.io.tables.alignment_files import read_pair_table
from hetna_jax.io.tables.annotation_rows import Record, table_records, terms_in
from hetna_jax.io.tables.annotations import Annotations, Terms, mixed_organisms, stream
from hetna_jax.io.tables.obo import read_obo
from hetna_jax.phrases import counted, examples
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.groups import GroupsRecord
from hetna_jax.results.selection import ranking
from hetna_jax.runtime.progress import say

if TYPE_CHECKING:
    import pandas as pd

Transferred = tuple[Any, str, Any, float]
"""The node that takes a term, the term, the node that gives it, and their confidence."""

SIDES = ("auto", "first", "second")
_OF_GROUPS = "annotated"
"""What messages call the giving network, in place of "first" or "second"."""
# The annotated side is told by its names only if it has this many times the other's matches.
_CLEAR_MAJORITY = 10


def transfer(
    alignment: AlignmentRecord | GroupsRecord | str | PathLike[str],
    annotations: Any,
    *,
    min_confidence: float | None = None,
    error_rate: float | None = None,
    annotated: str | int = "auto",
    known: Any = None,
    organism: str | int | None = None,
    evidence: str | Sequence[str] | None = None,
    ontology: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Give each node the annotations of the node that it is aligned to.

    Args:
        alignment: A result of `align` or `align_many`, or a file that it was saved to.
        annotations: A file (GAF, gene2go, or a table), a DataFrame, or a dict from a name to its
            terms. Only the rows of aligned nodes are held in memory.
        min_confidence: Pairs below it carry nothing. 0 uses every pair. It is 0.9 by default.
        error_rate: In place of that, use the most pairs of which this share is expected to be
            wrong, as `Alignment.select` does.
        annotated: The network that the annotations are of: "first", "second", or "auto" to tell
            by the names. For groups, a network's place or name.
        known: What the other network has already, in the same form. It fills a column `known`.
            If `annotations` covers both networks, it serves for this too.
        organism: Transfer the annotations of this organism only (9606, or "human").
        evidence: The evidence codes that count on both sides, such as "EXP,IDA". All by default.
        ontology: An OBO file, for the names of the terms where the annotations lack them.

    Returns:
        A row for each `node` and `annotation`, with `from_node` and `confidence`, surest first.
        `term_name` and `evidence` follow where they are given. With `known`, `.attrs` has
        `share_known` and `share_known_by_chance`, of the terms given to annotated nodes. Where
        nothing is carried, a warning says why, and which cut would carry something.
    """
    _check_cut(min_confidence, error_rate)
    organisms, codes = taxa(organism), _evidence_codes(evidence)
    if of_groups := carrying.is_of_groups(alignment):
        table, annotated = carrying.pairs_in_groups(alignment, annotated), _OF_GROUPS
    else:
        check_choice("annotated", annotated, SIDES)
        table = (
            alignment.columns()
            if isinstance(alignment, AlignmentRecord)
            else read_pair_table(alignment)  # type: ignore[arg-type]
        )
    if "confidence" not in table and min_confidence != 0:
        raise OptionError(
            f"{_label(alignment, 'The alignment')} has no confidence. Align with the method auto "
            "and save as .json or .tsv, or use every pair with a minimum confidence of 0 "
            "(--min-confidence 0)."
        )
    named = {} if ontology is None else {key: t.name for key, t in read_obo(ontology).items()}
    aligned = set(map(str, [*table["source"], *table["target"]]))
    found = _read(annotations, aligned, codes)
    terms = _of_organisms(found, organisms, annotations)
    givers, takers = _givers_and_takers(table, terms, str(annotated), annotations, found)
    chances = table.get("confidence", [1.0] * len(givers))
    passed = _passing(table, min_confidence, error_rate)
    used = list(compress(zip(givers, takers, chances, strict=True), passed))
    say(f"{len(used):,} of {counted(len(givers), 'pair')} are sure enough to carry annotations.")
    used.sort(key=lambda pair: -pair[2])
    rows = [
        (taker, term, giver, chance)
        for giver, taker, chance in used
        for term in sorted(terms.get(str(giver), ()))
    ]
    frame = _frame(rows, terms, found.term_names | named, found.has_evidence)
    if has := _known(known, found, codes, givers, takers):
        frame.insert(4, "known", [term in has.get(str(taker), ()) for taker, term, *_ in rows])
        frame.attrs = _agreement(rows, [taker for _, taker, _ in used], has)
    if not rows:
        frame.attrs["why_empty"] = _why_empty(table, [bool(terms.get(str(x))) for x in givers])
        warnings.warn(frame.attrs["why_empty"], HetnaWarning, stacklevel=2)
    if of_groups:
        return carrying.by_network(frame)
    return frame if "confidence" in table else frame.drop(columns="confidence")


def describe_transfer(table: pd.DataFrame) -> str:
    """A result of `transfer` in words."""
    if table.empty:
        return table.attrs["why_empty"]
    new = f", {(~table.known).sum():,} of them new" if "known" in table else ""
    nodes = counted(table.node.nunique(), "node")
    said = f"Transferred {counted(len(table), 'annotation')} to {nodes}{new}."
    if "share_known" in table.attrs:
        said += (
            f" Of those given to annotated nodes, {table.attrs['share_known']:.1%} were already "
            f"known; random pairs would give {table.attrs['share_known_by_chance']:.1%}."
        )
    return said


def _check_cut(min_confidence: float | None, error_rate: float | None) -> None:
    if min_confidence is not None and error_rate is not None:
        raise OptionError(f"Give {flag('min_confidence')} or {flag('error_rate')}, not both.")
    for name, value in (("min_confidence", min_confidence), ("error_rate", error_rate)):
        if value is not None:
            check_share(name, value)


def _passing(
    table: dict[str, list[Any]], min_confidence: float | None, error_rate: float | None
) -> list[bool]:
    chances, anchored = _chances(table)
    if error_rate is None:
        return (chances >= (TRUSTED if min_confidence is None else min_confidence)).tolist()
    anchored[ranking(chances, ~anchored).within(error_rate)] = True
    return anchored.tolist()


def _chances(table: dict[str, list[Any]]) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's confidence, and whether it is an anchor."""
    pairs = len(table["source"])
    chances = np.array(table.get("confidence", [1.0] * pairs), float)
    return chances, np.array(table.get("anchor", [False] * pairs), bool)


def _why_empty(table: dict[str, list[Any]], annotated: list[bool]) -> str:
    """Names a cut that lets through the surest tenth of the annotated pairs."""
    chances, anchored = _chances(table)
    best = np.sort(chances[annotated])[::-1]
    if not len(best):
        return "Nothing was transferred: no aligned node has a term that counts."
    cut = math.floor(100 * best[len(best) // 10]) / 100
    ranked = ranking(chances, ~anchored)
    rate = math.ceil(100 * ranked.error_rates[chances[ranked.places] >= cut].max(initial=0)) / 100
    return (
        f"Nothing was transferred: no annotated pair passes the cut, as the surest has a "
        f"confidence of {math.floor(100 * best[0]) / 100}. With {flag('min_confidence')} {cut}, "
        f"or {flag('error_rate')} {rate}, {counted((best >= cut).sum(), 'annotated pair')} would, "
        f"and about {rate:.0%} of the pairs used would be wrong."
    )


def _frame(
    rows: list[Transferred], terms: dict[str, Terms], names: dict[str, str], has_evidence: bool
) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(rows, columns=["node", "annotation", "from_node", "confidence"])
    if names:
        frame["term_name"] = [names.get(term, "") for _, term, *_ in rows]
    if has_evidence:
        codes = (terms[str(giver)][term] - {""} for _, term, giver, _ in rows)
        frame["evidence"] = [",".join(sorted(own)) for own in codes]
    return frame


def _known(
    known: Any, found: Annotations, codes: set[str] | None, givers: list[Any], takers: list[Any]
) -> dict[str, Terms]:
    """The terms that the receiving nodes have already."""
    receiving = set(map(str, takers))
    if known is not None:
        found = _read(known, receiving, codes)
        where = "the network that receives the annotations"
        _check_some_annotated(takers, found.by_name(), known, where, found)
    elif _CLEAR_MAJORITY * len(receiving.intersection(map(str, givers))) > len(receiving):
        return {}  # With names in common, the givers' annotations would pass for the takers'.
    return {name: terms for name, terms in found.by_name().items() if name in receiving}


def _agreement(
    rows: list[Transferred], takers: list[Any], has: dict[str, Terms]
) -> dict[str, float]:
    """How often a term is known, and its exact mean over all shuffles of the annotated takers."""
    judges = [has[name] for name in map(str, takers) if name in has]
    judged = [(term, has[str(taker)]) for taker, term, *_ in rows if str(taker) in has]
    if len(judges) < 2 or not judged:
        return {}
    holders = Counter(term for terms in judges for term in terms)
    return {
        "share_known": sum(term in own for term, own in judged) / len(judged),
        "share_known_by_chance": sum(holders[term] for term, _ in judged)
        / len(judges)
        / len(judged),
    }


def _label(given: Any, otherwise: str) -> str:
    return str(given) if isinstance(given, str | PathLike) else otherwise


def _evidence_codes(evidence: Any) -> set[str] | None:
    codes = {str(code).upper() for code in listed(evidence) or ("all",)}
    return None if codes == {"ALL"} else codes


def _read(given: Any, nodes: Collection[str], codes: set[str] | None) -> Annotations:
    if isinstance(given, str | PathLike):
        with open_source(given) as source:
            found = stream(source, nodes, codes)
    else:
        source, rows = in_memory("The annotations"), list(_records(given))
        found = stream(source, nodes, codes, rows)
        found.some_names = list(dict.fromkeys(row.names[0] for row in rows))
    if codes is not None and found.rows and not found.has_evidence:
        raise OptionError(f"{source.label}: there are no evidence codes. Drop {flag('evidence')}.")
    for note in source.notes:
        say(f"{source.label}: {note}")
    return found


def _records(given: Any) -> Iterator[Record]:
    if hasattr(given, "itertuples") and given.shape[1] > 2:
        cells = given.astype(object).where(given.notna(), "").astype(str).to_numpy().tolist()
        header = list(given.columns) if all(isinstance(c, str) for c in given.columns) else None
        rows = enumerate(cells, 1)
        source = in_memory("The annotations")
        yield from table_records(Table(source, None, header, given.shape[1], cells[:300], rows, []))
        return
    if hasattr(given, "itertuples"):
        items = given.dropna().itertuples(index=False)
    elif hasattr(given, "items"):
        items = given.items()
    else:
        raise InputError(
            "Annotations must be a file, a table of names and terms, or a dict from a name to its "
            f"terms, not {type(given).__name__}."
        )
    for name, terms in items:
        several = isinstance(terms, Iterable) and not isinstance(terms, str)
        for cell in terms if several else [terms]:
            yield from (Record((str(name),), *term) for term in terms_in(str(cell)))


def _of_organisms(found: Annotations, organisms: set[str] | None, origin: Any) -> dict[str, Terms]:
    label = _label(origin, "The annotations")
    if organisms is None and len(found.organisms) > 1:
        say(f"{label}: {mixed_organisms(found)}; see {flag('organism')}")
    if organisms is not None and found.rows and organisms.isdisjoint(found.organisms):
        has = examples(list(filter(None, found.organisms)), 10)
        raise OptionError(
            f"{label}: no aligned node is of the organism {examples(sorted(organisms))}. "
            + (f"Set {flag('organism')} to one of {has}." if has else f"Drop {flag('organism')}.")
        )
    return found.by_name(organisms)


def _givers_and_takers(
    table: dict[str, list[Any]],
    terms: dict[str, Terms],
    annotated: str,
    origin: Any,
    found: Annotations,
) -> tuple[list[Any], list[Any]]:
    sources, targets = table["source"], table["target"]
    if annotated == "auto":
        mixed = [name for pair in zip(sources, targets, strict=True) for name in pair]
        _check_some_annotated(mixed, terms, origin, "either network", found)
        first, second = (sum(str(name) in terms for name in side) for side in (sources, targets))
        if _CLEAR_MAJORITY * min(first, second) > max(first, second):
            by_organism = f", or with {flag('organism')}" * (len(found.organisms) > 1)
            raise OptionError(
                f"{_label(origin, 'The annotations')}: the names fit both networks ({first:,} "
                f"aligned nodes of the first, {second:,} of the second). Say which one they "
                f"describe, with --annotated first or --annotated second{by_organism}."
            )
        annotated = "first" if first > second else "second"
    givers, takers = (targets, sources) if annotated == "second" else (sources, targets)
    _check_some_annotated(givers, terms, origin, f"the {annotated} network", found)
    count = sum(str(name) in terms for name in givers)
    say(f"Annotations found for {counted(count, 'aligned node')} of the {annotated} network.")
    return givers, takers


def _check_some_annotated(
    names: list[Any], terms: dict[str, Terms], origin: Any, where: str, found: Annotations
) -> None:
    if not any(str(name) in terms for name in names):
        raise InputError(
            f"{_label(origin, 'The annotations')}: no name ({examples(found.some_names)}) is an "
            f"aligned node of {where} ({examples(names)}). Use the same kind of name in both."
        )
