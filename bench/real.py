"""`auto` with default settings on networks that were measured apart, beside recorded peers.

    python bench/real.py --data DIR [NAME ...]

Each folder of DIR/real has g.tsv and h.tsv, and truth.align or groups of equivalent nodes.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import hetna_jax as hj
from common import describe_machine, print_table, timed_align

_GRAPH, _WIRING = {"directed": True, "edge_color": "type"}, {"directed": True}


class Case(NamedTuple):
    name: str
    given: str
    peer: str = ""
    reading: dict[str, object] | None = None


CASES = [
    Case("napa-cg-1", "scores", "0.653, scores alone"),
    Case("napa-dmc-1", "scores", "0.678, SANA 2.0"),
    Case("napa-dmr-1", "scores", "0.654, scores alone"),
    Case("yeast-human", "scores", "0.282, scores alone"),
    Case("flickr-myspace", "scores", "0.60, scores alone"),
    Case("flickr-myspace", "scores, features", "0.60, scores alone"),
    Case("douban", "anchors, features"),
    Case("human-two-maps", "anchors"),
    Case("mouse-human", "anchors"),
    Case("acm-dblp", "nothing"),
    Case("acm-dblp", "anchors"),
    Case("acm-dblp", "anchors, features"),
    Case("foursquare-twitter", "anchors", "0.394, JOENA"),
    Case("phone-email", "anchors", "0.382, JOENA"),
    Case("dbp-zh-en", "anchors", "0.818, LightEA", _GRAPH),
    Case("dbp-zh-en", "nothing", "", _GRAPH),
    Case("srprs-en-de", "anchors", "0.614, LightEA", _GRAPH),
    Case("fly-larva", "nothing", "0.856, FAQ", _WIRING),
    Case("worm-herm", "nothing", "0.818, FAQ", _WIRING),
]


def inputs(case: Case, folder: Path) -> tuple[hj.Network, hj.Network, dict[str, Path]]:
    g, h = (
        hj.read_network(
            folder / f"{side}.tsv",
            features=folder / f"{side}.features.tsv" if "features" in case.given else None,
            **(case.reading or {}),
        )
        for side in "gh"
    )
    files = {"scores": ("similarity", "similarity.tsv"), "anchors": ("anchors", "anchors.align")}
    return g, h, {key: folder / file for word, (key, file) in files.items() if word in case.given}


def read_pairs(path: Path) -> dict[str, str]:
    return dict(line.split() for line in path.read_text().splitlines()) if path.exists() else {}


def judged(case: Case, folder: Path, pairs: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The pairs that the answers can judge, with a column `right`, and how many could be right."""
    if ours := read_pairs(folder / "g.groups.tsv"):
        theirs, pairs = read_pairs(folder / "h.groups.tsv"), pairs[pairs["source"].isin(ours)]
        return pairs.assign(right=pairs["source"].map(ours) == pairs["target"].map(theirs)), len(
            ours
        )
    truth = read_pairs(folder / "truth.align")
    if "anchors" not in case.given:
        truth |= read_pairs(folder / "anchors.align")
    pairs = pairs[pairs["source"].isin(truth) | pairs["target"].isin(truth.values())]
    return pairs.assign(right=pairs["source"].map(truth) == pairs["target"]), len(truth)


def confidence_cells(pairs: pd.DataFrame, all_marked: int, runs: int) -> list[str]:
    marked, right = pairs["confidence"] >= 0.9, pairs["right"]
    return [
        f"{np.mean(marked[right]):.2f}",
        f"{right[marked].mean():.3f}" if marked.any() else "",
        f"{(all_marked - marked.sum()) / runs:,.0f} of {all_marked / runs:,.0f}",
    ]


def rows(cases: list[Case], data: Path, backend: str, seeds: int) -> Iterator[list[str]]:
    pooled, pooled_marks = [], 0
    for case in cases:
        folder, tables, marks, seconds = data / "real" / case.name, [], 0, 0.0
        g, h, given = inputs(case, folder)
        anchors = read_pairs(given["anchors"]) if "anchors" in given else {}
        for seed in range(seeds):
            result, took = timed_align(g, h, seed=seed, backend=backend, **given)
            pairs = result.to_pandas()
            pairs = pairs[~pairs["source"].isin(anchors)]
            marks, seconds = marks + (pairs["confidence"] >= 0.9).sum(), seconds + took
            table, possible = judged(case, folder, pairs)
            tables.append(table)
        pooled.append(pairs := pd.concat(tables, ignore_index=True))
        pooled_marks += marks
        found, cost = (
            f"**{pairs['right'].sum() / possible / seeds:.3f}**",
            f"{seconds / seeds:.0f} s",
        )
        yield [
            case.name,
            case.given,
            found,
            case.peer,
            cost,
            *confidence_cells(pairs, marks, seeds),
        ]
    pairs = pd.concat(pooled, ignore_index=True)
    yield ["all pooled", "", "", "", "", *confidence_cells(pairs, pooled_marks, seeds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, required=True, help="the folder of real networks")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    cases = [case for case in CASES if case.name in asked.names or not asked.names]
    print(describe_machine(), end="\n\n")
    header = ["Pair", "Given", "`auto`", "Best recorded peer", "CPU time"]
    header += ["Right pairs marked", "Of the marked, right", "Marked, but not judged"]
    print_table(header, rows(cases, asked.data, asked.backend, asked.seeds))


if __name__ == "__main__":
    main()
