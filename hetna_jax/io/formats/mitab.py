"""PSI-MITAB 2.5 to 2.8, as IntAct, BioGRID, MINT and DIP write it."""

import re
from collections.abc import Iterator
from functools import lru_cache

from hetna_jax.errors import OptionError, check_choice
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.interactions import NAMES, Selection, gather_tagged, note_stand_ins
from hetna_jax.io.formats.links import TAG, Link
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.network import Network
from hetna_jax.phrases import counted

_METHOD, _TAXON, _TYPE, _CONFIDENCE, _NEGATIVE = 6, 9, 11, 14, 35
_LEAST_WIDTH = 15
# A column is fields parted by |, each database:value(description), with any part in quotes.
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_FIELD = re.compile(
    rf"(?:^|\|)(?:({_QUOTED}|[^:|(]*+):)?({_QUOTED}|[^|(]*+)(?:\(({_QUOTED}|[^|]*)\))?"
)
# Genetic interference and its kinds; genetic interaction, and its kinds that lack the word.
_GENETIC_METHODS = {254, 439, 441}
_GENETIC_TYPES = {208, *range(794, 803), *range(2368, 2379), 2402}
_ENTREZ = ("entrez gene/locuslink", "entrezgene/locuslink", "entrez gene", "entrez")


def recognizes(table: Table) -> bool:
    if table.width < _LEAST_WIDTH:
        return False
    termed = any(re.search(r"MI:\d{4}", c) for c in table.values(_METHOD) + table.values(_TYPE))
    if table.header is None:
        return termed
    # Each database spells the header in its own way, so the cells count too.
    in_place = termed and any(cell.startswith("taxid:") for cell in table.values(_TAXON))
    return in_place or bool(re.fullmatch(r"u?ids?(?:interactor)?a", headers.key(table.header[0])))


def read(table: Table, options: ReadOptions) -> Network:
    source = table.source
    usable = ("edge_color", "score", "min_score", "organism", "system", "names", "separator")
    options.allow(source.label, "a PSI-MITAB file", "header", "weight", *usable)
    if table.width < _LEAST_WIDTH:
        raise source.error(None, f"PSI-MITAB has {_LEAST_WIDTH} columns or more. Check the file.")
    if "apms" in map(headers.key, map(str, options.system or ())):
        raise OptionError(
            f"{source.label}: PSI-MITAB's methods do not say what is AP-MS. Use BioGRID's TAB 3.0 "
            f"file, or give {flag('system')} methods such as 'tandem affinity purification'."
        )
    if options.names is None:
        source.notes.append(f"nodes named by their first identifier; see {flag('names')}")
    else:
        check_choice(flag("names"), options.names, NAMES)
    weights = (
        Weights(source, f"the confidence {options.weight!r}", True) if options.asks_weight else None
    )
    return gather_tagged(source, _links(table, options, weights), options.directed, weights)


def _links(table: Table, options: ReadOptions, weights: Weights | None) -> Iterator[Link]:
    source = table.source
    color = None
    if options.edge_color is not None and options.edge_color != OFF:
        short = {"system": _METHOD + 1, "type": _TYPE + 1}
        color = table.column(short.get(str(options.edge_color), options.edge_color), "edge_color")
    selection = Selection(source, options.organism, options.system, _is_system)
    threshold = Threshold(source, options.min_score or 0, "a confidence")
    stand_ins: set[str] = set()
    score_types: set[str] = set()
    negative = lone = 0
    for line, cells in table.rows(full=True):
        if table.width > _NEGATIVE and cells[_NEGATIVE].lower() == "true":
            negative += 1
            continue
        if cells[0] in ("", "-") or cells[1] in ("", "-"):
            lone += 1
            continue
        taxa = _taxon(cells[_TAXON]), _taxon(cells[_TAXON + 1])
        kind = _kind(cells[_METHOD], cells[_TYPE])
        if not selection.keeps(*taxa, _methods(cells[_METHOD]), kind):
            continue
        if options.min_score is not None:
            score = _confidence(cells[_CONFIDENCE], options.score, score_types)
            if len(score_types) > 1:
                raise source.error(
                    line,
                    f"there are several kinds of confidence ({', '.join(sorted(score_types))}). "
                    f"Choose one with {flag('score')}.",
                )
            if not threshold.passes(line, score):
                continue
        ends = []
        for side in (0, 1):
            name, found = _name("|".join(cells[side:6:2]), options.names)
            if not name:
                raise source.error(line, "an interactor has no identifier. Remove the row.")
            if not found:
                stand_ins.add(name)
            ends.append(name + TAG + taxa[side] if options.names == "symbol" else name)
        if weights is not None:
            weights.add(line, _confidence(cells[_CONFIDENCE], options.weight, set()))
        yield ends[0], ends[1], "" if color is None else _label(cells[color])
    selection.report()
    if options.min_score is not None:
        threshold.report()
    note_stand_ins(source, str(options.names), stand_ins)
    if negative:
        source.notes.append(f"{counted(negative, 'negative interaction')} dropped")
    if lone:
        source.notes.append(f"{counted(lone, 'row')} with one interactor dropped")


def _fields(cell: str) -> list[tuple[str, str, str]]:
    """Database, value and description of each field."""
    return [
        (database.strip('" ').lower(), value.strip('" '), text.strip('" '))
        for database, value, text in _FIELD.findall(cell)
        if value not in ("", "-")
    ]


@lru_cache(maxsize=1 << 16)
def _name(identifiers: str, kind: str | None) -> tuple[str, bool]:
    """An interactor's name, and whether it is of the kind asked for."""
    fields = _fields(identifiers)
    # BioGRID lists the Entrez id, the symbol and the systematic name, all as Entrez fields.
    entrez = [value for database, value, text in fields if database in _ENTREZ and not text]
    words = [value for value in entrez if not value.isdecimal()]
    found = {
        "entrez": [value for value in entrez if value.isdecimal()],
        "uniprot": [value for database, value, _ in fields if database.startswith("uniprot")][:1],
        "symbol": [value for _, value, text in fields if text == "gene name"] + words,
        "systematic": [v for _, v, text in fields if text.endswith("locus name")] + words[1:],
    }.get(str(kind))
    if found:
        return found[0], True
    if not fields:
        return "", False
    database, value, _ = fields[0]
    # A bare number from another database would pass for an Entrez id.
    bare = database in _ENTREZ or not (database and value.isdecimal())
    return value if bare else f"{database}:{value}", kind is None


@lru_cache(maxsize=1 << 12)
def _taxon(cell: str) -> str:
    return next((value for _, value, _ in _fields(cell)), "")


@lru_cache(maxsize=1 << 12)
def _methods(cell: str) -> str:
    terms = [
        (f"MI:{value}" if base == "mi" else value, text) for base, value, text in _fields(cell)
    ]
    return "|".join(f"{text} ({value})" for value, text in terms)


@lru_cache(maxsize=1 << 12)
def _kind(methods: str, types: str) -> str:
    """A method counts by its term: "barcode fusion genetics two hybrid" is a physical one."""
    numbers = [set(map(int, re.findall(r"MI:(\d{4})", cell))) for cell in (methods, types)]
    named = re.search(r"(?i)\bgenetic\b", types if numbers[0] else f"{methods} {types}")
    genetic = numbers[0] & _GENETIC_METHODS or numbers[1] & _GENETIC_TYPES or named
    return "genetic" if genetic else "physical"


@lru_cache(maxsize=1 << 12)
def _label(cell: str) -> str:
    return "+".join(sorted({text or value for _, value, text in _fields(cell)}))


def _is_system(wanted: str, methods: str, kind: str) -> bool:
    keys = [headers.key(part) for method in methods.split("|") for part in method.rsplit("(", 1)]
    return (
        any("twohybrid" in key or key == "mi0018" for key in keys)
        if wanted == "y2h"
        else wanted in keys
    )


def _confidence(cell: str, wanted: object, types: set[str]) -> str:
    """The score of the wanted type; by default IntAct's own, or else the only one there is."""
    scores = {database: value for database, value, _ in _fields(cell) if is_number(value)}
    if wanted is not None:
        return scores.get(str(wanted).lower(), "")
    if "intact-miscore" in scores:
        scores = {"intact-miscore": scores["intact-miscore"]}
    types.update(scores)
    return next(iter(scores.values()), "")
