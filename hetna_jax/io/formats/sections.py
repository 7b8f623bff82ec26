"""Files with a table of nodes and then one of edges: GDF, `v` and `e` lines, or under titles."""

import re

from hetna_jax.io.formats import edge_list
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.source import Source
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.edge_tables import open_edges
from hetna_jax.io.sniff.formats import EDGES_TITLE, NODES_TITLE, TAGGED_LINES
from hetna_jax.io.sniff.top import open_table
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

_GDF_TYPE = re.compile(r"(?i) +(?:varchar|double|float|int|integer|tinyint|long|boolean)\b[^,;\t]*")


def read(source: Source, options: ReadOptions) -> Network:
    text = "".join(block for _, block in source.blocks())
    text = "\n" * (next(source.blocks())[0] - 1) + text
    tagged = re.match(TAGGED_LINES, source.head) is not None
    nodes, edges = _by_tags(source, text) if tagged else _by_titles(source, text)
    table = open_edges(source.with_text(edges), options)
    network = edge_list.read(table, options)
    if not nodes.strip():
        return network

    def is_header(cells: list[str], below: list[list[str]]) -> bool:
        named = headers.key(cells[0]) in headers.NODE_WORDS
        return network.rows_of(cells[:1])[0] < 0 and (
            named or headers.looks_like_header(cells, below)
        )

    listed = open_table(source.with_text(nodes), is_header=is_header)  # type: ignore[arg-type]
    rows = {cells[0].strip("'"): cells[1:] for _, cells in listed.rows(ragged=True)}
    if alone := [name for name, row in zip(rows, network.rows_of(rows), strict=True) if row < 0]:
        source.notes.append(f"{counted(len(alone), 'node')} with no edge ({examples(alone)})")
        network = network.with_nodes(alone)
    if tagged and listed.width == 2 and options.node_color != OFF:
        source.notes.append("node colors from the v lines")
        return network.with_colors({name: cells[0] for name, cells in rows.items()})
    if listed.width > 1:
        source.notes.append(
            f"only the names were taken from the nodes' table: save it apart, for {flag('colors')} "
            f"or {flag('attributes')}"
        )
    return network


def _by_tags(source: Source, text: str) -> tuple[str, str]:
    """The text twice, with only its nodes and only its edges. Lines keep their numbers."""
    if len(re.findall(r"(?m)^t\b(?!.*-1)", text)) > 1:
        raise source.error(None, "it holds several graphs, one after each t line. Give one a file.")
    nodes, edges = (re.sub(rf"(?m)^(?:{tag}[ \t,;]+(.*)|.*)$", r"\1", text) for tag in "ve")
    return nodes, edges


def _by_titles(source: Source, text: str) -> tuple[str, str]:
    top, middle = re.search(NODES_TITLE, text), re.search(EDGES_TITLE, text)
    if top is None or middle is None or middle.start() < top.end():
        raise source.error(
            None,
            "a table of nodes and then one of edges are expected, each under its title. The file "
            f"may be cut short; if it is one table, set {flag('format')} to edges.",
        )
    parts = []
    for title, end in ((top, middle.start()), (middle, len(text))):
        first, _, rest = text[title.end() : end].partition("\n")
        first = _GDF_TYPE.sub("", '"' * (title[0].count('"') % 2) + first)
        parts.append("\n" * text.count("\n", 0, title.end()) + first + "\n" + rest)
    return parts[0], parts[1]
