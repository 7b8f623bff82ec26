"""The nodes of all the networks in one numbering, and what the user knows of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Integer
from scipy.sparse import csr_array

from hetna_jax.network import Network

Labels = Integer[np.ndarray, " nodes"]
"""For each node of the pool, the number of its group. A node that is alone has its own."""


@dataclass(frozen=True, eq=False)
class Pool:
    networks: Sequence[Network]
    anchors: Labels
    """The group that the user gave, or -1."""
    forbidden: csr_array
    """Symmetric, and 1 where two nodes may not share a group."""
    strict: bool
    """Whether a group has one node color."""

    @cached_property
    def offsets(self) -> Integer[np.ndarray, "networks+1"]:
        return offsets_of(self.networks)

    @property
    def n(self) -> int:
        return int(self.offsets[-1])

    @cached_property
    def homes(self) -> Integer[np.ndarray, " nodes"]:
        """Each node's network."""
        return np.repeat(np.arange(len(self.networks)), np.diff(self.offsets))

    @cached_property
    def colors(self) -> Integer[np.ndarray, " nodes"]:
        """Equal for the nodes that the color rule lets share a group."""
        if not self.strict:
            return np.zeros(self.n, int)
        names = [np.array(x.node_colors)[x.color_codes] for x in self.networks]
        return np.unique(np.concatenate(names), return_inverse=True)[1]

    @cached_property
    def pins(self) -> Labels:
        """The anchors, without paralogs: of those, nothing says which is the closest."""
        places = (self.anchors + 1) * len(self.networks) + self.homes
        return np.where(np.bincount(places)[places] == 1, self.anchors, -1)

    def of(self, network: int) -> slice:
        return slice(*self.offsets[network : network + 2])


def offsets_of(networks: Sequence[Network]) -> Integer[np.ndarray, "networks+1"]:
    return np.cumsum([0, *(x.n_nodes for x in networks)])


def compact(labels: Labels) -> Labels:
    """The same groups, numbered from 0 without gaps. Each -1 becomes a group of its own."""
    labels = np.where(labels < 0, labels.max() + 1 + np.arange(len(labels)), labels)
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def membership(labels: Labels) -> csr_array:
    """Nodes by groups."""
    n = len(labels)
    return csr_array((np.ones(n, np.float32), labels, np.arange(n + 1)), (n, labels.max() + 1))
