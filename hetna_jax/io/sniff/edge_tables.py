"""Opening a table of edges, whose header may have words that no other table's has."""

import re
from collections.abc import Sequence
from itertools import permutations

from hetna_jax.io.options import OFF, ReadOptions
from hetna_jax.io.rows.cells import is_number, to_number
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.top import open_table
from hetna_jax.network import timing

_TRIPLE_HEADER = r"s p o|h r t|(?:e1|ent1|subj) (?:r|rel|relation|pred|predicate) (?:e2|ent2|obj)"


def open_edges(source: Source, options: ReadOptions) -> Table:
    """Open a table whose header may hold the columns that the user named."""
    singles = options.score, options.edge_color, options.weight
    wanted = [str(c) for c in (*(options.columns or ()), *singles, *(options.time or ())) if c]
    wanted_keys = {headers.key(name) for name in wanted if not name.isdecimal() and name != OFF}

    def is_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        has_wanted = bool(wanted_keys) and wanted_keys <= set(map(headers.key, cells))
        return (
            has_wanted
            or headers.looks_like_header(cells, below)
            or _is_wide_header(cells, below)
            or _is_plain_header(cells, below)
        )

    return open_table(
        source, separator=options.separator, header=options.header, is_header=is_header
    )


def edges_in_two_rows(table: Table) -> list[list[str]] | None:
    """The rows of an `edge_index` saved as text, turned upright."""
    rows = [cells for _, cells in table.above[-1:] if table.header] + table.sample
    if len(rows) == 3 and headers.are_placeholders(rows[0]):
        indexed = not rows[0][0] and all(cells[0].isdecimal() for cells in rows[1:])
        rows = [cells[indexed:] for cells in rows[1:]]
    if len(rows) != 2:
        return None
    tails, heads = ([to_number(cell) for cell in cells if cell] for cells in rows)
    numbers = [n for n in tails + heads if n is not None and n >= 0 and n.is_integer()]
    whole = len(numbers) == 2 * len(tails) == 2 * len(heads)
    if not (whole and len(tails) > 4 and max(numbers) > 1 and len({*tails} & {*heads}) > 1):
        return None
    return [[f"{u:.0f}", f"{v:.0f}"] for u, v in zip(tails, heads, strict=True)]


def drop_placeholders(table: Table) -> None:
    """Under V1, V2, V3, the columns are what they would be under no header."""
    header = table.header
    if (
        header
        and sum(not headers.is_index_title(cell) for cell in header) > 2
        and headers.are_placeholders(header)
    ):
        table.header, table.placeholders = None, header
        table.aside |= {0} if headers.is_index_title(header[0]) else set()


def _is_plain_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Placeholders above names unlike them, pre and post, or the title of a time above times."""
    if len(cells) < 2 or not below:
        return False
    synapse = any(headers.is_synapse(*pair) for pair in permutations(cells[:6], 2))
    if synapse or headers.are_placeholders(cells):
        ends = slice(1, 3) if headers.is_index_title(cells[0]) else slice(2)
        return not headers.resembles_data(cells[ends], [row[ends] for row in below if row != cells])
    rows = [row for row in below[:20] if len(row) == len(cells)]
    if len(cells) < 3 or not rows or any(map(is_number, cells)):
        return False
    columns = ([row[p] for row in rows] for places in timing.titled_times(cells) for p in places)
    return any(any(column) and timing.holds_times(column) for column in columns)


def _is_wide_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Such as ENTITYA, TYPEA, ENTITYB, TYPEB. A word of it may be among the types below."""
    if len(cells) < 3 or any(map(is_number, cells)):
        return False
    rows = [row for row in below if row != cells]
    if any(cell and [cell] == row[p : p + 1] for row in rows for p, cell in enumerate(cells[:20])):
        return False
    if len(cells) == 3:
        return re.fullmatch(_TRIPLE_HEADER, " ".join(map(headers.key, cells))) is not None
    stems = headers.mirrored(cells).values()
    paired = sum(bool(stem & (headers.NODE_WORDS | headers.TYPE_WORDS)) for stem in stems) > 1
    worded = headers.is_column_name(cells[0]) and any(map(headers.is_column_name, cells[1:]))
    return (paired or worded) and not headers.resembles_data(cells[:1], [row[:1] for row in rows])
