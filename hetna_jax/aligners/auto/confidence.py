"""Which pairs to trust.

Draws around one alignment show how firmly each pair sits in it, but a wrong alignment can be
just as firm as a right one. So their frequencies are lowered wherever a second search found
something else, where chance alone could explain the fit, and where symmetry leaves a choice.
"""

import numpy as np
from jaxtyping import Int64, Integer, UInt64
from scipy.sparse import csr_array
from scipy.special import expit, gammaln, xlogy

from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.drafts import Draft, PerNode, agreement
from hetna_jax.aligners.auto.own_scores import fitted_nats
from hetna_kernels.graph import Graph

# Searches that are wrong agree on about 0.3 of what they could, and right ones on 0.9 or more.
_TRUST_BY_REGION = (0.0, 0.45, 0.8), (0.0, 0.1, 1.0)
# Where most regions differ, the few that agree may do so by luck.
_TRUST_OVERALL = (0.4, 0.75), (0.55, 1.0)
_NATS_AN_EDGE_BEHIND = 5.0
_REFINEMENTS = 12


def regional_trust(
    best: Draft, chances: csr_array, second: csr_array, untold: np.ndarray, say: PerNode
) -> PerNode:
    """From 0 to 1: how far a `second` search came to the same pairs, around each node."""
    found, expected = agreement(best, chances, second, untold)
    overall = (found.sum() + 1e-9) / (expected.sum() + 1e-9)
    near = (best.smoothed(found, 6) + 0.3 * overall) / (best.smoothed(expected, 6) + 0.3)
    near += (1 - say) * (overall - near).clip(min=0) / 2
    return np.interp(near, *_TRUST_BY_REGION) * np.interp(overall, *_TRUST_OVERALL)


def second_say(best: Draft, second: Draft) -> PerNode:
    """From 0 to 1: the second search has less say wherever it conserves fewer edges."""
    behind = best.smoothed(best.support - second.support, 2).clip(min=0)
    return np.exp(-_NATS_AN_EDGE_BEHIND * behind)


def significance(arena: Arena, best: Draft, chances: csr_array) -> float:
    """The chance that the networks are related at all, against that of a lucky fit.

    The fit's likelihood ratio must outweigh the number of alignments that it was chosen from.
    """
    table = best.edge_table
    independent = np.outer(table.sum(axis=1), table.sum(axis=0)) / max(table.sum(), 1)
    if table.min(initial=0) == 0 and (independent == table).all():
        return 1.0  # Cliques fit whatever the alignment; the draws alone say how little is known.
    evidence = (xlogy(table, table) - xlogy(table, independent)).sum()
    evidence *= np.sign(table[0, 0] - independent[0, 0])
    placed, sizes = np.flatnonzero(best.support > 0), arena.block_counts.max(axis=0)
    chosen = np.bincount(arena.blocks[0][placed], minlength=len(sizes))
    evidence -= (gammaln(sizes + 1) - gammaln(sizes - chosen + 1)).sum()
    evidence -= xlogy(chances[placed].data, chances[placed].data).sum()
    return float(expit(evidence + fitted_nats(arena, best.images)[1]))


def symmetry_sizes(
    arena: Arena, counts: list[Int64[np.ndarray, "_ orbits"]]
) -> list[Integer[np.ndarray, " _"]]:
    """For each node of g and of h, how many nodes of its network nothing tells it from."""
    problem, own = arena.problem, arena.problem.similarity.extra
    owns = (None, None) if own is None else (own, own.T)
    sizes = []
    for graph, blocks, orbits, scores in zip(
        (problem.g, problem.h), arena.blocks, counts, owns, strict=True
    ):
        columns = [graph.colors, blocks, *orbits.T]
        if scores is not None:
            marks = np.random.default_rng(0).random(scores.shape[1])
            columns.append((scores @ marks).view(np.int64))
        labels = np.zeros(graph.n, np.uint64)
        for column in columns:
            labels = _scrambled(labels + column.astype(np.uint64))
        _, classes, members = np.unique(_refined(graph, labels), False, True, True)
        sizes.append(members[classes])
    return sizes


def _refined(graph: Graph, labels: UInt64[np.ndarray, " nodes"]) -> UInt64[np.ndarray, " nodes"]:
    """Weisfeiler and Leman's refinement: mix into each label those of the neighbors."""
    for _ in range(_REFINEMENTS):
        heard = _scrambled(labels[graph.indices] + graph.edge_codes.astype(np.uint64))
        sums = np.concatenate([np.zeros(1, np.uint64), heard.cumsum()])[graph.indptr]
        labels = _scrambled(labels + np.diff(sums))
    return labels


def _scrambled(values: UInt64[np.ndarray, " items"]) -> UInt64[np.ndarray, " items"]:
    for _ in range(2):
        values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return values
