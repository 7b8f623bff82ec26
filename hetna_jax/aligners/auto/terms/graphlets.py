"""Graphlet counts and a node's mix of arcs, as vectors.

Noise shifts some combinations of counts far more than others. Until pairs are found, each network
is compared with a rewired copy of itself, to learn the combinations that last.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int64, Integer
from scipy.linalg import eigh

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.auto.terms.kinds import Kinds, adjacency, both_colored
from hetna_jax.aligners.auto.terms.vectors import Table, Vectors, whitened
from hetna_jax.graphlets.counts import exact_counts
from hetna_jax.network import Network, assemble
from hetna_jax.runtime.progress import showing

_PRACTICE_NOISE = 0.25
_RIDGE = 0.02
_MOST_CORRELATION = 0.9
_RANK, _FITTED_RANK = 30, 14
_MOST_COLORS, _MOST_PROFILE_KINDS = 16, 64
_MOST_WEDGES = {5: 5_000_000, 4: 200_000_000}
"""Graphlets of each size are worth their time up to this many two-edge paths."""
_MOST_PRACTICE_NODES = 50_000
_FLOW_CORRELATION = 0.6


class Graphlets(Term):
    name, usual_weight, structural = "graphlets", 0.6, True
    detail = "counts, where the neighbors are not yet placed"

    def __init__(self, vectors: Vectors) -> None:
        self.vectors = vectors

    def fit(self, context: Context) -> PairScores:
        vectors = self.vectors.refitted(
            context.beliefs.images, context.beliefs.sureness, _FITTED_RANK
        )
        return vectors.scores()._replace(fading=np.float32(1))


@dataclass(frozen=True)
class Census:
    """The plain counts of g, h and a rewired copy of each."""

    networks: list[Network]
    counts: list[Int64[np.ndarray, "_ orbits"]]

    @classmethod
    def take(
        cls, g: Network, h: Network, size: int, backend: str, rng: np.random.Generator
    ) -> "Census":
        wedges = max((x.graph.degrees.astype(np.int64) ** 2).sum() for x in (g, h))
        size = min(size, max([3, *(s for s, most in _MOST_WEDGES.items() if wedges <= most)]))
        networks = [g, h, _rewired(g, rng), _rewired(h, rng)]
        with showing(False):
            counts = [exact_counts(x, "none", size, backend).total() for x in networks]
        return cls(networks, counts)

    def vectors(
        self, colors: list[Integer[np.ndarray, " _"]], guess: np.ndarray, kinds: list[Kinds]
    ) -> Vectors:
        """The lasting combinations, then what the kinds of arc add. `guess` pairs the colors."""
        pairs = np.argwhere(guess)
        pairs = pairs[np.argsort(-np.bincount(colors[0])[pairs[:, 0]], kind="stable")]
        members = [c[:, None] == p for c, p in zip(colors, pairs[:_MOST_COLORS].T, strict=True)]
        traits = list(map(_traits, self.networks, self.counts, members * 2))
        x, y = (
            np.vstack([t[:_MOST_PRACTICE_NODES] for t in half]).astype(np.float64)
            for half in (traits[:2], traits[2:])
        )
        shared = (x.T @ y + y.T @ x) / (2 * len(x))
        spread = (x.T @ x + y.T @ y) / (2 * len(x)) + _RIDGE * np.eye(x.shape[1])
        lasting, axes = (part[..., ::-1][..., :_RANK] for part in eigh(shared, spread))
        sides = [t @ axes.astype(np.float32) for t in traits[:2]]
        correlations = _MOST_CORRELATION * lasting.clip(0)
        for columns, expected in ((_flows(*kinds), _FLOW_CORRELATION), (_profiles(*kinds), 0)):
            if columns[0].size:
                sides = [np.hstack([s, _beyond(s, c)]) for s, c in zip(sides, columns, strict=True)]
                correlations = np.r_[correlations, [expected] * columns[0].shape[1]]
        order = np.argsort(-correlations, kind="stable")
        return Vectors(sides[0][:, order], sides[1][:, order], correlations[order])


def _rewired(network: Network, rng: np.random.Generator) -> Network:
    moved = int(_PRACTICE_NOISE * network.n_edges)
    added = rng.integers(network.n_nodes, size=(moved, 2))
    kept = network.edges[rng.permutation(network.n_edges)[moved:]]
    return assemble(network.nodes, np.vstack([kept, added]))


def _traits(network: Network, counts: np.ndarray, colors: np.ndarray) -> Table:
    """Orbit counts, and walks of one and two edges to each color: logs, then standard scores."""
    columns = [counts]
    if colors.shape[1] > 1:
        links = adjacency(network.graph)
        columns += [near := links @ colors.astype(np.float32), links @ near]
    return _standard(np.log1p(np.hstack(columns, dtype=np.float32, casting="unsafe")))


def _standard(table: np.ndarray) -> Table:
    mean, spread = (f(table, axis=0, dtype=np.float64) for f in (np.mean, np.std))
    return ((table - mean) / np.maximum(spread, 1e-6)).astype(np.float32)


def _flows(g: Kinds, h: Kinds) -> list[Float[np.ndarray, "_ columns"]]:
    """What leaves and enters each node, as far as both networks have direction and weights."""
    directed = g.network.directed and h.network.directed
    powers = (0, 1, 4) if g.network.weighted and h.network.weighted else (0,) * directed

    def columns(kinds: Kinds) -> np.ndarray:
        graph, ways = kinds.network.graph, kinds.heights.T
        found = [np.zeros((graph.n, 0))]
        for ranks in ways if directed else [np.fmax(*ways)]:
            for power in powers:
                amounts = np.where(np.isnan(ranks), 0, ranks**power)[kinds.of_arcs]
                found.append(np.log1p(np.bincount(graph.tails, amounts, graph.n))[:, None])
        return np.hstack(found)

    return [columns(g), columns(h)]


def _profiles(g: Kinds, h: Kinds) -> list[Float[np.ndarray, "_ columns"]]:
    """How many arcs of each common kind a node has, where edges have colors."""
    colored = both_colored(g.network, h.network)
    width = min(_MOST_PROFILE_KINDS, len(g.heights), len(h.heights)) * colored
    tables = []
    for kinds in g, h:
        graph, common = kinds.network.graph, kinds.of_arcs < width
        cells = graph.tails[common].astype(np.int64) * width + kinds.of_arcs[common]
        tables.append(np.log1p(np.bincount(cells, None, graph.n * width)).reshape(graph.n, width))
    return tables


def _beyond(known: Table, columns: np.ndarray) -> Table:
    """What the columns say that the known ones do not."""
    columns = _standard(columns)
    spread = known.T @ known + _RIDGE * len(known) * np.eye(known.shape[1])
    return whitened(columns - known @ np.linalg.solve(spread, known.T @ columns))
