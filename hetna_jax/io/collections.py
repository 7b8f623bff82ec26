"""Many networks at once: a folder of files, or one table of edges with a graph column."""

import inspect
import os
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from hetna_jax.errors import HetnaError, InputError, OptionError, check_choice
from hetna_jax.io.formats import edge_list
from hetna_jax.io.formats.remarks import like_spellings
from hetna_jax.io.networks import read_network
from hetna_jax.io.options import OFF, Column, ReadOptions, flag, listed, separator_named
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import format_suffix
from hetna_jax.io.rows.source import Row, shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.columns import choose_layout, note_columns
from hetna_jax.io.sniff.top import counts_rows, open_table
from hetna_jax.io.tables.loader import rows_in
from hetna_jax.network import Network, check_network
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.progress import say, stage

_GRAPH_TITLES = ("graph", "graph id", "graph name", "network", "network id", "molecule")
_NODE_TITLES = ("node", "node id", "name", "id", "atom")
_NO_NETWORKS = (".col", ".md", ".png", ".svg", ".pdf", ".html")
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_OF_NODES = {"node_color", "features", "attributes"}
_FOR_TABLES = {field.name for field in fields(ReadOptions)} - _OF_NODES

Item = TypeVar("Item")
Collection = dict[str, Network | HetnaError]


def read_collection(
    path: FilePath, *, graph: Column | None = None, colors: Any = None, **options: Any
) -> Collection:
    """Each network by name, or the error that reading it gave.

    `colors` may be a node table with a graph column. Any other is for every file of a folder, where
    NAME.col colors the network NAME by default. `options` are those of `read_network`.
    """
    for name in options:
        check_choice("An option", name, list(inspect.signature(read_network).parameters)[1:])
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(colors, list | tuple) and len(colors) < 2:
        colors = colors[0] if colors else None
    is_folder, color_column = os.path.isdir(os.path.expanduser(path)), options.get("node_color")
    by_graph = _colors_by_graph(colors, graph, color_column, options.get("encoding"))
    if by_graph is not None:
        options.pop("node_color", None)
    elif colors is not None and not is_folder:
        raise InputError(
            f"{flag('colors')} must be a table with a header, and columns for the graph, the node "
            f"and its color. If the first is not named graph, name it with {flag('graph')}."
        )
    if is_folder:
        networks = _read_folder(Path(path).expanduser(), colors, by_graph is None, options)
    else:
        networks = _read_table(path, graph, options)
    if by_graph is None:
        return networks
    if not by_graph.keys() & networks.keys():
        raise InputError(
            f"{colors}: none of its graphs ({examples(list(by_graph))}) is in {path} "
            f"({examples(list(networks))}). Use the same names in both."
        )

    def colored(name: str) -> Network:
        if isinstance(network := networks[name], HetnaError):
            raise network
        if isinstance(own := by_graph.get(name), HetnaError):
            raise own
        if own is None:
            raise InputError(f"{colors} has no row for it. Color its nodes.")
        rows = rows_in(network, list(own))
        names = (
            x if row < 0 else str(network.nodes[row]) for x, row in zip(own, rows, strict=True)
        )
        own = dict(zip(names, own.values(), strict=True))
        return network.with_colors(own, keep_isolated=bool(options.get("keep_isolated")))

    return {name: _attempt(partial(colored, name)) for name in networks}


def _attempt(work: Callable[[], Item]) -> Item | HetnaError:
    try:
        return work()
    except HetnaError as error:
        return error


def _read_folder(folder: Path, colors: Any, own_colors: bool, options: dict) -> Collection:
    table = Path(colors).expanduser().resolve() if isinstance(colors, str | os.PathLike) else None
    try:
        paths = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
    color_files = {_stem(path): path for path in paths if format_suffix(path) == ".col"}
    paths = [p for p in paths if format_suffix(p) not in _NO_NETWORKS and p.resolve() != table]
    distinct = len(set(map(_stem, paths))) == len(paths)
    networks: Collection = {}
    with stage(f"Reading {folder}", len(paths)) as advance:
        for path in paths:
            own = (
                (color_files.get(_stem(path)) if colors is None else colors) if own_colors else None
            )
            found = _attempt(partial(read_network, path, own, **options))
            networks[_stem(path) if distinct else path.name] = found
            advance(1)
    return networks


def _stem(path: Path) -> str:
    return Path(path.stem if path.suffix.lower() in _PACKED else path.name).stem


def _read_table(path: FilePath, graph: Column | None, options: dict) -> Collection:
    if others := options.keys() - _FOR_TABLES - {"encoding", "keep_isolated"}:
        raise OptionError(f"{flag(min(others))} does not apply to a table of graphs. Leave it out.")
    given = {name: value for name, value in options.items() if name in _FOR_TABLES}
    given |= {name: listed(given.get(name)) for name in ("columns", "time")}
    given["separator"] = separator_named(given.get("separator"))
    asked = ReadOptions(**given, node_color=OFF)
    with open_source(path, options.get("encoding")) as source:
        header = asked.header if asked.header is not None or str(graph).isdecimal() else True
        table = open_table(source, separator=asked.separator, header=header)
        if (place := _graph_column(table, graph)) is None:
            raise source.error(
                None,
                "no column is named graph. Name the one that tells the graphs apart with "
                f"{flag('graph')}, or give a folder with a file for each network.",
            )
        groups = _grouped(table, place)
    # The columns are told once, from the whole table.
    table.aside |= {place}
    layout, _ = choose_layout(table, asked)
    if place in (*layout.ends, layout.color, layout.weight):
        raise source.error(
            None,
            f"column {table.title(place)} names the graphs. Choose two others for the nodes with "
            f"{flag('columns')}.",
        )
    ends = tuple(end + 1 for end in layout.ends)
    color, weight = (OFF if x is None else x + 1 for x in (layout.color, layout.weight))
    blanked = [[*cells[:place], "", *cells[place + 1 :]] for cells in table.sample]
    note_columns(replace(table, sample=blanked), layout, colored=False)
    source.notes += like_spellings("graphs", groups)
    if layout.color is not None:
        colors = {cells[layout.color] for rows in groups.values() for _, cells in rows}
        source.notes += like_spellings("edge colors", sorted(colors))
    for note in source.notes:
        say(f"{source.label}: {note}")
    chosen = replace(asked, columns=ends, edge_color=color, weight=weight, header=True)

    def read(name: str, rows: list[Row]) -> Network:
        own = replace(table, raw_rows=iter(rows), comments=[], aside={*table.aside})
        network = replace(edge_list.read(own, chosen), name=name)
        check_network(name, network)
        return network

    return {name: _attempt(partial(read, name, rows)) for name, rows in groups.items()}


def _graph_column(table: Table, graph: Column | None) -> int | None:
    return table.find(*_GRAPH_TITLES) if graph is None else table.column(graph, "graph")


def _grouped(table: Table, place: int) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for line, cells in table.rows():
        if not cells[place]:
            raise table.source.error(line, "the graph has no name. Complete or remove the row.")
        groups.setdefault(cells[place], []).append((line, cells))
    return groups


def _colors_by_graph(
    path: Any, graph: Column | None, column: Column | None, encoding: str | None
) -> dict[str, dict[str, str] | HetnaError] | None:
    """None, unless `path` is a table with a graph column."""
    if not isinstance(path, str | os.PathLike):
        return None
    if "=" in os.fspath(path) and not os.path.exists(path):  # gene lists
        return None
    with open_source(path, encoding) as source:
        table = open_table(source, header=True)
        place = table.find(*([] if graph is None else [str(graph)]), *_GRAPH_TITLES)
        if place is None or table.width < 3:
            return None
        groups = _grouped(table, place)
    name_at, color_at = _name_and_color(table, place, column)
    titles = table.title(name_at), table.title(color_at)
    say(f"{source.label}: nodes from column {titles[0]}, colors from {titles[1]}")
    found = {cells[color_at] for rows in groups.values() for _, cells in rows}
    for note in like_spellings("colors", sorted(found)):
        say(f"{source.label}: {note}")

    def colors_of(rows: list[Row]) -> dict[str, str]:
        colors: dict[str, str] = {}
        for line, cells in rows:
            if colors.setdefault(cells[name_at], cells[color_at]) != cells[color_at]:
                raise source.error(line, f"{shown(cells[name_at])} has two colors. Keep one.")
        return colors

    return {name: _attempt(partial(colors_of, rows)) for name, rows in groups.items()}


def _name_and_color(table: Table, graph_at: int, column: Column | None) -> tuple[int, int]:
    color_at = (
        table.find("color", "colour") if column is None else table.column(column, "node_color")
    )
    titles = table.header or []
    free = [place for place, title in enumerate(titles) if headers.key(title)]
    free = [place for place in free if place not in (graph_at, color_at)]
    named = table.find(*_NODE_TITLES)
    if not free:
        raise table.source.error(None, "no column holds the nodes' names. Add one.")
    name_at = named if named is not None and named in free else free[0]
    rest = [place for place in free if place != name_at and not counts_rows(table, place)]
    if color_at is None and len(rest) != 1:
        raise table.source.error(
            None,
            f"{counted(len(rest), 'column')} could hold the colors "
            f"({examples([table.title(place) for place in rest], 8)}). Choose one with "
            f"{flag('node_color')}.",
        )
    return name_at, rest[0] if color_at is None else color_at
