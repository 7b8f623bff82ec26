"""From chances to one alignment."""

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.problem import Images
from hetna_kernels.meanfield import Shortlists

# The solver is only sure to end on whole numbers.
_RESOLUTION = 1000
_SURE = 0.7


def chance_matrix(arena: Arena, lists: Shortlists) -> csr_array:
    """The listed pairs of true nodes that keep the rules."""
    (g_blocks, h_blocks), h = arena.blocks, arena.sides[1]
    targets, chances = (np.asarray(part)[: len(g_blocks)] for part in lists)
    real = (chances > 0) & (targets < len(h_blocks)) & (h.blocks[targets] == g_blocks[:, None])
    entries = chances[real], (np.nonzero(real)[0], targets[real])
    return csr_array(entries, shape=(len(g_blocks), len(h_blocks)))


def likeliest_images(chances: csr_array) -> Images:
    """The pairs with the largest sum of chances. Nodes with no listed partner left get -1."""
    (n1, n2), pairs = chances.shape, coo_array(chances)
    images, taken = np.full(n1, -1, np.int32), np.zeros(n2, bool)
    sure = np.flatnonzero(pairs.data > _SURE)
    sure = sure[np.bincount(pairs.col[sure], minlength=n2)[pairs.col[sure]] == 1]
    images[pairs.row[sure]], taken[pairs.col[sure]] = pairs.col[sure], True
    gains = np.round(pairs.data * _RESOLUTION)
    open_ = (images[pairs.row] < 0) & ~taken[pairs.col] & (gains > 0)
    if open_.any():
        rows, row_codes = np.unique(pairs.row[open_], return_inverse=True)
        columns, column_codes = np.unique(pairs.col[open_], return_inverse=True)
        worth = csr_array((gains[open_] + 1, (row_codes, column_codes)))
        # A column of its own for each row lets it stay unpaired.
        padded = csr_array(hstack([worth, eye_array(len(rows))]))
        found_rows, found = min_weight_full_bipartite_matching(padded, maximize=True)
        paired = found < len(columns)
        images[rows[found_rows[paired]]] = columns[found[paired]]
    return images
