"""Runs that start from a finished alignment: revising it by answers, and switching to its rival."""

import json
import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request, url_for

from hetna_jax import io
from hetna_jax.api.alignment import Alignment
from hetna_jax.api.revising import all_answers
from hetna_jax.errors import InputError
from hetna_jax.gui.aligning import reported
from hetna_jax.gui.jobs import Job
from hetna_jax.gui.workspace import Run, current
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import rival_first

pages = Blueprint("revising", __name__, url_prefix="/runs/<key>")

ANSWERS = "answers.tsv"
_PAIR_FILES = {"anchors": "confirmed-pairs.tsv", "forbidden": "rejected-pairs.tsv"}


@pages.post("/revise")
def revise(key: str) -> Response:
    run = current().finished(key, "align")
    result: Alignment = run.job.result
    answers = _answers(result, request.form.get("answers", "[]"))
    yes, no = ([(u, v) for u, v, right in answers if right == kind] for kind in (True, False))
    # A contradiction is told here, while the answers are still on the page.
    all_answers(result, yes, no)
    folder, files = current().new_folder(), dict(run.files)
    rows = [(u, v, "yes" if right else "no") for u, v, right in answers]
    columns = zip(("source", "target", "answer"), zip(*rows, strict=True), strict=True)
    io.write_table(dict(columns), folder / ANSWERS)
    known = {"anchors": [*result.anchors.items(), *yes], "forbidden": [*result.forbidden, *no]}
    for name, pairs in known.items():
        if pairs:
            files[name] = [folder / _PAIR_FILES[name]]
            io.write_pairs(pairs, files[name][0])
    words = ["revise", *run.words, "alignment.json", "--answers", ANSWERS, "-o", "revised.json"]
    told = f"Run {run.number}, revised by {counted(len(answers), 'answer')}"
    return _follow(replace(run, files=files, folder=folder), told, words, _revised, yes, no)


@pages.post("/rival")
def switch(key: str) -> Response:
    run = current().finished(key, "align")
    if run.job.result.rival is None:
        abort(404)
    words = ["report", *run.words, "alignment.json", "--rival", "-o", "rival.json"]
    told = f"The rival of run {run.number}"
    return _follow(replace(run, folder=current().new_folder()), told, words, rival_first)


def _follow(
    run: Run, told: str, words: list[str], step: Callable[..., Alignment], *arguments: Any
) -> Response:
    """Start the run that follows `run`, which already has that one's folder and files."""
    job = Job(reported, run.words, run.folder, step, run.job.result, *arguments)
    later = current().add_run(
        *(run.kind, run.title, run.inputs, run.words, run.folder, job, (told,)),
        form=run.form,
        files=run.files,
        follows=(run.key, shlex.join(["hetna", *words])),
    )
    return jsonify(next=url_for("runs.show", key=later.key))


def _revised(result: Alignment, yes: list[Any], no: list[Any]) -> Alignment:
    return result.revise(confirm=yes, reject=no)


def _answers(result: Alignment, text: str) -> list[tuple[Any, Any, bool]]:
    """The page sends rows, as only those name a node whatever its name is."""
    ours, theirs = (dict(enumerate(x.nodes)) for x in (result.g, result.h))
    try:
        return [(ours[a["u"]], theirs[a["v"]], bool(a["right"])) for a in json.loads(text)]
    except (KeyError, TypeError, ValueError):
        raise InputError("These answers are not of this alignment. Reload the page.") from None
