"""Small drawings of the graphlets, one for each orbit."""

from typing import NamedTuple

from hetna_jax.graphlets.atlas import GRAPHLETS

# For each graphlet of the atlas, each node's x and y from 0 to 8. Placed one by one, because
# automatic layouts run edges through nodes.
_PLACES = """
04 84          | 41 07 87       | 41 07 87       | 11 71 77 17    | 40 07 87 45
11 71 77 17    | 40 18 78 44    | 14 40 74 48    | 11 71 77 17    | 21 47 61 87 07
40 08 88 46 43 | 11 71 77 17 44 | 14 48 74 70 10 | 80 08 68 34 30 | 10 70 18 78 44
40 83 68 28 03 | 00 33 88 83 38 | 40 44 48 06 86 | 01 07 81 87 44 | 00 33 88 83 38
40 48 04 44 84 | 13 18 78 73 40 | 04 54 84 30 38 | 00 83 88 38 33 | 07 47 87 61 21
40 48 04 84 44 | 18 78 40 13 73 | 11 71 77 17 44 | 03 40 83 68 28 | 40 83 68 28 03
"""


class Picture(NamedTuple):
    orbit: int
    graphlet: int
    edges: tuple[tuple[int, int], ...]
    points: list[tuple[int, int]]
    marked: int
    """A node that lies in the orbit."""


def orbit_pictures(size: int) -> dict[int, list[Picture]]:
    """The pictures in order of orbit, grouped by number of nodes. The lone edge goes under 3."""
    groups: dict[int, list[Picture]] = {}
    places = _PLACES.strip().replace("\n", "|").split("|")
    for number, (graphlet, text) in enumerate(zip(GRAPHLETS, places, strict=True)):
        points = [(int(point[0]), int(point[1])) for point in text.split()]
        if len(points) <= size:
            groups.setdefault(max(len(points), 3), []).extend(
                Picture(orbit, number, graphlet.edges, points, graphlet.orbits.index(orbit))
                for orbit in sorted(set(graphlet.orbits))
            )
    return groups
