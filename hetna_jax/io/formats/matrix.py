"""Adjacency and incidence matrices: as text or a sheet, in NumPy's files, or Matrix Market."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from hetna_jax.io.formats.edge_numbers import Threshold, sparse_rows
from hetna_jax.io.formats.links import check_size
from hetna_jax.io.formats.node_types import SIDES, typed
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.arrays import read_matrix_market
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.matrices import TRUTH, Frame
from hetna_jax.network import Network, assemble
from hetna_jax.phrases import counted, examples

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Names = Sequence[str] | None


def read_market(source: Source, options: ReadOptions, format: str) -> Network:
    """Its nodes are numbered from 1, as the file numbers them."""
    return of_matrix(source, read_matrix_market(source), options, format, first=1)


def read_rows(table: Table, frame: Frame, options: ReadOptions, format: str) -> Network:
    source, down = table.source, []
    start = frame.margin + frame.labeled

    def rows() -> Iterator[Row]:
        for line, cells in chain(table.above, table.raw_rows):
            if line < frame.first_line:
                continue
            numbers = cells[start:]
            if any(numbers[frame.width :]) or (len(numbers) < frame.width and not frame.ragged):
                raise source.error(
                    line,
                    f"this row of the matrix has {counted(len(numbers), 'number')}, not "
                    f"{frame.width:,}. Correct it; the file may be cut short.",
                )
            down.append(cells[frame.margin])
            numbers = [TRUTH.get(cell.lower(), cell) or "0" for cell in numbers[: frame.width]]
            yield line, numbers + ["0"] * (frame.width - len(numbers))

    matrix = sparse_rows(source, rows(), frame.width)
    names, top = down if frame.labeled else None, frame.top
    if names and _is_total(names[-1], matrix):
        source.notes.append(f"the row {names[-1]!r} adds up the others, and was skipped")
        matrix, names = matrix[:-1], names[:-1]
    if top and _is_total(top[-1], matrix.T.tocsr()):
        source.notes.append(f"the column {top[-1]!r} adds up the others, and was skipped")
        matrix, top = matrix[:, :-1], top[:-1]
    if format == "auto":
        _refuse_cut(source, matrix, names, top)
    return of_matrix(source, matrix, options, format, names, top)


def of_matrix(
    source: Source,
    entries: Any,
    options: ReadOptions,
    format: str,
    down: Names = None,
    across: Names = None,
    first: int = 0,
) -> Network:
    """Rows and columns are the same nodes where they can be, and else the two sides."""
    options.allow(source.label, "a matrix", "header", "separator", "min_score")
    matrix = _kept(source, entries, options)
    check_size(source, max(matrix.shape), matrix.nnz)
    for names in (down, across):
        if bad := [name for name, times in Counter(names or ()).items() if times > 1 or not name]:
            raise source.error(
                None,
                f"the matrix has the name {shown(bad[0])} twice, or a row or column without one. "
                f"Give each its own; if this is an edge list, set {flag('columns')}.",
            )
    rows, columns = (
        list(names or map(str, range(first, first + size)))
        for names, size in zip((down, across), matrix.shape, strict=True)
    )
    same = None if format in ("bipartite", "incidence") else _same_nodes(rows, columns)
    if same is not None:
        network = _adjacency(source, matrix, *same, options)
    elif format != "bipartite" and _has_edge_columns(source, matrix, sure=format == "incidence"):
        network = _incidence(matrix, rows, options)
        source.notes.append("read as an incidence matrix, with an edge in each column")
    else:
        network = _two_sides(source, matrix, rows, columns, options)
    return replace(network, name=source.stem)


def _is_total(name: str, matrix: "csr_array") -> bool:
    """Whether the last row is a spreadsheet's or pandas' total."""
    titled = headers.key(name) in ("total", "totals", "grandtotal", "sum", "all")
    return titled and np.allclose(matrix[:-1].sum(axis=0), matrix[[-1]].toarray()[0], rtol=1e-3)


def _kept(source: Source, entries: Any, options: ReadOptions) -> "csr_array":
    from scipy.sparse import csr_array

    try:
        matrix = csr_array(entries.astype(np.float64))
    except ValueError as error:
        raise source.error(None, "this matrix holds text. Save it as numbers.") from error
    matrix.sum_duplicates()
    if (blank := ~np.isfinite(matrix.data)).any():
        source.notes.append(f"{counted(blank.sum(), 'cell')} with no finite value taken as no edge")
        matrix.data[blank] = 0
    matrix.eliminate_zeros()
    if options.min_score is not None and matrix.nnz:
        threshold = Threshold(source, options.min_score, "a value")
        matrix.data *= threshold.passing(matrix.data.tolist())
        threshold.report()
        matrix.eliminate_zeros()
    return matrix


def _same_nodes(rows: list[str], columns: list[str]) -> tuple[list[str], list[str]] | None:
    """The two lists in one spelling, if they are of one kind of node."""
    square = len(rows) == len(columns)
    counts = [
        any(names == [str(n + base) for n in range(len(names))] for base in (0, 1))
        for names in (rows, columns)
    ]
    if set(rows) == set(columns):
        return rows, columns
    # R turns the names of columns into X7157 and HLA.A, or calls them V1, V2 and so on.
    mangled = all(
        headers.key(column) in (headers.key(row), "x" + headers.key(row)) or column == f"V{place}"
        for place, (row, column) in enumerate(zip(rows, columns, strict=False), 1)
    )
    if square and (mangled or counts[1]):
        return rows, rows
    if square and counts[0]:
        return columns, columns
    shared = len(set(rows) & set(columns))
    if any(counts) or 2 * shared < min(len(rows), len(columns)):
        return None
    return rows, columns


def _adjacency(
    source: Source, matrix: "csr_array", rows: list[str], columns: list[str], options: ReadOptions
) -> Network:
    from scipy.sparse import csr_array

    places = {name: place for place, name in enumerate(dict.fromkeys([*rows, *columns]))}
    entries = matrix.tocoo()
    heads = np.array([places[name] for name in columns])[entries.col]
    square = csr_array((entries.data, (entries.row, heads)), shape=(len(places),) * 2)
    network = Network.from_scipy(square, list(places), directed=options.directed)
    source.notes.append("read as an adjacency matrix")
    triangular = (entries.row <= heads).all() or (entries.row >= heads).all()
    if network.directed and options.directed is None and triangular:
        source.notes.append(
            "only one triangle is filled, which makes it directed: if it is half of a symmetric "
            "matrix, set directed=False (--no-directed)"
        )
    return _unweighted(network) if options.weight == OFF else network


def _unweighted(network: Network) -> Network:
    links = network.links._replace(weights=None)
    return replace(network, own_links=links if network.directed else None)


def _has_edge_columns(source: Source, matrix: "csr_array", sure: bool) -> bool:
    """Whether each column has two entries. Only a 1 and a -1 in each leave no doubt."""
    in_twos = (np.diff(matrix.tocsc().indptr) == 2).all()
    if in_twos and not sure and matrix.sum(axis=0).any():
        source.notes.append(f"if each column is an edge, set {flag('format')} to incidence")
        return False
    return bool(in_twos)


def _incidence(matrix: "csr_array", rows: list[str], options: ReadOptions) -> Network:
    by_column = matrix.tocsc()
    ends, values = by_column.indices.reshape(-1, 2), by_column.data.reshape(-1, 2)
    signed = not values.sum(axis=1).any()
    # As in NetworkX and igraph, an edge leaves the row that has the negative entry.
    ends = np.where(values[:, :1] > values[:, 1:], ends[:, ::-1], ends)
    directed = signed if options.directed is None else options.directed
    return assemble(rows, ends, directed=directed, weights=_weights(abs(values[:, 0]), options))


def _two_sides(
    source: Source, matrix: "csr_array", rows: list[str], columns: list[str], options: ReadOptions
) -> Network:
    source.notes.append(
        f"read as a matrix of two kinds of node: {len(rows):,} rows ({examples(rows)}) and "
        f"{len(columns):,} columns ({examples(columns)})"
    )
    names, colors = rows + columns, [SIDES[0]] * len(rows) + [SIDES[1]] * len(columns)
    if len(set(names)) < len(names):
        names = list(map(typed, colors, names))
    entries = matrix.tocoo()
    ends = np.column_stack([entries.row, entries.col + len(rows)])
    weights = _weights(entries.data, options)
    network = assemble(names, ends, directed=bool(options.directed), weights=weights)
    if options.node_color == OFF:
        return network
    return network.with_colors(dict(zip(names, colors, strict=True)))


def _weights(values: np.ndarray, options: ReadOptions) -> np.ndarray | None:
    return None if options.weight == OFF or (values == 1).all() else values


def _refuse_cut(source: Source, matrix: "csr_array", down: Names, across: Names) -> None:
    """Without its last rows, an adjacency matrix would pass for one of two kinds of node."""
    rows, columns = matrix.shape
    if rows >= columns:
        return
    block = matrix[:, :rows]
    same = (
        down and across and list(down) == list(across[:rows]) and not all(map(str.isdecimal, down))
    )
    mirrored = rows > 3 and block.nnz > rows and not (block != block.T).nnz
    if same or mirrored:
        raise source.error(
            None,
            f"the matrix has {columns:,} columns and ends after {rows:,} rows, so it seems cut "
            f"short. Save it again; if it is whole, set {flag('format')} to matrix.",
        )
