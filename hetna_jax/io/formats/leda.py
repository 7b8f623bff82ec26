"""LEDA's native format (.gw): a header, the nodes, then edges between node numbers."""

import re
from array import array
from collections.abc import Iterator

import numpy as np
from jaxtyping import Float64, Int32

from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.links import (
    assembled,
    check_size,
    declared_direction,
    links_of,
    weights_of,
)
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.output import atomic_write, node_names, writable_names
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff.layout import are_labels
from hetna_jax.network import UNCOLORED, Network
from hetna_jax.phrases import counted

_COLOR_TYPE = "color"
"""The edge type of a file whose labels are colors, though they look like weights."""
_NUMBER_TYPES = ("double", "float", "int", "long", "short")
_EDGE = re.compile(r"([0-9]{1,12})\s+([0-9]{1,12})(?:\s+-?\d+)?(?:\s*\|\{(.*)\}\|)?")
_UNLABELED_EDGES = re.compile(r"(?:[1-9][0-9]{0,8}+ [1-9][0-9]{0,8}+ [0-9]{1,9}+ \|\{\}\|\n)*+")


def read(source: Source, options: ReadOptions) -> Network:
    options.allow(source.label, "a LEDA file", "edge_color", "min_score", "weight")
    lines = _Lines(source)
    if (text := lines.next("LEDA.GRAPH")).upper() != "LEDA.GRAPH":
        raise lines.unexpected("LEDA.GRAPH", text)
    lines.next("the node type")
    edge_type = lines.next("the edge type").lower()
    # Old files have no line for the direction.
    text = lines.next("the number of nodes")
    directed = declared_direction(source, text == "-1", options.directed)
    if text in ("-1", "-2"):
        text = lines.next("the number of nodes")
    n_nodes = lines.count("the number of nodes", text)
    check_size(source, n_nodes, 0)
    names = _names(lines, n_nodes)
    n_edges = lines.count("the number of edges", lines.next("the number of edges"))
    check_size(source, 0, n_edges)
    ends, codes, labels = _edges(lines, n_nodes, n_edges, options.min_score)
    wanted = options.edge_color is not None and options.edge_color != OFF
    by_default = options.edge_color is None and not options.asks_weight
    if any(labels) and (wanted or (by_default and _are_colors(labels, edge_type))):
        source.notes.append("edge colors from the edge labels")
        return assembled(source, names, ends, codes, labels, directed, None)
    if wanted:
        raise source.error(None, f"its edges have no labels. Leave out {flag('edge_color')}.")
    weights = _label_weights(source, labels, edge_type, options)
    if any(labels) and options.min_score is None and weights is None:
        source.notes.append(
            f"edge labels not used; see {flag('edge_color')}, {flag('weight')} and "
            f"{flag('min_score')}"
        )
    weights = None if weights is None else weights[codes]
    return assembled(source, names, ends, np.zeros_like(codes), [""], directed, weights)


def write(network: Network, path: FilePath) -> None:
    """An edge has one label: its color, or where there are no colors its weight."""
    names = node_names(network, path)
    writable_names(network.edge_colors, path)
    links = list(links_of(network, [str(row + 1) for row in range(len(names))]))
    edge_type = "string" if are_labels(network.edge_colors) else _COLOR_TYPE
    if network.edge_colors == (UNCOLORED,):
        edge_type = "double" if network.weighted else "void"
    if edge_type == "double":
        links = [(u, v, str(w)) for (u, v, _), w in zip(links, weights_of(network), strict=True)]
    with atomic_write(path) as file:
        direction = -1 if network.directed else -2
        file.write(f"LEDA.GRAPH\nstring\n{edge_type}\n{direction}\n{len(names)}\n")
        file.writelines(f"|{{{name}}}|\n" for name in names)
        file.write(f"{len(links)}\n")
        file.writelines(f"{u} {v} 0 |{{{label}}}|\n" for u, v, label in links)


class _Lines:
    """The lines that are neither blank nor comments."""

    def __init__(self, source: Source) -> None:
        self.source, self.number = source, 1
        self.rest: Iterator[tuple[int, str]] = (
            (number, text)
            for number, line in source.lines()
            if (text := line.strip()) and text[0] != "#"
        )

    def next(self, what: str) -> str:
        if (line := next(self.rest, None)) is None:
            raise self.cut_before(what)
        self.number = line[0]
        return line[1]

    def count(self, what: str, text: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", text):
            raise self.unexpected(what, text)
        return int(text)

    def cut_before(self, what: str) -> Exception:
        message = f"the file ends before {what}, so it is cut short. Get it again."
        return self.source.error(self.number, message)

    def unexpected(self, what: str, text: str) -> Exception:
        cut = self.number == self.source.unfinished_line
        way_out = "The file seems cut short." if cut else "Correct it, or the count above it."
        return self.source.error(self.number, f"{what} is expected, not {shown(text)}. {way_out}")


def _names(lines: _Lines, n_nodes: int) -> list[str]:
    """A node with an empty label is named by its number."""
    names: dict[str, None] = {}
    for place in range(n_nodes):
        text = lines.next("its last node")
        if not (text.startswith("|{") and text.endswith("}|")):
            raise lines.unexpected("a node such as |{name}|", text)
        if (name := text[2:-2].strip() or str(place + 1)) in names:
            raise lines.source.error(
                lines.number, f"two nodes are named {shown(name)}. Give each its own name."
            )
        names[name] = None
    return list(names)


def _edges(
    lines: _Lines, n_nodes: int, n_edges: int, min_score: float | None
) -> tuple[Int32[np.ndarray, " ends"], Int32[np.ndarray, " links"], list[str]]:
    """The rows that the edges join, each edge's place among the labels, and the labels."""
    source = lines.source
    ends, codes, seen = array("i"), array("i"), 0
    labels: dict[str, int] = {}
    threshold = None if min_score is None else Threshold(source, min_score, "a label")

    def take_unlabeled(block: str) -> bool:
        nonlocal seen
        if not _UNLABELED_EDGES.fullmatch(block):
            return False
        numbers = np.fromstring(block.replace("|{}|", ""), np.int32, sep=" ").reshape(-1, 3)
        if numbers[:, :2].max() > n_nodes or seen + len(numbers) > n_edges:
            return False
        ends.frombytes(numbers[:, :2].tobytes())
        codes.extend(array("i", [labels.setdefault("", len(labels))]) * len(numbers))
        seen, lines.number = seen + len(numbers), lines.number + len(numbers)
        return True

    source.shortcut = take_unlabeled if threshold is None else None
    for number, text in lines.rest:
        lines.number = number
        if (seen := seen + 1) > n_edges:
            raise lines.unexpected(f"after {counted(n_edges, 'edge')}, the end of the file", text)
        edge = _EDGE.fullmatch(text)
        if edge is None or (edge[3] is None and lines.number == source.unfinished_line):
            raise lines.unexpected("an edge such as 1 2 0 |{}|", text)
        u, v, label = int(edge[1]), int(edge[2]), (edge[3] or "").strip()
        if not (0 < u <= n_nodes and 0 < v <= n_nodes):
            raise lines.unexpected(f"an edge between nodes from 1 to {n_nodes}", text)
        if threshold is None or threshold.passes(lines.number, label):
            ends.extend((u, v))
            codes.append(labels.setdefault(label, len(labels)))
    if seen < n_edges:
        raise lines.cut_before(f"edge {seen + 1:,} of {n_edges:,}")
    if threshold is not None:
        threshold.report()
    return np.asarray(ends) - 1, np.asarray(codes), list(labels)


def _label_weights(
    source: Source, labels: list[str], edge_type: str, options: ReadOptions
) -> Float64[np.ndarray, " labels"] | None:
    numeric = edge_type in _NUMBER_TYPES and any(map(is_number, labels))
    if not (options.asks_weight or (options.weight is None and numeric)):
        return None
    if not all(is_number(label) for label in labels if label):
        if options.asks_weight:
            raise source.error(None, f"its edge labels are no numbers. Leave out {flag('weight')}.")
        return None
    weights = Weights(source, "the edge labels", options.asks_weight)
    weights.add_plain([label.replace(",", ".").replace("−", "-") or "nan" for label in labels])
    return weights.result()


def _are_colors(labels: list[str], edge_type: str) -> bool:
    return edge_type == _COLOR_TYPE or are_labels(labels)
