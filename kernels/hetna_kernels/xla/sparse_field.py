"""Mean-field steps on a short list of columns for each row, a block of rows at a time."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float32, Int32

from hetna_kernels.meanfield import (
    LEAST_CHANCE,
    Controls,
    Couplings,
    Prior,
    Readings,
    Selection,
    Shortlists,
    balance,
    draw_luck,
    likeliest,
)
from hetna_kernels.xla.dense_field import fields_of

_BLOCK_CELLS = 1 << 21


class Blocking(NamedTuple):
    """The rows of a block, and the most arcs and prior entries that one has."""

    rows: int
    arcs: int
    entries: int


class State(NamedTuple):
    couplings: Couplings
    prior: Prior
    lists: Shortlists
    potentials: Float32[np.ndarray, " n2"]
    rng: np.random.Generator
    blocking: Blocking


def start(couplings: Couplings, prior: Prior, hints: Shortlists, seed: int) -> State:
    """A state whose matching is `hints`."""
    n1, n2 = len(prior.left), len(prior.right)
    rows = min(n1, max(16, _BLOCK_CELLS // (n2 * len(couplings.g_weights))))
    bounds = np.append(np.arange(0, n1, rows), n1)
    arcs, entries = (int(np.diff(x.indptr[bounds]).max()) for x in (couplings.g, prior))
    potentials, rng = np.zeros(n2, np.float32), np.random.default_rng(seed)
    couplings, prior = jax.device_put((couplings, prior))
    return State(couplings, prior, hints, potentials, rng, Blocking(rows, arcs, entries))


def step(state: State, controls: Controls) -> tuple[State, Readings]:
    couplings, prior, lists, potentials, rng, blocking = state
    luck = draw_luck(rng, len(prior.left), len(prior.right))
    drawn = select(couplings, prior, lists, potentials, controls, *luck, blocking)
    with jax.enable_x64(True):
        lists, potentials, readings = rebalance(couplings, drawn, potentials, controls)
    return state._replace(lists=lists, potentials=potentials), readings


def shortlists(state: State, places: int) -> Shortlists:
    return likeliest(jax.device_get(state.lists), places)


@partial(jax.jit, static_argnames="places")
def best_by_prior(
    couplings: Couplings, prior: Prior, rows: Int32[Array, " rows"], places: int
) -> Int32[Array, "rows places"]:
    """The columns that the prior's factors rate highest, within each row's block."""
    logits = jnp.matmul(prior.left[rows], prior.right.T, precision="highest")
    allowed = couplings.g.blocks[rows, None] == couplings.h.blocks
    return jax.lax.top_k(jnp.where(allowed, logits, -jnp.inf), places)[1]


@jax.jit
def rebalance(
    couplings: Couplings, drawn: Selection, potentials: Float32[Array, " n2"], controls: Controls
) -> tuple[Shortlists, Float32[np.ndarray, " n2"], Readings]:
    def add_up(places: Array, values: Array, n: int) -> Array:
        return jax.ops.segment_sum(values, places, n)

    return balance(jnp, add_up, couplings, drawn, potentials, controls)


@partial(jax.jit, static_argnames="blocking")
def select(
    couplings: Couplings,
    prior: Prior,
    lists: Shortlists,
    potentials: Float32[Array, " n2"],
    controls: Controls,
    luck: Float32[Array, " twice_n2"],
    shifts: Int32[Array, " n1"],
    blocking: Blocking,
) -> Selection:
    g, h, (n1, places), n2 = couplings.g, couplings.h, lists.targets.shape, len(potentials)
    lanes, blank = jnp.arange(blocking.rows)[:, None], jnp.zeros((blocking.rows, n2), jnp.float32)
    pulling = jnp.where(lists.chances >= LEAST_CHANCE, lists.chances, 0)

    def entries_from(indptr: Array, first: Array, most: int) -> tuple[Array, Array]:
        """CSR entries from that row on, and their lanes; out of range for those past the block."""
        entries = indptr[first] + jnp.arange(most)
        lane = jnp.searchsorted(indptr, entries, side="right") - 1 - first
        return entries, jnp.where(entries < indptr[-1], lane, blocking.rows)

    def block(first: Array) -> Selection:
        rows = jnp.minimum(first + lanes[:, 0], n1 - 1)
        arcs, lane = entries_from(g.indptr, first, blocking.arcs)
        heads = jnp.asarray(g.indices)[arcs]
        cells = blank.at[lane[:, None], lists.targets[heads]]
        pulls = [
            cells.add(w[arcs, None] * pulling[heads], mode="drop") for w in couplings.g_weights
        ]
        before = blank.at[lanes, lists.targets[rows]].add(lists.chances[rows])
        fields = fields_of(couplings, jnp.stack(pulls), controls) / (1 + controls.reaction * before)
        bonus = blank
        if blocking.entries:
            entries, lane = entries_from(prior.indptr, first, blocking.entries)
            bonus = blank.at[lane, prior.indices[entries]].add(prior.values[entries], mode="drop")
        logits = fields + bonus + potentials - controls.crowding
        logits += jnp.matmul(prior.left[rows], prior.right.T, precision="highest")
        offered = (fields != 0) | (before > 0) | (bonus != 0)
        offered &= (g.blocks[rows, None] == h.blocks) & (h.masses == 1)
        lucks = jax.vmap(lambda shift: jax.lax.dynamic_slice(luck, (shift,), (n2,)))(shifts[rows])
        priorities = jnp.where(offered, logits + lucks, -jnp.inf)
        priorities, targets = jax.lax.top_k(priorities, places + 1)
        used, targets = priorities[:, :-1] > -jnp.inf, targets[:, :-1]
        return Selection(
            targets * used,
            jnp.where(used, logits[lanes, targets], -jnp.inf),
            fields[lanes, targets] * used,
            before[lanes, targets] * used,
            priorities[:, -1],
        )

    blocks = jax.lax.map(block, jnp.arange(0, n1, blocking.rows))
    return Selection(*(part.reshape(-1, *part.shape[2:])[:n1] for part in blocks))
