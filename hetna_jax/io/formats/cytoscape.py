"""Cytoscape's edge table. It has no columns for the ends, only names such as `A (pp) B`."""

import re
from dataclasses import replace

from hetna_jax.io.rows.source import shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers

_EDGE_NAME = re.compile(r".{1,500}? \(.+\) .+")
_BRACKETS = re.compile(r"(?<=.) \(([^()]+)\)(?= .)")


def name_column(table: Table) -> int | None:
    place = table.find("shared name", "name")
    if place is None or headers.end_columns(table.header or ()):
        return None
    return place if all(map(_EDGE_NAME.fullmatch, table.values(place))) else None


def with_named_ends(table: Table, place: int) -> Table:
    """The table with a source and a target in front."""
    typed = table.find("shared interaction", "interaction")
    # A node's name may have brackets too. Names that have only one pair show the interactions.
    found = [_BRACKETS.findall(name) for name in table.values(place)]
    known = {inner[0] for inner in found if len(inner) == 1}

    def extended(line: int | None, cells: list[str]) -> list[str]:
        name = cells[place]
        if typed is not None and len(ends := name.split(f" ({cells[typed]}) ")) == 2:
            return [*ends, *cells]
        marks = list(_BRACKETS.finditer(name))
        marks = [mark for mark in marks if len(marks) == 1 or mark[1] in known]
        if len(marks) != 1:
            raise table.source.error(
                line,
                f"it is not clear which two nodes {shown(name)} joins, as it is in A (pp) B. "
                "Export the table with its column interaction, or the network as GraphML.",
            )
        return [name[: marks[0].start()], name[marks[0].end() + 1 :], *cells]

    return replace(
        table,
        separator=None,
        header=["source", "target", *(table.header or ())],
        width=table.width + 2,
        sample=[extended(None, cells) for cells in table.sample],
        raw_rows=((line, extended(line, cells)) for line, cells in table.rows()),
        comments=[],
    )
