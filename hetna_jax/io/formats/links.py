"""What all network readers share: links, gathered into a Network."""

from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress

import numpy as np
from jaxtyping import Bool, Float64, Integer

from hetna_jax.io import limits
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.edge_times import KeptCells
from hetna_jax.io.options import flag
from hetna_jax.io.rows.bulk import PlainRows
from hetna_jax.io.rows.numbering import Numbering
from hetna_jax.io.rows.source import Source
from hetna_jax.io.sniff.layout import Layout
from hetna_jax.network import UNCOLORED, Links, Network, assemble
from hetna_jax.network.events import Spans
from hetna_jax.phrases import counted

Link = tuple[str, str, str]
"""Two node names and an edge color, which may be ""."""

Arrows = Bool[np.ndarray, " links"] | None
"""Whether each link is directed, where a file says so of each."""

_BLOCK_LINKS = 2048
TAG = "\x1f"
"""Parts a node's name from what tells it from another node of that name."""


class Gathering:
    """Links as they are read: the numbers of their ends and of their colors."""

    def __init__(self, source: Source, weights: Weights | None = None) -> None:
        """The reader fills `weights`, with one for each link that it gives."""
        self.source, self.weights = source, weights
        self.rows, self.palette = Numbering(), Numbering()
        self.ends, self.codes = array("i"), array("i")
        self.kept: KeptCells | None = None

    def add_nodes(self, names: Iterable[str]) -> None:
        deque(map(self.rows.__getitem__, names), maxlen=0)
        self._check_size()

    def add_links(self, links: Iterable[Link]) -> None:
        rows, palette, ends, codes = self.rows, self.palette, self.ends, self.codes
        for place, (u, v, color) in enumerate(links):
            ends.append(rows[u])
            ends.append(rows[v])
            codes.append(palette[color])
            if not place & 0xFFFF:
                self._check_size()
        self._check_size()

    def take_plain_blocks(
        self,
        separator: str,
        width: int,
        header: list[str] | None,
        layout: Layout,
        threshold: Threshold | None = None,
    ) -> None:
        """From now on, plain blocks of the file are taken whole, and never become rows."""
        filled = [place for place in (*layout.ends, layout.color) if place is not None]
        numbers = [place for place in (layout.score, layout.weight) if place is not None]
        plain = PlainRows(separator, width, header, filled, numbers)

        def take(block: str) -> bool:
            grouped = numbers and self.source.notation.points_group and "." in block
            if grouped or (columns := plain.columns(block)) is None:
                return False
            lines = self.source.block_line + np.arange(len(columns[0]))
            if threshold is not None and layout.score is not None:
                kept = threshold.passing(columns[layout.score])
                used = {*filled, layout.weight, *layout.kept(), *chain(*layout.tags)}
                lines = lines[kept]
                columns = [
                    list(compress(c, kept)) if p in used else c for p, c in enumerate(columns)
                ]
            self._add_columns(columns, layout)
            if self.kept is not None:
                self.kept.add_columns(lines, columns)
            return True

        self.source.shortcut = take

    def rename(
        self, names: Sequence[str], ends: Integer[np.ndarray, " ends"] | None = None
    ) -> None:
        """Name the ends anew. Equal names become one node, and those of no end are forgotten."""
        ends = np.asarray(self.ends) if ends is None else ends
        used = ends[np.sort(np.unique(ends, return_index=True)[1])]
        self.rows, numbers = Numbering(), np.zeros(len(names), np.intc)
        numbers[used] = [self.rows[names[row]] for row in used]
        self.ends = array("i", numbers[ends].tobytes())

    def drop_first_link(self) -> None:
        del self.ends[:2], self.codes[0]
        if self.weights is not None:
            del self.weights.values[0]
        if self.kept is not None:
            self.kept.drop_first()
        self.rename(list(self.rows))

    def network(
        self, directed: bool | None, spans: Spans | None = None, arrows: Arrows = None
    ) -> Network:
        weights = None if self.weights is None else self.weights.result()
        ends, codes = np.asarray(self.ends), np.asarray(self.codes)
        return assembled(
            self.source,
            list(self.rows),
            ends,
            codes,
            self.palette,
            directed,
            weights,
            spans,
            arrows,
        )

    def _add_columns(self, columns: list[list[str]], layout: Layout) -> None:
        sources, targets = (
            list(map(TAG.join, zip(*(columns[place] for place in side), strict=True)))
            if layout.tags
            else columns[side[0]]
            for side in layout.sides()
        )
        self.ends.frombytes(self.rows.of_ends(sources, targets).tobytes())
        if layout.color is None:
            self.codes.extend(array("i", [self.palette[""]]) * len(sources))
        else:
            self.codes.frombytes(self.palette.of(columns[layout.color]).tobytes())
        if self.weights is not None and layout.weight is not None:
            self.weights.add_plain(columns[layout.weight])
        self._check_size()

    def _check_size(self) -> None:
        check_size(self.source, len(self.rows), len(self.codes))


def assembled(
    source: Source,
    nodes: list[str],
    ends: Integer[np.ndarray, "*links"],
    codes: Integer[np.ndarray, " links"],
    palette: Iterable[str],
    directed: bool | None,
    weights: Float64[np.ndarray, " links"] | None,
    spans: Spans | None = None,
    arrows: Arrows = None,
) -> Network:
    if directed and arrows is not None and arrows.any() and not arrows.all():
        source.notes.append(f"{counted((~arrows).sum(), 'undirected edge')} kept both ways")
        ends, back = ends.reshape(-1, 2), np.flatnonzero(~arrows)
        if spans is not None:
            owners = np.arange(len(ends)) if spans.owners is None else spans.owners
            again = np.flatnonzero(~arrows[owners])
            owners = np.append(owners, len(ends) + np.searchsorted(back, owners[again]))
            spans = spans.at(np.r_[: len(spans.starts), again])._replace(owners=owners)
        ends, codes = np.vstack([ends, ends[back, ::-1]]), np.append(codes, codes[back])
        weights = None if weights is None else np.append(weights, weights[back])
    color_sets = [frozenset({color or UNCOLORED}) for color in palette]
    return assemble(
        nodes,
        ends,
        codes,
        color_sets,
        name=source.stem,
        directed=bool(directed),
        weights=weights,
        spans=spans,
    )


def declared_direction(source: Source, declared: bool, asked: bool | None) -> bool:
    """Direction counts where the file declares it, unless the user says otherwise."""
    if declared and asked is False:
        source.notes.append("direction ignored")
    return declared if asked is None else asked


def links_of(network: Network, names: Sequence[str]) -> Iterator[Link]:
    """A link for each color of each edge, and for each direction where there is one."""
    return zip(*link_columns(network, names), strict=True)


def link_columns(
    network: Network, names: Sequence[str], links: Links | None = None
) -> tuple[Iterator[str], Iterator[str], Iterator[str]]:
    """The tails, heads and colors of `links_of`, made in blocks as they are needed."""

    def looked_up(texts: Sequence[str], places: Integer[np.ndarray, " links"]) -> Iterator[str]:
        table, starts = np.array(texts, object), range(0, len(places), _BLOCK_LINKS)
        return chain.from_iterable(table[places[at : at + _BLOCK_LINKS]].tolist() for at in starts)

    colors = ["" if color == UNCOLORED else color for color in network.edge_colors]
    tails, heads, codes, _ = links or network.links
    return looked_up(names, tails), looked_up(names, heads), looked_up(colors, codes)


def weights_of(network: Network, links: Links | None = None) -> list[float | int]:
    """The weight of each of `links_of`, with whole numbers as such. Empty if there are none."""
    numbers = (links or network.links).weights
    weights = [] if numbers is None else numbers.tolist()
    return [
        int(weight) if weight.is_integer() and abs(weight) < 1e15 else weight for weight in weights
    ]


def check_size(source: Source, nodes: int, edges: int) -> None:
    if nodes <= limits.NODES and edges <= limits.EDGES:
        return
    way_out = f"Keep a part of it, for example with {flag('min_score')} or {flag('organism')}."
    if nodes > limits.NODES:
        raise source.past_limit(f"{limits.NODES:,} nodes", way_out)
    raise source.past_limit(f"{limits.EDGES:,} edges", way_out)
