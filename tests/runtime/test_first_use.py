"""What a new process finds in the caches, and what it says."""

from fresh_python import python

JAX_KERNEL = """
import jax
from types import SimpleNamespace
from hetna_jax.runtime import compile_notice, jax_cache, progress
jax_cache.keep_compiled_kernels()
compile_notice.announce_compiling()
compile_notice._NOTICEABLE_SECONDS = 0
jax.monitoring.register_event_listener(lambda event: event.endswith("hits") and print("hit"))
with progress.showing(SimpleNamespace(say=lambda text: print(text.split()[0]))):
    jax.jit(lambda x: x + 1)(1)
"""


def test_a_cut_entry_of_the_jax_cache_is_replaced(tmp_path):
    settings = {"XDG_CACHE_HOME": tmp_path, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0}
    assert python(JAX_KERNEL, tmp_path, **settings) == ["Compiling"]
    (entry,) = tmp_path.rglob("*-cache")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert python(JAX_KERNEL, tmp_path, **settings) == ["Compiling"]
    assert "hit" in python(JAX_KERNEL, tmp_path, **settings)


TOY = "import numba\n@numba.njit(cache=True)\ndef kernel(x): return x + 1"
NUMBA_KERNEL = """
from threading import Thread
from types import SimpleNamespace
from hetna_jax.runtime import compile_notice, progress
from hetna_kernels_toy import kernel
compile_notice.announce_compiling()
with progress.showing(SimpleNamespace(say=lambda text: print(text.split()[0]))):
    for value in (1, 1.0):
        (thread := Thread(target=kernel, args=[value])).start()
        thread.join()
"""


def test_numba_s_compiling_is_announced_once_from_any_thread_and_not_when_cached(tmp_path):
    (tmp_path / "hetna_kernels_toy.py").write_text(TOY)
    assert python(NUMBA_KERNEL, tmp_path) == ["Compiling"]
    assert python(NUMBA_KERNEL, tmp_path) == []
