"""What only a whole edge list shows: a first row that is no edge, or two sides numbered apart."""

import re

import numpy as np

from hetna_jax.io.formats.links import Gathering, check_size
from hetna_jax.io.options import flag
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.network import Links, Network
from hetna_jax.phrases import counted, examples

_SAYS_TWO_SIDES = re.compile(r"(?im)^[#%].*(?<!non-)(?<!not )\b(?:bipartite|two-mode)\b")


def announced_sizes(table: Table) -> tuple[int, int] | None:
    """The numbers of nodes and of edges, if the first row could be a line of sizes."""
    cells = table.ahead(1)[0][1]
    sizes = [cell for cell in cells if cell]
    if not all(size.isdecimal() and len(size) < 12 for size in sizes) or len(table.sample) < 2:
        return None
    if len(sizes) == 3 and sizes[0] == sizes[1]:  # Rows, columns and entries of a sparse matrix.
        del cells[max(table.width, 2) :]
        return int(sizes[0]), int(sizes[2])
    return (int(sizes[0]), int(sizes[1])) if len(sizes) == 2 else None


def drop_line_of_sizes(table: Table, gathering: Gathering, nodes: int, edges: int) -> bool:
    """Drop the first link if it does count the others and their nodes, as in ORCA's input."""
    source, names = gathering.source, list(gathering.rows)
    if len(gathering.codes) != edges + 1 or not all(map(str.isdecimal, names)):
        return False
    numbers = [int(names[row][:18]) for row in np.unique(np.asarray(gathering.ends)[2:])]
    first, last = min(numbers), max(numbers)
    if last > nodes or len(numbers) > nodes or (last < nodes - 1 and edges < 10):
        return False
    like_an_edge = all(table.sample[0][: table.width]) and gathering.ends[0] != gathering.ends[1]
    if like_an_edge and last == nodes and edges in numbers:
        raise source.error(
            None,
            f"its first row ({nodes}, {edges}) may be an edge, or count the nodes and edges. Set "
            f"{flag('header')} to skip it, or --no-header to keep it.",
        )
    gathering.drop_first_link()
    if first == 0 or last == nodes:
        check_size(source, nodes, 0)
        start, known = int(first > 0), set(numbers)
        gathering.add_nodes(str(n) for n in range(start, start + nodes) if n not in known)
    source.notes.append("the first row counts the nodes and edges, and was skipped")
    return True


def doubt_one_numbering(table: Table, ends: tuple[int, int], gathering: Gathering) -> None:
    """Refuse a list whose two columns seem to number different things, as users and films."""
    source, names = gathering.source, gathering.rows
    paired = table.header and (
        headers.end_columns(table.header) or ends in headers.mirrored(table.header)
    )
    if paired or not names or not all(name.isdecimal() and len(name) < 10 for name in names):
        return
    numbers = np.fromiter(map(int, names), np.int32, len(names))
    firsts, seconds = numbers[np.asarray(gathering.ends)].reshape(-1, 2).T
    way_out = (
        f"If the columns number two kinds of node, set {flag('format')} to bipartite; if one, to "
        "edges."
    )
    top = [firsts[1:].max(initial=0), seconds[1:].max(initial=0), len(firsts) - 1]
    if len(firsts) > 3 and table.sample[0] == list(map(str, top)):
        raise source.error(
            None,
            f"its first row seems to count a matrix's rows, columns and entries. Set "
            f"{flag('header')} to skip it. {way_out}",
        )
    if _SAYS_TWO_SIDES.search(source.head[:2000]) and np.isin(firsts, seconds).any():
        raise source.error(
            None, f"a comment calls it bipartite, but numbers occur in both columns. {way_out}"
        )
    start = int(firsts.min())
    if start > 1 or seconds.min() != start or numbers.max() >= start + len(names):
        return
    small, large = sorted(int(side.max()) + 1 - start for side in (firsts, seconds))
    whole = all(np.bincount(side)[start:].all() for side in (firsts, seconds))
    crossing = (firsts < seconds).any() and (firsts > seconds).any()
    if not (whole and crossing and small > 1):
        return
    said = (
        f"each column counts up from {start} without a gap, to {firsts.max()} and {seconds.max()}"
    )
    # Two numberings meet by chance in one row of `large`. One numbering has few self-loops.
    loops, by_chance = int(np.sum(firsts == seconds)), len(firsts) / large
    if small > 0.9 * large:
        # With equal sides, only such rows tell: as many as chance gives, and no row repeated.
        distinct = len(np.unique(firsts.astype(np.int64) * (large + 1) + seconds)) == len(firsts)
        if not (loops and distinct and by_chance / 4 <= loops <= min(3 * by_chance, large - 1)):
            return
        if loops == 1 or len(firsts) < 10:
            by_chance, loops = 1, 0
    if len(firsts) > 4 and loops >= by_chance / 4:
        raise source.error(None, f"{said}, and some rows have one number twice. {way_out}")
    if by_chance < 5:
        source.notes.append(f"{said}: for two kinds of node, set {flag('format')} to bipartite")


def note_opposite_rows(gathering: Gathering, network: Network) -> None:
    """A list that gives some pairs both ways, or gives them different weights, may be directed."""
    tails, heads = np.asarray(gathering.ends).reshape(-1, 2).T
    if np.count_nonzero(tails != heads) == network.n_edges:
        return
    weighted = network.weighted and gathering.weights is not None
    weights = np.nan_to_num(gathering.weights.values, nan=1) if weighted else None  # type: ignore[union-attr]
    arcs = Links(tails, heads, np.zeros_like(tails), weights).merged()
    opposite = int(np.sum(arcs.tails != arcs.heads)) - network.n_edges
    alike = opposite == network.n_edges
    if alike and arcs.weights is not None:
        mirror = arcs._replace(tails=arcs.heads, heads=arcs.tails).merged()
        alike = np.allclose(arcs.weights, mirror.weights)  # type: ignore[arg-type]
    if opposite and not alike:
        gathering.source.notes.append(
            f"{counted(opposite, 'pair')} of nodes given both ways, and read as one edge: if the "
            f"order matters, set {flag('directed')}"
        )


def header_is_an_edge(table: Table, network: Network) -> bool:
    """ID1, SRC and TF are column names, but genes too. The rest of the file tells which."""
    if table.header is None or table.width != 2 or table.header == ["source", "target"]:
        return False
    return any(name in network.nodes for name in table.header)


def note_possible_header(table: Table, ends: tuple[int, int], network: Network) -> None:
    """A header of unknown words shows as a first edge that touches no other."""
    names = [table.sample[0][place] for place in ends]
    if names[0] in _near(network.n_nodes, 2) and names[1] in _near(network.n_edges, 1):
        table.source.notes.append(
            f"the first row ({examples(names)}) was read as an edge: if it counts the nodes and "
            f"edges, set {flag('header')}"
        )
        return
    alone = list(network.nodes[:2]) == names and (network.edges[:3] < 2).sum() == 2
    if alone and network.n_edges > 2 and not headers.resembles_data(names, table.sample[1:]):
        table.source.notes.append(
            f"the first row ({examples(names)}) was read as an edge, but touches no other: if it "
            f"is a header, set {flag('header')}"
        )


def _near(size: int, slack: int) -> list[str]:
    """The sizes that a network had before a false edge was added to it."""
    return [str(size - added) for added in range(slack + 1)]
