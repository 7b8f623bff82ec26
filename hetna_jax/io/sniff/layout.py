"""What the columns of an edge list are for."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from hetna_jax.io.rows.cells import MISSING

_MOST_GUESSED_COLORS = 64
_MAYBE_WEIGHT = re.compile(r"(?i)[<>=~≤≥ ]*[-+−]?[.,]?\d|\{|(?:high|medium|low|strong|weak)$")
# NetworkX ends each row of an edge list with a dict of the edge's attributes.
WEIGHT_IN_DICT = re.compile(r"\{(?:.*, )?'weight': (?:np\.\w+\()?([^,)}]+)")


@dataclass(frozen=True)
class Layout:
    """Where the rows of a table have the parts of a link."""

    ends: tuple[int, int]
    color: int | None = None
    score: int | None = None
    weight: int | None = None
    tags: tuple[tuple[int, int], ...] = ()
    """Pairs of columns that say more of the two ends. They are added to the names with TAG."""

    times: tuple[int, ...] = ()
    """A column of instants, or a start and an end."""
    clock: int | None = None
    """The times of day, where `times` has the dates."""
    direction: int | None = None
    """Says of each edge whether it is directed."""
    directed: bool = False
    """Whether the titles of the ends say that all are."""
    needs_fraction: bool = False
    """Whether `weight` is one only if it turns out to hold more than counts, layers or times."""

    def kept(self) -> list[int]:
        """The columns that are understood once all rows are read."""
        return [place for place in (*self.times, self.clock, self.direction) if place is not None]

    def sides(self) -> list[tuple[int, ...]]:
        """The columns of the one end, and those of the other."""
        return list(zip(self.ends, *self.tags, strict=True))


def are_labels(values: Collection[str]) -> bool:
    """Whether these different values are surely kinds of edges, and could not be weights."""
    named = any(value.lower() not in MISSING for value in values)
    few = len(values) <= _MOST_GUESSED_COLORS
    return named and few and not any(map(_MAYBE_WEIGHT.match, values))
