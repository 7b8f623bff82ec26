"""The matching step on all pairs at once, annealed: how a small pair finds its first foothold.

With nothing to start from, the evidence lies in millions of faint chances that no short list
holds. It is graduated assignment (Gold and Rangarajan, 1996), but no temperatures are set.
A run follows a schedule of *order* (0 where every place is equally
likely, 1 where each node is sure of its own), and beta is steered to keep to it. Held at part
order, regions compete, and the one that fits best grows at the cost of the others.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts.field import field_of, field_parts
from hetna_jax.aligners.auto.starts.schedules import Restart, Schedule
from hetna_kernels.matching import Controls, Field, Relaxed
from hetna_kernels.pair import Pair
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

STEPS_A_CALL = 10
_SLOTS = 12
_FINAL_ORDER = 0.85
_FRESH_BETA, _SEEDED_BETA, _COLD_BETA, _MOST_BETA = 1.0, 1.8, 4.5, 7.0
_OPENING_STEPS, _COOLING_STEPS, _MOST_STALLS = 2, 8, 5
# The steering of log beta: its gain, how many steps it looks ahead, and its largest move.
_GAIN, _FORESIGHT, _MOST_TURN = 2.5, 3.0, 0.1
_CROWDING = 0.35
"""How much of the mean field a node must beat to take a well-linked place in h."""


class Plan(NamedTuple):
    field: Field
    choices: Float32[Any, " n1"]
    """How many places each row could take; 1 for a row that has no say in the order."""
    settings: Float32[Any, "5"]
    """The stride of time, the saturation, the reaction, the damping and the pace."""


class Heat(NamedTuple):
    relaxed: Relaxed
    crowding: Float32[Any, " n2"]
    gauges: Float32[Any, "7"]
    """Steps made, time, beta, order, the first order, stalls, and cooling steps made."""


def anneal(
    model: Model,
    holdout: HoldOut,
    restarts: Sequence[Restart],
    hurry: Callable[[], float],
    keep: Callable[[Restart, csr_array], None],
) -> None:
    """Run the restarts as one batch. `hurry` tells what share of the time is gone.

    `keep` gets each one's chances, on Ctrl-C too, as they may be all there is.
    """
    ops = model.ops
    runs = [
        ops.call(_begun, model.on_device, *_beginning(model, holdout, restart))
        for restart in restarts
    ]
    settings = [_settings(restart.schedule) for restart in restarts]
    gauges = np.zeros((len(runs), 7))
    try:
        while (gauges[:, -1] < _COOLING_STEPS).any():
            gone = hurry()
            for own, time in zip(settings, gauges[:, 1], strict=True):
                own[0] = max(own[0], (min(gone, 1) - time) / (STEPS_A_CALL / 2))
            plans = [
                p._replace(settings=s.copy()) for (p, _), s in zip(runs, settings, strict=True)
            ]
            heats = [heat for _, heat in runs]
            heats = ops.repeat(
                step, STEPS_A_CALL, model.on_device, [*zip(plans, heats, strict=True)]
            )
            runs = [*zip(plans, heats, strict=True)]
            gauges = np.stack(ops.fetch([heat.gauges for heat in heats]))
    finally:
        for restart, (_, heat) in zip(restarts, runs, strict=True):
            keep(restart, _chances(model, *ops.fetch(ops.call(_likeliest, heat.relaxed.matching))))


def step(ops: SoftMatching, pair: Pair, plan: Plan, heat: Heat) -> Heat:
    xp = ops.xp
    stride, saturation, reaction, damping, pace = plan.settings
    made, time, beta, before, first, stalls, cooled = heat.gauges
    opening, cooling = made < _OPENING_STEPS, (time > 0.9999) | (stalls >= _MOST_STALLS)
    time = xp.where(opening, 0, xp.minimum(time + stride, 1))
    wanted = first + (xp.maximum(_FINAL_ORDER, first) - first) * time**pace
    # The echo is no longer noise once most nodes are placed.
    reaction = reaction * xp.where(opening, made, xp.clip(3 - 5 * wanted, 0, 1)) * ~cooling
    saturation = saturation * ~cooling
    damping = xp.where(cooling, 0.5, damping * (made > 0))
    chill = xp.maximum(_COLD_BETA / beta, 1) ** (1 / xp.maximum(_COOLING_STEPS - cooled, 1))
    beta = xp.where(cooling, beta * chill, beta)
    scale = beta / xp.where(saturation > 0, xp.log1p(saturation), 1)
    controls = Controls(scale, saturation, reaction, damping, beta * heat.crowding)
    relaxed = ops.relax(pair, plan.field, heat.relaxed, controls)

    taken = relaxed.taken * pair.h.real
    links = ops.add_up(pair.h.tails, taken[pair.h.heads], len(taken))
    field_share = relaxed.energy.sum() / xp.maximum(beta * (links * taken).sum(), 1e-9)
    purity = xp.clip(relaxed.purity, 1 / plan.choices, 1)
    order = 1 + xp.log(purity).sum() / xp.maximum(xp.log(plan.choices).sum(), 1e-9)
    lag = (wanted - order - _FORESIGHT * (order - before)) / (wanted + 0.1)
    turn = xp.clip(8 * stride, _MOST_TURN, 0.5) * xp.clip(_GAIN * lag, -1, 1)
    beta = xp.minimum(_MOST_BETA, beta * xp.exp(turn * ~(opening | cooling)))
    stalls = stalls + ((beta >= _MOST_BETA) & (order > 0.3))
    gauges = [
        made + 1,
        time,
        beta,
        order,
        xp.where(opening, order, first),
        stalls,
        cooled + cooling,
    ]
    crowding = _CROWDING * xp.minimum(field_share, 1) * links
    return Heat(relaxed, crowding, xp.stack(gauges).astype(xp.float32))


def _settings(schedule: Schedule) -> Float32[np.ndarray, "5"]:
    numbers = (
        1 / schedule.steps,
        schedule.saturation,
        schedule.reaction,
        schedule.damping,
        schedule.pace,
    )
    return np.array(numbers, np.float32)


def _beginning(model: Model, holdout: HoldOut, restart: Restart) -> tuple[Any, ...]:
    g, n1, seeds = model.problem.g, model.shape[0], restart.seeds
    beta = _FRESH_BETA if seeds is None else _SEEDED_BETA
    seeds = (
        holdout.pinned if seeds is None else np.where(holdout.pinned >= 0, holdout.pinned, seeds)
    )
    parts = field_parts(model, holdout, restart, seeds)
    choices = np.full(g.n, max(g.n, model.problem.h.n))
    if model.problem.strict:
        alike = restart.guess @ np.bincount(model.colors[1])
        choices = np.maximum(alike, np.bincount(model.colors[0]))[model.colors[0]]
    choices = np.where((g.degrees > 0) & (holdout.pinned < 0), choices, 1).astype(np.float32)
    return parts, padded(choices, n1, 1), np.array([0, 0, beta, 0, 0, 0, 0], np.float32)


def _begun(
    ops: SoftMatching, pair: Pair, parts: Any, choices: Any, gauges: Any
) -> tuple[Plan, Heat]:
    xp, (field, matching) = ops.xp, field_of(ops, pair, parts)
    rows, columns = (xp.zeros(n, xp.float32) for n in matching.shape)
    relaxed = Relaxed(matching, columns, rows, rows, columns)
    return Plan(field, choices, gauges[:5]), Heat(relaxed, columns, gauges)


def _likeliest(ops: SoftMatching, matching: Any) -> tuple[Any, Int32[Any, "n1 slots"]]:
    return ops.top(matching, _SLOTS)


def _chances(model: Model, chances: np.ndarray, columns: np.ndarray) -> csr_array:
    n1, n2 = model.problem.g.n, model.problem.h.n
    real = (chances[:n1] > 0) & (columns[:n1] < n2)
    return csr_array((chances[:n1][real], (np.nonzero(real)[0], columns[:n1][real])), (n1, n2))
