"""The rows of a node table, under the names that the network has for them."""

from collections.abc import Callable, Collection
from typing import TypeVar

from hetna_jax.io import limits
from hetna_jax.io.formats.remarks import warn_of_dates
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff.top import counts_rows
from hetna_jax.io.tables.loader import is_row_numbers, rows_in
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

Kept = TypeVar("Kept")

LEAST_MATCH = 0.05
"""Fewer matches than this share of the smaller side are chance, or the wrong kind of name."""


def named_rows(
    table: Table,
    network: Network,
    name_at: int | None,
    keep: Callable[[int, list[str]], Kept],
    ragged: bool = False,
) -> list[tuple[int, str, Kept]]:
    """Each row's line, its name, and what `keep` makes of the line and the cells."""
    source, lines, names, kept = table.source, [], [], []
    for line, cells in table.rows(ragged=ragged):
        if name_at is None or cells[name_at]:
            lines.append(line)
            names.append(cells[name_at or 0])
            kept.append(keep(line, cells))
        if len(lines) > limits.NODES:
            raise source.past_limit(f"{limits.NODES:,} names")
    if not names:
        raise source.error(None, f"column {table.title(name_at or 0)} has no names. Fill it in.")
    # R counts its rows from 1 and pandas from 0, whatever the nodes do.
    counts = name_at is not None and is_row_numbers(table, name_at) and counts_rows(table, name_at)
    first = numbered_from(network, len(names)) if counts else None
    if name_at is None or (first is not None and names[0] != str(first)):
        names = names_by_place(source, network, len(names))
    else:
        names = as_in_network(names, network)
        check_match(source, dict.fromkeys(names), network)
    return list(zip(lines, names, kept, strict=True))


def one_row_each(
    source: Source, rows: list[tuple[int, str, Kept]], wanted: Collection[str] | None
) -> dict[str, Kept]:
    """By name. Two rows for a `wanted` name (None: any) are refused, unless they are the same."""
    found: dict[str, tuple[int, Kept]] = {}
    for line, name, kept in rows:
        first, earlier = found.setdefault(name, (line, kept))
        if earlier != kept and (wanted is None or name in wanted):
            raise source.error(
                line,
                f"there is more than one row for {name}: see line {first} too. Keep one row for "
                "each node.",
            )
    return {name: kept for name, (_, kept) in found.items()}


def numbered_from(network: Network, rows: int) -> int | None:
    """0 or 1, if the nodes are numbers that end with the last of so many rows."""
    names = list(map(str, network.nodes))
    if not all(name.isdecimal() and name == str(int(name)) for name in names):
        return None
    first = max(map(int, names)) + 1 - rows
    return first if first in (0, 1) and min(map(int, names)) >= first else None


def names_by_place(source: Source, network: Network, rows: int) -> list[str]:
    """For a table without names: row i is the node i, or else the i-th node."""
    if (first := numbered_from(network, rows)) is not None:
        source.notes.append(f"its rows have no names, so the first is the node {first}, and so on")
        return list(map(str, range(first, first + rows)))
    if rows != network.n_nodes:
        raise source.error(
            None,
            f"it has {counted(rows, 'row')} without names, and {network.name or 'the network'} has "
            f"{counted(network.n_nodes, 'node')} ({examples(network.nodes)}). Start each row with "
            "its node's name.",
        )
    source.notes.append(
        "its rows have no names, so they were taken in the order of the nodes "
        f"({examples(network.nodes)})"
    )
    return list(map(str, network.nodes))


def as_in_network(names: list[str], network: Network) -> list[str]:
    """Another spelling stands for a node, unless the node has a row of its own."""
    given = set(names)
    spelled = (str(network.nodes[row]) if row >= 0 else "" for row in rows_in(network, names))
    return [
        node if node and node not in given else name
        for name, node in zip(names, spelled, strict=True)
    ]


def check_match(
    source: Source, names: Collection[str], network: Network, least: float = LEAST_MATCH
) -> None:
    warn_of_dates(source, names)
    nodes = set(map(str, network.nodes))
    absent = [name for name in names if name not in nodes]
    hits = len(names) - len(absent)
    bare = {node.casefold() for node in nodes.difference(names)}
    by_case = [name for name in absent if name.casefold() in bare]
    if hits <= least * min(len(names), len(nodes)):
        hint = " They differ in letter case." if len(by_case) > hits else ""
        raise source.error(
            None,
            f"{f'only {hits:,}' if hits else 'none'} of its {counted(len(names), 'name')} "
            f"({examples(absent)}) {'is a node' if hits < 2 else 'are nodes'} of {network.name} "
            f"({examples(network.nodes)}).{hint} Use the same kind of name in both.",
        )
    if by_case:
        source.notes.append(
            f"{counted(len(by_case), 'name')} would match a node in another letter case "
            f"({examples(by_case)})"
        )


def noting(network: Network, source: Source) -> Network:
    name = source.stem + source.suffix
    return network.noting(*(f"{name}: {note}" for note in source.notes))
