"""The linear algebra of PCA, on BLAS."""

from collections.abc import Iterable

import numpy as np
from jaxtyping import Float64


def principal_axes(
    blocks: Iterable[Float64[np.ndarray, "rows columns"]],
) -> tuple[Float64[np.ndarray, " columns"], Float64[np.ndarray, "columns columns"]]:
    """Sums of squares, rising, and their axes, for centered rows that come in blocks."""
    return np.linalg.eigh(sum(block.T @ block for block in blocks))


def project(
    block: Float64[np.ndarray, "rows columns"], axes: Float64[np.ndarray, "columns rank"]
) -> Float64[np.ndarray, "rows rank"]:
    return block @ axes
