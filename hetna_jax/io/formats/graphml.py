"""GraphML. Parsed as a stream of events: that gives line numbers, and takes undeclared nodes."""

import re
from collections.abc import Iterator
from functools import partial
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from hetna_jax.io import limits
from hetna_jax.io.formats.declared import Attributes, Declared
from hetna_jax.io.formats.edge_times import timed_rows
from hetna_jax.io.formats.links import link_columns, weights_of
from hetna_jax.io.formats.node_features import FEATURE
from hetna_jax.io.formats.runs import SHORTEST_RUN, Slot, run_after
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.output import atomic_write, node_names, writable_names
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.network import UNCOLORED, Network

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_CONTROL = re.compile("[\0-\x08\x0b-\x1f]")

# Nothing that XML forbids, expands or rewrites.
_TEXT = r'[^"<>&\x00-\x1f\ufffe\uffff]*+'
_FILLED = rf'(?![\s"<]){_TEXT}'
_GAP = r"[ \t\n]"
_DATA = rf'{_GAP}*+<data key="{_TEXT}">{_FILLED}</data>'
_PLAIN_EDGE = re.compile(
    rf'<edge(?:{_GAP}++[\w.-]++="{_TEXT}"){{2,50}}+{_GAP}*+'
    rf"(?:/>|>(?:{_DATA}){{,50}}+{_GAP}*+</edge>){_GAP}*+"
)
_VALUE = re.compile(r'<data key="([^"]*)">([^<]*)|([\w.-]++)="([^"]*)"')


def read(source: Source, options: ReadOptions) -> Network:
    graph = _Parser(source).parse()
    # igraph, yEd, Gephi and Cytoscape number their nodes, and keep the names in an attribute.
    numbered = all(re.fullmatch(r"(?:n\d+::)*n?\d+", identifier) for identifier in graph.nodes)
    return graph.network(options, "a GraphML file", prefer_labels=numbered)


def write(network: Network, path: FilePath) -> None:
    ids = [quoteattr(name) for name in node_names(network, path)]
    writable_names([*network.node_colors, *network.edge_colors, *network.feature_names], path)
    keys = [(f"{kind}_color", kind, "color", "string") for kind in ("node", "edge")]
    keys += [("weight", "edge", "weight", "double")] * network.weighted
    keys += [(f"f{p}", "node", FEATURE + f, "float") for p, f in enumerate(network.feature_names)]
    rows, columns = timed_rows(network), network.node_attributes
    writable_names([column.name for column in columns], path)
    keys += [(f"a{p}", "node", f"{c.kind}:{c.name}", "string") for p, c in enumerate(columns)]
    dated = network.events is not None and network.events.calendar
    keys += [(title, "edge", title, "string" if dated else "double") for title in rows.times]
    cells = [column.cells() for column in columns]

    def data(key: str, text: str) -> str:
        return "" if text in ("", UNCOLORED) else f'<data key="{key}">{escape(text)}</data>'

    def features(row: int) -> str:
        values = () if network.feature_matrix is None else network.feature_matrix[row]
        return "".join(data(f"f{p}", str(v)) for p, v in enumerate(values) if not np.isnan(v))

    def attributes(row: int) -> str:
        texts = ((p, str(c[row])) for p, c in enumerate(cells) if c[row] is not None)
        return "".join(f'<data key="a{p}">{escape(_CONTROL.sub(" ", t))}</data>' for p, t in texts)

    values = {"weight": map(str, weights_of(network, rows.links))} if network.weighted else {}
    extras = [map(partial(data, key), texts) for key, texts in (values | rows.times).items()]
    with atomic_write(path) as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="{_NAMESPACE}">\n')
        file.writelines(
            f'<key id="{key}" for="{kind}" attr.name={quoteattr(name)} attr.type="{of}"/>\n'
            for key, kind, name, of in keys
        )
        direction = "directed" if network.directed else "undirected"
        file.write(f'<graph id="network" edgedefault="{direction}">\n')
        file.writelines(
            f"<node id={ids[row]}>{data('node_color', color)}{features(row)}{attributes(row)}"
            "</node>\n"
            for row, color in enumerate(network.colors.values())
        )
        file.writelines(
            f"<edge source={u} target={v}>{data('edge_color', color)}{''.join(more)}</edge>\n"
            for u, v, color, *more in zip(
                *link_columns(network, ids, rows.links), *extras, strict=True
            )
        )
        file.write("</graph>\n</graphml>\n")


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source, self.graph = source, Declared(source)
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        # The open elements: tag, line, XML attributes, and the data gathered so far.
        self.open: list[tuple[str, int, Attributes, Attributes]] = []
        self.text: list[str] = []
        self.graphs = self.skipped_lines = self.fed_bytes = self.edge_start = 0
        self.expat = expat.ParserCreate()
        self.expat.buffer_text = True
        self.expat.StartElementHandler, self.expat.EndElementHandler = self.start, self.end
        self.expat.CharacterDataHandler = self.text.append
        self.expat.EntityDeclHandler = self.expat.SkippedEntityHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.expat.CurrentLineNumber + self.skipped_lines

    def parse(self) -> Declared:
        at_end = False
        try:
            for place, (number, block) in enumerate(self.source.blocks()):
                if place == 0:  # XML allows nothing before its declaration, but editors do.
                    self.skipped_lines = number - 1 + block.count("\n") - block.lstrip().count("\n")
                self.take(block if place else block.lstrip())
            at_end = True
            self.expat.Parse("", True)
        except expat.ExpatError as error:
            line = error.lineno + self.skipped_lines - at_end
            whole_tags = error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]
            if whole_tags and len(self.open) == 2 and self.graph.accepts_open_end(line):
                return self.graph
            cause = "the file is cut short" if at_end else expat.ErrorString(error.code)
            raise self.source.error(
                line,
                f"this is not well-formed XML ({cause}). Export or download it again.",
            ) from error
        return self.graph

    def take(self, block: str) -> None:
        """Parse a block, but for the runs of like edges, which need no parser."""
        done = 0
        while edge := _PLAIN_EDGE.search(block, done):
            self.feed(block[done : edge.start()])
            start, before = self.fed_bytes, self.graph.n_edges
            self.feed(edge[0])
            done = edge.end()
            # It may only look like an edge, as in a comment.
            if self.graph.n_edges == before or self.edge_start != start:
                break
            run = run_after(edge, self.slots(edge[0]))
            if not run.columns.keys() >= {"<source", "<target"}:
                break
            ends = run.columns.pop("<source"), run.columns.pop("<target")
            defaults = {key: [value] * run.length for key, value in self.defaults["edge"].items()}
            data = {key[1:]: values for key, values in run.columns.items()}
            self.graph.add_like_edges(run.lines_each, *ends, defaults | data)
            self.skipped_lines, done = self.skipped_lines + run.lines_each * run.length, run.stop
            if run.length < SHORTEST_RUN:
                break
        self.feed(block[done:])

    def slots(self, edge: str) -> Iterator[Slot]:
        """The names of the ends start with <, and those of data with >."""
        for value in _VALUE.finditer(edge):
            if (key := value[1]) is not None:
                yield value.span(2), _FILLED, ">" + self.keys.get(key, key)
            elif value[3] in ("source", "target"):
                yield value.span(4), _FILLED, "<" + value[3]
            elif value[3] not in ("directed", "edgedefault"):
                yield value.span(4), _TEXT, None

    def feed(self, text: str) -> None:
        self.expat.Parse(text, False)
        self.fed_bytes += len(text.encode())

    def refuse_entity(self, *_: object) -> None:
        raise self.source.error(
            self.line, "the file uses XML entities, which are never expanded. Write them out."
        )

    def start(self, tag: str, given: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise self.source.error(
                self.line, f"this XML is <{tag}>, not GraphML. Export it as GraphML or PSI-MITAB."
            )
        if len(self.open) > limits.NESTING:
            raise self.source.past_limit(f"{limits.NESTING} levels of nesting")
        if self.open and self.open[-1][0] in ("data", "foreign") and tag != "NodeLabel":
            tag = "foreign"
        self.graphs += tag == "graph" and len(self.open) == 1
        if tag == "hyperedge" or self.graphs > 1:
            what = "a hyperedge" if tag == "hyperedge" else "a second graph"
            raise self.source.error(self.line, f"{what} starts here. Give one ordinary graph.")
        if tag == "edge":
            self.edge_start = self.expat.CurrentByteIndex
        if tag == "key":
            self.keys[given.get("id", "")] = given.get("attr.name", given.get("id", ""))
        self.text.clear()
        self.open.append((tag, self.line, given, {}))

    def end(self, _: str) -> None:
        tag, line, given, data = self.open.pop()
        text = "".join(self.text).strip()
        self.text.clear()
        if tag == "node":
            self.graph.add_node(line, given.get("id", "").strip(), self.defaults[tag] | data)
        elif tag == "edge":
            ends = given.get("source", "").strip(), given.get("target", "").strip()
            # An inner graph has its own default.
            around = (outer[2].get("edgedefault") for outer in reversed(self.open))
            default = given.get("edgedefault") or next(filter(None, around), None)
            directed = _TRUTH.get(given.get("directed", ""), default == "directed")
            self.graph.add_edge(line, *ends, self.defaults[tag] | data, directed)
        elif text and tag == "data":
            self.open[-1][3][self.keys.get(key := given.get("key", ""), key)] = text
        elif text and tag == "default" and self.open[-1][0] == "key":
            declared = self.open[-1][2]
            for kind, defaults in self.defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults[self.keys[declared.get("id", "")]] = text
        elif text and tag == "NodeLabel":  # yEd
            for outer, _line, _given, gathered in reversed(self.open):
                if outer == "node":
                    gathered.setdefault("label", text)
                    break
