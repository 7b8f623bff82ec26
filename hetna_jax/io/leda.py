"""LEDA's native format (.gw): a header, the nodes, then edges between node numbers."""

import re
from collections.abc import Iterator

from hetna_jax.io.attributes import Declared
from hetna_jax.io.cells import is_number
from hetna_jax.io.links import are_labels, check_size, links_of
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.output import atomic_write, node_names, writable_names
from hetna_jax.io.source import Source, shown
from hetna_jax.io.unpack import FilePath
from hetna_jax.network import UNCOLORED, Network, counted

_EDGE = re.compile(r"([0-9]{1,12})\s+([0-9]{1,12})(?:\s+-?\d+)?(?:\s*\|\{(.*)\}\|)?")


def read(source: Source, options: ReadOptions) -> Network:
    lines = _Lines(source)
    graph = Declared(source)
    if (text := lines.next("LEDA.GRAPH")).upper() != "LEDA.GRAPH":
        raise lines.unexpected("LEDA.GRAPH", text)
    lines.next("the node type")
    edge_type = lines.next("the edge type").lower()
    # Old files have no line for the direction.
    if (text := lines.next("the number of nodes")) in ("-1", "-2"):
        graph.directed, text = text == "-1", lines.next("the number of nodes")
    n_nodes = lines.count("the number of nodes", text)
    check_size(source, n_nodes, 0)
    names = _names(lines, n_nodes)
    graph.nodes = {name: {} for name in names}
    n_edges = lines.count("the number of edges", lines.next("the number of edges"))
    check_size(source, 0, n_edges)
    edges = []
    for place in range(n_edges):
        text = lines.next("edge", place, n_edges)
        edge = _EDGE.fullmatch(text)
        if edge is None or (edge[3] is None and lines.number == source.unfinished_line):
            raise lines.unexpected("an edge such as 1 2 0 |{}|", text)
        u, v = int(edge[1]), int(edge[2])
        if not (0 < u <= n_nodes and 0 < v <= n_nodes):
            raise lines.unexpected(f"an edge between nodes from 1 to {n_nodes}", text)
        edges.append((lines.number, names[u - 1], names[v - 1], (edge[3] or "").strip()))
    if (extra := next(lines.rest, None)) is not None:
        raise source.error(
            extra[0], f"the file goes on after its {counted(n_edges, 'edge')}. Correct that number."
        )
    key = _meaning({label for *_, label in edges} - {""}, edge_type, options)
    graph.edges = [(line, u, v, {key: label} if label else {}) for line, u, v, label in edges]
    return graph.network(options, "a LEDA file", prefer_labels=False)


def write(network: Network, path: FilePath) -> None:
    names = node_names(network, path)
    writable_names(network.edge_colors, path)
    links = list(links_of(network, [str(row + 1) for row in range(len(names))]))
    edge_type = "void" if network.edge_colors == (UNCOLORED,) else "string"
    with atomic_write(path) as file:
        file.write(f"LEDA.GRAPH\nstring\n{edge_type}\n-2\n{len(names)}\n")
        file.writelines(f"|{{{name}}}|\n" for name in names)
        file.write(f"{len(links)}\n")
        file.writelines(f"{u} {v} 0 |{{{color}}}|\n" for u, v, color in links)


class _Lines:
    """The lines that are neither blank nor comments."""

    def __init__(self, source: Source) -> None:
        self.source, self.number = source, 1
        self.rest: Iterator[tuple[int, str]] = (
            (number, text)
            for number, line in source.lines()
            if (text := line.strip()) and text[0] != "#"
        )

    def next(self, what: str, place: int = 0, total: int = 0) -> str:
        if (line := next(self.rest, None)) is None:
            what += f" {place + 1:,} of {total:,}" if total else ""
            raise self.source.error(
                self.number, f"the file ends before {what}, so it is cut short. Get it again."
            )
        self.number = line[0]
        return line[1]

    def count(self, what: str, text: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", text):
            raise self.unexpected(what, text)
        return int(text)

    def unexpected(self, what: str, text: str) -> Exception:
        cut = self.number == self.source.unfinished_line
        way_out = "The file seems cut short." if cut else "Correct it, or the count above it."
        return self.source.error(self.number, f"{what} is expected, not {shown(text)}. {way_out}")


def _names(lines: _Lines, n_nodes: int) -> list[str]:
    """A node with an empty label is named by its number."""
    names: dict[str, None] = {}
    for place in range(n_nodes):
        text = lines.next("node", place, n_nodes)
        if not (text.startswith("|{") and text.endswith("}|")):
            raise lines.unexpected("a node such as |{name}|", text)
        if (name := text[2:-2].strip() or str(place + 1)) in names:
            raise lines.source.error(
                lines.number, f"two nodes are named {shown(name)}. Give each its own name."
            )
        names[name] = None
    return list(names)


def _meaning(labels: set[str], edge_type: str, options: ReadOptions) -> str:
    """The attribute that the edge labels stand for."""
    if "label" in (options.edge_color, options.score):
        return "label"
    # Numbers are colors only if the file itself calls them text.
    is_text = edge_type == "string" and options.min_score is None
    whole = all(label.isdecimal() or not is_number(label) for label in labels)
    return "color" if are_labels(labels) or (is_text and whole and len(labels) <= 64) else "label"
