"""The evidence before any pair is known, in the form that the step on all pairs takes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float32, Int32

from hetna_jax.aligners.auto.evidence import colors, scores
from hetna_jax.aligners.auto.evidence.edges import Setting
from hetna_jax.aligners.auto.evidence.kinds import Kinds
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.step import SURE
from hetna_jax.aligners.problem import Images
from hetna_kernels.matching import BARRED, Field
from hetna_kernels.pair import Pair
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_MOST_LAYERS = 4
_NOISE_RANK, _GRAPHLET_RANK, _COSINE_RANK = 4, 30, 90
_COLOR_NATS = {"strict": 10.0, "soft": 3.0, "learned": 4.0}
_FEATURE_WEIGHT = 0.5


@dataclass(frozen=True)
class Blend:
    """How much each kind of evidence counts in one restart."""

    evenness: float = 0.0
    """Edges count less between nodes of high degree."""
    novelty: float = 0.0
    """And less in clusters, which fit each other too easily."""
    graphlets: float = 0.0
    cosine: float = 0.0
    """Of the paper's node similarity."""
    own: float = 1.0
    """Of the user's scores and features."""
    noise: float = 0.1
    kinds: float = 1.0
    """At 0, edge colors, direction and weights are left out, as they may mean nothing."""


class Parts(NamedTuple):
    g_weights: Float32[Any, "layers g_arcs"]
    h_layers: Int32[Any, " h_arcs"]
    h_weights: Float32[Any, " h_arcs"]
    left: Float32[Any, "n1 rank"]
    right: Float32[Any, "n2 rank"]
    color_odds: Float32[Any, "g_colors h_colors"]
    score_odds: Float32[Any, " entries"]
    seeds: Int32[Any, " n1"]
    seed_odds: Float32[Any, " n1"]


def recipe_parts(
    model: Model, hints: Hints, blend: Blend, guess: colors.Guess, seeds: Images, nats: float
) -> Parts:
    (n1, n2), pair, problem, options = model.shape, model.pair, model.problem, model.options
    similarity, rng = problem.similarity, model.rng
    factors: list[Any] = [
        model.graphlets(guess).leading(_GRAPHLET_RANK).factors((n1, n2), blend.graphlets),
        (
            rng.standard_normal((n1, _NOISE_RANK)) * blend.noise / np.sqrt(_NOISE_RANK),
            rng.standard_normal((n2, _NOISE_RANK)),
        ),
    ]
    cosine = blend.cosine * np.array_equal(guess, colors.by_name(*model.networks))
    halves = cosine * similarity.left, similarity.right - similarity.right.mean(axis=0)
    factors.append([padded(padded(x[:, :_COSINE_RANK].T, _COSINE_RANK).T, n) for x, n in
                    zip(halves, (n1, n2), strict=True)])  # fmt: skip
    if model.features is not None:
        factors.append(model.features.factors((n1, n2), _FEATURE_WEIGHT * blend.own))
    left, right = (np.hstack(side).astype(np.float32) for side in zip(*factors, strict=True))
    prior = colors.ColorPrior.of(guess, options.color_rule, options.color_weights)
    unlike = guess.any(axis=1, keepdims=True) * (guess - 1)
    score_odds = scores.odds_at(np, scores.first_odds(problem.h.n), pair.affinity.values)
    return Parts(
        *_layers(model, blend),
        left,
        right,
        (_COLOR_NATS[options.color_rule] * prior.weight * unlike).astype(np.float32),
        score_odds * padded(hints.scored, n1)[pair.affinity.rows] * np.float32(blend.own),
        padded(seeds.astype(np.int32), n1, -1),
        padded(np.where(hints.pinned >= 0, SURE, nats).astype(np.float32), n1),
    )


def field_of(ops: SoftMatching, pair: Pair, parts: Parts) -> tuple[Field, Float32[Any, "n1 n2"]]:
    """The field, and the seeds as a matching."""
    xp, g, h = ops.xp, pair.g, pair.h
    n1, n2 = g.n, h.n
    seeded = (parts.seeds[:, None] == xp.arange(n2)).astype(xp.float32)
    prior = parts.left @ parts.right.T + seeded * parts.seed_odds[:, None]
    prior += xp.take(parts.color_odds[g.colors], h.colors, axis=1)
    if entries := len(parts.score_odds):
        cells = pair.affinity.rows * n2 + pair.affinity.columns
        cells = xp.where(xp.arange(entries) < pair.affinity.indptr[-1], cells, -1)
        prior += ops.add_up(cells, parts.score_odds, n1 * n2).reshape(n1, n2)
    surplus = (h.real.sum() - g.real.sum()).astype(xp.float32)
    g_masses, h_masses = (
        side.real + (xp.arange(n) == n - 1) * xp.maximum(missing, 0)
        for side, n, missing in ((g, n1, surplus), (h, n2, -surplus))
    )
    prior = xp.where(h_masses > 0, prior * (g.real[:, None] & h.real), BARRED)
    return Field(*parts[:3], g_masses, h_masses, prior), seeded


def _layers(model: Model, blend: Blend) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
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
    kinds: Kinds, setting: Setting, blend: Blend, heaviness: float
) -> Float32[np.ndarray, " arcs"]:
    graph = kinds.network.graph
    sizes, density = graph.degrees + 1.0, len(graph.indices) / graph.n**2
    weights = (sizes[graph.tails] * sizes[graph.indices]) ** (-blend.evenness / 2)
    weights *= np.exp(-blend.novelty * setting.log_triangles[: len(weights)])
    if not heaviness:
        return weights / weights.mean()
    # Where nearly every pair has an edge, only the heaviest ones tell anything.
    heavy = kinds.ranks ** (heaviness * (0.7 + 4 * density))
    return weights * heavy / np.sqrt(np.mean(heavy**2)) / weights.mean()
