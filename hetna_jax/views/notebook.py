"""How results show in a notebook: the verdict and a picture first, and the rest folded away."""

import warnings
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from io import BytesIO

from matplotlib.figure import Figure

from hetna_jax.results import summaries
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.explanation import ExplanationRecord
from hetna_jax.views.figures.explanation import explanation_figure
from hetna_jax.views.figures.overview import alignment_figure
from hetna_jax.views.judgement import verdict
from hetna_jax.views.palette import ACCENT, BAD, GOOD, MUTED

_TONES = {"good": GOOD, "mixed": "#dda433", "bad": BAD, "unknown": MUTED}
# Jupyter reads what lies between two dollar signs as a formula, except under these classes.
_WRAPPER = "<div class='tex2jax_ignore mathjax_ignore'>{}</div>"


def alignment_html(record: AlignmentRecord) -> str:
    lines = [line for line in (summaries.verdict_line(record), summaries.size_line(record)) if line]
    details = _table(summaries.facts(record) | summaries.score_texts(record))
    return _WRAPPER.format(
        _banner(_TONES[verdict(record).tone], lines[0], [*lines[1:], *record.notes])
        + _picture(alignment_figure(record, titled=False), "The alignment")
        + f"<details><summary>Findings and scores</summary>{details}</details>"
    )


def explanation_html(why: ExplanationRecord) -> str:
    return _WRAPPER.format(
        _banner(ACCENT, why.headline, why.notes)
        + _picture(explanation_figure(why, titled=False), "The evidence and the neighbors")
        + f"<details><summary>As text</summary><pre>{escape(why.summary())}</pre></details>"
    )


def _banner(paint: str, headline: str, lines: Iterable[str]) -> str:
    more = "".join(f"<br>{escape(line)}" for line in lines)
    style = f"border-left: 5px solid {paint}; padding: 4px 12px; margin-bottom: 8px"
    return f"<div style='{style}'><b style='font-size: 1.2em'>{escape(headline)}</b>{more}</div>"


def _picture(figure: Figure, what: str) -> str:
    with warnings.catch_warnings():
        # Nobody asked for this picture, and the text beside it has the names whole.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image := BytesIO(), format="png", dpi=88)
    source = f"data:image/png;base64,{b64encode(image.getvalue()).decode()}"
    return f"<img alt='{what}' style='max-width: 100%' src='{source}'>"


def _table(rows: Mapping[str, str]) -> str:
    cells = (
        f"<tr><th>{escape(name)}</th><td style='text-align: left'>{escape(value)}</td></tr>"
        for name, value in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"
