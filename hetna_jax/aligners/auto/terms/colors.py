"""Node colors: a table of which color of g goes with which of h."""

from collections.abc import Iterator
from itertools import permutations
from math import perm

import numpy as np
from jaxtyping import Float, Float32, Int32

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.options import Options
from hetna_jax.network import Network
from hetna_jax.network.pairs import share_node_colors

MOST_COLORS = 2048
"""Rarer ones are pooled."""
_PRIOR_PAIRS = 10.0
_MOST_RENAMINGS, _MOST_GUESSES = 6000, 3

Guess = Float32[np.ndarray, "g_colors h_colors"]
"""1 where two colors are taken to be the same. A color with no 1 may go with any."""


class Colors(Term):
    name = "node colors"

    def __init__(self, g: Network, h: Network, guess: Guess, options: Options) -> None:
        self.codes, self.guess = [codes_of(x)[0] for x in (g, h)], guess
        self.rule, worths = options.color_rule, options.color_weights
        self.detail = f"by the {self.rule} rule"
        # The paper's weights take a third off an edge for an end that changes color.
        loss = 3 * (1 - worths[1] / max(worths[0], 1e-9))
        self.usual_weight = max(loss, 0) if self.rule == "soft" else 1

    def fit(self, context: Context) -> PairScores:
        """How much likelier a color of h is for the partner than for any node."""
        guess, beliefs, (ours, theirs) = self.guess, context.beliefs, self.codes
        cells = ours[:, None] * guess.shape[1] + theirs[beliefs.candidates]
        counts = np.bincount(cells.ravel(), beliefs.probability.ravel() ** 2, guess.size)
        counts = counts.reshape(guess.shape)
        shares = np.bincount(theirs, minlength=guess.shape[1]) + 1e-3
        shares, totals = shares / shares.sum(), counts.sum(axis=1)
        matched = guess @ shares
        known = matched > 0
        # The share of pairs whose colors have nothing to do with each other.
        first = 0.02 if self.rule == "strict" else 0.2
        strayed, could = (counts * (1 - guess)).sum(axis=1) @ known, totals * (1 - matched) @ known
        astray = (strayed + _PRIOR_PAIRS * first) / (could + _PRIOR_PAIRS)
        astray = np.where(known, np.clip(astray, 1e-4, 1), 1)[:, None]
        odds = astray + (1 - astray) * guess / (matched[:, None] + 1e-9)
        if self.rule == "learned":
            odds = (counts / shares + _PRIOR_PAIRS * odds) / (totals + _PRIOR_PAIRS)[:, None]
        return PairScores(table=np.log(odds).astype(np.float32))


def guesses(g: Network, h: Network, rule: str) -> list[Guess]:
    """Which colors go together, likeliest first. A restart tries one."""
    named = by_name(g, h)
    if rule != "learned":
        return [named]
    found = [named] * share_node_colors(g, h) + list(_renamings(g, h))
    found.insert(1, np.zeros_like(named))
    return list({guess.tobytes(): guess for guess in found}.values())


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


def _renamings(g: Network, h: Network) -> Iterator[Guess]:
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
