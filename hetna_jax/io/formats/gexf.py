"""Gephi's GEXF, 1.1 to 1.3, through NetworkX."""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, tostring

import networkx as nx
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from hetna_jax.io.formats.declared import Declared, as_text
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Network

_NAMESPACE = "http://www.gexf.net/1.2draft"
_KEPT = {
    "graph",
    "attributes",
    "attribute",
    "default",
    "nodes",
    "node",
    "edges",
    "edge",
    "attvalues",
    "attvalue",
}
_NOT_DATA = ("id", "pid")
_LISTED = re.compile(r"[^\s<>\[\](),;]+(?: \d+:[^\s<>\[\](),;]+)?")
"""A time in a list such as <[1, 2]; [5, 8]>."""


def read(source: Source, options: ReadOptions) -> Network:
    root = _tree(source)
    spells = _spells(root)
    edges = _simplify(root)
    try:
        parsed = nx.read_gexf(io.BytesIO(tostring(root)))
    except (nx.NetworkXError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise source.error(None, f"this is not sound GEXF ({error}). Export it again.") from error
    graph = Declared(source, directed=parsed.is_directed(), spells=spells)
    defaults = [parsed.graph.get(f"{kind}_default", {}) for kind in ("node", "edge")]
    for node, data in parsed.nodes(data=True):
        graph.add_node(0, node, _attributes(defaults[0] | data))
    by_id = {data["id"]: data for *_, data in parsed.edges(data=True)}
    for place, given in enumerate(edges):
        data = _attributes({"kind": given.get("kind")} | defaults[1] | by_id[str(place)])
        directed = None if "type" not in given else given["type"] == "directed"
        graph.add_edge(0, given.get("source"), given.get("target"), data, directed)
    return graph.network(options, "a GEXF file", prefer_labels=True)


def _tree(source: Source) -> Element:
    text = "".join(block for _, block in source.blocks()).lstrip()
    try:
        return fromstring(re.sub(r"\A<\?xml[^>]*>", "", text))
    except DefusedXmlException as error:
        raise source.error(
            None, "the file uses XML entities, which are never expanded. Write them out."
        ) from error
    except ParseError as error:
        raise source.error(
            None, f"this is not well-formed XML ({error}). Export or download it again."
        ) from error


def _spells(root: Element) -> list[tuple[int, str, str]]:
    """Each edge's place with a start and an end, for every time that it has."""
    found = []
    for place, edge in enumerate(root.iterfind(".//{*}edge")):
        for spell in edge.findall("./*/{*}spell") or edge.findall("./*/{*}slice") or [edge]:
            start, end = (spell.get(k) or spell.get(k + "open", "") for k in ("start", "end"))
            instants = _LISTED.findall(spell.get("timestamp") or spell.get("timestamps", ""))
            bounds = _LISTED.findall(spell.get("intervals", ""))
            times = [
                *zip(instants, instants, strict=True),
                *zip(bounds[::2], bounds[1::2], strict=False),
            ]
            found += [(place, *time) for time in times or [(start, end)] if any(time)]
    return found


def _simplify(root: Element) -> list[dict[str, str]]:
    """Leave a static graph of one version and one direction. Gives the edges as they were."""
    edges = []
    for element in root.iter():
        element.tag = tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if child.tag.rpartition("}")[2] in _KEPT]
        if tag == "edge":
            edges.append(dict(element.attrib))
            element.set("id", str(len(edges) - 1))
        for name in ("type", "mode", "start", "end"):
            element.attrib.pop(name, None)
        if tag == "attribute":  # Values stay text, as in every other format.
            element.set("type", "string")
            element.set("title", element.get("title", "").replace("networkx_key", "id"))
    root.attrib = {"xmlns": _NAMESPACE}
    return edges


def _attributes(data: dict[str, Any]) -> dict[str, str]:
    return as_text({key: value for key, value in data.items() if key not in _NOT_DATA})
