"""The reader for each format."""

import re
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from hetna_jax.errors import InputError, OptionError
from hetna_jax.io.formats import edge_list, matrix
from hetna_jax.io.formats.node_types import SIDES
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.arrays import MATRIX_MARKET
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.sniff.edge_tables import edges_in_two_rows, open_edges
from hetna_jax.io.sniff.matrices import find_matrix, first_word
from hetna_jax.io.sniff.times import doubt_leading_times
from hetna_jax.network import Network

WITH_ATTRIBUTES = ("graphml", "gml", "gexf", "cyjs", "json")
_OWN_SYNTAX = ("leda", "sif", "pajek", "konect", "sections", *WITH_ATTRIBUTES)
_DATABASES = ("biogrid", "mitab", "string")
_MATRICES = ("matrix", "incidence", "bipartite")
FORMATS = (
    "auto",
    "edges",
    "triples",
    "adjlist",
    *_MATRICES,
    *_OWN_SYNTAX,
    *_DATABASES,
    "obo",
    "rdf",
)

_MODULES = {"edges": "edge_list", "string": "string_links", "json": "cyjs"}


def module(format: str) -> Any:
    """Loaded on first use, as some readers need NetworkX."""
    return import_module(f"{__package__}.{_MODULES.get(format, format)}")


def read(source: Source, options: ReadOptions, format: str, *, guessed: bool) -> Network:
    if format == "adjlist":
        return module(format).read(source, options)
    if format in _OWN_SYNTAX:
        if not source.head:
            kind = "a table" if source.array is None else "an array"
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
    if options.columns is None and not sure and (rows := edges_in_two_rows(table)):
        source.notes.append(
            f"its two rows are the ends of the edges; for a matrix, set {flag('format')}"
        )
        source.sheet = enumerate(rows, 1)
        return edge_list.read(open_edges(source, replace(options, header=False)), options)
    if may_be_matrix and (frame := find_matrix(table, sure=sure, header=options.header)):
        if guessed:
            doubt_leading_times(table)
        return matrix.read_rows(table, frame, options, asked)
    if sure:
        line, word = first_word(table)
        cause = f", as it holds {shown(word)}. Correct that, or drop" if word else ". Drop"
        raise source.error(
            line, f"it is no matrix of numbers{cause} {flag('format')} or {flag('columns')}."
        )
    sides = SIDES if format == "bipartite" else None
    return edge_list.read(table, options, sides, guessed=guessed, triples=format == "triples")


def _as_table(source: Source) -> bool:
    """Whether an array is so narrow that it may list edges. One of two rows is turned upright."""
    array = source.array
    if not isinstance(array, np.ndarray):
        return False
    if len(array) == 2 and array.dtype.kind in "iu" and array.max() > 1:
        source.array = array.T
    return array.dtype.kind == "U" or source.array.shape[1] <= 4
