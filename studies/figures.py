"""Draw the figures of docs/study.md and print its tables.

    python studies/figures.py RESULTS docs/images

RESULTS holds the result directory of each small study, under that study's name.
"""

import sys
from pathlib import Path

import pandas as pd

from hetna_jax.experiments import load_sweep, plot_noise, plot_ranks, plot_time, rank_summary


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}")


def main(results: Path, images: Path) -> None:
    synthetic, magna, ppi, protein_go = (
        load_sweep(results / f"{name}-small").fillna({"scenario": "defaults"})
        for name in ("synthetic", "magna", "ppi", "protein-go")
    )
    real = pd.concat([ppi, protein_go])
    papers = synthetic[synthetic["method"] != "auto"]
    timed = pd.concat([synthetic, real]).query("noise == 0.25")
    figures = {
        "noise": plot_noise(synthetic.replace({"scenario": {"defaults": None}})),
        "ranks": plot_ranks(papers),
        "magna": plot_noise(magna),
        "time": plot_time(timed),
    }
    for name, figure in figures.items():
        figure.savefig(images / f"study-{name}.png")
    for by in ("colors", "edge_score", "method"):
        show(f"Ranks of {by}", rank_summary(papers, by))
    settings = ["method", "scenario", "colors"]
    for table in (synthetic, magna, real):
        means = table.pivot_table("node_correctness", ["network", *settings], "noise")
        show("Node correctness", means)
    below = pd.concat([papers.assign(network="synthetic"), magna]).query("noise < 1")
    means = below.pivot_table("node_correctness", ["network", *settings[:2]], "colors")
    show("Mean node correctness below 100% noise", means)
    show("CPU seconds", timed.pivot_table("cpu_seconds", "network", "method"))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
