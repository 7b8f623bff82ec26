"""Example files: two made-up interaction networks with a common ancestor."""

from pathlib import Path

import numpy as np

from hetna_jax import io
from hetna_jax.network import Network

NETWORKS = (("species-a.tsv", "species-a-colors.tsv"), ("species-b.tsv", "species-b-colors.tsv"))
TRUTH, ANNOTATIONS = "true-pairs.tsv", "species-a-terms.tsv"
FILES = (*NETWORKS[0], *NETWORKS[1], TRUTH, ANNOTATIONS)

_COMPARTMENTS = ("cytoplasm", "membrane", "mitochondrion", "nucleus")
_COMPLEXES = 26
_LOST, _GAINED = 0.1, 0.04


def write_example(folder: Path) -> None:
    """Each network loses and gains edges of its own, and has its own names and order."""
    rng = np.random.default_rng(4)
    complexes = np.repeat(np.arange(_COMPLEXES), rng.integers(6, 28, _COMPLEXES))
    n = len(complexes)
    places = np.where(rng.random(n) < 0.75, complexes % 4, rng.integers(4, size=n))
    colors = [_COMPARTMENTS[place] for place in places]
    ancestor = _ancestral_edges(complexes, rng)
    names = [[f"{prefix}{1 + row}" for row in rng.permutation(n)] for prefix in "AB"]
    present = np.ones(n, bool)
    for labels, (edge_file, color_file) in zip(names, NETWORKS, strict=True):
        links = [edge for edge in ancestor if rng.random() > _LOST]
        gained = rng.integers(n, size=(round(_GAINED * len(ancestor)), 2))
        links += [(u, v, "genetic") for u, v in gained]
        edges = sorted((labels[u], labels[v], kind) for u, v, kind in links)
        network = Network.from_edges(edges, dict(zip(labels, colors, strict=True)))
        io.write_network(network, folder / edge_file)
        io.write_colors(network, folder / color_file)
        present &= network.rows_of(labels) >= 0
    rows = np.flatnonzero(present)
    io.write_pairs([(names[0][row], names[1][row]) for row in rows], folder / TRUTH)
    terms = {"gene": names[0], "term": [f"complex {1 + number}" for number in complexes]}
    io.write_table(terms, folder / ANNOTATIONS)


def _ancestral_edges(complexes: np.ndarray, rng: np.random.Generator) -> list[tuple[int, int, str]]:
    """Dense physical complexes, with a few genetic links among complexes of nearby numbers."""
    n = len(complexes)
    stickiness = rng.gamma(3, 1 / 3, n)
    apart = np.abs(complexes - complexes[:, None])
    within = 8 / np.bincount(complexes)[complexes]
    chances = np.where(apart == 0, within, 0.012 / np.maximum(apart, 1) ** 1.5)
    linked = np.triu(rng.random((n, n)) < chances * np.outer(stickiness, stickiness), 1)
    return [(u, v, "genetic" if apart[u, v] else "physical") for u, v in np.argwhere(linked)]
