"""The report on several networks: one HTML file that needs nothing else."""

import base64
import hashlib
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Integer
from jinja2 import Environment, PackageLoader, StrictUndefined

from hetna_jax import __version__, io
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import TRUSTED
from hetna_jax.results.groups import GroupsRecord
from hetna_jax.runtime.progress import stage
from hetna_jax.views.layout import ASPECT, layout, spacing
from hetna_jax.views.page import REPORT_SUFFIXES, static_text
from hetna_jax.views.palette import paints

_MOST_DRAWN_EDGES, _FEW_EDGES = 2_500, 20
_MOST_BARS = 10
_WIDTH = 1000


def write_groups_report(record: GroupsRecord, path: str | PathLike[str]) -> None:
    io.check_output(path, REPORT_SUFFIXES)
    with stage("Drawing the report"):
        page = _render(record)
    with io.atomic_write(path, "wb") as file:
        file.write(page.encode(errors="replace"))


def _render(record: GroupsRecord) -> str:
    environment = Environment(
        loader=PackageLoader("hetna_jax.views"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "number": "{:,}".format}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    members, k, script = record.members, len(record.networks), static_text("groups.js")
    columns, free = record.columns(), members.confidence[~members.anchored]
    columns["node"] = list(map(str, columns["node"]))
    columns["confidence"] = (np.floor(members.confidence * 100 + 1e-6) / 100).tolist()
    return environment.get_template("groups.html").render(
        record=record,
        names=[x.name or f"network {place}" for place, x in enumerate(record.networks)],
        free=len(free),
        sure=np.count_nonzero(free >= TRUSTED),
        trusted=TRUSTED,
        grouped=np.bincount(members.networks, minlength=k).tolist(),
        marked=np.bincount(members.networks[members.confidence >= TRUSTED], minlength=k).tolist(),
        agreement=_agreement(record),
        spans=_bars(record.spans, record.n_related),
        supports=_bars(record.overlap.support, record.n_related),
        core=_core(record),
        data=columns | {"trusted": TRUSTED, "networks": k},
        style=static_text("theme.css", "groups.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _agreement(record: GroupsRecord) -> dict[str, Any]:
    """The share of edges that each two networks have in common, with like networks side by side."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    holders = record.overlap.holders
    shared = (holders.T @ holders).toarray()
    sizes = np.diag(shared)
    shares = shared / (np.add.outer(sizes, sizes) - shared).clip(1)
    tree = linkage(squareform(1 - shares, checks=False), "average", optimal_ordering=True)
    order = leaves_list(tree).tolist()
    order = order if order[0] < order[-1] else order[::-1]
    return {"order": order, "shares": shares.tolist(), "shared": shared.tolist()}


def _bars(values: Integer[np.ndarray, " items"], k: int) -> list[dict[str, Any]]:
    """How many have each value, from all the networks down."""
    counts, step = np.bincount(values, minlength=k + 1), max(-(-(k - 1) // (_MOST_BARS - 1)), 1)
    spans = [(k, k), *((max(top - step + 1, 1), top) for top in range(k - 1, 0, -step))]
    totals = [int(counts[low : high + 1].sum()) for low, high in spans]
    return [
        {"label": low if low == high else f"{low}–{high}", "count": n, "share": n / max(*totals, 1)}
        for (low, high), n in zip(spans, totals, strict=True)
        if n or low > 1
    ]


def _core(record: GroupsRecord) -> dict[str, Any] | None:
    """The edges that all networks have, or if those are few, the edges that most have."""
    ends, support = record.overlap.ends, record.overlap.support
    if support.max(initial=0) < 2:
        return None
    least = max(np.sort(support)[::-1][:_FEW_EDGES][-1], 2)
    ends = np.unique(np.sort(ends[support >= least], axis=1), axis=0)
    total = len(ends)
    if total > _MOST_DRAWN_EDGES:
        ranks = np.argsort(np.argsort(-np.bincount(ends.ravel()), kind="stable"))
        ends = ends[np.argsort(ranks[ends].max(axis=1), kind="stable")[:_MOST_DRAWN_EDGES]]
    groups, edges = np.unique(ends, return_inverse=True)
    edges, scale = edges.reshape(-1, 2), _WIDTH / ASPECT
    points = (layout(len(groups), edges) * scale).round(1).tolist()
    colors = [record.group_colors[group] for group in groups]
    return {
        "least": int(least),
        "total": total,
        "drawn": len(edges),
        "size": (_WIDTH, round(scale)),
        "radius": round(min(0.3 * spacing(len(groups)) * scale, 8), 1),
        "path": "".join("M{} {}L{} {}".format(*points[u], *points[v]) for u, v in edges),
        "nodes": list(zip(groups.tolist(), points, colors, strict=True)),
        "paint": paints(colors),
    }
