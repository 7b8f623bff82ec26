"""What a column of a table holds, and how alike two columns are."""

from dataclasses import dataclass
from functools import cached_property

from hetna_jax.io.rows.cells import MISSING, is_number, to_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers

# A sorted file shows few nodes of its first column at the top, so many rows are looked at.
_ROWS, _CELLS, _WIDEST = 20_000, 500_000, 30
REMARKS = (headers.SCORE_WORDS | headers.TYPE_WORDS).union(
    """evidence source sources database pubmed pmid pmids reference references publication doi url
    note notes comment description method date time year sentence effect mechanism
    action""".split()  # noqa: SIM905
)
"""Words in the titles of columns that describe an edge."""
NAMES_OF_EDGES = {"id", "name", "label", "key", "suid", "index", "edge", "edgeid", "sharedname"}
_NODES = {*headers.KINDS_OF_NODE, "target", "substrate", "ligand", "receptor", "bait", "prey"}


@dataclass(eq=False)
class Profile:
    """A column's first cells. Its length is the number of different values."""

    place: int
    title: str
    cells: list[str]

    @cached_property
    def values(self) -> set[str]:
        return {cell for cell in set(self.cells) if cell.lower() not in MISSING}

    @cached_property
    def numeric(self) -> bool:
        return sum(map(is_number, self.values)) > 0.9 * len(self.values)

    @cached_property
    def measured(self) -> bool:
        """Whether it holds fractions, as no numbering of nodes does."""
        return self.numeric and 2 * sum(bool((to_number(v) or 0) % 1) for v in self.values) > len(
            self
        )

    @cached_property
    def words(self) -> set[str]:
        return set(headers.words(self.title))

    @property
    def is_remark(self) -> bool:
        return bool(self.words & REMARKS)

    @property
    def says_node(self) -> bool:
        return bool(self.words & _NODES) and not self.is_remark

    def __len__(self) -> int:
        return len(self.values)


def filled_places(table: Table) -> list[int]:
    titles = table.header or [""] * table.width
    places = (place for place in range(min(table.width, 1000)) if place not in table.aside)
    return [place for place in places if titles[place] or any(table.values(place))]


def first_rows(table: Table) -> list[list[str]]:
    """Many more than the sample, and not padded."""
    count = max(len(table.sample), min(_ROWS, _CELLS // table.width))
    return [cells for _, cells in table.ahead(count) if cells != table.titles]


def profiles(table: Table, ends: tuple[int, int]) -> tuple[Profile, Profile, list[Profile]]:
    """Those of `ends`, and of the other columns that hold anything."""
    rows, titles = first_rows(table), table.header or [""] * table.width
    # pandas writes its row numbers under no title.
    others = [p for p in filled_places(table) if p not in ends and (titles[p] or not table.header)]
    first, second, *rest = (
        Profile(p, titles[p], [cells[p] if p < len(cells) else "" for cells in rows])
        for p in (*ends, *others[:_WIDEST])
    )
    return first, second, list(filter(None, rest))


def shared(x: Profile, y: Profile) -> int:
    """How many values occur in both, apart from a row that says the same twice."""
    if x.values.isdisjoint(y.values):
        return 0
    rows = [(u, v) for u, v in zip(x.cells, y.cells, strict=True) if u != v]
    return len({u for u, _ in rows} & {v for _, v in rows} & x.values)


def likeness(x: Profile, y: Profile) -> float:
    return shared(x, y) / max(len(x.values | y.values), 1)


def loops(x: Profile, y: Profile) -> int:
    return sum(map(str.__eq__, x.cells, y.cells))


def is_same_thing(x: Profile, y: Profile) -> bool:
    """Whether each value of one goes with one value of the other, as an id and a name do."""
    pairs = set(zip(x.cells, y.cells, strict=True))
    telling = len(pairs) < len(x.cells) or len(pairs) > 10 or bool(x.words & y.words & _NODES)
    return len(pairs) == len(x) == len(y) > 1 and telling
