import numpy as np
import pytest
from scipy import stats
from scipy.sparse import random_array

from cuda_export import assert_lowers_for_cuda
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.groups import LEAST, Rows, gumbel


def rows_of(matrix):
    return Rows(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)


@pytest.mark.parametrize("density", [0, 0.02, 0.3])
def test_a_draw_is_the_top_of_the_dense_product_with_noise(backend, density):
    rng = np.random.default_rng(0)
    left, right = (
        random_array(shape, density=density, format="csr", dtype=np.float32, random_state=rng)
        for shape in ((20, 30), (30, 25))
    )
    right.data -= 0.3
    best, values = load_kernels(backend, "groups").draw(rows_of(left), rows_of(right), 25, 7, 4)
    product = left.toarray() @ right.toarray()
    noisy = product + gumbel(np, *np.indices(product.shape), np.array(7, np.uint32))
    noisy[product <= LEAST] = -np.inf
    order = np.argsort(-noisy, axis=1)[:, :4]
    wanted = np.take_along_axis(noisy, order, axis=1)
    assert np.array_equal(best, np.where(wanted > -np.inf, order, -1))
    np.testing.assert_allclose(values, wanted, atol=1e-4)


def test_the_noise_draws_columns_by_their_odds():
    odds = np.array([1.0, 2.0, 5.0])
    noise = gumbel(np, *np.indices((20_000, 3)), np.array(1, np.uint32))
    assert stats.kstest(noise.ravel(), "gumbel_r").pvalue > 0.01
    shares = np.bincount((noise + np.log(odds)).argmax(axis=1)) / len(noise)
    np.testing.assert_allclose(shares, odds / odds.sum(), atol=0.01)


def test_the_draw_lowers_for_cuda():
    from hetna_kernels.xla.groups import draw_groups

    whole, real = np.zeros(8, np.int32), np.zeros(8, np.float32)
    assert_lowers_for_cuda(
        draw_groups, whole, whole, whole, real, whole, real, np.uint32(0), 16, (4, 2)
    )
