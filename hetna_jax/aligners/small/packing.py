"""Pairs of prepared networks, sorted into size classes and laid out as batches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float32, Int64, Integer

from hetna_jax.aligners.small.prepared import Prepared
from hetna_jax.network import UNCOLORED
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.small_pairs import FIRST_EDGE, GAP, MOST_KINDS, MOST_SLOTS, Batch

_CELLS_A_BATCH = 1 << 19
_MOST_PAIRS = 512
_PADDING = 1 << 40
"""Tokens from here on are padding."""


class Costs(NamedTuple):
    """What an alignment loses, where a conserved edge gains 1. Sums of these must not round."""

    recolored: float
    """For a conserved edge that keeps none of its colors."""
    broken: float
    """For an edge between aligned nodes that only one network has."""


class Job(NamedTuple):
    """The pairs of one batch. It holds all that a worker needs."""

    networks: list[Prepared]
    pairs: Integer[np.ndarray, "pairs 2"]
    """Places in `networks`."""
    slots: int


class Packed(NamedTuple):
    batch: Batch
    rows: Int64[np.ndarray, "2 pairs slots"]
    """The row of g, and of h, in each slot; -1 for a blank."""
    alike: Bool[np.ndarray, "pairs kinds kinds"]
    """Which kinds of edge share a color."""
    similarities: Float32[np.ndarray, "pairs slots slots"]

    def only(self, which: np.ndarray) -> "Packed":
        batch, rows, alike, similarities = self
        return Packed(batch.only(which), rows[:, which], alike[which], similarities[which])


def jobs(
    networks: Sequence[Prepared], pairs: Iterable[tuple[int, int, int]], backend: str
) -> Iterator[tuple[list[int], Job]]:
    """Batches of the `(label, g, h)`, with their labels. Each leaves as soon as it is full."""
    padded_slots = lru_cache(None)(load_kernels(backend, "small_pairs").padded_slots)
    tokens = [frozenset(network.tokens.tolist()) for network in networks]
    waiting: dict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def job(slots: int) -> tuple[list[int], Job]:
        items = np.array(waiting.pop(slots))
        used, places = np.unique(items[:, 1:], return_inverse=True)
        return items[:, 0].tolist(), Job([networks[i] for i in used], places.reshape(-1, 2), slots)

    for item in pairs:
        slots = padded_slots(len(tokens[item[1]] | tokens[item[2]]))
        waiting[slots].append(item)
        if len(waiting[slots]) == min(
            _MOST_PAIRS, 1 << (_CELLS_A_BATCH // slots**2).bit_length() - 1
        ):
            yield job(slots)
    yield from map(job, sorted(waiting))


def pack(job: Job, costs: Costs, backend: str) -> Packed:
    networks, pairs, n = job
    # The last row of each stands for a blank.
    kinds = np.zeros((len(networks), n + 1, n + 1), np.uint8)
    counts = np.zeros((len(networks), n + 1, networks[0].counts.shape[1]), np.float32)
    tokens = np.full((len(networks), n), _PADDING)
    for place, network in enumerate(networks):
        size = len(network.tokens)
        kinds[place, :size, :size], counts[place, :size] = network.kinds, network.counts
        tokens[place, :size] = network.tokens
    slots, rows = _slots(tokens[pairs.T])
    (g_kinds, g_counts), (h_kinds, h_counts) = (
        (rearranged(kinds[side], row), counts[side[:, None], row])
        for side, row in zip(pairs.T, rows, strict=True)
    )
    blocks = (np.arange(n) - slots % MOST_SLOTS).astype(np.int32)
    choices = (blocks[:, :, None] == blocks[:, None]) & (rows[1] >= 0)[:, None]
    alone = (blocks[:, :, None] == blocks[:, None]).sum(axis=2) == 1
    movable = (rows[0] >= 0) & choices.any(axis=2) & ~alone

    sets = [network.edge_color_sets for network in networks]
    n_kinds = FIRST_EDGE + max(map(len, sets))
    alike = np.array([_alike(sets[g], sets[h])[:n_kinds, :n_kinds] for g, h in pairs.tolist()])
    worths = np.zeros(alike.shape, np.float32)
    worths[:, FIRST_EDGE:, FIRST_EDGE:] = 1 - costs.recolored
    worths[:, GAP, FIRST_EDGE:] = worths[:, FIRST_EDGE:, GAP] = -costs.broken
    worths[alike] = 1
    similarities = load_kernels(backend, "small_pairs").similarities(g_counts, h_counts, rows >= 0)
    return Packed(Batch(g_kinds, h_kinds, worths, blocks, movable), rows, alike, similarities)


def rearranged(matrices: np.ndarray, order: Integer[np.ndarray, "pairs slots"]) -> np.ndarray:
    """Symmetric matrices, each with its rows and its columns in the given order."""
    pairs = np.arange(len(order))[:, None]
    return matrices[pairs, order].mT[pairs, order]


def _slots(
    tokens: Int64[np.ndarray, "2 pairs slots"],
) -> tuple[Int64[np.ndarray, "pairs slots"], Int64[np.ndarray, "2 pairs slots"]]:
    """The tokens that either network has, in order, and each network's row that has them."""
    n = tokens.shape[2]
    both = np.sort(np.hstack(list(tokens)), axis=1)
    both[:, 1:][both[:, 1:] == both[:, :-1]] = _PADDING
    slots = np.sort(both, axis=1)[:, :n]
    offsets = 2 * _PADDING * np.arange(len(slots))
    sides, pairs, nodes = np.nonzero(tokens < _PADDING)
    keys = tokens[sides, pairs, nodes] + offsets[pairs]
    rows = np.full(tokens.shape, -1)
    rows[sides, pairs, np.searchsorted((slots + offsets[:, None]).ravel(), keys) % n] = nodes
    return slots, rows


@lru_cache(4096)
def _alike(
    ours: tuple[frozenset[str], ...], theirs: tuple[frozenset[str], ...]
) -> Bool[np.ndarray, "kinds kinds"]:
    """Where two networks have no edge color in common, edge colors say nothing."""
    telling = frozenset().union(*ours) & frozenset().union(*theirs) - {UNCOLORED}
    alike = np.zeros((MOST_KINDS, MOST_KINDS), bool)
    alike[FIRST_EDGE:, FIRST_EDGE:][: len(ours), : len(theirs)] = [
        [not telling or bool(one & other) for other in theirs] for one in ours
    ]
    return alike
