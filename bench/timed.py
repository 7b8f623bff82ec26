"""`auto` on networks whose edges have times, beside the same networks without them.

python bench/timed.py --data DIR [NAME ...]      # DIR/timed has the pairs
python bench/timed.py --scale [EVENTS ...]       # time and memory, on made-up contacts
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import hetna_jax as hj
from commands import align
from common import describe_machine, print_table
from hetna_jax import datasets, io
from hetna_jax.network import Events

_YEAR = 365 * 86_400


def shuffled(events: Events) -> Events:
    order = np.random.default_rng(0).permutation(len(events.starts))
    return events._replace(starts=events.starts[order], ends=events.ends[order])


def other_clock(events: Events) -> Events:
    """A year later and in milliseconds, as plain numbers, so that the unit must be found too."""
    starts, ends = (1000 * (x + _YEAR) for x in (events.starts, events.ends))
    return events._replace(starts=starts, ends=ends, calendar=False)


class Case(NamedTuple):
    name: str
    change: Callable[[Events], Events] | None = None
    """Of the times of h."""

    @property
    def title(self) -> str:
        return f"{self.name}/{self.change.__name__}" if self.change else self.name


CASES = [
    Case("hospital"),
    Case("hospital", other_clock),
    Case("school"),
    Case("college"),
    Case("icews"),
    Case("yeast"),
    Case("school-days"),
    *(Case(x, shuffled) for x in ("hospital", "school", "college", "icews", "yeast")),
]


def measured(
    g: hj.Network, h: hj.Network, folder: Path, seeds: int, backend: str
) -> tuple[str, str, str]:
    """The share of the truth found; the marked pairs, and the share of them right; the time."""
    truth, anchors = dict(io.read_pairs(folder / "truth.align")), folder / "anchors.align"
    options = {"anchors": anchors if anchors.exists() else None, "backend": backend}
    started = time.process_time()
    pairs = pd.concat(hj.align(g, h, seed=seed, **options).to_pandas() for seed in range(seeds))
    seconds = (time.process_time() - started) / seeds
    if anchors.exists():  # The truth is not whole, so it judges only its own nodes.
        pairs = pairs[pairs["source"].isin(truth) | pairs["target"].isin(truth.values())]
    right = pairs["source"].map(truth) == pairs["target"]
    marked = right[pairs["confidence"] >= 0.9]
    cell = f"{len(marked) / seeds:,.0f}, {marked.mean():.1%}" if len(marked) else "0"
    return f"{right.sum() / len(truth) / seeds:.3f}", cell, f"{seconds:.0f}"


def rows(cases: list[Case], data: Path, most_seeds: int, backend: str) -> Iterator[list[object]]:
    ignored: dict[str, str] = {}
    for case in cases:
        folder, flags = data / "timed" / case.name, {"directed": case.name in ("college", "icews")}
        flags |= {"edge_color": "type"} if case.name == "icews" else {}
        g, h = (hj.read_network(folder / f"{side}.tsv", **flags) for side in "gh")
        runs = folder, most_seeds if g.n_nodes < 2000 else 1, backend
        if case.name not in ignored:
            untimed = (replace(x, events=None) for x in (g, h))
            ignored[case.name] = measured(*untimed, *runs)[0]
        if case.change:
            h = replace(h, events=case.change(h.events))
        found, *rest = measured(g, h, *runs)
        yield [case.title, runs[1], ignored[case.name], f"**{found}**", *rest]


def scale_row(events: int, backend: str) -> list[str]:
    """Two samples of the same contacts, ten a side for each edge that it has, in bursts."""
    rng, network = np.random.default_rng(0), datasets.scale_free(events // 40, events // 8, seed=0)
    bursts = rng.uniform(0, _YEAR, (network.n_edges, 3))
    names = [rng.permutation(network.n_nodes) for _ in "gh"]
    with TemporaryDirectory() as scratch:
        files = [Path(scratch, name) for name in ("g.tsv", "h.tsv", "truth.align")]
        for file, own in zip(files, names, strict=False):
            edges = rng.choice(np.flatnonzero(rng.random(network.n_edges) < 0.8), events)
            times = bursts[edges, rng.integers(3, size=events)] + rng.exponential(600, events)
            table = pd.DataFrame(own[network.edges[edges]], columns=["source", "target"])
            table.assign(time=times.astype(int) + 50 * _YEAR).to_csv(file, sep="\t", index=False)
        io.write_pairs(list(zip(*(map(str, x) for x in names), strict=True)), files[2])
        run = align([*files[:2], "--truth", files[2]], backend)
    return [f"{events:,}", f"{network.n_nodes:,}", run.cost, f"{run.correctness:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="as in the first column")
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--scale", type=int, nargs="*", metavar="EVENTS")
    parser.add_argument("--seeds", type=int, default=3, help="for pairs of under 2,000 nodes")
    parser.add_argument("--backend", default="auto")
    asked = parser.parse_args()
    if asked.scale is None and asked.data is None:
        parser.error("give --data or --scale")
    print(describe_machine(), end="\n\n")
    if asked.scale is not None:
        sizes = asked.scale or (100_000, 1_000_000)
        header = ["Events a side", "Nodes", "Whole command", "Right"]
        print_table(header, (scale_row(n, asked.backend) for n in sizes))
        return
    cases = [case for case in CASES if case.title in asked.names or not asked.names]
    header = ["Pair", "Seeds", "Time ignored", "With times"]
    header += ["Marked 0.9, right", "CPU seconds a run"]
    print_table(header, rows(cases, asked.data, asked.seeds, asked.backend))


if __name__ == "__main__":
    main()
