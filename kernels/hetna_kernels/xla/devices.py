"""Sharing the rows of a batch among all of JAX's devices."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

_ROWS, _WHOLE = PartitionSpec("rows"), PartitionSpec()


def all_devices() -> Mesh:
    return Mesh(np.array(jax.local_devices()), ("rows",))


def rows_on(mesh: Mesh) -> NamedSharding:
    return NamedSharding(mesh, _ROWS)


def copied(tree: Any, mesh: Mesh) -> Any:
    """All of it on every device."""
    return jax.device_put(tree, NamedSharding(mesh, _WHOLE))


def dealt(tree: Any, mesh: Mesh) -> Any:
    """A share of the rows on each device. The last row is repeated to make the shares even."""

    def padded(array: np.ndarray) -> np.ndarray:
        missing = -len(array) % mesh.size
        return np.concatenate([array, array[[-1] * missing]]) if missing else array

    return jax.device_put(jax.tree.map(padded, tree), rows_on(mesh))


def on_each_device(work: Callable[[Any, Any], Any], mesh: Mesh, whole: Any, rows: Any) -> Any:
    """`work(whole, rows)`, with each device on its own share of `rows`."""
    specs = _WHOLE, _ROWS
    return jax.shard_map(work, mesh=mesh, in_specs=specs, out_specs=_ROWS, check_vma=False)(
        whole, rows
    )
