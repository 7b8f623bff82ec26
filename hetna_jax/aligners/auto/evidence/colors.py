"""Node colors: a table of which color of g goes with which of h."""

from collections.abc import Iterator
from itertools import permutations
from math import perm
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Float32, Int32

from hetna_jax.network import Network
from hetna_kernels.pair import Pair
from hetna_kernels.protocols import SoftMatching

MOST_COLORS = 2048
"""Rarer ones are pooled."""
_PRIOR_PAIRS = 10.0
_FIRST_ASTRAY = {"strict": 0.02, "soft": 0.2, "learned": 0.2}
_LEAST_ASTRAY = 1e-4
_MOST_RENAMINGS, _MOST_GUESSES = 6000, 3

Guess = Float32[np.ndarray, "g_colors h_colors"]
"""1 where two colors are taken to be the same. A color with no 1 may go with any."""


class ColorPrior(NamedTuple):
    guess: Float32[Any, "g_colors h_colors"]
    astray: Float32[Any, ""]
    """The share of pairs whose colors have nothing to do with each other, at first."""
    firmness: Float32[Any, ""]
    """How many pairs the guess counts for, against the table of pairs found."""
    weight: Float32[Any, ""]

    @classmethod
    def of(cls, guess: Guess, rule: str, color_weights: tuple[float, ...]) -> "ColorPrior":
        firmness = _PRIOR_PAIRS if rule == "learned" else 1e9
        # The paper's weights take a third off an edge for an end that changes color.
        loss = 3 * (1 - color_weights[1] / max(color_weights[0], 1e-9)) if rule == "soft" else 1
        numbers = _FIRST_ASTRAY[rule], firmness, max(loss, 0)
        return cls(guess, *(np.float32(number) for number in numbers))


def fit(
    ops: SoftMatching,
    pair: Pair,
    prior: ColorPrior,
    candidates: Int32[Any, "n1 slots"],
    chances: Float32[Any, "n1 slots"],
) -> Float32[Any, "g_colors h_colors"]:
    """Log odds: how much likelier a color of h is for the partner than for any node."""
    xp, (ours, theirs) = ops.xp, prior.guess.shape
    if ours == 1 or theirs == 1:
        return xp.zeros((ours, theirs), xp.float32)
    cells = pair.g.colors[:, None] * theirs + pair.h.colors[candidates]
    counts = ops.add_up(xp.where(candidates >= 0, cells, -1), chances**2, ours * theirs)
    counts = counts.reshape(ours, theirs)
    shares = ops.add_up(pair.h.colors, pair.h.real.astype(xp.float32), theirs) + 1e-3
    shares, totals = shares / shares.sum(), counts.sum(axis=1)
    matched = prior.guess @ shares
    known = matched > 0
    could_stray = (totals * (1 - matched) * known).sum()
    strayed = (counts * (1 - prior.guess) * known[:, None]).sum()
    astray = (strayed + _PRIOR_PAIRS * prior.astray) / (could_stray + _PRIOR_PAIRS)
    astray = xp.where(known, xp.clip(astray, _LEAST_ASTRAY, 1), 1)[:, None]
    guessed = astray + (1 - astray) * prior.guess / (matched[:, None] + 1e-9)
    odds = (counts / shares + prior.firmness * guessed) / (totals + prior.firmness)[:, None]
    return prior.weight * xp.log(odds)


def codes_of(network: Network) -> tuple[Int32[np.ndarray, " nodes"], list[str | None]]:
    """Each node's color, and the colors' names. The pool of rare ones has none."""
    names: list[str | None] = list(network.node_colors)
    if len(names) <= MOST_COLORS:
        return network.color_codes, names
    by_size = np.argsort(-np.bincount(network.color_codes), kind="stable")
    codes = np.minimum(np.argsort(by_size), MOST_COLORS - 1).astype(np.int32)
    return codes[network.color_codes], [*(names[c] for c in by_size[: MOST_COLORS - 1]), None]


def by_name(g: Network, h: Network) -> Guess:
    ours, theirs = (np.array(codes_of(x)[1], object) for x in (g, h))
    return (ours[:, None] == theirs).astype(np.float32)


def renamings(g: Network, h: Network) -> Iterator[Guess]:
    """The ways to pair the colors that best keep their sizes and the edges between them."""
    from scipy.optimize import linear_sum_assignment

    ours, theirs = _census(g), _census(h)
    if turned := len(ours) > len(theirs):
        ours, theirs = theirs, ours
    if len(ours) == 1:
        return
    if perm(len(theirs), len(ours)) <= _MOST_RENAMINGS:
        ways = np.array(list(permutations(range(len(theirs)), len(ours))))
        links = theirs[ways[:, :, None], ways[:, None, :]] - ours[:, : len(ours)]
        own = theirs[ways, len(theirs) :] - ours[:, len(ours) :]
        ways = ways[np.argsort((links**2).sum((1, 2)) + (own**2).sum((1, 2)))[:_MOST_GUESSES]]
    else:
        x, y = (np.column_stack([c.diagonal(), c[:, len(c) :]]) for c in (ours, theirs))
        ways = linear_sum_assignment(((x[:, None] - y) ** 2).sum(axis=2))[1][None]
    for way in ways:
        guess = np.eye(len(theirs), dtype=np.float32)[way]
        yield guess.T.copy() if turned else guess


def _census(network: Network) -> Float[np.ndarray, "colors colors+3"]:
    """Roots of each color's shares: of the arcs to each color, the nodes, the arcs, the paths."""
    (codes, names), graph = codes_of(network), network.graph
    k, degrees = len(names), graph.degrees.astype(float)
    links = np.bincount(codes[graph.tails] * k + codes[graph.indices], minlength=k * k)
    own = [np.bincount(codes, degrees**power, k) for power in (0, 1, 2)]
    scales = [1, 1, 0.25]  # paths hang on a few hubs
    columns = [scale * np.sqrt(x / x.sum()) for scale, x in zip(scales, own, strict=True)]
    return np.column_stack([np.sqrt(links / links.sum()).reshape(k, k), *columns])
