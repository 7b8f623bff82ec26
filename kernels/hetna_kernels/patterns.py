"""What both back ends count: homomorphisms of small rooted patterns, split by edge kinds.

A network's edges are all of one kind, or of two: 0 for allowed and 1 for barred. A pattern with
e edges then has kinds**e *cells*, one for each way to give its edges kinds, with the first edge
as the leading digit. A *table* has those cells for every node or for every arc.

Most patterns come apart into an `Expression` over these operations, where None stands for 1:

    spread(x, y)[u]    = sum over arcs uv of kind(uv) ⊗ x[uv] ⊗ y[uv]
    close(x, y)[uv]    = sum over triangles uvw of kind(uw) ⊗ kind(vw) ⊗ x[uw] ⊗ y[vw]
    face(x)[u]         = sum over triangles vwu of kind(vw) ⊗ kind(vu) ⊗ kind(wu) ⊗ x[vw]
    times(x, y)[i]     = x[i] ⊗ y[i]
    head(y)[uv]        = y[v]
    reverse(x)[uv]     = x[vu]

The rest come from `walk`, one pass over all paths r-a-v: the arc tables `square` and `clique`,
and the `CORES`. All sums wrap around at 2**64.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, permutations
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Int64

Expression = tuple[Any, ...]
"""An operation's name, then its arguments."""

MOST_SHARED_COUNTS = 100_000_000
"""Arcs times orbits, up to which several color sets may be counted at once, in wider tables."""

WALK = ("walk", ("spread", None, None), ("close", None, None))
SQUARE_EDGES = "av rb bv"
CLIQUE_EDGES = "av rv rb ab bv"
"""The edges, in cell order, that the two arc tables of the walk hang on the arc ra."""


class Core(NamedTuple):
    """A rooted pattern that does not come apart."""

    edges: str
    root: str
    folded: bool = False
    """Whether the walk finds only one of the maps that differ by a symmetry of the pattern."""


CORES = (
    Core("ra av rb bv vc", "r"),
    Core("ra av rb bv ac vc", "r"),
    Core("ra av rb bv rc cv", "r"),
    Core("ra av rb bv rc cv", "a"),
    Core("ra av rb bv rc bc cv", "a"),
    Core("ra av rb ab bv rc cv", "r"),
    Core("ra av rb ab bv rc cv", "a"),
    Core("ra av rb ab bv rc ac cv", "r"),
    Core("ra av rb ab bv rc ac cv", "a"),
    Core("ra av rv rb ab bv ac vc", "r"),
    Core("ra av rv rb ab bv rc ac cv", "r"),
    Core("ra av rv rb ab bv rc ac cv", "b", folded=True),
    Core("ra av vc rb bc", "r", folded=True),
    Core("ra av rv rb ab bv rc ac bc vc", "r", folded=True),
)
(
    BANNER,
    HOUSE,
    THETA_END,
    THETA_MIDDLE,
    BRIDGE_MIDDLE,
    BRIDGE_END,
    BRIDGE_CHORD,
    WHEEL_RIM,
    WHEEL_HUB,
    EARED_CLIQUE,
    BIPYRAMID_BASE,
    BIPYRAMID_TIP,
    PENTAGON,
    FIVE_CLIQUE,
) = range(len(CORES))


def _clique_classes() -> tuple[Int64[np.ndarray, " classes"], Int64[np.ndarray, "5 1024"]]:
    edges = [frozenset(edge) for edge in CORES[FIVE_CLIQUE].edges.split()]
    places = np.arange(len(edges))[::-1]
    digits = np.arange(1 << len(edges))[:, None] >> places & 1

    def renamed(names: dict[str, str]) -> Int64[np.ndarray, "1024"]:
        move = [edges.index(frozenset(names.get(x, x) for x in edge)) for edge in edges]
        return digits[:, move] @ (1 << places)

    alike = [renamed(dict(zip("abvc", names, strict=True))) for names in permutations("abvc")]
    cells, classes = np.unique(np.min(alike, axis=0), return_inverse=True)
    return cells, np.stack([classes[renamed({"r": node, node: "r"})] for node in "rabvc"])


CLIQUE_CELLS, REROOTED_CLIQUES = _clique_classes()
"""Of a 5-clique's 1,024 cells, only one is kept for each class that is alike from the root.

The second table has the class as each of r, a, b, v, c sees it, by the cell as r sees it.
"""


def _core_starts(kinds: int) -> list[int]:
    widths = [kinds ** len(core.edges.split()) for core in CORES]
    widths[FIVE_CLIQUE] = min(widths[FIVE_CLIQUE], len(CLIQUE_CELLS))
    return [0, *accumulate(widths)]


CORE_STARTS = np.array([_core_starts(kinds) for kinds in (0, 1, 2)])
"""By number of kinds: where each core's cells start when all lie side by side, then their end."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A node's result is the sum of its cells, each times that cell's row of weights.

    That is a multiple of its counts, and a kernel returns the quotient.
    """

    size: int
    kinds: int
    batches: tuple[tuple[tuple[Expression, ...], Int64[np.ndarray, "_ orbits"]], ...]
    """Expressions whose tables are small enough to lie side by side, and their weights."""
    core_weights: Int64[np.ndarray, "core_cells orbits"]
    multiples: Int64[np.ndarray, " orbits"]

    @property
    def expressions(self) -> list[Expression]:
        return [expression for batch, _ in self.batches for expression in batch]

    @property
    def orbits(self) -> int:
        return len(self.multiples)

    @cached_property
    def division(self) -> tuple[Int64[np.ndarray, " orbits"], Int64[np.ndarray, " orbits"]]:
        """A division with no remainder is a shift and a product modulo 2**64, which are quicker."""
        shifts = np.bitwise_count((self.multiples & -self.multiples) - 1).astype(np.int64)
        inverses = [pow(int(odd), -1, 2**64) for odd in self.multiples >> shifts]
        return shifts, np.array(inverses, np.uint64).view(np.int64)


class Watch(NamedTuple):
    """Whom a count tells how it is getting on."""

    advance: Callable[[float], object]
    """Called with shares of the work."""

    def scaled(self, share: float) -> "Watch":
        return Watch(lambda done: self.advance(share * done))


class Sums(NamedTuple):
    """A plan's results within one set of colors. Rows that are not listed are zero."""

    place: int
    """Of the set, among those asked for."""
    rows: Int64[np.ndarray, " listed"]
    values: Int64[np.ndarray, "listed orbits"]

    def trimmed(self) -> "Sums":
        """Without the nodes that have no edge, if they are so many that a copy saves memory."""
        held = self.values[:, 0] > 0
        return self if held.mean() > 0.5 else Sums(self.place, self.rows[held], self.values[held])
