"""What all the aligned pairs say, as matrices over the pool."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.aligners.multiple.pool import Pool

_FAINT_PATH = 0.03
_EDGE_WEIGHT = 1.3


@dataclass(frozen=True, eq=False)
class Votes:
    pool: Pool
    direct: csr_array
    """The chance that two nodes are partners, by the alignment of their two networks."""
    aligned: Float[np.ndarray, "networks networks"]
    """1 for the pairs of networks that have a say."""
    disputed: Float[np.ndarray, "networks networks"]
    """The share of each pair's rows on which a rival differs."""
    unlisted: float
    """The chance that a node has a partner, if it is none of its candidates."""

    @classmethod
    def of(cls, pool: Pool, ballots: Mapping[Ends, Ballot]) -> "Votes":
        aligned, disputed = np.zeros((2, len(pool.networks), len(pool.networks)))
        left, alone = 2.0, 1.0
        for (i, j), ballot in ballots.items():
            aligned[i, j] = aligned[j, i] = 1
            disputed[i, j] = disputed[j, i] = ballot.disputed.mean()
            rest = (1 - ballot.chances.sum(axis=1)).clip(0)
            left, alone = left + rest.sum(), alone + np.minimum(ballot.no_partner, rest).sum()
        blocks = {(i, j): x.matrix(pool.networks[j].n_nodes) for (i, j), x in ballots.items()}
        return cls(
            pool, allowed(pool, pooled(pool.offsets, blocks)), aligned, disputed, 1 - alone / left
        )

    @cached_property
    def sureness(self) -> float:
        """The mean chance of a vote, weighed by that chance, away from the anchors."""
        free = self.direct[self.pool.pins < 0].data
        return float((free @ free + 1) / (free.sum() + 1))

    @property
    def edge_weight(self) -> float:
        """What the edges may add. As far as the votes are sure, they have counted them already."""
        return _EDGE_WEIGHT * (1 - self.sureness**2)

    @cached_property
    def paths(self) -> csr_array:
        """The mean over the direct vote and the paths through each third network.

        This is the consistency transformation of ProbCons (Do et al. 2005).
        """
        steps = self.direct.multiply(self.direct > _FAINT_PATH).tocsr()
        sums = (self.direct + steps @ steps).tocoo()
        first, second = self.pool.homes[sums.row], self.pool.homes[sums.col]
        sums.data *= (first != second) / (self.aligned + self.aligned @ self.aligned)[first, second]
        return allowed(self.pool, sums.tocsr())


def pooled(
    offsets: Integer[np.ndarray, "networks+1"], blocks: Mapping[Ends, csr_array]
) -> csr_array:
    """Matrices of pairs of networks as one symmetric matrix."""
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for (i, j), block in blocks.items():
        entries = block.tocoo()
        rows.append(entries.row + offsets[i])
        columns.append(entries.col + offsets[j])
        values.append(entries.data)
    places = np.concatenate(rows), np.concatenate(columns)
    half = csr_array((np.concatenate(values).astype(np.float32), places), (offsets[-1],) * 2)
    return half + half.T


def allowed(pool: Pool, matrix: csr_array) -> csr_array:
    """Without the pairs that the color rule bars."""
    entries = matrix.tocoo()
    rows, columns = entries.coords
    anchored = (pool.anchors[rows] >= 0) & (pool.anchors[rows] == pool.anchors[columns])
    kept = (entries.data > 0) & (anchored | (pool.colors[rows] == pool.colors[columns]))
    return csr_array((entries.data[kept], (rows[kept], columns[kept])), matrix.shape)
