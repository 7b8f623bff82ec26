"""A bounded disk cache of compiled JAX kernels, for users who have set up none of their own."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile

import jax
from platformdirs import user_cache_path

MOST_BYTES = 512 << 20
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
