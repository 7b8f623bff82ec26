"""One BLAS thread while we compute, and the caller's own number afterwards."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Lock

from threadpoolctl import LibController, ThreadpoolController

_lock = Lock()
_users = 0
_process_wide: list[tuple[LibController, int]] = []
"""The limits that the last user restores."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """May be nested, and entered by several threads at once.

    Most builds of BLAS have one limit for the whole process, which `threadpool_limits` would lift
    while another thread still computes, or leave at 1 for good.
    """
    global _users
    own: list[tuple[LibController, int]] = []
    # Each entry looks again, as SciPy brings a BLAS of its own when it is first imported.
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    with _lock:
        for library in libraries:
            if (threads := library.num_threads) not in (1, None):
                _set_threads(library, 1)
                (_process_wide if _is_one_elsewhere(library) else own).append((library, threads))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            for limits in [own] if _users else [own, _process_wide]:
                while limits:
                    _set_threads(*limits.pop())


def _set_threads(library: LibController, threads: int) -> None:
    library.set_num_threads(threads)
    # Newer versions of threadpoolctl let only one thread set OpenBLAS, until that gives it up.
    if give_up := getattr(library, "clear_controlling_thread", None):
        give_up()


def _is_one_elsewhere(library: LibController) -> bool:
    with ThreadPoolExecutor(1) as other:
        return bool(other.submit(library.get_num_threads).result() == 1)
