"""The joint search: nodes move between groups, and hear the edges of all the other networks.

A pair of networks may share too few edges to be aligned, where each shares most of its own with
the union of the rest. This is a Gibbs sampler, in which a random part of the nodes moves at once
by perturb-and-MAP (Papandreou and Yuille 2011). The pairs' votes are its prior.
"""

from collections.abc import Iterator

import numpy as np
from jaxtyping import Bool, Float, Integer
from scipy.sparse import csr_array, hstack

from hetna_jax.aligners.multiple.linkage import mutual_best
from hetna_jax.aligners.multiple.pool import Labels, compact, membership
from hetna_jax.aligners.multiple.union import Union
from hetna_jax.aligners.multiple.votes import Votes
from hetna_jax.network.sorting import starts_a_run
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.groups import Rows

_MOVING = 0.6
"""The share of the nodes that move in a step. If all did, neighbors would chase each other."""
_COOLING = 1.5
"""The search runs warm, which lets regions regrow. The draws that count are made colder."""
_DRAWS = 32
_SLOTS = 8
_TERMS_AN_ARC, _LEAST_TERMS = 30, 1_000_000
"""What a step may multiply. The arcs to the largest hubs are left out beyond it."""
_UNLISTED_RANGE = (0.01, 0.8)
_LEAST_WINDOW, _PATIENCE, _ARCS_IN_A_WINDOW = 4, 60, 2_000_000
"""Progress is judged over windows of steps: long ones where the votes are weak and steps cheap."""
_MOST_WINDOWS, _IDLE_WINDOWS, _GAIN = 30, 3, 1.003


class Sampler:
    def __init__(
        self, votes: Votes, labels: Labels, backend: str, rng: np.random.Generator
    ) -> None:
        self.pool = pool = votes.pool
        self.labels, self.rng, self.kernels = labels, rng, load_kernels(backend, "groups")
        voters = votes.aligned.sum(axis=1)
        self.union = union = Union.of(pool, voters > 0)
        self.free = (pool.pins < 0) & (voters > 0)[pool.homes]
        self.own_rows = np.cumsum(starts_a_run(union.kinds, union.heads)) - 1
        sureness, sizes = votes.sureness, np.diff(pool.offsets)[pool.homes]
        self.edge_weight = votes.edge_weight
        # Where the pairs mostly guess, only their firmest votes may hold a node back.
        self.votes, self.vote_weight = votes.direct.power(sureness**-2), 2 * sureness
        # A pair that finds little takes the nodes that it misses for nodes without a partner.
        unlisted = votes.unlisted / (votes.unlisted + (1 - votes.unlisted) * sureness**4)
        unlisted = np.clip(unlisted, *_UNLISTED_RANGE)
        self.joining = np.log(unlisted / (1 - unlisted) / sizes)
        self.leverage = sizes / unlisted / voters.clip(1)[pool.homes]
        patience = _LEAST_WINDOW + _PATIENCE * (1 - sureness)
        self.window = int(
            np.clip(_ARCS_IN_A_WINDOW / (1 + len(union.tails)), _LEAST_WINDOW, patience)
        )

    def settle(self) -> Iterator[float]:
        """Step while the networks come to share more edges. Yields the share of the work done."""
        best, idle = 0.0, 0
        for done in range(_MOST_WINDOWS):
            shared = sum(self.step() for _ in range(self.window)) / self.window
            best, idle = (shared, 0) if shared > _GAIN * best else (best, idle + 1)
            if idle == _IDLE_WINDOWS:
                return
            yield 1 - 0.75 ** (done + 1)

    def together(self) -> csr_array:
        """For every two nodes, the share of some further draws that has them in one group."""
        draws = []
        self.edge_weight *= _COOLING
        for _ in range(min(_DRAWS, 4 * self.window)):
            for _ in range(1 + self.window // 8):
                self.step()
            draws.append(membership(self.labels))
        members = hstack(draws, format="csr")
        return members @ members.T / len(draws)

    def step(self) -> int:
        """Returns how many arcs repeated another before it."""
        pool, labels, k = self.pool, self.labels, len(self.pool.networks)
        moving = self.free & (self.rng.random(pool.n) < _MOVING)
        n_groups, movers = labels.max() + 1, np.flatnonzero(moving)
        left, right, shared = self._evidence(moving)
        seed = int(self.rng.integers(2**32))
        groups, odds = self.kernels.draw(left, right, n_groups, seed, _SLOTS)
        odds = odds + (self.joining[movers] - self.rng.gumbel(size=len(movers)))[:, None]
        rows, slots = np.nonzero(odds > 0)
        nodes, groups, odds = movers[rows], groups[rows, slots].astype(int), odds[rows, slots]
        seats = groups * k + pool.homes[nodes]
        held = np.isin(seats, (labels * k + pool.homes)[~moving], kind="table")
        self.labels = np.where(moving, -1, labels)
        self._seat(nodes[~held], seats[~held], odds[~held])
        # A node that is alone keeps its number, or none could join it in this step.
        alone = moving & (self.labels < 0) & (np.bincount(labels)[labels] == 1)
        self.labels = compact(np.where(alone, labels, self.labels))
        return shared

    def _seat(
        self,
        nodes: Integer[np.ndarray, " wishes"],
        seats: Integer[np.ndarray, " wishes"],
        odds: Float[np.ndarray, " wishes"],
    ) -> None:
        """Grant the strongest wishes first. A group has one seat for each network."""
        groups, n = seats // len(self.pool.networks), self.pool.n
        seats = n + np.unique(seats, return_inverse=True)[1]
        served = np.zeros(n + len(seats), bool)
        while len(nodes):
            granted = mutual_best(nodes, seats, odds, len(served))
            self.labels[nodes[granted]] = groups[granted]
            served[nodes[granted]] = served[seats[granted]] = True
            waiting = ~(served[nodes] | served[seats])
            nodes, seats, groups, odds = (x[waiting] for x in (nodes, seats, groups, odds))

    def _evidence(self, moving: Bool[np.ndarray, " nodes"]) -> tuple[Rows, Rows, int]:
        """Two matrices whose product is the log odds of each moving node in each group.

        The right one has the union's rows, then each network's own part of them with a minus
        sign, and then a row of votes for each moving node.
        """
        union, labels = self.union, self.labels
        overlay, prior = union.overlay(labels), self._prior(moving)
        telling = overlay.entry_odds > 0
        lengths = np.bincount(overlay.entry_rows, telling).astype(int)
        own_lengths = np.bincount(self.own_rows)
        right = Rows(
            _starts(np.concatenate([lengths, own_lengths, np.diff(prior.indptr)])),
            np.r_[overlay.entry_groups[telling], labels[union.tails], prior.indices].astype(
                np.int32
            ),
            np.r_[overlay.entry_odds[telling], -overlay.own_odds, prior.data].astype(np.float32),
        )
        arcs = np.flatnonzero(moving[union.tails])
        arcs = arcs[_affordable(lengths[overlay.rows[arcs]])]
        n, askers = prior.shape[0], (np.cumsum(moving) - 1)[union.tails[arcs]]
        rows = np.r_[askers, askers, np.arange(n)]
        columns = np.r_[
            overlay.rows[arcs],
            len(lengths) + self.own_rows[arcs],
            len(lengths) + len(own_lengths) + np.arange(n),
        ]
        factors = np.r_[np.full(2 * len(arcs), self.edge_weight), np.ones(n)].astype(np.float32)
        left = csr_array((factors, (rows, columns)), (n, len(right.indptr) - 1))
        indptr, indices = left.indptr.astype(np.int32), left.indices.astype(np.int32)
        return Rows(indptr, indices, left.data), right, overlay.shared

    def _prior(self, moving: Bool[np.ndarray, " nodes"]) -> csr_array:
        """The log odds that the votes give each moving node in a group, over one without votes."""
        members = membership(self.labels)
        prior = self.votes[moving] @ members
        leverage = np.repeat(self.leverage[moving], np.diff(prior.indptr))
        prior.data = np.log1p(leverage * prior.data) + self.vote_weight * prior.data
        if self.pool.forbidden.nnz:
            prior -= 1e4 * (self.pool.forbidden[moving] @ members)
        return prior


def _affordable(lengths: Integer[np.ndarray, " arcs"]) -> Bool[np.ndarray, " arcs"]:
    terms = np.cumsum(np.bincount(lengths, lengths))
    return lengths < np.searchsorted(terms, _LEAST_TERMS + _TERMS_AN_ARC * len(lengths), "right")


def _starts(lengths: Integer[np.ndarray, " rows"]) -> Integer[np.ndarray, "rows+1"]:
    return np.r_[0, np.cumsum(lengths)].astype(np.int32)
