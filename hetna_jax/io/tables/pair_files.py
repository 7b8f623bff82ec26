"""Pairs of names: alignments, anchors and true mappings."""

from collections.abc import Hashable, Iterable
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax.io.formats.edge_list import end_columns, name_pairs, write_name_rows
from hetna_jax.io.formats.remarks import warn_of_dates
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import writable_names
from hetna_jax.io.rows.table import open_table
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.network import Network
from hetna_jax.network.pairs import images_of_rows, rows_of_pairs
from hetna_jax.phrases import examples
from hetna_jax.runtime.progress import say


def pair_rows(
    role: str, g: Network, h: Network, pairs: Any, *, skip_unknown: bool | None = None
) -> tuple[Int32[np.ndarray, "pairs 2"], list[str]]:
    """Pairs in any form as (row of `g`, row of `h`), which may be many to many, and notes.

    Pairs that name no node are skipped in a file and refused elsewhere, unless `skip_unknown` says.
    """
    if is_file := isinstance(pairs, str | PathLike):
        role, pairs = str(pairs), read_pairs(pairs)
    skip = is_file if skip_unknown is None else skip_unknown
    return rows_of_pairs(role, g, h, () if pairs is None else pairs, skip_unknown=skip)


def known_images(
    role: str, g: Network, h: Network, pairs: Any, *, skip_unknown: bool | None = None
) -> tuple[Int32[np.ndarray, " n1"], list[str]]:
    """The same for one-to-one pairs: each row of `g` has its row of `h`, or -1."""
    rows, notes = pair_rows(role, g, h, pairs, skip_unknown=skip_unknown)
    return images_of_rows(
        str(pairs) if isinstance(pairs, str | PathLike) else role, g, h, rows
    ), notes


def read_pairs(path: FilePath) -> list[tuple[str, str]]:
    """(name in the first network, name in the second), in file order.

    A row with one name is a node left unaligned, and is skipped.
    """
    if Path(path).suffix.lower() == ".json":
        from hetna_jax.io.tables.alignment_files import read_pair_table

        saved = read_pair_table(path)
        return list(zip(saved["source"], saved["target"], strict=True))
    with open_source(path) as source:
        table = open_table(source)
        rows = name_pairs(table, end_columns(table), blank_ok=True) if table.sample else ()
        pairs = [(u, v) for _, u, v, _ in rows]
    if not pairs:
        raise source.error(None, "there are no pairs in it. Give two names a line.")
    warn_of_dates(source, dict.fromkeys(name for pair in pairs for name in pair))
    if table.header and table.header[:2] != ["source", "target"]:
        source.notes.append(f"header skipped ({examples(table.header)})")
    for note in source.notes:
        say(f"{source.label}: {note}")
    return pairs


def write_pairs(pairs: Iterable[tuple[Hashable, Hashable]], path: FilePath) -> None:
    """Two tab-separated columns without a header; .tsv, .csv and .xlsx get one."""
    names = writable_names(chain.from_iterable(pairs), path)
    write_name_rows(path, ("source", "target"), zip(names[::2], names[1::2], strict=True))
