"""Node-link JSON, as NetworkX and D3 write it, through NetworkX."""

from typing import Any

import networkx as nx

from hetna_jax.io.formats.declared import Declared, as_text
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.source import Source, tidy
from hetna_jax.network import Network


def recognizes(document: Any) -> bool:
    """Cytoscape's JSON has nodes and edges too, but keeps all of an edge under "data"."""
    if not isinstance(document, dict) or not (key := _list_of_edges(document)):
        return False
    return not any(isinstance(e, dict) and "data" in e and "source" not in e for e in document[key])


def read_document(source: Source, document: dict[str, Any], options: ReadOptions) -> Network:
    if not document[_list_of_edges(document) or ""]:
        raise source.error(None, "this JSON lists no edges. Give a network with at least one.")
    try:
        parsed = _parsed(document)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise source.error(
            None,
            f"this is not sound node-link JSON ({type(error).__name__}: {error}). It needs nodes "
            "with an id, and edges or links with a source and a target.",
        ) from error
    graph = Declared(source, directed=document.get("directed") is True)
    for node, data in parsed.nodes(data=True):
        graph.add_node(0, str(node), as_text(data))
    for u, v, data in parsed.edges(data=True):
        data = as_text({key: value for key, value in data.items() if key not in ("id", "key")})
        graph.add_edge(0, str(u), str(v), data)
    numbered = all(isinstance(node, int) for node in parsed)
    return graph.network(options, "a JSON file", prefer_labels=numbered)


def _list_of_edges(document: dict[str, Any]) -> str | None:
    return next(
        (k for k in ("links", "edges", "adjacency") if isinstance(document.get(k), list)), None
    )


def _parsed(document: dict[str, Any]) -> nx.Graph:
    key, nodes = _list_of_edges(document), document.get("nodes", [])
    if key == "adjacency":
        return nx.adjacency_graph(document)
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    edges: list[Any] = [dict(edge, key=place) for place, edge in enumerate(document[key or ""])]
    first, second = ("from", "to") if edges and "from" in edges[0] else ("source", "target")
    # D3's links may hold whole nodes, their names, or their places in the list.
    ends = [(edge, end) for edge in edges for end in (first, second)]
    for edge, end in ends:
        if isinstance(edge[end], dict):
            edge[end] = edge[end].get("id", edge[end].get("index"))
    for record, part in [*ends, *((node, "id") for node in nodes)]:
        if isinstance(record.get(part), str):
            record[part] = tidy(record[part]).strip()
    by_place = all(type(edge[end]) is int and 0 <= edge[end] < len(nodes) for edge, end in ends)
    for place, node in enumerate(nodes):
        node.setdefault("id", place if by_place else node.get("name"))
    ids = {str(node["id"]): node["id"] for node in nodes}
    by_place &= not all(str(edge[end]) in ids for edge, end in ends)
    for edge, end in ends:
        edge[end] = nodes[edge[end]]["id"] if by_place else ids.get(str(edge[end]), edge[end])
    # As a directed multigraph, it keeps every link as the file has it.
    whole = {"directed": True, "multigraph": True, "nodes": nodes, "edges": edges}
    return nx.node_link_graph(whole, source=first, target=second, edges="edges")
