"""Alignments on disk: bare pairs, a table of pairs, or the whole result as JSON."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hetna_jax import io
from hetna_jax.errors import InputError
from hetna_jax.io.formats.edge_list import name_pairs
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.sniff.ends import end_columns
from hetna_jax.io.sniff.node_types import TYPES_NOTE
from hetna_jax.io.sniff.top import open_table
from hetna_jax.io.tables import oaei, sssom
from hetna_jax.io.tables.pair_columns import (
    SHARES,
    Table,
    checked_shares,
    record_of_table,
    yes_or_no,
)
from hetna_jax.io.tables.stored_alignment import (
    read_stored,
    stored_record,
    stored_table,
    write_stored,
)
from hetna_jax.metrics.link_scores import LINK_SCORES, link_scores
from hetna_jax.network import Network, check_network
from hetna_jax.results.alignment import AlignmentRecord, graded
from hetna_jax.results.rescoring import rescore

ALIGNMENT_SUFFIXES = (".align", *io.TABLE_SUFFIXES, ".json", ".graphml")


def write_alignment(alignment: AlignmentRecord, path: str | PathLike[str]) -> None:
    """Write in the format that the suffix names; see `Alignment.save`."""
    io.check_output(path, ALIGNMENT_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_stored(alignment, path)
    elif Path(path).name.lower().endswith(sssom.SUFFIX):
        sssom.write_sssom(alignment, path)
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
        return _scored(record_of_table(path, read_pair_table(path), g, h))
    stored = read_stored(path)
    g, h = map(_as_aligned, (g, h), stored["networks"])
    result = stored_record(path, stored, g, h)
    rival = result.rival and _up_to_date(result.rival, stored["networks"])
    return _up_to_date(replace(result, rival=rival), stored["networks"])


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
        if all(_carries_the_same(x, entry.get("full_fingerprint")) for entry, x in sides):
            return result
        kept = {name: v for name, v in result.scores.items() if name not in LINK_SCORES}
        note = (
            "The networks' direction, weights, times or node data are not those that were aligned. "
            "Scores that use them were computed again, for the networks given."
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
    return graded(replace(result, scores=fresh, notes=(note, *result.notes)), result.true_pairs)


def _carries_the_same(network: Network, fingerprint: str | None) -> bool:
    """Earlier releases stored no such fingerprint, or read the same file without its times."""
    if fingerprint in (None, network.full_fingerprint):
        return True
    return fingerprint == replace(network, events=None).full_fingerprint


def read_pair_table(path: str | PathLike[str]) -> Table:
    """`source` and `target` of any alignment file, and its other known columns, by name."""
    if _is_json(path):
        return stored_table(path, read_stored(path))
    if Path(path).suffix.lower() == ".graphml":
        raise InputError(
            f"{path} is a network for viewing. Give the alignment as .json, .tsv or .align."
        )
    with open_source(path) as source:
        if sssom.recognizes(source):
            return checked_shares(path, sssom.read_table(source))
        if oaei.recognizes(source):
            pairs = oaei.read_pairs(source)
            return {"source": [u for u, _ in pairs], "target": [v for _, v in pairs]}
        text = open_table(source)
        rows = list(name_pairs(text, end_columns(text), blank_ok=True)) if text.sample else []
    if not rows:
        raise source.error(None, "there are no pairs in it. Give two names a line.")
    table: Table = {"source": [row[1] for row in rows], "target": [row[2] for row in rows]}
    for name in (*SHARES, "runner_up", "anchor"):
        if (place := text.find(name)) is not None:
            table[name] = [cells[place] for *_, cells in rows]
    table = checked_shares(path, table)
    if "anchor" in table:
        table["anchor"] = [bool(yes_or_no(cell)) for cell in table["anchor"]]
    if "runner_up" in table and "runner_up_confidence" in table:
        seconds = zip(table["runner_up"], table["runner_up_confidence"], strict=True)
        table["runners_up"] = [[second] if second[0] else [] for second in seconds]
    return table


def _is_json(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".json"


def _scored(result: AlignmentRecord) -> AlignmentRecord:
    return replace(result, scores=rescore(result, result.images))
