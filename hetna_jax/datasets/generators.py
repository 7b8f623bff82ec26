"""Random networks of an exact size, and random colors."""

import zlib
from array import array
from dataclasses import replace
from math import pi

import numpy as np

from hetna_jax.errors import LimitError, OptionError, check_whole
from hetna_jax.io import limits
from hetna_jax.network import Network, assemble, check_network
from hetna_jax.network.colors import sorted_codes
from hetna_jax.phrases import counted


def geometric(nodes: int = 1000, edges: int = 6000, *, seed: int = 0) -> Network:
    """Uniform points in the unit cube, of which the `edges` closest pairs are joined.

    There are `nodes` points, and the same `seed` gives the same ones.

    >>> geometric(50, 200)
    <Network geometric: 50 nodes, 200 edges>
    """
    from scipy.spatial import KDTree

    check_size(nodes, edges)
    points = stream("geometric", seed).random((nodes, 3))
    tree = KDTree(points)
    radius = (edges / _pairs(nodes) * 3 / (4 * pi)) ** (1 / 3)
    # Points near a face have fewer neighbors, so the radius for endless space is too small.
    while len(close := tree.query_pairs(radius := 1.1 * radius, output_type="ndarray")) < edges:
        pass
    lengths = sum((axis[close[:, 0]] - axis[close[:, 1]]) ** 2 for axis in points.T.copy())
    shortest = np.argpartition(lengths, edges - 1)[:edges]
    return assemble(_names(nodes), close.astype(np.int32).take(shortest, axis=0), name="geometric")


def scale_free(nodes: int = 1000, edges: int = 6000, *, seed: int = 0) -> Network:
    """Preferential attachment (Barabási and Albert, 1999), with the edges shared out evenly.

    It has exactly `nodes` and `edges`. The same `seed` gives the same network.

    >>> scale_free(50, 200)
    <Network scale-free: 50 nodes, 200 edges>
    """
    check_size(nodes, edges)
    rng = stream("scale-free", seed)
    draws: list[float] = []
    # A node is in here once for each of its edges, so a uniform draw prefers by degree.
    ends = array("i")
    for node in range(1, nodes):
        size = len(ends)
        quota = min(-((size // 2 - edges) // (nodes - node)), node)
        chosen = dict.fromkeys(range(node)) if quota == node else {}
        while len(chosen) < quota:
            draws = draws or rng.random(4096).tolist()
            chosen[ends[int(draws.pop() * size)]] = None
        pairs = array("i", [node]) * (2 * len(chosen))
        pairs[::2] = array("i", list(chosen))
        ends += pairs
    return assemble(_names(nodes), np.asarray(ends), name="scale-free")


MODELS = {"geometric": geometric, "scale-free": scale_free}


def random_colors(network: Network, colors: int, *, seed: int = 0) -> Network:
    """A copy whose nodes are dealt at random, in equal shares, to the colors c0, c1, ...

    `colors` is their number. The same `seed` deals the same way.

    >>> random_colors(geometric(50, 200), 2).node_colors
    ('c0', 'c1')
    """
    check_network("network", network)
    check_whole("colors", colors, 1)
    if colors > network.n_nodes:
        raise OptionError(
            f"{counted(network.n_nodes, 'node')} cannot show {colors:,} colors. Ask for fewer."
        )
    codes = stream("colors", seed).permutation(network.n_nodes) % colors
    palette, places = sorted_codes([f"c{code}" for code in range(colors)])
    return replace(network, node_colors=palette, color_codes=places[codes])


def stream(purpose: str, seed: int) -> np.random.Generator:
    """Each purpose has its own stream, so that one seed ties no step to another."""
    check_whole("seed", seed, 0)
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def check_size(nodes: int, edges: int) -> None:
    check_whole("nodes", nodes, 2)
    check_whole("edges", edges, 1)
    if nodes > limits.NODES or edges > limits.EDGES:
        raise LimitError(
            f"A network may have {limits.NODES:,} nodes and {limits.EDGES:,} edges. Ask for fewer."
        )
    if edges > _pairs(nodes):
        raise OptionError(
            f"{nodes:,} nodes have room for {counted(_pairs(nodes), 'edge')}, not {edges:,}. "
            "Ask for fewer edges or more nodes."
        )


def _pairs(nodes: int) -> int:
    return int(nodes) * (int(nodes) - 1) // 2


def _names(nodes: int) -> list[str]:
    return [f"g{row}" for row in range(nodes)]
