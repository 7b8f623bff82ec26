"""The one loader of side tables: their header, their row numbers and their columns of names."""

import re
from collections.abc import Callable, Collection, Hashable, Sequence
from enum import IntEnum, auto
from itertools import combinations

import numpy as np
from jaxtyping import Int32

from hetna_jax.io.rows.cells import MISSING, is_number
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.io.sniff.top import counts_rows, open_table
from hetna_jax.network import Network

NAME_WORDS = headers.NODE_WORDS - {"x", "v", "col", "column", "var", "label"}
_MEASURES = headers.SCORE_WORDS | headers.TYPE_WORDS | {"rank", "order", "degree", "cluster"}
_ROW_NUMBER_TITLE = re.compile(r"(?:unnamed\d|index|level0|idx|row|rownames?|rowid|no|nr|x|1|)")
"""As `headers.key` gives it. R reads an empty title back as X, and readr as ...1."""
_DATABASE_TAGS = ("sp", "tr", "gi")
# pandas writes 7 as 7.0 beside a missing value, and R writes 100000 as 1e+05.
_WHOLE_AS_FLOAT = re.compile(r"\d+[.,]0+|\d(?:\.\d+)?[eE]\+\d\d")
_MOST_COLUMNS = 200
_MOST_PAIRED_COLUMNS = 30
_CELLS_LOOKED_AT = 1_000_000


def open_side_table(
    source: Source,
    networks: Sequence[Network],
    what: str,
    is_header: Callable[[Sequence[str], Sequence[Sequence[str]]], bool] = lambda *_: False,
    skip: int = 0,
) -> Table:
    """A table about the nodes of `networks`. `is_header` knows further headers of its kind."""
    nodes = {str(node) for network in networks for node in network.nodes}

    def is_any_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        return is_header(cells, below) or _is_header(cells, below, nodes)

    table = open_table(source, is_header=is_any_header, known=nodes, skip=skip)
    if not table.sample:
        raise source.error(None, f"there are no {what} in it. Check the file.")
    return table


def rows_in(network: Network, names: Sequence[Hashable]) -> Int32[np.ndarray, " names"]:
    """Each name's row, or -1. 7.0 finds the node 7, and sp|P04637|P53_HUMAN a node by its parts."""
    rows = network.rows_of(names)
    for place in np.flatnonzero(rows < 0).tolist():
        if "|" in (name := str(names[place])):
            first, *rest = name.split("|")
            parts = network.rows_of(rest if first in _DATABASE_TAGS else [first, *rest])
            rows[place] = next((row for row in parts if row >= 0), -1)
        elif (plain := plain_number(name)) != name:
            rows[place] = network.rows_of([plain])[0]
    return rows


def plain_number(cell: str) -> str:
    """A whole number without its point or exponent. Any other cell stays as it is."""
    if _WHOLE_AS_FLOAT.fullmatch(cell) and (value := float(cell.replace(",", "."))).is_integer():
        return str(int(value)) if value < 2**53 else cell
    return cell


def title_of(table: Table, place: int) -> str:
    return table.header[place] if table.header else ""


def holds_numbers(table: Table, place: int) -> bool:
    """Whether most cells do. A stray word among them is then an error, and no reason to skip it."""
    values = [cell for cell in table.values(place) if cell.lower() not in MISSING]
    return 2 * sum(map(is_number, values)) > len(values)


def is_row_numbers(table: Table, place: int) -> bool:
    """Whether R or pandas put this column before the user's own."""
    if table.header is None or not _ROW_NUMBER_TITLE.fullmatch(headers.key(table.header[place])):
        return False
    if table.header[place] in ("x", "X", "1"):
        return table.header[place] == "X" and counts_rows(table, place)
    leads = place == 0 or (place < 3 and is_row_numbers(table, place - 1))
    return leads and all(map(str.isdecimal, table.values(place)))


def other_columns(table: Table, *taken: int | None) -> list[int]:
    """Those that hold something, and not the numbers of the rows."""
    return [
        place
        for place in range(table.width)
        if place not in taken
        and (title_of(table, place) or any(table.values(place)))
        and not is_row_numbers(table, place)
    ]


def value_columns(table: Table, name_at: int | None) -> list[int]:
    """What is said of the nodes. Running ids say nothing, and would tell of the files' order."""
    if name_at:
        table.source.notes.append(f"names from column {table.title(name_at)}")
    return [
        place
        for place in other_columns(table, name_at)
        if headers.key(title_of(table, place)) not in ("id", "suid", "index")
        or not holds_numbers(table, place)
    ]


def name_column(
    table: Table, network: Network, *, but: int | None = None, alone: bool = False
) -> int | None:
    """The column that names the nodes, or None. Unless it can stand `alone`, it leaves another."""
    rows = [cells for _, cells in table.ahead(_CELLS_LOOKED_AT // table.width + 1)]
    needed = other_columns(table) if table.width > 1 and not alone else []
    claims = {
        place: _claim(table, network, place, [row[place] for row in rows if row[place:]])
        for place in range(min(table.width, _MOST_COLUMNS))
        if place != but and [place] != needed and not _is_measure(table, network, place)
    }
    best = max(claims, key=claims.__getitem__, default=None)
    if best is None or claims[best][0] is _Claim.NONE:
        return None
    first = claims.get(0, (_Claim.NONE,))[0]
    if first is _Claim.TITLED_NODE or is_row_numbers(table, 0) or not counts_rows(table, 0):
        return best
    # Under a title such as id, only a column of the very same numbers is a rival.
    rivals = [
        place
        for place, claim in claims.items()
        if claim[0] is _Claim.KEY
        and table.values(place) != table.values(0)
        and (place == best or (best == 0 and claim[1] == claims[0][1]))
    ]
    if rivals:
        raise table.source.error(
            None,
            f"the first column may number the rows, and column {table.title(rivals[0])} name the "
            "nodes. Call the column of names node in a header.",
        )
    return best


class _Claim(IntEnum):
    """Why a column may hold the names, weakest first. Numbers match numbered nodes by chance."""

    NONE = auto()
    SOME_MATCH = auto()
    COUNTER = auto()
    KEY = auto()
    """All different, and mostly nodes."""
    FIRST = auto()
    WORDS = auto()
    """In its cells, or in a title such as gene."""
    TITLED_NODE = auto()


def _is_measure(table: Table, network: Network, place: int) -> bool:
    """Whether the first rows show it, which spares a look at all rows of hundreds of features."""
    if place == 0 or headers.named(title_of(table, place), NAME_WORDS):
        return _has_fractions(table, place, network)
    repeats = not _are_distinct(table.values(place)) and holds_numbers(table, place)
    return repeats or _has_fractions(table, place, network)


def _has_fractions(table: Table, place: int, *networks: Network) -> bool:
    """Whether it holds numbers that are neither whole nor the names of nodes."""
    numbers = [cell for cell in table.values(place) if is_number(cell)]
    fractions = [cell for cell in numbers if not plain_number(cell).lstrip("-").isdecimal()]
    are_nodes = any((network.rows_of(fractions) >= 0).any() for network in networks)
    return 10 * len(fractions) > len(table.sample) and not are_nodes


def _claim(table: Table, network: Network, place: int, cells: list[str]) -> tuple[_Claim, int]:
    """And the number of nodes that the column names."""
    title, numeric = title_of(table, place), holds_numbers(table, place)
    distinct = list({*cells} - {""})
    hits = len({*rows_in(network, distinct).tolist()} - {-1})
    mostly = 2 * hits > min(len(cells), network.n_nodes)
    counts = is_row_numbers(table, place) or counts_rows(table, place)
    if not hits:
        claim = _Claim.NONE
    elif headers.key(title) == "node":
        claim = _Claim.TITLED_NODE
    elif not numeric:
        claim = _Claim.WORDS if mostly else _Claim.COUNTER
    elif headers.named(title, NAME_WORDS):
        claim = _Claim.FIRST if counts else _Claim.WORDS
    elif counts and (table.header is not None or table.width > 2):
        claim = _Claim.COUNTER
    elif place == 0:
        claim = _Claim.FIRST if 2 * len(distinct) > len(cells) else _Claim.SOME_MATCH
    elif mostly and _are_distinct(cells) and not headers.named(title, _MEASURES):
        claim = _Claim.KEY
    else:
        claim = _Claim.NONE
    return claim, hits


def _are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) >= 0.9 * len(cells)


def pair_columns(
    table: Table, g: Network, h: Network, measures: Collection[int] = (), more: int = 0
) -> tuple[int, int]:
    """A named pair or the first two, unless other columns join far more nodes.

    The columns `measures` are known to hold no names, and `more` are needed beside the names.
    """
    places = [
        place
        for place in other_columns(table)[:_MOST_PAIRED_COLUMNS]
        if place not in measures and not _has_fractions(table, place, g, h)
    ]
    if len(places) < 2 and is_row_numbers(table, 0):  # They are the first network's nodes.
        places = [0, *places]
    in_g, in_h = ({p: rows_in(x, table.values(p)) >= 0 for p in places} for x in (g, h))
    joined = {
        (a, b): int(np.sum((in_g[a] & in_h[b]) | (in_h[a] & in_g[b])))
        for a, b in combinations(places, 2)
    }
    named = headers.end_columns(table.header or ())
    usual = named or next(iter(joined), (0, 1))
    usually = joined.get((min(usual), max(usual)), 0)
    if (
        not named
        and len(places) > 2 + more
        and counts_rows(table, places[0])
        and joined[places[1], places[2]] >= max(usually, 1)
        and _are_distinct(table.values(places[2]))
    ):
        usual, usually = (places[1], places[2]), joined[places[1], places[2]]
        is_id = headers.key(title_of(table, places[0])) in ("id", "pair", "pairid")
        if (
            not is_id
            and 2 * joined[places[0], places[1]] > usually
            and holds_numbers(table, usual[1])
        ):
            raise table.source.error(
                None,
                f"the first column of {shown(' '.join(table.sample[0]))} may number the rows, or "
                "name nodes. Call the two columns of names source and target in a header.",
            )
    best = max(joined, key=joined.__getitem__, default=usual)
    # Whole-number scores can pass for numbered nodes, so those never outvote the usual columns.
    numbers = any(holds_numbers(table, place) for place in {*best} - {*usual})
    if joined.get(best, 0) <= 2 * usually or (numbers and usually):
        best = usual
    if best != (0, 1) and best != named:
        table.source.notes.append(
            f"names from columns {table.title(best[0])} and {table.title(best[1])}"
        )
    return best


def _is_header(cells: Sequence[str], below: Sequence[Sequence[str]], nodes: set[str]) -> bool:
    if [cell.lower() for cell in cells[:2]] in (["source", "target"], ["name", "color"]):
        return True
    # pandas numbers the columns that have no titles.
    first = [row[0] for row in below]
    if list(cells) == list(map(str, range(len(cells)))) and not any(map(str.isdecimal, first)):
        return bool(below)
    if any(cell in nodes for cell in cells if not is_number(cell)) or cells[0] in nodes:
        return False
    if headers.looks_like_header(cells, below):
        return True
    if not cells[0] and len(cells) > 1 and all(first):
        return True
    if headers.key(cells[0]) in NAME_WORDS and not headers.resembles_data(cells[:1], below):
        return True
    above_numbers = (_heads_numbers(cell, place, below) for place, cell in enumerate(cells[:20]))
    return not is_number(cells[0]) and any(above_numbers)


def _heads_numbers(cell: str, place: int, below: Sequence[Sequence[str]]) -> bool:
    values = [row[place] for row in below if place < len(row) and row[place].lower() not in MISSING]
    is_word = not is_number(cell) and cell.lower() not in MISSING
    return is_word and bool(values) and all(map(is_number, values))
