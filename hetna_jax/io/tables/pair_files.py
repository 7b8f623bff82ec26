"""Pairs of names: alignments, anchors and true mappings."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax.io.formats.edge_list import name_pairs, write_name_rows
from hetna_jax.io.formats.remarks import warn_of_dates
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import writable_names
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff.ends import end_columns
from hetna_jax.io.sniff.top import open_table
from hetna_jax.io.tables.loader import open_side_table, pair_columns, rows_in
from hetna_jax.network import Network
from hetna_jax.network.pairs import images_of_rows, rows_of_pairs
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.progress import say

Pairs = list[tuple[str, str]]

_GROUP_TITLES = ("Orthogroup", "HOG")


def pair_rows(
    role: str, g: Network, h: Network, pairs: Any, *, skip_unknown: bool | None = None
) -> tuple[Int32[np.ndarray, "pairs 2"], list[str]]:
    """Pairs in any form as (row of `g`, row of `h`), which may be many to many, and notes.

    Pairs that name no node are skipped in a file and refused elsewhere, unless `skip_unknown` says.
    """
    return _rows(role, g, h, pairs, skip_unknown, one_to_one=False)


def known_images(
    role: str, g: Network, h: Network, pairs: Any, *, skip_unknown: bool | None = None
) -> tuple[Int32[np.ndarray, " n1"], list[str]]:
    """The same for one-to-one pairs: each row of `g` has its row of `h`, or -1."""
    rows, notes = _rows(role, g, h, pairs, skip_unknown, one_to_one=True)
    role = str(pairs) if isinstance(pairs, str | PathLike) else role
    return images_of_rows(role, g, h, rows), notes


def read_pairs(
    path: FilePath, between: tuple[Network, Network] | None = None, *, one_to_one: bool = False
) -> list[tuple[str, str]]:
    """(name in the first network, name in the second), in file order.

    A row with one name is a node left unaligned, and is skipped. The networks that the pairs are
    `between` tell which columns hold the names, and which cells list several. Those give every
    combination, or with `one_to_one` are skipped.
    """
    pairs, notes = _read(path, between, one_to_one)
    for note in notes:
        say(note)
    return pairs


def write_pairs(pairs: Iterable[tuple[Hashable, Hashable]], path: FilePath) -> None:
    """Two tab-separated columns without a header; .tsv, .csv and .xlsx get one."""
    names = writable_names(chain.from_iterable(pairs), path)
    write_name_rows(path, ("source", "target"), zip(names[::2], names[1::2], strict=True))


def _rows(
    role: str, g: Network, h: Network, pairs: Any, skip_unknown: bool | None, one_to_one: bool
) -> tuple[Int32[np.ndarray, "pairs 2"], list[str]]:
    notes: list[str] = []
    if is_file := isinstance(pairs, str | PathLike):
        role = str(pairs)
        pairs, notes = _read(pairs, (g, h), one_to_one)
    skip = is_file if skip_unknown is None else skip_unknown
    rows, skipped = rows_of_pairs(role, g, h, () if pairs is None else pairs, skip_unknown=skip)
    return rows, notes + skipped


def _read(
    path: FilePath, between: tuple[Network, Network] | None, one_to_one: bool
) -> tuple[Pairs, list[str]]:
    from hetna_jax.io.tables import alignment_files, oaei, sssom

    if Path(path).suffix.lower() == ".json":
        return _paired(alignment_files.read_pair_table(path)), []
    with open_source(path) as source:
        if oaei.recognizes(source):
            pairs = oaei.read_pairs(source)
        elif sssom.recognizes(source):
            pairs = _paired(sssom.read_table(source))
        else:
            pairs = _in_table(source, *between, one_to_one) if between else _in_any_table(source)
    if not pairs:
        raise source.error(None, "there are no pairs in it. Give two names a line.")
    warn_of_dates(source, dict.fromkeys(chain.from_iterable(pairs)))
    return pairs, [f"{source.label}: {note}" for note in source.notes]


def _paired(table: Mapping[str, Any]) -> Pairs:
    return list(zip(table["source"], table["target"], strict=True))


def _in_any_table(source: Source) -> Pairs:
    """Without the networks, only the titles and the order of the columns tell."""
    table = open_table(source)
    if table.header and table.header[:2] != ["source", "target"]:
        source.notes.append(f"header skipped ({examples(table.header)})")
    rows = name_pairs(table, end_columns(table), blank_ok=True) if table.sample else ()
    return [(u, v) for _, u, v, _ in rows]


def _in_table(source: Source, g: Network, h: Network, one_to_one: bool) -> Pairs:
    table = open_side_table(source, [g, h], "pairs", lambda cells, _: cells[0] in _GROUP_TITLES)
    if table.width < 2:
        raise source.error(None, "it has one name a line. Give one from each network.")
    rows = name_pairs(table, pair_columns(table, g, h), blank_ok=True)
    cells = [(u, v) for _, u, v, _ in rows]
    if not cells:
        return []
    sides = (_names_in(side, x) for side, x in zip(zip(*cells, strict=True), (g, h), strict=True))
    groups = [list(product(us, vs)) for us, vs in zip(*sides, strict=True)]
    if one_to_one and (several := [c for c, own in zip(cells, groups, strict=True) if own[1:]]):
        if len(several) == len(cells):
            raise source.error(None, "no row is one to one. Give one name from each network a row.")
        source.notes.append(
            f"{counted(len(several), 'row')} skipped, as not one to one "
            f"({examples([shown(' / '.join(row)) for row in several], 1)})"
        )
        groups = [own for own in groups if len(own) == 1]
    return list(chain.from_iterable(groups))


def _names_in(cells: Sequence[str], network: Network) -> list[list[str]]:
    """A cell is a name, or lists several, as in OrthoFinder's tables of orthologs."""
    found = []
    for cell, row in zip(cells, network.rows_of(cells).tolist(), strict=True):
        parts = [cell]
        if row < 0 and (network.rows_of(barred := cell.split("|")) >= 0).sum() > 1:
            parts = barred
        elif row < 0 and (rows_in(network, listed := re.split(r"\s*[,;]\s*", cell)) >= 0).any():
            parts = list(filter(None, listed))
        rows = [row] if row >= 0 else rows_in(network, parts).tolist()
        found.append(
            [str(network.nodes[r]) if r >= 0 else p for r, p in zip(rows, parts, strict=True)]
        )
    return found
