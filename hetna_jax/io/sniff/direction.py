"""Whether an edge table says that its edges point one way."""

from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers

ONE_WAY = frozenset({"directed", "true", "t", "yes", "y", "1", "1.0", "wahr", "vrai"})
_BOTH_WAYS = frozenset(
    {"undirected", "mutual", "false", "f", "no", "n", "0", "0.0", "falsch", "faux", ""}
)


def direction_column(table: Table) -> int | None:
    """The column that says of each edge whether it is directed, as ours and Gephi's do."""
    for titles, words in (
        (("directed", "is directed"), ONE_WAY | _BOTH_WAYS),
        (("type", "direction"), {"directed", "undirected", "mutual", ""}),
    ):
        for place in (place for title in titles if (place := table.find(title)) is not None):
            if any(values := set(map(str.lower, table.values(place)))) and values <= words:
                return place
    return None


def synaptic_order(table: Table, ends: tuple[int, int]) -> tuple[int, int] | None:
    """The two ends with the presynaptic one first, if their titles are pre and post."""
    for first, second in (ends, ends[::-1]):
        if table.header and headers.is_synapse(table.header[first], table.header[second]):
            return first, second
    return None
