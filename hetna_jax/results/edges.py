"""Where two aligned networks agree and differ, edge by edge."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Int32, Integer, Shaped

from hetna_jax.network import Network
from hetna_jax.network.events import as_text
from hetna_jax.network.overlay import ArcOverlay, Arcs, arcs_of, inverse, overlay_arcs

if TYPE_CHECKING:
    import pandas as pd

    from hetna_jax.results.alignment import AlignmentRecord

CONSERVED, ONLY_G, ONLY_H = STATUSES = ("conserved", "only in g", "only in h")
Columns = dict[str, np.ndarray]
_ABSENT = {"weight": np.nan, "colors": None, "events": 0, "start": "", "end": ""}


class EdgeRows(NamedTuple):
    """A row for each arc of either network. One that is in both has one row."""

    arcs: tuple[Arcs, Arcs]
    places: ArcOverlay
    g_ends: Int32[np.ndarray, "rows 2"]
    h_ends: Int32[np.ndarray, "rows 2"]
    """Tail and head as rows of each network, with -1 for a node that has no partner there."""

    @property
    def status(self) -> Integer[np.ndarray, " rows"]:
        """Places in `STATUSES`."""
        return np.select([self.places.in_h < 0, self.places.in_g < 0], [1, 2], 0)

    @property
    def aligned(self) -> Bool[np.ndarray, " rows"]:
        return np.minimum(self.g_ends, self.h_ends).min(axis=1) >= 0


def edge_rows(
    g: Network, h: Network, images: Int32[np.ndarray, " n1"], around: tuple[int, int] | None = None
) -> EdgeRows:
    """Of all edges, or of those at the rows `around` of `g` and of `h`."""
    u, v = around or (None, None)
    ours, theirs = arcs_of(g, u), arcs_of(h, v)
    places = overlay_arcs(ours, theirs, images, g.directed and h.directed)
    g_own, h_own = (
        picked(np.column_stack(arcs[:2]), rows, -1)
        for arcs, rows in ((ours, places.in_g), (theirs, places.in_h))
    )
    as_in_h = ((places.in_g < 0) | ((places.in_h >= 0) & (h.directed > g.directed)))[:, None]
    g_ends = np.where(as_in_h, picked(inverse(images, h.n_nodes), h_own, -1), g_own)
    return EdgeRows((ours, theirs), places, g_ends, np.where(as_in_h, h_own, images[g_own]))


def edge_columns(record: AlignmentRecord, rows: EdgeRows | None = None) -> Columns:
    """The table of `Alignment.edges`, with times as text."""
    g, h = record.g, record.h
    rows = rows or edge_rows(g, h, record.images)
    table = {"status": np.array(STATUSES, object)[rows.status]}
    for side, network, ends in (("g", g, rows.g_ends), ("h", h, rows.h_ends)):
        table[f"source_{side}"], table[f"target_{side}"] = names_at(network.nodes, ends.T)
    table["aligned"] = rows.aligned
    if g.directed and h.directed:
        table["reversed"] = rows.places.opposed
    if record.pair_confidence is not None:
        lesser = record.pair_confidence[rows.g_ends].min(axis=1).astype(float).round(6)
        table["confidence"] = np.where(rows.aligned, lesser, np.nan)
    return table | carried_columns(g, h, rows)


def carried_columns(g: Network, h: Network, rows: EdgeRows) -> Columns:
    """`arc_columns` of both networks for these rows, with "_g" or "_h" after each name."""
    sides = zip("gh", map(arc_columns, (g, h), rows.arcs), rows.places, strict=False)
    table = {
        f"{name}_{side}": picked(column, places, _ABSENT[name])
        for side, columns, places in sides
        for name, column in columns.items()
    }
    order = [f"{name}_{side}" for name in _ABSENT for side in "gh"]
    return {name: table[name] for name in order if name in table}


def arc_columns(network: Network, arcs: Arcs) -> Columns:
    """The weights, colors and times, as far as the network has them."""
    table = {"weight": arcs.weights, "colors": arcs.colors}
    if network.events is not None and arcs.times is not None:
        table["events"], *span = arcs.times
        for name, times in zip(("start", "end"), span, strict=True):
            table[name] = np.array(as_text(times, network.events.calendar), object)
    return {name: column for name, column in table.items() if column is not None}


def as_frame(g: Network, h: Network, table: Columns) -> pd.DataFrame:
    """With times as dates or numbers, as in `Network.times`."""
    import pandas as pd

    frame = pd.DataFrame(table)
    for side, events in (("g", g.events), ("h", h.events)):
        for name in (f"start_{side}", f"end_{side}") if events else ():
            texts = table[name]
            if events and events.calendar:
                frame[name] = texts.astype("M8[us]")
            else:
                frame[name] = np.where(texts == "", "nan", texts).astype(float)
    return frame


def names_at(names: Sequence[Hashable], rows: Integer[np.ndarray, "..."]) -> np.ndarray:
    """None for the row -1."""
    return np.fromiter((*names, None), object, len(names) + 1)[rows]


def picked(
    values: Shaped[np.ndarray, "items ..."], places: Integer[np.ndarray, "..."], absent: Any
) -> np.ndarray:
    """`absent` for the place -1."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), absent, values.dtype)])[places]
