"""The choice between the JAX kernels and their Numba twins."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from hetna_jax.errors import check_choice

BACKENDS = ("auto", "jax", "numba")


def resolve_backend(backend: str) -> str:
    """`"jax"` or `"numba"`. `"auto"` means JAX wherever it has an accelerator."""
    check_choice("backend", backend, BACKENDS)
    if backend == "auto":
        return "jax" if _has_accelerator() else "numba"
    return backend


def load_kernels(backend: str, module: str) -> ModuleType:
    """The kernel module of that name, for that back end."""
    if resolve_backend(backend) == "numba":
        return import_module(f"hetna_kernels.cpu.{module}")
    _cache_compiled_jax()
    return import_module(f"hetna_kernels.xla.{module}")


@cache
def _has_accelerator() -> bool:
    # Accelerators come as plugins; without one, spare the second that importing JAX takes.
    if find_spec("jax_plugins") is None and find_spec("libtpu") is None:
        return False
    import jax

    return jax.default_backend() != "cpu"


@cache
def _cache_compiled_jax() -> None:
    """Keep compiled JAX kernels on disk, unless the user has set up a cache already."""
    import jax
    from platformdirs import user_cache_path

    if jax.config.values["jax_compilation_cache_dir"] is None:
        jax.config.update("jax_compilation_cache_dir", str(user_cache_path("hetna-jax") / "xla"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
