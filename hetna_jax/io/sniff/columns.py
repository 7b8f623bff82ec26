"""What each column of an edge list is for."""

from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import MISSING, is_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.ends import node_columns
from hetna_jax.io.sniff.layout import WEIGHT_IN_DICT, Layout, are_labels
from hetna_jax.io.sniff.node_types import TYPES_NOTE, type_columns
from hetna_jax.io.sniff.top import counts_rows
from hetna_jax.phrases import examples


def choose_layout(table: Table, options: ReadOptions) -> tuple[Layout, bool]:
    """The columns, and whether that of the edge colors is a guess from the first rows."""
    if options.columns is None:
        implied = node_columns(table)
    else:
        first, second = (table.column(column, "columns") for column in options.columns)
        implied = Layout((first, second))
    ends = implied.ends
    score = None if options.min_score is None else _score_column(table, options, ends)
    weight, tags = _weight_column(table, options, ends), type_columns(table, options, ends)
    if implied.color is not None and options.edge_color is None:
        return Layout(ends, implied.color, score, weight, tags), False
    color = _color_column(table, options, {*ends, score, weight, *(p for tag in tags for p in tag)})
    guessed = color is not None and options.edge_color is None and not _says_color(table, color)
    return Layout(ends, color, score, weight, tags), guessed


def note_columns(table: Table, layout: Layout, declaring: int | None, *, colored: bool) -> None:
    notes, (first, second) = table.source.notes, map(table.title, layout.ends)
    if table.header or layout.ends != (0, 1):
        notes.append(f"nodes from columns {first} and {second}")
    types = layout.tags[0] if layout.tags else ()
    if types and colored:
        notes.append(f"{TYPES_NOTE} {' and '.join(map(table.title, types))}")
    if layout.color is not None:
        notes.append(f"edge colors from column {table.title(layout.color)}")
    used = {*layout.ends, *types, layout.color, layout.score, layout.weight, declaring}
    widest = range(min(table.width, 1000))
    if unused := [table.title(p) for p in widest if p not in used and any(table.values(p))]:
        notes.append(
            f"column{'s' * (len(unused) > 1)} {examples(unused)} not used; see "
            f"{flag('edge_color')}, {flag('weight')} and {flag('min_score')}"
        )


def _numeric(table: Table, place: int) -> bool:
    values = [cell for cell in table.values(place) if cell.lower() not in MISSING]
    return bool(values) and sum(map(is_number, values)) > len(values) / 2


def _score_column(table: Table, options: ReadOptions, ends: tuple[int, int]) -> int:
    if options.score is not None:
        return table.column(options.score, "score")
    if (combined := table.find("combined_score")) is not None:
        return combined
    numeric = [p for p in range(table.width) if p not in ends and _numeric(table, p)]
    numeric = [p for p in numeric if p > min(ends) or not counts_rows(table, p)]
    named = [
        p for p in numeric if table.header and headers.named(table.header[p], headers.SCORE_WORDS)
    ]
    if len(named or numeric) == 1:
        return (named or numeric)[0]
    found = (
        f"several do ({examples([table.title(p) for p in numeric], 8)})" if numeric else "none does"
    )
    raise table.source.error(
        None,
        f"{flag('min_score')} needs one column that holds scores, and {found}. Choose it with "
        f"{flag('score')}.",
    )


def _color_column(table: Table, options: ReadOptions, taken: set[int | None]) -> int | None:
    if options.edge_color is not None:
        return None if options.edge_color == OFF else table.column(options.edge_color, "edge_color")
    free = [place for place in range(table.width) if place not in taken]
    if table.header is None:
        free = [place for place in free if any(table.values(place))]
    else:
        free = [p for p in free if headers.names_edge_type(table.header[p])]
    if len(free) != 1:
        return None
    sure = _says_color(table, free[0]) or are_labels(set(table.values(free[0])))
    return free[0] if sure else None


def _weight_column(table: Table, options: ReadOptions, ends: tuple[int, int]) -> int | None:
    if options.weight is not None:
        return None if options.weight == OFF else table.column(options.weight, "weight")
    place = table.find("weight", "weights", "edge weight")
    if table.header is None and table.width == 3 and ends == (0, 1):
        # Whole numbers could as well be layers or times.
        values = table.values(2)
        if any(map(WEIGHT_IN_DICT.match, values)):
            return 2
        place = 2 if any(is_number(cell) and not cell.isdecimal() for cell in values) else None
    if place is None or place in ends or not _numeric(table, place):
        return None
    colors = options.edge_color not in (None, OFF)
    return (
        None if colors and table.column(options.edge_color or 0, "edge_color") == place else place
    )


def direction_column(table: Table) -> int | None:
    """The column that says of every edge that it is directed, as ours and Gephi's do."""
    for title, words in (("directed", {"true", "yes", "1"}), ("type", {"directed"})):
        place = table.find(title)
        if place is not None and set(map(str.lower, table.values(place))) <= words:
            return place
    return None


def _says_color(table: Table, place: int) -> bool:
    return bool(table.header and headers.named(table.header[place], ("color", "colour")))
