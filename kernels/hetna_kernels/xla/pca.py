"""The linear algebra of PCA. In float64, as raw counts span twelve orders of magnitude."""

from collections.abc import Iterable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float64


@jax.jit
def gram(block: Float64[Array, "rows columns"]) -> Float64[Array, "columns columns"]:
    return block.T @ block


def principal_axes(
    blocks: Iterable[Float64[np.ndarray, "rows columns"]],
) -> tuple[Float64[np.ndarray, " columns"], Float64[np.ndarray, "columns columns"]]:
    """Sums of squares, rising, and their axes, for centered rows that come in blocks."""
    with jax.enable_x64(True):
        squares, axes = jnp.linalg.eigh(sum(gram(block) for block in blocks))
        return np.asarray(squares), np.asarray(axes)


def project(
    block: Float64[np.ndarray, "rows columns"], axes: Float64[np.ndarray, "columns rank"]
) -> Float64[np.ndarray, "rows rank"]:
    with jax.enable_x64(True):
        return np.asarray(jnp.matmul(block, axes))
