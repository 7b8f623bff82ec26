"""One pair as a task that needs no file, and the folder that keeps the finished ones."""

import hashlib
import os
import zipfile
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hetna_jax import __version__, io
from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.api.many.inputs import Rows
from hetna_jax.api.solving import solve_batch
from hetna_jax.errors import OptionError
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network

_LAYOUT = 1
"""Of a finished pair's file. It is part of the name, so another layout is simply not found."""


@dataclass(frozen=True, eq=False)
class Job:
    g: Network
    h: Network
    anchors: Rows
    forbidden: Rows
    scores: dict[str, PairedScores]
    options: dict[str, Any]

    @property
    def digest(self) -> str:
        """Of all that the result depends on."""
        prints = self.g.full_fingerprint, self.h.full_fingerprint
        said = _LAYOUT, __version__, prints, sorted(self.options.items()), list(self.scores)
        digest = hashlib.sha256(repr(said).encode())
        scores = [array for x in self.scores.values() for array in (x.rows, x.columns, x.exact)]
        for array in (self.anchors, self.forbidden, *scores):
            digest.update(repr(array.shape).encode() + array.astype("<f8").tobytes())
        return digest.hexdigest()[:32]


def run_job(job: Job) -> Ballot:
    g, h = job.g, job.h
    anchors, forbidden = (
        [(g.nodes[u], h.nodes[v]) for u, v in rows] or None for rows in (job.anchors, job.forbidden)
    )
    scores = job.scores if len(job.scores) > 1 else next(iter(job.scores.values()), None)
    given = {"anchors": anchors, "forbidden": forbidden, "similarity": scores}
    (record,) = solve_batch(g, h, "auto", [{}], **given, **job.options)
    if record.interrupted:
        raise KeyboardInterrupt
    return Ballot.of(record)


class Finished:
    """Files are named by what was asked, so that changed inputs never meet a stale result."""

    def __init__(self, directory: str | PathLike[str] | None) -> None:
        self.folder = None if directory is None else Path(directory).expanduser()
        if self.folder is not None:
            try:
                os.makedirs(self.folder, exist_ok=True)
            except OSError as error:
                raise OptionError(
                    f"{directory} cannot be used as a folder: {error.strerror}. Choose another."
                ) from error
            io.check_output(self.folder / "pair.npz")

    def get(self, job: Job) -> Ballot | None:
        if self.folder is None:
            return None
        try:
            with open(self.folder / f"pair-{job.digest}.npz", "rb") as file, np.load(file) as kept:
                parts = {field.name: kept[field.name] for field in fields(Ballot)}
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None  # absent or damaged, and aligned again either way
        words: dict[str, Any] = {
            "verdict": str(parts["verdict"]),
            "notes": tuple(parts["notes"].tolist()),
        }
        return Ballot(**parts | words)

    def put(self, job: Job, ballot: Ballot) -> None:
        if self.folder is not None:
            with io.atomic_write(self.folder / f"pair-{job.digest}.npz", "wb") as file:
                np.savez(file, **vars(ballot))
