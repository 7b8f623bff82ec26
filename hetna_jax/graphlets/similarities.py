"""Node similarity: cosines of the principal components of colored graphlet counts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Float32, Integer

from hetna_jax.errors import check_choice, check_share
from hetna_jax.graphlets import descriptions
from hetna_jax.graphlets.components import principal_components
from hetna_jax.network import Network, ignored_note
from hetna_jax.network.coercion import as_network
from hetna_jax.network.pairs import InNodeOrder, share_node_colors
from hetna_jax.runtime.progress import stage

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

COUNTS_IGNORE = "the graphlet counts"
"""How the note ends that names what the counts leave out."""
SCALINGS = ("log", "standard", "none")
DESCRIPTIONS = ("auto", "none", "node", "edge", "both")


@dataclass(frozen=True, eq=False, repr=False)
class SimilarityRecord:
    """The similarity, from 0 to 1, of every node of `g` to every node of `h`.

    It is kept as `left @ right.T + extra`, so that no n1 x n2 array exists until asked for.
    """

    g: Network
    h: Network
    left: Float32[np.ndarray, "n1 rank"]
    right: Float32[np.ndarray, "n2 rank"]
    extra: csr_array | None = None
    """The user's own scores, already weighted."""
    notes: tuple[str, ...] = ()

    def matrix(self) -> Float32[np.ndarray, "n1 n2"]:
        """All of it, with rows in the order of `g.nodes` and columns in that of `h.nodes`."""
        return self.rows(slice(None)).view(InNodeOrder)

    def to_pandas(self) -> pd.DataFrame:
        """All of it, with the nodes of `g` as the index and those of `h` as columns."""
        import pandas as pd

        index, columns = (pd.Index(x.nodes, tupleize_cols=False) for x in (self.g, self.h))
        return pd.DataFrame(self.rows(slice(None)), index=index, columns=columns)

    def rows(self, which: slice | Integer[np.ndarray, " rows"]) -> Float32[np.ndarray, "rows n2"]:
        block = self.left[which] @ self.right.T
        if self.extra is not None:
            block += self.extra[which].toarray()
        return np.clip(block, 0, 1, out=block)

    def pairs(
        self, sources: Integer[np.ndarray, " pairs"], targets: Integer[np.ndarray, " pairs"]
    ) -> Float32[np.ndarray, " pairs"]:
        values = np.einsum("ij,ij->i", self.left[sources], self.right[targets])
        if self.extra is not None and len(sources):
            values += self.extra[sources, targets]
        return np.clip(values, 0, 1)

    def transposed(self) -> SimilarityRecord:
        extra = None if self.extra is None else self.extra.T.tocsr()
        return SimilarityRecord(self.h, self.g, self.right, self.left, extra, self.notes)

    def mixed_with(self, scores: csr_array, weight: float) -> SimilarityRecord:
        """`(1 - weight) * self + weight * scores`."""
        extra = (
            weight * scores if self.extra is None else weight * scores + (1 - weight) * self.extra
        )
        return replace(
            self, left=np.float32(1 - weight) * self.left, extra=extra.astype(np.float32)
        )

    def __repr__(self) -> str:
        return f"<Similarity: {self.g.n_nodes:,} x {self.h.n_nodes:,} nodes>"


def graphlet_similarity(
    g: Any,
    h: Any,
    by: str = "auto",
    size: int = 5,
    scaling: str = "log",
    variance: float = 0.99,
    backend: str = "auto",
) -> SimilarityRecord:
    """(1 + cosine) / 2, along the principal components of both networks' counts."""
    g, h = as_network("g", g), as_network("h", h)
    check_choice("by", by, DESCRIPTIONS)
    check_choice("scaling", scaling, SCALINGS)
    check_share("variance", variance)
    counted, notes = (g, h), [ignored_note(g, h, by=COUNTS_IGNORE)]
    if not share_node_colors(g, h):
        counted = g.with_colors(None), h.with_colors(None)
        notes.append("node colors are not counted in graphlets: the networks have none in common")
    *vectors, remarks = descriptions.describe_pair(*counted, by=by, size=size, backend=backend)
    with stage("Comparing nodes"):
        components = principal_components(vectors, scaling, variance, backend)
    lengths = np.linalg.norm(components, axis=1, keepdims=True)
    # A node at the very mean has no direction; rounding errors must not give it one.
    lengths[lengths <= 1e-9 * max(lengths.max(), 1)] = np.inf
    factors = np.hstack([components / lengths, np.ones_like(lengths)]) * np.sqrt(0.5)
    left, right = np.split(factors.astype(np.float32), [g.n_nodes])
    return SimilarityRecord(g, h, left, right, notes=(*remarks, *filter(None, notes)))


def no_similarity(g: Network, h: Network) -> SimilarityRecord:
    """Zero everywhere."""
    left, right = (np.zeros((x.n_nodes, 1), np.float32) for x in (g, h))
    return SimilarityRecord(g, h, left, right)
