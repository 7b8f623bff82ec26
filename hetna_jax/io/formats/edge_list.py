"""Edge lists: any table with a row for each edge."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import Any

from hetna_jax.io.formats import cytoscape, doubts, node_types
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.links import (
    TAG,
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
from hetna_jax.io.sniff.columns import choose_layout, direction_column, note_columns
from hetna_jax.io.sniff.ends import end_columns as end_columns
from hetna_jax.io.sniff.layout import Layout, are_labels
from hetna_jax.io.sniff.node_types import kinds_in_titles
from hetna_jax.io.sniff.titles import find_top
from hetna_jax.network import UNCOLORED, Network


def read(
    table: Table,
    options: ReadOptions,
    sides: tuple[str, str] | None = None,
    *,
    guessed: bool = False,
) -> Network:
    """With `sides`, the network is bipartite, and these color its first and its second ends."""
    source = table.source
    usable = ("columns", "header", "separator", "node_color", "edge_color", "score", "min_score")
    options.allow(source.label, "an edge list", "weight", *usable)
    if not table.sample:
        return Gathering(source).network(False)
    if options.columns is None and (titled := cytoscape.name_column(table)) is not None:
        table = cytoscape.with_named_ends(table, titled)
    unsure_top = options.header is None and options.columns is None
    sizes = doubts.announced_sizes(table) if unsure_top and table.header is None else None
    layout, guessed_color = choose_layout(table, options)
    declaring = direction_column(table)
    directed = declared_direction(source, declaring is not None, options.directed)
    gathering = gather_rows(table, options, layout)
    had_sizes = sizes is not None and doubts.drop_line_of_sizes(table, gathering, *sizes)
    colors = _node_colors(table, options, layout, gathering, sides)
    if guessed and options.columns is None and not (colors or had_sizes) and layout.color is None:
        doubts.doubt_one_numbering(table, layout.ends, gathering)
    network = gathering.network(directed)
    if guessed_color and not are_labels(network.edge_colors):  # The sample misled.
        network, layout = network.without_edge_colors(), replace(layout, color=None)
    if unsure_top and not colors and doubts.header_is_an_edge(table, network):
        u, v = list(table.header or ())
        again = Gathering(source)
        again.add_nodes([u, v, *map(str, network.nodes)])
        again.add_links(chain([(u, v, "")], links_of(network, list(map(str, network.nodes)))))
        return again.network(directed).noting(*network.notes)
    note_columns(table, layout, declaring, colored=options.node_color != OFF)
    if options.header is None and table.header is None and not had_sizes:
        doubts.note_possible_header(table, layout.ends, network)
    return network.with_colors(colors) if colors and options.node_color != OFF else network


def gather_rows(table: Table, options: ReadOptions, layout: Layout) -> Gathering:
    """The links of a table's rows, given its columns."""
    source, color, score, weight = table.source, layout.color, layout.score, layout.weight
    threshold = weights = None
    if score is not None and options.min_score is not None:
        threshold = Threshold(source, options.min_score, f"column {table.title(score)}")
    if weight is not None:
        weights = Weights(source, f"column {table.title(weight)}", options.asks_weight)

    def links() -> Iterator[Link]:
        sides = layout.sides() if layout.tags else None
        for line, u, v, cells in name_pairs(table, layout.ends, ragged=options.columns is not None):
            if threshold is None or score is None or threshold.passes(line, cells[score]):
                if weights is not None and weight is not None:
                    weights.add(line, cells[weight])
                if sides:
                    u, v = (TAG.join([cells[place] for place in side]) for side in sides)
                yield u, v, "" if color is None else cells[color]

    gathering = Gathering(source, weights)
    if table.separator is not None:
        gathering.take_plain_blocks(table.separator, table.width, table.header, layout, threshold)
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
    columns: list[Iterable[Any]] = [
        *link_columns(network, node_names(network, path))[: len(header)]
    ]
    if network.weighted:
        header, columns = [*header, "weight"], [*columns, weights_of(network)]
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
