"""The colored network, with what its edges and nodes may carry besides."""

from hetna_jax.network.attributes import Attribute
from hetna_jax.network.colors import UNCOLORED, UNLISTED
from hetna_jax.network.core import Network, assemble, check_network, ignored_note
from hetna_jax.network.events import Events
from hetna_jax.network.links import Links

__all__ = [
    "UNCOLORED",
    "UNLISTED",
    "Attribute",
    "Events",
    "Links",
    "Network",
    "assemble",
    "check_network",
    "ignored_note",
]
