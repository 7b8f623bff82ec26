"""When the edges happen: any number of instants or intervals for each."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Float64, Int32, Int64, Integer

from hetna_jax.network.links import split_by_color
from hetna_jax.network.sorting import row_order

if TYPE_CHECKING:
    import pandas as pd

    from hetna_jax.network.core import Network


class Spans(NamedTuple):
    """A time for each raw link, as in `Events`. Both are NaN where a link has none."""

    starts: Float64[np.ndarray, " raw"]
    ends: Float64[np.ndarray, " raw"]
    calendar: bool = False
    owners: Integer[np.ndarray, " raw"] | None = None
    """The raw link of each time, where a link may have several."""

    def at(self, rows: Any) -> Spans:
        return Spans(self.starts[rows], self.ends[rows], self.calendar)


class Events(NamedTuple):
    """A row for each time of each link, sorted by tail, head, start, end and color.

    Where the network is undirected, the tail is the smaller row. An edge may have no event.
    """

    tails: Int32[np.ndarray, " events"]
    heads: Int32[np.ndarray, " events"]
    colors: Int32[np.ndarray, " events"]
    """Places in the network's `edge_colors`."""
    starts: Float64[np.ndarray, " events"]
    """-inf where the start is open."""
    ends: Float64[np.ndarray, " events"]
    """The start again for an instant, and inf where the end is open."""
    calendar: bool
    """Whether times are seconds since 1970 in UTC, and not numbers in a unit of the user's."""

    def between(
        self,
        tails: Integer[np.ndarray, " events"],
        heads: Integer[np.ndarray, " events"],
        directed: bool,
    ) -> Events:
        """With these nodes instead, and sorted by them."""
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        order = row_order(tails, heads)
        tails, heads = tails.astype(np.int32)[order], heads.astype(np.int32)[order]
        starts, ends = self.starts[order], self.ends[order]
        return Events(tails, heads, self.colors[order], starts, ends, self.calendar)

    def without_colors(self) -> Events:
        return self._replace(colors=np.zeros_like(self.colors))

    def shown(self, time: float) -> str:
        """A time as people write it, in UTC; nothing for an open end."""
        return as_text(np.array([time]), self.calendar)[0]


def events_of(
    network: Network,
    ends: Integer[np.ndarray, "raw 2"],
    codes: Integer[np.ndarray, " raw"] | None,
    color_sets: Sequence[frozenset[str]],
    spans: Spans,
) -> Events | None:
    """The times of raw links that lie on the network's edges: an event for each color of each."""
    ends = np.asarray(ends, np.int32).reshape(-1, 2)
    if spans.owners is not None:
        ends, codes = ends[spans.owners], None if codes is None else codes[spans.owners]
    timed = np.isfinite(spans.starts) | np.isfinite(spans.ends)
    if not len(kept := np.flatnonzero(timed & (ends[:, 0] != ends[:, 1]))):
        return None
    ends, spans, colors = ends[kept], spans.at(kept), np.zeros(len(kept), np.int32)
    if codes is not None and len(network.edge_colors) > 1:
        of_edges = network.edge_codes[edges_under(network, *ends.T)].astype(np.int64)
        both, codes = np.unique(of_edges * len(color_sets) + codes[kept], return_inverse=True)
        # A link with none of its edge's colors, as an uncolored one, has them all.
        sets = [network.edge_color_sets[code] for code in both // len(color_sets)]
        sets = [s & color_sets[c] or s for s, c in zip(sets, both % len(color_sets), strict=True)]
        links = split_by_color(ends, codes, sets, network.edge_colors)
        spans = spans.at(np.arange(len(ends)).repeat(np.array(list(map(len, sets)))[codes]))
        ends, colors = np.column_stack(links[:2]), links.colors
    ranks = [np.unique(times, return_inverse=True)[1] for times in spans[:2]]
    order = row_order(*ranks, colors)
    tails, heads = ends[order].T
    events = Events(tails, heads, colors[order], *spans.at(order)[:3])
    return events.between(tails, heads, network.directed)


def edges_under(
    network: Network, tails: Integer[np.ndarray, " links"], heads: Integer[np.ndarray, " links"]
) -> Int64[np.ndarray, " links"]:
    """The place in `network.edges` of each link or event."""
    n = np.int64(network.n_nodes)
    keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    return np.searchsorted(network.edges[:, 0] * n + network.edges[:, 1], keys)


def as_text(times: Float64[np.ndarray, " times"], calendar: bool) -> list[str]:
    """ISO 8601 in UTC, as short as loses nothing, or plain numbers. Open ends are empty."""
    distinct, places = np.unique(times, return_inverse=True)
    known = np.isfinite(distinct)
    if calendar:
        stamps = _stamps(distinct)
        unit: Any = next(
            u for u in ("D", "s", "ms", "us") if (stamps.astype(f"M8[{u}]") == stamps)[known].all()
        )
        texts = np.datetime_as_string(stamps, unit).tolist()
    else:
        texts = [repr(time).removesuffix(".0") for time in distinct.tolist()]
    return np.where(known, np.array(texts, object), "")[places].tolist()


def as_frame(events: Events, nodes: Sequence[Hashable], palette: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    names = pd.Index(nodes, tupleize_cols=False)
    times = [
        _stamps(column) if events.calendar else np.where(np.isinf(column), np.nan, column)
        for column in (events.starts, events.ends)
    ]
    columns = names[events.tails], names[events.heads], pd.Index(palette)[events.colors], *times
    return pd.DataFrame(
        dict(zip(("source", "target", "color", "start", "end"), columns, strict=True))
    )


def _stamps(seconds: Float64[np.ndarray, " times"]) -> np.ndarray:
    known = np.isfinite(seconds)
    whole, rest = np.divmod(np.where(known, seconds, 0), 1)
    micro = whole.astype(np.int64) * 10**6 + np.round(rest * 1e6).astype(np.int64)
    return np.where(known, micro.astype("M8[us]"), np.datetime64("NaT", "us"))
