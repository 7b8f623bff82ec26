"""Whether two edges that lie on each other happen at like times. An edge is one observation."""

from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Float
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.terms.time.timelines import Places, Timeline, around, blocks, ranges
from hetna_jax.aligners.auto.terms.time.windows import Shares, Windows, best_of_rows, fitted_shares

_MOST_FITTED_EDGES = 4000
_COMPARISONS, _BLOCK, _NEAREST = 1_500_000, 1_000_000, (4, 128)
_FAINT = 0.03
"""A neighbor's candidate with less chance than this is not heard."""
_LISTED = 32


@dataclass(frozen=True)
class Conserved:
    """The edges that sure pairs lay on each other, with every two instants that they have."""

    weights: Float[np.ndarray, " edges"]
    edges: Places
    instants: Places
    """Those of g, each with its place in `weights` above."""
    cases: Places
    others: Places
    """Those of h, each with its place in `instants` above."""

    @classmethod
    def of(cls, g: Timeline, h: Timeline, beliefs: Beliefs) -> "Conserved":
        tails, heads = g.tails[g.arc_starts[:-1]], g.heads[g.arc_starts[:-1]]
        weights = np.sqrt(beliefs.sureness[tails] * beliefs.sureness[heads])
        arcs = np.flatnonzero((tails < heads) & (weights > _FAINT))
        under = h.arcs_between(beliefs.images[tails[arcs]], beliefs.images[heads[arcs]])
        kept = np.flatnonzero(under >= 0)
        kept = kept[:: len(kept) // _MOST_FITTED_EDGES + 1]
        arcs, under = arcs[kept], under[kept]
        edges, instants = ranges(g.arc_starts[arcs], g.arc_starts[arcs + 1])
        cases, others = ranges(h.arc_starts[under[edges]], h.arc_starts[under[edges] + 1])
        return cls(weights[arcs], edges, instants, cases, others)

    def alone(self, g: Timeline) -> tuple[Timeline, "Conserved"]:
        """With only these edges left of g."""
        return g.part(self.instants), replace(self, instants=np.arange(len(self.instants)))

    def fitted(self, windows: Windows) -> tuple[Shares, float]:
        shares = windows.theirs.weights[self.others] ** 2
        ratios = windows.ratios(self.instants, self.cases, self.others, shares)
        means = np.zeros((len(self.weights), ratios.shape[1]))
        np.add.at(means, self.edges, ratios * windows.ours.weights[self.instants, None] ** 2)
        return fitted_shares(means, self.weights)

    def times(self, g: Timeline, h: Timeline) -> Float[np.ndarray, "3 comparisons"]:
        """The time in g, the time in h, and how much the two count."""
        ours = self.instants[self.cases]
        weights = self.weights[self.edges[self.cases]] * g.weights[ours] * h.weights[self.others]
        return np.stack([g.times[ours], h.times[self.others], weights])


def coincidences(windows: Windows, shares: Shares, beliefs: Beliefs) -> csr_array:
    """What the times add to the log odds of (u, a), over the edges (u, v) and (a, b).

    The instants of (u, v) are compared with the nearest ones of each likely partner b of v.
    """
    g, h, marginals = windows.ours, windows.theirs, beliefs.marginals
    likely = marginals.multiply(marginals > _FAINT).tocsr()
    likely.eliminate_zeros()
    before = np.r_[0, np.diff(likely.indptr)[g.heads].cumsum()]
    nearest = int(np.clip(_COMPARISONS // (before[-1] + 1), *_NEAREST))
    table, empty = windows.mixed(shares[:-1])
    rest = shares[-1] + np.bincount(g.arcs, g.weights**2 * empty[windows.moments])
    whole = np.diff(h.node_starts) <= nearest

    def entries(block: slice) -> csr_array:
        heads = g.heads[block]
        instants, listed = ranges(likely.indptr[heads], likely.indptr[heads + 1])
        instants, partners = instants + block.start, likely.indices[listed]
        places = h.place_at(partners, g.times[instants])
        first, last = h.node_starts[partners], h.node_starts[partners + 1]
        cases, others = around(places, first, last, nearest)
        instants, others = instants[cases], h.by_node[0][others]
        ratios = table[windows.moments[instants], windows.levels(instants, others)]
        size = len(rest), len(h.arc_starts)
        ratios *= (g.weights[instants] * h.weights[others]) ** 2
        pairs = csr_array((ratios, (g.arcs[instants], h.arcs[others])), size).tocoo()
        ours, theirs = g.arc_starts[pairs.row], h.arc_starts[pairs.col]
        u, v, a, b = g.tails[ours], g.heads[ours], h.heads[theirs], h.tails[theirs]
        if not len(u):
            return csr_array((g.n, h.n))
        ratios = pairs.data + rest[pairs.row]
        # Where only some edges of b were looked at, those must not fare worse than the others.
        gains = np.where(whole[b], ratios, ratios.clip(1)) - 1
        # The neighbor speaks without what it heard from this pair.
        chances, heard = likely[v, b], 1 + marginals[u, a] * gains
        chances = chances / (chances + (1 - chances).clip(0) * heard.clip(0))
        by_arc = csr_array((chances * gains, (pairs.row, a)), (size[0], h.n)).tocoo()
        rows = g.tails[g.arc_starts[by_arc.row]]
        odds = np.log1p(by_arc.data.clip(shares[-1] - 1))
        return best_of_rows(csr_array((odds, (rows, by_arc.col)), (g.n, h.n)), _LISTED)

    step = max(int(_BLOCK / nearest * len(g.times) / (before[-1] + 1)), 1)
    return sum(map(entries, blocks(g.node_starts, step)), csr_array((g.n, h.n)))
