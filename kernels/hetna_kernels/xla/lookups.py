"""Reading sparse matrices and node similarity at many places at once."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float32, Int32, Shaped

from hetna_kernels.pair import Affinity


def pick(array: ArrayLike, *places: ArrayLike) -> Shaped[Array, "..."]:
    """`array[places]` for places known to be in range, which spares XLA the checks."""
    return jnp.asarray(array).at[places].get(mode="promise_in_bounds", wrap_negative_indices=False)


def stored(array: Shaped[Array, "rows *rest"]) -> Shaped[Array, "rows+1 *rest"]:
    """With a row of zeros added, for which XLA writes the array out.

    On a CPU it would otherwise work an entry out again for each gather, and not in vectors.
    """
    return jnp.concatenate([array, jnp.zeros_like(array[:1])])


def dots(
    left: Float32[Array, "n1 rank"],
    right: Float32[Array, "n2 rank"],
    candidates: Int32[Array, "n1 slots"],
) -> Float32[Array, "n1 slots"]:
    values = jax.lax.map(lambda columns: (left * right[columns]).sum(axis=1), candidates.T)
    return values.T * (candidates >= 0)


def find_entries(
    indptr: Int32[ArrayLike, "rows+1"],
    indices: Int32[ArrayLike, " entries"],
    rows: Int32[Array, "*shape"],
    columns: Int32[Array, "*shape"],
    n_columns: int,
) -> tuple[Bool[Array, "*shape"], Int32[Array, "*shape"]]:
    """Whether a CSR matrix with sorted rows has these entries, and where: by bisection."""
    rows, columns = jnp.broadcast_arrays(rows, columns)
    stops, last = pick(indptr, rows + 1), jnp.size(indices) - 1

    def halve(_: Array, span: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = span
        middle = low + (high - low) // 2
        beyond = (low < high) & (pick(indices, jnp.minimum(middle, last)) < columns)
        return jnp.where(beyond, middle + 1, low), jnp.where(beyond, high, middle)

    low, _ = jax.lax.fori_loop(0, n_columns.bit_length(), halve, (pick(indptr, rows), stops))
    places = jnp.minimum(low, last)
    return (low < stops) & (pick(indices, places) == columns), places


def pair_similarity(
    affinity: Affinity, sources: Int32[Array, "*shape"], targets: Int32[Array, "*shape"]
) -> Float32[Array, "*shape"]:
    if affinity.table.size:
        return pick(affinity.table.ravel(), sources * affinity.table.shape[1] + targets)
    values = (pick(affinity.left, sources) * pick(affinity.right, targets)).sum(-1)
    if affinity.values.size:
        found, places = find_entries(
            affinity.indptr, affinity.columns, sources, targets, len(affinity.right)
        )
        values += found * pick(affinity.values, places)
    return values.clip(0, 1)
