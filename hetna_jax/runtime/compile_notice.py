"""Tells a waiting user, once, that kernels are being compiled."""

import sys
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any

from hetna_jax.runtime import progress

NOTICE = (
    "Compiling the kernels. The first use on a machine can take half a minute; the result is kept "
    "for later runs."
)
_NOTICEABLE_SECONDS = 1.0
_JAX_SIGNS = {
    "/jax/core/compile/backend_compile_duration": 1,
    "/jax/compilation_cache/cache_retrieval_time_sec": -1,
}
"""JAX counts the reading of its cache as compiling."""


@dataclass
class _State:
    said: bool = False
    jax_seconds: float = 0


_state, _lock = _State(), Lock()


def announce_compiling() -> None:
    """Listen to whichever of the two compilers has been imported."""
    if "numba" in sys.modules:
        _listen_to_numba()
    if "jax" in sys.modules:
        _listen_to_jax()


def _announce() -> None:
    # It may happen in a worker thread, which has no display of its own.
    with _lock:
        _state.said = _state.said or progress.say_everywhere(NOTICE)


@cache
def _listen_to_numba() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, compiling: Any) -> None:
            if str(compiling.data["dispatcher"].py_func.__module__).startswith("hetna_kernels"):
                _announce()

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@cache
def _listen_to_jax() -> None:
    import jax

    def listener(event: str, duration_secs: float, **_: Any) -> None:
        sign = _JAX_SIGNS.get(event, 0) if progress.is_shown() else 0
        _state.jax_seconds += sign * duration_secs
        if sign > 0 and _state.jax_seconds > _NOTICEABLE_SECONDS:
            _announce()

    jax.monitoring.register_event_duration_secs_listener(listener)
