"""Heterogeneous network alignment with colored graphlets.

The names here are the whole public surface. They load on first use, so that the command line
starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hetna_jax.errors import HetnaError as HetnaError
    from hetna_jax.errors import HetnaWarning as HetnaWarning
    from hetna_jax.network import Network as Network

__version__ = "0.1.0"

_HOMES = {
    "HetnaError": "errors",
    "HetnaWarning": "errors",
    "Network": "network",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
