"""Scores in a file: three columns (SANA), a matrix (MAGNA++), or BLAST's tabular output."""

import re
from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hetna_jax.io.formats.edge_list import name_pairs
from hetna_jax.io.formats.edge_numbers import read_number, sparse_rows
from hetna_jax.io.formats.remarks import warn_of_dates
from hetna_jax.io.rows.arrays import MATRIX_MARKET, read_matrix_market
from hetna_jax.io.rows.cells import MISSING, SPACES, is_number, split_rows
from hetna_jax.io.rows.numbering import Numbering
from hetna_jax.io.rows.source import Row, Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff.separators import guess_separator
from hetna_jax.io.tables.loader import open_side_table
from hetna_jax.io.tables.scores.columns import mostly_nodes, name_columns, score_column
from hetna_jax.io.tables.scores.meaning import meaning_of
from hetna_jax.io.tables.scores.objects import scores_in_object
from hetna_jax.io.tables.scores.placing import bare_matrix, check_size, listed_scores, named_matrix
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SIZES = re.compile(r'\A(?:\s*#.*\n)*\s*"?(\d{1,9})"?[ \t,;]+"?(\d{1,9})"?[ \t,;]*\n')
_NO_NAMES = "a matrix has no names, so it was read in the order of the networks' nodes"


def scores_in_file(source: Source, g: Network, h: Network) -> PairedScores:
    if source.array is not None:
        return scores_in_object(source, source.array, g, h)
    if re.match(MATRIX_MARKET, source.head):
        return scores_in_object(source, read_matrix_market(source), g, h)
    if sizes := _SIZES.match(source.head):
        # MAGNA++ defines this layout by the order of the nodes, whatever their names.
        source.notes.append(_NO_NAMES)
        matrix = _sized_matrix(source, sizes, g, h)
        return bare_matrix(source, matrix, g, h, whole=True, in_node_order=True)
    table = open_side_table(source, [g, h], "scores", partial(_is_header, g=g, h=h))
    if table.header and _names_columns(table.header, g, h):
        return _named_matrix(table, table.header, g, h)
    if _is_bare_matrix(table, g, h):
        rows = ((line, cells[: table.width]) for line, cells in table.rows(full=True))
        return bare_matrix(source, sparse_rows(source, rows, table.width), g, h, whole=True)
    return _listed(table, g, h)


def _sized_matrix(source: Source, sizes: re.Match[str], g: Network, h: Network) -> "csr_array":
    shape, wanted = (int(sizes[1]), int(sizes[2])), (g.n_nodes, h.n_nodes)
    if shape not in (wanted, wanted[::-1]):
        raise source.error(
            None,
            f"its first line gives a matrix of {shape[0]:,} by {shape[1]:,}, but the networks have "
            f"{wanted[0]:,} and {wanted[1]:,} nodes. Give two names and a score on each line.",
        )
    first = source.head[sizes.end() :].strip().partition("\n")[0]
    spaced = shape[1] == 1 or re.search(r"\d\s+-?\d", first)
    mark = ";" if ";" in first else SPACES if spaced else guess_separator([first])
    lines = source.lines()
    top = next(number for number, text in lines if re.match(r'\s*"?\d', text))

    def rows() -> Iterator[Row]:
        line, count = top, 0
        for count, (line, cells) in enumerate(split_rows(source, lines, mark, []), 1):
            cells = list(filter(None, cells))
            if len(cells) != shape[1] or count > shape[0]:
                raise source.error(
                    line,
                    f"{shape[0]:,} rows of {shape[1]:,} numbers are announced, but row {count:,} "
                    f"has {len(cells):,}. The file is broken or cut; write it again.",
                )
            yield line, cells
        if count < shape[0]:
            raise source.error(
                line, f"the file ends after {count:,} of {shape[0]:,} rows. Write it again."
            )

    return sparse_rows(source, rows(), shape[1])


def _is_header(
    cells: Sequence[str], below: Sequence[Sequence[str]], g: Network, h: Network
) -> bool:
    has_score = any(is_number(cell) or cell.lower() in MISSING for cell in cells if cell)
    titled = any(map(meaning_of, cells)) and not has_score and len(cells) > 2
    return _names_columns(cells, g, h) or titled


def _names_columns(cells: Sequence[str], g: Network, h: Network) -> bool:
    """Whether this is the top of a matrix with names."""
    if len(cells) < 3 or not mostly_nodes(cells[1:], g, h) or len(set(cells[1:])) < len(cells) - 1:
        return False
    is_row = mostly_nodes(cells[:1], g, h) and is_number(cells[2])
    return not (is_row or (is_number(cells[0]) and not mostly_nodes(cells[:1], g, h)))


def _named_matrix(table: Table, top: list[str], g: Network, h: Network) -> PairedScores:
    down: list[str] = []

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            down.append(cells[0])
            yield line, cells[1 : len(top)]

    matrix = sparse_rows(table.source, rows(), len(top) - 1)
    warn_of_dates(table.source, [*down, *top[1:]])
    return named_matrix(table.source, matrix, down, top[1:], top[0], g, h)


def _is_bare_matrix(table: Table, g: Network, h: Network) -> bool:
    if table.header is not None or table.width not in (g.n_nodes, h.n_nodes):
        return False
    numbers = all(is_number(c) or c.lower() in MISSING for row in table.sample[:5] for c in row)
    names = table.width in (3, 12) and all(mostly_nodes(table.values(p), g, h) for p in (0, 1))
    return numbers and not names


def _listed(table: Table, g: Network, h: Network) -> PairedScores:
    source = table.source
    if table.header is None and (fields := re.search(r"(?m)^# Fields: (.*)", source.head)):
        table.header = (fields[1].split(", ") + [""] * table.width)[: table.width]
    elif table.header is None and (comments := re.match(r"(?:#+(.*)\n)+", source.head)):
        titles = re.split(r"[\s,;]+", comments[1].strip())
        if len(titles) == table.width and any(map(meaning_of, titles)):
            table.header = titles
    ends = name_columns(table, g, h)
    place = score_column(table, ends)
    table.quiet_comments()
    names, pairs, values = Numbering(), array("i"), array("d")
    for line, u, v, cells in name_pairs(table, ends, blank_ok=table.width > 3):
        value = read_number(source, line, cells[place])
        pairs.extend((names[u], names[v]))
        values.append(np.nan if value is None else value)
        if not len(values) & 0xFFFF:
            check_size(source, len(values))
    warn_of_dates(source, names)
    title = table.header[place] if table.header else "score" if place == 11 else ""
    coded = np.asarray(pairs).reshape(-1, 2)
    return listed_scores(source, list(names), coded, np.asarray(values), title, g, h)
