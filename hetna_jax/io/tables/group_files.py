"""The groups of several networks on disk: a table, or the whole result as JSON."""

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hetna_jax import __version__, io
from hetna_jax.errors import InputError
from hetna_jax.io.tables.frames import TABLE_SUFFIXES
from hetna_jax.network import Network
from hetna_jax.phrases import examples
from hetna_jax.results.groups import AlignedPair, GroupsRecord, Members, titled

GROUP_SUFFIXES = (*TABLE_SUFFIXES, ".json")
_FORMAT, _VERSION = "hetna-groups", 1
_COLUMNS = {
    "group": int,
    "network": int,
    "node": str,
    "confidence": float,
    "strand": int,
    "anchor": bool,
}

FilePath = str | PathLike[str]


class Stored(NamedTuple):
    """A `.json`, checked as far as is possible without the networks."""

    names: list[str]
    summaries: list[str]
    members: dict[str, list[Any]]
    rest: dict[str, Any]
    """The other fields of the record."""


def write_groups(record: GroupsRecord, path: FilePath) -> None:
    io.check_output(path, GROUP_SUFFIXES)
    columns = record.columns()
    if Path(path).suffix.lower() != ".json":
        io.write_table(columns, path)
        return
    columns["node"] = list(map(str, columns["node"]))
    columns["strand"] = record.members.strands.tolist()
    columns["anchor"] = record.members.anchored.tolist()
    whole = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": f"hetna-jax {__version__}",
        "networks": [{"name": x.name, "summary": x.summary()} for x in record.networks],
        "settings": record.settings,
        "notes": record.notes,
        "seconds": record.seconds,
        "unrelated": record.unrelated,
        "aligned_pairs": [pair._asdict() for pair in record.aligned_pairs],
        "members": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }
    with io.atomic_write(path) as file:
        file.write(json.dumps(whole, indent=1) + "\n")


def holds_groups(path: Any) -> bool:
    """Whether this is a `.json` of several networks, by its first lines."""
    if not isinstance(path, str | PathLike) or Path(path).suffix.lower() != ".json":
        return False
    try:
        with Path(path).expanduser().open("rb") as file:
            return f'"{_FORMAT}"'.encode() in file.read(200)
    except OSError:
        return False


def read_stored(path: FilePath) -> Stored:
    not_one = InputError(
        f"{path} is not an alignment of several networks. Give a file written by "
        "`hetna align-many -o FILE.json`."
    )
    if Path(path).suffix.lower() != ".json":
        raise not_one
    try:
        whole = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from error
    if not isinstance(whole, dict) or whole.get("format") != _FORMAT:
        raise not_one
    if not isinstance(version := whole.get("version"), int) or version > _VERSION:
        raise InputError(
            f"{path} has format version {version}, and this hetna-jax reads up to {_VERSION}. "
            "Upgrade hetna-jax."
        )
    try:
        return _checked(whole)
    except KeyError as error:
        raise _damaged(path, f"no {error}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise _damaged(path, str(error)) from error


def read_groups_record(path: FilePath, networks: Sequence[Network]) -> GroupsRecord:
    stored = read_stored(path)
    if len(networks) != len(stored.names):
        raise InputError(
            f"{path} is of {len(stored.names)} networks, not {len(networks)}. Give those that were "
            f"aligned, in the same order ({examples(stored.names, 5)})."
        )
    table: dict[str, np.ndarray] = {
        name: np.array(stored.members[name], kind) for name, kind in _COLUMNS.items()
    }
    rows, notes = np.zeros(len(table["node"]), np.int32), []
    for place, network in enumerate(networks):
        own = np.flatnonzero(table["network"] == place)
        rows[own] = network.rows_of(table["node"][own].tolist())
        if absent := table["node"][own[rows[own] < 0]].tolist():
            raise InputError(
                f"{path}: {examples(absent)} not found in {titled(place, networks)}. Give the "
                f"networks that were aligned, in the same order ({examples(stored.names, 5)})."
            )
        if network.summary() != stored.summaries[place]:
            notes.append(
                f"The {titled(place, networks)} is not the one that was aligned, which had "
                f"{stored.summaries[place]}."
            )
    groups, places, strands = (table[x].astype(np.int32) for x in ("group", "network", "strand"))
    members = Members(groups, places, rows, table["confidence"], strands, table["anchor"])
    rest: dict[str, Any] = stored.rest | {"notes": (*notes, *stored.rest["notes"])}
    return GroupsRecord(tuple(networks), members, **rest)


def _checked(whole: dict[str, Any]) -> Stored:
    names, summaries = ([str(x[key]) for x in whole["networks"]] for key in ("name", "summary"))
    members = {key: [kind(row[key]) for row in whole["members"]] for key, kind in _COLUMNS.items()}
    pairs = tuple(
        AlignedPair(int(x["first"]), int(x["second"]), str(x["verdict"]), bool(x["mirrored"]))
        for x in whole["aligned_pairs"]
    )
    unrelated, n = tuple(map(int, whole["unrelated"])), len(members["node"])
    places = {*members["network"], *unrelated, *(place for x in pairs for place in x[:2])}
    groups = set(members["group"])
    for sound, fault in (
        (len(names) > 1 and places <= set(range(len(names))), "a network is missing"),
        (groups == set(range(len(groups))), "a group is missing"),
        (all(0 <= x <= 1 for x in members["confidence"]), "a confidence is not from 0 to 1"),
        (all(0 <= x < n for x in members["strand"]), "a strand is out of range"),
        (_distinct(members, "node") == n, "a node is listed twice"),
        (_distinct(members, "strand") == n, "a strand has two nodes of one network"),
    ):
        if not sound:
            raise ValueError(fault)
    rest = {
        "aligned_pairs": pairs,
        "unrelated": unrelated,
        "settings": dict(whole["settings"]),
        "notes": tuple(map(str, whole["notes"])),
        "seconds": float(whole["seconds"]),
    }
    return Stored(names, summaries, members, rest)


def _distinct(members: dict[str, list[Any]], column: str) -> int:
    return len(set(zip(members["network"], members[column], strict=True)))


def _damaged(path: FilePath, cause: str) -> InputError:
    return InputError(f"{path} is damaged or cut short ({cause}). Save the alignment again.")
