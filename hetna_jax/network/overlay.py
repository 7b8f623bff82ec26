"""Two networks laid over each other by an alignment."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float64, Int32, Int64, Shaped

from hetna_jax.network import UNCOLORED, Network
from hetna_jax.network.events import Events


class Overlay(NamedTuple):
    """The edges between aligned pairs. Pairs are numbered in the row order of `g`."""

    sources: Int32[np.ndarray, " pairs"]
    targets: Int32[np.ndarray, " pairs"]
    edges: Int32[np.ndarray, "edges 2"]
    g_edges: Int32[np.ndarray, " edges"]
    h_edges: Int32[np.ndarray, " edges"]
    """Each edge's row in `g.edges` and in `h.edges`, or -1 where that network lacks it."""

    @property
    def conserved(self) -> Int32[np.ndarray, "conserved 2"]:
        return self.edges[(self.g_edges >= 0) & (self.h_edges >= 0)]

    def degrees(self, edges: Int32[np.ndarray, "_ 2"]) -> Int32[np.ndarray, " pairs"]:
        """How many of `edges` each pair has."""
        return np.bincount(edges.ravel(), minlength=len(self.sources))


def overlay(g: Network, h: Network, images: Int32[np.ndarray, " n1"]) -> Overlay:
    sources = np.flatnonzero(images >= 0)
    targets, n = images[sources], max(len(sources), 1)
    sides = []
    for network, rows in ((g, sources), (h, targets)):
        pair_of = np.full(network.n_nodes, -1, np.int64)
        pair_of[rows] = np.arange(len(rows))
        ends = np.sort(pair_of[network.edges], axis=1)
        kept = np.flatnonzero(ends[:, 0] >= 0)
        sides.append((ends[kept, 0] * n + ends[kept, 1], kept))
    keys = np.union1d(sides[0][0], sides[1][0])
    edge_rows = np.full((2, len(keys)), -1, np.int32)
    for found, (side_keys, kept) in zip(edge_rows, sides, strict=True):
        found[np.searchsorted(keys, side_keys)] = kept
    return Overlay(sources, targets, np.column_stack(np.divmod(keys, n)), *edge_rows)


class ArcTimes(NamedTuple):
    counts: Int64[np.ndarray, " arcs"]
    starts: Float64[np.ndarray, " arcs"]
    ends: Float64[np.ndarray, " arcs"]
    """Of an arc's first and last event. Infinite where that is open, or where it has none."""


class Arcs(NamedTuple):
    """A network's links with their colors joined: one for each tail and head, in that order."""

    tails: Int32[np.ndarray, " arcs"]
    heads: Int32[np.ndarray, " arcs"]
    weights: Float64[np.ndarray, " arcs"] | None
    colors: Shaped[np.ndarray, " arcs"] | None
    """Text, with a bar between several."""
    times: ArcTimes | None


class ArcOverlay(NamedTuple):
    """Every arc of two networks once: its place among the arcs of each, or -1."""

    in_g: Int64[np.ndarray, " rows"]
    in_h: Int64[np.ndarray, " rows"]
    opposed: Bool[np.ndarray, " rows"]
    """The other network has only the arc that points the other way."""


def arcs_of(network: Network, around: int | None = None) -> Arcs:
    """All arcs, or those at the row `around`. An undirected edge is one arc."""
    tails, heads, codes, weights = network.links
    if around is not None:
        kept = (tails == around) | (heads == around)
        tails, heads, codes = tails[kept], heads[kept], codes[kept]
        weights = None if weights is None else weights[kept]
    starts = np.flatnonzero(np.diff(_keys(tails, heads), prepend=-1))
    colors = None
    if network.edge_colors != (UNCOLORED,):
        names = np.array(network.edge_colors, object)[codes]
        colors, stops = names[starts], np.append(starts, len(codes))[1:]
        for arc in np.flatnonzero(stops - starts > 1):
            colors[arc] = "|".join(names[starts[arc] : stops[arc]])
    if weights is not None:
        weights = np.add.reduceat(weights, starts)
    tails, heads = tails[starts], heads[starts]
    times = network.events and _times(network.events, _keys(tails, heads))
    return Arcs(tails, heads, weights, colors, times)


def overlay_arcs(
    ours: Arcs, theirs: Arcs, images: Int32[np.ndarray, " n1"], directed: bool
) -> ArcOverlay:
    """Unless both are `directed`, an edge lies on the other network's arcs in either direction."""
    tails, heads = images[ours.tails], images[ours.heads]
    keys = _keys(theirs.tails, theirs.heads)
    along, against = _find(keys, _keys(tails, heads)), _find(keys, _keys(heads, tails))
    in_g, in_h = np.arange(len(tails)), along
    if not directed:
        twice = np.flatnonzero((along >= 0) & (against >= 0))
        in_g = np.append(in_g, twice)
        in_h = np.append(np.where(along >= 0, along, against), against[twice])
    rest = np.setdiff1d(np.arange(len(keys)), in_h)
    opposed = np.append((in_h < 0) & (against[in_g] >= 0), np.isin(rest, against))
    return ArcOverlay(np.append(in_g, np.full(len(rest), -1)), np.append(in_h, rest), opposed)


def inverse(images: Int32[np.ndarray, " n1"], n2: int) -> Int32[np.ndarray, " n2"]:
    """For each row of `h`, its row of `g`, or -1."""
    sources = np.full(n2, -1, np.int32)
    sources[images[images >= 0]] = np.flatnonzero(images >= 0)
    return sources


def _times(events: Events, keys: Int64[np.ndarray, " arcs"]) -> ArcTimes:
    arcs = _find(keys, _keys(events.tails, events.heads))
    kept = arcs >= 0
    starts, ends = np.full(len(keys), np.inf), np.full(len(keys), -np.inf)
    np.minimum.at(starts, arcs[kept], events.starts[kept])
    np.maximum.at(ends, arcs[kept], events.ends[kept])
    return ArcTimes(np.bincount(arcs[kept], minlength=len(keys)), starts, ends)


def _keys(
    tails: Int32[np.ndarray, " arcs"], heads: Int32[np.ndarray, " arcs"]
) -> Int64[np.ndarray, " arcs"]:
    """Negative where either end is -1."""
    return (tails.astype(np.int64) << 32) | heads


def _find(
    keys: Int64[np.ndarray, " keys"], wanted: Int64[np.ndarray, " wanted"]
) -> Int64[np.ndarray, " wanted"]:
    places = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, 0)[places] == wanted, places, -1)
