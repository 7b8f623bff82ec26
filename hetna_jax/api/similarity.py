"""`similarity`, and its result."""

from os import PathLike
from typing import Any

from hetna_jax import io
from hetna_jax.api.records import published
from hetna_jax.graphlets.similarities import SimilarityRecord, graphlet_similarity

_BLOCK_CELLS = 1 << 23


class Similarity(SimilarityRecord):
    """The similarity, from 0 to 1, of every node of `g` to every node of `h`."""

    def save(self, path: str | PathLike[str], *, format: str = "columns") -> None:
        """`format` is three `"columns"`, as SANA reads them, or the `"matrix"` of MAGNA++."""
        step = max(1, _BLOCK_CELLS // self.h.n_nodes)
        blocks = (self.rows(slice(at, at + step)) for at in range(0, self.g.n_nodes, step))
        io.write_similarity(blocks, self.g.nodes, self.h.nodes, path, format=format)


def similarity(
    g: Any,
    h: Any,
    *,
    by: str = "auto",
    size: int = 5,
    scaling: str = "log",
    variance: float = 0.99,
    backend: str = "auto",
) -> Similarity:
    """Compare nodes by their colored graphlet counts (Gu et al., 2018).

    Both networks' counts are stacked and scaled. The fewest principal components, at least two,
    that explain `variance` are kept, and the similarity of two nodes is (1 + cosine) / 2.

    Args:
        g, h: Networks, NetworkX graphs, or adjacency matrices or DataFrames.
        by: The colors in the graphlets: "none", "node", "edge", "both", or "auto" for those that
            the networks share.
        size: Graphlets of up to 3, 4 or 5 nodes.
        scaling: Of the counts: "log", "standard" or "none".
        variance: The share of the variance that the components keep.
        backend: "jax", "numba", or "auto" for JAX wherever there is an accelerator.

    >>> from hetna_jax import Network
    >>> path = Network.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    >>> round(float(similarity(path, path).to_pandas().loc["a", "d"]), 3)
    1.0
    """
    return published(Similarity, graphlet_similarity(g, h, by, size, scaling, variance, backend))
