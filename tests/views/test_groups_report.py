import numpy as np
from playwright.sync_api import expect

import hetna_jax as hj
from browser import chromium, page  # noqa: F401
from hetna_jax.results.groups import Members

HOSTILE = "</script><img src=x onerror=alert(1)>"


def grouped(n):
    """Three rings, whose first `n` nodes are grouped. The last lacks every other edge."""
    names = [HOSTILE, *(f"n{i}" for i in range(1, 40))]
    edges = list(zip(names, [*names[1:], names[0]], strict=True))
    rings = [
        hj.Network.from_edges(edges[::step], nodes=names, name=name)
        for step, name in ((1, HOSTILE), (1, "b"), (2, "c"))
    ]
    groups, places = np.divmod(np.arange(3 * n, dtype=np.int32), 3)
    chances = np.where((groups == 7) & (places == 2), 0.899, 0.99)
    members = Members(groups, places, groups, chances, groups, np.zeros(3 * n, bool))
    return hj.MultipleAlignment(tuple(rings), members)


def test_the_report_shows_the_core_and_finds_groups(page, tmp_path):  # noqa: F811
    page.goto(grouped(40).report(tmp_path / "many.html").as_uri())
    expect(page.locator("#core")).to_contain_text("40 groups and 20 edges in all 3 networks")
    expect(page.locator("#agreement td", has_text="50%")).to_have_count(4)
    expect(page.locator("#groups tbody tr").first).to_contain_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)
    page.check("#only-unsure")
    expect(page.locator("#groups tbody .unsure")).to_have_text("n70.89")
    page.click("#drawing [data-group='31']")
    expect(page.locator("#groups tbody tr")).to_have_text("#31" + "n310.99" * 3)


def test_a_report_without_groups(page, tmp_path):  # noqa: F811
    nothing = grouped(0)
    page.goto(nothing.report(tmp_path / "many.html").as_uri())
    expect(page.locator("#verdict")).to_contain_text("No member is sure")
    assert (
        nothing.groups.empty and not nothing.consensus().n_nodes and not nothing.pair(0, 1).mapping
    )
