"""What the benchmarks share: the machine's description and Markdown tables."""

import platform
import time
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import hetna_jax as hj
from hetna_kernels.cpu.threads import thread_count


def describe_machine() -> str:
    import jax

    devices = jax.devices()
    return (
        f"{platform.machine()}, {thread_count()} cores, Python {platform.python_version()}, "
        f"JAX {jax.__version__} on {len(devices)} x {devices[0].device_kind}"
    )


def timed_align(g: hj.Network, h: hj.Network, **given: Any) -> tuple[hj.Alignment, float]:
    """With the processor time of all threads, which other jobs disturb least."""
    started = time.process_time()
    with warnings.catch_warnings(action="ignore", category=hj.HetnaWarning):
        result = hj.align(g, h, progress=False, **given)
    return result, time.process_time() - started


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows print as they come, so a generator shows its progress."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
