"""From chances to one alignment."""

import numpy as np
from jaxtyping import Float
from scipy.sparse import coo_array, csr_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from hetna_jax.aligners.problem import Images, Problem

# The solver is only sure to end on whole numbers.
_RESOLUTION = 10_000


def likeliest_images(chances: csr_array) -> Images:
    """The pairs with the largest sum of chances. Nodes with no listed partner left get -1."""
    (n1, n2), pairs = chances.shape, coo_array(chances)
    images, taken = np.full(n1, -1, np.int32), np.zeros(n2, bool)
    # A pair that is worth the next best of its row and of its column together is in an optimum.
    sure = pairs.data > _next_best(pairs.row, pairs.data, n1) + _next_best(
        pairs.col, pairs.data, n2
    )
    images[pairs.row[sure]], taken[pairs.col[sure]] = pairs.col[sure], True
    open_ = (images[pairs.row] < 0) & ~taken[pairs.col]
    rest = coo_array((pairs.data[open_], (pairs.row[open_], pairs.col[open_])), (n1, n2))
    return np.maximum(images, assigned(rest))


def _next_best(lines: np.ndarray, values: np.ndarray, n: int) -> Float[np.ndarray, " entries"]:
    """For the largest entry of a line, the next one. For the others, no less than their own."""
    tops, seconds = np.zeros(n, values.dtype), np.zeros(n, values.dtype)
    np.maximum.at(tops, lines, values)
    first = values == tops[lines]
    first &= np.bincount(lines, first, n)[lines] == 1
    np.maximum.at(seconds, lines, values * ~first)
    return seconds[lines] * first + values * ~first


def assigned(worths: csr_array | coo_array) -> Images:
    """The pairs with the largest sum of worths, which lie between 0 and 1."""
    pairs, images = coo_array(worths), np.full(worths.shape[0], -1, np.int32)
    gains = np.ceil(pairs.data.astype(float) * _RESOLUTION - 0.01)
    if (open_ := gains > 0).any():
        rows, row_codes = np.unique(pairs.row[open_], return_inverse=True)
        columns, column_codes = np.unique(pairs.col[open_], return_inverse=True)
        worth = csr_array((gains[open_] + 1, (row_codes, column_codes)))
        # A column of its own for each row lets it stay unpaired.
        padded = csr_array(hstack([worth, eye_array(len(rows))]))
        found_rows, found = min_weight_full_bipartite_matching(padded, maximize=True)
        paired = found < len(columns)
        images[rows[found_rows[paired]]] = columns[found[paired]]
    return images


def allowed(problem: Problem, chances: csr_array) -> csr_array:
    """Without what the user, the color rule or the anchors forbid, and with the anchors."""
    pairs, anchors = coo_array(chances), problem.anchors
    pinned = np.flatnonzero(anchors >= 0)
    kept = (anchors[pairs.row] < 0) & ~np.isin(pairs.col, anchors[pinned])
    kept &= ~problem.forbids(pairs.row, pairs.col)
    if problem.strict:
        kept &= problem.g.colors[pairs.row] == problem.h.colors[pairs.col]
    places = np.r_[pairs.row[kept], pinned], np.r_[pairs.col[kept], anchors[pinned]]
    return csr_array((np.r_[pairs.data[kept], np.ones(len(pinned))], places), chances.shape)


def completed(problem: Problem, images: Images, rng: np.random.Generator) -> Images:
    """Pair the nodes that are left: like colors first, and within them by rank of degree."""
    g, h, images = problem.g, problem.h, images.copy()
    retries = 3 * bool(problem.forbidden_pairs.size)
    for turn, by_color in enumerate(
        [1] * (1 + retries) + [0] * (1 + retries) * (not problem.strict)
    ):
        free = np.ones(h.n, bool)
        free[images[images >= 0]] = False
        sides = []
        for graph, left in ((g, images < 0), (h, free)):
            nodes = rng.permutation(np.flatnonzero(left))
            # Rows whose match by degree was forbidden draw another.
            degrees = graph.degrees[nodes] * (turn % (1 + retries) == 0)
            nodes = nodes[np.lexsort((-degrees, graph.colors[nodes] * by_color))]
            groups = graph.colors[nodes].astype(np.int64) * by_color
            ranks = np.arange(len(nodes)) - np.searchsorted(groups, groups)
            sides.append((nodes, groups * max(g.n, h.n) + ranks))
        _, ours, theirs = np.intersect1d(sides[0][1], sides[1][1], True, return_indices=True)
        rows, columns = sides[0][0][ours], sides[1][0][theirs]
        images[rows] = np.where(problem.forbids(rows, columns), -1, columns)
    return images


def pair_matrix(images: Images, n2: int) -> csr_array:
    aligned = np.flatnonzero(images >= 0)
    return csr_array((np.ones(len(aligned)), (aligned, images[aligned])), shape=(len(images), n2))


def chances_at(chances: csr_array, images: Images) -> Float[np.ndarray, " n1"]:
    return csr_array(chances)[np.arange(len(images)), images] * (images >= 0)
