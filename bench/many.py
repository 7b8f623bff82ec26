"""`hetna align-many` with default settings: on real sets, and on 5 and 50 made-up networks.

    python bench/many.py [--data DIR] [NAME ...]

Each folder of DIR/many has n0.tsv, n1.tsv and so on, and truth.tsv with a network, a node and a
group a row. Each figure is of one run.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import hetna_jax as hj
from common import describe_machine, print_table
from hetna_jax.io import write_colors

_PARALOGS = "--many-to-many --similarity DIR/similarity-{i}-{j}.tsv"
_ANCHORS = "--anchors DIR/anchors.tsv"
_NODES, _EDGES, _COLORS, _NOISE = 1000, 4000, 4, 0.05


class Case(NamedTuple):
    name: str
    folder: str
    flags: str = ""
    peer: str = ""


CASES = [
    Case("dbp5l", "dbp5l", f"--directed --edge-color type {_ANCHORS}"),
    Case("worms", "worms", f"--directed {_ANCHORS}"),
    Case("worms-alone", "worms", "--directed"),
    Case("noisy6", "noisy6", _ANCHORS),
    # SMETANA's figures are those that Sahraeian and Yoon (2013) give for that growth model.
    Case("napa5-cg-1", "napa5-cg-1", _PARALOGS, "93.6%, 7,359"),
    Case("napa5-dmc-1", "napa5-dmc-1", _PARALOGS, "91.2%, 7,299"),
    Case("napa5-dmr-1", "napa5-dmr-1", _PARALOGS, "91.6%, 7,203"),
    Case("napa8-dmr-1", "napa8-dmr-1", _PARALOGS),
    Case("copies-5", "", "--colors {name}.col"),
    Case("copies-50", "", "--colors {name}.col"),
]


def write_copies(folder: Path, k: int) -> None:
    """Noisy, renamed copies of one scale-free network."""
    ancestor, rows = hj.datasets.random_colors(hj.datasets.scale_free(_NODES, _EDGES), _COLORS), []
    for place in range(k):
        copy, truth = hj.datasets.noisy_copy(ancestor, _NOISE, seed=place)
        hj.write_network(copy, folder / f"n{place}.tsv")
        write_colors(copy, folder / f"n{place}.col")
        rows += [(place, node, group) for group, node in truth.items()]
    truth = pd.DataFrame(rows, columns=["network", "node", "group"])
    truth.to_csv(folder / "truth.tsv", sep="\t", index=False)


def read_groups(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", dtype={"node": str, "group": str})


def aligned(folder: Path, flags: str, more: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The groups, and what the whole command cost."""
    files = [folder / f"n{place}.tsv" for place in range(len(list(folder.glob("n*.tsv"))))]
    words = [word.replace("DIR", str(folder)) for word in flags.split()]
    with TemporaryDirectory() as scratch:
        output, log = Path(scratch) / "groups.tsv", Path(scratch) / "log"
        command = ["-m", "hetna_jax", "align-many", *files, *words, *more, "--json", "-o", output]
        started = time.perf_counter()
        with log.open("w") as messages:
            child = subprocess.Popen(
                [sys.executable, *map(str, command)], stdout=subprocess.PIPE, stderr=messages
            )
            printed = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise RuntimeError(log.read_text())
        return read_groups(output), [
            str(len(json.loads(printed)["aligned_pairs"])),
            f"{time.perf_counter() - started:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s",
            f"{usage.ru_maxrss * 1024 / 1e9:.1f} GB",
        ]


def share_right(both: pd.DataFrame) -> str:
    """Of the true pairs, those in one group: the mean over the pairs of networks."""
    known, shares = both.dropna(subset="true"), []
    for i, j in combinations(sorted(set(known.network)), 2):
        pairs = known[known.network == i].merge(known[known.network == j], on="true")
        shares.append((pairs.group_x == pairs.group_y).mean())
    return f"{np.mean(shares):.3f}"


def purity(both: pd.DataFrame) -> str:
    """Of groups with two or more nodes of known family, the share with one, and their nodes."""
    groups = both.dropna().groupby("group").true.agg(["size", "nunique"]).query("size > 1")
    pure = groups["nunique"] == 1
    return f"{pure.mean():.1%}, {groups['size'][pure].sum():,}"


def confidence_cells(both: pd.DataFrame, whole: bool) -> list[str]:
    """A member is right if at least half of its fellows have its true group.

    Unless the truth is `whole`, only nodes that it lists are judged, and only against each other.
    """
    members = both.dropna(subset="group" if whole else ["group", "true"])
    sizes = members.groupby("group").node.transform("size")
    alike = members.groupby(["group", "true"]).node.transform("size").fillna(1)
    judged = (sizes > 1) & ~members.anchor
    right, chances = (2 * (alike - 1) >= sizes - 1)[judged], members.confidence[judged]
    marked = chances >= 0.9
    unjudged = ((both.confidence >= 0.9) & ~both.anchor).sum() - marked.sum()
    return [
        f"{chances.mean():.2f}, {right.mean():.2f}",
        f"{marked.sum():,}, {right[marked].mean():.1%}" if marked.any() else "0",
        f"{unjudged:,}",
    ]


def judged(case: Case, folder: Path, groups: pd.DataFrame) -> list[str]:
    truth, given = read_groups(folder / "truth.tsv").assign(anchor=False), "anchors" in case.flags
    if (folder / "anchors.tsv").exists():
        truth = pd.concat([truth, read_groups(folder / "anchors.tsv").assign(anchor=given)])
    both = groups.merge(truth.rename(columns={"group": "true"}), "outer", ["network", "node"])
    both["anchor"] = both.anchor.eq(True)
    found = purity(both) if case.flags == _PARALOGS else share_right(both[~both.anchor])
    whole = case.folder in ("worms", "noisy6", "")
    return [f"**{found}**", case.peer, *confidence_cells(both, whole)]


def rows(cases: list[Case], data: Path | None, more: list[str]) -> Iterator[list[str]]:
    for case in cases:
        with TemporaryDirectory() as scratch:
            folder = data / "many" / case.folder if case.folder else Path(scratch)
            if not case.folder:
                write_copies(folder, int(case.name.split("-")[1]))
            groups, cost = aligned(folder, case.flags, more)
            yield [case.name, *judged(case, folder, groups), *cost]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--directory", help="keeps the pairs; a second run times the rest alone")
    asked = parser.parse_args()
    cases = [case for case in CASES if case.name in asked.names or not asked.names]
    cases = [case for case in cases if asked.data or not case.folder]
    more = ["--backend", asked.backend, "--seed", asked.seed]
    more += ["--directory", asked.directory] if asked.directory else []
    print(describe_machine(), end="\n\n")
    header = ["Set", "Right; or pure, nodes", "SMETANA", "Mean confidence, share right"]
    header += ["Marked, of those right", "Marked, not judged", "Pairs", "Wall, CPU", "Memory"]
    print_table(header, rows(cases, asked.data, more))


if __name__ == "__main__":
    main()
