"""Files in and out: `rows` reads text and sheets, `formats` networks, and `tables` the rest.

Names load on first use, so that a command pays only for the formats that it meets.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hetna_jax.io.networks import NETWORK_SUFFIXES as NETWORK_SUFFIXES
    from hetna_jax.io.networks import read_network as read_network
    from hetna_jax.io.networks import write_network as write_network
    from hetna_jax.io.rows.output import atomic_write as atomic_write
    from hetna_jax.io.rows.output import check_output as check_output
    from hetna_jax.io.tables.annotations import read_annotations as read_annotations
    from hetna_jax.io.tables.colors import write_colors as write_colors
    from hetna_jax.io.tables.features import write_features as write_features
    from hetna_jax.io.tables.frames import TABLE_SUFFIXES as TABLE_SUFFIXES
    from hetna_jax.io.tables.frames import read_table as read_table
    from hetna_jax.io.tables.frames import write_table as write_table
    from hetna_jax.io.tables.groups import read_groups as read_groups
    from hetna_jax.io.tables.pair_files import known_images as known_images
    from hetna_jax.io.tables.pair_files import pair_rows as pair_rows
    from hetna_jax.io.tables.pair_files import read_pairs as read_pairs
    from hetna_jax.io.tables.pair_files import write_pairs as write_pairs
    from hetna_jax.io.tables.scores import own_scores as own_scores
    from hetna_jax.io.tables.scores import read_scores as read_scores
    from hetna_jax.io.tables.scores import read_similarity as read_similarity
    from hetna_jax.io.tables.similarity_files import write_similarity as write_similarity

_HOMES = {
    "NETWORK_SUFFIXES": "networks",
    "TABLE_SUFFIXES": "tables.frames",
    "atomic_write": "rows.output",
    "check_output": "rows.output",
    "known_images": "tables.pair_files",
    "own_scores": "tables.scores",
    "pair_rows": "tables.pair_files",
    "read_annotations": "tables.annotations",
    "read_groups": "tables.groups",
    "read_network": "networks",
    "read_pairs": "tables.pair_files",
    "read_scores": "tables.scores",
    "read_similarity": "tables.scores",
    "read_table": "tables.frames",
    "write_colors": "tables.colors",
    "write_features": "tables.features",
    "write_network": "networks",
    "write_pairs": "tables.pair_files",
    "write_similarity": "tables.similarity_files",
    "write_table": "tables.frames",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
