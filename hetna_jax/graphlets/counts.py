"""Exact orbit counts: the record of them, and how it is made."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Int64

from hetna_jax.errors import OptionError, check_choice
from hetna_jax.graphlets import limits
from hetna_jax.graphlets.atlas import ORBIT_COUNTS
from hetna_jax.graphlets.census import Block, Blocks, count_blocks
from hetna_jax.graphlets.color_sets import Coloring, edge_colors_restate_nodes
from hetna_jax.network import ignored_note
from hetna_jax.network.coercion import as_network
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.backends import resolve_backend

if TYPE_CHECKING:
    import pandas as pd

COLORINGS = {"none": ("none",), "node": ("node",), "edge": ("edge",), "both": ("node", "edge")}


@dataclass(frozen=True, eq=False, repr=False)
class CountsRecord:
    """How often each node lies in each orbit, by the set of colors that the graphlet shows."""

    nodes: tuple[Hashable, ...]
    """Node names, in row order."""
    by: str
    size: int
    notes: tuple[str, ...]
    _palettes: Mapping[str, tuple[str, ...]]
    _blocks: Mapping[str, Blocks]

    def total(self) -> Int64[np.ndarray, "nodes orbits"]:
        """The plain counts: all color sets summed."""
        return self._summed(self._blocks[COLORINGS[self.by][0]].values())

    def color_sets(self, by: str | None = None) -> tuple[frozenset[str], ...]:
        """The color sets that some graphlet shows, smallest first; `by` is "node" or "edge"."""
        return tuple(self._blocks[self._coloring(by)])

    def block(
        self, colors: str | Iterable[str], by: str | None = None
    ) -> Int64[np.ndarray, "nodes orbits"]:
        """The counts of the graphlets that show exactly these colors.

        They are node colors, unless `by="edge"` or only edge colors were counted.
        """
        by = self._coloring(by)
        names = frozenset(map(str, colors if _is_collection(colors) else [colors]))
        palette = self._palettes[by]
        if not names:
            raise OptionError(f"Name at least one of the {by} colors: {examples(palette, 12)}.")
        if unknown := sorted(names - set(palette)):
            raise OptionError(
                f"No {by} has the color {unknown[0]!r}. The {by} colors: {examples(palette, 12)}."
            )
        return self._summed([self._blocks[by][names]] if names in self._blocks[by] else [])

    def to_pandas(self) -> pd.DataFrame:
        """A row for each node, and columns such as `orbit3` or `orbit3[node:aging+cancer]`."""
        import pandas as pd

        orbits, labeled = ORBIT_COUNTS[self.size], list(self._labeled_blocks())
        table = np.zeros((len(self.nodes), len(labeled), orbits), np.int64)
        for place, (_, block) in enumerate(labeled):
            table[block.rows, place] = block.counts
        return pd.DataFrame(
            table.reshape(len(self.nodes), len(labeled) * orbits),
            index=pd.Index(self.nodes, name="node", tupleize_cols=False),
            columns=[f"orbit{orbit}{label}" for label, _ in labeled for orbit in range(orbits)],
            copy=False,
        )

    def __repr__(self) -> str:
        parts = [counted(len(self.nodes), "node"), counted(ORBIT_COUNTS[self.size], "orbit")]
        parts += [
            counted(len(b), f"{by} color set") for by, b in self._blocks.items() if by != "none"
        ]
        return f"<OrbitCounts: {', '.join(parts)}>"

    def _coloring(self, by: str | None) -> str:
        if by is None:
            by = "edge" if self.by == "edge" else "node"
        check_choice("by", by, ("node", "edge"))
        if by not in self._blocks:
            raise OptionError(
                f"These counts were made with by={self.by!r}, so they have no {by} colors. "
                f"Use total(), or count again with by={by!r}."
            )
        return by

    def _summed(self, blocks: Iterable[Block]) -> Int64[np.ndarray, "nodes orbits"]:
        counts = np.zeros((len(self.nodes), ORBIT_COUNTS[self.size]), np.int64)
        for block in blocks:
            counts[block.rows] += block.counts
        return counts

    def _labeled_blocks(self) -> Iterator[tuple[str, Block]]:
        for by, blocks in self._blocks.items():
            for colors, block in blocks.items():
                yield f"[{by}:{'+'.join(map(_quoted, sorted(colors)))}]" if colors else "", block


def exact_counts(g: Any, by: str, size: int, backend: str) -> CountsRecord:
    g = as_network("g", g, need_edges=False)
    check_choice("by", by, COLORINGS)
    limits.check_size(size)
    backend = resolve_backend(backend)
    limits.check_range(g, size)
    colorings = [Coloring(g, one) for one in COLORINGS[by]]
    blocks: dict[str, Blocks] = {coloring.by: {} for coloring in colorings}
    if g.n_edges:
        for coloring, sets in zip(colorings, limits.affordable_sets(colorings, size), strict=True):
            blocks[coloring.by] = count_blocks(coloring, sets, size, backend)
    else:
        # Blocks of zeros, so that the table has its columns.
        zeros = Block(np.empty(0, np.int64), np.empty((0, ORBIT_COUNTS[size]), np.int64))
        blocks = {c.by: {c.names(colors): zeros for colors in c.classes} for c in colorings}
    notes = [note] if (note := ignored_note(g, by="the graphlet counts")) else []
    if "edge" in blocks and len(g.edge_color_sets) == 1:
        notes.append("all edges have the same colors, so the edge-colored counts are plain counts")
    elif "edge" in blocks and edge_colors_restate_nodes(g):
        notes.append("the edge colors only restate the colors of the end nodes")
    palettes = {coloring.by: coloring.palette for coloring in colorings}
    return CountsRecord(g.nodes, by, int(size), tuple(notes), palettes, blocks)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _quoted(color: str) -> str:
    return json.dumps(color, ensure_ascii=False) if re.search(r'[+"\]\x00-\x1f]', color) else color
