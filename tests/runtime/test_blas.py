from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401  It loads a BLAS.
from threadpoolctl import threadpool_info, threadpool_limits

from hetna_jax.runtime.blas import one_blas_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_last_thread_to_leave_restores_the_callers_blas():
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == {2}
