"""Copies of a network with its nodes or its edges in other places. All that they carry follows."""

from dataclasses import replace

import numpy as np
from jaxtyping import Int32, Integer

from hetna_jax.network.core import Network
from hetna_jax.network.events import edges_under
from hetna_jax.network.sorting import row_order


def reordered(network: Network, order: Integer[np.ndarray, " nodes"]) -> Network:
    """Row i of the copy is row `order[i]` of the network."""
    places = np.argsort(order).astype(np.int32)
    features, rows = network.feature_matrix, order.tolist()
    return replace(
        with_edges_at(network, places[network.edges]),
        nodes=tuple(network.nodes[row] for row in rows),
        color_codes=network.color_codes[order],
        feature_matrix=None if features is None else features[order],
        node_attributes=tuple(attribute.at(rows) for attribute in network.node_attributes),
    )


def with_edges_at(network: Network, edges: Int32[np.ndarray, "edges 2"]) -> Network:
    """Each end of each of the network's edges moves to the node at its place in `edges`."""

    def moved(
        tails: Int32[np.ndarray, " links"], heads: Int32[np.ndarray, " links"]
    ) -> Int32[np.ndarray, "2 links"]:
        ends = edges.take(edges_under(network, tails, heads), axis=0)
        return np.where((tails < heads)[:, None], ends, ends[:, ::-1]).T

    if (links := network.own_links) is not None:
        tails, heads = moved(links.tails, links.heads)
        links = links._replace(tails=tails, heads=heads)
        links = links.merged() if network.directed else links.without_direction()
    if (events := network.events) is not None:
        tails, heads = moved(events.tails, events.heads)
        events = events.between(tails, heads, network.directed)
    pairs = np.column_stack([np.minimum(*edges.T), np.maximum(*edges.T)])
    order = row_order(*pairs.T)
    pairs, codes = pairs.take(order, axis=0), network.edge_codes[order]
    return replace(network, edges=pairs, edge_codes=codes, own_links=links, events=events)
