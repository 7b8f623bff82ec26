"""Where to draw the nodes of a network.

This is t-SNE with the edges as its neighborhoods, which pulls modules apart where springs give
one knot. Repulsion is a convolution on a grid, so a step is linear in nodes and edges. Points
are complex numbers.
"""

from functools import lru_cache

import numpy as np
from jaxtyping import Complex, Float, Integer
from scipy import fft
from scipy.spatial import KDTree

ASPECT = 1.6
"""The drawing's width; its height is 1."""

# (steps, factor on attraction): strong attraction first settles the overall shape.
_PHASES = ((80, 8.0), (60, 2.5), (160, 1.0))
_GRAVITY = 0.15
_SPREADING_ROUNDS = 40

Points = Complex[np.ndarray, " nodes"]


def layout(n: int, edges: Integer[np.ndarray, "edges 2"]) -> Float[np.ndarray, "nodes 2"]:
    """Positions within ASPECT x 1, about `spacing(n)` or more apart. Every node needs an edge."""
    rng = np.random.default_rng(0)

    def noise(scale: float) -> Points:
        return scale * (rng.standard_normal(n) + 1j * rng.standard_normal(n))

    u, v = edges.T
    degrees = np.bincount(edges.ravel(), minlength=n)
    weights = (1 / degrees[u] + 1 / degrees[v]) / 2
    # Steps shrink with a node's total weight, or hubs would overshoot.
    mass = np.maximum(np.bincount(u, weights, n) + np.bincount(v, weights, n), 1)
    cells = 64 if n <= 300 else 128 if n <= 5000 else 256
    points, velocity = noise(1.0), np.zeros(n, complex)
    for steps, attraction in _PHASES:
        points += noise(0.01)
        for _ in range(steps):
            gaps = points[v] - points[u]
            pull = gaps * (weights / (1 + gaps.real**2 + gaps.imag**2))
            force = attraction * (_sum_at(u, pull, n) - _sum_at(v, pull, n))
            points -= points.mean()
            inward = _GRAVITY * points / (1 + np.mean(np.abs(points) ** 2))
            force += _repulsion(points, cells) - inward
            velocity = 0.85 * velocity + force / (attraction * mass)
            points += velocity
    points = _fitted(_spread(_fitted(_leveled(points)) + noise(1e-4), spacing(n)))
    return np.column_stack([points.real, points.imag])


def spacing(n: int) -> float:
    """The room that each node gets."""
    return 0.55 * float(np.sqrt(ASPECT / max(n, 60)))


def among_best_connected(
    edges: Integer[np.ndarray, "edges 2"],
    degrees: Integer[np.ndarray, " nodes"],
    most_nodes: int,
    most_edges: int,
) -> Integer[np.ndarray, "kept 2"]:
    rank = np.argsort(np.argsort(-degrees, kind="stable"))
    # An edge appears once the worse of its two ends is let in.
    needs = rank[edges].max(axis=1)
    limit = max(most_nodes, needs.min() + 1)
    if len(edges) > most_edges:
        limit = min(limit, np.sort(needs)[most_edges])
    return edges[needs < limit]


def _sum_at(where: Integer[np.ndarray, " items"], values: Points, n: int) -> Points:
    return np.bincount(where, values.real, n) + 1j * np.bincount(where, values.imag, n)


def _repulsion(points: Points, cells: int) -> Points:
    """For each point, n * sum(gap * w**2) over all others / sum(w) over all pairs."""
    shifted = points - complex(points.real.min(), points.imag.min())
    extent = max(shifted.real.max(), shifted.imag.max(), 1.0)
    # Rounded up to a few sizes, so that the kernels' transforms can be reused.
    width = 1.2 ** np.ceil(np.log(extent / (cells - 2)) / np.log(1.2))
    (x, column), (y, row) = np.modf(shifted.real / width), np.modf(shifted.imag / width)
    side = 2 * cells
    corners = (row * side + column).astype(np.int64) + np.array([[0], [1], [side], [side + 1]])
    shares = np.stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])
    density = np.bincount(corners.ravel(), shares.ravel(), side * side).astype(np.float32)
    spectrum = fft.fft2(density.reshape(side, side))
    push, closeness = _kernels(side, width)
    total = float(np.vdot(spectrum, spectrum * closeness).real) / side**2
    field = fft.ifft2(spectrum * push).ravel()
    return (field[corners] * shares).sum(axis=0) * (len(points) / total)


@lru_cache(maxsize=2)
def _kernels(side: int, width: float) -> tuple[Complex[np.ndarray, "side side"], ...]:
    offsets = fft.fftfreq(side, 1 / side) * width
    gaps = (offsets + 1j * offsets[:, None]).astype(np.complex64)
    closeness = 1 / (1 + np.abs(gaps) ** 2)
    return fft.fft2(gaps * closeness**2), fft.fft2(closeness)


def _leveled(points: Points) -> Points:
    """Turned so that the longest direction lies across the page."""
    centered = points - points.mean()
    return centered * np.exp(-0.5j * np.angle((centered**2).sum()))


def _fitted(points: Points) -> Points:
    x, y = ((part - part.min()) / max(np.ptp(part), 1e-9) for part in (points.real, points.imag))
    return ASPECT * x + 1j * y


def _spread(points: Points, room: float) -> Points:
    """Nudge each point away from its nearest others until they no longer cover each other."""
    for _ in range(_SPREADING_ROUNDS):
        plane = np.column_stack([points.real, points.imag])
        distances, others = KDTree(plane).query(plane, k=7, distance_upper_bound=room)
        crowded, place = np.nonzero(np.isfinite(distances) & (distances > 0))
        gaps = points[crowded] - points[others[crowded, place]]
        points = points + _sum_at(crowded, 0.35 * gaps * (room / np.abs(gaps) - 1), len(points))
    return points
