"""To and from NetworkX. A graph of ours records which attributes hold what, and so comes back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Integer

from hetna_jax.errors import InputError
from hetna_jax.network.colors import UNCOLORED, coded_color_sets, color_name
from hetna_jax.network.events import Events, Spans, events_of
from hetna_jax.network.parts import (
    TIME,
    WEIGHT,
    Parts,
    Time,
    of_edges,
    time_titles,
    timed,
    weighted,
)
from hetna_jax.network.timing import TEXT
from hetna_jax.phrases import examples

if TYPE_CHECKING:
    import networkx as nx

    from hetna_jax.network.core import Network

_SPELLS = "spells"
"""The (start, end) pairs of a GEXF file, as NetworkX reads them."""
_FEATURES = "features"
_SHARES = "weight_by_color"
_NODE_COLOR_KEY, _EDGE_COLOR_KEY = "hetna_node_color", "hetna_edge_color"
_FEATURE_NAMES_KEY, _ATTRIBUTES_KEY = "hetna_feature_names", "hetna_attributes"
_TIMES, _CALENDAR_KEY = "times", "hetna_calendar_times"


def to_graph(network: Network, node_color: str, edge_color: str) -> nx.Graph:
    import networkx as nx

    graph = (nx.DiGraph if network.directed else nx.Graph)(name=network.name)
    graph.graph |= {_NODE_COLOR_KEY: node_color, _EDGE_COLOR_KEY: edge_color}
    graph.add_nodes_from((node, {node_color: color}) for node, color in network.colors.items())
    if network.feature_matrix is not None:
        graph.graph[_FEATURE_NAMES_KEY] = network.feature_names
        rows = dict(zip(network.nodes, network.feature_matrix.copy(), strict=True))
        nx.set_node_attributes(graph, rows, _FEATURES)
    for name, kind, values in network.node_attributes:
        key = f"{name} (attribute)" if name in (node_color, _FEATURES) else name
        graph.graph.setdefault(_ATTRIBUTES_KEY, []).append((name, kind, key))
        cells = zip(network.nodes, values, strict=True)
        nx.set_node_attributes(graph, {n: c if len(c) > 1 else c[0] for n, c in cells if c}, key)
    links = network.links
    ends = list(zip(links.tails.tolist(), links.heads.tolist(), strict=True))
    colors = [network.edge_colors[color] for color in links.colors.tolist()]
    for (u, v), group in groupby(range(len(ends)), ends.__getitem__):
        places = list(group)
        data: dict[str, Any] = {edge_color: tuple(colors[place] for place in places)}
        if links.weights is not None:
            shares = tuple(links.weights[places].tolist())
            data |= {WEIGHT: sum(shares)} | ({_SHARES: shares} if len(shares) > 1 else {})
        graph.add_edges_from([(network.nodes[u], network.nodes[v], data)])
    if (events := network.events) is not None:
        graph.graph[_CALENDAR_KEY] = events.calendar
        for u, v, color, start, end in zip(*(c.tolist() for c in events[:5]), strict=True):
            data = graph.edges[network.nodes[u], network.nodes[v]]
            data.setdefault(_TIMES, []).append((start, end, network.edge_colors[color]))
    return graph


def own_events(graph: nx.Graph, network: Network) -> Events | None:
    """The times that `to_graph` wrote, on the network made from that graph."""
    if _CALENDAR_KEY not in graph.graph:
        return None
    rows = [(u, v, *event) for u, v, times in graph.edges(data=_TIMES) for event in times or ()]
    if network.directed and not graph.is_directed():
        rows += [(v, u, *event) for u, v, *event in rows]
    if not rows:
        return None
    tails, heads, starts, ends, colors = zip(*rows, strict=True)
    pairs = np.column_stack([network.rows_of(tails), network.rows_of(heads)])
    spans = Spans(np.array(starts, float), np.array(ends, float), graph.graph[_CALENDAR_KEY])
    return events_of(network, pairs, *coded_color_sets(colors), spans)


def attributes_of(
    graph: nx.Graph, asked: str | Sequence[str] | None
) -> tuple[dict[Hashable, dict[str, Any]] | None, dict[str, str]]:
    """The attributes asked for, or else those that `to_graph` wrote; and their kinds, if known."""
    own = graph.graph.get(_ATTRIBUTES_KEY, ())
    keys = {name: key for name, _, key in own}
    if asked is not None:
        keys = {name: name for name in ([asked] if isinstance(asked, str) else asked)}
        for name in keys:
            _chosen("node", name, None, graph.nodes.values())
    table = {n: {name: d.get(key) for name, key in keys.items()} for n, d in graph.nodes.items()}
    return table if keys else None, {name: kind for name, kind, _ in own}


def edges_of(
    graph: nx.Graph, edge_color: str | None, directed: bool | None, weight: str | None, time: Time
) -> Parts:
    records = [data for *_, data in graph.edges(data=True)]
    edge_color = _chosen("edge", edge_color, graph.graph.get(_EDGE_COLOR_KEY), records)
    if weight == WEIGHT:
        weight = None if edge_color == WEIGHT else _chosen("edge", None, WEIGHT, records)
    else:
        weight = _chosen("edge", weight, None, records)
    present = list({key: None for record in records for key in record})
    used: list[Hashable] = [edge_color, weight, _SHARES, *[_TIMES] * (_CALENDAR_KEY in graph.graph)]
    titles = time_titles(time, present, used, "edge attribute")
    if time == TIME and not titles and _SPELLS in present:
        titles = [_SPELLS]
    edges, weights, sources = [], [], []
    for u, v, data in graph.edges(data=True):
        for color, share in _colors_and_weights(data, edge_color, weight):
            edges.append((u, v, color))
            weights.append(share)
            sources.append(data)
    if directed and not graph.is_directed():
        edges += [(v, u, color) for u, v, color in edges]
        weights, sources = weights * 2, sources * 2
    parts = of_edges(edges, graph, graph.is_directed() if directed is None else directed)
    if weight is not None:
        parts = weighted(parts, weights, weight)
    if titles:
        owners, columns = _times(sources, titles, spells=time == TIME)
        ends = [edges[owner][:2] for owner in owners]
        parts = timed(parts, columns, titles, time != TIME, lambda i: f"The edge {ends[i]}", owners)
    left = [key for key in present if key not in (*used, *titles, *[_SPELLS] * bool(titles))]
    return parts._replace(
        notes=(*parts.notes, *_not_used("edge", left, "weight, edge_color or time"))
    )


def _times(
    records: list[dict[str, Any]], titles: list[Hashable], spells: bool
) -> tuple[Integer[np.ndarray, " times"], list[np.ndarray]]:
    """The edge of each time, and the columns. An edge may list instants or (start, end) pairs."""
    rows = []
    for owner, data in enumerate(records):
        values = [data.get(title) for title in titles]  # type: ignore[call-overload]
        if spells and _SPELLS in data:
            values = [data[_SPELLS]]
        if len(values) == 1 and isinstance(values[0], list | tuple | set | np.ndarray):
            rows += [(owner, *(t if np.ndim(t) else [t])) for t in values[0]]
        else:
            rows.append((owner, *values))
    places = (1, -1) if any(len(row) > 2 for row in rows) else (1,)
    columns = [np.array([str(row[place]).strip() for row in rows], TEXT) for place in places]
    return np.array([row[0] for row in rows], int), columns


def colors_of(graph: nx.Graph, node_color: str | None) -> dict[Hashable, Any] | None:
    chosen = _chosen("node", node_color, graph.graph.get(_NODE_COLOR_KEY), graph.nodes.values())
    colors = {} if chosen is None else dict(graph.nodes(data=chosen))
    return colors if any(color_name(c) != UNCOLORED for c in colors.values()) else None


def unused(
    graph: nx.Graph, node_color: str | None, *asked: str | Sequence[str] | None
) -> list[str]:
    """A note on the node attributes that nothing took. Even "color" may be for drawing."""
    used = {node_color or graph.graph.get(_NODE_COLOR_KEY)}
    used |= {key for _, _, key in graph.graph.get(_ATTRIBUTES_KEY, ())}
    used |= {_FEATURES} if _FEATURE_NAMES_KEY in graph.graph else set()
    used = used.union(*([keys] if isinstance(keys, str) else keys or () for keys in asked))
    left = list({key: None for data in graph.nodes.values() for key in data if key not in used})
    return _not_used("node", left, "node_color, attributes or features")


def _not_used(kind: str, keys: Sequence[Hashable], keywords: str) -> list[str]:
    named = f"{kind} attribute{'s' * (len(keys) > 1)} {examples(list(map(repr, keys)), 8)}"
    return [f"{named} not used; see {keywords} of Network.from_networkx"] if keys else []


def features_of(graph: nx.Graph, features: str | Sequence[str] | None) -> Any:
    """One attribute holds a number or a vector, and each of several holds a number."""
    records, names = graph.nodes.values(), graph.graph.get(_FEATURE_NAMES_KEY)
    if features is not None and not isinstance(features, str):
        for attribute in features:
            _chosen("node", attribute, None, records)
        return {
            node: {key: data.get(key) for key in features} for node, data in graph.nodes.items()
        }
    chosen = _chosen("node", features, _FEATURES if names else None, records)
    if chosen is None:
        return None
    rows = {node: row for node, row in graph.nodes(data=chosen) if row is not None}
    if chosen != _FEATURES or not names or any(np.shape(r) != (len(names),) for r in rows.values()):
        return rows
    import pandas as pd

    return pd.DataFrame(np.array(list(rows.values())), pd.Index(rows, tupleize_cols=False), names)


def _colors_and_weights(
    data: dict[str, Any], edge_color: str | None, weight: str | None
) -> Iterable[tuple[Any, Any]]:
    colors: Any = None if edge_color is None else data.get(edge_color)
    total, shares = None if weight is None else data.get(weight), data.get(_SHARES)
    # The user may have changed the weight or the colors since, and then those hold.
    if shares and isinstance(colors, tuple) and (len(shares), sum(shares)) == (len(colors), total):
        return zip(colors, shares, strict=True)
    return [(colors, total)]


def _chosen(
    kind: str, asked: str | None, default: str | None, records: Iterable[dict[str, Any]]
) -> str | None:
    """The attribute asked for, which must exist, or else the default one if it does."""
    records = list(records)
    present = {key for record in records for key in record}
    if asked is None:
        return default if default in present else None
    if records and asked not in present:
        raise InputError(
            f"No {kind} has the attribute {asked!r}. "
            f"They have: {', '.join(sorted(map(str, present))) or 'none'}."
        )
    return asked
