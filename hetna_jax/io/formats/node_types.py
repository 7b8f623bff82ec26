"""Node types that an edge table gives: in columns of their own, or by the side of the edge."""

from collections import defaultdict

import numpy as np

from hetna_jax.io.formats.links import TAG, Gathering
from hetna_jax.io.rows.cells import MISSING
from hetna_jax.phrases import counted, examples

SIDES = ("row", "column")
"""The colors of the two sides of a bipartite network, where the file has no words for them."""


def typed(kind: str, name: str) -> str:
    """A name that is unique only within its type, made unique."""
    return f"{kind}::{name}"


def color_by_tags(gathering: Gathering) -> dict[str, str]:
    """Take the tags off the names, and give each node's color.

    A name of several types is several nodes if its second names differ, or if it is a mere number.
    """
    parts = [name.split(TAG) for name in gathering.rows]
    found: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, kind, *second in parts:
        if kind.lower() not in MISSING:
            found[name][kind].update(second)
    several = {name: list(kinds.values()) for name, kinds in found.items() if len(kinds) > 1}
    apart = {
        name: None
        for name, seconds in several.items()
        if (not set.intersection(*seconds) if any(seconds) else name.isdecimal())
    }
    names = [typed(kind, name) if name in apart else name for name, kind, *_ in parts]
    gathering.rename(names)
    notes = gathering.source.notes
    if apart:
        renamed = [new for new, (name, *_) in zip(names, parts, strict=True) if name in apart]
        notes.append(
            f"{counted(len(apart), 'name')} stood for nodes of different types, and got the type "
            f"in front ({examples(renamed)})"
        )
    if joined := [name for name in several if name not in apart]:
        notes.append(f"{counted(len(joined), 'node')} with several types ({examples(joined)})")
    return {
        new: kind if name in apart else "+".join(sorted(found[name]))
        for new, (name, kind, *_) in zip(names, parts, strict=True)
    }


def shared_by_sides(gathering: Gathering) -> list[str]:
    names, ends = list(gathering.rows), np.asarray(gathering.ends)
    return [names[row] for row in np.intersect1d(ends[::2], ends[1::2])]


def color_by_side(gathering: Gathering, sides: tuple[str, str]) -> dict[str, str]:
    """Keep the first ends and the second ends apart, and give each node's color."""
    names = list(gathering.rows)
    ends = (np.asarray(gathering.ends).reshape(-1, 2) + np.array([0, len(names)])).ravel()
    if shared_by_sides(gathering) or all(map(str.isdecimal, names)):
        both = [typed(side, name) for side in sides for name in names]
        gathering.source.notes.append(
            f"the two sides are numbered apart, so names start with {typed(sides[0], '')} or "
            f"{typed(sides[1], '')}"
        )
    else:
        both = names + names
    gathering.rename(both, ends)
    return {both[row]: sides[row // len(names)] for row in np.unique(ends).tolist()}
