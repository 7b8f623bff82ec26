"""Node colors: from a .col file, a node table, gene lists, or the names themselves."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

from hetna_jax.errors import InputError, OptionError
from hetna_jax.io import limits
from hetna_jax.io.formats.edge_list import write_name_rows
from hetna_jax.io.options import Column, flag
from hetna_jax.io.rows.cells import SPACES, is_number
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import node_names
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.tables.loader import name_column, open_side_table, other_columns
from hetna_jax.io.tables.node_rows import (
    as_in_network,
    check_match,
    named_rows,
    noting,
    numbered_from,
)
from hetna_jax.network import UNCOLORED, UNLISTED, Network
from hetna_jax.phrases import counted, examples

OVERLAPS = ("combine", "first")

_HEADER = ["name", "color"]
_LEAST_LIST_MATCH = 0.01
"""A list may be of the whole genome, and the network of a small part."""


def color_by_file(
    network: Network,
    path: FilePath,
    column: Column | None,
    overlap: str | None,
    keep_isolated: bool,
    encoding: str | None,
) -> Network:
    nodes = set(map(str, network.nodes))
    with open_source(path, encoding) as source:
        colored = _colored_rows(_open(source, network, column), network, column)
    colors = _one_color_each(source, colored, None if keep_isolated else nodes, overlap)
    if all(color == "" for name, color in colors.items() if name in nodes):
        raise source.error(None, f"no node has a color. Check the file, or {flag('node_color')}.")
    _note_doubtful_colors(source, [color for name, color in colors.items() if name in nodes])
    return noting(network, source).with_colors(colors, keep_isolated=keep_isolated)


def color_by_lists(
    network: Network,
    lists: Sequence[tuple[str, str]],
    overlap: str | None,
    keep_isolated: bool,
    encoding: str | None,
) -> Network:
    nodes = set(map(str, network.nodes))
    found: dict[str, list[str]] = {str(node): [] for node in network.nodes}
    for color, path in lists:
        with open_source(path, encoding) as source:
            names = _listed_names(_open(source, network, None), network, nodes)
        check_match(source, names, network, _LEAST_LIST_MATCH)
        absent = [name for name in names if name not in nodes]
        source.notes.append(
            f"{len(names) - len(absent):,} of {counted(len(names), 'name')} are nodes"
            + (f" (not {examples(absent)})" if absent else "")
        )
        network = noting(network, source)
        for name in names:
            if keep_isolated or name in nodes:
                found.setdefault(name, []).append(color)
    colors = {name: _merged(given, overlap) or UNLISTED for name, given in found.items()}
    return network.with_colors(colors, keep_isolated=keep_isolated)


def color_by_prefix(network: Network, mark: str) -> Network:
    parts = {node: str(node).partition(mark) for node in network.nodes}
    colors = {node: prefix for node, (prefix, found, _) in parts.items() if found}
    if not colors:
        raise InputError(
            f"No node of {network.name} ({examples(network.nodes)}) has {mark!r} in its name. "
            f"Set {flag('color_prefix')} to the text that ends the prefix, such as '::'."
        )
    return network.with_colors(colors)


def gene_lists(colors: Any) -> list[tuple[str, str]] | None:
    """The (color, file) pairs of `aging=a.tsv cancer=c.tsv`; None if `colors` is one file."""
    if isinstance(colors, str | os.PathLike):
        text = os.fspath(colors)
        if "=" not in text or os.path.exists(text) or re.match(r"[^=]*[/\\]", text):
            return None
        colors = [text]
    if not isinstance(colors, list | tuple):
        raise OptionError(
            f"{flag('colors')} must be a file, gene lists such as 'aging=aging.tsv', or a dict "
            f"from name to color, not {type(colors).__name__}."
        )
    lists = []
    for item in map(str, colors):
        whole = os.path.exists(item.partition("=")[2])
        for part in [item] if whole else re.split(r"[\s,]+(?=[^\s,=/\\]+=)", item.strip()):
            color, _, path = (text.strip() for text in part.partition("="))
            if not (color and path) or color in (UNLISTED, UNCOLORED):
                raise OptionError(
                    f"Give each gene list as COLOR=FILE, such as aging=aging.tsv, not {part!r}. "
                    f"The color {UNLISTED} is kept for the nodes in no list."
                )
            lists.append((color, path))
    return lists


def write_colors(network: Network, path: FilePath) -> None:
    """A name and a color on each line, as SANA reads; .tsv, .csv and .xlsx get a header."""
    names = node_names(network, path)
    colors = map(network.node_colors.__getitem__, network.color_codes.tolist())
    write_name_rows(path, _HEADER, zip(names, colors, strict=True))


def _open(source: Source, network: Network, column: Column | None) -> Table:
    def has_column(cells: Sequence[str], _: object) -> bool:
        is_title = column is not None and not str(column).isdecimal()
        return is_title and headers.key(str(column)) in map(headers.key, cells)

    return open_side_table(source, [network], "names", has_column)


def _colored_rows(
    table: Table, network: Network, column: Column | None
) -> list[tuple[int, str, str]]:
    source = table.source
    if table.width < 2:
        labels = [cells[0] for _, cells in table.ahead(limits.NODES)]
        # A list of nodes has each once, and labels repeat.
        if numbered_from(network, len(labels)) is None or len(set(labels)) == len(labels):
            raise source.error(
                None,
                "a color file needs a name and a color on each line. If this is a gene list, say "
                f"which color it gives, as in {source.stem}={source.label}.",
            )
        return named_rows(table, network, None, lambda _, cells: cells[0])
    chosen = None if column is None else table.column(column, "node_color")
    name_at = name_column(table, network, but=chosen) or int(chosen == 0)
    loose = table.separator == SPACES and table.header is None and column is None
    if loose and not name_at and not any(is_number(c) for row in table.sample for c in row[2:]):
        # SANA's layout, with spaces inside a color.
        return named_rows(table, network, 0, lambda _, cells: " ".join(cells[1:]).strip(), True)
    color_at = _color_column(table, name_at) if chosen is None else chosen
    if table.width > 2 or name_at:
        source.notes.append(
            f"names from column {table.title(name_at)}, colors from {table.title(color_at)}"
        )
    return named_rows(table, network, name_at, lambda _, cells: cells[color_at], loose)


def _color_column(table: Table, name_at: int) -> int:
    header = table.header or [""] * table.width
    others = other_columns(table, name_at)
    if table.header:
        others = [place for place in others if header[place]] or others
    for vocabulary in (("color", "colour"), headers.TYPE_WORDS):
        if len(named := [p for p in others if headers.named(header[p], vocabulary)]) == 1:
            return named[0]
    if len(others) == 1:
        return others[0]
    raise table.source.error(
        None,
        f"it is not clear which column holds the colors. Set {flag('node_color')} to one of "
        f"{examples([table.title(place) for place in others or range(table.width)], 20)}.",
    )


def _listed_names(table: Table, network: Network, nodes: set[str]) -> list[str]:
    place = name_column(table, network, alone=True) or 0
    rows = list(islice(table.rows(ragged=True), limits.NODES + 1))
    if len(rows) > limits.NODES:
        raise table.source.past_limit(f"{limits.NODES:,} names")
    names = as_in_network([cells[place] for _, cells in rows], network)
    if table.header is None:
        # A list may also run along its lines, or have the separator inside its names.
        every = [cell for _, cells in rows for cell in cells if cell]
        whole = [(table.separator or " ").join(filter(None, cells)) for _, cells in rows]
        hits = len(nodes.intersection(names))
        if len(nodes.intersection(whole)) > hits:
            return list(dict.fromkeys(whole))
        in_columns = len(rows) > 1 and (table.width == 2 or any(map(is_number, every)))
        if len(nodes.intersection(every)) > 1.5 * hits and not in_columns:
            table.source.notes.append("every cell was read as a name")
            return list(dict.fromkeys(every))
    if table.width > 1:
        table.source.notes.append(f"names from column {table.title(place)}")
    return list(dict.fromkeys(filter(None, names)))


def _one_color_each(
    source: Source, colored: list[tuple[int, str, str]], nodes: set[str] | None, overlap: str | None
) -> dict[str, str]:
    colors: dict[str, str] = {}
    several: dict[str, list[str]] = {}
    for line, name, color in colored:
        if not color and line == source.unfinished_line and all(c for *_, c in colored[:-1]):
            raise source.error(line, f"{shown(name)} has no color, and the file seems cut short.")
        if not colors.get(name):
            colors[name] = color
        elif color and color != colors[name] and (nodes is None or name in nodes):
            if overlap is None:
                raise source.error(
                    line,
                    f"{shown(name)} is {shown(color)} here, but {shown(colors[name])} above. Keep "
                    f"one, or set {flag('overlap')} to first or combine.",
                )
            several.setdefault(name, [colors[name]]).append(color)
    if several:
        source.notes.append(f"{counted(len(several), 'name')} with several colors ({overlap})")
    return colors | {name: _merged(given, overlap) for name, given in several.items()}


def _merged(colors: list[str], overlap: str | None) -> str:
    return "+".join(colors[:1] if overlap == "first" else sorted(set(colors)))


def _note_doubtful_colors(source: Source, colors: list[str]) -> None:
    palette = sorted(set(colors))
    spellings = Counter(color.casefold() for color in palette)
    if twins := [color for color in palette if spellings[color.casefold()] > 1]:
        source.notes.append(
            f"colors that differ only in letter case stay apart ({examples(twins, 4)})"
        )
    if len(palette) > max(20, len(colors) / 2):
        source.notes.append(
            f"most nodes have a color of their own ({examples(palette)}): is this the right column?"
        )
