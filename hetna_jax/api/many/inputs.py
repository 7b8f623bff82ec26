"""The networks, anchors, scores and forbidden pairs of `align_many`, checked before any work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Int32, Integer
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hetna_jax import io
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.aligners.multiple.pool import Labels, Pool, offsets_of
from hetna_jax.aligners.multiple.votes import pooled
from hetna_jax.api.inputs import named_sources
from hetna_jax.errors import InputError
from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.network.coercion import as_network
from hetna_jax.phrases import counted, examples
from hetna_jax.results.groups import place_of, titled

Rows = Int32[np.ndarray, "pairs 2"]


@dataclass(frozen=True)
class Inputs:
    pool: Pool
    scores: dict[Ends, dict[str, PairedScores]]
    notes: tuple[str, ...]

    def anchors_of(self, ends: Ends) -> Rows:
        first, second = (self.pool.pins[self.pool.of(place)] for place in ends)
        shared, *rows = np.intersect1d(first, second, return_indices=True)
        return np.column_stack(rows)[shared >= 0]

    def forbidden_of(self, ends: Ends) -> Rows:
        block = self.pool.forbidden[self.pool.of(ends[0]), self.pool.of(ends[1])]
        return np.column_stack(block.nonzero())

    def informed(self) -> set[Ends]:
        """The pairs of networks that have scores or anchors."""
        pins, k = self.pool.pins, len(self.pool.networks)
        has = np.zeros((pins.max() + 2, k), np.float32)
        has[pins[pins >= 0], self.pool.homes[pins >= 0]] = 1
        shared = has.T @ has
        return {*self.scores, *(ends for ends in combinations(range(k), 2) if shared[ends])}


def checked_networks(given: Any) -> tuple[Network, ...]:
    """From a list, or from a dict whose keys become the names."""
    single = isinstance(given, Network | str | PathLike) or hasattr(given, "adj")
    single = single or getattr(given, "ndim", 0) == 2 or not hasattr(given, "__iter__")
    items = [given] if single else list(given.values() if isinstance(given, Mapping) else given)
    if len(items) < 2:
        raise InputError(
            f"There must be at least two networks to align, and there "
            f"{'is one' if items else 'are none'}. Give a list of two or more."
        )
    networks = [as_network(f"network {place}", item) for place, item in enumerate(items)]
    if isinstance(given, Mapping):
        networks = [replace(x, name=str(name)) for name, x in zip(given, networks, strict=True)]
    return tuple(networks)


def checked_inputs(
    networks: Sequence[Network], anchors: Any, similarity: Any, forbidden: Any, many_to_many: bool
) -> Inputs:
    notes: list[str] = []
    barred = _linked("forbidden", networks, forbidden, notes)
    pool = Pool(networks, _anchor_labels(networks, anchors, notes), barred, strict=False)
    _check_anchors(
        pool, str(anchors) if isinstance(anchors, str | PathLike) else "anchors", many_to_many
    )
    scores: dict[Ends, dict[str, PairedScores]] = {}
    for i, j, given in _by_pair("similarity", networks, similarity):
        if isinstance(given, SimilarityRecord):
            given = given.matrix()
        for name, source in named_sources(given).items():
            try:
                found, read = io.read_scores(source, networks[i], networks[j])
            except InputError as error:
                raise InputError(f"The scores of the networks {i} and {j}: {error}") from error
            if j < i:
                found = replace(
                    found, shape=found.shape[::-1], rows=found.columns, columns=found.rows
                )
            sources = scores.setdefault((min(i, j), max(i, j)), {})
            # Searches in both directions are two sources.
            sources[f"{name}, from {i} to {j}" if name in sources else name] = found
            notes += read
    return Inputs(pool, scores, tuple(dict.fromkeys(notes)))


def _by_pair(role: str, networks: Sequence[Network], given: Any) -> Iterator[tuple[int, int, Any]]:
    if given is None:
        return
    if not isinstance(given, Mapping) or not all(
        isinstance(x, tuple) and len(x) == 2 for x in given
    ):
        raise InputError(
            f"{role} must be a dict with a key for each pair of networks that has any, such as "
            "{(0, 1): ..., (0, 2): ...}."
        )
    names, seen = [x.name for x in networks], set[Ends]()
    for key, value in given.items():
        i, j = (place_of(role, which, names) for which in key)
        if i == j:
            raise InputError(f"{role}: {key} names one network twice. Name two different ones.")
        if (i, j) in seen:
            raise InputError(f"{role}: the networks {i} and {j} are given twice. Keep one entry.")
        seen.add((i, j))
        if value is not None:
            yield i, j, value


def _linked(role: str, networks: Sequence[Network], given: Any, notes: list[str]) -> csr_array:
    """Pairs of nodes, by pair of networks, as one symmetric matrix."""
    blocks = {}
    for i, j, pairs in _by_pair(role, networks, given):
        rows, read = io.pair_rows(f"{role} of {i} and {j}", networks[i], networks[j], pairs)
        shape = networks[i].n_nodes, networks[j].n_nodes
        blocks[i, j] = csr_array((np.ones(len(rows)), tuple(rows.T)), shape).sign()
        notes += read
    return pooled(offsets_of(networks), blocks)


def _anchor_labels(networks: Sequence[Network], given: Any, notes: list[str]) -> Labels:
    offsets = offsets_of(networks)
    if given is None or isinstance(given, Mapping):
        labels = connected_components(_linked("anchors", networks, given, notes))[1]
    else:
        members, read = io.read_groups("anchors", networks, given)
        labels = members[:, 2].max(initial=0) + 1 + np.arange(offsets[-1])
        labels[offsets[members[:, 0]] + members[:, 1]] = members[:, 2]
        notes += read
        if single := np.count_nonzero(np.bincount(members[:, 2]) == 1):
            notes.append(
                f"{counted(single, 'group')} of the anchors had one node, and said nothing."
            )
    known = np.bincount(labels)[labels] > 1
    labels[known], labels[~known] = np.unique(labels[known], return_inverse=True)[1], -1
    return labels.astype(np.int64)


def _check_anchors(pool: Pool, role: str, many_to_many: bool) -> None:
    if not many_to_many and len(doubled := np.flatnonzero(pool.pins != pool.anchors)):
        group, home = pool.anchors == pool.anchors[doubled[0]], pool.homes == pool.homes[doubled[0]]
        raise InputError(
            f"{role} contradict each other: they put {_named(pool, np.flatnonzero(group & home))} "
            "in one group, which has at most one node of a network. Keep one of them, or allow "
            "paralogs with many_to_many (--many-to-many)."
        )
    first, second = pool.forbidden.nonzero()
    if (both := (pool.anchors[first] >= 0) & (pool.anchors[first] == pool.anchors[second])).any():
        raise InputError(
            f"{role} put {_named(pool, first[both][:1])} and {_named(pool, second[both][:1])} in "
            "one group, but that pair is forbidden. Take it out of one of the two."
        )


def _named(pool: Pool, nodes: Integer[np.ndarray, " nodes"]) -> str:
    """Nodes of one network."""
    place = pool.homes[nodes[0]]
    names = [pool.networks[place].nodes[row] for row in nodes - pool.offsets[place]]
    return f"{examples(names)} of {titled(place, pool.networks)}"
