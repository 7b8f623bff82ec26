"""The choice between the JAX kernels and their Numba twins."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal, overload

from hetna_jax.errors import check_choice
from hetna_jax.runtime.compile_notice import announce_compiling

if TYPE_CHECKING:
    from hetna_kernels import protocols
    from hetna_kernels.groups import Drawing

BACKENDS = ("auto", "jax", "numba")
SERIAL_STAGES = ("wave",)
"""Each of their steps waits for the last, which leaves an accelerator idle."""


def resolve_backend(backend: str, stage: str | None = None) -> str:
    """`"jax"` or `"numba"`. `"auto"` means JAX on an accelerator, unless the stage is serial."""
    check_choice("backend", backend, BACKENDS)
    if backend == "auto":
        return "jax" if stage not in SERIAL_STAGES and _has_accelerator() else "numba"
    return backend


@overload
def load_kernels(backend: str, module: Literal["counting"]) -> protocols.Counting: ...
@overload
def load_kernels(backend: str, module: Literal["pca"]) -> protocols.Pca: ...
@overload
def load_kernels(backend: str, module: Literal["scores"]) -> protocols.Scores: ...
@overload
def load_kernels(backend: str, module: Literal["wave"]) -> protocols.Wave[Any]: ...
@overload
def load_kernels(backend: str, module: Literal["sana"]) -> protocols.Sana[Any]: ...
@overload
def load_kernels(backend: str, module: Literal["magna"]) -> protocols.Magna[Any]: ...
@overload
def load_kernels(backend: str, module: Literal["matching"]) -> protocols.SoftMatching: ...
@overload
def load_kernels(backend: str, module: Literal["small_pairs"]) -> protocols.SmallPairs: ...
@overload
def load_kernels(backend: str, module: Literal["groups"]) -> Drawing: ...
def load_kernels(backend: str, module: str) -> Any:
    """The kernel module of that name, for that back end."""
    if on_jax := resolve_backend(backend, module) == "jax":
        from hetna_jax.runtime.jax_cache import keep_compiled_kernels

        keep_compiled_kernels()
    kernels = import_module(f"hetna_kernels.{'xla' if on_jax else 'cpu'}.{module}")
    announce_compiling()
    return kernels


@cache
def _has_accelerator() -> bool:
    # Accelerators come as plugins; without one, spare the second that importing JAX takes.
    if find_spec("jax_plugins") is None and find_spec("libtpu") is None:
        return False
    import jax

    return jax.default_backend() != "cpu"
