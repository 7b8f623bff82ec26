"""Files in and out: one module a format, over one text reader and one table reader.

Names load on first use, so that a command pays only for the formats that it meets.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hetna_jax.io.annotations import read_annotations as read_annotations
    from hetna_jax.io.colors import write_colors as write_colors
    from hetna_jax.io.frames import TABLE_SUFFIXES as TABLE_SUFFIXES
    from hetna_jax.io.frames import read_table as read_table
    from hetna_jax.io.frames import write_table as write_table
    from hetna_jax.io.networks import NETWORK_SUFFIXES as NETWORK_SUFFIXES
    from hetna_jax.io.networks import read_network as read_network
    from hetna_jax.io.networks import write_network as write_network
    from hetna_jax.io.output import atomic_write as atomic_write
    from hetna_jax.io.output import check_output as check_output
    from hetna_jax.io.pair_files import read_pairs as read_pairs
    from hetna_jax.io.pair_files import write_pairs as write_pairs
    from hetna_jax.io.similarity_files import read_similarity as read_similarity
    from hetna_jax.io.similarity_files import write_similarity as write_similarity

_HOMES = {
    "NETWORK_SUFFIXES": "networks",
    "TABLE_SUFFIXES": "frames",
    "atomic_write": "output",
    "check_output": "output",
    "read_annotations": "annotations",
    "read_network": "networks",
    "read_pairs": "pair_files",
    "read_similarity": "similarity_files",
    "read_table": "frames",
    "write_colors": "colors",
    "write_network": "networks",
    "write_pairs": "pair_files",
    "write_similarity": "similarity_files",
    "write_table": "frames",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
