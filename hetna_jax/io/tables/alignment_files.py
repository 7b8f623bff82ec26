"""Alignments on disk: bare pairs, a table of pairs, or the whole result as JSON."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float64, Int32

from hetna_jax import __version__, io
from hetna_jax.errors import InputError
from hetna_jax.io.formats.edge_list import end_columns, name_pairs
from hetna_jax.io.formats.node_types import TYPES_NOTE
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.table import open_table
from hetna_jax.io.tables.stored_findings import findings_of, findings_record
from hetna_jax.metrics.link_scores import LINK_SCORES, link_scores
from hetna_jax.metrics.scores import COLOR_WEIGHTS, checked_color_weights, score_images
from hetna_jax.network import Network, check_network
from hetna_jax.network.pairs import images_of
from hetna_jax.results.alignment import AlignmentRecord

ALIGNMENT_SUFFIXES = (".align", *io.TABLE_SUFFIXES, ".json", ".graphml")
_FORMAT, _VERSION = "hetna-alignment", 1
_SHARES = ("similarity", "confidence", "runner_up_confidence")
_RECORD_TYPES: dict[str, Any] = {
    "networks": list,
    "scores": dict,
    "settings": dict,
    "notes": list,
    "trace": list,
    "seconds": int | float,
    "interrupted": bool,
    "pairs": list,
}

Table = dict[str, list[Any]]


def write_alignment(alignment: AlignmentRecord, path: str | PathLike[str]) -> None:
    """Write in the format that the suffix names; see `Alignment.save`."""
    io.check_output(path, ALIGNMENT_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        with io.atomic_write(path) as file:
            file.write(json.dumps(_record(alignment), indent=1) + "\n")
    elif suffix == ".graphml":
        from hetna_jax.io.tables.aligned_graphml import write_aligned_graphml

        write_aligned_graphml(alignment, path)
    elif suffix == ".align":
        io.write_pairs(alignment.mapping.items(), path)
    else:
        io.write_table(alignment.columns(), path)


def read_alignment_record(path: str | PathLike[str], g: Network, h: Network) -> AlignmentRecord:
    check_network("g", g)
    check_network("h", h)
    if not _is_json(path):
        return _scored(_from_table(path, read_pair_table(path), g, h))
    record = _read_record(path)
    g, h = map(_as_aligned, (g, h), record["networks"])
    try:
        findings = findings_of(record)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise _damaged(path, "no usable 'findings'") from error
    result = replace(
        _from_table(path, _record_table(path, record), g, h),
        scores=record["scores"],
        settings=record["settings"],
        notes=tuple(record["notes"]),
        trace=tuple(record["trace"]),
        seconds=record["seconds"],
        interrupted=record["interrupted"],
        findings=findings,
    )
    return _up_to_date(result, record["networks"])


def _as_aligned(network: Network, stored: dict[str, Any]) -> Network:
    """Files without a full fingerprint date from when an edge table's types were no colors."""
    if "full_fingerprint" in stored or not any(n.startswith(TYPES_NOTE) for n in network.notes):
        return network
    plain = network.with_colors(None)
    return plain if plain.fingerprint == stored["fingerprint"] else network


def _up_to_date(result: AlignmentRecord, stored: list[dict[str, Any]]) -> AlignmentRecord:
    """The result with the scores that hold for its networks, which may not be those `stored`."""
    g, h = result.g, result.h
    if [entry["fingerprint"] for entry in stored] == [g.fingerprint, h.fingerprint]:
        sides = zip(stored, (g, h), strict=True)
        if all(entry.get("full_fingerprint") in (None, x.full_fingerprint) for entry, x in sides):
            return result
        kept = {name: v for name, v in result.scores.items() if name not in LINK_SCORES}
        note = (
            "The networks' direction, weights or features are not those that were aligned. Scores "
            "that use them were computed again, for the networks given."
        )
        scores = kept | link_scores(g, h, result.images)
        return replace(result, scores=scores, notes=(note, *result.notes))
    # The same network in another row order has another fingerprint, so judge by what it gives.
    fresh = _scored(result).scores
    same_scores = all(np.isclose(v, result.scores.get(name, v)) for name, v in fresh.items())
    same_scores &= all(name in fresh for name in LINK_SCORES if name in result.scores)
    then, now = [entry["summary"] for entry in stored], [g.summary(), h.summary()]
    if same_scores and then == now:
        return result
    note = (
        f"The networks or their colors are not those that were aligned ({'; '.join(then)}). "
        "The scores were computed again, for the networks given."
    )
    return replace(result, scores=fresh, notes=(note, *result.notes))


def read_pair_table(path: str | PathLike[str]) -> Table:
    """`source` and `target` of any alignment file, and its other known columns, by name."""
    if _is_json(path):
        return _record_table(path, _read_record(path))
    if Path(path).suffix.lower() == ".graphml":
        raise InputError(
            f"{path} is a network for viewing. Give the alignment as .json, .tsv or .align."
        )
    with open_source(path) as source:
        text = open_table(source)
        rows = list(name_pairs(text, end_columns(text), blank_ok=True)) if text.sample else []
    if not rows:
        raise source.error(None, "there are no pairs in it. Give two names a line.")
    table: Table = {"source": [row[1] for row in rows], "target": [row[2] for row in rows]}
    for name in (*_SHARES, "runner_up"):
        if (place := text.find(name)) is not None:
            table[name] = [cells[place] for *_, cells in rows]
    table |= {name: _shares(path, name, table[name]) for name in _SHARES if name in table}
    if "runner_up" in table and "runner_up_confidence" in table:
        seconds = zip(table["runner_up"], table["runner_up_confidence"], strict=True)
        table["runners_up"] = [[second] if second[0] else [] for second in seconds]
    return table


def _is_json(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".json"


def _record(alignment: AlignmentRecord) -> dict[str, Any]:
    columns = alignment.columns()
    pairs = {name: list(map(str, columns[name])) for name in ("source", "target")}
    table: Table = pairs | {n: columns[n] for n in ("similarity", "confidence") if n in columns}
    if others := alignment.runners_up:
        table["runners_up"] = [
            [[str(name), round(chance, 6)] for name, chance in others[node]]
            for node in columns["source"]
        ]
    return {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": f"hetna-jax {__version__}",
        "networks": [
            {
                "name": x.name,
                "summary": x.summary(),
                "fingerprint": x.fingerprint,
                "full_fingerprint": x.full_fingerprint,
            }
            for x in (alignment.g, alignment.h)
        ],
        "scores": alignment.scores,
        "settings": alignment.settings,
        "notes": alignment.notes,
        "seconds": alignment.seconds,
        "interrupted": bool(alignment.interrupted),
        "trace": alignment.trace,
        "findings": findings_record(alignment.findings),
        "pairs": [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)],
    }


def _read_record(path: str | PathLike[str]) -> dict[str, Any]:
    try:
        record = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from error
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise InputError(
            f"{path} is not an alignment. Give a file written by `hetna align -o FILE.json`, or "
            "one with two columns of names."
        )
    if not isinstance(version := record.get("version"), int) or version > _VERSION:
        raise InputError(
            f"{path} has format version {version}, and this hetna-jax reads up to {_VERSION}. "
            "Upgrade hetna-jax."
        )
    for key, kind in _RECORD_TYPES.items():
        if not isinstance(record.get(key), kind):
            raise _damaged(path, f"no usable {key!r}")
    if not all(isinstance(v, int | float) for v in [*record["scores"].values(), *record["trace"]]):
        raise _damaged(path, "a score is not a number")
    wanted = {"summary", "fingerprint"}
    if [isinstance(entry, dict) and wanted <= set(entry) for entry in record["networks"]] != [
        True
    ] * 2:
        raise _damaged(path, "no usable 'networks'")
    return record


def _record_table(path: str | PathLike[str], record: dict[str, Any]) -> Table:
    pairs = record["pairs"]
    try:
        names = {"source", "target", *(pairs[0] if pairs else ())}
        table = {name: [pair[name] for pair in pairs] for name in names}
        table |= {name: list(map(str, table[name])) for name in ("source", "target")}
        if "runners_up" in table:
            table["runners_up"] = [
                [(str(name), float(chance)) for name, chance in row] for row in table["runners_up"]
            ]
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(path, "a pair is incomplete") from error
    return table | {name: _shares(path, name, table[name]) for name in _SHARES if name in table}


def _damaged(path: str | PathLike[str], cause: str) -> InputError:
    return InputError(f"{path} is damaged or cut short ({cause}). Save the alignment again.")


def _shares(path: str | PathLike[str], column: str, cells: list[Any]) -> list[float]:
    values = []
    for cell in cells:
        try:
            # A spreadsheet may have saved the table with decimal commas.
            value = float(str(cell).replace(",", ".") or 0)
        except ValueError:
            value = np.nan
        if not 0 <= value <= 1:
            raise InputError(
                f"{path}: the column {column} has {cell!r}, which is not a number from 0 to 1. "
                "Correct it, or remove the column."
            )
        values.append(value)
    return values


def _from_table(path: str | PathLike[str], table: Table, g: Network, h: Network) -> AlignmentRecord:
    images = images_of(str(path), g, h, zip(table["source"], table["target"], strict=True))
    rows = g.rows_of(table["source"])

    def by_row(column: str) -> Float64[np.ndarray, " n1"] | None:
        if column not in table:
            return None
        values = np.zeros(g.n_nodes)
        values[rows] = table[column]
        return values

    result = AlignmentRecord(
        g, h, images, {}, pair_similarity=by_row("similarity"), pair_confidence=by_row("confidence")
    )
    return _with_runners_up(result, rows, table["runners_up"]) if "runners_up" in table else result


def _with_runners_up(
    result: AlignmentRecord, rows: Int32[np.ndarray, " pairs"], lists: list[list[tuple[str, float]]]
) -> AlignmentRecord:
    shape = result.g.n_nodes, max([1, *map(len, lists)])
    images, chances = np.full(shape, -1, np.int32), np.zeros(shape)
    for row, others in zip(rows, lists, strict=True):
        images[row, : len(others)] = result.h.rows_of(name for name, _ in others)
        chances[row, : len(others)] = [chance for _, chance in others]
    return replace(result, runner_up_images=images, runner_up_confidence=chances)


def _scored(result: AlignmentRecord) -> AlignmentRecord:
    return replace(result, scores=rescore(result, result.images))


def rescore(alignment: AlignmentRecord, images: Int32[np.ndarray, " n1"]) -> dict[str, float]:
    """The scores of `images` on the networks of `alignment`, under its color weights."""
    settings = alignment.settings
    return score_images(
        alignment.g,
        alignment.h,
        images,
        similarity=None,
        color_weights=checked_color_weights(settings.get("color_weights", COLOR_WEIGHTS)),
        edge_color_weight=settings.get("edge_color_weight", 0.5),
        backend="auto",
    )
