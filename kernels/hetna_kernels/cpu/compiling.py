"""Numba kernels whose disk cache follows the modules that they import.

Numba builds a kernel's helpers and constants into it, but watches only the kernel's own file. It
also writes its index before its data, so a failed write can leave old code under a new entry. A
digest of the sources is therefore part of the kernel's name, which Numba names its files after.
"""

import ast
import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba

_DIGEST_LENGTH = 12


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit(**options)` that releases the GIL, and is cached on disk wherever that is possible."""

    def decorate(function: Callable[..., Any]) -> Any:
        kernel: Any = numba.njit(**{"nogil": True, **options})(function)
        if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
            with suppress(RuntimeError, OSError):  # no folder is writable, or there is no source
                _keep_on_disk(kernel, function)
        return kernel

    return decorate


def _keep_on_disk(kernel: Any, function: Callable[..., Any]) -> None:
    source, name = Path(function.__code__.co_filename), function.__qualname__
    digest = _digest(source, source.parents[function.__module__.count(".")])
    function.__qualname__ = f"{name}_{digest}"
    kernel.enable_caching()
    load_or_compile = kernel.compile
    folder, stem = Path(kernel.stats.cache_path), f"{source.stem}.{name}"

    def compile_anyway(signature: Any) -> Any:
        try:
            return _despite_a_full_disk(load_or_compile, signature)
        except (EOFError, UnpicklingError):  # a file that a crash has cut
            _remove(folder.glob(f"{stem}_{digest}-*"))
            return _despite_a_full_disk(load_or_compile, signature)
        finally:
            if kernel.stats.cache_misses:
                versions = folder.glob(f"{stem}_{'[0-9a-f]' * _DIGEST_LENGTH}-*")
                _remove(path for path in versions if digest not in path.name)

    kernel.compile = compile_anyway


def _despite_a_full_disk(load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    try:
        return load_or_compile(signature)
    except OSError:  # Numba holds the code before it saves it, so the second call only finds it.
        return load_or_compile(signature)


def _remove(paths: Iterator[Path]) -> None:
    with suppress(OSError):
        for path in list(paths):
            path.unlink(missing_ok=True)


@cache
def _digest(source: Path, root: Path) -> str:
    """Of Numba's version, a file, and all under `root` that it imports, directly or not."""
    found, waiting = {source}, [source]
    while waiting:
        fresh = _imported_files(waiting.pop(), root) - found
        found |= fresh
        waiting += fresh
    contents = [numba.__version__.encode(), *(path.read_bytes() for path in sorted(found))]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:_DIGEST_LENGTH]


@cache
def _imported_files(source: Path, root: Path) -> frozenset[Path]:
    paths = (root.joinpath(*name.split(".")).with_suffix(".py") for name in _imports(source))
    return frozenset(path for path in paths if path.is_file())


def _imports(source: Path) -> Iterator[str]:
    """Every name that may be a module. Kernels use absolute imports, at the top of the file."""
    for statement in ast.parse(source.read_bytes()).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield statement.module
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)
