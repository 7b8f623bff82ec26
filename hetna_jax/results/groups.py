"""The result of aligning several networks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int32, Integer

from hetna_jax.errors import InputError, check_whole
from hetna_jax.network import Network, assemble
from hetna_jax.phrases import counted, examples
from hetna_jax.results.alignment import TRUSTED

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array


class Members(NamedTuple):
    """A row for each node that is in a group, sorted by group and network."""

    groups: Int32[np.ndarray, " members"]
    networks: Int32[np.ndarray, " members"]
    rows: Int32[np.ndarray, " members"]
    confidence: Float[np.ndarray, " members"]
    strands: Int32[np.ndarray, " members"]
    """Among the paralogs of a group, the closest share a strand. No network has two on one."""
    anchored: Bool[np.ndarray, " members"]


class AlignedPair(NamedTuple):
    """Two networks that were aligned directly."""

    first: int
    second: int
    verdict: str
    mirrored: bool
    """Whether a rival fitted about as well."""


class Overlap(NamedTuple):
    """The edges between groups, and the networks that have each."""

    ends: Integer[np.ndarray, "edges 2"]
    holders: csr_array
    """Edges by networks, 1 or 0."""

    @property
    def support(self) -> Integer[np.ndarray, " edges"]:
        return np.diff(self.holders.indptr)


@dataclass(frozen=True, eq=False, repr=False)
class GroupsRecord:
    """Which nodes of several networks correspond to each other."""

    networks: tuple[Network, ...]
    members: Members
    aligned_pairs: tuple[AlignedPair, ...] = ()
    unrelated: tuple[int, ...] = ()
    """The places of the networks that align with no other, and are in no group."""
    settings: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    seconds: float = 0.0

    @property
    def groups(self) -> pd.DataFrame:
        """A row for each member: `group`, `network` (its place), `node` and `confidence`.

        The confidence is the estimated chance that the node belongs with most of its group.
        """
        import pandas as pd

        types = {"group": int, "network": int, "confidence": float}
        return pd.DataFrame(self.columns()).astype(types)

    def columns(self) -> dict[str, list[Any]]:
        places, rows = self.members.networks.tolist(), self.members.rows.tolist()
        return {
            "group": self.members.groups.tolist(),
            "network": places,
            "node": [self.networks[k].nodes[row] for k, row in zip(places, rows, strict=True)],
            "confidence": self.members.confidence.round(6).tolist(),
        }

    def consensus(self, min_support: int = 2) -> Network:
        """The common network, whose nodes are the numbers of the groups.

        An edge's weight is its support: how many networks have it, which is `min_support` or more.
        A group has the color of most of its members. It is directed if all the networks are.
        """
        check_whole("min_support", min_support, 1)
        kept = self.overlap.support >= min_support
        network = assemble(
            range(self.n_groups),
            self.overlap.ends[kept],
            name="consensus",
            directed=self.directed,
            weights=self.overlap.support[kept].astype(float),
        )
        return network.with_colors(dict(enumerate(self.group_colors))) if self.n_groups else network

    def summary(self) -> str:
        """The groups, the core that all share, and the notes, as text."""
        lines = [f"  {name:<12}  {value}" for name, value in self.facts().items()]
        return "\n".join([self._headline(), *lines, *(f"Note: {note}" for note in self.notes)])

    def facts(self) -> dict[str, str]:
        chances, k = self.members.confidence, self.n_related
        if not len(chances):
            return {}
        total, support = sum(x.n_nodes for x in self.networks), self.overlap.support
        trusted = counted(np.count_nonzero(chances >= TRUSTED), "member")
        everyone = f"all {k} {'related ' * bool(self.unrelated)}networks"
        return {
            "members": f"{len(chances):,} of {counted(total, 'node')}",
            "confidence": f"{chances.mean():.4f} on average, {TRUSTED} or more for {trusted}",
            "core": f"{counted(np.count_nonzero(self.spans == k), 'group')} and "
            f"{counted(np.count_nonzero(support == k), 'edge')} in {everyone}",
            "consensus": f"{counted(np.count_nonzero(support > 1), 'edge')} in two or more",
        }

    @property
    def n_groups(self) -> int:
        return int(self.members.groups.max(initial=-1)) + 1

    @property
    def n_related(self) -> int:
        return len(self.networks) - len(self.unrelated)

    @property
    def directed(self) -> bool:
        return all(x.directed for x in self.networks)

    @cached_property
    def spans(self) -> Integer[np.ndarray, " groups"]:
        """How many networks each group has a node of."""
        k = len(self.networks)
        return np.bincount(
            np.unique(self.members.groups * np.int64(k) + self.members.networks) // k
        )

    @cached_property
    def group_colors(self) -> list[str]:
        palette = sorted({color for x in self.networks for color in x.node_colors})
        codes = np.zeros(len(self.members.rows), np.int64)
        for place, network in enumerate(self.networks):
            own = self.members.networks == place
            named = np.searchsorted(palette, network.node_colors)
            codes[own] = named[network.color_codes[self.members.rows[own]]]
        cells, counts = np.unique(self.members.groups * len(palette) + codes, return_counts=True)
        groups, codes = np.divmod(cells[np.argsort(-counts, kind="stable")], len(palette))
        return [palette[code] for code in codes[np.unique(groups, return_index=True)[1]]]

    @cached_property
    def overlap(self) -> Overlap:
        from scipy.sparse import csr_array

        n, keys = max(self.n_groups, 1), []
        for place, network in enumerate(self.networks):
            ends = np.column_stack(network.links[:2]) if self.directed else network.edges
            ends = self.by_row(place, self.members.groups, -1)[ends].astype(np.int64)
            ends = ends[(ends.min(axis=1) >= 0) & (ends[:, 0] != ends[:, 1])]
            keys.append(np.unique((ends if self.directed else np.sort(ends, axis=1)) @ [n, 1]))
        edges, places = np.unique(np.concatenate(keys), return_inverse=True)
        homes = np.repeat(np.arange(len(keys)), list(map(len, keys)))
        holders = csr_array((np.ones(len(homes), int), (places, homes)), (len(edges), len(keys)))
        return Overlap(np.column_stack(np.divmod(edges, n)), holders)

    def by_row(self, place: int, values: np.ndarray, otherwise: float) -> np.ndarray:
        """A column of `members`, for each node of one network."""
        own = self.members.networks == place
        spread = np.full(self.networks[place].n_nodes, otherwise, values.dtype)
        spread[self.members.rows[own]] = values[own]
        return spread

    def _headline(self) -> str:
        pairs, k = len(self.aligned_pairs), len(self.networks)
        return (
            f"Aligned {k} networks into {counted(self.n_groups, 'group')} in {self.seconds:.1f} s, "
            f"from {pairs:,} of their {counted(k * (k - 1) // 2, 'pair')}"
        )

    def __repr__(self) -> str:
        return (
            f"<MultipleAlignment: {len(self.networks)} networks, {counted(self.n_groups, 'group')}>"
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td style='text-align: left'>{value}</td></tr>"
            for name, value in self.facts().items()
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p><b>{self._headline()}</b></p><table>{rows}</table><ul>{notes}</ul>"


def place_of(role: str, which: Any, names: Sequence[str]) -> int:
    """A network is given by its place in the list, from 0, or by its name."""
    if isinstance(which, str) and names.count(which) == 1:
        return names.index(which)
    whole = isinstance(which, Integral) or (isinstance(which, str) and which.isdecimal())
    if whole and 0 <= int(which) < len(names):
        return int(which)
    named = f", or its name ({examples(names, 5)})" if all(names) else ""
    raise InputError(
        f"{role}: there is no network {which!r}. Give its place in the list, from 0 to "
        f"{len(names) - 1}{named}."
    )


def titled(place: int, networks: Sequence[Network]) -> str:
    """What messages call a network."""
    name = networks[place].name
    return f"network {place} ({name})" if name else f"network {place}"
