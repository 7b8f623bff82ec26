"""Cytoscape's SIF: a node, a relation, and one or more other nodes; or one node alone."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from hetna_jax.io.formats.edge_list import bare_cell
from hetna_jax.io.formats.links import Gathering, Link, links_of
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.cells import SPACES, is_comment, is_number, split_rows
from hetna_jax.io.rows.output import atomic_write, node_names, writable_names
from hetna_jax.io.rows.source import Row, Source, shown
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.layout import Layout
from hetna_jax.io.sniff.separators import guess_separator
from hetna_jax.network import UNCOLORED, Network
from hetna_jax.phrases import counted, examples

_LEAST_ROWS_UNDER_A_TITLE = 4
_PLAIN_WORD = re.compile(r"[A-Z]?[a-z]+[,.:]?")
_TITLE_WORD = re.compile(
    r"(?:(?:sub)?net(?:work)?|graph|map|pathway|interact(?:ion|ome)|edge|list|table|file|data(?:set)?"
    r"|result|release|version|export(?:ed)?|downloaded|created|generated|of|from|the|and|with"
    r"|(?:19|20)\d\d(?:-\d\d)*)s?[,.:]?",
    re.IGNORECASE,
)


def read(source: Source, options: ReadOptions) -> Network:
    options.allow(source.label, "a SIF file", "header", "separator", "edge_color")
    comments: list[int] = []
    separator = options.separator or _separator(source)
    lines = source.lines() if separator != SPACES else _without_tabs(source)
    rows = split_rows(source, lines, separator, comments)
    top = list(islice(rows, 300))
    start = _data_start(source, top, options.header, separator)
    _refuse_edge_list(source, [cells for _, cells in top[start:] if len(cells) > 2])
    # Under a header, further columns describe the edge, as in Pathway Commons.
    last = 3 if start and len(top[start - 1][1]) > 3 else None
    alone: dict[str, None] = {}
    links = _links(source, chain(top[start:], rows), last, alone)
    gathering = Gathering(source)
    gathering.take_plain_blocks(separator, 3, None, Layout((0, 2), color=1))
    gathering.add_links(links)
    gathering.add_nodes(alone)
    if options.header is None and not start and _starts_with_a_title(gathering, top, separator):
        source.notes.append(
            f"1 title line skipped ({shown(' '.join(top[0][1]))}): if it is an edge, set "
            "header=False (--no-header)"
        )
        gathering.drop_first_link()
        gathering.add_nodes(alone)
    network = gathering.network(options.directed)
    if alone:
        source.notes.append(f"{counted(len(alone), 'node')} alone on a line ({examples([*alone])})")
    if late := [number for number in comments if top and number > top[0][0]]:
        source.notes.append(f"{counted(len(late), 'comment')} skipped (line {examples(late)})")
    if options.edge_color is None and any(is_number(c) and "." in c for c in network.edge_colors):
        source.notes.append(f"the relations look like weights; see {flag('edge_color')}")
        return network.without_edge_colors()
    return network.without_edge_colors() if options.edge_color == OFF else network


def write(network: Network, path: FilePath) -> None:
    names = [bare_cell(name) for name in node_names(network, path)]
    writable_names(network.edge_colors, path)
    with atomic_write(path) as file:
        file.writelines(
            f"{u}\t{bare_cell(color or UNCOLORED)}\t{v}\n"
            for u, v, color in links_of(network, names)
        )
        file.writelines(names[row] + "\n" for row in np.flatnonzero(network.graph.degrees == 0))


def _separator(source: Source) -> str:
    """Tabs if there are any, as the format says. A spreadsheet may have left commas."""
    lines = [line for line in source.head.split("\n") if line.strip() and not is_comment(line)]
    if any("\t" in line.strip() for line in lines):
        return "\t"
    guess = guess_separator(lines[:300])
    return guess if guess in ",;" and all(line.count(guess) > 1 for line in lines[-3:]) else SPACES


def _without_tabs(source: Source) -> Iterator[tuple[int, str]]:
    for number, line in source.lines():
        if "\t" in line and " " in line.strip() and "\t" in line.strip() and not is_comment(line):
            raise source.error(
                number, f"this line has tabs, but those above have none. Set {flag('separator')}."
            )
        yield number, line


def _data_start(source: Source, top: list[Row], header: bool | None, separator: str) -> int:
    sample = [cells for _, cells in top]
    for place, cells in enumerate(sample[:10] if header is not False else ()):
        below = sample[place + 1 :]
        named = headers.end_columns(cells) == (0, 2) and not headers.resembles_data(cells, below)
        if named and not headers.resembles_data([c for r in sample[:place] for c in r[::2]], below):
            if (
                any(headers.named(cell, headers.TYPE_WORDS | {"edge"}) for cell in cells[1:2])
                or below
            ):
                source.notes.append(f"header skipped ({examples(cells)})")
                return place + 1
        elif place == 0 and headers.end_columns(cells) == (0, 1) and headers.mostly_labels(cells):
            raise source.error(
                top[0][0], f"this is an edge list's header. Set {flag('format')} to edges."
            )
    if header is None and len(sample) > _LEAST_ROWS_UNDER_A_TITLE and _stands_apart(sample):
        line, (first, *below) = shown(" ".join(sample[0])), sample
        could_be_edges = sum(map(bool, first)) > 2
        if _unlike_the_rest(first, below) and (
            not could_be_edges or _reads_as_a_title(source, top, separator)
        ):
            source.notes.append(f"1 title line skipped ({line}); see {flag('header')}")
            return 1
    return int(bool(header and top))


def _starts_with_a_title(gathering: Gathering, top: list[Row], separator: str) -> bool:
    """Three words can be a title only if none of them occurs again in the whole file."""
    sample = [cells for _, cells in top]
    if len(sample) <= _LEAST_ROWS_UNDER_A_TITLE or len(sample[0]) != 3 or not all(sample[0]):
        return False
    uses, degrees = np.bincount(gathering.codes), np.bincount(gathering.ends)
    apart = len(degrees) > 2 and uses[0] == 1 and (degrees[:2] == 1).all()
    if not apart or headers.resembles_data(sample[0][:2], sample[1:]):
        return False
    return _reads_as_a_title(gathering.source, top, separator, bool((uses[1:] > 1).all()))


def _reads_as_a_title(
    source: Source, top: list[Row], separator: str, relations_recur: bool = True
) -> bool:
    """Of a first row that stands apart. A rare edge does so too, so its wording has to tell."""
    (line, first), below = top[0], [cells for _, cells in top[1:]]
    names, text = [cell for cell in (first[0], *first[2:]) if cell], shown(" ".join(first))
    if separator == "\t":  # Nobody types tabs between the words of a sentence.
        if all(map(headers.is_column_name, filter(None, first))):
            return True
    elif relations_recur:
        if any(_TITLE_WORD.fullmatch(x) and not headers.resembles_data([x], below) for x in names):
            return True
        others = (cell for cells in below for cell in (*cells[:1], *cells[2:]))
        plain = sum(bool(_PLAIN_WORD.fullmatch(name)) for name in names)
        if 2 * plain > len(names) and not any(map(_PLAIN_WORD.fullmatch, others)):
            raise source.error(
                line,
                f"{text} may be a title or an edge. Set {flag('header')} to skip it, or "
                "header=False (--no-header) to keep it.",
            )
    source.notes.append(f"{text} was read as an edge. If it is a title, set {flag('header')}")
    return False


def _stands_apart(sample: list[list[str]]) -> bool:
    """Whether the first row is several words, none of which is like a cell below."""
    words = " ".join(sample[0]).split()
    return len(words) > 1 and not headers.resembles_data([*words, *sample[0]], sample[1:])


def _unlike_the_rest(first: list[str], below: list[list[str]]) -> bool:
    """Whether it is one phrase above names with no spaces, or the only row of so many cells."""
    if sum(map(bool, first)) == 1:
        return not any(" " in cell for cells in below for cell in cells[::2])
    return len(first) != 3 and all(len(cells) <= 3 for cells in below)


def _refuse_edge_list(source: Source, rows: list[list[str]]) -> None:
    sources, relations, targets = ({cells[place] for cells in rows} for place in range(3))
    if len(relations) > len(targets) and relations & sources and not targets & sources:
        raise source.error(
            None,
            f"its second column holds nodes ({examples(sorted(relations & sources))}), where SIF "
            f"has the relation. Set {flag('format')} to edges.",
        )


def _links(
    source: Source, rows: Iterator[Row], last: int | None, alone: dict[str, None]
) -> Iterator[Link]:
    relations = {"pp", "pd"}
    for line, cells in rows:
        cells = [cell for cell in cells[:last] if cell] if "" in cells or last else cells
        if len(cells) == 1 and relations.intersection(cells[0].split()[1:-1][:1]):
            cells = cells[0].split()  # Spaces, typed into a file of tabs.
        if len(cells) == 2:
            cut = line == source.unfinished_line
            raise source.error(
                line,
                f"a node, a relation and a node are expected, not {shown(' '.join(cells))}. "
                + (
                    "The file seems cut short." if cut else f"Complete it, or set {flag('format')}."
                ),
            )
        if len(cells) < 2:
            alone.update(dict.fromkeys(cells))
            continue
        relations.add(cells[1])
        if len(cells) > 3 and is_number(cells[3]) and not cells[3].isdecimal():
            raise source.error(
                line,
                f"SIF would take {shown(cells[3])} for a node, but it looks like a weight. Read "
                f"the file as an edge list, with {flag('columns')} 1,3 and {flag('edge_color')} 2.",
            )
        for target in cells[2:]:
            yield cells[0], target, cells[1]
