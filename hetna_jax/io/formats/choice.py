"""Which format a file is in, and the reader for it."""

import re
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from hetna_jax.errors import InputError, OptionError
from hetna_jax.io.formats import edge_list, konect, matrix
from hetna_jax.io.formats.node_types import SIDES
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.arrays import MATRIX_MARKET
from hetna_jax.io.rows.source import Source
from hetna_jax.io.sniff.edge_tables import open_edges
from hetna_jax.io.sniff.matrices import find_matrix
from hetna_jax.network import Network

WITH_ATTRIBUTES = ("graphml", "gml", "gexf", "cyjs")
_OWN_SYNTAX = ("leda", "sif", "pajek", "konect", *WITH_ATTRIBUTES)
_DATABASES = ("biogrid", "mitab", "string")
_MATRICES = ("matrix", "incidence", "bipartite")
FORMATS = ("auto", "edges", "triples", *_MATRICES, *_OWN_SYNTAX, *_DATABASES)

_MODULES = {"edges": "edge_list", "string": "string_links"}
_BY_SUFFIX = {
    ".gw": "leda",
    ".leda": "leda",
    ".lgr": "leda",
    ".sif": "sif",
    ".graphml": "graphml",
    ".gml": "gml",
    ".gexf": "gexf",
    ".cyjs": "cyjs",
}
_BY_CONTENT = {
    "leda": r"(?im)^[ \t]*LEDA\.GRAPH[ \t]*$",
    "gexf": r"(?s)\A\s*(?:<[?!][^<]*)*<(?:\w+:)?gexf\b",
    "graphml": r"\A\s*<(?:\?xml|!--|!DOCTYPE\s+graphml|(?:\w+:)?graphml\b)",
    "gml": r'(?im)^(?:Creator\s+"[^"]*"\s*)?[ \t]*graph\s*\[(?:\s|node|edge)',
    "pajek": r'(?im)^[ \t"]*\*vertices[\s,;"]+\d',
    "konect": konect.KINDS,
    "cyjs": r'\A\s*(?:\[\s*)?\{\s*"[^"\t]*"\s*:',
}
_NOT_READ = {
    r"(?i)<!DOCTYPE html|<html": "a web page, as a failed download leaves. Download the file again",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
    r"(?i)(?:strict )?(?:di)?graph [^\n\t{]*\{": "a DOT file. Export it as GraphML",
    r'\[\s*\[\s*["\d][^\t]*\n': "JSON. Export the network as .cyjs or GraphML",
    r"(?:c\b.*\n)*p (?:sp|edges?|col|max) +\d+ +\d+ *\n": (
        f"a DIMACS file. Keep its lines of edges, and set {flag('columns')} to 2,3"
    ),
    r"format-version:|!gaf-version": "an ontology or its annotations. See hetna build protein-go",
}


def module(format: str) -> Any:
    """Loaded on first use, as some readers need NetworkX."""
    return import_module(f"{__package__}.{_MODULES.get(format, format)}")


def format_of(source: Source, options: ReadOptions) -> str:
    """Every table is "edges" here. Its rows tell more."""
    if not source.head or options.columns is not None:
        return "edges"
    head = source.head[:20_000]
    for format, pattern in _BY_CONTENT.items():
        if re.search(pattern, head):
            return format
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, head.lstrip()):
            raise InputError(f"{source.label} is {what}.")
    if source.suffix == ".tgf":
        raise InputError(f"{source.label} is in Trivial Graph Format. Export it as GraphML.")
    return _BY_SUFFIX.get(source.suffix, "edges")


def read(source: Source, options: ReadOptions, format: str, *, guessed: bool) -> Network:
    if format in _OWN_SYNTAX:
        if not source.head:
            kind = "a workbook" if source.array is None else "an array"
            raise OptionError(f"{source.label} is {kind}, not {format}. Drop {flag('format')}.")
        return module(format).read(source, options)
    asked = "auto" if guessed else format
    may_be_matrix = options.columns is None and (guessed or format in _MATRICES)
    if may_be_matrix and re.match(MATRIX_MARKET, source.head):
        return matrix.read_market(source, options, asked)
    if source.array is not None and may_be_matrix and not _as_table(source):
        return matrix.of_matrix(source, source.array, options, asked)
    table = open_edges(source, options)
    if not table.sample:
        raise InputError(f"{source.label} has no edges. Give a network with at least one.")
    if guessed and options.columns is None and (table.header or table.width > 3):
        format = next((name for name in _DATABASES if module(name).recognizes(table)), format)
    if format in _DATABASES:
        return module(format).read(table, options)
    sure = format in ("matrix", "incidence")
    if may_be_matrix and (frame := find_matrix(table, sure=sure, header=options.header)):
        return matrix.read_rows(table, frame, options, asked)
    if sure:
        raise source.error(
            None,
            f"it is no matrix of numbers. Drop {flag('format')} or {flag('columns')}.",
        )
    if format == "triples":
        color = 2 if options.edge_color is None else options.edge_color
        options = replace(options, columns=options.columns or (1, 3), edge_color=color)
    return edge_list.read(table, options, SIDES if format == "bipartite" else None, guessed=guessed)


def _as_table(source: Source) -> bool:
    """Whether an array is so narrow that it may list edges. One of two rows is turned upright."""
    array = source.array
    if not isinstance(array, np.ndarray):
        return False
    if len(array) == 2 and array.dtype.kind in "iu" and array.max() > 1:
        source.array = array.T
    return array.dtype.kind == "U" or source.array.shape[1] <= 4
