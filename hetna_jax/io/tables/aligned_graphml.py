"""The aligned network as GraphML, for Cytoscape: a node for each pair, an edge for each link."""

from os import PathLike
from typing import Any

import numpy as np

from hetna_jax import io
from hetna_jax.network.overlay import overlay
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.edges import carried_columns, edge_rows

# XML 1.0 has no way to write these characters.
_UNWRITABLE = dict.fromkeys({*range(32), 0xFFFE, 0xFFFF} - {9, 10, 13}, "\ufffd")
_NAMES = ("source", "target", "runner_up", "rival")
_FOUND_IN = ("both", "first", "second")
_SIDES = {"g": "first", "h": "second"}


def write_aligned_graphml(alignment: AlignmentRecord, path: str | PathLike[str]) -> None:
    """Directed if either network is."""
    import networkx as nx

    g, h = alignment.g, alignment.h
    both = overlay(g, h, alignment.images)
    columns = alignment.columns()
    degrees = both.degrees(both.conserved).tolist()
    kind = nx.DiGraph if g.directed or h.directed else nx.Graph
    graph = kind(name=_text(f"{g.name or 'first'} aligned to {h.name or 'second'}"))
    for pair, row in enumerate(zip(*columns.values(), strict=True)):
        # GraphML gives a column one type, and names may be numbers.
        data = {
            name: _text(value) if name in _NAMES or isinstance(value, str) else value
            for name, value in zip(columns, row, strict=True)
        }
        name = f"{data['source']} | {data['target']}"
        graph.add_node(f"n{pair}", name=name, **data, conserved_edges=degrees[pair])
    rows = edge_rows(g, h, alignment.images)
    kept = rows.aligned
    links: dict[str, list[Any]] = {
        "conserved": (rows.status[kept] == 0).tolist(),
        "found_in": [_FOUND_IN[status] for status in rows.status[kept]],
    }
    if g.directed != h.directed:
        links["directed"] = np.array([True, g.directed, h.directed])[rows.status[kept]].tolist()
    for title, column in carried_columns(g, h, rows).items():
        what, side = title.split("_")
        links[f"{_SIDES[side]}_{what}"] = column[kept].tolist()
    ends = np.searchsorted(both.sources, rows.g_ends[kept]).tolist()
    for (u, v), row in zip(ends, zip(*links.values(), strict=True), strict=True):
        data = {
            name: _text(value) if isinstance(value, str) else value
            for name, value in zip(links, row, strict=True)
            if value not in (None, "") and value == value
        }
        graph.add_edge(f"n{u}", f"n{v}", **data)
    with io.atomic_write(path, "wb") as file:
        nx.write_graphml_xml(graph, file, named_key_ids=True)


def _text(value: object) -> str:
    return str(value).translate(_UNWRITABLE)
