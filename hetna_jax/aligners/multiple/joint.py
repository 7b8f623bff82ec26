"""From the alignments of pairs to groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.confidence import PerNode, member_chances, settled_chances
from hetna_jax.aligners.multiple.families import families
from hetna_jax.aligners.multiple.linkage import merged
from hetna_jax.aligners.multiple.mirrors import synchronized
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.aligners.multiple.pool import Labels, Pool, compact
from hetna_jax.aligners.multiple.sampler import Sampler
from hetna_jax.aligners.multiple.votes import Votes
from hetna_jax.aligners.options import Options
from hetna_jax.runtime.memory import memory_explained
from hetna_jax.runtime.progress import stage

_LEAST_LIKENESS = 0.02
_SAMPLERS_SAY = 0.7


@dataclass(frozen=True)
class Grouping:
    labels: Labels
    chances: PerNode
    strands: Labels
    """The one-to-one groups. They differ from `labels` only where there are paralogs."""
    settled: PerNode
    """The part of `chances` that is due to mirror images."""


@memory_explained("Grouping the nodes", "Align fewer or smaller networks.")
def solve(
    pool: Pool,
    ballots: Mapping[Ends, Ballot],
    options: Options,
    scores: Mapping[Ends, Sequence[csr_array]],
    many_to_many: bool,
) -> Grouping:
    """`ballots` are of the pairs that have a say, and `scores` the user's, as ranks."""
    rng = np.random.default_rng([options.seed, 3])
    votes = alone = Votes.of(pool, ballots)
    if len(ballots) > 1:
        votes = Votes.of(pool, synchronized(pool, ballots))
        strands, together = _searched(votes, options, rng)
        chances = member_chances(strands, together, votes)
        settled = settled_chances(strands, votes, alone)
    else:
        (strands, chances), settled = _as_aligned(pool, ballots), np.ones(pool.n)
    labels = strands
    if many_to_many:
        labels, chances = families(strands, chances, votes, scores, rng)
    return Grouping(labels, np.where(pool.anchors >= 0, 1, chances * settled), strands, settled)


def _searched(votes: Votes, options: Options, rng: np.random.Generator) -> tuple[Labels, csr_array]:
    """The groups, and how often the sampler had two nodes in one."""
    pool = votes.pool
    with stage("Grouping", 1.0) as advance:
        start = merged(pool, pool.pins, votes.paths, _LEAST_LIKENESS, rng)
        sampler, shown = Sampler(votes, start, options.backend, rng), 0.0
        for done in sampler.settle():
            advance(0.8 * (done - shown))
            shown = done
        together = sampler.together()
        likeness = _SAMPLERS_SAY * together + (1 - _SAMPLERS_SAY) * votes.paths
        return merged(pool, pool.pins, likeness, _LEAST_LIKENESS, rng), together


def _as_aligned(pool: Pool, ballots: Mapping[Ends, Ballot]) -> tuple[Labels, PerNode]:
    """With no third network, there is nothing to add to the pair's alignment."""
    labels, chances = compact(pool.pins), np.zeros(pool.n)
    for (i, j), ballot in ballots.items():
        rows = np.flatnonzero(ballot.images >= 0)
        first, second = pool.offsets[i] + rows, pool.offsets[j] + ballot.images[rows]
        labels[second] = labels[first]
        chances[first] = chances[second] = ballot.chances[rows, 0]
    return compact(labels), chances
