"""Sharing the rows of a batch among all of JAX's devices."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from hetna_kernels.cpu.threads import thread_count, thread_map
from hetna_kernels.lockstep import in_company

UNSHARED_STEPS = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
"""Compiler options for a kernel that gets `calls_at_once`, which keep all cores busy."""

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


def calls_at_once(mesh: Mesh) -> int:
    """A lone CPU device gets one call for each core.

    XLA would otherwise share out each small step of a loop, and the cores would mostly wait for
    each other. In lockstep, a call must come from the search's own thread.
    """
    lone_cpu = mesh.size == 1 and mesh.devices[0].platform == "cpu"
    return thread_count() if lone_cpu and not in_company() else 1


def fetched_rows(kernel: Callable[[Any], Any], rows: Any, mesh: Mesh) -> Any:
    """The results of a kernel on independent rows, as NumPy arrays."""
    count = len(jax.tree.leaves(rows)[0])
    share = -(-count // calls_at_once(mesh))

    def run(start: int) -> Any:
        places = np.arange(start, start + share).clip(max=count - 1)
        return jax.device_get(kernel(dealt(jax.tree.map(lambda x: x[places], rows), mesh)))

    results = thread_map(run, range(0, count, share))
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)


def on_each_device(work: Callable[[Any, Any], Any], mesh: Mesh, whole: Any, rows: Any) -> Any:
    """`work(whole, rows)`, with each device on its own share of `rows`."""
    specs = _WHOLE, _ROWS
    return jax.shard_map(work, mesh=mesh, in_specs=specs, out_specs=_ROWS, check_vma=False)(
        whole, rows
    )
