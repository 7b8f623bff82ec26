import numpy as np
import pytest
from scipy.sparse import coo_array

from hetna_jax.network.sorting import row_order
from hetna_kernels.graph import graph_from_edges


@pytest.mark.parametrize("rows", [0, 1, 500])
@pytest.mark.parametrize("largest", [(0,), (3, 0, 5), (2**31 - 1, 2**31 - 1, 2**20, 2)])
def test_row_order_is_that_of_lexsort(rows, largest):
    rng = np.random.default_rng(rows)
    columns = [rng.choice([0, top // 2, top], rows).astype(np.int32) for top in largest]
    assert row_order(*columns).tolist() == np.lexsort(columns[::-1]).tolist()


@pytest.mark.parametrize("largest_code", [0, 5, 2**31 - 2])
def test_a_graph_is_the_symmetric_matrix_of_its_edges(largest_code):
    rng, n = np.random.default_rng(0), 70_000
    edges = rng.permutation(np.unique(np.sort(rng.choice(n, (300, 2), replace=False)), axis=0))
    edges = np.vstack([edges, [[0, 1], [0, n - 1], [1, n - 1]]]).astype(np.int32)
    codes = rng.integers(0, largest_code + 1, len(edges), np.int32)
    graph = graph_from_edges(edges, codes, np.zeros(n, np.int32))
    half = coo_array((codes + 1, tuple(edges.T)), shape=(n, n))
    wanted = (half + half.T).tocsr().sorted_indices()
    assert np.array_equal(graph.indptr, wanted.indptr)
    assert np.array_equal(graph.indices, wanted.indices)
    assert np.array_equal(graph.edge_codes, wanted.data - 1)
