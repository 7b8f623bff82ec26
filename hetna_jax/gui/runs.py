"""Runs: their progress, cancelling them, and their files."""

from flask import Blueprint, Response, abort, jsonify, render_template, send_from_directory, url_for

from hetna_jax.gui import aligning, counting
from hetna_jax.gui.workspace import Run, current

pages = Blueprint("runs", __name__, url_prefix="/runs")


@pages.get("")
def index() -> str:
    return render_template("runs.html")


@pages.get("/<int:number>")
def show(number: int) -> str:
    run = _run(number)
    if run.job.state == "done":
        return counting.result(run) if run.kind == "count" else aligning.result(run)
    return render_template("progress.html", run=run)


@pages.get("/<int:number>/progress")
def progress(number: int) -> Response:
    job = _run(number).job
    return jsonify(state=job.state, html=render_template("stages.html", job=job))


@pages.post("/<int:number>/cancel")
def cancel(number: int) -> Response:
    _run(number).job.cancel()
    return jsonify(next=url_for(".show", number=number))


@pages.get("/<int:number>/files/<name>")
def download(number: int, name: str) -> Response:
    run = current().finished(number, _run(number).kind)
    offered = counting.DOWNLOADS if run.kind == "count" else aligning.DOWNLOADS
    if name in offered and not (run.folder / name).exists():
        run.job.result.save(run.folder / name)
    return send_from_directory(run.folder, name, as_attachment=True)


def _run(number: int) -> Run:
    return current().runs.get(number) or abort(404)
