"""Groups of nodes across several networks: a table with a network, a node and a group a row."""

from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import Source, in_memory
from hetna_jax.io.sniff import headers
from hetna_jax.io.tables.loader import open_side_table, other_columns, plain_number, rows_in
from hetna_jax.network import Network
from hetna_jax.network.colors import color_name
from hetna_jax.network.pairs import NO_PARTNER
from hetna_jax.phrases import counted, examples

_TITLES = ("network", "node", "group")
_LAYOUT = "give a table whose columns have the titles network, node and group."


def read_groups(
    role: str, networks: Sequence[Network], given: Any
) -> tuple[Int32[np.ndarray, "members 3"], list[str]]:
    """Each member's network, its row there and the number of its group; and notes.

    `given` is a file or a DataFrame. Names that are no nodes are skipped in a file, unless most
    are, and refused in a DataFrame.
    """
    if is_file := isinstance(given, str | PathLike):
        source, listed = _in_file(given, networks)
    else:
        source = in_memory(role)
        listed = _in_frame(source, given)
    listed = [row for row in listed if row[1] != "" and row[2] not in NO_PARTNER]
    if is_file and not listed:
        raise source.error(None, "no row has a node and a group. Check the file.")
    places = _places(source, [plain_number(row[0]) for row in listed], networks)
    rows = np.full(len(listed), -1)
    for place, network in enumerate(networks):
        own = np.flatnonzero(places == place)
        rows[own] = rows_in(network, [listed[member][1] for member in own])
    if absent := [f"{listed[m][1]} in network {listed[m][0]}" for m in np.flatnonzero(rows < 0)]:
        if not is_file or 2 * len(absent) > len(listed):
            raise source.error(
                None,
                f"there is no node {examples(absent)}. Check the names and the order of the "
                "networks.",
            )
        source.notes.append(
            f"{len(absent):,} of {counted(len(listed), 'row')} skipped, as the name is no node "
            f"({examples(absent)})"
        )
    numbers: dict[str, int] = {}
    members: dict[tuple[int, int], str] = {}
    for member in np.flatnonzero(rows >= 0):
        which, node, group = listed[member]
        numbers.setdefault(group, len(numbers))
        if (earlier := members.setdefault((places[member], rows[member]), group)) != group:
            raise source.error(
                None,
                f"{node} of network {which} is in the groups {earlier} and {group}. Keep one "
                "group for each node.",
            )
    found = np.array([(*member, numbers[group]) for member, group in members.items()], np.int32)
    return found.reshape(-1, 3), [f"{source.label}: {note}" for note in source.notes]


def _in_file(path: Any, networks: Sequence[Network]) -> tuple[Source, list[tuple[str, Any, str]]]:
    with open_source(path) as source:
        table = open_side_table(
            source, networks, "groups", lambda cells, _: {*_TITLES} <= {*map(headers.key, cells)}
        )
        found = [table.find(title) for title in _TITLES] if table.header else other_columns(table)
        if len(places := [place for place in found if place is not None]) != len(_TITLES):
            raise source.error(None, _LAYOUT)
        which, node, group = places
        return source, [(cells[which], cells[node], cells[group]) for _, cells in table.rows()]


def _in_frame(source: Source, frame: Any) -> list[tuple[str, Hashable, str]]:
    if not hasattr(frame, "iloc") or not {*_TITLES} <= {*getattr(frame, "columns", ())}:
        raise source.error(None, _LAYOUT)
    rows = frame[list(_TITLES)].dropna().itertuples(index=False)
    return [(color_name(which), node, color_name(group)) for which, node, group in rows]


def _places(
    source: Source, cells: list[str], networks: Sequence[Network]
) -> Int32[np.ndarray, " cells"]:
    """A network is given by its place in the list or by its name."""
    from_one = str(len(networks)) in cells and "0" not in cells
    if from_one:
        source.notes.append("its networks were counted from 1")
    names = [network.name for network in networks]
    places = {name: place for place, name in enumerate(names) if names.count(name) == 1}
    places |= {str(place + from_one): place for place in range(len(networks))}
    if unknown := [cell for cell in dict.fromkeys(cells) if cell not in places]:
        raise source.error(
            None,
            f"there is no network {examples(unknown)}. Give each one's place in the list, from 0 "
            f"to {len(networks) - 1}, or its name ({examples(names)}).",
        )
    return np.array([places[cell] for cell in cells], np.int32)
