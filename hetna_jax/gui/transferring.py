"""Carrying annotations across a finished alignment, with a preview."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from flask import Blueprint, Response, jsonify, render_template, request

from hetna_jax import io
from hetna_jax.api.annotation_transfer import describe_transfer, transfer
from hetna_jax.errors import InputError
from hetna_jax.gui import fields
from hetna_jax.gui.workspace import current
from hetna_jax.runtime.progress import Advance, showing

pages = Blueprint("transferring", __name__)

_PREVIEWED_ROWS = 10


class _Transcript:
    """A progress display that keeps what is said, such as which network the annotations fit."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def say(self, message: str) -> None:
        self.lines.append(message)

    @contextmanager
    def stage(self, label: str, total: float | None) -> Iterator[Advance]:
        yield lambda amount: None


@pages.post("/runs/<key>/transfer")
def preview(key: str) -> Response:
    workspace = current()
    run = workspace.finished(key, "align")
    if (annotations := workspace.keep(request.files.get("annotations"))) is None:
        raise InputError("Choose a file of annotations first.")
    given = fields.filled([fields.ERROR_RATE, *fields.TRANSFERRING], request.form)
    if "error_rate" not in given:
        given |= fields.filled([fields.MIN_CONFIDENCE], request.form)
    given["annotated"] = request.form.get("annotated", "auto")
    given |= {name: workspace.keep(request.files.get(name)) for name in ("known", "ontology")}
    with workspace.noting_warnings() as warned, showing(said := _Transcript()):
        table = transfer(run.job.result, annotations, **given)
    if table.empty:
        raise InputError(describe_transfer(table))
    # A file for each transfer, so that a preview in another tab keeps its own.
    names = (f"transferred{f'-{number}' if number > 1 else ''}.tsv" for number in count(1))
    name = next(name for name in names if not (run.folder / name).exists())
    io.write_table(table, run.folder / name)
    page = render_template(
        "transferred.html",
        run=run,
        name=name,
        lines=[*said.lines, describe_transfer(table)],
        warned=warned,
        rows=table.head(_PREVIEWED_ROWS),
        total=len(table),
    )
    return jsonify(preview=page)
