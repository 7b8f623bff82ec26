"""Heterogeneous network alignment with colored graphlets.

The names here are the whole public surface. They load on first use, so that the command line
starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hetna_jax import datasets as datasets
    from hetna_jax import experiments as experiments
    from hetna_jax.api.aligning import align as align
    from hetna_jax.api.alignment import Alignment as Alignment
    from hetna_jax.api.alignment import Explanation as Explanation
    from hetna_jax.api.alignment import read_alignment as read_alignment
    from hetna_jax.api.annotation_transfer import transfer as transfer
    from hetna_jax.api.batches import align_pairs as align_pairs
    from hetna_jax.api.comparing import compare as compare
    from hetna_jax.api.counts import OrbitCounts as OrbitCounts
    from hetna_jax.api.counts import count_orbits as count_orbits
    from hetna_jax.api.counts import load_counts as load_counts
    from hetna_jax.api.many.aligning import align_many as align_many
    from hetna_jax.api.many.result import MultipleAlignment as MultipleAlignment
    from hetna_jax.api.many.result import read_many as read_many
    from hetna_jax.api.similarity import Similarity as Similarity
    from hetna_jax.api.similarity import similarity as similarity
    from hetna_jax.errors import HetnaError as HetnaError
    from hetna_jax.errors import HetnaWarning as HetnaWarning
    from hetna_jax.experiments import sweep as sweep
    from hetna_jax.io import read_network as read_network
    from hetna_jax.io import write_network as write_network
    from hetna_jax.metrics.scores import score as score
    from hetna_jax.network import Network as Network

__version__ = "0.1.0"

_HOMES = {
    "Alignment": "api.alignment",
    "Explanation": "api.alignment",
    "HetnaError": "errors",
    "HetnaWarning": "errors",
    "MultipleAlignment": "api.many.result",
    "Network": "network",
    "OrbitCounts": "api.counts",
    "Similarity": "api.similarity",
    "align": "api.aligning",
    "align_many": "api.many.aligning",
    "align_pairs": "api.batches",
    "compare": "api.comparing",
    "count_orbits": "api.counts",
    "load_counts": "api.counts",
    "read_network": "io",
    "write_network": "io",
    "read_alignment": "api.alignment",
    "read_many": "api.many.result",
    "score": "metrics.scores",
    "similarity": "api.similarity",
    "sweep": "experiments",
    "transfer": "api.annotation_transfer",
}
_SUBPACKAGES = ("datasets", "experiments")
__all__ = sorted([*_HOMES, *_SUBPACKAGES])


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
