"""A network in words."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from hetna_jax.network.attributes import SEQUENCE
from hetna_jax.network.colors import UNCOLORED
from hetna_jax.network.events import Events, as_text
from hetna_jax.phrases import counted, examples

if TYPE_CHECKING:
    from hetna_jax.network.core import Network


def sizes_and_colors(network: Network, edges: int) -> str:
    said = [counted(network.n_nodes, "node"), counted(edges, "edge")]
    for kind, palette in (("node", network.node_colors), ("edge", network.edge_colors)):
        if set(palette) - {UNCOLORED}:
            said.append(f"{counted(len(palette), f'{kind} color')} ({examples(palette, 4)})")
    return ", ".join(said)


def description(network: Network) -> str:
    columns = network.node_attributes
    titles = [column.name for column in columns if column.kind != SEQUENCE]
    sequences = sum(len(cell) for c in columns if c.kind == SEQUENCE for cell in c.values)
    words = {
        "direction": "directed",
        "weights": "weighted",
        "features": counted(len(network.feature_names), "feature"),
        "attributes": f"{counted(len(titles), 'attribute')} ({examples(titles, 4)})",
        "sequences": counted(sequences, "sequence"),
        "times": "" if network.events is None else _events(network.events),
    }
    said = ", ".join(
        [sizes_and_colors(network, network.n_arcs), *map(words.__getitem__, network.carried)]
    )
    if network.n_arcs == network.n_edges:
        return said
    return f"{said}; the edges join {counted(network.n_edges, 'pair')} of nodes"


def first_edge(network: Network) -> str:
    """One edge with all that it carries, so that a misread file shows at a glance."""
    if not network.n_edges:
        return "no edges"
    links = network.own_links
    u, v = network.edges[0] if links is None else (links.tails[0], links.heads[0])
    said = [f"{network.nodes[u]!r} {'->' if network.directed else '--'} {network.nodes[v]!r}"]
    said += ["undirected"] * (not network.directed)
    if links is None:
        colors = sorted(network.edge_color_sets[network.edge_codes[0]])
    else:
        own = (links.tails == u) & (links.heads == v)
        colors = [network.edge_colors[color] for color in links.colors[own]]
    said += [f"color {examples(colors)}"] * (colors != [UNCOLORED])
    weights = None if links is None else links.weights
    said.append("no weight" if weights is None else f"weight {weights[own].sum():.10g}")
    if (events := network.events) is not None:
        places = np.flatnonzero((events.tails == u) & (events.heads == v))
        for place in places[:1]:
            start, end = events.shown(events.starts[place]), events.shown(events.ends[place])
            span = f"at {start}" if start == end else f"from {start or '?'} to {end or '?'}"
            said.append(span + f" and {counted(len(places) - 1, 'more time')}" * (len(places) > 1))
    return f"first edge: {', '.join(said)}"


def as_html(network: Network) -> str:
    sizes = zip(network.node_colors, np.bincount(network.color_codes), strict=True)
    rows = "".join(f"<tr><td>{escape(c)}</td><td>{size:,}</td></tr>" for c, size in sizes)
    notes = "".join(f"<li>{escape(note)}</li>" for note in (first_edge(network), *network.notes))
    return (
        f"<p><b>Network {escape(network.name)}</b>: {escape(description(network))}</p>"
        f"<table><tr><th>color</th><th>nodes</th></tr>{rows}</table><ul>{notes}</ul>"
    )


def _events(events: Events) -> str:
    times = np.concatenate([events.starts, events.ends])
    times = times[np.isfinite(times)]
    first, last = as_text(np.array([times.min(), times.max()]), events.calendar)
    return f"{counted(len(events.tails), 'event')} from {first} to {last}"
