"""Aligning two networks, and using the result."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, jsonify, render_template, request, send_file, url_for

from hetna_jax import io
from hetna_jax.aligners.options import make_options
from hetna_jax.api.aligning import align
from hetna_jax.api.alignment import Alignment
from hetna_jax.api.inputs import given_images
from hetna_jax.datasets import example
from hetna_jax.errors import InputError
from hetna_jax.gui import fields
from hetna_jax.gui.jobs import Job
from hetna_jax.gui.networks import chosen
from hetna_jax.gui.workspace import Run, current, without_folders
from hetna_jax.metrics.scores import node_correctness
from hetna_jax.network import Network
from hetna_jax.views.page import write_report
from hetna_jax.views.repeat import align_command

pages = Blueprint("aligning", __name__)

REPORT = "report.html"
DOWNLOADS = {
    REPORT: "Report",
    "alignment.xlsx": "Pairs for Excel",
    "alignment.tsv": "Pairs as text",
    "alignment.graphml": "Network for Cytoscape",
    "alignment.json": "Everything as JSON",
}


@pages.get("/align")
def form() -> str:
    return render_template(
        "align.html", files=fields.KNOWN, partial=fields.PARTIAL, options=fields.ALIGNING
    )


@pages.post("/align")
def start() -> Response:
    workspace, first, second = current(), chosen("g"), chosen("h")
    g, h, method = first.network, second.network, request.form.get("method", "auto")
    offered = [f for f in (fields.PARTIAL, *fields.ALIGNING) if f.method in ("", method)]
    given = fields.filled(offered, request.form)
    # Checked for Numba, as resolving "auto" could tie the server to the GPU that jobs need.
    make_options(method, **(given | {"backend": "numba"}))
    files = {spec.label: workspace.keep(request.files.get(spec.name)) for spec in fields.KNOWN}
    told = [f"{label}: {path.name}" for label, path in files.items() if path]
    told += fields.described(offered, request.form)
    anchors, similarity, truth = files.values()
    if truth is None and (first.key, second.key) == workspace.example:
        truth = workspace.example_folder / example.TRUTH
    words = [first.file, second.file, *first.flags("-g"), *second.flags("-h")]
    pinned, true_pairs = given_images("anchors", g, h, anchors), None
    if truth is not None:
        true_pairs = io.read_pairs(truth)
        try:
            # Scoring anything shows now, and not after the search, that the names fit.
            node_correctness(g, h, pinned, true_pairs)
        except InputError as error:
            raise InputError(f"{truth}: {error}") from error
        words += ["--truth", truth.name]
    given |= {"method": method, "anchors": anchors, "similarity": similarity}
    folder = workspace.new_folder()
    job = Job(_align_and_report, g, h, given, true_pairs, words, folder)
    title = f"{first.label} aligned to {second.label}"
    run = workspace.add_run("align", title, (first, second), words, folder, job, tuple(told))
    return jsonify(next=url_for("runs.show", key=run.key))


def _align_and_report(
    g: Network, h: Network, given: dict[str, Any], truth: Any, words: list[str], folder: Path
) -> Alignment:
    found = align(g, h, **given)
    found = replace(
        found,
        settings=found.settings | {k: v.name for k, v in given.items() if isinstance(v, Path)},
        notes=tuple(without_folders(folder.parent, note) for note in found.notes),
    )
    if truth is not None:
        found = found.with_truth(truth)
    write_report(found, folder / REPORT, inputs=words)
    return found


def result(run: Run) -> str:
    first, second = run.inputs
    return render_template(
        "alignment.html",
        run=run,
        alignment=run.job.result,
        downloads=DOWNLOADS,
        transfer_options=fields.TRANSFERRING,
        command=align_command(run.job.result.settings, run.words),
        namesakes=sorted(first.files & second.files) if first is not second else [],
        example=(first.key, second.key) == current().example and example.ANNOTATIONS,
    )


@pages.get("/runs/<key>/report")
def report(key: str) -> Response:
    response = send_file(current().finished(key, "align").folder / REPORT)
    # The report carries a stricter policy of its own, which lets its one script run.
    response.headers["Content-Security-Policy"] = "frame-ancestors 'self'"
    return response
