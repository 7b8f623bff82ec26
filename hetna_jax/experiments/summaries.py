"""The comparisons of Gu et al. (2018), on any table of runs."""

from typing import TYPE_CHECKING

from hetna_jax.errors import InputError, check_choice, check_share
from hetna_jax.experiments.study import SETTINGS

if TYPE_CHECKING:
    import pandas as pd

_LABELS = ("network", "coloring", "colors", "noise", "method", "scenario")
CASES = {
    "colors": ["network", "noise", "method"],
    "edge_score": ["network", "noise", "method", "colors"],
    "scenario": ["network", "noise", "method", "colors"],
    "method": ["network", "noise"],
}
"""For each thing that is ranked, what is held equal."""


def finished_runs(table: "pd.DataFrame", score: str) -> "pd.DataFrame":
    """The rows that have `score`, with every label present and the numbers as numbers."""
    import pandas as pd

    if not isinstance(table, pd.DataFrame) or score not in table or table[score].isna().all():
        raise InputError(
            f"No run in the table has {score}. Give the result of a sweep; for pairs without a "
            'truth, choose another score, such as score="s3".'
        )
    table = table.assign(**{name: None for name in _LABELS if name not in table})
    numeric = [score, "colors", "noise", *table.filter(like="seconds")]
    table = table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in numeric})
    blanks = {name: table[name].fillna("") for name in ("network", "method", "scenario")}
    return table.assign(**blanks).dropna(subset=score)


def best_means(table: "pd.DataFrame", by: list[str], score: str) -> "pd.DataFrame":
    """One row for each value of `by`: the mean over replicates, at the best of other settings.

    `lowest` and `highest` are the scores of the extreme replicates, and `runs` is their number.
    """
    axes = [name for name in (*_LABELS, *SETTINGS) if name in table]
    values = list(dict.fromkeys([score, *table.filter(like="seconds")]))
    alike = table.groupby(axes, dropna=False, sort=False)
    spread = alike[score].agg(lowest="min", highest="max", runs="size")
    means = alike[values].mean().assign(**{name: spread[name].to_numpy() for name in spread})
    means = means.reset_index()
    best = means.groupby(by, dropna=False, sort=False)[score].idxmax()
    return means.loc[best]


def rank_summary(
    table: "pd.DataFrame", by: str, *, score: str = "node_correctness", tie: float = 0.01
) -> "pd.DataFrame":
    """How often each value of `by` ranks first, second, ..., as shares of its `cases`.

    `by` is "colors", "edge_score", "scenario" or "method". A case is one network at one noise level
    below 100%; for all but "method" also one method, and for "edge_score" and "scenario" one number
    of colors. A value's rank is 1 + the number of others whose mean `score` beats its own by
    more than `tie`.
    """
    import pandas as pd

    check_choice("by", by, CASES)
    check_share("tie", tie)
    runs = finished_runs(table, score)
    runs = runs[runs["noise"] != 1]
    if by == "edge_score":
        # The paper compares the two with heterogeneous node conservation on both sides.
        runs = runs[~runs["scenario"].str.startswith("HomNC") & (runs["method"] != "wave")]
    ranks: list[tuple[object, int]] = []
    if by in runs:
        means = best_means(runs, [*CASES[by], by], score)
        for _, case in means.groupby(CASES[by], dropna=False):
            if len(values := case[score].to_numpy()) > 1:
                beaten = (values[None, :] > values[:, None] + tie).sum(axis=1)
                ranks += zip(case[by], beaten + 1, strict=True)
    if not ranks:
        return pd.DataFrame({"cases": []}, index=pd.Index([], name=by))
    levels, places = zip(*ranks, strict=True)
    counts = pd.crosstab(pd.Series(levels, name=by), pd.Series(places, name="rank"))
    counts = counts.reindex(columns=range(1, len(counts) + 1), fill_value=0)
    cases = counts.sum(axis=1)
    return counts.div(cases, axis=0).assign(cases=cases)
