"""Cytoscape's JSON (.cyjs), as Cytoscape and NetworkX write it. Other JSON is node-link."""

import json
from typing import Any

from hetna_jax.io.formats import node_link
from hetna_jax.io.formats.declared import Declared, as_text
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Network

_BOOKKEEPING = ("SUID", "selected", "shared_name", "shared_interaction", "key")


def read(source: Source, options: ReadOptions) -> Network:
    try:
        # Fractions stay text, as in every other format.
        text = "".join(block for _, block in source.blocks())
        document = json.loads(text, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise source.error(
            None, f"this is not well-formed JSON ({error}). Export or download it again."
        ) from error
    if node_link.recognizes(document):
        return node_link.read_document(source, document, options)
    graph = Declared(
        source, directed=isinstance(document, dict) and document.get("directed") is True
    )
    for is_edge, record in _elements(source, document):
        data = as_text({key: value for key, value in record.items() if key not in _BOOKKEEPING})
        identifier = data.pop("id", None)
        if is_edge:
            data.pop("name", None)
            graph.add_edge(0, data.pop("source", None), data.pop("target", None), data)
        else:
            graph.add_node(
                0, identifier, {k: v for k, v in data.items() if (k, v) != ("value", identifier)}
            )
    return graph.network(options, "a Cytoscape file", prefer_labels=True)


def _elements(source: Source, document: Any) -> list[tuple[bool, dict[str, Any]]]:
    """Whether each is an edge, and its data. They come in two lists, or mixed in one."""
    elements = document.get("elements", document) if isinstance(document, dict) else document
    try:
        if isinstance(elements, dict):
            groups = (False, elements.get("nodes", [])), (True, elements["edges"])
            return [(is_edge, dict(item["data"])) for is_edge, items in groups for item in items]
        records = [dict(item["data"]) for item in elements]
    except (KeyError, TypeError, ValueError) as error:
        raise source.error(
            None,
            "this JSON is neither Cytoscape's, with elements, nor node-link JSON, with nodes and "
            "links. Export the network as one of them, or as GraphML.",
        ) from error
    return [("source" in record and "target" in record, record) for record in records]
