"""The 30 connected graphlets on 2 to 5 nodes and their 73 orbits, in Pržulj's numbering."""

from typing import NamedTuple


class Graphlet(NamedTuple):
    edges: tuple[tuple[int, int], ...]
    orbits: tuple[int, ...]
    """The orbit of each node."""


_TABLE = """
01                            | 0 0
01 02                         | 2 1 1
01 02 12                      | 3 3 3
01 03 12                      | 5 5 4 4
03 13 23                      | 6 6 6 7
01 03 12 23                   | 8 8 8 8
03 12 13 23                   | 9 10 10 11
01 02 03 12 23                | 13 12 13 12
01 02 03 12 13 23             | 14 14 14 14
01 04 12 23                   | 16 17 16 15 15
04 13 23 34                   | 18 19 19 21 20
04 14 24 34                   | 22 22 22 22 23
01 02 04 12 23                | 26 25 26 24 24
04 12 13 23 34                | 27 29 29 30 28
04 14 23 24 34                | 31 31 32 32 33
01 04 12 23 34                | 34 34 34 34 34
01 13 14 23 24                | 35 38 36 37 37
01 12 13 14 23 24             | 39 42 41 40 40
01 04 14 23 24 34             | 43 43 43 43 44
01 13 14 23 24 34             | 45 47 46 48 48
02 03 04 12 13 14             | 50 50 49 49 49
01 03 04 12 23 34             | 53 51 51 53 52
03 04 13 14 23 24 34          | 54 54 54 55 55
04 12 13 14 23 24 34          | 56 57 57 57 58
01 04 12 13 14 23 34          | 59 61 59 60 60
02 03 04 12 13 14 24          | 63 63 64 62 64
01 03 04 13 14 23 24 34       | 66 66 65 67 67
01 03 04 12 14 23 24 34       | 68 68 68 68 69
01 03 04 12 13 14 23 24 34    | 70 71 70 71 71
01 02 03 04 12 13 14 23 24 34 | 72 72 72 72 72
"""

GRAPHLETS = tuple(
    Graphlet(tuple((int(e[0]), int(e[1])) for e in edges.split()), tuple(map(int, orbits.split())))
    for edges, orbits in (line.split("|") for line in _TABLE.strip().splitlines())
)

ORBIT_COUNTS = {2: 1, 3: 4, 4: 15, 5: 73}
"""How many orbits the graphlets of up to that many nodes have."""


def graphlet_of(orbit: int) -> Graphlet:
    return next(graphlet for graphlet in GRAPHLETS if orbit in graphlet.orbits)


def rooted_edges(orbit: int) -> list[tuple[int, int]]:
    """The edges of the orbit's graphlet, renumbered so that node 0 lies in the orbit."""
    graphlet = graphlet_of(orbit)
    root = graphlet.orbits.index(orbit)
    swap = {0: root, root: 0}
    return [(swap.get(u, u), swap.get(v, v)) for u, v in graphlet.edges]
