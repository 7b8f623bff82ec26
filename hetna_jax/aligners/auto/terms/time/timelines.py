"""The times of a network as instants, each once for either end of its edge."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from jaxtyping import Float, Float64, Int64, Integer

from hetna_jax.network import Network

Times = Float64[np.ndarray, " instants"]
Places = Int64[np.ndarray, " _"]
_MOST_AN_EDGE = 16


@dataclass(frozen=True)
class Timeline:
    """Sorted by tail, head and time. An interval is the instants at which it starts and ends."""

    n: int
    tails: Places
    heads: Places
    arcs: Places
    """Counts up with each new tail and head."""
    times: Times
    weights: Float[np.ndarray, " instants"]
    """The k instants of one edge come in bursts, and count as √k separate ones."""

    @classmethod
    def of(cls, network: Network) -> "Timeline | None":
        """None unless there are two different times."""
        if (events := network.events) is None:
            return None
        n, times = network.n_nodes, np.r_[events.starts, events.ends]
        kept = (
            np.isfinite(times) & np.r_[np.ones(len(events.ends), bool), events.ends > events.starts]
        )
        low, high = np.sort([events.tails, events.heads], axis=0).astype(np.int64)
        keys, times = np.tile(low * n + high, 2)[kept], times[kept]
        if not len(times):
            return None
        order = np.lexsort((times, keys))
        keys, times = keys[order], times[order]
        new = np.r_[True, (np.diff(keys) != 0) | (np.diff(times) != 0)]
        keys, times = keys[new], times[new]
        keys, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        # Evenly thinned, so that equal edges stay equal.
        sizes = np.minimum(counts, _MOST_AN_EDGE)
        keys = np.r_[keys, keys % n * n + keys // n]
        order = np.argsort(keys)
        arcs, turns = ranges(np.zeros(len(keys), np.int64), np.tile(sizes, 2)[order])
        edges = order[arcs] % len(sizes)
        times = times[firsts[edges] + (2 * turns + 1) * counts[edges] // (2 * sizes[edges])]
        if times.min() == times.max():
            return None
        tails, heads = np.divmod(keys[order][arcs], n)
        return cls(n, tails, heads, arcs, times, (sizes[edges] ** -0.5).astype(np.float32))

    def at(self, times: Times) -> "Timeline":
        return replace(self, times=times)

    def part(self, instants: Places) -> "Timeline":
        columns = self.tails, self.heads, self.arcs, self.times, self.weights
        return Timeline(self.n, *(column[instants] for column in columns))

    @cached_property
    def node_starts(self) -> Places:
        return np.searchsorted(self.tails, np.arange(self.n + 1))

    @cached_property
    def arc_starts(self) -> Places:
        return np.searchsorted(self.arcs, np.arange(self.arcs[-1] + 2))

    @cached_property
    def node_weights(self) -> Float[np.ndarray, " nodes"]:
        return np.bincount(self.tails, self.weights, self.n)

    @cached_property
    def node_shares(self) -> Float[np.ndarray, " instants"]:
        return (self.weights / self.node_weights[self.tails]).astype(np.float32)

    @cached_property
    def in_order(self) -> Places:
        return np.argsort(self.times, kind="stable")

    @cached_property
    def sorted_times(self) -> Times:
        return self.times[self.in_order]

    @cached_property
    def by_node(self) -> tuple[Places, Places]:
        """The instants by tail and then by time, and their keys for `place_at`."""
        order = self.in_order[np.argsort(self.tails[self.in_order], kind="stable")]
        return order, self._keys(self.tails[order], self.times[order])

    def place_at(self, nodes: Places, times: Times) -> Places:
        """Where these times would stand among those of these nodes, in `by_node`."""
        return np.searchsorted(self.by_node[1], self._keys(nodes, times))

    def arcs_between(self, tails: Integer[np.ndarray, " _"], heads: Any) -> Places:
        """-1 where there is no arc with a time."""
        firsts = self.arc_starts[:-1]
        keys, wanted = (
            self.tails[firsts] * self.n + self.heads[firsts],
            tails * np.int64(self.n) + heads,
        )
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[places] == wanted) & (tails >= 0) & (heads >= 0), places, -1)

    def _keys(self, nodes: Places, times: Times) -> Places:
        return nodes * np.int64(len(self.times) + 1) + np.searchsorted(self.sorted_times, times)


def ranges(starts: Places, stops: Places) -> tuple[Places, Places]:
    """Every number of every range, after the range that it belongs to."""
    sizes = stops - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + np.repeat(starts - sizes.cumsum() + sizes, sizes)


def around(places: Places, low: Any, high: Any, width: int) -> tuple[Places, Places]:
    """`ranges` of at most that width around the places, within their bounds."""
    starts = np.maximum(np.minimum(places - width // 2, high - width), low)
    return ranges(starts, np.minimum(starts + width, high))


def blocks(starts: Places, size: int) -> list[slice]:
    """Runs of whole rows that hold about `size` items, given where each row's items start."""
    cuts = np.unique(
        np.r_[starts[np.searchsorted(starts, np.arange(0, starts[-1], size))], starts[-1]]
    )
    return [slice(*ends) for ends in pairwise(cuts)]
