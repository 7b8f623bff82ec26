"""What the report's scripts get: the table of pairs, the drawing, and all that explains a pair."""

from typing import Any

import numpy as np

from hetna_jax.network import Network
from hetna_jax.network.overlay import Overlay, arcs_of
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.edges import arc_columns
from hetna_jax.results.explanation import RUNNERS_UP_SHOWN, shown_parts
from hetna_jax.results.labels import shown_names
from hetna_jax.results.selection import ranking
from hetna_jax.views.layout import ASPECT, among_best_connected, layout, spacing
from hetna_jax.views.wording import edge_labels

# Past these a browser grows sluggish, and more ink shows nothing more.
MOST_DRAWN_NODES = 30_000
MOST_DRAWN_EDGES = 300_000
MOST_HELD_ARCS = 600_000


def pair_columns(
    alignment: AlignmentRecord, both: Overlay, palette: list[str]
) -> dict[str, list[Any]]:
    """`Alignment.columns`, made small: colors are places in `palette`, numbers are short."""
    places = {color: place for place, color in enumerate(palette)}
    table = alignment.columns()
    for name, values in table.items():
        if name.endswith("_color"):
            table[name] = [places[color] for color in values]
        elif name.endswith(("similarity", "confidence", "unmatched")):
            table[name] = _short(np.array(values))
        else:
            table[name] = list(map(int if name == "anchor" else str, values))
    table["conserved"] = both.degrees(both.conserved).tolist()
    table["edges"] = both.degrees(both.edges).tolist()
    table["row"] = both.sources.tolist()
    if alignment.pair_confidence is not None:
        ranked = ranking(alignment.pair_confidence, alignment.found_rows)
        needed = np.zeros(alignment.g.n_nodes)
        needed[ranked.places] = np.ceil(ranked.error_rates * 1000 - 1e-4)
        table["passes_at"] = needed[both.sources].astype(int).tolist()  # in thousandths
    return table


def drawing(both: Overlay) -> dict[str, Any] | None:
    """The conserved subnetwork, laid out; of a huge one, the best-connected part."""
    if not len(edges := both.conserved):
        return None
    degrees = both.degrees(edges)
    kept = among_best_connected(edges, degrees, MOST_DRAWN_NODES, MOST_DRAWN_EDGES)
    pairs, ends = np.unique(kept, return_inverse=True)
    ends = ends.reshape(-1, 2)
    x, y = layout(len(pairs), ends).round(5).T.tolist()
    return {
        "pairs": pairs.tolist(),
        "x": x,
        "y": y,
        "ends": ends.ravel().tolist(),
        "aspect": ASPECT,
        "spacing": spacing(len(pairs)),
        "unlinked": int((degrees == 0).sum()),
        "left_out": int((degrees > 0).sum()) - len(pairs),
    }


def network(x: Network, title: str) -> dict[str, Any]:
    """Its arcs are sorted by tail, so `degrees` stands in for the tails."""
    held = {"title": title, "names": shown_names(x), "directed": x.directed, "weighted": x.weighted}
    if len((arcs := arcs_of(x)).tails) > MOST_HELD_ARCS:
        return held
    held["degrees"] = np.bincount(arcs.tails, minlength=x.n_nodes).tolist()
    held["heads"] = arcs.heads.tolist()
    if carried := arc_columns(x, arcs):
        places: dict[str, int] = {}
        held["codes"] = [places.setdefault(text, len(places)) for text in edge_labels(carried)]
        held["labels"] = list(places)
    return held


def rows(alignment: AlignmentRecord) -> dict[str, Any]:
    """By row of g: the partner, the other candidates, and the evidence for each in tenths."""
    held: dict[str, Any] = {"images": alignment.images.tolist()}
    others, chances = alignment.runner_up_images, alignment.runner_up_confidence
    if others is not None and chances is not None:
        held["others"] = others[:, :RUNNERS_UP_SHOWN].tolist()
        held["chances"] = _short(chances[:, :RUNNERS_UP_SHOWN])
    if alignment.no_partner is not None:
        held["unmatched"] = _short(np.nan_to_num(alignment.no_partner))
    if alignment.rival is not None:
        held["rival"] = alignment.rival.images.tolist()
    if alignment.true_pairs is not None:
        held["truth"] = alignment.true_pairs.tolist()
    if alignment.breakdown is not None:
        held["terms"] = alignment.breakdown.terms
        parts = shown_parts(alignment, np.arange(alignment.g.n_nodes))[:, : 1 + RUNNERS_UP_SHOWN]
        # The running sums are rounded, so that the parts that are shown still add up.
        tenths = np.diff((10 * np.nan_to_num(parts).cumsum(axis=2)).round(), prepend=0).astype(int)
        held["parts"] = [
            [one if weighed else 0 for one, weighed in zip(*row, strict=True)]
            for row in zip(tenths.tolist(), np.isfinite(parts).all(axis=2).tolist(), strict=True)
        ]
    return held


def _short(shares: np.ndarray) -> list[Any]:
    """Rounded down, so that no pair passes a threshold by rounding."""
    return (np.floor(shares.astype(float) * 1000 + 1e-6) / 1000).tolist()
