"""Counting graphlets, and looking at one node's orbits."""

import shlex
from difflib import get_close_matches

import numpy as np
from flask import Blueprint, Response, jsonify, render_template, request, url_for

from hetna_jax.api.counts import COUNT_SUFFIXES, OrbitCounts, count_orbits
from hetna_jax.errors import check_choice
from hetna_jax.graphlets.counts import COLORINGS
from hetna_jax.gui import fields
from hetna_jax.gui.graphlet_pictures import orbit_pictures
from hetna_jax.gui.jobs import Job
from hetna_jax.gui.networks import chosen
from hetna_jax.gui.workspace import Run, current
from hetna_jax.network import Network
from hetna_jax.views.repeat import option_words

pages = Blueprint("counting", __name__)

DOWNLOADS = tuple(f"counts{suffix}" for suffix in COUNT_SUFFIXES)
_OPTIONS = (fields.SIZE, fields.BACKEND)
_MOST_SUGGESTIONS = 3000


@pages.get("/count")
def form() -> str:
    return render_template("count.html", options=_OPTIONS)


@pages.post("/count")
def start() -> Response:
    loaded = chosen("g")
    given = {"by": request.form.get("by", "node")} | fields.filled(_OPTIONS, request.form)
    check_choice("by", given["by"], COLORINGS)
    words = option_words(given)
    job = Job(count_orbits, loaded.network, **given)
    title = f"Graphlets of {loaded.label}"
    run = current().add_run("count", title, (loaded,), words, current().new_folder(), job)
    return jsonify(next=url_for("runs.show", key=run.key))


def result(run: Run) -> str:
    counts: OrbitCounts = run.job.result
    (loaded,) = run.inputs
    network = loaded.network
    hubs_first = np.argsort(-network.graph.degrees, kind="stable")
    row, problem = _find(network, request.args.get("node", "").strip(), hubs_first[0])
    by, colors = request.args.get("by"), request.args.getlist("color")
    palettes = {"node": network.node_colors, "edge": network.edge_colors}
    words = ["hetna", "count", loaded.file, *loaded.flags(), *run.words, "-o", DOWNLOADS[0]]
    return render_template(
        "counts.html",
        run=run,
        counts=counts,
        network=network,
        node=network.nodes[row],
        problem=problem,
        suggestions=[network.nodes[hub] for hub in hubs_first[:_MOST_SUGGESTIONS]],
        palettes={k: v for k, v in palettes.items() if k in COLORINGS[counts.by] and len(v) > 1},
        by=by,
        colors=colors,
        values=(counts.block(colors, by) if colors else counts.total())[row].tolist(),
        pictures=orbit_pictures(counts.size),
        downloads=DOWNLOADS,
        command=shlex.join(words),
    )


def _find(network: Network, name: str, otherwise: int) -> tuple[int, str]:
    """The row of a typed name, and what to say if there is none."""
    if not name:
        return otherwise, ""
    if (row := network.rows_of([name])[0]) >= 0:
        return row, ""
    folded = {str(node).casefold(): row for row, node in enumerate(network.nodes)}
    if name.casefold() in folded:
        return folded[name.casefold()], ""
    near = [str(network.nodes[folded[n]]) for n in get_close_matches(name.casefold(), folded)]
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    return otherwise, f"No node is called {name}.{hint}"
