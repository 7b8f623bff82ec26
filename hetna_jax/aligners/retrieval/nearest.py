"""The nearest rows of two sparse tables, in time and memory that grow with the rows alone.

Each row looks up only its rarest keys in an inverted index, up to a fixed number of postings
(prefix filtering, with a budget in place of a threshold). The best that it meets are then scored
exactly.
"""

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np
from jaxtyping import Bool, Float32, Integer
from scipy.sparse import coo_array, csr_array, vstack

Rows = Integer[np.ndarray, " pairs"]

KEPT = 10
"""Candidates for each node."""
POSTINGS = 1000
"""How many entries of the index one row may read."""
_BLOCK_CELLS = 2_000_000


def met(x: csr_array, y: csr_array, most: int, postings: int = POSTINGS) -> tuple[Rows, Rows]:
    """The pairs of each row of either table with the `most` that share the most rare keys."""
    rows, columns = _looked_up(x, y, most, postings)
    back_columns, back_rows = _looked_up(y, x, most, postings)
    return distinct(np.r_[rows, back_rows], np.r_[columns, back_columns], y.shape[0])


def distinct(rows: Rows, columns: Rows, width: int) -> tuple[Rows, Rows]:
    codes = np.sort(rows.astype(np.int64) * width + columns)
    codes = codes[np.diff(codes, prepend=-1) > 0]
    return (codes // width).astype(np.int32), (codes % width).astype(np.int32)


def products(
    x: csr_array, y: csr_array, rows: Rows, columns: Rows
) -> Float32[np.ndarray, " pairs"]:
    """`(x @ y.T)[rows, columns]`, without the rest of that matrix."""
    found = np.zeros(len(rows), np.float32)
    step = max(_BLOCK_CELLS // (1 + x.nnz // max(x.shape[0], 1) + y.nnz // max(y.shape[0], 1)), 1)
    ones = np.ones(x.shape[1], np.float32)
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        found[part] = x[rows[part]].multiply(y[columns[part]]) @ ones
    return found


def best_both_ways(scores: coo_array, most: int) -> csr_array:
    """The positive scores that are among the `most` best of their row or of their column.

    Of a pair that is listed twice, the higher score counts.
    """
    order = np.argsort(-scores.data, kind="stable")[: np.count_nonzero(scores.data > 0)]
    codes = scores.row[order].astype(np.int64) * scores.shape[1] + scores.col[order]
    order = order[_among_first(codes, 1)]
    order = order[_among_first(scores.row[order], most) | _among_first(scores.col[order], most)]
    values = scores.data[order].astype(np.float32)
    return csr_array((values, (scores.row[order], scores.col[order])), shape=scores.shape)


def _among_first(groups: Rows, most: int) -> Bool[np.ndarray, " pairs"]:
    order = np.argsort(groups, kind="stable")
    first = np.ones(len(groups), bool)
    first[order[most:]] = groups[order[most:]] != groups[order[:-most]]
    return first


def _looked_up(x: csr_array, y: csr_array, most: int, postings: int) -> tuple[Rows, Rows]:
    index = _shortened(csr_array(y.T), postings)
    queries = _rarest_keys(x, np.diff(index.indptr), postings)
    best = largest_of_rows(queries, index, most).tocoo()
    return best.row, best.col


def _shortened(index: csr_array, postings: int) -> csr_array:
    """A key that very many rows have keeps those in which it weighs most."""
    for key in np.flatnonzero(np.diff(index.indptr) > postings):
        weights = index.data[index.indptr[key] : index.indptr[key + 1]]
        weights[np.argpartition(weights, -postings)[:-postings]] = 0
    index.eliminate_zeros()
    return index


def _rarest_keys(x: csr_array, lengths: Integer[np.ndarray, " keys"], postings: int) -> csr_array:
    by_length = np.argsort(lengths, kind="stable")
    x = x[:, by_length]
    x.sort_indices()
    read = np.r_[0, np.cumsum(lengths[by_length][x.indices], dtype=np.int64)]
    x.data[read[1:] - np.repeat(read[x.indptr[:-1]], np.diff(x.indptr)) > postings] = 0
    x.eliminate_zeros()
    return csr_array((x.data, by_length[x.indices].astype(x.indices.dtype), x.indptr), x.shape)


def largest_of_rows(left: csr_array, right: csr_array, most: int) -> csr_array:
    """The `most` largest entries of each row of `left @ right`, whose entries are positive."""
    widths = np.minimum(left.sign() @ np.diff(right.indptr), right.shape[1]).clip(most)
    # Rows of like width go together, so that padding them to one width wastes little.
    order, start = np.argsort(-widths, kind="stable"), 0
    blocks = [csr_array((0, right.shape[1]), dtype=np.float32)]
    while start < len(order):
        step = max(int(_BLOCK_CELLS // widths[order[start]]), 1)
        blocks.append(_largest(left[order[start : start + step]] @ right, most))
        start += step
    return vstack(blocks, format="csr")[np.argsort(order)]


def _largest(block: csr_array, most: int) -> csr_array:
    sizes = np.diff(block.indptr)
    if (width := sizes.max()) <= most:
        return block
    costs = np.zeros((len(sizes), width), np.float32)
    costs[np.arange(width) < sizes[:, None]] = -block.data
    places = np.argpartition(costs, most - 1, axis=1)[:, :most]
    kept = (block.indptr[:-1, None] + places)[places < sizes[:, None]]
    indptr = np.r_[0, np.minimum(sizes, most).cumsum()].astype(block.indices.dtype)
    return csr_array((block.data[kept], block.indices[kept], indptr), block.shape)


def of_holders(
    scores: coo_array, g_holders: csr_array, h_holders: csr_array, most: int
) -> csr_array:
    """From scores of values to scores of the nodes that hold them: the best two values count."""
    entries = best_both_ways(scores, most).tocoo()
    by_g = csr_array(g_holders.T)[entries.row].tocoo()
    by_h = csr_array(h_holders.T)[entries.col[by_g.row]].tocoo()
    pairs = by_g.col[by_h.row], by_h.col
    shape = g_holders.shape[0], h_holders.shape[0]
    return best_both_ways(coo_array((entries.data[by_g.row[by_h.row]], pairs), shape=shape), most)


def incidence(cells: Sequence[Collection[int]], width: int) -> csr_array:
    """A row for each cell, with a 1 in each of its columns."""
    indptr = np.cumsum([0, *map(len, cells)], dtype=np.int32)
    indices = np.fromiter(chain.from_iterable(cells), np.int32, indptr[-1])
    return csr_array((np.ones(len(indices), np.float32), indices, indptr), (len(cells), width))


def tf_idf(counts: csr_array) -> csr_array:
    from sklearn.feature_extraction.text import TfidfTransformer

    weights = csr_array(TfidfTransformer(sublinear_tf=True).fit_transform(counts))
    weights.sort_indices()
    return weights


def unit_rows(table: csr_array) -> csr_array:
    from sklearn.preprocessing import normalize

    table = csr_array(normalize(table))
    table.sort_indices()
    return table


def cosines(x: csr_array, y: csr_array, most: int, postings: int = POSTINGS) -> coo_array:
    """The products of unit rows, for at least the `most` nearest that each row meets."""
    rows, columns = met(x, y, 2 * most, postings)
    return coo_array((products(x, y, rows, columns), (rows, columns)), (x.shape[0], y.shape[0]))
