"""What each column of an edge list is for."""

from dataclasses import replace

from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import MISSING, is_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers, times
from hetna_jax.io.sniff.direction import direction_column, synaptic_order
from hetna_jax.io.sniff.ends import node_columns, triple_columns
from hetna_jax.io.sniff.layout import WEIGHT_IN_DICT, Layout, are_labels
from hetna_jax.io.sniff.node_types import TYPES_NOTE, type_columns
from hetna_jax.io.sniff.top import counts_rows
from hetna_jax.phrases import examples


def choose_layout(table: Table, options: ReadOptions, triples: bool = False) -> tuple[Layout, bool]:
    """The columns, and whether that of the edge colors is a guess from the first rows."""
    times.widen_for_dates(table)
    asked = {"weight": options.weight, "score": options.score, "edge_color": options.edge_color}
    taken = [table.column(c, option) for option, c in asked.items() if c not in (None, OFF)]
    chosen = [table.column(column, "columns") for column in options.columns or ()]
    timed = times.time_columns(table, options, [*taken, *chosen])
    if set(timed) & set(chosen):
        raise table.source.error(None, f"{flag('time')} names a column of nodes. Choose another.")
    clock, direction = times.clock_column(table, timed, options), direction_column(table)
    table.aside |= {place for place in (*timed, clock, direction) if place is not None}
    if chosen:
        implied = Layout((chosen[0], chosen[1]), 1 if triples else None)
    elif triples:
        implied = triple_columns(table)
    else:
        doubt = times.doubt_leading_times(table)
        implied = node_columns(table)
        table.source.notes += filter(None, [doubt])
    ends, synaptic = implied.ends, synaptic_order(table, implied.ends)
    score = None if options.min_score is None else _score_column(table, options, ends, timed)
    weight, needs_fraction = _weight_column(table, options, ends, timed)
    if weight in timed and not options.asks_time:
        table.source.notes.append(f"if column 3 holds times and not weights, set {flag('time')}")
        timed = ()
    layout = Layout(
        ends=ends if chosen else synaptic or ends,
        color=implied.color,
        score=score,
        weight=weight,
        tags=type_columns(table, options, ends if chosen else synaptic or ends),
        times=() if options.time == (OFF,) else timed,
        clock=clock,
        direction=None if direction in ends else direction,
        directed=synaptic is not None,
        needs_fraction=needs_fraction,
    )
    if implied.color is not None and options.edge_color is None:
        return layout, False
    used = {*ends, score, weight, direction, *(place for tag in layout.tags for place in tag)}
    color = _color_column(table, options, used)
    guessed = color is not None and options.edge_color is None and not _says_color(table, color)
    return replace(layout, color=color), guessed


def note_columns(table: Table, layout: Layout, *, colored: bool) -> None:
    notes, (first, second) = table.source.notes, map(table.title, layout.ends)
    if table.titles or layout.ends != (0, 1):
        notes.append(f"nodes from columns {first} and {second}")
    types = layout.tags[0] if layout.tags else ()
    if types and colored:
        notes.append(f"{TYPES_NOTE} {' and '.join(map(table.title, types))}")
    if layout.color is not None:
        notes.append(f"edge colors from column {table.title(layout.color)}")
    row_names = 0 if table.titles and headers.is_index_title(table.titles[0]) else None
    used = {
        row_names,
        *layout.ends,
        *types,
        layout.color,
        layout.score,
        layout.weight,
        *layout.kept(),
    }
    widest = range(min(table.width, 1000))
    if unused := [table.title(p) for p in widest if p not in used and any(table.values(p))]:
        notes.append(
            f"column{'s' * (len(unused) > 1)} {examples(unused)} not used; see "
            f"{flag('edge_color')}, {flag('weight')}, {flag('time')} and {flag('min_score')}"
        )


def _numeric(table: Table, place: int) -> bool:
    values = [cell for cell in table.values(place) if cell.lower() not in MISSING]
    return bool(values) and sum(map(is_number, values)) > len(values) / 2


def _score_column(
    table: Table, options: ReadOptions, ends: tuple[int, int], timed: tuple[int, ...]
) -> int:
    if options.score is not None:
        return table.column(options.score, "score")
    if (combined := table.find("combined_score")) is not None:
        return combined
    numeric = [p for p in range(table.width) if p not in ends and _numeric(table, p)]
    numeric = [p for p in numeric if p > min(ends) or not counts_rows(table, p)]
    numeric = [p for p in numeric if p not in timed] or numeric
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
        free = free[1:] if table.placeholders and 0 in table.aside else free
    else:
        free = [p for p in free if headers.names_edge_type(table.header[p])]
    if len(free) != 1 or free[0] in table.aside:
        return None
    sure = _says_color(table, free[0]) or are_labels(set(table.values(free[0])))
    return free[0] if sure else None


def _weight_column(
    table: Table, options: ReadOptions, ends: tuple[int, int], timed: tuple[int, ...]
) -> tuple[int | None, bool]:
    """The column, and whether it counts only if a later row has a fraction."""
    if options.weight is not None:
        return None if options.weight == OFF else table.column(options.weight, "weight"), False
    place, whole = table.find("weight", "weights", "edge weight"), False
    first = int(bool(table.placeholders) and 0 in table.aside)
    filled = [p for p in range(first, min(table.width, 100)) if any(table.values(p))]
    if table.header is None and ends == tuple(filled[:-1]):
        place = filled[-1]
        values = table.values(place)
        if any(map(WEIGHT_IN_DICT.match, values)):
            return place, False
        # Whole numbers could as well be layers or times.
        whole = not any(is_number(cell) and not cell.isdecimal() for cell in values)
    if place is None or place in ends or not _numeric(table, place):
        return None, False
    colors = options.edge_color not in (None, OFF)
    if colors and table.column(options.edge_color or 0, "edge_color") == place:
        return None, False
    return (None, False) if place in timed and (whole or options.asks_time) else (place, whole)


def _says_color(table: Table, place: int) -> bool:
    return bool(table.header and headers.named(table.header[place], ("color", "colour")))
