"""What the mean-field kernels of both back ends agree on.

A soft matching P exerts on the pair (u, a) the field

    F(u, a) = sum over neighbors b of a of  pull(sum over neighbors v of u of P(v, b)),

where pull(t) = beta * log1p(saturation * t) / log1p(saturation). One step moves P toward
exp(F / (1 + reaction * P) + prior), scaled so that its rows and columns have their masses.

The tuples here hold NumPy or JAX arrays.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Float32, Int32

SWEEPS = 3
"""Sinkhorn sweeps in a dense step. Few are enough, as the potentials carry over."""
SPARSE_SWEEPS = 8
LEAST_CHANCE = 0.015
"""A listed pair below this chance exerts no field."""
FLOOR = -40.0
"""The lowest logit beside a row's best; lower ones would give denormal floats."""


class Side(NamedTuple):
    """One network. A node whose mass is not 1 stands for the missing partners of a block."""

    indptr: Int32[Any, "nodes+1"]
    indices: Int32[Any, " arcs"]
    blocks: Int32[Any, " nodes"]
    """Only nodes of the same block may pair. A block has the same mass on both sides."""
    masses: Float32[Any, " nodes"]


class Couplings(NamedTuple):
    """Arc e of g on arc f of h counts `g_weights[h_layers[f], e] * h_weights[f]`."""

    g: Side
    h: Side
    g_weights: Float32[Any, "layers g_arcs"]
    h_layers: Int32[Any, " h_arcs"]
    h_weights: Float32[Any, " h_arcs"]


class Prior(NamedTuple):
    """Log odds before any edge is looked at: `left @ right.T` plus a CSR matrix."""

    left: Float32[Any, "n1 rank"]
    right: Float32[Any, "n2 rank"]
    indptr: Int32[Any, "n1+1"]
    indices: Int32[Any, " entries"]
    values: Float32[Any, " entries"]


class Controls(NamedTuple):
    scale: np.float32
    """beta / log1p(saturation), or beta where the saturation is 0 and the pull linear."""
    saturation: np.float32
    reaction: np.float32
    damping: np.float32
    crowding: Float32[Any, " n2"]
    """What it costs a true node to take each column."""


class Readings(NamedTuple):
    purity: Float32[Any, " n1"]
    """Each row's sum of squared chances."""
    energy: Float32[Any, " n1"]
    """Each row's mean field."""
    taken: Float32[Any, " n2"]
    """How much of each column the true nodes hold."""


class Shortlists(NamedTuple):
    """A few columns for each row, and their chances. Unused places have chance 0."""

    targets: Int32[Any, "n1 places"]
    chances: Float32[Any, "n1 places"]


class Selection(NamedTuple):
    """The columns that each row drew, by priority sampling (Duffield, Lund and Thorup, 2007).

    Sampling, unlike taking the best, spreads the rows over columns that tie.
    """

    targets: Int32[Any, "n1 places"]
    logits: Float32[Any, "n1 places"]
    """-inf in unused places."""
    fields: Float32[Any, "n1 places"]
    before: Float32[Any, "n1 places"]
    """The chances that these pairs had."""
    cutoffs: Float32[Any, " n1"]
    """The best priority not drawn. Logits raised to it stand for the columns not drawn too."""


def draw_luck(
    rng: np.random.Generator, n1: int, n2: int
) -> tuple[Float32[np.ndarray, " twice_n2"], Int32[np.ndarray, " n1"]]:
    """Row u adds `luck[shifts[u] + a]` to column a: far cheaper than a draw for every pair."""
    return rng.standard_exponential(2 * n2, np.float32), rng.integers(n2, size=n1, dtype=np.int32)


def likeliest(lists: Shortlists, places: int) -> Shortlists:
    best = np.argsort(lists.chances, axis=1)[:, -places:]
    return Shortlists(*(np.take_along_axis(part, best, axis=1) for part in lists))


def balance(
    xp: Any,
    add_up: Callable[[Any, Any, int], Any],
    couplings: Couplings,
    drawn: Selection,
    potentials: Float[Any, " n2"],
    controls: Controls,
) -> tuple[Shortlists, Float[Any, " n2"], Readings]:
    """Sinkhorn's scaling of the drawn pairs plus, with no field, all others. In NumPy or JAX.

    `add_up(places, values, n)` sums values by place. Returns new potentials too.
    """
    g, h = couplings.g, couplings.h
    n2, true = len(h.masses), g.masses == 1
    potentials, floor = potentials.astype(xp.float64), -300.0
    # Unlisted pairs have rank one within a block: for true rows, and for stand-ins.
    grounds = potentials - controls.crowding, potentials
    ceilings = [ground.max() for ground in grounds]
    plain, idle = (
        xp.exp(xp.maximum(ground - ceiling, floor)) * h.masses
        for ground, ceiling in zip(grounds, ceilings, strict=True)
    )
    ceiling = xp.where(true, *ceilings)
    raised = xp.maximum(drawn.logits, drawn.cutoffs[:, None])
    tops = xp.maximum(raised.max(axis=1), ceiling)
    listed = xp.exp(raised - tops[:, None]) * true[:, None]
    unlisted = xp.exp(xp.maximum(ceiling - tops, floor))
    factors = xp.ones_like(potentials)
    for sweep in range(SPARSE_SWEEPS + 1):
        offered = [add_up(h.blocks, ground * factors, n2)[g.blocks] for ground in (plain, idle)]
        chances = listed * factors[drawn.targets]
        rows = g.masses / (chances.sum(axis=1) + unlisted * xp.where(true, *offered))
        chances = chances * rows[:, None]
        if sweep == SPARSE_SWEEPS:
            break
        wanted = [add_up(g.blocks, rows * unlisted * kind, n2)[h.blocks] for kind in (true, ~true)]
        held = add_up(drawn.targets.ravel(), chances.ravel(), n2)
        held = held + factors * (plain * wanted[0] + idle * wanted[1])
        factors = xp.clip(factors * h.masses / xp.maximum(held, 1e-200), 1e-12, 1e12)
    potentials = potentials + xp.log(factors)
    sums, sizes = (add_up(h.blocks, x, n2)[h.blocks] for x in (potentials, xp.ones(n2)))
    potentials = potentials - sums / sizes
    chances = chances * xp.exp(drawn.logits - xp.maximum(raised, -1e30))
    chances = controls.damping * drawn.before + (1 - controls.damping) * chances
    readings = Readings(
        (chances**2).sum(axis=1),
        (chances * drawn.fields).sum(axis=1),
        add_up(drawn.targets.ravel(), chances.ravel(), n2),
    )
    lists = Shortlists(drawn.targets, chances.astype(xp.float32))
    return lists, potentials.astype(xp.float32), readings
