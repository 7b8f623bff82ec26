"""Aligning two networks, and using the result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from flask import Blueprint, Response, jsonify, render_template, request, send_file, url_for

from hetna_jax import io
from hetna_jax.aligners.options import make_options
from hetna_jax.api.aligning import align
from hetna_jax.api.alignment import Alignment
from hetna_jax.datasets import example
from hetna_jax.errors import InputError
from hetna_jax.gui import fields
from hetna_jax.gui.jobs import Job
from hetna_jax.gui.networks import chosen
from hetna_jax.gui.workspace import Run, current, without_folders
from hetna_jax.metrics.truth import true_rows
from hetna_jax.network import Network
from hetna_jax.results.edges import edge_columns
from hetna_jax.results.selection import USUAL_ERROR_RATE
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
_PICTURE = "alignment.png"
VIEWS = {"edges.tsv": "Every edge, compared", _PICTURE: "Picture"}


@pages.get("/align")
def form() -> str:
    """With `again`, filled in as for that run."""
    return render_template(
        "align.html",
        files=fields.KNOWN,
        switches=fields.SWITCHES,
        options=fields.ALIGNING,
        again=current().runs.get(request.args.get("again", "")),
    )


@pages.post("/align")
def start() -> Response:
    workspace, first, second = current(), chosen("g"), chosen("h")
    g, h, method = first.network, second.network, request.form.get("method", "auto")
    offered = [f for f in (*fields.SWITCHES, *fields.ALIGNING) if f.method in ("", method)]
    given = fields.filled(offered, request.form)
    settings = {name: value for name, value in given.items() if name != "match_names"}
    # Checked for Numba, as resolving "auto" could tie the server to the GPU that jobs need.
    make_options(method, **(settings | {"backend": "numba"}))
    files = {spec.name: paths for spec in fields.KNOWN if (paths := _files_for(spec.name))}
    told = [
        f"{spec.label}: {', '.join(path.name for path in files[spec.name])}"
        for spec in fields.KNOWN
        if spec.name in files
    ]
    told += fields.described(offered, request.form)
    given |= {name: _by_name(paths) for name, paths in files.items()} | {"method": method}
    truth = given.pop("truth", None)
    if truth is None and (first.key, second.key) == workspace.example:
        truth = workspace.example_folder / example.TRUTH
    words = [first.file, second.file, *first.flags("-g"), *second.flags("-h")]
    # The names are held against the networks now, and not after the search.
    io.known_images("anchors", g, h, given.get("anchors"))
    io.pair_rows("forbidden", g, h, given.get("forbidden"), skip_unknown=False)
    true_pairs = None
    if truth is not None:
        true_pairs = io.read_pairs(truth, (g, h))
        try:
            true_rows(g, h, true_pairs)
        except InputError as error:
            raise InputError(f"{truth}: {error}") from error
        words += ["--truth", truth.name]
    folder = workspace.new_folder()
    job = Job(reported, words, folder, _aligned, g, h, given, true_pairs)
    title = f"{first.label} aligned to {second.label}"
    details = "align", title, (first, second), words, folder, job, tuple(told)
    run = workspace.add_run(*details, form=request.form.to_dict(), files=files)
    return jsonify(next=url_for("runs.show", key=run.key))


def _files_for(name: str) -> list[Path]:
    """New uploads, and those of an earlier run that are still ticked. Only scores may be many."""
    workspace, earlier = current(), []
    if ticked := request.form.getlist(f"keep-{name}"):
        if (run := workspace.runs.get(request.form.get("again", ""))) is None:
            raise InputError("The earlier run's files are gone. Reload this page.")
        earlier = [x for place, x in enumerate(run.files.get(name, ())) if str(place) in ticked]
    paths = [*earlier, *filter(None, map(workspace.keep, request.files.getlist(name)))]
    return paths if name == "similarity" else paths[-1:]


def _by_name(paths: list[Path]) -> Any:
    if len(paths) == 1:
        return paths[0]
    named: dict[str, Path] = {}
    for number, path in enumerate(paths, 1):
        stem = path.name.split(".")[0].replace("=", "-")
        named[stem if stem and stem not in named else f"{stem}{number}"] = path
    return named


def _aligned(g: Network, h: Network, given: dict[str, Any], truth: Any) -> Alignment:
    found = align(g, h, **given)
    return found if truth is None else found.with_truth(truth)


def reported(
    words: list[str], folder: Path, step: Callable[..., Alignment], *arguments: Any
) -> Alignment:
    """A job's work: the result of `step`, whose report is written to `folder`."""
    found = _as_uploaded(step(*arguments), folder.parent)
    write_report(found, folder / REPORT, inputs=words)
    return found


def _as_uploaded(found: Alignment, root: Path) -> Alignment:
    """With each file called as the user calls it."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items()}
        return without_folders(root, value) if isinstance(value, str) else value

    notes = tuple(map(plain, found.notes))
    rival = found.rival and _as_uploaded(cast(Alignment, found.rival), root)
    return replace(found, settings=plain(found.settings), notes=notes, rival=rival)


def write_view(alignment: Alignment, path: Path) -> None:
    if path.name == _PICTURE:
        from hetna_jax.views.figures.canvas import save_figure

        save_figure(alignment.plot(), path)
    else:
        io.write_table(edge_columns(alignment), path)


def result(run: Run) -> str:
    first, second = run.inputs
    earlier, command = run.follows or (None, align_command(run.job.result.settings, run.words))
    own_files = [path for paths in run.files.values() for path in paths]
    return render_template(
        "alignment.html",
        run=run,
        alignment=run.job.result,
        downloads=DOWNLOADS,
        views=VIEWS,
        transfer_options=(fields.ERROR_RATE, *fields.TRANSFERRING),
        command=command,
        earlier=current().runs.get(earlier or ""),
        answers=[path.name for path in run.folder.glob("answers.tsv")]
        + [path.name for path in own_files if path.parent == run.folder],
        namesakes=sorted(first.files & second.files) if first is not second else [],
        example=(first.key, second.key) == current().example and example.ANNOTATIONS,
    )


@pages.get("/runs/<key>/selected")
def selected(key: str) -> Response:
    run = current().finished(key, "align")
    rate = fields.filled([fields.ERROR_RATE], request.args).get("error_rate", USUAL_ERROR_RATE)
    run.job.result.select(rate).save(path := run.folder / f"pairs-error-rate-{rate:g}.xlsx")
    return send_file(path, as_attachment=True)


@pages.get("/runs/<key>/report")
def report(key: str) -> Response:
    response = send_file(current().finished(key, "align").folder / REPORT)
    # The report carries a stricter policy of its own, which lets its one script run.
    response.headers["Content-Security-Policy"] = "frame-ancestors 'self'"
    return response
