"""Runs: their progress, cancelling them, and their files."""

from flask import Blueprint, Response, abort, jsonify, render_template, send_from_directory, url_for

from hetna_jax.gui import aligning, counting
from hetna_jax.gui.workspace import Run, current
from hetna_jax.views.judgement import verdict

pages = Blueprint("runs", __name__, url_prefix="/runs")


@pages.get("")
def index() -> str:
    return render_template("runs.html", verdict=verdict)


@pages.get("/<key>")
def show(key: str) -> str:
    run = _run(key)
    if run.job.state == "done":
        return counting.result(run) if run.kind == "count" else aligning.result(run)
    return render_template("progress.html", run=run)


@pages.get("/<key>/progress")
def progress(key: str) -> Response:
    job = _run(key).job
    return jsonify(state=job.state, html=render_template("stages.html", job=job))


@pages.post("/<key>/cancel")
def cancel(key: str) -> Response:
    _run(key).job.cancel()
    return jsonify(next=url_for(".show", key=key))


@pages.get("/<key>/files/<name>")
def download(key: str, name: str) -> Response:
    run = current().finished(key, _run(key).kind)
    offered = counting.DOWNLOADS if run.kind == "count" else aligning.DOWNLOADS
    if name in offered and not (run.folder / name).exists():
        run.job.result.save(run.folder / name)
    elif run.kind == "align" and name in aligning.VIEWS and not (run.folder / name).exists():
        aligning.write_view(run.job.result, run.folder / name)
    return send_from_directory(run.folder, name, as_attachment=True)


def _run(key: str) -> Run:
    return current().runs.get(key) or abort(404)
