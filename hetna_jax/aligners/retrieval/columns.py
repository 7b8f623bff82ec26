"""Which attributes of two networks can be compared, and what to say of those that cannot."""

from collections.abc import Sequence
from itertools import chain

from hetna_jax.network import Network
from hetna_jax.network.attributes import CATEGORY, KINDS, SEQUENCE, TEXT, Attribute
from hetna_jax.phrases import counted, examples

_MANY_SHARED = 0.2
"""Of the smaller network's names."""


def by_kind(g: Network, h: Network) -> dict[str, tuple[list[Attribute], list[Attribute]]]:
    """Each kind's columns, of `g` and of `h`.

    Kinds are told on each side alone. Where two columns of one title differ in kind, both are
    taken as the one that holds either: text, or else categories.
    """
    kinds: dict[str, tuple[list[Attribute], list[Attribute]]] = {kind: ([], []) for kind in KINDS}
    for side, (ours, theirs) in enumerate(((g, h), (h, g))):
        others = {column.name.lower(): column.kind for column in theirs.node_attributes}
        for column in ours.node_attributes:
            both = {column.kind, others.get(column.name.lower(), column.kind)}
            if len(both) > 1:
                values = tuple(tuple(map(_as_text, cell)) for cell in column.values)
                kind = SEQUENCE if both == {TEXT, SEQUENCE} else TEXT if TEXT in both else CATEGORY
                column = Attribute(column.name, kind, values)
            kinds[column.kind][side].append(column)
    return kinds


def pooled(columns: Sequence[Attribute]) -> list[tuple[str, ...]]:
    """For each node, its values in all these columns."""
    return [tuple(chain(*cells)) for cells in zip(*(c.values for c in columns), strict=True)]


def remarks(g: Network, h: Network, match_names: bool) -> list[str]:
    """For `auto`, of the networks as the user gave them."""
    notes = []
    if "attributes" in g.carried and "attributes" in h.carried:
        unused = [
            column.name
            for kind, sides in by_kind(g, h).items()
            if not all(sides) and kind != SEQUENCE and not (kind == TEXT and match_names)
            for column in chain(*sides)
        ]
        if unused:
            notes.append(
                f"The other network has no attribute of the same kind as {examples(unused)}, which "
                "could then not be used."
            )
    if not match_names and (shared := _shared_names(g, h)):
        notes.append(
            f"{counted(len(shared), 'name')} ({examples(shared)}) occur in both networks, but "
            "names were not used. If like names mean like nodes, set match_names (--match-names)."
        )
    return notes


def _shared_names(g: Network, h: Network) -> list[str]:
    """In any letter case, if they are many. Numbers are shared by any two networks."""
    theirs = {str(node).casefold() for node in h.nodes}
    shared = [name for name in map(str, g.nodes) if name.casefold() in theirs]
    shared = [name for name in shared if not name.isdecimal()]
    return shared if len(shared) >= max(_MANY_SHARED * min(g.n_nodes, h.n_nodes), 10) else []


def _as_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"
