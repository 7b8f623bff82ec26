"""Mean-field steps on a full n1 x n2 matching: sparse-times-dense products and Sinkhorn sweeps."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.experimental.sparse import BCSR
from jaxtyping import Array, Float32

from hetna_kernels.meanfield import FLOOR, SWEEPS, Controls, Couplings, Prior, Readings, Shortlists

Matrix = Float32[Array, "n1 n2"]


class State(NamedTuple):
    couplings: Couplings
    prior: Matrix
    matching: Matrix
    potentials: Float32[Array, " n2"]


def start(couplings: Couplings, prior: Prior, hints: Shortlists, seed: int) -> State:
    """A state whose matching is `hints`."""
    couplings = jax.device_put(couplings)
    logits, matching = spread(couplings, prior.left, prior.right, hints)
    if prior.values.size:
        logits += BCSR((prior.values, prior.indices, prior.indptr), shape=logits.shape).todense()
    return State(couplings, logits, matching, jnp.zeros(logits.shape[1], jnp.float32))


def step(state: State, controls: Controls) -> tuple[State, Readings]:
    matching, potentials, readings = relax(state, controls)
    return state._replace(matching=matching, potentials=potentials), readings


def shortlists(state: State, places: int) -> Shortlists:
    """Each row's likeliest columns."""
    chances, targets = jax.device_get(jax.lax.top_k(state.matching, places))
    return Shortlists(targets, chances)


def fields_of(
    couplings: Couplings, pulls: Float32[Array, "layers rows n2"], controls: Controls
) -> Float32[Array, "rows n2"]:
    """Saturate what the neighbors in g hold of each node of h, and pass it to its neighbors."""
    h, (layers, rows, n2) = couplings.h, pulls.shape
    pulls = jnp.where(controls.saturation > 0, jnp.log1p(controls.saturation * pulls), pulls)
    slots = couplings.h_layers * n2 + h.indices
    adjacency = BCSR((couplings.h_weights, slots, h.indptr), shape=(n2, layers * n2))
    return controls.scale * (adjacency @ pulls.transpose(0, 2, 1).reshape(-1, rows)).T


@jax.jit
def spread(
    couplings: Couplings,
    left: Float32[Array, "n1 rank"],
    right: Float32[Array, "n2 rank"],
    hints: Shortlists,
) -> tuple[Matrix, Matrix]:
    allowed = couplings.g.blocks[:, None] == couplings.h.blocks
    logits = jnp.where(allowed, jnp.matmul(left, right.T, precision="highest"), -jnp.inf)
    rows = jnp.arange(len(left))[:, None]
    return logits, jnp.zeros_like(logits).at[rows, hints.targets].add(hints.chances)


@jax.jit
def relax(state: State, controls: Controls) -> tuple[Matrix, Float32[Array, " n2"], Readings]:
    couplings, prior, matching, potentials = state
    g, h, n1 = couplings.g, couplings.h, len(matching)
    layers = [BCSR((w, g.indices, g.indptr), shape=(n1, n1)) for w in couplings.g_weights]
    fields = fields_of(couplings, jnp.stack([layer @ matching for layer in layers]), controls)
    fields /= 1 + controls.reaction * matching
    true = (g.masses == 1)[:, None]
    logits = fields + prior + potentials - true * controls.crowding
    weights = jnp.exp(jnp.maximum(logits - logits.max(axis=1, keepdims=True), FLOOR))
    weights = jnp.where(prior > -jnp.inf, weights, 0)
    factors = jnp.asarray(h.masses)
    with jax.default_matmul_precision("highest"):
        for _ in range(SWEEPS):
            factors = h.masses / jnp.maximum((g.masses / (weights @ factors)) @ weights, 1e-20)
        fresh = weights * factors * (true / (weights @ factors)[:, None])
    blended = controls.damping * matching + (1 - controls.damping) * fresh
    blended = jnp.where(blended > 1e-15, blended, 0)
    readings = Readings((blended**2).sum(1), (fields * matching).sum(1), blended.sum(0))
    return blended, potentials + jnp.log(factors / h.masses), readings
