"""WAVE's seed-and-extend loop, with the offers in a tournament tree."""

import numpy as np
from jaxtyping import Float32, Int32

from hetna_kernels.cpu.lookups import inlined, kernel, pair_similarity
from hetna_kernels.pair import Pair
from hetna_kernels.wavefront import Front, Voting

_NONE = np.float32(-1)


Prepared = tuple[Pair, Voting]


def prepare(pair: Pair, voting: Voting) -> Prepared:
    return pair, voting


def best_targets(
    prepared: Prepared, sources: Int32[np.ndarray, " rows"]
) -> tuple[Float32[np.ndarray, " rows"], Int32[np.ndarray, " rows"]]:
    values, targets = np.full(len(sources), _NONE), np.zeros(len(sources), np.int32)
    pair, _ = prepared
    affinity, colors = pair.affinity, pair.g.colors[sources]
    for color in np.unique(colors):
        start, stop = np.searchsorted(pair.h.colors, [color, color + 1])
        if start == stop:
            continue
        rows = np.flatnonzero(colors == color)
        block = affinity.left[sources[rows]] @ affinity.right[start:stop].T
        for line, source in zip(block, sources[rows] if affinity.values.size else (), strict=False):
            entries = slice(*affinity.indptr[source : source + 2])
            columns = affinity.columns[entries]
            inside = (columns >= start) & (columns < stop)
            line[columns[inside] - start] += affinity.values[entries][inside]
        best = block.argmax(axis=1)
        values[rows], targets[rows] = block[np.arange(len(rows)), best].clip(0, 1), start + best
    return values, targets


def extend(prepared: Prepared, front: Front, steps: int) -> Front:
    pair, voting = prepared
    front, n2 = Front(*(array.copy() for array in front)), pair.h.n
    tree = np.empty(2 * len(front.offers), np.int64)
    spans = np.searchsorted(pair.h.colors, [pair.g.colors, pair.g.colors + 1])
    votes, voted = np.zeros((n2, 2), np.float32), np.empty(n2, np.int64)
    _extend(pair, voting, front, steps, tree, spans, votes, voted)
    return front


@inlined
def _play(tree: np.ndarray, offers: np.ndarray, match: int) -> None:
    one, other = tree[2 * match], tree[2 * match + 1]
    wins = offers[one] > offers[other] or (offers[one] == offers[other] and one < other)
    tree[match] = one if wins else other


@inlined
def _post(front: Front, tree: np.ndarray, offer: int, value: np.float32, target: int) -> None:
    front.offers[offer], front.offer_targets[offer] = value, target
    match = (len(front.offers) + offer) >> 1
    while match:
        _play(tree, front.offers, match)
        match >>= 1


@inlined
def _most_voted(
    pair: Pair, voting: Voting, front: Front, x: int, votes: np.ndarray, voted: np.ndarray
) -> tuple[np.float32, int]:
    """votes[y] gathers the number of voters for (x, y) and the sum of their similarities."""
    g, h, found, leader = pair.g, pair.h, 0, 0
    for arc in range(g.indptr[x], g.indptr[x + 1]):
        voter = g.heads[arc]
        image = front.images[voter]
        if image < 0:
            continue
        for h_arc in range(h.indptr[image], h.indptr[image + 1]):
            y = h.heads[h_arc]
            weight = voting.vote_weights[g.kinds[arc], h.kinds[h_arc]]
            if h.colors[y] == g.colors[x] and front.sources[y] < 0 and weight > 0:
                if votes[y, 0] == 0:
                    voted[found] = y
                    found += 1
                votes[y, 0] += weight
                votes[y, 1] += weight * front.similarities[voter]
                leader = max(leader, votes[y, 0])
    ceiling = front.offers[len(g.colors) + voting.twin_sets[x]] + np.float32(1e-5)
    best, target = _NONE, -1
    # Those with the most voters go first, which spares most others their dot product.
    for leading in (True, False):
        for place in range(found):
            y = voted[place]
            times = votes[y, 0] + np.float32(1)
            if (votes[y, 0] == leader) == leading and votes[y, 1] + times * ceiling > best:
                value = votes[y, 1] + times * pair_similarity(pair.affinity, x, y)
                if value > best:
                    best, target = value, y
    for place in range(found):
        votes[voted[place], 0] = votes[voted[place], 1] = 0
    return best, target


@inlined
def _most_similar(pair: Pair, front: Front, x: int, spans: np.ndarray) -> tuple[np.float32, int]:
    best, target = _NONE, -1
    for y in range(spans[0, x], spans[1, x]):
        value = pair_similarity(pair.affinity, x, y) if front.sources[y] < 0 else _NONE
        if value > best:
            best, target = value, y
    return best, target


@inlined
def _take(
    pair: Pair, voting: Voting, front: Front, tree: np.ndarray, x: int, y: int, turn: int
) -> None:
    g, similarity = pair.g, pair_similarity(pair.affinity, x, y)
    front.images[x], front.sources[y] = y, x
    front.similarities[x], front.turns[x] = similarity, turn
    _post(front, tree, x, _NONE, -1)
    for arc in range(g.indptr[x], g.indptr[x + 1]):
        near = np.int64(g.heads[arc])
        ceiling = front.offers[len(g.colors) + voting.twin_sets[near]]
        if front.images[near] < 0 and voting.anchors[near] < 0 and ceiling >= 0:
            _post(front, tree, near, max(front.offers[near], ceiling) + similarity + ceiling, -1)


@kernel
def _extend(
    pair: Pair,
    voting: Voting,
    front: Front,
    steps: int,
    tree: np.ndarray,
    spans: np.ndarray,
    votes: np.ndarray,
    voted: np.ndarray,
) -> None:
    n1, n_offers, turn = len(front.images), len(front.offers), 0
    for offer in range(n_offers):
        tree[n_offers + offer] = offer
    for match in range(n_offers - 1, 0, -1):
        _play(tree, front.offers, match)
    for node in range(n1):
        turn += front.images[node] >= 0
    for _ in range(steps):
        offer = tree[1]
        if front.offers[offer] < 0:
            return
        x, y = np.int64(front.offer_sources[offer]), np.int64(front.offer_targets[offer])
        while x >= 0 and front.images[x] >= 0:
            x = np.int64(voting.next_twins[x])
        front.offer_sources[offer] = x
        if x >= 0 and y >= 0 and front.sources[y] < 0:
            _take(pair, voting, front, tree, x, y, turn)
            turn += 1
            continue
        value, target = _NONE, -1
        if offer < n1:
            value, target = _most_voted(pair, voting, front, x, votes, voted)
        elif x >= 0:
            value, target = _most_similar(pair, front, x, spans)
        _post(front, tree, offer, value, target)
