"""The whole result as JSON. Nodes go by name, so the networks may come back in another order."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Int32

from hetna_jax import __version__
from hetna_jax.errors import InputError
from hetna_jax.io.rows.output import atomic_write
from hetna_jax.io.tables.pair_columns import Table, checked_shares, record_of_table
from hetna_jax.io.tables.stored_findings import findings_of, findings_record
from hetna_jax.network import Network
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.findings import Breakdown

Stored = dict[str, Any]

_FORMAT, _VERSION = "hetna-alignment", 1
_RESULT_TYPES: dict[str, Any] = {
    "scores": dict,
    "settings": dict,
    "notes": list,
    "trace": list,
    "seconds": int | float,
    "interrupted": bool,
    "pairs": list,
}
_UNUSABLE = (KeyError, IndexError, TypeError, ValueError, OverflowError)


def write_stored(alignment: AlignmentRecord, path: str | PathLike[str]) -> None:
    g, h = alignment.g, alignment.h
    stored: Stored = {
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
            for x in (g, h)
        ],
        **_result(alignment),
    }
    rows = np.flatnonzero(alignment.anchored_rows)
    given = {
        "anchors": np.column_stack([rows, alignment.images[rows]]),
        "forbidden": alignment.forbidden_pairs,
        "truth": alignment.true_pairs,
    }
    ours, theirs = ([*map(str, x.nodes), None] for x in (g, h))
    for key, pairs in given.items():
        if pairs is not None and len(pairs):
            stored[key] = [[ours[u], theirs[v]] for u, v in pairs.tolist()]
    if alignment.rival is not None:
        stored["rival"] = _result(alignment.rival)
    with atomic_write(path) as file:
        file.write(_text(stored) + "\n")


def read_stored(path: str | PathLike[str]) -> Stored:
    try:
        stored = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from error
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise InputError(
            f"{path} is not an alignment. Give a file written by `hetna align -o FILE.json`, or "
            "one with two columns of names."
        )
    if not isinstance(version := stored.get("version"), int) or version > _VERSION:
        raise InputError(
            f"{path} has format version {version}, and this hetna-jax reads up to {_VERSION}. "
            "Upgrade hetna-jax."
        )
    networks, wanted = stored.get("networks"), {"summary", "fingerprint"}
    networks = networks if isinstance(networks, list) else []
    if [isinstance(entry, dict) and wanted <= set(entry) for entry in networks] != [True, True]:
        raise _damaged(path, "no usable 'networks'")
    _check_result(path, stored)
    if "rival" in stored:
        _check_result(path, stored["rival"] if isinstance(stored["rival"], dict) else {})
    return stored


def stored_table(path: str | PathLike[str], stored: Stored) -> Table:
    """Its pairs, column by column."""
    table = _columns(path, stored["pairs"], "source", "target")
    if "anchors" in stored:
        anchors = set(_name_pairs(path, stored, "anchors"))
        table["anchor"] = [p in anchors for p in zip(table["source"], table["target"], strict=True)]
    return table


def stored_record(
    path: str | PathLike[str], stored: Stored, g: Network, h: Network
) -> AlignmentRecord:
    """As it was stored, without a look at whether its scores still hold for these networks."""

    def rows(key: str) -> Int32[np.ndarray, "pairs 2"] | None:
        if key not in stored:
            return None
        pairs = _name_pairs(path, stored, key)
        found = np.column_stack([g.rows_of(p[0] for p in pairs), h.rows_of(p[1] for p in pairs)])
        absent = np.array([[name is None for name in pair] for pair in pairs], bool)
        return np.where(absent.reshape(-1, 2), -1, found)

    if (forbidden := rows("forbidden")) is not None:
        forbidden = forbidden[(forbidden >= 0).all(axis=1)]
    shared = {key: stored[key] for key in ("anchors",) if key in stored}
    own, *rival = (
        replace(
            _record(path, part | shared, g, h), forbidden_pairs=forbidden, true_pairs=rows("truth")
        )
        for part in (stored, stored.get("rival"))
        if part is not None
    )
    return replace(own, rival=rival[0]) if rival else own


def _result(alignment: AlignmentRecord) -> Stored:
    """What a rival has of its own."""
    aligned = alignment.images >= 0
    stored = {
        "scores": alignment.scores,
        "settings": alignment.settings,
        "notes": alignment.notes,
        "seconds": alignment.seconds,
        "interrupted": bool(alignment.interrupted),
        "trace": alignment.trace,
        "findings": findings_record(alignment.findings),
    }
    if alignment.breakdown is not None:
        stored["evidence_terms"] = alignment.breakdown.terms
    stored["pairs"] = _rows(alignment, np.flatnonzero(aligned), paired=True)
    if (others := _rows(alignment, np.flatnonzero(~aligned), paired=False)) and len(others[0]) > 1:
        stored["unaligned"] = others
    return stored


def _rows(alignment: AlignmentRecord, rows: np.ndarray, paired: bool) -> list[Stored]:
    names = list(map(str, alignment.h.nodes))
    table: Table = {"source": [str(alignment.g.nodes[u]) for u in rows]}
    numbers = {"unmatched": alignment.no_partner}
    if paired:
        table["target"] = [names[v] for v in alignment.images[rows]]
        own = {"similarity": alignment.pair_similarity, "confidence": alignment.pair_confidence}
        numbers = own | numbers
    table |= {name: _rounded(x[rows], 6) for name, x in numbers.items() if x is not None}
    others, chances = alignment.runner_up_images, alignment.runner_up_confidence
    if others is not None and chances is not None:
        table["runners_up"] = [
            [[names[v], p] for v, p in zip(vs, ps, strict=True) if v >= 0]
            for vs, ps in zip(others[rows].tolist(), _rounded(chances[rows], 6), strict=True)
        ]
    if alignment.breakdown is not None:
        parts = alignment.breakdown.parts[rows]
        weighed = np.isfinite(parts).all(axis=2).tolist()
        table["evidence"] = [
            [one if known else None for one, known in zip(*row, strict=True)]
            for row in zip(_rounded(parts, 3), weighed, strict=True)
        ]
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    return values.astype(float).round(digits).tolist()


def _text(value: Any, indent: str = "") -> str:
    """JSON with one line for each pair. A line for each number would double the file."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = [f"{json.dumps(key)}: {_text(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        lines = list(map(json.JSONEncoder(separators=(",", ":")).encode, value))
    else:
        return json.dumps(value)
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"


def _check_result(path: str | PathLike[str], stored: Stored) -> None:
    for key, kind in _RESULT_TYPES.items():
        if not isinstance(stored.get(key), kind):
            raise _damaged(path, f"no usable {key!r}")
    if not all(isinstance(v, int | float) for v in [*stored["scores"].values(), *stored["trace"]]):
        raise _damaged(path, "a score is not a number")


def _record(path: str | PathLike[str], stored: Stored, g: Network, h: Network) -> AlignmentRecord:
    try:
        findings = findings_of(stored)
    except _UNUSABLE as error:
        raise _damaged(path, "no usable 'findings'") from error
    pairs, others = (
        stored_table(path, stored),
        _columns(path, stored.get("unaligned", []), "source"),
    )
    record = record_of_table(path, pairs, g, h, others)
    if stored["settings"].get("method") == "auto" and not stored["pairs"]:
        record = replace(record, pair_confidence=np.zeros(g.n_nodes))
    return replace(
        record,
        scores=stored["scores"],
        settings=stored["settings"],
        notes=tuple(stored["notes"]),
        trace=tuple(stored["trace"]),
        seconds=stored["seconds"],
        interrupted=stored["interrupted"],
        findings=findings,
        breakdown=_breakdown(path, stored, g, [pairs, others]),
    )


def _breakdown(
    path: str | PathLike[str], stored: Stored, g: Network, tables: list[Table]
) -> Breakdown | None:
    if "evidence_terms" not in stored:
        return None
    try:
        terms = tuple(map(str, stored["evidence_terms"]))
        blank = [np.nan] * len(terms)
        lists = [row for table in tables if table["source"] for row in table["evidence"]]
        found = np.array([[one or blank for one in row] for row in lists], np.float32)
        parts = np.full((g.n_nodes + 1, found.shape[1], len(terms)), np.nan, np.float32)
        parts[g.rows_of(name for table in tables for name in table["source"])] = found
    except _UNUSABLE as error:
        raise _damaged(path, "no usable 'evidence'") from error
    return Breakdown(terms, parts[:-1])


def _columns(path: str | PathLike[str], rows: list[Stored], *named: str) -> Table:
    try:
        table = {key: [row[key] for row in rows] for key in {*named, *(rows[0] if rows else ())}}
        table |= {key: list(map(str, table[key])) for key in named}
        if "runners_up" in table:
            table["runners_up"] = [
                [(str(name), float(chance)) for name, chance in row] for row in table["runners_up"]
            ]
    except _UNUSABLE as error:
        raise _damaged(path, "a pair is incomplete") from error
    return checked_shares(path, table)


def _name_pairs(path: str | PathLike[str], stored: Stored, key: str) -> list[tuple[Any, ...]]:
    try:
        return [tuple(x if x is None else str(x) for x in (u, v)) for u, v in stored[key]]
    except _UNUSABLE as error:
        raise _damaged(path, f"no usable {key!r}") from error


def _damaged(path: str | PathLike[str], cause: str) -> InputError:
    return InputError(f"{path} is damaged or cut short ({cause}). Save the alignment again.")
