"""The colored network."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Int32, Integer

from hetna_jax.errors import InputError
from hetna_jax.phrases import counted, examples
from hetna_kernels.graph import Graph, graph_from_edges

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

UNCOLORED = "uncolored"
"""The color of a node or an edge that was given none."""
UNLISTED = "other"
"""The color of a node that is in none of the gene lists."""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An undirected simple network: one color a node, a set of colors an edge.

    Immutable. Make one with `read_network` or a `from_` method.
    """

    nodes: tuple[Hashable, ...]
    """Node names, in row order."""
    node_colors: tuple[str, ...]
    """The node colors that occur, sorted."""
    color_codes: Int32[np.ndarray, " nodes"]
    """Each node's place in `node_colors`."""
    edges: Int32[np.ndarray, "edges 2"]
    """Row numbers, the smaller first, sorted."""
    edge_color_sets: tuple[frozenset[str], ...]
    """The sets of edge colors that occur."""
    edge_codes: Int32[np.ndarray, " edges"]
    """Each edge's place in `edge_color_sets`."""
    name: str = ""
    notes: tuple[str, ...] = ()
    """What was dropped or changed on the way in."""

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @cached_property
    def edge_colors(self) -> tuple[str, ...]:
        """The edge colors that occur, sorted."""
        return tuple(sorted(frozenset().union(*self.edge_color_sets)))

    @cached_property
    def colors(self) -> Mapping[Hashable, str]:
        """Node name -> color."""
        return dict(zip(self.nodes, [self.node_colors[c] for c in self.color_codes], strict=True))

    @cached_property
    def graph(self) -> Graph:
        return graph_from_edges(self.edges, self.edge_codes, self.color_codes)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the names, edges and colors, in row order."""
        labels = self.nodes, self.node_colors, [sorted(s) for s in self.edge_color_sets]
        digest = hashlib.sha256(repr(labels).encode())
        for array in (self.color_codes, self.edges, self.edge_codes):
            digest.update(array.astype("<i4").tobytes())
        return digest.hexdigest()

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        rows: dict[Hashable, int] = {str(node): row for row, node in enumerate(self.nodes)}
        return rows | {node: row for row, node in enumerate(self.nodes)}

    def rows_of(self, names: Iterable[Hashable]) -> Int32[np.ndarray, " names"]:
        """Each name's row, or -1. The text "7" finds the node 7 too, and the other way round."""
        rows = self._rows
        return np.array([rows.get(n, rows.get(str(n), -1)) for n in names], dtype=np.int32)

    def with_colors(
        self, colors: Mapping[Any, Any] | None, *, keep_isolated: bool = False
    ) -> Network:
        """A copy colored by `colors` (name -> color); None takes the node colors off.

        Names that match no node are counted in `notes`, or become isolated nodes with
        `keep_isolated`.
        """
        if colors is not None and not hasattr(colors, "items"):
            raise InputError(
                "colors must map node names to colors, as a dict or a Series does, and not be a "
                f"{type(colors).__name__}. Color files go to read_network(path, colors=...)."
            )
        given = {} if colors is None else dict(colors.items())
        nodes, notes = list(self.nodes), list(self.notes)
        labels = [UNCOLORED] * len(nodes)
        unmatched = []
        for (node, color), row in zip(given.items(), self.rows_of(given), strict=True):
            if row >= 0:
                labels[row] = _color_name(color)
            else:
                unmatched.append(node)
        if unmatched and keep_isolated:
            nodes += unmatched
            labels += [_color_name(given[node]) for node in unmatched]
            notes.append(f"{counted(len(unmatched), 'isolated node')} added from the colors")
        elif unmatched:
            if len(unmatched) == len(given) and nodes:
                raise InputError(
                    f"No colored name ({examples(unmatched)}) is a node of the network "
                    f"({examples(nodes)}). Use the same kind of name in both."
                )
            notes.append(
                f"{counted(len(unmatched), 'colored name')} matched no node ({examples(unmatched)})"
            )
        bare = [node for node, label in zip(nodes, labels, strict=True) if label == UNCOLORED]
        if given and bare:
            notes.append(f"{counted(len(bare), 'node')} with no color ({examples(bare)})")
        palette, codes = _sorted_codes(labels)
        return replace(
            self, nodes=tuple(nodes), node_colors=palette, color_codes=codes, notes=tuple(notes)
        )

    def without_edge_colors(self) -> Network:
        plain = (frozenset({UNCOLORED}),)
        return replace(self, edge_color_sets=plain, edge_codes=np.zeros_like(self.edge_codes))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        colors: Mapping[Any, Any] | None = None,
        *,
        nodes: Iterable[Hashable] = (),
        keep_isolated: bool = False,
        name: str = "",
    ) -> Network:
        """From `(u, v)` or `(u, v, color)` items; the color may be a set of colors.

        `colors` maps names to node colors. `nodes` come first, with or without edges.

        >>> Network.from_edges([("a", "b"), ("b", "c")], {"a": "drug", "b": "gene"}).n_edges
        2
        """
        rows = {node: row for row, node in enumerate(dict.fromkeys(nodes))}
        ends, labels = [], []
        for edge in edges:
            if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
                raise InputError(f"An edge must be (u, v) or (u, v, color), not {edge!r}.")
            ends.append([rows.setdefault(end, len(rows)) for end in edge[:2]])
            labels.append(_color_set(edge[2] if len(edge) == 3 else None))
        color_sets = {label: code for code, label in enumerate(dict.fromkeys(labels))}
        codes = np.array([color_sets[label] for label in labels], dtype=np.int32)
        network = assemble(list(rows), np.array(ends), codes, list(color_sets), name=name)
        if colors is None:
            return network
        return network.with_colors(colors, keep_isolated=keep_isolated)

    @classmethod
    def from_networkx(
        cls, graph: nx.Graph, node_color: str | None = None, edge_color: str | None = None
    ) -> Network:
        """From any NetworkX graph; the colors are the attributes of these names."""
        colors = None
        if node_color is not None:
            _check_attribute("node", node_color, [data for _, data in graph.nodes(data=True)])
            colors = dict(graph.nodes(data=node_color))
        edges = graph.edges()
        if edge_color is not None:
            _check_attribute("edge", edge_color, [data for *_, data in graph.edges(data=True)])
            edges = graph.edges(data=edge_color)
        network = cls.from_edges(edges, colors, nodes=graph, name=str(graph.name))
        return network.noting("direction ignored") if graph.is_directed() else network

    @classmethod
    def from_pandas(
        cls,
        edges: pd.DataFrame,
        source: Hashable = "source",
        target: Hashable = "target",
        *,
        edge_color: Hashable | None = None,
        colors: Mapping[Any, Any] | pd.Series | None = None,
        keep_isolated: bool = False,
        name: str = "",
    ) -> Network:
        """From a table with a row for each edge; `colors` maps names to node colors."""
        columns = [source, target] if edge_color is None else [source, target, edge_color]
        for column in columns:
            if column not in edges.columns:
                raise InputError(
                    f"The table has no column {column!r}. "
                    f"Choose among {', '.join(map(repr, edges.columns))}."
                )
        if (blank := edges[[source, target]].isna().any(axis=1)).any():
            raise InputError(
                f"Row {blank.idxmax()!r} of the table lacks an end node. Drop such rows, or read "
                "the table with keep_default_na=False if a node is named NA."
            )
        rows = zip(*(edges[column].tolist() for column in columns), strict=True)
        return cls.from_edges(rows, colors, keep_isolated=keep_isolated, name=name)

    @classmethod
    def from_scipy(
        cls,
        adjacency: Any,
        nodes: Sequence[Hashable] | None = None,
        colors: Sequence[Any] | Mapping[Any, Any] | None = None,
        *,
        name: str = "",
    ) -> Network:
        """From a square sparse or dense matrix; every non-zero entry is an edge.

        `colors` has one color a row, or maps names to colors.
        """
        from scipy.sparse import csr_array, triu

        matrix = csr_array(adjacency)
        n = matrix.shape[0]
        if matrix.shape != (n, n):
            raise InputError(f"An adjacency matrix must be square, not {matrix.shape}.")
        if np.isnan(matrix.data).any():
            raise InputError("The adjacency matrix holds NaN. Put 0 where there is no edge.")
        names = list(range(n) if nodes is None else nodes)
        if len(names) != n or len(set(names)) != n:
            raise InputError(f"The matrix has {n} rows, so it needs {n} different node names.")
        linked = matrix != 0
        network = assemble(names, np.column_stack(triu(linked + linked.T).nonzero()), name=name)
        if (linked != linked.T).nnz:
            network = network.noting("direction ignored")
        if colors is None or hasattr(colors, "items"):
            return network.with_colors(colors)  # type: ignore[arg-type]
        if len(colors) != n:
            raise InputError(f"The matrix has {n} rows, but there are {len(colors)} colors.")
        return network.with_colors(dict(zip(names, colors, strict=True)))

    def to_networkx(self, node_color: str = "color", edge_color: str = "colors") -> nx.Graph:
        """A NetworkX graph, with each edge's colors as a sorted tuple."""
        import networkx as nx

        graph = nx.Graph(name=self.name)
        graph.add_nodes_from((node, {node_color: color}) for node, color in self.colors.items())
        labels = [tuple(sorted(color_set)) for color_set in self.edge_color_sets]
        graph.add_edges_from(
            (self.nodes[u], self.nodes[v], {edge_color: labels[code]})
            for (u, v), code in zip(self.edges.tolist(), self.edge_codes, strict=True)
        )
        return graph

    def noting(self, *notes: str) -> Network:
        return replace(self, notes=self.notes + notes)

    def summary(self) -> str:
        """One line: the sizes and the colors."""
        parts = [counted(self.n_nodes, "node"), counted(self.n_edges, "edge")]
        for kind, palette in (("node", self.node_colors), ("edge", self.edge_colors)):
            if set(palette) - {UNCOLORED}:
                parts.append(f"{counted(len(palette), f'{kind} color')} ({examples(palette, 4)})")
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<Network{f' {self.name}' if self.name else ''}: {self.summary()}>"

    def _repr_html_(self) -> str:
        sizes = zip(self.node_colors, np.bincount(self.color_codes), strict=True)
        rows = "".join(f"<tr><td>{escape(c)}</td><td>{size:,}</td></tr>" for c, size in sizes)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f"<p><b>Network {escape(self.name)}</b>: {escape(self.summary())}</p>"
            f"<table><tr><th>color</th><th>nodes</th></tr>{rows}</table><ul>{notes}</ul>"
        )


def assemble(
    nodes: Sequence[Hashable],
    ends: Integer[np.ndarray, "links 2"],
    codes: Integer[np.ndarray, " links"] | None = None,
    color_sets: Sequence[frozenset[str]] = (frozenset({UNCOLORED}),),
    *,
    name: str = "",
) -> Network:
    """A network without node colors, from raw links between row numbers.

    Link i has the colors `color_sets[codes[i]]`. Self-loops go, and links between the same two
    nodes become one edge with all their colors.
    """
    n, notes = len(nodes), []
    ends = np.sort(np.asarray(ends, dtype=np.int64).reshape(-1, 2), axis=1)
    codes = np.zeros(len(ends), np.int64) if codes is None else np.asarray(codes, np.int64)
    loops = ends[:, 0] == ends[:, 1]
    keys, codes = (ends[:, 0] * n + ends[:, 1])[~loops], codes[~loops]
    order = np.lexsort((codes, keys))
    keys, codes = keys[order], codes[order]
    distinct = (np.diff(keys, prepend=-1) != 0) | (np.diff(codes, prepend=-1) != 0)
    if loops.any():
        notes.append(f"{counted(loops.sum(), 'self-loop')} dropped")
    if not distinct.all():
        notes.append(f"{counted((~distinct).sum(), 'duplicate edge')} dropped")
    keys, codes = keys[distinct], codes[distinct]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    layers = np.diff(starts, append=len(keys))
    edge_codes, sets = codes[starts], list(color_sets)
    merged: dict[bytes, int] = {}
    for edge in np.flatnonzero(layers > 1):
        members = codes[starts[edge] : starts[edge] + layers[edge]]
        edge_codes[edge] = merged.setdefault(members.tobytes(), len(sets))
        if edge_codes[edge] == len(sets):
            union = frozenset().union(*(sets[code] for code in members))
            sets.append(union - {UNCOLORED} or union)
    used, edge_codes = np.unique(edge_codes, return_inverse=True)
    palette, renumbered = _sorted_codes([tuple(sorted(sets[code])) for code in used])
    return Network(
        nodes=tuple(nodes),
        node_colors=(UNCOLORED,) if n else (),
        color_codes=np.zeros(n, np.int32),
        edges=np.column_stack(np.divmod(keys[starts], max(n, 1))).astype(np.int32),
        edge_color_sets=tuple(map(frozenset, palette)) or (frozenset({UNCOLORED}),),
        edge_codes=renumbered[edge_codes],
        name=name,
        notes=tuple(notes),
    )


def check_network(role: str, network: object) -> None:
    """Refuse anything but a `Network` with at least one edge."""
    if not isinstance(network, Network):
        raise InputError(
            f"{role} must be a Network, not {type(network).__name__}. Make one with "
            "read_network(path), Network.from_networkx(graph) or another from_ method."
        )
    if not network.n_edges:
        raise InputError(f"{network.name or role} has no edges. Give a network with at least one.")


def _sorted_codes(labels: Sequence[Any]) -> tuple[tuple[Any, ...], Int32[np.ndarray, " labels"]]:
    places = {label: code for code, label in enumerate(sorted(set(labels)))}
    return tuple(places), np.array([places[label] for label in labels], dtype=np.int32)


def _color_name(value: Any) -> str:
    if isinstance(value, str):
        return str(value) or UNCOLORED
    if value is None or str(value) in ("nan", "<NA>"):
        return UNCOLORED
    # pandas turns a column of whole numbers into floats as soon as one is missing.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _color_set(value: Any) -> frozenset[str]:
    if isinstance(value, Mapping):
        raise InputError(
            f"An edge color must be a name or a set of names, not {value!r}. "
            "For a NetworkX graph, use Network.from_networkx(graph, edge_color=...)."
        )
    members = value if isinstance(value, set | frozenset | list | tuple) else [value]
    return frozenset(map(_color_name, members)) or frozenset({UNCOLORED})


def _check_attribute(kind: str, attribute: str, records: list[dict[str, Any]]) -> None:
    present = {key for record in records for key in record}
    if records and attribute not in present:
        raise InputError(
            f"No {kind} has the attribute {attribute!r}. "
            f"They have: {', '.join(sorted(map(str, present))) or 'none'}."
        )
