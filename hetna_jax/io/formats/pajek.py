"""Pajek's .net and .paj.

NetworkX reads the links. It knows one section of them only, and no lists of neighbors, relations
or second mode, so it gets the sections one by one, as plain links between numbers.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import networkx as nx

from hetna_jax.io.formats.declared import Declared
from hetna_jax.io.formats.links import check_size
from hetna_jax.io.formats.node_types import SIDES
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.cells import SPACES, split_line, to_number
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.network import Network

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NEXT_IN_PROJECT = ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


@dataclass
class _Section:
    line: int
    keyword: str
    arguments: list[str]
    rows: list[Row] = field(default_factory=list)


def read(source: Source, options: ReadOptions) -> Network:
    graph, first_mode = Declared(source), 0
    relations: dict[str, str] = {}
    for section in _sections(source):
        if graph.nodes and section.keyword in _NEXT_IN_PROJECT:
            source.notes.append(f"only the first network was read, up to line {section.line}")
            break
        if section.keyword == "*vertices" and not graph.nodes:
            first_mode = _add_vertices(graph, section)
        elif section.keyword in _LINKS and graph.nodes:
            _add_links(graph, section, relations, first_mode)
        elif section.keyword != "*network":
            raise source.error(
                section.line,
                f"*Vertices and then *Arcs or *Edges are expected, not {shown(section.keyword)}. "
                "Correct it.",
            )
    return graph.network(options, "a Pajek file", prefer_labels=True)


def _sections(source: Source) -> list[_Section]:
    saved = re.search(r'(?i)\*vertices"?([,;\t])', source.head)  # By a spreadsheet.
    separator = saved[1] if saved and saved[1] != "\t" else SPACES
    sections: list[_Section] = []
    for number, text in source.lines():
        cells = list(filter(None, split_line(text, separator) or [text.strip()]))
        if cells and cells[0].startswith("*"):
            sections.append(_Section(number, cells[0].lower(), cells[1:]))
        elif cells and sections and cells[0][0] not in "%#":
            sections[-1].rows.append((number, cells))
    return sections


def _add_vertices(graph: Declared, section: _Section) -> int:
    """Gives the size of the first mode, or 0 if there is only one."""
    sizes = section.arguments
    if not sizes or not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise graph.source.error(section.line, "*Vertices needs the number of vertices. Add it.")
    count, first_mode = int(sizes[0]), int(sizes[1]) if len(sizes) > 1 else 0
    check_size(graph.source, count, 0)
    labels = {_vertex(graph, line, cells[0], count): cells[1:2] for line, cells in section.rows}
    for number in range(1, count + 1):
        data = {"label": (labels.get(str(number)) or [str(number)])[0]}
        if first_mode:
            data["color"] = SIDES[number > first_mode]
        graph.add_node(section.line, str(number), data)
    return first_mode


def _add_links(graph: Declared, section: _Section, names: dict[str, str], first_mode: int) -> None:
    # A relation has a number and may have a name, as in *Arcs :2 "likes". A link may start with 2:.
    titled = re.match(r":\s*(\d+)\s*(.*)", " ".join(section.arguments))
    if titled and titled[2]:
        names[titled[1]] = titled[2]
    lines: dict[str, list[str]] = defaultdict(list)
    for line, cells in _as_links(graph, section, first_mode):
        relation = cells.pop(0)[:-1] if cells[0].endswith(":") else titled[1] if titled else ""
        if len(cells) < 2:
            raise graph.source.error(line, "a link needs two vertices. The file may be cut short.")
        ends = [_vertex(graph, line, cell, len(graph.nodes)) for cell in cells[:2]]
        lines[relation].append(" ".join([*ends, *(str(to_number(cell)) for cell in cells[2:3])]))
    for relation, texts in lines.items():
        links = list(
            nx.parse_pajek(["*vertices 0", "*arcs", *texts]).edges(data="weight", default=1)
        )
        directed = section.keyword.startswith("*arcs")
        if section.keyword == "*matrix" and not first_mode:
            directed = set(links) != {(v, u, weight) for u, v, weight in links}
        color = {"color": names.get(relation, relation)} if relation else {}
        for u, v, weight in links:
            graph.add_edge(section.line, u, v, {"weight": str(weight), **color}, directed)


def _as_links(graph: Declared, section: _Section, first_mode: int) -> Iterator[Row]:
    """Lists and matrices too, with a row for each link."""
    rows = section.rows
    if section.keyword.endswith("list"):
        yield from ((line, [cells[0], other]) for line, cells in rows for other in cells[1:])
    elif section.keyword == "*matrix":
        width = len(graph.nodes) - first_mode
        entries = [(line, cell) for line, cells in rows for cell in cells]
        if len(entries) != (wanted := (first_mode or width) * width):
            raise graph.source.error(
                section.line,
                f"the matrix has {len(entries):,} of {wanted:,} entries. Write it again.",
            )
        for place, (line, cell) in enumerate(entries):
            if to_number(cell) != 0:
                yield line, [str(place // width + 1), str(place % width + first_mode + 1), cell]
    else:
        yield from rows


def _vertex(graph: Declared, line: int, cell: str, count: int) -> str:
    if not (cell.isdecimal() and len(cell) < 12 and 0 < int(cell) <= count):
        raise graph.source.error(
            line, f"a vertex from 1 to {count} is expected, not {shown(cell)}. Correct it."
        )
    return str(int(cell))
