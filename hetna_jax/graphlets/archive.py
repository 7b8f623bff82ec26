"""Orbit counts as a .npz file. It holds no pickles, so NumPy alone reads it, and safely."""

import json
import zlib
from collections.abc import Hashable, Mapping
from numbers import Integral
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import numpy as np

from hetna_jax.errors import InputError
from hetna_jax.graphlets.atlas import ORBIT_COUNTS
from hetna_jax.graphlets.census import Block, Blocks

_FORMAT = "hetna-orbit-counts"
_VERSION = 1


class Contents(NamedTuple):
    nodes: tuple[Hashable, ...]
    by: str
    size: int
    notes: tuple[str, ...]
    palettes: Mapping[str, tuple[str, ...]]
    blocks: Mapping[str, Blocks]


def write(file: IO[bytes], contents: Contents) -> None:
    nodes, orbits = contents.nodes, ORBIT_COUNTS[contents.size]
    listed = [(by, *item) for by, blocks in contents.blocks.items() for item in blocks.items()]
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "by": contents.by,
        "size": contents.size,
        "notes": contents.notes,
        "colors": contents.palettes,
        "color_sets": [{"by": by, "colors": sorted(colors)} for by, colors, _ in listed],
        "integer_nodes": all(isinstance(node, Integral) for node in nodes),
    }
    counts = np.zeros((len(nodes), len(listed), orbits), np.int64)
    for place, (*_, block) in enumerate(listed):
        counts[block.rows, place] = block.counts
    names = np.array([str(int(n) if header["integer_nodes"] else n) for n in nodes])  # type: ignore[call-overload]
    arrays = {"header": np.array(json.dumps(header)), "nodes": names, "counts": counts}
    # As numpy.savez_compressed does, but at a level that takes a fraction of its time.
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as bundle:
        for name, array in arrays.items():
            with bundle.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read(path: Path) -> Contents:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
            header = json.loads(str(arrays["header"]))
            if header["format"] != _FORMAT:
                raise KeyError("format")
            if header["version"] <= _VERSION:
                return _unpacked(header, arrays["nodes"].tolist(), arrays["counts"])
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error) as error:
        raise InputError(
            f"{path} is not a file of orbit counts, or it is damaged. Give a .npz file written by "
            "`hetna count` or OrbitCounts.save; read a .tsv or .csv file with pandas."
        ) from error
    raise InputError(
        f"{path} has format version {header['version']}, and this hetna-jax reads up to version "
        f"{_VERSION}. Upgrade hetna-jax."
    )


def _unpacked(header: dict[str, Any], names: list[str], counts: np.ndarray) -> Contents:
    shape = len(names), len(header["color_sets"]), ORBIT_COUNTS[header["size"]]
    if counts.shape != shape or counts.dtype != np.int64:
        raise ValueError("the counts do not match the header")
    blocks: dict[str, Blocks] = {by: {} for by in header["colors"]}
    for place, entry in enumerate(header["color_sets"]):
        rows = np.flatnonzero(counts[:, place].any(axis=1))
        blocks[entry["by"]][frozenset(entry["colors"])] = Block(rows, counts[rows, place])
    return Contents(
        nodes=tuple(map(int, names)) if header["integer_nodes"] else tuple(names),
        by=header["by"],
        size=header["size"],
        notes=tuple(header["notes"]),
        palettes={by: tuple(palette) for by, palette in header["colors"].items()},
        blocks=blocks,
    )
