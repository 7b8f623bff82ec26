"""Exact copies and exact pieces, where symmetry or sparseness gives the model nothing to hold."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.rounding import chances_at, pair_matrix
from hetna_jax.aligners.auto.terms.kinds import both_colored, signatures
from hetna_jax.aligners.problem import Images, inverse
from hetna_jax.network.pairs import share_edge_colors
from hetna_kernels.cpu.refinement import pair_off, refined
from hetna_kernels.graph import Graph

_WORK_AN_ARC, _LEAST_WORK = 200, 20_000_000
_MOST_PIECE_NODES, _MOST_HOST_NODES = 300, 20_000
_PIECE_WORK, _PLACEMENTS = 3_000_000, 12

Labels = Integer[np.ndarray, " nodes"]


def sees_all(model: Model) -> bool:
    """Whether nothing could tell two exact matches apart: no scores, features or renamed colors."""
    g, h = model.networks
    node_colors = min(len(g.node_colors), len(h.node_colors)) > 1 and not model.named_colors
    edge_colors = both_colored(g, h) and not share_edge_colors(g, h)
    return not model.given_terms and not (node_colors or edge_colors)


def match(
    model: Model, wishes: Images | None = None, firmness: Float[np.ndarray, " n1"] | None = None
) -> tuple[Images, csr_array] | None:
    """An exact copy, or without `wishes` also an exact piece, unless it has a forbidden pair."""
    n = model.problem.g.n
    if wishes is None or firmness is None:
        found = _copy_of(model, np.full(n, -1, np.int32), np.zeros(n)) or _piece_of(model)
    else:
        found = _copy_of(model, wishes, firmness)
    return None if found is None or chances_at(model.problem.forbidden, found[0]).any() else found


def _copy_of(
    model: Model, wishes: Images, firmness: Float[np.ndarray, " n1"]
) -> tuple[Images, csr_array] | None:
    """An isomorphism that keeps all colors, and chances that allow for the others.

    Where symmetry leaves a choice, the firmest `wishes` are granted first.
    """
    g, h = model.problem.g, model.problem.h
    if g.n != h.n or not np.array_equal(np.sort(g.degrees), np.sort(h.degrees)):
        return None
    partition = refined(
        np.r_[g.indptr, h.indptr[1:] + g.indptr[-1]],
        np.r_[g.indices, h.indices + g.n],
        np.concatenate(signatures(*model.networks, weights=True)),
        np.concatenate(_labels(model, whole=True)),
    )
    ours, theirs = np.split(partition.cells.copy(), 2)
    turns = np.argsort(-firmness, kind="stable").astype(np.int32)
    wishes = np.where(wishes >= 0, wishes + g.n, -1).astype(np.int32)
    work = _LEAST_WORK + _WORK_AN_ARC * len(g.indices)
    even = np.array_equal(np.sort(ours), np.sort(theirs))
    if not even or not pair_off(partition, turns, wishes, work):
        return None
    images = np.empty(g.n, np.int32)
    images[np.argsort(partition.cells[: g.n])] = np.argsort(partition.cells[g.n :])
    # The next node of the same cell is as good a partner, and becomes the runner-up.
    order, sizes = np.argsort(ours, kind="stable"), np.bincount(ours)[ours]
    starts, others = np.searchsorted(ours[order], ours), np.full(g.n, -1)
    others[sizes > 1] = images[order[starts + (np.argsort(order) - starts + 1) % sizes]][sizes > 1]
    both = pair_matrix(images, h.n) + pair_matrix(others, h.n)
    return images, csr_array(both.multiply(1 / sizes[:, None]))


def symmetry_sizes(model: Model) -> list[Integer[np.ndarray, " _"]]:
    """For each node of g and of h, how many nodes of its network nothing tells it from."""
    sizes, rng, problem = [], np.random.default_rng(0), model.problem
    labels = _labels(model, whole=False, colors=False)
    for side, (network, kinds) in enumerate(zip(model.networks, model.kinds, strict=True)):
        columns = [labels[side], network.color_codes]
        for term in model.given_terms:
            columns += term.signatures(side, rng)
        forbidden = problem.forbidden.T if side else problem.forbidden
        marks = (forbidden @ rng.random(forbidden.shape[1])).view(np.int64)
        for column in columns:
            marks = (marks ^ (marks >> 29)) * 0x2545F4914F6CDD1D + column
        cells = refined(network.graph.indptr, network.graph.indices, kinds.of_arcs, marks).cells
        sizes.append(np.bincount(cells)[cells])
    return sizes


def _piece_of(model: Model) -> tuple[Images, csr_array] | None:
    """A place where the smaller network is an induced subgraph, and how often others agree.

    Weights are left to the model, as their ranks differ between a piece and the whole.
    """
    problem = model.problem
    if all(network.weighted for network in model.networks):
        return None
    flip = -1 if problem.g.n > problem.h.n else 1
    piece, host = (problem.g, problem.h)[::flip]
    if not piece.n < host.n <= _MOST_HOST_NODES or piece.n > _MOST_PIECE_NODES:
        return None
    if (np.sort(piece.degrees) > np.sort(host.degrees)[-piece.n :]).any():
        return None
    kinds = signatures(*model.networks, weights=False)[::flip]
    search = _placements(piece, host, kinds, _labels(model, whole=False)[::flip], model.rng)
    found = [x if flip > 0 else inverse(x, host.n) for x in islice(search, _PLACEMENTS)]
    if not found:
        return None
    # A placement that was never drawn may be the right one.
    placements = [pair_matrix(images, problem.h.n) for images in found]
    chances = sum(placements[1:], placements[0]) / (len(found) + 1)
    typical = [chances.multiply(placement).sum() for placement in placements]
    return found[int(np.argmax(typical))], chances


def _labels(model: Model, *, whole: bool, colors: bool = True) -> list[Labels]:
    """Equal for nodes that may pair. Renamed colors of a `whole` copy go by their sizes."""
    problem, labels = model.problem, []
    pinned = np.flatnonzero(problem.anchors >= 0)
    for graph, nodes in ((problem.g, pinned), (problem.h, problem.anchors[pinned])):
        sizes = np.bincount(graph.colors)[graph.colors] * whole
        labels.append((graph.colors if model.named_colors else sizes).astype(np.int64) * colors)
        labels[-1][nodes] = -1 - pinned
    return labels


def _placements(
    piece: Graph, host: Graph, kinds: list[Labels], labels: list[Labels], rng: np.random.Generator
) -> Iterator[Images]:
    """Backtracking on the node with the fewest places left, restarted at random. Sets are ints."""

    def as_set(flags: np.ndarray) -> int:
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    along: list[dict[int, int]] = [{} for _ in range(host.n)]
    for a, b, kind in zip(*(x.tolist() for x in (host.tails, host.indices, kinds[1])), strict=True):
        along[a][kind] = along[a].get(kind, 0) | 1 << b
    beside = [sum(sets.values()) | 1 << a for a, sets in enumerate(along)]
    arcs: list[dict[int, int]] = [{} for _ in range(piece.n)]
    for u, v, kind in zip(
        *(x.tolist() for x in (piece.tails, piece.indices, kinds[0])), strict=True
    ):
        arcs[u][v] = kind
    first = {
        u: as_set((labels[1] == labels[0][u]) & (host.degrees >= degree))
        for u, degree in enumerate(piece.degrees)
    }
    images, work, stop = np.full(piece.n, -1, np.int32), 0, 0
    blame = (piece.degrees + 0.5).tolist()

    def place(places: dict[int, int]) -> bool:
        nonlocal work
        if not places:
            return True
        u = min(places, key=lambda v: places[v].bit_count() / blame[v])
        options, left, turn = places[u], [], int(rng.integers(1 << 30))
        while options:
            left.append((options & -options).bit_length() - 1)
            options &= options - 1
        for a in left[turn % max(len(left), 1) :] + left[: turn % max(len(left), 1)]:
            if (work := work + len(places)) > stop:
                return False
            near, sets, apart, narrowed = arcs[u], along[a], ~beside[a], {}
            for v, free in places.items():
                if v != u:
                    narrowed[v] = free & (sets.get(near[v], 0) if v in near else apart)
                    if not narrowed[v]:
                        blame[v] += 0.02 * (1 + len(arcs[v]))
                        blame[u] += 0.02 * (1 + len(near))
                        break
            else:
                images[u] = a
                if place(narrowed):
                    return True
        return False

    patience, budget = 20 * piece.n**2, _PIECE_WORK // (1 + host.n // 2000)
    while work < budget:
        stop = min(work + patience, budget)
        if place(first):
            yield images.copy()
        elif work <= stop:
            return
        else:
            patience += patience // 4
