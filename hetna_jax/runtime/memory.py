"""How much memory there is, on the host and on JAX's devices, and what to say when it runs out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hetna_jax.errors import LimitError
from hetna_jax.runtime.backends import resolve_backend

_HOST_SHARE = 0.7
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_OFF_THE_DEVICE = 'The back end "numba" uses the memory of the host instead.'


def usable_memory() -> int:
    """Bytes: a share of the least of the machine's, the cgroups' and the process's limits."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _cgroup_limits():
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return int(_HOST_SHARE * min((limit for limit in limits if limit > 0), default=8 << 30))


def _cgroup_limits() -> Iterator[Path]:
    """The files that may hold one. SLURM and systemd limit a group between ours and the root."""
    own: dict[str, str] = {}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), group)
    # Version 2 has one tree, which names no controller. Version 1 has a tree for each.
    for tree, file in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        ours = Path(own.get(tree, "").lstrip("/"))
        yield from (_CGROUPS / tree / group / file for group in (ours, *ours.parents))


def device_memory(backend: str) -> int | None:
    """Bytes free on the fullest of JAX's devices; None where the kernels use the host's memory."""
    if resolve_backend(backend) == "numba":
        return None
    import jax

    reports = [device.memory_stats() or {} for device in jax.local_devices()]
    free = [r["bytes_limit"] - r.get("bytes_in_use", 0) for r in reports if r.get("bytes_limit")]
    return min(free, default=None)


def check_room(needed: int, backend: str, what: str, advice: str) -> None:
    """Refuse work of `needed` bytes, on the host and on each device, before it starts."""
    if needed > (usable := usable_memory()):
        raise LimitError(
            f"{what} would need about {gigabytes(needed)} of memory, where {gigabytes(usable)} "
            f"can be used. {advice}"
        )
    if (free := device_memory(backend)) is not None and needed > free:
        raise LimitError(
            f"{what} would need about {gigabytes(needed)} on the JAX device, which has "
            f"{gigabytes(free)} free. {advice} {_OFF_THE_DEVICE}"
        )


@contextmanager
def memory_explained(what: str, advice: str) -> Iterator[None]:
    """Turn a full host or device into a `LimitError`. It also serves as a decorator."""
    try:
        yield
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        raise LimitError(f"{what} ran out of memory{cause}. {advice}") from error
    except (RuntimeError, ValueError) as error:  # JAX raises either, by where the call was made
        if "RESOURCE_EXHAUSTED" not in str(error):
            raise
        raise LimitError(
            f"{what} ran out of memory on the JAX device. {advice} {_OFF_THE_DEVICE}"
        ) from error


def gigabytes(size: int) -> str:
    return f"{size / 1e9:,.1f} GB"
