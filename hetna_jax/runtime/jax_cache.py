"""A bounded disk cache of compiled JAX kernels, for users who have set up none of their own."""

import os
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile

import jax
from platformdirs import user_cache_path

MOST_BYTES = 512 << 20
_CHECKED = "checked.txt"
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_THRESHOLD = "jax_persistent_cache_min_compile_time_secs"
_JAX_THRESHOLD, _OUR_THRESHOLD = 1.0, 0.1
"""Many of our kernels compile in less than JAX's second, and they add up."""


@cache
def keep_compiled_kernels() -> None:
    """Changes only those settings that are still as JAX left them."""
    settings = jax.config.values
    if settings["jax_compilation_cache_dir"] is not None:
        return
    if not settings["jax_enable_compilation_cache"]:
        return
    folder = user_cache_path("hetna-jax") / "xla"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:  # JAX would warn at each compilation
        return
    trim(folder, MOST_BYTES)
    remove_cut_entries(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    if settings[_THRESHOLD] == _JAX_THRESHOLD and _THRESHOLD.upper() not in os.environ:
        jax.config.update(_THRESHOLD, _OUR_THRESHOLD)


def trim(folder: Path, most_bytes: int) -> None:
    """Remove the entries that were used longest ago, until the rest fit.

    JAX's own bound takes a lock on the folder for each kernel, which a sweep's workers share.
    """
    entries = []
    for path in folder.glob("*-cache"):
        with suppress(OSError):  # another process may be trimming too
            status = path.stat()
            entries.append((max(status.st_atime, status.st_mtime), status.st_size, path))
    kept = 0
    for _, size, path in sorted(entries, reverse=True):
        kept += size
        if kept > most_bytes:
            with suppress(OSError):
                path.unlink()


def remove_cut_entries(folder: Path) -> None:
    """JAX writes an entry in place and never replaces it, so a kill or a full disk spoils it.

    Whole entries are listed with their size and time, so that each is unpacked only once.
    """
    checked, whole = set(), set()
    with suppress(OSError, ValueError):
        checked = set((folder / _CHECKED).read_text().splitlines())
    for path in folder.glob("*-cache"):
        with suppress(OSError):
            status = path.stat()
            line = f"{path.name} {status.st_size} {status.st_mtime_ns}"
            if line in checked or _unpacks(path.read_bytes()):
                whole.add(line)
            else:
                path.unlink()
    if whole != checked:
        with suppress(OSError):
            (folder / _CHECKED).write_text("\n".join(whole))


def _unpacks(entry: bytes) -> bool:
    """JAX packs with Zstandard where Python or a package has it, and otherwise with zlib."""
    names = ("compression.zstd", "zstandard") if entry.startswith(_ZSTANDARD) else ("zlib",)
    for name in names:
        with suppress(Exception):  # each has an error of its own, and may not be installed
            return bool(import_module(name).decompress(entry))
    return False
