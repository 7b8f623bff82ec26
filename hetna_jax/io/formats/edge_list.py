"""Edge lists: any table with a row for each edge."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from hetna_jax.io.formats import cytoscape, doubts, node_types
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.edge_times import KeptCells, read_times, timed_rows
from hetna_jax.io.formats.links import (
    TAG,
    Arrows,
    Gathering,
    Link,
    declared_direction,
    link_columns,
    links_of,
    weights_of,
)
from hetna_jax.io.options import OFF, ReadOptions
from hetna_jax.io.rows.cells import FAILED_FORMULAS, guard
from hetna_jax.io.rows.output import (
    atomic_write,
    format_suffix,
    joined_rows,
    node_names,
    quoted,
    write_rows,
)
from hetna_jax.io.rows.source import shown
from hetna_jax.io.rows.table import MARKED_HEADER, Table
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.columns import choose_layout, note_columns
from hetna_jax.io.sniff.direction import ONE_WAY
from hetna_jax.io.sniff.edge_tables import drop_placeholders
from hetna_jax.io.sniff.layout import Layout, are_labels
from hetna_jax.io.sniff.node_types import kinds_in_titles
from hetna_jax.io.sniff.titles import find_top
from hetna_jax.network import UNCOLORED, Network
from hetna_jax.network.events import Spans


def read(
    table: Table,
    options: ReadOptions,
    sides: tuple[str, str] | None = None,
    *,
    guessed: bool = False,
    triples: bool = False,
) -> Network:
    """With `sides`, the network is bipartite, and these color its first and its second ends."""
    source = table.source
    usable = ("columns", "header", "separator", "node_color", "edge_color", "score", "min_score")
    options.allow(source.label, "an edge list", "weight", "time", *usable)
    if not table.sample:
        return Gathering(source).network(False)
    if options.columns is None and (titled := cytoscape.name_column(table)) is not None:
        table = cytoscape.with_named_ends(table, titled)
    unsure_top = options.header is None and options.columns is None
    sizes = doubts.announced_sizes(table) if unsure_top and table.header is None else None
    drop_placeholders(table)
    layout, guessed_color = choose_layout(table, options, triples)
    gathering = gather_rows(table, options, layout)
    had_sizes = sizes is not None and doubts.drop_line_of_sizes(table, gathering, *sizes)
    colors = _node_colors(table, options, layout, gathering, sides)
    if guessed and options.columns is None and not (colors or had_sizes) and layout.color is None:
        doubts.doubt_one_numbering(table, layout.ends, gathering)
    arrows = _arrows(gathering, layout)
    declared = layout.directed if arrows is None else bool(arrows.any())
    directed = declared_direction(source, declared, options.directed)
    network = gathering.network(directed, _spans(table, options, gathering, layout), arrows)
    if options.directed is None and arrows is None and not directed:
        doubts.note_opposite_rows(gathering, network)
    if layout.needs_fraction and not network.weighted:
        layout = replace(layout, weight=None)
    if guessed_color and not are_labels(network.edge_colors):  # The sample misled.
        network, layout = network.without_edge_colors(), replace(layout, color=None)
    if unsure_top and not colors and doubts.header_is_an_edge(table, network):
        u, v = list(table.header or ())
        again = Gathering(source)
        again.add_nodes([u, v, *map(str, network.nodes)])
        again.add_links(chain([(u, v, "")], links_of(network, list(map(str, network.nodes)))))
        return again.network(directed).noting(*network.notes)
    note_columns(table, layout, colored=options.node_color != OFF)
    if options.header is None and table.titles is None and not had_sizes:
        doubts.note_possible_header(table, layout.ends, network)
    return network.with_colors(colors) if colors and options.node_color != OFF else network


def gather_rows(table: Table, options: ReadOptions, layout: Layout) -> Gathering:
    """The links of a table's rows, given its columns."""
    source, color, score, weight = table.source, layout.color, layout.score, layout.weight
    threshold = weights = None
    if score is not None and options.min_score is not None:
        threshold = Threshold(source, options.min_score, f"column {table.title(score)}")
    if weight is not None:
        title = f"column {table.title(weight)}"
        weights = Weights(source, title, options.asks_weight, layout.needs_fraction)
    kept = KeptCells(layout.kept()) if layout.kept() else None

    def links() -> Iterator[Link]:
        sides = layout.sides() if layout.tags else None
        for line, u, v, cells in name_pairs(table, layout.ends, ragged=options.columns is not None):
            if threshold is None or score is None or threshold.passes(line, cells[score]):
                if weights is not None and weight is not None:
                    weights.add(line, cells[weight])
                if kept is not None:
                    kept.add(line, cells)
                if sides:
                    u, v = (TAG.join([cells[place] for place in side]) for side in sides)
                yield u, v, "" if color is None else cells[color]

    gathering = Gathering(source, weights)
    gathering.kept = kept
    if table.separator is not None:
        gathering.take_plain_blocks(table.separator, table.width, table.titles, layout, threshold)
    gathering.add_links(links())
    if threshold is not None:
        threshold.report()
    return gathering


def name_pairs(
    table: Table, ends: tuple[int, int], *, ragged: bool = False, blank_ok: bool = False
) -> Iterator[tuple[int, str, str, list[str]]]:
    """Each row's line, its two names and all its cells."""
    first, second = ends
    for line, cells in table.rows(ragged=ragged):
        u, v = cells[first], cells[second]
        if not (u and v) or "\n" in u or "\n" in v or u[0] == "#" or v[0] == "#":
            if blank_ok and not (u and v):
                continue
            _check_names(table, line, u, v)
        yield line, u, v, cells


def write(network: Network, path: FilePath) -> None:
    header = ["source", "target", "color"][: 2 if network.edge_colors == (UNCOLORED,) else 3]
    rows = timed_rows(network)
    columns: list[Iterable[Any]] = [
        *link_columns(network, node_names(network, path), rows.links)[: len(header)]
    ]
    if network.weighted:
        header, columns = [*header, "weight"], [*columns, weights_of(network, rows.links)]
    header, columns = [*header, *rows.times], [*columns, *rows.times.values()]
    if network.directed:
        header, columns = [*header, "directed"], [*columns, repeat("true")]
    write_name_rows(path, header, zip(*columns, strict=False))


def write_name_rows(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A table with a header for spreadsheets, or else bare tab-separated rows, as SANA reads."""
    if format_suffix(path) in (".tsv", ".csv", ".xlsx"):
        write_rows(path, header, rows)
        return
    rows = iter(rows)
    top = list(islice(rows, 300))
    sample = [list(map(str, row)) for row in top]
    mistakable = find_top(sample, "\t", None, headers.looks_like_header, ()) != (None, 0)
    with atomic_write(path) as file:
        if header[0] == "source" and (mistakable or len(header) > 2):
            file.write("\t".join([MARKED_HEADER, *header[2:]]) + "\n")
        file.writelines(joined_rows(chain(top, rows), "\t", lambda cell: bare_cell(str(cell))))


def bare_cell(text: str) -> str:
    """A cell for other programs, changed only if it would not read back as it is."""
    return quoted(guard(text) if text.startswith("'") else text)


def _arrows(gathering: Gathering, layout: Layout) -> Arrows:
    if gathering.kept is None or layout.direction is None:
        return None
    cells = gathering.kept.column(layout.direction)
    arrows = np.zeros(len(cells), bool)
    for word in set(cells):
        arrows |= (cells == word) & (word.lower() in ONE_WAY)
    return arrows


def _spans(
    table: Table, options: ReadOptions, gathering: Gathering, layout: Layout
) -> Spans | None:
    if (kept := gathering.kept) is None or not layout.times:
        return None
    columns, places = [kept.column(place) for place in layout.times], layout.times
    if layout.clock is not None:
        columns = [np.strings.strip(columns[0] + " " + kept.column(layout.clock))]
        places += (layout.clock,)
    title = f"column{'s' * (len(places) > 1)} {' and '.join(map(table.title, places))}"
    return read_times(table.source, options, columns, title, kept.lines)


def _check_names(table: Table, line: int, u: str, v: str) -> None:
    if not (u and v):
        cut = " The file seems cut short." if line == table.source.unfinished_line else ""
        found = f"only {shown(u or v)}" if u or v else "none"
        raise table.source.error(
            line, f"two names are needed, but there is {found}.{cut} Complete or remove the row."
        )
    for name in (u, v):
        if "\n" in name:
            raise table.source.error(line, "a name runs over several lines. Check its quotes.")
        if name in FAILED_FORMULAS:
            raise table.source.error(
                line, f"{name} is a spreadsheet's error, not a name. Correct or remove the row."
            )


def _node_colors(
    table: Table,
    options: ReadOptions,
    layout: Layout,
    gathering: Gathering,
    sides: tuple[str, str] | None,
) -> dict[str, str]:
    """Where the table gives types. Nodes that they tell apart are renamed."""
    if layout.tags:
        return node_types.color_by_tags(gathering)
    kinds = kinds_in_titles(table, layout.ends)
    if sides is None and kinds and options.columns is None:
        shared = node_types.shared_by_sides(gathering)
        sides = kinds if shared and all(map(str.isdecimal, gathering.rows)) else None
    return {} if sides is None else node_types.color_by_side(gathering, kinds or sides)
