"""GML: nested lists of keys and values. Names stay text, and nodes need not be declared."""

import html
import re
from collections.abc import Iterator

from hetna_jax.io import limits
from hetna_jax.io.formats.declared import Attributes, Declared
from hetna_jax.io.formats.runs import SHORTEST_RUN, Slot, run_after
from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.network import Network

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#\s.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")
_WORD, _STRING = r"[\w.+-]++", r'[^\s"&][^\n"&]*+'
_PAIR = re.compile(rf'([A-Za-z]\w*+)[ \t]++(?:"({_STRING})"|({_WORD}))')
_PLAIN_EDGE = re.compile(rf"(?m)^[ \t]*+edge\s*+\[(?:\s++{_PAIR.pattern}){{2,50}}\s*+\][ \t]*+\n")


def read(source: Source, options: ReadOptions) -> Network:
    graph, graphs = Declared(source), 0
    # The open lists: key, line, and the values gathered so far.
    lists: list[tuple[str, int, Attributes]] = [("", 0, {})]
    key, line = None, 0
    for line, token in _tokens(source, _lines(source, graph)):
        if key is None and token == "]" and len(lists) > 1:
            kind, start, values = lists.pop()
            if len(lists) == 1 and kind == "graph":
                graph.directed = values.get("directed") == "1"
                if (graphs := graphs + 1) > 1:
                    raise source.error(start, "a second graph starts here. Give one a file.")
            elif len(lists) == 2 and lists[1][0] == "graph":
                _declare(graph, kind, start, values)
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise source.error(line, f"a GML key is expected, not {shown(token)}. Correct it.")
            key = token.lower()
        elif token == "[":
            lists.append((key, line, {}))
            key = None
            if len(lists) > limits.NESTING:
                raise source.past_limit(f"{limits.NESTING} levels of nesting")
        else:
            values = lists[-1][2]
            if token == "]" or (key in ("id", "source", "target") and key in values):
                problem = "has no value" if token == "]" else "is given twice"
                raise source.error(line, f"{shown(key)} {problem}. Check the brackets and quotes.")
            values[key], key = _value(token), None
    between_edges = key is None and len(lists) == 2
    if (key is not None or len(lists) > 1) and not (between_edges and graph.accepts_open_end(line)):
        raise source.error(
            line, "the file ends before its last ], so it is cut short. Get it again."
        )
    return graph.network(options, "a GML file", prefer_labels=True)


def _declare(graph: Declared, kind: str, line: int, values: Attributes) -> None:
    identifier = values.pop("id", None)
    values = {key: value for key, value in values.items() if value}
    if kind == "node":
        graph.add_node(line, identifier, values)
    elif kind == "edge":
        values.pop("key", None)  # NetworkX numbers parallel edges.
        graph.add_edge(line, values.pop("source", None), values.pop("target", None), values)


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]).strip()


def _lines(source: Source, graph: Declared) -> Iterator[tuple[int, str]]:
    """The lines, but for runs of like edges: those go straight into `graph`."""
    for number, block in source.blocks():
        done = 0
        while edge := _PLAIN_EDGE.search(block, done):
            start = number + block.count("\n", done, edge.start())
            yield from enumerate(block[done : edge.end() - 1].split("\n"), number)
            number, done = start + edge[0].count("\n"), edge.end()
            # It may only look like an edge, as in a string or an inner list.
            if not graph.lines or graph.lines[-1] != start:
                break
            run = run_after(edge, _slots(edge[0]))
            ends = run.columns.pop("source"), run.columns.pop("target")
            graph.add_like_edges(run.lines_each, *ends, run.columns)
            number, done = number + run.lines_each * run.length, run.stop
            if run.length < SHORTEST_RUN:
                break
        yield from enumerate(block[done:].split("\n")[:-1], number)


def _slots(edge: str) -> Iterator[Slot]:
    for pair in _PAIR.finditer(edge, edge.index("[")):
        key, quoted = pair[1].lower(), pair[2] is not None
        wanted = None if key in ("id", "key") else key
        yield pair.span(2 if quoted else 3), _STRING if quoted else _WORD, wanted


def _tokens(source: Source, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    key_is_next = True
    for number, line in lines:
        if line.lstrip().startswith("#"):
            continue
        tokens = _TOKEN.findall(line)
        if "#" in line:
            tokens = _before_comment(tokens, key_is_next)
        while tokens and tokens[-1].count('"') == 1 and tokens[-1][0] == '"':
            # A string runs on to the line that closes it.
            pieces, size = [tokens.pop()], 0
            for _, more in lines:
                pieces.append(more.strip())
                if '"' in more or (size := size + len(more) + 1) > limits.LINE_CHARACTERS:
                    break
            if len(pieces) == 1 or '"' not in pieces[-1]:
                raise source.error(number, "a quote opens and is not closed. The file may be cut.")
            tokens += _TOKEN.findall(" ".join(pieces))
        for token in tokens:
            if token[0] != "#" or token[1:2].strip():
                key_is_next = token in "[]" or not key_is_next
                yield number, token


def _before_comment(tokens: list[str], key_is_next: bool) -> list[str]:
    """Where a key is due, # starts a comment. Where a value is, it may start a color."""
    for place, token in enumerate(tokens):
        if token[0] == "#" and key_is_next:
            return tokens[:place]
        key_is_next = token in "[]" or not key_is_next
    return tokens
