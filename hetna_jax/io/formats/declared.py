"""What GraphML, GML and their like share: declared nodes and edges, with named attributes."""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from jaxtyping import Float64, Int32

from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.edge_times import read_times
from hetna_jax.io.formats.links import assembled, check_size, declared_direction
from hetna_jax.io.formats.node_features import FEATURE, feature_table
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.numbering import Numbering
from hetna_jax.io.rows.source import Source, shown, tidy
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.layout import are_labels
from hetna_jax.network import Network, timing
from hetna_jax.network.attributes import KINDS
from hetna_jax.network.events import Spans
from hetna_jax.phrases import counted, examples

Attributes = dict[str, str]


@dataclass
class Declared:
    """A graph as its file declares it."""

    source: Source
    nodes: dict[str, Attributes] = field(default_factory=dict)
    numbers: Numbering = field(default_factory=Numbering)
    """A number for each id."""
    ends: array = field(default_factory=lambda: array("i"))
    lines: array = field(default_factory=lambda: array("q"))
    edge_data: dict[str, tuple[array, list[str]]] = field(default_factory=dict)
    """For each attribute, the edges that have it and their values."""
    directed: bool = False
    """Whether an edge is directed that does not say so itself."""
    arrows: array = field(default_factory=lambda: array("b"))
    """For each edge: 1 if it is directed, 0 if it is not, and -1 if it does not say."""
    spells: list[tuple[int, str, str]] = field(default_factory=list)
    """An edge, a start and an end, where the format itself has times."""

    @property
    def n_edges(self) -> int:
        return len(self.lines)

    def add_node(self, line: int, identifier: str | None, attributes: Attributes) -> None:
        if not identifier:
            raise self.source.error(line, "a node has no id. Give it one.")
        if self.nodes.setdefault(identifier, attributes) != attributes:
            raise self.source.error(
                line, f"two nodes have the id {shown(identifier)}. Give each its own."
            )
        check_size(self.source, self.numbers[identifier] + 1, 0)

    def add_edge(
        self,
        line: int,
        u: str | None,
        v: str | None,
        attributes: Attributes,
        directed: bool | None = None,
    ) -> None:
        if not (u and v):
            raise self.source.error(line, "an edge lacks its source or target. Add it.")
        for key, value in attributes.items():
            edges, values = self._data_of(key)
            edges.append(len(self.lines))
            values.append(value)
        self.ends.extend((self.numbers[u], self.numbers[v]))
        self.lines.append(line)
        self.arrows.append(-1 if directed is None else directed)
        check_size(self.source, len(self.numbers), len(self.lines))

    def add_like_edges(
        self, lines_each: int, sources: list[str], targets: list[str], data: dict[str, list[str]]
    ) -> None:
        """Edges that follow the last one, each `lines_each` lines after the one before."""
        steps = np.arange(len(sources), dtype=np.int64)
        for key, column in data.items():
            edges, values = self._data_of(key)
            edges.frombytes((self.n_edges + steps).tobytes())
            values += column
        self.ends.frombytes(self.numbers.of_ends(sources, targets).tobytes())
        self.arrows.extend(self.arrows[-1:] * len(sources))
        self.lines.frombytes((self.lines[-1] + lines_each * (steps + 1)).tobytes())
        check_size(self.source, len(self.numbers), self.n_edges)

    def accepts_open_end(self, line: int) -> bool:
        """Whether the file may end between two edges, with its graph never closed.

        SANA's networks are published so, and declare no nodes. Any other such file was cut.
        """
        if self.nodes or not self.n_edges:
            return False
        self.source.notes.append(
            f"the graph is never closed: check that the file is not cut short after line {line}"
        )
        return True

    def network(self, options: ReadOptions, kind: str, *, prefer_labels: bool) -> Network:
        """With `prefer_labels`, a `name` or `label` that every node has replaces its id."""
        usable = ("node_color", "edge_color", "score", "min_score", "names", "weight", "features")
        options.allow(self.source.label, kind, "attributes", "time", *usable)
        names = self._names(options.names, prefer_labels)
        self._match_numbers()
        network = self._linked(options, names)
        features = self._feature_keys(options)
        if features:
            records = {names[identifier]: data for identifier, data in self.nodes.items()}
            network = network.with_features(feature_table(self.source, records, features))
        keys, kinds = self._attribute_keys(options)
        if keys:
            table = {
                names[i]: {t: data.get(key) for t, key in keys.items()}
                for i, data in self.nodes.items()
            }
            network = network.with_attributes(table, kinds=kinds)
        if (color := self._node_color(options, [*features, *keys.values()])) is None:
            return network
        return network.with_colors({names[i]: data.get(color) for i, data in self.nodes.items()})

    def _names(self, wanted: str | None, prefer_labels: bool) -> dict[str, str]:
        ids = {identifier: identifier for identifier in self.nodes}
        present = _keys(self.nodes.values())
        if wanted == "id" or (wanted is None and not prefer_labels):
            return ids
        usual = [key for name in ("name", "label") for key in present if key.lower() == name]
        for key in usual if wanted is None else [self._chosen("node", wanted, present, "names")]:
            names = {identifier: data.get(key, "") for identifier, data in self.nodes.items()}
            if all(names.values()) and len(set(names.values())) == len(names):
                if wanted is None and names != ids:
                    self.source.notes.append(f"nodes named by {key!r}; see {flag('names')}")
                return names
            problem = f"the node attribute {key!r} is missing or repeated"
            if wanted is not None:
                raise self.source.error(None, f"{problem}. Set {flag('names')} to another, or id.")
            self.source.notes.append(f"{problem}, so it does not name the nodes")
        return ids

    def _match_numbers(self) -> None:
        """An edge that ends at 01, which no node is called, ends at the node 1."""
        if len(self.numbers) == len(self.nodes):
            return
        whole = re.compile(r"\+?0*(\d+)(?:\.0+)?").fullmatch
        declared = {found[1]: self.numbers[i] for i in self.nodes if (found := whole(i))}
        meant = np.arange(len(self.numbers), dtype=np.intc)
        for identifier, number in self.numbers.items():
            if identifier not in self.nodes and (found := whole(identifier)):
                meant[number] = declared.get(found[1], number)
        self.ends = array("i", meant[np.asarray(self.ends)].tobytes())

    def _linked(self, options: ReadOptions, names: dict[str, str]) -> Network:
        present = list(self.edge_data)
        color, score = self._edge_color(options, present), self._score(options, present)
        ends = np.asarray(self.ends).reshape(-1, 2)
        if any(identifier != name for identifier, name in names.items()):
            self._refuse_undeclared(ends)
        kept: slice | list[bool] = slice(None)
        if score is not None:
            threshold = Threshold(self.source, options.min_score or 0, repr(score))
            kept = list(map(threshold.passes, self.lines, self._column(score)))
            threshold.report()
        ends, identifiers = ends[kept], list(self.numbers)
        # Declared nodes come first, in their order.
        declared = np.array([self.numbers[identifier] for identifier in names], np.int64)
        undeclared = np.setdiff1d(np.flatnonzero(np.bincount(ends.ravel())), declared)
        rows = np.zeros(len(identifiers), np.int32)
        rows[np.concatenate([declared, undeclared])] = np.arange(len(declared) + len(undeclared))
        added = [identifiers[number] for number in undeclared]
        if names and added:
            self.source.notes.append(
                f"{counted(len(added), 'undeclared node')} added ({examples(added)})"
            )
        palette = Numbering()
        codes = np.zeros(self.n_edges, np.intc) + palette[""]
        if color is not None:
            codes = palette.of(self._column(color))
            self.source.notes.append(f"edge colors from {color!r}")
        weight = self._weight(options, [key for key in present if key != color])
        weights = None if weight is None else self._weights(weight, options, kept)
        timed = self._time_keys(options, present, (color, score, weight))
        if unused := [key for key in present if key not in (color, score, weight, *timed)]:
            self.source.notes.append(
                f"edge attributes not used ({examples(unused)}); see {flag('edge_color')}, "
                f"{flag('weight')}, {flag('time')} and {flag('min_score')}"
            )
        arrows = np.asarray(self.arrows)[kept]
        arrows = np.where(arrows < 0, self.directed, arrows) > 0
        directed = declared_direction(self.source, bool(arrows.any()), options.directed)
        nodes, spans = [*names.values(), *added], self._spans(options, timed, kept)
        return assembled(
            self.source, nodes, rows[ends], codes[kept], palette, directed, weights, spans, arrows
        )

    def _time_keys(
        self, options: ReadOptions, present: list[str], taken: tuple[str | None, ...]
    ) -> list[str]:
        if options.asks_time:
            return [self._chosen("edge", key, present, "time") for key in options.time or ()]
        used = [place for place, key in enumerate(present) if key in taken]
        for places in () if options.time or self.spells else timing.titled_times(present, used):
            if all(timing.holds_times(self.edge_data[present[p]][1][:50]) for p in places):
                return [present[place] for place in places]
        return []

    def _spans(
        self, options: ReadOptions, keys: list[str], kept: slice | list[bool]
    ) -> Spans | None:
        owners, title = np.arange(self.n_edges), " and ".join(map(repr, keys))
        columns = [np.array(self._column(key), timing.TEXT) for key in keys]
        if self.spells and not options.time:
            edges, *texts = zip(*self.spells, strict=True)
            owners, title = np.array(edges), "the edges' spells"
            columns = [np.array(cells, timing.TEXT) for cells in texts]
        if not columns:
            return None
        places = np.full(self.n_edges, -1)
        places[kept] = np.arange(len(places[kept]))
        left = places[owners] >= 0
        lines = np.asarray(self.lines)[owners[left]].tolist()
        spans = read_times(self.source, options, [cells[left] for cells in columns], title, lines)
        return spans and spans._replace(owners=places[owners[left]])

    def _weight(self, options: ReadOptions, present: list[str]) -> str | None:
        if options.asks_weight:
            return self._chosen("edge", options.weight, list(self.edge_data), "weight")
        named = (key for key in present if key.lower() == "weight")
        return None if options.weight == OFF else next(named, None)

    def _weights(
        self, key: str, options: ReadOptions, kept: slice | list[bool]
    ) -> Float64[np.ndarray, " kept"] | None:
        weights, cells = Weights(self.source, repr(key), options.asks_weight), self._column(key)
        try:
            weights.add_plain(cells)
        except ValueError:
            del weights.values[:]
            for line, cell in zip(self.lines, cells, strict=True):
                weights.add(line, cell)
        values = weights.result()
        return None if values is None else values[kept]

    def _feature_keys(self, options: ReadOptions) -> list[str]:
        present = _keys(self.nodes.values())
        if options.features is None:
            return [key for key in present if key.startswith(FEATURE)]
        return [self._chosen("node", key, present, "features") for key in options.features]

    def _attribute_keys(self, options: ReadOptions) -> tuple[dict[str, str], dict[str, str]]:
        """By title: the key of each attribute, and its kind where the key has one, as text:name."""
        present = _keys(self.nodes.values())
        own = {k.partition(":")[2]: k for k in present if ":" in k and k.partition(":")[0] in KINDS}
        keys = own
        if options.attributes is not None:
            keys = {
                t: own.get(t) or self._chosen("node", t, present, "attributes")
                for t in options.attributes
            }
        return keys, {title: key.partition(":")[0] for title, key in own.items()}

    def _refuse_undeclared(self, ends: Int32[np.ndarray, "edges 2"]) -> None:
        for identifier, number in self.numbers.items():
            if identifier not in self.nodes and (ends == number).any():
                raise self.source.error(
                    self.lines[(ends == number).argmax() // 2],
                    f"an edge ends at {shown(identifier)}, which is no node's id. Declare it.",
                )

    def _data_of(self, key: str) -> tuple[array, list[str]]:
        return self.edge_data.get(key) or self.edge_data.setdefault(key, (array("q"), []))

    def _column(self, key: str) -> list[str]:
        """Each edge's value, or ""."""
        column, (edges, values) = np.full(self.n_edges, "", object), self.edge_data[key]
        column[np.asarray(edges)] = values
        return column.tolist()

    def _node_color(self, options: ReadOptions, features: list[str]) -> str | None:
        present = _keys(self.nodes.values())
        if options.node_color is not None:
            wanted = options.node_color
            return None if wanted == OFF else self._chosen("node", wanted, present, "node_color")
        if "color" in present and not _are_paint(_values(self.nodes.values(), "color")):
            self.source.notes.append("node colors from 'color'")
            return "color"
        if unused := [
            key for key in present if key.lower() not in ("name", "label") and key not in features
        ]:
            self.source.notes.append(
                f"node attributes not used ({examples(unused, 5)}); see {flag('node_color')}, "
                f"{flag('attributes')} and {flag('features')}"
            )
        return None

    def _edge_color(self, options: ReadOptions, present: list[str]) -> str | None:
        if options.edge_color is not None:
            wanted = options.edge_color
            return None if wanted == OFF else self._chosen("edge", wanted, present, "edge_color")
        usable = []
        for key in filter(headers.names_edge_type, present):
            values = set(self.edge_data[key][1])
            if not _are_paint(values) and (key == "color" or are_labels(values)):
                usable.append(key)
        return usable[0] if len(usable) == 1 else None

    def _score(self, options: ReadOptions, present: list[str]) -> str | None:
        if options.score is not None:
            return self._chosen("edge", options.score, present, "score")
        if options.min_score is None:
            return None
        likely = [key for key in present if headers.named(key, headers.SCORE_WORDS)] or present
        if len(likely) != 1:
            raise self.source.error(
                None,
                f"{flag('min_score')} needs one edge attribute that holds scores. Choose it with "
                f"{flag('score')}; the edges have {examples(present, 20) or 'none'}.",
            )
        return likely[0]

    def _chosen(self, kind: str, wanted: object, present: list[str], option: str) -> str:
        for key in sorted(present, key=lambda key: key != wanted):
            if key.lower() == str(wanted).lower():
                return key
        raise self.source.error(
            None,
            f"no {kind} has the attribute {wanted!r}. For {flag(option)}, they have: "
            f"{examples(present, 20) or 'none'}.",
        )


def as_text(data: dict[str, Any]) -> Attributes:
    """Attributes that a library has parsed. A list of numbers keeps its commas; words get a |."""
    texts = {
        key: (",", "|")[all(isinstance(v, str) and not is_number(v) for v in value)].join(
            map(str, value)
        )
        if isinstance(value, list)
        else tidy(str(value)).strip()
        for key, value in data.items()
        if value is not None and not isinstance(value, dict)
    }
    return {key: text for key, text in texts.items() if text}


def _keys(records: Iterable[Attributes]) -> list[str]:
    return list({key: None for record in records for key in record})


def _values(records: Iterable[Attributes], key: str) -> set[str]:
    return {record[key] for record in records if key in record}


def _are_paint(values: Iterable[str]) -> bool:
    """Whether these are the colors of a drawing."""
    return all(re.fullmatch(r"#[0-9A-Fa-f]{6,8}|rgba?\(.*", value) for value in values)
