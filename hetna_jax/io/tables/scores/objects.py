"""Scores that Python holds: a DataFrame, a Series or dict of pairs, or a dense or sparse matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hetna_jax.errors import HetnaError, InputError
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.table import Table
from hetna_jax.io.tables.scores.columns import mostly_nodes, name_columns, score_column
from hetna_jax.io.tables.scores.placing import bare_matrix, listed_scores, named_matrix
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.network.pairs import InNodeOrder

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE = 300


def scores_in_object(source: Source, given: Any, g: Network, h: Network) -> PairedScores:
    try:
        return _scores(source, given, g, h)
    except HetnaError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            "similarity must be a file, a matrix, a DataFrame, or a dict from (name in g, "
            f"name in h) to a number ({error})."
        ) from error


def _scores(source: Source, given: Any, g: Network, h: Network) -> PairedScores:
    import pandas as pd
    from scipy.sparse import issparse

    if issparse(given):
        return bare_matrix(source, given, g, h, whole=False)
    if isinstance(given, InNodeOrder):
        return bare_matrix(source, np.asarray(given), g, h, whole=True, in_node_order=True)
    if isinstance(given, pd.DataFrame):
        return _of_frame(source, given, g, h)
    if hasattr(given, "items"):
        if any(not isinstance(pair, tuple) or len(pair) != 2 for pair in given.keys()):  # noqa: SIM118
            raise ValueError("a key is no pair of names")
        rows = pd.DataFrame([(*pair, value) for pair, value in given.items()], columns=range(3))
        return _listed(source, rows, (0, 1), 2, str(getattr(given, "name", None) or ""), g, h)
    is_rows = isinstance(given, list | tuple) and all(len(row) == 3 for row in given)
    shape = (len(given), 3) if is_rows else np.shape(given)
    if shape[1:] == (3,) and not _fits(shape, g, h):
        return _of_frame(source, pd.DataFrame(given), g, h)
    return bare_matrix(source, np.asarray(given, np.float64), g, h, whole=True)


def _of_frame(source: Source, frame: "pd.DataFrame", g: Network, h: Network) -> PairedScores:
    import pandas as pd

    if isinstance(frame.index, pd.MultiIndex) and not mostly_nodes(frame.index[:_SAMPLE], g, h):
        frame = frame.reset_index()
    unindexed, untitled = (list(axis) == list(range(len(axis))) for axis in frame.axes)
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    if untitled and unindexed and _fits(frame.shape, g, h) and all(numeric):
        return bare_matrix(source, frame.to_numpy(np.float64), g, h, whole=True)
    # pandas numbers the columns of a table that has no header, and the nodes may be numbers too.
    is_list = untitled and frame.shape[1] in (3, 12) and len(frame) not in (g.n_nodes, h.n_nodes)
    heads_node = (g.rows_of(frame.columns) >= 0) | (h.rows_of(frame.columns) >= 0)
    if not is_list and all(numeric[1:]) and heads_node.any():
        # read_csv leaves the names in the first column.
        names_first = unindexed and not heads_node[0] and isinstance(frame.columns[0], str)
        if names_first or not numeric[0]:
            frame = frame.set_index(frame.columns[0])
        title, values = str(frame.index.name or ""), frame.to_numpy(np.float64, na_value=np.nan)
        return named_matrix(source, values, list(frame.index), list(frame.columns), title, g, h)
    header = None if untitled else [str(title) for title in frame.columns]
    sample = [list(map(_cell, row)) for row in frame.head(_SAMPLE).itertuples(index=False)]
    table = Table(source, None, header, frame.shape[1], sample, iter(()), [])
    ends = name_columns(table, g, h)
    place = score_column(table, ends)
    title = header[place] if header else "score" if place == 11 else ""
    return _listed(source, frame, ends, place, title, g, h)


def _listed(
    source: Source,
    frame: "pd.DataFrame",
    ends: tuple[int, int],
    place: int,
    title: str,
    g: Network,
    h: Network,
) -> PairedScores:
    import pandas as pd

    both = pd.concat([frame.iloc[:, end].astype(object) for end in ends])
    codes, found = pd.factorize(both, use_na_sentinel=False)
    # A column of whole numbers turns into floats beside a missing value, or within an array.
    names = [int(n) if isinstance(n, float) and n.is_integer() else n for n in found]
    values = pd.to_numeric(frame.iloc[:, place]).to_numpy(np.float64, na_value=np.nan)
    return listed_scores(source, names, codes.reshape(2, -1).T, values, title, g, h)


def _fits(shape: tuple[int, ...], g: Network, h: Network) -> bool:
    return sorted(shape) == sorted((g.n_nodes, h.n_nodes))


def _cell(value: Any) -> str:
    return (
        str(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value).replace("<NA>", "")
    )
