"""Whether the titles of an edge table say of what type its nodes are."""

from hetna_jax.io.options import OFF, ReadOptions, flag, listed
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers

Pair = tuple[int, int]

TYPES_NOTE = "node types from columns"
_TYPES = frozenset({"type", "kind", "class", "category", "color", "colour", "group", "biotype"})
_OWNERS = frozenset({"node", "entity", "interactor", "vertex", "molecule", "of"})


def type_columns(table: Table, options: ReadOptions, ends: Pair) -> tuple[Pair, ...]:
    """The columns of the ends' types, and then those of a second name if there are any."""
    pairs = headers.mirrored(table.header or ())
    if ends[::-1] in pairs:
        pairs = {(second, first): stem for (first, second), stem in pairs.items()}
    pairs = {pair: stem for pair, stem in pairs.items() if not {*pair} & {*ends}}
    if options.node_color not in (None, OFF):
        chosen = [table.column(column, "node_color") for column in listed(options.node_color) or ()]
        if len(chosen) != 2:
            raise table.source.error(
                None,
                f"in an edge list, {flag('node_color')} names two columns: the types of the two "
                f"ends, as in 3,4. A table of nodes goes to {flag('colors')}.",
            )
        types: Pair | None = chosen[0], chosen[1]
    else:
        named = (pair for pair, stem in pairs.items() if stem & _TYPES and stem <= _TYPES | _OWNERS)
        types = next(named, None) or _named_after(table, ends)
    if types is None:
        return ()
    names = [pair for pair, stem in pairs.items() if stem <= headers.NODE_WORDS | {"index"}]
    return (types, *names[:1]) if names or options.node_color != OFF else ()


def kinds_in_titles(table: Table, ends: Pair) -> tuple[str, str] | None:
    """Such as user and movie, whose numbers have nothing to do with each other."""
    words = [
        next((w for w in headers.words(table.header[end]) if w in headers.KINDS_OF_NODE), "")
        for end in (ends if table.header else ())
        if table.header
    ]
    different = len({headers.KINDS_OF_NODE[word] for word in words if word}) == 2
    return (words[0], words[1]) if different else None


def _named_after(table: Table, ends: Pair) -> Pair | None:
    """Such as drug_type and target_type, beside drug and target."""
    first, second = (
        table.find(*(f"{table.header[end]} {word}" for word in ("type", "kind")))
        if table.header and table.header[end]
        else None
        for end in ends
    )
    return None if first is None or second is None else (first, second)
