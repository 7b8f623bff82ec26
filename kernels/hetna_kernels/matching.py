"""What the kernels of `auto` agree on, in NumPy or JAX arrays, beside a padded `Pair`."""

from typing import Any, NamedTuple

from jaxtyping import Bool, Float32, Int32

BARRED = -1e4
"""The log odds of a pair that is ruled out."""
FLOOR = -40.0
"""The lowest logit beside a row's best; lower ones would give denormal floats."""
SWEEPS = 3
"""Sinkhorn sweeps in a step on all pairs. Few are enough, as the potentials carry over."""
EXCHANGES = 10
"""Rounds of messages between rows and columns. Many would make near ties look decided."""
FAINT = 0.3
"""A candidate whose chance is below this over the number of slots sends no message."""


class Matching(NamedTuple):
    """A few candidates for each row. What a row's chances lack of 1 is for "none of these"."""

    candidates: Int32[Any, "n1 slots"]
    """-1 in an empty slot."""
    chances: Float32[Any, "n1 slots"]
    beliefs: Float32[Any, "n1 slots"]
    """The same as log odds against "none of these"."""
    echoes: Float32[Any, "g_arcs slots"]
    """What the head of each arc added to the beliefs of its tail."""
    rivalry: Float32[Any, "n1 slots"]
    """What other rows that want the column take off a candidate's log odds."""
    prices: Float32[Any, " n2"]
    """The rivalry that a new candidate would meet."""


class Terms(NamedTuple):
    """The fitted evidence, as the matching step reads it.

    Arc e of g on arc f of h is `table[kind of e, kind of f] * g_telling[e] * h_telling[f]` times
    likelier than by chance. Its logarithm counts `edge_weights` times 1 and times
    `g_novelty[e] * h_novelty[f]`.
    """

    table: Float32[Any, "g_kinds h_kinds"]
    g_telling: Float32[Any, " g_arcs"]
    h_telling: Float32[Any, " h_arcs"]
    g_novelty: Float32[Any, " g_arcs"]
    h_novelty: Float32[Any, " h_arcs"]
    linearity: Float32[Any, " g_arcs"]
    """From 0, for a neighbor whose doubt is its own, to 1, for one that moves with its cluster."""
    edge_weights: Float32[Any, "2"]
    echo_weights: Float32[Any, "2"]
    color_odds: Float32[Any, "g_colors h_colors"]
    column_odds: Float32[Any, " n2"]
    score_odds: Float32[Any, " entries"]
    left: Float32[Any, "n1 rank"]
    right: Float32[Any, "n2 rank"]
    """`left @ right.T` adds to the log odds."""
    offers: Int32[Any, "n1 offers"]
    """Columns to consider although no edge or score suggests them, or -1."""
    pinned: Int32[Any, " n1"]
    """The only candidate of a row, or -1."""
    settled: Bool[Any, " n1"]
    """Rows that keep their candidates and their echoes, and get no sums."""


class Support(NamedTuple):
    """What the neighbors say of each candidate, leaving out what they heard from its row."""

    sums: Float32[Any, "2 n1 slots"]
    """Log odds from conserved edges: in full, and discounted by novelty."""
    echoes: Float32[Any, "g_arcs slots"]
    placed: Float32[Any, " g_arcs"]
    """The chance that the head of each arc has a partner."""


class Field(NamedTuple):
    """The same evidence for all pairs of nodes, with the table of kinds cut to a few layers.

    Arc e of g on arc f of h counts `g_weights[h_layers[f], e] * h_weights[f]`. A soft matching P
    exerts on (u, a) the sum, over the neighbors b of a, of log1p(saturation * t), where t is the
    weighted sum of P(v, b) over the neighbors v of u.
    """

    g_weights: Float32[Any, "layers g_arcs"]
    h_layers: Int32[Any, " h_arcs"]
    h_weights: Float32[Any, " h_arcs"]
    g_masses: Float32[Any, " n1"]
    h_masses: Float32[Any, " n2"]
    """1 for a true node. The last node stands for the partners that the other side lacks."""
    prior: Float32[Any, "n1 n2"]


class Controls(NamedTuple):
    """A step moves P toward exp(scale * field / (1 + reaction * P) + prior - crowding)."""

    scale: Float32[Any, ""]
    saturation: Float32[Any, ""]
    """At 0 the field is linear."""
    reaction: Float32[Any, ""]
    damping: Float32[Any, ""]
    crowding: Float32[Any, " n2"]
    """What it costs a true node to take each column."""


class Relaxed(NamedTuple):
    matching: Float32[Any, "n1 n2"]
    potentials: Float32[Any, " n2"]
    purity: Float32[Any, " n1"]
    """Each row's sum of squared chances."""
    energy: Float32[Any, " n1"]
    """Each row's mean field."""
    taken: Float32[Any, " n2"]
    """How much of each column the true nodes hold."""


def chances_of(xp: Any, beliefs: Float32[Any, "*rows slots"]) -> Float32[Any, "*rows slots"]:
    """What is missing from 1 in a row is the chance of none of its candidates."""
    top = xp.maximum(beliefs.max(axis=-1, keepdims=True), 0)
    odds = xp.exp(xp.maximum(beliefs - top, FLOOR))
    return odds / (odds.sum(axis=-1, keepdims=True) + xp.exp(xp.maximum(-top, FLOOR)))


def tie_breaker(row: Any, column: Any) -> Any:
    """Up to 1, from two uint32. It spreads rows that nearly tie over the columns that do."""
    mixed = (row * 40503 + 977) * (column * 30011 + 1409) + column * column * 131
    return ((mixed >> 7) & 1023) * 1e-3
