"""The first page: loading networks, and seeing what was read."""

from collections import Counter
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from flask import (
    Blueprint,
    Response,
    jsonify,
    render_template,
    request,
    send_from_directory,
    url_for,
)

from hetna_jax.datasets import example
from hetna_jax.errors import InputError
from hetna_jax.gui import fields
from hetna_jax.gui.workspace import NODE_FILES, Loaded, current
from hetna_jax.network import Network
from hetna_jax.network.overlay import arcs_of
from hetna_jax.results.edges import arc_columns
from hetna_jax.views.palette import paints
from hetna_jax.views.wording import edge_labels

pages = Blueprint("networks", __name__)

_SHOWN_EDGES = 5


@pages.get("/")
def index() -> str:
    loaded = list(current().networks.values())
    return render_template(
        "networks.html",
        cards=[(one, _contents(one.network)) for one in loaded],
        paint=paints(color for one in loaded for color in one.network.node_colors),
        groups=fields.READING,
        example_files=example.SPECIES_FILES,
    )


@pages.post("/networks")
def add() -> Response:
    workspace = current()
    options = fields.filled(chain(*fields.READING.values()), request.form)
    if (path := workspace.keep(request.files.get("network"))) is None:
        raise InputError("Choose a network file first.")
    if colors := list(filter(None, map(workspace.keep, request.files.getlist("colors")))):
        as_lists = len(colors) > 1 or "lists" in request.form
        options = {"colors": list(map(_gene_list, colors)) if as_lists else colors} | options
    options |= {
        name: kept for name in NODE_FILES if (kept := workspace.keep(request.files.get(name)))
    }
    if part := options.pop("part", None):
        path /= part.replace("..", "").strip("/\\")
    loaded = workspace.load(path, **options)
    return jsonify(next=url_for(".index", added=loaded.key, _anchor=f"network-{loaded.key}"))


@pages.post("/networks/<key>/remove")
def remove(key: str) -> Response:
    current().unload(key)
    return jsonify(next=url_for(".index"))


@pages.post("/example")
def load_example() -> Response:
    workspace = current()
    example.write_species(folder := workspace.example_folder)
    keys = workspace.example or ("", "")
    workspace.example = tuple(
        key
        if key in workspace.networks
        else workspace.load(folder / edges, colors=[folder / colors]).key
        for key, (edges, colors) in zip(keys, example.NETWORKS, strict=True)
    )
    return jsonify(next=url_for(".index"))


@pages.get("/example/<name>")
def example_file(name: str) -> Response:
    return send_from_directory(current().example_folder, name, as_attachment=True)


def chosen(field: str) -> Loaded:
    """The loaded network that a field of the form names."""
    if (loaded := current().networks.get(request.form.get(field, ""))) is None:
        raise InputError(
            "That network is no longer loaded: it was removed, or hetna gui was restarted. "
            "Reload this page, and add it again on the Networks page if it is not listed."
        )
    return loaded


def _gene_list(path: Path) -> str:
    return f"{path.name.split('.')[0].replace('=', '-')}={path}"


def _contents(network: Network) -> dict[str, Any]:
    sizes = np.bincount(network.links.colors).tolist()
    edge_colors = Counter(dict(zip(network.edge_colors, sizes, strict=False)))
    return {
        "node_colors": Counter(network.colors.values()).most_common(),
        "edge_colors": edge_colors.most_common(),
        "edges": _some_edges(network),
        "most_edges": int(network.graph.degrees.max()),
    }


def _some_edges(network: Network) -> list[str]:
    arcs = arcs_of(network)
    rows = np.linspace(0, len(arcs.tails) - 1, min(_SHOWN_EDGES, len(arcs.tails))).astype(int)
    carried = arc_columns(network, arcs._replace(colors=None))
    labels = edge_labels({name: column[rows] for name, column in carried.items()})
    link = "→" if network.directed else "–"
    return [
        f"{network.nodes[arcs.tails[row]]} {link} {network.nodes[arcs.heads[row]]}"
        + (f" ({label})" if label else "")
        for row, label in zip_longest(rows, labels)
    ]
