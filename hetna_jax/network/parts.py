"""Edge lists, tables and matrices, taken apart into what a network is built from."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Float64, Integer

from hetna_jax.errors import HetnaWarning, InputError
from hetna_jax.network import timing
from hetna_jax.network.colors import NO_EDGE_COLORS, coded_color_sets
from hetna_jax.network.events import Spans
from hetna_jax.phrases import examples

if TYPE_CHECKING:
    import pandas as pd

WEIGHT = "weight"
"""A column or an attribute of this name is the weight, unless the user says otherwise."""
TIME = "time"
"""As `time`: whichever columns or attributes have the title of a time."""
Time = Hashable | Sequence[Hashable] | None


class Parts(NamedTuple):
    nodes: Sequence[Hashable]
    ends: Integer[np.ndarray, "links 2"]
    codes: Integer[np.ndarray, " links"] | None = None
    color_sets: Sequence[frozenset[str]] = NO_EDGE_COLORS
    directed: bool = False
    weights: Any = None
    notes: tuple[str, ...] = ()
    spans: Spans | None = None


def of_edges(
    edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable], directed: bool, weights: Any = None
) -> Parts:
    rows = {node: row for row, node in enumerate(dict.fromkeys(nodes))}
    ends, labels = [], []
    for edge in edges:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
            raise InputError(f"An edge must be (u, v) or (u, v, color), not {edge!r}.")
        ends.append([rows.setdefault(end, len(rows)) for end in edge[:2]])
        labels.append(edge[2] if len(edge) == 3 else None)
    names = list(rows)
    if isinstance(weights, Mapping):
        weights = _looked_up(weights, [(names[u], names[v]) for u, v in ends], directed)
    elif isinstance(weights, Iterable) and not hasattr(weights, "__array__"):
        weights = list(weights)
    return Parts(names, np.array(ends), *coded_color_sets(labels), directed, weights)


def of_table(
    table: pd.DataFrame,
    source: Hashable,
    target: Hashable,
    edge_color: Hashable | None,
    directed: bool,
    weight: Hashable | None,
    time: Time,
) -> Parts:
    columns = [source, target] if edge_color is None else [source, target, edge_color]
    if weight == WEIGHT and (weight not in table.columns or weight in columns):
        weight = None
    for column in columns if weight is None else [*columns, weight]:
        if column not in table.columns:
            raise InputError(
                f"The table has no column {column!r}. "
                f"Choose among {', '.join(map(repr, table.columns))}."
            )
    if (blank := table[[source, target]].isna().any(axis=1)).any():
        raise InputError(
            f"Row {blank.idxmax()!r} of the table lacks an end node. Drop such rows, or read "
            "the table with keep_default_na=False if a node is named NA."
        )
    # Iterating an array keeps a float32 as it prints; tolist() would turn 0.1 into 0.10000000149.
    colors = [list(table[edge_color].array)] if edge_color is not None else []
    rows = zip(table[source].tolist(), table[target].tolist(), *colors, strict=True)
    parts = of_edges(rows, (), directed)
    if weight is not None:
        parts = weighted(parts, table[weight].astype(object).where(table[weight].notna()), weight)
    titles = time_titles(time, list(table.columns), [*columns, weight], "column")
    times = [_time_cells(table[title]) for title in titles]
    return timed(parts, times, titles, time != TIME, lambda row: f"Row {table.index[row]!r}")


def time_titles(
    time: Time, present: list[Hashable], taken: list[Hashable], kind: str
) -> list[Hashable]:
    """One title, or those of a start and an end, or none."""
    if time is None or (time == "none" and time not in present):
        return []
    if time == TIME:
        used = [place for place, title in enumerate(present) if title in taken]
        return [present[place] for place in next(iter(timing.titled_times(present, used)), ())]
    titles = list(time) if isinstance(time, list | tuple) else [time]
    if not 0 < len(titles) < 3 or not set(titles) <= set(present):
        raise InputError(
            f"time must be one {kind}, or a start and an end, not {time!r}. "
            f"Choose among {', '.join(map(repr, present)) or 'none'}."
        )
    return titles


def timed(
    parts: Parts,
    columns: Sequence[timing.Cells],
    titles: Sequence[Hashable],
    asked: bool,
    where: Callable[[int], str],
    owners: Integer[np.ndarray, " times"] | None = None,
) -> Parts:
    """With these times. What merely has the title of a time need not be one."""
    if not columns:
        return parts
    title = " and ".join(map(repr, titles))
    try:
        spans, notes = timing.spans_of(columns, title)
    except timing.UnreadableTime as error:
        if asked:
            raise InputError(f"{where(error.row)}: {error}") from error
        spans, notes = None, [f"{title} ignored. {where(error.row)}: {error}"]
        if timing.holds_times(columns[0][:50].astype(timing.TEXT).tolist()):
            warnings.warn(notes[0], HetnaWarning, stacklevel=4)
    spans = spans and spans._replace(owners=owners)
    return parts._replace(spans=spans, notes=(*parts.notes, *notes))


def _time_cells(column: pd.Series) -> timing.Cells:
    if column.dtype.kind == "M":
        return (column.dt.tz_convert(None) if column.dt.tz else column).to_numpy()
    if column.dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    if column.dtype.kind == "m":
        return column.to_numpy()
    return np.array([str(cell).strip() for cell in column], timing.TEXT)


def weighted(parts: Parts, values: Iterable[Any], title: Hashable) -> Parts:
    """With these weights. What merely has the default title need not be numbers."""
    try:
        numbers = np.array([np.nan if value is None else float(value) for value in values])
    except (TypeError, ValueError) as error:
        if title == WEIGHT:
            return parts._replace(notes=(f"{WEIGHT!r} ignored, as it is not all numbers",))
        raise InputError(
            f"The weight {title!r} is not all numbers ({error}). Choose another, or weight=None."
        ) from error
    return parts._replace(weights=numbers)


def of_matrix(adjacency: Any, nodes: Sequence[Hashable] | None, directed: bool | None) -> Parts:
    from scipy.sparse import csr_array, issparse

    if hasattr(adjacency, "columns"):
        adjacency, nodes = _unlabeled(adjacency, nodes)
    try:
        given = adjacency if issparse(adjacency) else np.asarray(adjacency, np.float64)
        matrix = csr_array(given, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"An adjacency matrix must be a square table of numbers ({error}). "
            "A list of edges goes to Network.from_edges or Network.from_pandas."
        ) from error
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        raise InputError(
            f"An adjacency matrix must be square, not {matrix.shape}. "
            "A list of edges goes to Network.from_edges or Network.from_pandas."
        )
    if np.isnan(matrix.data).any():
        raise InputError("The adjacency matrix holds NaN. Put 0 where there is no edge.")
    names = list(range(n) if nodes is None else nodes)
    if len(names) != n or len(set(names)) != n:
        raise InputError(f"The matrix has {n} rows, so it needs {n} different node names.")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    symmetric = _is_symmetric(matrix)
    directed = not symmetric if directed is None else directed
    entries = matrix.tocoo()
    kept = entries.row <= entries.col if symmetric and not directed else slice(None)
    ends, weights = np.column_stack([entries.row, entries.col])[kept], entries.data[kept]
    plain = (weights[ends[:, 0] != ends[:, 1]] == 1).all()
    return Parts(names, ends, directed=directed, weights=None if plain else weights)


def colors_by_name(nodes: Sequence[Hashable], colors: Any) -> Any:
    if colors is None or hasattr(colors, "items"):
        return colors
    if len(colors) != len(nodes):
        raise InputError(f"The matrix has {len(nodes)} rows, but there are {len(colors)} colors.")
    return dict(zip(nodes, colors, strict=True))


def _is_symmetric(matrix: Any) -> bool:
    """But for rounding, which leaves a computed correlation matrix a little asymmetric."""
    mirror = matrix.T.tocsr()
    return (
        np.array_equal(matrix.indptr, mirror.indptr)
        and np.array_equal(matrix.indices, mirror.indices)
        and np.allclose(matrix.data, mirror.data, rtol=1e-6, atol=0)
    )


def _unlabeled(
    frame: pd.DataFrame, nodes: Sequence[Hashable] | None
) -> tuple[pd.DataFrame, Sequence[Hashable] | None]:
    """The frame with its columns in the order of its rows, and the nodes' names."""
    one_over = frame.shape[1] == len(frame) + 1
    if one_over and set(map(str, frame.iloc[:, 0])) == set(map(str, frame.columns[1:])):
        frame = frame.set_index(frame.columns[0])  # as read_csv leaves it without index_col
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if len(rows) != len(columns):
        return frame, nodes
    # read_csv makes numbers of the rows' labels, and leaves those of the columns as text.
    places = {str(label): place for place, label in enumerate(columns)}
    if len(places) == len(rows) and set(places) == set(map(str, rows)):
        frame = frame.iloc[:, [places[str(label)] for label in rows]]
    elif rows == list(range(len(rows))):
        rows = columns
    elif nodes is None and columns != list(range(len(rows))):
        raise InputError(
            f"The rows of an adjacency table ({examples(rows)}) and its columns "
            f"({examples(columns)}) must name the same nodes, each once. Relabel it, or give "
            "the names as Network.from_scipy(table, nodes)."
        )
    return frame, rows if nodes is None else nodes


def _looked_up(
    weights: Mapping[Any, Any], pairs: Sequence[tuple[Hashable, Hashable]], directed: bool
) -> Float64[np.ndarray, " links"]:
    """A pair's weight is that of all its links together, so those that repeat it share it."""
    keys = [pair if directed or pair in weights else pair[::-1] for pair in pairs]
    if weights and keys and not any(key in weights for key in keys):
        raise InputError(
            f"No key of weights ({examples(list(weights))}) is an edge ({examples(pairs)}). "
            "Give (u, v) -> weight, or a list with a weight for each edge."
        )
    times = Counter(pairs)
    try:
        given = np.array([weights.get(key) for key in keys], np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Weights must be numbers: {error}.") from error
    return given / np.array([times[pair] for pair in pairs])
