"""Counts a network's orbits for each color set, and remembers recent counts."""

from collections import OrderedDict
from collections.abc import Iterator
from itertools import groupby
from threading import Lock
from typing import NamedTuple

import numpy as np
from jaxtyping import Int64

from hetna_jax.graphlets.color_sets import Coloring
from hetna_jax.graphlets.equations import counting_plan
from hetna_jax.runtime import progress
from hetna_jax.runtime.backends import load_kernels, resolve_backend
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.cpu.threads import thread_map
from hetna_kernels.graph import Graph, subgraph
from hetna_kernels.patterns import Sums, Watch
from hetna_kernels.protocols import Counting

_STAR_CENTER = 23
_WRAPPING_DEGREE = 55_000
"""Up to this degree d, no result can reach d**4 > 2**63."""
_STAR_MODULUS = 2**61
"""Halving a wrapped sum loses its top bit, and a star's is divided by 24."""
_LESS_MEMORY = "Use a smaller size or fewer colors, or drop its weakest edges."
_REMEMBERED_BYTES = 512 << 20
_REMEMBERED_COUNTS = 256


class Block(NamedTuple):
    """The counts of one color set. Rows that are not listed are zero."""

    rows: Int64[np.ndarray, " listed"]
    counts: Int64[np.ndarray, "listed orbits"]


Blocks = dict[frozenset[str], Block]

_remembered: OrderedDict[tuple[str, str, int, str], Blocks] = OrderedDict()
_lock = Lock()


def count_blocks(coloring: Coloring, sets: list[int], size: int, backend: str) -> Blocks:
    """The blocks of those of the coloring's possible `sets` that occur. They are read-only."""
    network = coloring.network
    key = network.fingerprint, coloring.by, size, resolve_backend(backend)
    with _lock:
        if key in _remembered:
            _remembered.move_to_end(key)
            return _remembered[key]
    with memory_explained(f"Counting {network.name or 'the network'}", _LESS_MEMORY):
        blocks = _count(coloring, sets, size, load_kernels(backend, "counting"))
    with _lock:
        _remembered[key] = blocks
        while len(_remembered) > _REMEMBERED_COUNTS or _held_bytes() > _REMEMBERED_BYTES:
            _remembered.popitem(last=False)
    return blocks


def plain_counts(graph: Graph, backend: str) -> Int64[np.ndarray, "nodes orbits"]:
    """All 73 orbits of a graph with no colors and no huge hub. Nothing is remembered."""
    kernels, watch = load_kernels(backend, "counting"), Watch(lambda _: None)
    (found,) = kernels.run_within(graph, np.ones((1, 1), bool), counting_plan(5, 1), watch)
    _, rows, sums = found
    counts = np.zeros((graph.n, sums.shape[1]), np.int64)
    counts[rows] = sums
    return counts


def forget_counts() -> None:
    with _lock:
        _remembered.clear()


def _held_bytes() -> int:
    return sum(block.counts.nbytes for kept in _remembered.values() for block in kept.values())


def _count(coloring: Coloring, sets: list[int], size: int, kernels: Counting) -> Blocks:
    """Graphlets of exactly a set are those within it, less those of exactly each of its subsets."""
    label = f"Counting graphlets of {coloring.network.name or 'a network'}"
    with progress.stage(label, 1.0) as advance:
        watch = Watch(advance)
        found = {sums.place: sums for sums in _sums_within(coloring, sets, size, kernels, watch)}
    exact: dict[int, Block] = {}

    def finish(place: int) -> Block:
        _, kept, counts = found.pop(place)
        _unwrap_stars(counts, size)
        rows, places = coloring.order[kept], np.empty(coloring.network.n_nodes, np.int64)
        places[rows] = np.arange(len(rows))
        for subset in _subsets_among(sets[place], exact):
            kernels.subtract_rows(counts, places[exact[subset].rows], exact[subset].counts)
        touched = counts.any(axis=1)
        if counts.size < getattr(counts.base, "size", 0) or not touched.all():
            rows, counts = rows[touched], counts[touched]
        rows.flags.writeable = counts.flags.writeable = False
        return Block(rows, counts)

    for _, group in groupby(sorted(found), lambda place: sets[place].bit_count()):
        level = list(group)
        for place, block in zip(level, thread_map(finish, level), strict=True):
            if len(block.rows):
                exact[sets[place]] = block
    return {coloring.names(colors): block for colors, block in exact.items()}


def _sums_within(
    coloring: Coloring, sets: list[int], size: int, kernels: Counting, watch: Watch
) -> Iterator[Sums]:
    graph = coloring.graph
    if coloring.by == "edge":
        return _sums_within_edge_colors(coloring, sets, size, kernels, watch.scaled(1 / len(sets)))
    colors = graph.colors * (coloring.by == "node")
    graph = graph._replace(colors=colors, edge_codes=np.zeros_like(graph.edge_codes))
    allowed = np.array([coloring.within(colors) for colors in sets])
    return kernels.run_within(graph, allowed, counting_plan(size, 1), watch)


def _sums_within_edge_colors(
    coloring: Coloring, sets: list[int], size: int, kernels: Counting, watch: Watch
) -> Iterator[Sums]:
    """Two sets that bar just each other's edges share a count."""
    waiting = {coloring.within(colors).tobytes(): place for place, colors in enumerate(sets)}
    while waiting:
        key, place = waiting.popitem()
        allowed = np.frombuffer(key, bool)
        if (opposite := waiting.pop((~allowed).tobytes(), None)) is None:
            rows, part = coloring.part(allowed)
            plan, places = counting_plan(size, 2 if part.edge_codes.any() else 1), [place]
        else:
            barred = (~allowed).take(coloring.graph.edge_codes).astype(np.int32)
            rows, part = subgraph(coloring.graph._replace(edge_codes=barred), barred >= 0)
            plan, places = counting_plan(size, 2, mirrored=True), [place, opposite]
        if part.n:
            sums = kernels.run_plan(part, plan, coloring.graph, watch.scaled(len(places)))
            for place, values in zip(places, np.hsplit(sums, len(places)), strict=True):
                yield Sums(place, rows, values).trimmed()


def _subsets_among(colors: int, known: dict[int, Block]) -> Iterator[int]:
    if 1 << colors.bit_count() > len(known):
        yield from (subset for subset in known if subset & colors == subset)
        return
    subset = colors
    while subset := (subset - 1) & colors:
        if subset in known:
            yield subset


def _unwrap_stars(counts: Int64[np.ndarray, "nodes orbits"], size: int) -> None:
    """A hub's sum for the star may have wrapped around.

    It falls short of degree**4 by less than 2**64 (`limits.check_range` sees to that), which tells
    how often.
    """
    for hub in np.flatnonzero(counts[:, 0] > _WRAPPING_DEGREE) if size == 5 else ():
        ceiling = int(counts[hub, 0]) ** 4 // 24
        short = (ceiling - int(counts[hub, _STAR_CENTER])) % _STAR_MODULUS
        counts[hub, _STAR_CENTER] = ceiling - short
