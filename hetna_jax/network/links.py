"""From raw links to a network's two views of them: simple edges, and links of one color each."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float64, Int32, Int64, Integer

from hetna_jax.errors import InputError
from hetna_jax.network.colors import NO_EDGE_COLORS, UNCOLORED, sorted_codes
from hetna_jax.network.sorting import row_order, starts_a_run
from hetna_jax.phrases import counted


class Links(NamedTuple):
    """A row for each distinct tail, head and color, sorted in that order. No self-loops.

    Where the network is undirected, the tail is the smaller row.
    """

    tails: Int32[np.ndarray, " links"]
    heads: Int32[np.ndarray, " links"]
    colors: Int32[np.ndarray, " links"]
    """Places in the network's `edge_colors`."""
    weights: Float64[np.ndarray, " links"] | None

    def merged(self) -> "Links":
        """Sorted, with one row for all that are alike, and their weights added up."""
        order = row_order(*self[:3])
        columns = [column.astype(np.int32, copy=False)[order] for column in self[:3]]
        weights = None if self.weights is None else self.weights[order]
        if not (starts := starts_a_run(*columns)).all():
            columns = [column[starts] for column in columns]
            weights = None if weights is None else np.add.reduceat(weights, np.flatnonzero(starts))
        return Links(columns[0], columns[1], columns[2], weights)

    def without_colors(self) -> "Links":
        return self._replace(colors=np.zeros_like(self.colors)).merged()

    def without_direction(self) -> "Links":
        tails, heads = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        return self._replace(tails=tails, heads=heads).merged()


class SimpleEdges(NamedTuple):
    edges: Int32[np.ndarray, "edges 2"]
    codes: Int32[np.ndarray, " edges"]
    color_sets: tuple[frozenset[str], ...]
    order: Int64[np.ndarray, " raw"]
    """The raw links, edge by edge."""
    firsts: Bool[np.ndarray, " raw"]
    """Whether each of `order` is the first of its edge."""
    repeats: int
    """How many raw links have the ends, either way round, and the colors of an earlier one."""


class EitherWay(dict[tuple[Any, Any], float]):
    """Holds each undirected edge once, and finds it by its ends in either order."""

    def __missing__(self, ends: Any) -> float:
        if ends not in self:
            raise KeyError(ends)
        return self[ends[::-1]]

    def __contains__(self, ends: Any) -> bool:
        held = super().__contains__
        return held(ends) or (isinstance(ends, tuple) and held(ends[::-1]))

    def get(self, ends: Any, default: Any = None) -> Any:
        return self[ends] if ends in self else default  # noqa: SIM401


def tidied(
    ends: Integer[np.ndarray, "raw 2"],
    codes: Integer[np.ndarray, " raw"] | None,
    color_sets: Sequence[frozenset[str]],
    directed: bool,
    weights: Any,
    timed: bool = False,
) -> tuple[SimpleEdges, Links | None, list[str]]:
    """The simple edges; the links, if they are directed or weighted; and what was changed."""
    ends = np.asarray(ends, np.int32).reshape(-1, 2)
    codes = np.zeros(len(ends), np.int32) if codes is None else np.asarray(codes, np.int32)
    weights, notes = _usable_weights(weights, len(ends))
    if (loops := ends[:, 0] == ends[:, 1]).any():
        notes.append(f"{counted(loops.sum(), 'self-loop')} dropped")
        ends, codes = ends.compress(~loops, axis=0), codes[~loops]
        weights = None if weights is None else weights[~loops]
    simple = _simple_edges(ends, codes, color_sets)
    palette = sorted(frozenset().union(*simple.color_sets))
    links, repeats, added = None, simple.repeats, False
    if directed or weights is not None:
        colors = _colors_within_edges(codes, color_sets, simple)
        if directed:
            links = split_by_color(ends, *colors, palette, weights).merged()
            repeats = repeats and _count_repeats(ends, codes)
            added = weights is not None
        else:
            assert weights is not None
            order = simple.order
            ends, codes = ends.take(order, axis=0), codes[order]
            links = split_by_color(ends, colors[0][order], colors[1], palette, weights[order])
            links, added = _undirected(links)
            if repeats and not added:
                shared = ~simple.firsts | ~np.roll(simple.firsts, -1)
                added = _count_repeats(ends.compress(shared, axis=0), codes[shared]) > 0
    if repeats and timed:
        notes += ["the weights of an edge's events added up"] * added
    elif repeats:
        fate = "merged, and the weights added up" if added else "dropped"
        notes.append(f"{counted(repeats, 'duplicate edge')} {fate}")
    return simple, links, notes


def _simple_edges(
    ends: Int32[np.ndarray, "raw 2"],
    codes: Int32[np.ndarray, " raw"],
    color_sets: Sequence[frozenset[str]],
) -> SimpleEdges:
    """One edge for all links between the same two nodes, with all their colors."""
    pairs = np.column_stack([np.minimum(*ends.T), np.maximum(*ends.T)])
    order = row_order(*pairs.T, codes)
    pairs, codes = pairs.take(order, axis=0), codes[order]
    firsts = starts_a_run(*pairs.T)
    distinct = firsts | starts_a_run(codes)
    edge_codes, sets = _united(codes[distinct], firsts[distinct], color_sets)
    used = np.zeros(len(sets), bool)
    used[edge_codes] = True
    palette, places = sorted_codes([tuple(sorted(colors)) for colors in compress(sets, used)])
    renumbered = np.zeros(len(sets), np.int32)
    renumbered[used] = places
    return SimpleEdges(
        pairs.compress(firsts, axis=0),
        renumbered[edge_codes],
        tuple(map(frozenset, palette)) or NO_EDGE_COLORS,
        order,
        firsts,
        len(codes) - int(np.count_nonzero(distinct)),
    )


def _united(
    codes: Int32[np.ndarray, " layers"],
    firsts: Bool[np.ndarray, " layers"],
    color_sets: Sequence[frozenset[str]],
) -> tuple[Int32[np.ndarray, " edges"], list[frozenset[str]]]:
    """One code for each edge's run of codes, and the color sets with the unions that this takes."""
    sets = list(color_sets)
    if firsts.all():
        return codes, sets
    starts = np.flatnonzero(firsts)
    edge_codes, layers = codes[starts], np.diff(starts, append=len(codes))
    # Edges with equally many layers make a table, and its distinct rows are few.
    for count in np.flatnonzero(np.bincount(layers)[2:]) + 2:
        edges = np.flatnonzero(layers == count)
        members = codes[starts[edges] + np.arange(count)[:, None]]
        order = row_order(*members)
        new = starts_a_run(*members[:, order])
        edge_codes[edges[order]] = len(sets) - 1 + new.cumsum()
        for row in members.T[order[new]].tolist():
            union = frozenset().union(*(sets[code] for code in row))
            sets.append(union - {UNCOLORED} or union)
    return edge_codes, sets


def split_by_color(
    ends: Int32[np.ndarray, "raw 2"],
    codes: Integer[np.ndarray, " raw"],
    color_sets: Sequence[frozenset[str]],
    palette: Sequence[str],
    weights: Float64[np.ndarray, " raw"] | None = None,
) -> Links:
    """A link for each color of each raw link, in their order. They share its weight equally."""
    places = {color: place for place, color in enumerate(palette)}
    members = [sorted(places[c] for c in colors if c in places) for colors in color_sets]
    sizes = np.array([len(colors) for colors in members], np.int32)
    flat = np.array([place for colors in members for place in colors], np.int32)
    offsets, repeats = sizes.cumsum() - sizes, sizes[codes]
    if (repeats == 1).all():
        return Links(ends[:, 0].copy(), ends[:, 1].copy(), flat[offsets[codes]], weights)
    within = (offsets[codes] - repeats.cumsum() + repeats).repeat(repeats)
    within += np.arange(len(within))
    shares = None if weights is None else (weights / np.maximum(repeats, 1)).repeat(repeats)
    return Links(ends[:, 0].repeat(repeats), ends[:, 1].repeat(repeats), flat[within], shares)


def _colors_within_edges(
    codes: Int32[np.ndarray, " raw"], color_sets: Sequence[frozenset[str]], simple: SimpleEdges
) -> tuple[Int32[np.ndarray, " raw"], Sequence[frozenset[str]]]:
    """A link without a color takes those of its edge, as a colored edge is not also uncolored."""
    bare = np.array([UNCOLORED in colors for colors in color_sets], bool)
    if len(color_sets) == 1 or not bare.any():
        return codes, color_sets
    of_edge = np.empty_like(codes)
    of_edge[simple.order] = len(color_sets) + simple.codes[simple.firsts.cumsum() - 1]
    return np.where(bare[codes], of_edge, codes), [*color_sets, *simple.color_sets]


def _undirected(links: Links) -> tuple[Links, bool]:
    """Weighted links, edge by edge, without direction; and whether opposite ones were added up.

    A list that gives every edge both ways alike, as a symmetric matrix does, gives each twice.
    """
    assert links.weights is not None
    tails, heads = np.minimum(links.tails, links.heads), np.maximum(links.tails, links.heads)
    colors, weights, back = links.colors, links.weights, links.tails > links.heads
    if (~starts_a_run(tails, heads)[1:] & (colors[1:] < colors[:-1])).any():
        order = row_order(tails, heads, colors)
        colors, weights, back = colors[order], weights[order], back[order]
    starts = np.flatnonzero(starts_a_run(tails, heads, colors))
    if len(starts) == len(tails):
        return Links(tails, heads, colors, weights), False
    sums = np.add.reduceat(weights, starts)
    twice = np.logical_or.reduceat(back, starts) & ~np.logical_and.reduceat(back, starts)
    gaps = np.add.reduceat(np.where(back, -weights, weights), starts)[twice]
    alike = bool((np.abs(gaps) <= 1e-6 * np.abs(sums[twice])).all())
    if alike:
        sums[twice] /= 2
    return Links(tails[starts], heads[starts], colors[starts], sums), not alike


def _count_repeats(ends: Int32[np.ndarray, "raw 2"], codes: Int32[np.ndarray, " raw"]) -> int:
    return len(codes) - len(Links(ends[:, 0], ends[:, 1], codes, None).merged().tails)


def _usable_weights(weights: Any, links: int) -> tuple[Float64[np.ndarray, " _"] | None, list[str]]:
    """One finite number a link, or None, and notes on what was changed."""
    if weights is None:
        return None, []
    try:
        numbers = np.asarray(weights, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Weights must be numbers: {error}.") from error
    if numbers.shape != (links,):
        raise InputError(
            f"There are {counted(links, 'edge')} and {counted(numbers.size, 'weight')}. "
            "Give one weight for each edge."
        )
    missing = np.isnan(numbers)
    if missing.all():
        return None, []
    if np.isinf(numbers).any():
        return None, ["weights ignored, as some are infinite"]
    notes = [f"{counted(missing.sum(), 'edge')} with no weight given the weight 1"]
    return np.where(missing, 1.0, numbers), notes if missing.any() else []
