"""The report: one HTML file that needs nothing else."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from os import PathLike

from jinja2 import Environment, PackageLoader, StrictUndefined

from hetna_jax import __version__, io
from hetna_jax.network import UNCOLORED
from hetna_jax.network.overlay import overlay
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.summaries import facts, telling_matches
from hetna_jax.runtime.progress import stage
from hetna_jax.views import charts, judgement, page_data, page_tables, repeat
from hetna_jax.views.palette import paints
from hetna_jax.views.wording import network_names

REPORT_SUFFIXES = (".html", ".htm")
_SCRIPTS = ("copy", "report", "answers", "neighbors", "why", "cut", "drawing", "pairs")


def write_report(
    alignment: AlignmentRecord, path: str | PathLike[str], *, inputs: Sequence[str] | None = None
) -> None:
    """Write the report. `inputs` are the command-line words that name and read the networks."""
    io.check_output(path, REPORT_SUFFIXES)
    with stage("Drawing the report"):
        page = _render(alignment, inputs)
    with io.atomic_write(path, "wb") as file:
        file.write(page.encode(errors="replace"))


def static_text(*names: str) -> str:
    folder = files("hetna_jax.views") / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def _render(alignment: AlignmentRecord, inputs: Sequence[str] | None) -> str:
    g, h, settings = alignment.g, alignment.h, alignment.settings
    both = overlay(g, h, alignment.images)
    paint = paints([*g.node_colors, *h.node_colors])
    script = static_text(*(f"{name}.js" for name in _SCRIPTS))
    names, differences = network_names(alignment), page_tables.differences(alignment)
    searched = "method" in settings
    environment = Environment(
        loader=PackageLoader("hetna_jax.views"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "percent": percent, "number": _number}
    environment.globals["zip"] = zip
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("report.html").render(
        alignment=alignment,
        names=names,
        sizes={
            "Nodes": [x.n_nodes for x in (g, h)],
            "Nodes left unaligned": [x.n_nodes - len(both.sources) for x in (g, h)],
            "Edges": [x.n_arcs for x in (g, h)],
            "Node colors": [len(set(x.node_colors) - {UNCOLORED}) for x in (g, h)],
            "Edge colors": [len(set(x.edge_colors) - {UNCOLORED}) for x in (g, h)],
        },
        n_pairs=len(both.sources),
        n_conserved=differences["counts"][0],
        verdict=judgement.verdict(alignment),
        scores=judgement.score_rows(alignment),
        strict=judgement.keeps_colors(alignment),
        draws=judgement.RANDOM_DRAWS,
        colored=set(paint) != {UNCOLORED},
        paint=paint,
        flows=charts.color_flows(alignment),
        findings=alignment.findings,
        matches={kind: telling_matches(alignment.findings, kind) for kind in ("node", "edge")},
        histogram=charts.confidence_bars(alignment),
        facts=facts(alignment),
        questions=page_tables.questions(alignment),
        differences=differences,
        errors=charts.error_lines(alignment),
        reliability=charts.reliability_curves(alignment),
        trace=charts.trace_line(alignment.trace),
        command=repeat.align_command(settings, inputs) if searched and inputs else None,
        call=repeat.align_call(settings) if searched else None,
        objects=repeat.objects_given(settings),
        data={
            "palette": list(paint.items()),
            "trusted": TRUSTED,
            "pairs": page_data.pair_columns(alignment, both, list(paint)),
            "drawing": page_data.drawing(both),
            "networks": list(map(page_data.network, (g, h), names)),
            "rows": page_data.rows(alignment),
            "revisable": settings.get("method") == "auto",
        },
        style=static_text("theme.css", "report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:z.1%}"


def _number(value: float) -> str:
    return f"{int(value):,}" if value == int(value) else f"{value:.4g}"
