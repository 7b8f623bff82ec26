"""Opening a table of edges, whose header may have words that no other table's has."""

import re
from collections.abc import Sequence

from hetna_jax.io.options import OFF, ReadOptions
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.top import open_table

_TRIPLE_HEADER = r"s p o|h r t|(?:e1|ent1|subj) (?:r|rel|relation|pred|predicate) (?:e2|ent2|obj)"


def open_edges(source: Source, options: ReadOptions) -> Table:
    """Open a table whose header may hold the columns that the user named."""
    wanted = [
        str(c)
        for c in (*(options.columns or ()), options.score, options.edge_color, options.weight)
        if c
    ]
    wanted_keys = {headers.key(name) for name in wanted if not name.isdecimal() and name != OFF}

    def is_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        has_wanted = bool(wanted_keys) and wanted_keys <= set(map(headers.key, cells))
        return (
            has_wanted or headers.looks_like_header(cells, below) or _is_wide_header(cells, below)
        )

    return open_table(
        source, separator=options.separator, header=options.header, is_header=is_header
    )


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
