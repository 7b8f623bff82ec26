"""The evidence before any pair is known, in the form that the step on all pairs takes."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.holdout import HoldOut
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.starts.schedules import Restart, TermWeights
from hetna_jax.aligners.auto.step import SURE
from hetna_jax.aligners.auto.terms.base import Context, PairScores, sparse
from hetna_jax.aligners.auto.terms.colors import Colors
from hetna_jax.aligners.auto.terms.edges import Setting
from hetna_jax.aligners.auto.terms.kinds import Kinds
from hetna_jax.aligners.problem import Images
from hetna_kernels.matching import BARRED, Field
from hetna_kernels.pair import Affinity, Pair
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_MOST_LAYERS = 4
_NOISE_RANK, _GRAPHLET_RANK = 4, 30
_COLOR_NATS = {"strict": 10.0, "soft": 3.0, "learned": 4.0}


class Parts(NamedTuple):
    g_weights: Float32[Any, "layers g_arcs"]
    h_layers: Int32[Any, " h_arcs"]
    h_weights: Float32[Any, " h_arcs"]
    left: Float32[Any, "n1 rank"]
    right: Float32[Any, "n2 rank"]
    color_odds: Float32[Any, "g_colors h_colors"]
    entries: Affinity
    seeds: Int32[Any, " n1"]
    seed_odds: Float32[Any, " n1"]


def field_parts(model: Model, holdout: HoldOut, restart: Restart, seeds: Images) -> Parts:
    (n1, n2), problem, rng = model.shape, model.problem, model.rng
    weights, guess, size = restart.schedule.weights, restart.guess, (problem.g.n, problem.h.n)
    noise = [rng.standard_normal((n, _NOISE_RANK)) for n in size]
    nothing = Context(Beliefs.listing(csr_array(size), 1), np.ones(size[0], bool), True)
    given = [term for term in model.given_terms if term not in holdout.refuted_terms]
    terms = [
        (1.0, model.graphlets(guess).vectors.leading(_GRAPHLET_RANK).scores(weights.graphlets)),
        (weights.noise / np.sqrt(_NOISE_RANK), PairScores(noise[0], noise[1])),
        *((weights.given * term.usual_weight, term.fit(nothing)) for term in given),
    ]
    left, right, entries = [], [], holdout.barred_pairs * BARRED
    for weight, scores in terms:
        if isinstance(scores, PairScores):
            left.append(weight * padded(scores.left, n1))
            right.append(padded(scores.right, n2))
            if isinstance(scores.entries, csr_array):
                entries = entries + weight * scores.entries
    rule = model.options.color_rule
    nats = _COLOR_NATS[rule] * Colors(*model.networks, guess, model.options).usual_weight
    return Parts(
        *_layers(model, weights),
        np.hstack(left, dtype=np.float32),
        np.hstack(right, dtype=np.float32),
        (nats * guess.any(axis=1, keepdims=True) * (guess - 1)).astype(np.float32),
        sparse(entries, n1, least_rows=2),
        padded(seeds.astype(np.int32), n1, -1),
        padded(np.where(holdout.pinned >= 0, SURE, restart.nats).astype(np.float32), n1),
    )


def field_of(ops: SoftMatching, pair: Pair, parts: Parts) -> tuple[Field, Float32[Any, "n1 n2"]]:
    """The field, and the seeds as a matching."""
    xp, g, h = ops.xp, pair.g, pair.h
    n1, n2 = g.n, h.n
    seeded = (parts.seeds[:, None] == xp.arange(n2)).astype(xp.float32)
    prior = parts.left @ parts.right.T + seeded * parts.seed_odds[:, None]
    prior += xp.take(parts.color_odds[g.colors], h.colors, axis=1)
    entries = parts.entries
    cells = xp.where(
        xp.arange(len(entries.rows)) < entries.indptr[-1], entries.rows * n2 + entries.columns, -1
    )
    # A row whose every column were barred would have no chances at all.
    prior += ops.add_up(cells, entries.values, n1 * n2).reshape(n1, n2).clip(-SURE)
    surplus = (h.real.sum() - g.real.sum()).astype(xp.float32)
    g_masses, h_masses = (
        side.real + (xp.arange(n) == n - 1) * xp.maximum(missing, 0)
        for side, n, missing in ((g, n1, surplus), (h, n2, -surplus))
    )
    prior = xp.where(h_masses > 0, prior * (g.real[:, None] & h.real), BARRED)
    return Field(*parts[:3], g_masses, h_masses, prior), seeded


def _layers(model: Model, blend: TermWeights) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The commonest kinds of h, weights aside, are a layer each; the rest share the last."""
    (g, h), pair = model.kinds, model.pair
    alike = model.alike_but_for_weight
    groups = np.unique(np.random.default_rng(0).random(len(alike)) @ alike, return_inverse=True)[1]
    sizes = np.bincount(groups, h.shares)
    layers = np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), _MOST_LAYERS - 1)[groups]
    members = (layers == np.arange(layers.max() + 1)[:, None]) * h.shares
    shares = (members @ alike.T / members.sum(axis=1, keepdims=True)) ** blend.kinds
    weighted = g.network.weighted and h.network.weighted
    g_weights, h_weights = (
        _arc_weights(x, setting, blend, blend.kinds * weighted)
        for x, setting in ((g, model.edge_prior.g), (h, model.edge_prior.h))
    )
    return (
        np.ascontiguousarray(
            padded((shares[:, g.of_arcs] * g_weights).T, len(pair.g.heads)).T, np.float32
        ),
        padded(layers[h.of_arcs].astype(np.int32), len(pair.h.heads)),
        padded(h_weights.astype(np.float32), len(pair.h.heads)),
    )


def _arc_weights(
    kinds: Kinds, setting: Setting, blend: TermWeights, heaviness: float
) -> Float32[np.ndarray, " arcs"]:
    graph = kinds.network.graph
    sizes, density = graph.degrees + 1.0, len(graph.indices) / graph.n**2
    weights = (sizes[graph.tails] * sizes[graph.indices]) ** (-blend.degree_correction / 2)
    weights *= np.exp(-blend.triangle_discount * setting.log_triangles[: len(weights)])
    if not heaviness:
        return weights / weights.mean()
    # Where nearly every pair has an edge, only the heaviest ones tell anything.
    heavy = kinds.ranks ** (heaviness * (0.7 + 4 * density))
    return weights * heavy / np.sqrt(np.mean(heavy**2)) / weights.mean()
