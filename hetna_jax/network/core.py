"""The colored network."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Float32, Int32, Integer

from hetna_jax.errors import InputError
from hetna_jax.network import attributes as described
from hetna_jax.network import describing, networkx_graphs, parts
from hetna_jax.network import events as timed
from hetna_jax.network import links as raw
from hetna_jax.network.attributes import SEQUENCE, Attribute
from hetna_jax.network.colors import NO_EDGE_COLORS, UNCOLORED, node_labels, sorted_codes
from hetna_jax.network.events import Events, Spans
from hetna_jax.network.features import features_by_row
from hetna_jax.network.links import Links
from hetna_jax.network.sorting import starts_a_run
from hetna_kernels.graph import Graph, graph_from_edges

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

CARRIED = ("direction", "weights", "features", "attributes", "sequences", "times")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network with one color a node and a set of colors an edge.

    `edges` is its undirected simple form, which counts and the paper's scores use. It may also
    carry direction, weights and times, and the nodes' features, attributes and sequences.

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
    directed: bool = False
    own_links: Links | None = None
    """The links, where they say more than `edges`: their direction or their weights."""
    feature_matrix: Float32[np.ndarray, "nodes columns"] | None = None
    """NaN where a value is missing."""
    feature_names: tuple[str, ...] = ()
    node_attributes: tuple[Attribute, ...] = ()
    """The columns of `attributes`, sequences among them."""
    events: Events | None = None
    """The rows of `times`."""

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @cached_property
    def n_arcs(self) -> int:
        """The edges, with each direction counted if it is directed."""
        return int(starts_a_run(*self.links[:2]).sum()) if self.directed else self.n_edges

    @cached_property
    def edge_colors(self) -> tuple[str, ...]:
        """The edge colors that occur, sorted."""
        return tuple(sorted(frozenset().union(*self.edge_color_sets)))

    @cached_property
    def colors(self) -> Mapping[Hashable, str]:
        """Node name -> color."""
        return dict(zip(self.nodes, [self.node_colors[c] for c in self.color_codes], strict=True))

    @cached_property
    def links(self) -> Links:
        if self.own_links is not None:
            return self.own_links
        sets, palette = self.edge_color_sets, self.edge_colors
        return raw.split_by_color(self.edges, self.edge_codes, sets, palette)

    @property
    def weighted(self) -> bool:
        return self.own_links is not None and self.own_links.weights is not None

    @cached_property
    def weights(self) -> dict[tuple[Hashable, Hashable], float]:
        """(u, v) -> weight, summed over the edge's colors. Empty where there are no weights."""
        tails, heads, _, weights = self.links.without_colors()
        if weights is None:
            return {}
        ends = ((self.nodes[u], self.nodes[v]) for u, v in zip(tails, heads, strict=True))
        return (dict if self.directed else raw.EitherWay)(zip(ends, weights.tolist(), strict=True))

    @property
    def features(self) -> pd.DataFrame | None:
        """A row for each node, with NaN for what is missing."""
        if self.feature_matrix is None:
            return None
        import pandas as pd

        index = pd.Index(self.nodes, name="node", tupleize_cols=False)
        return pd.DataFrame(self.feature_matrix, index, list(self.feature_names), copy=True)

    @property
    def attributes(self) -> pd.DataFrame | None:
        """A row for each node: its text, categories, numbers and sequences."""
        columns = self.node_attributes
        return described.as_frame(columns, self.nodes) if columns else None

    @property
    def times(self) -> pd.DataFrame | None:
        """A row for each event: source, target, color, start and end. An open end is missing."""
        if self.events is None:
            return None
        return timed.as_frame(self.events, self.nodes, self.edge_colors)

    @property
    def carried(self) -> tuple[str, ...]:
        """Which of direction, weights, features, attributes, sequences and times it has."""
        kinds = {attribute.kind for attribute in self.node_attributes}
        has = [self.directed, self.weighted, self.feature_matrix is not None]
        has += [bool(kinds - {SEQUENCE}), SEQUENCE in kinds, self.events is not None]
        return tuple(compress(CARRIED, has))

    @cached_property
    def graph(self) -> Graph:
        return graph_from_edges(self.edges, self.edge_codes, self.color_codes)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the names, edges and colors, in row order. Stored results hold it."""
        labels = self.nodes, self.node_colors, [sorted(s) for s in self.edge_color_sets]
        digest = hashlib.sha256(repr(labels).encode())
        for array in (self.color_codes, self.edges, self.edge_codes):
            digest.update(array.astype("<i4").tobytes())
        return digest.hexdigest()

    @cached_property
    def full_fingerprint(self) -> str:
        """Also of all that it carries. Where that is nothing, it equals `fingerprint`."""
        if not self.carried:
            return self.fingerprint
        digest = hashlib.sha256(repr((self.fingerprint, self.carried, self.feature_names)).encode())
        if self.node_attributes:
            digest.update(ascii([tuple(column) for column in self.node_attributes]).encode())
        events = map(np.asarray, self.events or ())
        for array in (*self.links, self.feature_matrix, *events):
            if array is not None:
                digest.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
        return digest.hexdigest()

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        rows: dict[Hashable, int] = {str(node): row for row, node in enumerate(self.nodes)}
        return rows | {node: row for row, node in enumerate(self.nodes)}

    def rows_of(self, names: Iterable[Hashable]) -> Int32[np.ndarray, " names"]:
        """Each name's row, or -1. The text "7" finds the node 7 too, and the other way round."""
        rows = self._rows
        return np.array([rows[n] if n in rows else rows.get(str(n), -1) for n in names], np.int32)

    def with_colors(
        self, colors: Mapping[Any, Any] | None, *, keep_isolated: bool = False
    ) -> Network:
        """A copy colored by `colors` (name -> color); None takes the node colors off.

        Names that match no node are counted in `notes`, or become isolated nodes with
        `keep_isolated`.
        """
        nodes, labels, notes = node_labels(colors, self.nodes, self.rows_of, keep_isolated)
        palette, codes = sorted_codes(labels)
        grown = self.with_nodes(nodes[self.n_nodes :])
        return replace(grown, node_colors=palette, color_codes=codes).noting(*notes)

    def with_features(self, table: Any) -> Network:
        """A copy with these numeric node features; None takes them off.

        `table` is a DataFrame or a dict by node name, or an array with a row for each of `nodes`.
        Where the nodes are named 0 to n - 1, row i of an array is the node i. NaN is a missing
        value, and a table may leave nodes out.
        """
        if table is None:
            return replace(self, feature_matrix=None, feature_names=())
        matrix, names, notes = features_by_row(table, self.nodes, self.rows_of)
        return replace(self, feature_matrix=matrix, feature_names=names).noting(*notes)

    def with_attributes(
        self, table: Any, keep_isolated: bool = False, *, kinds: Mapping[str, str] | None = None
    ) -> Network:
        """A copy with these node attributes; None takes them off, and the sequences too.

        `table` is a DataFrame, a Series or a dict by node name. A cell may be empty, or hold
        several values, as a list or with | between them. Each column is found to be "text",
        "category", "number" or "sequence", unless `kinds` (title -> kind) says which. Rows that
        match no node are counted in `notes`, or become isolated nodes with `keep_isolated`.
        """
        if table is None:
            return replace(self, node_attributes=())
        added, columns, notes = described.attributes_by_row(
            table, self.nodes, self.rows_of, keep_isolated, kinds or {}
        )
        notes = [described.kinds_note(columns), *notes] if columns else notes
        return self._with_columns(added, columns, lambda old: old.kind == SEQUENCE).noting(*notes)

    def with_sequences(self, sequences: Any, keep_isolated: bool = False) -> Network:
        """A copy with these sequences: node name -> one, or a list.

        Other attributes stay. `keep_isolated` is as for `with_attributes`.
        """
        if not hasattr(sequences, "items") or hasattr(sequences, "columns"):
            raise InputError(
                "Sequences must map node names to sequences, as a dict or a Series does. "
                "FASTA files go to read_network(path, sequences=...)."
            )
        table = {name: {SEQUENCE: letters} for name, letters in sequences.items()}
        added, columns, notes = described.attributes_by_row(
            table, self.nodes, self.rows_of, keep_isolated, {SEQUENCE: SEQUENCE}, "sequences"
        )
        return self._with_columns(added, columns, lambda old: old.kind != SEQUENCE).noting(*notes)

    def _with_columns(
        self, added: list[Hashable], columns: list[Attribute], stays: Callable[[Attribute], bool]
    ) -> Network:
        grown, titles = self.with_nodes(added), {column.name for column in columns}
        kept = [old for old in grown.node_attributes if stays(old) and old.name not in titles]
        return replace(grown, node_attributes=(*kept, *columns))

    def with_nodes(self, added: Sequence[Hashable]) -> Network:
        """With more nodes, which have no edges and carry nothing."""
        if not added:
            return self
        nodes, features = (*self.nodes, *added), self.feature_matrix
        if features is not None:
            features = np.pad(features, ((0, len(added)), (0, 0)), constant_values=np.nan)
        palette, codes = sorted_codes([*self.colors.values(), *[UNCOLORED] * len(added)])
        return replace(
            self,
            nodes=nodes,
            node_colors=palette,
            color_codes=codes,
            feature_matrix=features,
            node_attributes=tuple(column.padded(len(nodes)) for column in self.node_attributes),
        )

    def without_edge_colors(self) -> Network:
        """A copy whose edges are all uncolored."""
        return replace(
            self,
            edge_color_sets=NO_EDGE_COLORS,
            edge_codes=np.zeros_like(self.edge_codes),
            own_links=self.own_links and self.own_links.without_colors(),
            events=self.events and self.events.without_colors(),
        )

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        colors: Mapping[Any, Any] | None = None,
        *,
        nodes: Iterable[Hashable] = (),
        keep_isolated: bool = False,
        name: str = "",
        directed: bool = False,
        weights: Any = None,
    ) -> Network:
        """From `(u, v)` or `(u, v, color)` items; the color may be a set of colors.

        `colors` maps names to node colors. `nodes` come first, with or without edges.
        `keep_isolated` also keeps the names in `colors` that have no edge. `weights` has a number
        for each item, or maps `(u, v)` to one. If `directed`, an item runs from u to v.
        `name` is for messages and reports.

        >>> Network.from_edges([("a", "b"), ("b", "c")], {"a": "drug", "b": "gene"}).n_edges
        2
        """
        return _built(parts.of_edges(edges, nodes, directed, weights), name, colors, keep_isolated)

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph,
        node_color: str | None = None,
        edge_color: str | None = None,
        *,
        directed: bool | None = None,
        weight: str | None = parts.WEIGHT,
        features: str | Sequence[str] | None = None,
        attributes: str | Sequence[str] | None = None,
        time: parts.Time = parts.TIME,
    ) -> Network:
        """From any NetworkX graph; a graph from `to_networkx` needs no other argument.

        `node_color`, `edge_color`, `weight`, `features`, `attributes` and `time` name the graph's
        attributes, and `notes` names those left over. `time` is as for `from_pandas`, and an edge
        may hold a list of times. It is `directed` if the graph is, unless told.
        """
        colors = networkx_graphs.colors_of(graph, node_color)
        edges = networkx_graphs.edges_of(graph, edge_color, directed, weight, time)
        network = _built(edges, str(graph.name), colors)
        network = network.noting(*networkx_graphs.unused(graph, node_color, features, attributes))
        if network.events is None and time == parts.TIME:
            network = replace(network, events=networkx_graphs.own_events(graph, network))
        table, kinds = networkx_graphs.attributes_of(graph, attributes)
        network = network.with_attributes(table, kinds=kinds)
        return network.with_features(networkx_graphs.features_of(graph, features))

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
        directed: bool = False,
        weight: Hashable | None = parts.WEIGHT,
        time: parts.Time = parts.TIME,
    ) -> Network:
        """From a table with a row for each edge; `source`, `target` and `edge_color` are columns.

        A column named "weight" is the weight, unless `weight` names another or is None. One
        named "time", "timestamp" or "date" is the time, and so are "start" and "end", unless `time`
        names another, a start and an end, or is None.
        `colors`, `keep_isolated`, `name` and `directed` are as for `from_edges`.
        """
        table = parts.of_table(edges, source, target, edge_color, directed, weight, time)
        return _built(table, name, colors, keep_isolated)

    @classmethod
    def from_scipy(
        cls,
        adjacency: Any,
        nodes: Sequence[Hashable] | None = None,
        colors: Sequence[Any] | Mapping[Any, Any] | None = None,
        *,
        name: str = "",
        directed: bool | None = None,
    ) -> Network:
        """From a square matrix, sparse or dense, or a DataFrame, whose labels name the nodes.

        Every non-zero entry is an edge from its row to its column, and its weight unless all are
        1. It is `directed` if it is asymmetric, unless told. `colors` has one color a row, or
        maps names to colors.
        """
        matrix = parts.of_matrix(adjacency, nodes, directed)
        return _built(matrix, name, parts.colors_by_name(matrix.nodes, colors))

    def to_networkx(self, node_color: str = "color", edge_color: str = "colors") -> nx.Graph:
        """A `Graph` or a `DiGraph`, with each edge's colors as a sorted tuple.

        `node_color` and `edge_color` name the attributes. What else it carries is in "weight",
        "features", "times" (a start, an end and a color for each event) and the attributes' names.
        """
        return networkx_graphs.to_graph(self, node_color, edge_color)

    def noting(self, *notes: str) -> Network:
        return replace(self, notes=self.notes + notes)

    def summary(self) -> str:
        """One line: the sizes and the colors. Stored alignments recognize a network by it."""
        return describing.sizes_and_colors(self, self.n_edges)

    def description(self) -> str:
        """The same for people: it counts each direction of an edge, and says what is carried."""
        return describing.description(self)

    def __repr__(self) -> str:
        return f"<Network{f' {self.name}' if self.name else ''}: {self.description()}>"

    def _repr_html_(self) -> str:
        return describing.as_html(self)


def assemble(
    nodes: Sequence[Hashable],
    ends: Integer[np.ndarray, "links 2"],
    codes: Integer[np.ndarray, " links"] | None = None,
    color_sets: Sequence[frozenset[str]] = NO_EDGE_COLORS,
    *,
    name: str = "",
    directed: bool = False,
    weights: Any = None,
    spans: Spans | None = None,
) -> Network:
    """A network without node colors, from raw links between row numbers.

    Link i has the colors `color_sets[codes[i]]`, and the weight `weights[i]`, or 1 if that is NaN.
    Self-loops go, and links between the same two nodes become one edge with all their colors.
    The weights of repeated links add up, unless they only give each edge both ways.
    Each link with a time in `spans` is an event.
    """
    simple, links, notes = raw.tidied(ends, codes, color_sets, directed, weights, spans is not None)
    network = Network(
        nodes=tuple(nodes),
        node_colors=(UNCOLORED,) if len(nodes) else (),
        color_codes=np.zeros(len(nodes), np.int32),
        edges=simple.edges,
        edge_color_sets=simple.color_sets,
        edge_codes=simple.codes,
        name=name,
        notes=tuple(notes),
        directed=bool(directed),
        own_links=links,
    )
    if spans is None:
        return network
    return replace(network, events=timed.events_of(network, ends, codes, color_sets, spans))


def check_network(role: str, network: object) -> None:
    """Refuse anything but a `Network` with at least one edge."""
    if not isinstance(network, Network):
        raise InputError(
            f"{role} must be a Network, not {type(network).__name__}. Make one with "
            "read_network(path), Network.from_networkx(graph) or another from_ method."
        )
    if not network.n_edges:
        raise InputError(f"{network.name or role} has no edges. Give a network with at least one.")


def ignored_note(*networks: Network, by: str, used: Collection[str] = ()) -> str | None:
    """Say what the networks carry and `by` leaves out.

    >>> ignored_note(Network.from_edges([("a", "b")], directed=True), by="wave")
    'direction ignored by wave'
    """
    ignored = [k for k in CARRIED if k not in used and any(k in x.carried for x in networks)]
    if not ignored:
        return None
    return f"{' and '.join(filter(None, [', '.join(ignored[:-1]), ignored[-1]]))} ignored by {by}"


def _built(given: parts.Parts, name: str, colors: Any, keep_isolated: bool = False) -> Network:
    network = assemble(
        *given[:4], name=name, directed=given.directed, weights=given.weights, spans=given.spans
    )
    network = network.noting(*given.notes)
    return network if colors is None else network.with_colors(colors, keep_isolated=keep_isolated)
