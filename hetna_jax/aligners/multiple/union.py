"""The edges of all the networks, laid over each other, as evidence for the groups.

An edge that the union already has costs nothing to describe, where a new one costs the logarithm
of the density. That saving is its log odds. A weight above a level, or a color, is a layer of
further arcs, and saves what that trait costs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Integer

from hetna_jax.aligners.multiple.pool import Labels, Pool
from hetna_jax.network import UNCOLORED, Network
from hetna_jax.network.sorting import starts_a_run

_WEIGHT_LEVELS = (0.5, 0.75, 0.9)
"""Quantiles of each network's own weights."""
_COMMON = 0.25
"""An edge that this share of the other networks has always counts in full."""

Arcs = Integer[np.ndarray, " arcs"]


class Overlay(NamedTuple):
    """The union under some groups. A row lists the groups that one kind of arc joins to a group."""

    rows: Arcs
    """Each arc's row."""
    entry_rows: Integer[np.ndarray, " entries"]
    entry_groups: Integer[np.ndarray, " entries"]
    entry_odds: Float[np.ndarray, " entries"]
    own_odds: Float[np.ndarray, " arcs"]
    """What each arc adds to its entry, and must not hear back."""
    shared: int
    """How many arcs repeat another."""


@dataclass(frozen=True, eq=False)
class Union:
    """Arcs run both ways, and are sorted by kind and head."""

    pool: Pool
    tails: Arcs
    heads: Arcs
    kinds: Arcs
    """Of layer, direction and the tail's color: arcs meet only their own kind."""
    plain: Bool[np.ndarray, " arcs"]
    costs: Float[np.ndarray, " arcs"]

    @classmethod
    def of(cls, pool: Pool, taking_part: Bool[np.ndarray, " networks"]) -> "Union":
        networks = pool.networks
        directed = all(x.directed for x in networks)
        palette = sorted({color for x in networks for color in x.edge_colors} - {UNCOLORED})
        parts = []
        for place in np.flatnonzero(taking_part).tolist():
            for tails, heads, layers, costs in _layers(networks[place], palette, directed):
                ends = tails + pool.offsets[place], heads + pool.offsets[place]
                parts.append((*ends, 2 * layers, costs))
                parts.append((*ends[::-1], 2 * layers + directed, costs))
        tails, heads, layers, costs = map(np.concatenate, zip(*parts, strict=True))
        degrees = np.concatenate([x.graph.degrees for x in networks]).astype(float)
        usual = np.bincount(pool.homes, degrees**2) / np.bincount(pool.homes, degrees)
        # A hub is the neighbor of many, so that to share it says less.
        costs -= (layers < 2) * np.log((degrees / usual[pool.homes]).clip(1))[heads]
        kinds = np.unique(layers * pool.n + pool.colors[tails], return_inverse=True)[1]
        homes = np.unique(kinds * len(networks) + pool.homes[tails]) // len(networks)
        order = np.lexsort((heads, kinds))
        order = order[np.bincount(homes)[kinds[order]] > 1]
        return cls(pool, tails[order], heads[order], kinds[order], layers[order] < 2, costs[order])

    def overlay(self, labels: Labels) -> Overlay:
        n = labels.max() + 1
        keys = (self.kinds * n + labels[self.heads]) * n + labels[self.tails]
        keys, entries, counts = np.unique(keys, return_inverse=True, return_counts=True)
        rows = np.cumsum(starts_a_run(keys // n)) - 1
        plain, costs = np.zeros(len(keys), int), np.bincount(entries, self.costs) / counts
        plain[entries] = self.plain
        recurrence = _recurrence(counts, plain, len(self.pool.networks))

        def odds(counts: Integer[np.ndarray, " entries"]) -> Float[np.ndarray, " entries"]:
            often = recurrence[plain, counts]
            return np.where(plain, costs + np.log(often), costs * often).clip(0) * (counts > 0)

        with_all = odds(counts)
        own = (with_all - odds(counts - 1))[entries]
        return Overlay(rows[entries], rows, keys % n, with_all, own, len(entries) - len(keys))


def _recurrence(
    counts: Integer[np.ndarray, " entries"], plain: Integer[np.ndarray, " entries"], k: int
) -> Float[np.ndarray, "2 k+1"]:
    """How likely one more network has an arc that so many have, beside the usual shared arc.

    It is Good and Turing's estimate, for traits and for plain arcs. Arcs that few of many networks
    have are mostly noise.
    """
    seen = np.bincount(plain * (k + 2) + counts, minlength=2 * (k + 2)).reshape(2, -1)
    others = np.arange(k + 1)
    again = (others + 1) * seen[:, 1:] * (others > 0)
    chances = (again + 1) / (again + (k - others) * seen[:, :-1] + 2)
    chances[:, 0], chances[:, k] = 1e-9, chances[:, k - 1]
    usual = (again[1].sum() + 1) / ((again + (k - others) * seen[:, :-1])[1].sum() + 2)
    often = np.maximum.accumulate(chances, axis=1) / usual
    # At the start nothing recurs, and then nothing ever would.
    often[1] = np.maximum(often[1], others / (k - 1) / _COMMON)
    return often.clip(max=1)


def _layers(
    network: Network, palette: list[str], directed: bool
) -> list[tuple[Arcs, Arcs, Arcs, Float[np.ndarray, " arcs"]]]:
    """Tails, heads, layers, and the nats that each takes to describe, given the layer below."""
    links = network.links if directed or not network.directed else network.links.without_direction()
    tails, heads, _, weights = links.without_colors()
    density = len(tails) * (2 - directed) / network.n_nodes**2
    found = [(tails, heads, np.zeros(len(tails), int), np.full(len(tails), -np.log(density)))]
    if weights is not None:
        below, ranks = len(tails), np.searchsorted(np.sort(weights), weights) / len(weights)
        for layer, level in enumerate(_WEIGHT_LEVELS, 1):
            if n := int((heavy := ranks >= level).sum()):
                layers, costs = np.full(n, layer), np.full(n, np.log(below / n))
                found.append((tails[heavy], heads[heavy], layers, costs))
                below = n
    named = np.array([color != UNCOLORED for color in network.edge_colors])[links.colors]
    if len(colors := links.colors[named]):
        layers = 1 + len(_WEIGHT_LEVELS) + np.searchsorted(palette, network.edge_colors)[colors]
        costs = np.log(len(tails) / np.bincount(colors)[colors])
        found.append((links.tails[named], links.heads[named], layers, costs))
    return found
