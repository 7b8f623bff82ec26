"""What the report's scripts get: the table of pairs and the drawing."""

from typing import Any

import numpy as np

from hetna_jax.network.overlay import Overlay
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.views.layout import ASPECT, among_best_connected, layout, spacing

# Past these a browser grows sluggish, and more ink shows nothing more.
MOST_DRAWN_NODES = 30_000
MOST_DRAWN_EDGES = 300_000


def pair_columns(
    alignment: AlignmentRecord, both: Overlay, palette: list[str]
) -> dict[str, list[Any]]:
    """`Alignment.columns`, made small: colors are places in `palette`, numbers are short."""
    places = {color: place for place, color in enumerate(palette)}
    table = alignment.columns()
    for name, values in table.items():
        if name.endswith("_color"):
            table[name] = [places[color] for color in values]
        elif name.endswith(("similarity", "confidence")):
            # Rounded down, so that no pair passes a threshold by rounding.
            table[name] = (np.floor(np.array(values) * 1000 + 1e-6) / 1000).tolist()
        else:
            table[name] = list(map(str, values))
    table["conserved"] = both.degrees(both.conserved).tolist()
    table["edges"] = both.degrees(both.edges).tolist()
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
