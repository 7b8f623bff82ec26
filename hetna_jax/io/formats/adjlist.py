"""Adjacency lists, through NetworkX: a node and its neighbors on each row."""

from collections.abc import Iterator

import networkx as nx

from hetna_jax.io.formats.links import Gathering, check_size
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.io.sniff.top import open_rows
from hetna_jax.network import Network

_BETWEEN = "\0"
"""No text file has it."""


def read(source: Source, options: ReadOptions) -> Network:
    options.allow(source.label, "an adjacency list", "separator", "header")
    rows = open_rows(source, options.separator)
    if options.header:
        next(rows, None)
    graph = nx.parse_adjlist(_lines(source, rows), "\n", _BETWEEN, nx.DiGraph)
    gathering = Gathering(source)
    gathering.add_nodes(graph)
    gathering.add_links((u, v, "") for u, v in graph.edges)
    source.notes.append("read as an adjacency list")
    return gathering.network(options.directed)


def _lines(source: Source, rows: Iterator[Row]) -> Iterator[str]:
    links = 0
    for line, cells in rows:
        node, *neighbors = filter(None, cells)
        if ": " in node:  # As in "a: b, c"
            node, _, first = node.partition(": ")
            neighbors = [first, *neighbors]
        neighbors = [name.removesuffix(",") for name in neighbors if name not in (":", "->")]
        for name in neighbors:
            if name.startswith("{") or (is_number(name) and "." in name and not is_number(node)):
                raise source.error(
                    line,
                    f"{shown(name)} is no neighbor, but a weight or an edge's data. Give only "
                    f"names; if each row is one edge, set {flag('format')} to edges.",
                )
        check_size(source, 0, links := links + len(neighbors))
        yield _BETWEEN.join([node.removesuffix(":"), *neighbors])
