from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from made_alignments import TERMS, carrying_pair, disputed_result, made


@pytest.fixture(scope="module")
def result():
    result = disputed_result()
    return result.with_truth(result.rival.mapping)


def texts(figure):
    """Drawing fails on a name that is taken for a broken formula."""
    figure.savefig(BytesIO(), format="png", dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_overview_leads_with_the_verdict_and_keeps_names_as_text(result):
    figure = replace(result, h=replace(result.h, name=r"$\frac{$")).plot()
    assert r"only in $\frac{$" in texts(figure)
    assert "Partly reliable: 10 of 57 pairs can be trusted" in figure.get_suptitle()
    assert len(figure.axes) == 5


def test_panels_show_the_numbers_of_the_tables(result):
    figure = Figure()
    errors, edges = figure.subplots(2)
    assert result.plot("errors", ax=errors) is result.plot("edges", ax=edges) is figure
    expected, by_truth = (line.get_ydata() for line in errors.lines[:2])
    assert (expected <= 0.1).sum() == len(result.select(0.1).mapping) - 2
    assert by_truth[-1] == pytest.approx(1 - result.scores["precision"])
    counts = result.edges().query("aligned").status.value_counts().sort_index()
    assert [bar.get_width() for bar in edges.patches[:3]] == counts.tolist()


def test_each_waterfall_ends_at_its_log_odds(result):
    why = result.explain("gene45")
    figure = why.plot()
    assert {*TERMS, *why.neighbors.neighbor_h} <= set(texts(figure))
    for panel, name in zip(figure.axes, ["H45", "H44", "H43"], strict=False):
        ends = [bar.get_x() + bar.get_width() for bar in panel.containers[0]]
        assert ends == pytest.approx(np.r_[why.evidence[name].cumsum(), why.evidence[name].sum()])
    assert "<b>scores" not in why._repr_html_()


@pytest.mark.parametrize("pairs", [0, 1, 3])
def test_bare_and_tiny_alignments_get_pictures_too(pairs):
    g, h, mapping = carrying_pair()
    result = made(g, h, dict(list(mapping.items())[:pairs]))
    assert ("No edge is conserved." in texts(result.plot())) == (pairs < 2)
    assert "5 · x · 1970-01-03" in texts(result.explain("a").plot())
