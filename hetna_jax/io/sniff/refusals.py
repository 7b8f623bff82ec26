"""Tables that may be something other than a list of edges, and the flags that settle it."""

from hetna_jax.io.options import flag
from hetna_jax.io.rows.cells import is_number, to_number
from hetna_jax.io.rows.source import shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.layout import are_labels
from hetna_jax.io.sniff.profiles import (
    Profile,
    filled_places,
    first_rows,
    is_same_thing,
    shared,
)
from hetna_jax.phrases import examples


def refuse_neighbor_lists(table: Table) -> None:
    """Rows of many lengths, whose further cells are nodes too."""
    lengths = {sum(map(bool, cells)) for cells in table.sample}
    if table.titles or table.aside or len(lengths) < 2 or max(lengths) < 3:
        return
    rows = [list(filter(None, cells)) for cells in first_rows(table)]
    nodes = {cell.rstrip(":") for cells in rows for cell in cells[:2]}
    later = [cell for cells in rows for cell in cells[2:]]
    each_once = len({cells[0] for cells in rows}) == len(rows)
    many = len(later) > sum(len(cells) > 2 for cells in rows) > len(rows) / 5
    among = 2 * sum(cell in nodes for cell in later) > len(later)
    plain = len(lengths) > 4 or all(cells[0].endswith(":") for cells in rows)
    if (among and many and (each_once or table.width == 2)) or (each_once and plain):
        raise table.source.error(
            None,
            f"its rows have from {min(lengths)} to {max(lengths)} cells, as in an adjacency list. "
            f"If each is a node and its neighbors, set {flag('format')} to adjlist; if each is one "
            f"edge, set {flag('columns')}.",
        )


def refuse_names_inside(table: Table, ends: tuple[int, int]) -> None:
    """A column that repeats the top row names the rows of a matrix, wherever it stands."""
    top = {cell for cell in table.titles or table.sample[0] if not is_number(cell)}
    for place in [place for place in filled_places(table) if place not in ends][-30:]:
        column = Profile(place, "", table.values(place))
        if len(top & column.values) > max(2, table.width - 3) and len(column) == len(column.cells):
            raise table.source.error(
                None,
                f"this looks like a matrix whose rows are named in column {column.place + 1}. Put "
                f"those names first, or for an edge list set {flag('columns')}.",
            )


def refuse_matrix(table: Table, a: Profile, b: Profile, others: list[Profile]) -> None:
    """Refuse where the other columns hold the same values as the first two."""
    nodes, rows = a.values | b.values, len(a.cells)
    if nodes <= {"0", "1"} and rows > 2 and table.header is None:
        raise table.source.error(
            None,
            f"its first two columns hold only 0 and 1. Set {flag('format')} to matrix, or choose "
            f"{flag('columns')}.",
        )
    among = [
        c for c in others if 2 * len(c.values & nodes) > len(c) and shared(c, a) + shared(c, b)
    ]
    # Numbers are among the nodes by chance, unless all of many columns are, and as varied.
    many = len(others) > 2 or rows == table.width > 3
    varied = all(2 * len(column) > min(len(a), len(b)) for column in among)
    listed = [c for c in among if not c.numeric or (many and varied and among == others)]
    if listed and table.header is None:
        raise _holds_nodes_too(table, listed[0].place, listed[0].values & nodes)


def refuse_sideways(table: Table) -> None:
    """Three long rows of numbers are more likely the columns of an edge list than its rows."""
    few = len(table.sample) == 3 and table.width > 5 and table.header is None
    if few and all(is_number(cell) for cells in table.sample for cell in cells):
        raise table.source.error(
            None,
            f"it has 3 rows of {table.width:,} numbers. If each column is an edge, save it "
            f"transposed; else set {flag('format')} to matrix, or {flag('columns')} to 1,2.",
        )


def doubt_square(table: Table, a: Profile, b: Profile) -> None:
    """A few rows of as many numbers are edges only if they make proper ones."""
    counting = table.sample[0] == list(map(str, range(table.width)))
    rows = table.sample[counting and len(table.sample) > table.width :]
    numbers = [cells[not a.numeric :] for cells in rows]
    if len(rows) < 3 or not all(len(n) == len(rows) and all(map(is_number, n)) for n in numbers):
        return
    proper = {frozenset(cells[:2]) for cells in rows if cells[0] != cells[1]}
    odd = len(proper) < len(rows) or not a.numeric
    if odd and len(rows) > 3:
        raise table.source.error(
            None,
            f"its {len(rows)} rows of {len(rows)} numbers may be a matrix or edges. Set "
            f"{flag('format')} to matrix, or {flag('columns')} to {a.place + 1},{b.place + 1}.",
        )
    if odd or len(rows) > 3:
        table.source.notes.append(f"read as a list of edges: for a matrix, set {flag('format')}")


def _holds_nodes_too(table: Table, place: int, nodes: set[str]) -> Exception:
    return table.source.error(
        None,
        f"column {place + 1} holds nodes too ({examples(sorted(nodes))}), as in an adjacency list "
        f"or a matrix. Set {flag('format')} to adjlist or matrix; if each row is one edge, "
        f"set {flag('columns')}.",
    )


def refuse_node_table(table: Table, a: Profile, b: Profile, others: list[Profile]) -> None:
    """A name with its color or its numbers would make stars, or one edge for each node."""
    rows, unnamed = (
        len(a.cells),
        not (b.says_node or headers.NODE_WORDS & b.words),
    )
    labels = rows >= 20 and 1 < len(b) <= min(rows / 8, 64)
    titled = rows > 2 and headers.named(b.title, headers.SCORE_WORDS | headers.TYPE_WORDS)
    numbers = bool(b.title) and b.numeric and not a.numeric and any(c.numeric for c in others)
    describes = len(a) == rows and unnamed and (labels or titled or numbers)
    if a.measured != b.measured or describes:
        column = a if a.measured else b
        raise table.source.error(
            None,
            f"column {table.title(column.place)} holds {'numbers' if column.numeric else 'labels'} "
            f"({examples(sorted(column.values))}), as in a table for {flag('colors')} or "
            f"{flag('features')}. If they are nodes, set {flag('columns')} to "
            f"{a.place + 1},{b.place + 1}; for a matrix, set {flag('format')}.",
        )


def refuse_rivals(table: Table, a: Profile, b: Profile, others: list[Profile]) -> None:
    """Refuse where another column looks as much like nodes as one of the usual two."""
    weak, strong = sorted((b, a), key=lambda column: (not column.measured, len(column)))
    twins = is_same_thing(a, b)
    if a.says_node and b.says_node and not twins:
        return
    rivals = [column for column in others if not (column.is_remark or column.measured)]
    for rival in sorted(rivals, key=lambda column: (not column.says_node, -len(column))):
        varied = _as_varied(rival, weak, strong) or (twins and not are_labels(rival.values))
        if weak.measured or (rival.says_node and len(rival) > 1) or (varied and not rival.numeric):
            raise unclear(table, (strong, rival), weak)


def _as_varied(rival: Profile, weak: Profile, strong: Profile) -> bool:
    """Whether `rival` has too many values to be labels, beside the usual ends."""
    if len(rival) <= len(weak):
        return len(rival) > max(64, len(weak) / 2)
    # Relations stand between the ends of a triple. A few hubs more often come first.
    between = weak.place > strong.place
    return between or len(rival) > max(8, len(strong) / 4) or len(rival) >= max(len(strong), 4)


def _are_times(column: Profile) -> bool:
    """Layers and relations are numbered from 0 or 1 without a gap."""
    untitled = column.title.lower() in ("", "t", "ts")
    return (
        untitled
        and column.numeric
        and max(to_number(v) or 0 for v in column.values) > 2 * len(column)
    )


def unclear(
    table: Table, likely: tuple[Profile, Profile], other: Profile | None, why: str = ""
) -> Exception:
    first, second = sorted(column.place + 1 for column in likely)
    timed = other is not None and other.place == 0 and _are_times(other)
    few = other is not None and not other.measured and len(other) < min(map(len, likely))
    colors = few and not timed
    return table.source.error(
        None,
        f"{why}it is not clear which columns of {shown(' '.join(table.header or table.sample[0]))} "
        f"hold the nodes. Set {flag('columns')}, probably to {first},{second}"
        + (f" with {flag('edge_color')} {other.place + 1}" if other and colors else "")
        + (f" with {flag('time')} 1" if timed else "")
        + f"; or set {flag('format')}, as to triples, sif or matrix.",
    )
