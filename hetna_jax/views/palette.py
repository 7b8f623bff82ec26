"""Screen colors: those of the pages and figures, and one for each name of a node color."""

from collections.abc import Iterable
from colorsys import hls_to_rgb

from hetna_jax.io.tables.colors import UNLISTED
from hetna_jax.network import UNCOLORED

# As in static/theme.css.
INK, SOFT, LINE, MUTED, ACCENT = "#1b2633", "#566474", "#c9d2dc", "#a9b5c2", "#0b63a8"
GOOD, BAD = "#2a9d74", "#c8402e"
STATUS_PAINTS = ("#55677d", "#e08214", "#8659c2")
"""For edges that are conserved, only in g and only in h."""

# The first seven are Okabe and Ito's, which color-blind readers can tell apart.
_FIRST = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_GRAYS = {UNCOLORED: "#6f7c8b", UNLISTED: "#b3bdc8"}
_GOLDEN_TURN = 0.381966


def paints(colors: Iterable[str]) -> dict[str, str]:
    """Color name -> CSS color, sorted by name."""
    names = sorted(set(colors))
    if len(names) == 1:
        return {names[0]: _FIRST[0]}
    named = [name for name in names if name not in _GRAYS]
    painted = _GRAYS | {name: _paint(place) for place, name in enumerate(named)}
    return {name: painted[name] for name in names}


def _paint(place: int) -> str:
    if place < len(_FIRST):
        return _FIRST[place]
    parts = hls_to_rgb(place * _GOLDEN_TURN % 1, (0.3, 0.45, 0.65)[place % 3], 0.55)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
