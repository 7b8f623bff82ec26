"""Two networks side by side: colors matched by name, and pairs of names turned into rows."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Bool, Int32

from hetna_jax.errors import InputError
from hetna_jax.network import UNCOLORED, UNLISTED, Network
from hetna_jax.network.features import UNTITLED_INDEX
from hetna_jax.phrases import counted, examples
from hetna_kernels.graph import Graph

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NO_PARTNER = ("", "NA", "N/A", "NaN", "nan", "None", "NULL", "null", "-")


class InNodeOrder(np.ndarray):
    """A matrix whose rows and columns follow the networks' `nodes`, even if those are numbers.

    What is computed from it is of this class too.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.ndim == 2:
            return array.view(InNodeOrder)
        return np.asarray(array)[()]


def share_node_colors(g: Network, h: Network) -> bool:
    """Whether the node colors have more in common than a name for the rest, or are only that."""
    ours, theirs = set(g.node_colors), set(h.node_colors)
    rest = {UNCOLORED, UNLISTED}
    return bool((ours & theirs) - rest if (ours | theirs) - rest else ours & theirs)


def check_shared_colors(g: Network, h: Network) -> None:
    """Refuse two networks whose node colors cannot be matched by name."""
    if not share_node_colors(g, h):
        raise InputError(
            f"The networks have no node color in common: {g.name or 'the first'} has "
            f"{examples(g.node_colors)}, and {h.name or 'the second'} has "
            f"{examples(h.node_colors)}. Color both with the same names, or neither."
        )


def share_edge_colors(g: Network, h: Network) -> bool:
    return bool(set(g.edge_colors) & set(h.edge_colors) - {UNCOLORED})


def comparable_graphs(
    g: Network, h: Network
) -> tuple[Graph, Graph, Bool[np.ndarray, "g_sets h_sets"]]:
    """Both graphs with one numbering of node colors, and which edge color sets share a color.

    Where the networks have no edge color in common, edge colors say nothing and all sets match.
    """
    palette = sorted({*g.node_colors, *h.node_colors})
    codes = {color: code for code, color in enumerate(palette)}
    g_graph, h_graph = (
        x.graph._replace(
            colors=np.array([codes[c] for c in x.node_colors], np.int32)[x.color_codes]
        )
        for x in (g, h)
    )
    if not share_edge_colors(g, h):
        return g_graph, h_graph, np.ones((len(g.edge_color_sets), len(h.edge_color_sets)), bool)
    shared = sorted({*g.edge_colors} & {*h.edge_colors})
    g_has, h_has = (_memberships(x.edge_color_sets, shared) for x in (g, h))
    return g_graph, h_graph, (g_has @ h_has.T).toarray()


def _memberships(color_sets: Sequence[frozenset[str]], palette: Sequence[str]) -> "csr_array":
    """Which set has which color of the palette. Sparse, as there may be thousands of each."""
    from scipy.sparse import csr_array

    places = {color: place for place, color in enumerate(palette)}
    rows = [[places[color] for color in colors if color in places] for colors in color_sets]
    columns = [place for row in rows for place in row]
    entries = np.ones(len(columns), bool), columns, np.cumsum([0, *map(len, rows)])
    return csr_array(entries, shape=(len(rows), len(palette)))


def listed_pairs(role: str, pairs: Any) -> list[tuple[Hashable, Hashable]]:
    """The pairs of a dict, a Series, an alignment, a two-column table or a list of pairs."""
    pairs = getattr(pairs, "mapping", pairs)
    if hasattr(pairs, "itertuples"):
        own = [place for place, title in enumerate(pairs.columns) if title != UNTITLED_INDEX]
        if {"source", "target"} <= {*pairs.columns}:
            own = [list(pairs.columns).index(title) for title in ("source", "target")]
        pairs = pairs.iloc[:, own[:2] if own[1:] else slice(2)].itertuples(index=False)
    elif hasattr(pairs, "items"):
        pairs = pairs.items()
    try:
        listed = list(pairs)
        if not any(isinstance(pair, str) for pair in listed):
            return list(dict.fromkeys((source, target) for source, target in listed))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{role} must be a dict, or a list of (name in g, name in h) pairs.")


def rows_of_pairs(
    role: str, g: Network, h: Network, pairs: Any, *, skip_unknown: bool = False
) -> tuple[Int32[np.ndarray, "pairs 2"], list[str]]:
    """The distinct pairs as (row of `g`, row of `h`), which may be many to many, and notes.

    A pair with a name that is no node is an error. With `skip_unknown` it is left out, unless most
    pairs are such.
    """
    listed = listed_pairs(role, pairs)
    rows = np.column_stack([x.rows_of(p[side] for p in listed) for side, x in enumerate((g, h))])
    absent = (rows < 0).any(axis=1)
    notes = []
    if absent.any():
        side = int((rows < 0).sum(axis=0).argmax())
        unknown = examples(
            list(dict.fromkeys(listed[p][side] for p in np.where(rows[:, side] < 0)[0]))
        )
        # A list of all genes has NA for those without a partner, which are often most.
        unpaired = np.array([any(str(name) in NO_PARTNER for name in pair) for pair in listed])
        if not skip_unknown or (absent & ~unpaired).sum() > (~absent).sum() or absent.all():
            raise InputError(
                f"{role}: {unknown} not found in the {('first', 'second')[side]} network, whose "
                f"nodes are {examples((g, h)[side].nodes)}. Check the names and the order of the "
                "networks."
            )
        notes.append(
            f"{role}: {absent.sum():,} of {counted(len(rows), 'pair')} skipped, as a name is no "
            f"node ({unknown})"
        )
    rows = rows[~absent]
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])], notes


def images_of_rows(
    role: str, g: Network, h: Network, rows: Int32[np.ndarray, "pairs 2"]
) -> Int32[np.ndarray, " n1"]:
    """For each row of `g`, its row of `h` or -1. The pairs must be one to one."""
    for which, network, found in zip(("first", "second"), (g, h), rows.T, strict=True):
        if len(repeated := np.flatnonzero(np.bincount(found, minlength=1) > 1)):
            raise InputError(
                f"{role}: more than one pair has {examples([network.nodes[r] for r in repeated])} "
                f"of the {which} network. Keep one pair for each node."
            )
    images = np.full(g.n_nodes, -1, np.int32)
    images[rows[:, 0]] = rows[:, 1]
    return images


def images_of(role: str, g: Network, h: Network, pairs: Any) -> Int32[np.ndarray, " n1"]:
    """The same from names, all of which must be nodes."""
    return images_of_rows(role, g, h, rows_of_pairs(role, g, h, pairs)[0])
