"""Node correctness, time and confidence of `auto`, beside the other aligners.

    python bench/accuracy.py fresh                  # generated pairs; needs no data
    python bench/accuracy.py pairs --data DIR       # the fixed pairs in DIR/pairs
    python bench/accuracy.py scale                  # 1,000 and 100,000 generated nodes

Names after the part choose its rows.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import quadratic_assignment

import hetna_jax as hj
from common import describe_machine, print_table
from instances import REAL, instance

# The target of `auto`, then figures recorded elsewhere: the paper's WAVE, SANA 2.0 in 5 minutes
# (20 on the human network) and FUGAL.
PAIRS = {
    "yeast-n25-k1": ("0.74", "0.05", "0.49", "0.68"),
    "yeast-n25-k4": ("0.78", "0.17", "0.79", ""),
    "geo-n25-k1": ("0.95", "0.00", "0.17", "0.23"),
    "geo-n25-k4": ("0.98", "0.00", "", ""),
    "geo-n50-k1": ("", "0.00", "0.01", "0.01"),
    "geo-n50-k4": ("0.96", "0.00", "0.97", ""),
    "sf-n50-k1": ("0.92", "0.00", "0.00", "0.87"),
    "sf-n60-k4": ("0.92", "", "0.92", ""),
    "human-n25-k4": ("0.76", "0.00", "0.77", ""),
    "human-n50-k4": ("0.56", "0.00", "", ""),
    "biogrid-n25-k4": ("0.77", "", "", ""),
    "biogrid-n50-k4": ("0.62", "", "", ""),
    "protein-go-n25-k2": ("0.89", "", "", ""),
    "protein-go-n50-k2": ("", "", "", ""),
}
SETTINGS = [
    *("geo-n25-k1", "geo-n25-k4", "geo-n50-k1", "geo-n50-k4", "sf-n50-k1", "sf-n60-k4"),
    *("random-n25-k1", "smallworld-n25-k1", "clustered-n40-k1", "blocks-n25-k1"),
    *("geo-n10-k1-part", "sf-n25-k4-part", "yeast-n25-k1", "yeast-n10-k4-part"),
    *("geo-n25-k1-part", "sparsegeo-n20-k1", "sparsesf-n10-k1-part"),
    *("geo-n95-k4", "sf-n95-k1"),
]
SCALES = {"1,000": (1_000, "under 10 s"), "100,000": (100_000, "0.90, 15 min, 8 GB")}
_MOST_FAQ_NODES = 2_000
_SEARCH_SECONDS = 10
_FIRST_SEED = 100


def run_command(folder: Path, backend: str) -> tuple[float, float, float, list[float]]:
    """The whole `hetna align`: node correctness, seconds, peak gigabytes and confidences."""
    g, h, g_colors, h_colors, truth = (
        folder / name for name in ("g.el", "h.el", "g.col", "h.col", "truth.align")
    )
    with TemporaryDirectory() as scratch:
        output = Path(scratch) / "out.tsv"
        words = ["align", g, h, "--colors-g", g_colors, "--colors-h", h_colors, "--truth", truth]
        words += ["--backend", backend, "--json", "--quiet", "-o", output]
        started = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "hetna_jax", *words], stdout=subprocess.PIPE
        )
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - started
        confidences = np.genfromtxt(output, delimiter="\t", names=True)["confidence"].tolist()
    correctness = json.loads(printed)["scores"]["node_correctness"]
    return correctness, seconds, usage.ru_maxrss * 1024 / 1e9, confidences


def faq(g: hj.Network, h: hj.Network) -> dict[object, object]:
    """SciPy's FAQ, which knows no colors. The smaller network is padded with isolated nodes."""
    n, rng = max(g.n_nodes, h.n_nodes), np.random.default_rng(0)
    matrices, orders = np.zeros((2, n, n)), [rng.permutation(n) for _ in "gh"]
    for matrix, order, network in zip(matrices, orders, (g, h), strict=True):
        matrix[order[network.graph.tails], order[network.graph.indices]] = 1
    found = quadratic_assignment(*matrices, options={"maximize": True, "rng": rng}).col_ind
    images = np.argsort(orders[1])[found[orders[0]]]
    return {u: h.nodes[v] for u, v in zip(g.nodes, images, strict=False) if v < h.n_nodes}


def pair_rows(names: list[str], data: Path, backend: str) -> Iterator[list[str]]:
    # All commands first: a child's peak memory is never below its parent's, which the rivals raise.
    commands = {name: run_command(data / "pairs" / name, backend) for name in names}
    for name, (correctness, seconds, gigabytes, confidences) in commands.items():
        folder = data / "pairs" / name
        g, h = (hj.read_network(folder / f"{x}.el", folder / f"{x}.col") for x in "gh")
        truth = dict(line.split() for line in (folder / "truth.align").read_text().splitlines())
        small = g.n_nodes <= _MOST_FAQ_NODES
        shared = {"similarity": hj.similarity(g, h, backend=backend), "backend": backend}
        limits = {"wave": None} | dict.fromkeys(
            ["sana", "magna"], None if small else _SEARCH_SECONDS
        )
        found = [hj.align(g, h, m, time_limit=t, **shared).mapping for m, t in limits.items()]
        found += [faq(g, h)] if small else []
        others = [f"{np.mean([one.get(u) == v for u, v in truth.items()]):.2f}" for one in found]
        yield [
            name,
            PAIRS[name][0],
            f"**{correctness:.3f}**",
            f"{seconds:.0f} s, {gigabytes:.1f} GB",
            f"{np.mean(np.array(confidences) >= 0.9):.2f}",
            *others,
            *[""] * (not small),
            *PAIRS[name][1:],
        ]


def fresh_rows(
    settings: list[str], count: int, data: Path | None, backend: str
) -> Iterator[list[str]]:
    pooled = []
    for setting in settings:
        if data is None and setting.split("-")[0] in REAL:
            continue
        shares, seconds, pairs = [], [], []
        for seed in range(_FIRST_SEED, _FIRST_SEED + count):
            g, h, truth = instance(setting, seed, data)
            result = hj.align(g, h, backend=backend).with_truth(truth)
            shares.append(result.scores["node_correctness"])
            seconds.append(result.seconds)
            pairs += [(p, result.mapping[u] == truth[u]) for u, p in result.confidence.items()]
        pooled += pairs
        figures = f"{np.median(shares):.3f}", f"{min(shares):.3f}", f"{np.median(seconds):.0f} s"
        yield [setting, *figures, *confidence_cells(pairs)]
    yield ["all pooled", "", "", "", *confidence_cells(pooled)]


def confidence_cells(pairs: list[tuple[float, bool]]) -> list[str]:
    chances, right = np.array(pairs).T
    marked = chances >= 0.9
    precision = f"{right[marked].mean():.3f}" if marked.any() else ""
    return [f"{chances.mean():.2f}", f"{marked.mean():.2f}", precision]


def scale_rows(names: list[str], backend: str) -> Iterator[list[str]]:
    for name in names:
        nodes, target = SCALES[name]
        with TemporaryDirectory() as folder:
            generate(Path(folder), nodes)
            correctness, seconds, gigabytes, _ = run_command(Path(folder), backend)
        yield [name, target, f"{correctness:.3f}", f"{seconds:.1f} s", f"{gigabytes:.1f} GB"]


def generate(folder: Path, nodes: int) -> None:
    words = f"generate scale-free --nodes {nodes} --edges {6 * nodes} --colors 4 --noise 0.1 -o"
    command = [sys.executable, "-m", "hetna_jax", *words.split(), folder]
    subprocess.run(command, check=True, capture_output=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["pairs", "fresh", "scale"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--backend", default="auto")
    asked = parser.parse_args()
    if asked.part == "pairs" and asked.data is None:
        parser.error("pairs needs --data")
    print(describe_machine(), end="\n\n")
    if asked.part == "pairs":
        header = ["Pair", "Target", "`auto`", "Whole command", "Marked 0.9", "WAVE", "SANA"]
        header += ["MAGNA++", "FAQ", "WAVE (recorded)", "SANA 2.0 (recorded)", "FUGAL (recorded)"]
        rows = pair_rows(asked.names or list(PAIRS), asked.data, asked.backend)
    elif asked.part == "fresh":
        header = ["Setting", "Median", "Worst", "Time", "Mean confidence", "Marked 0.9"]
        header += ["Of those, right"]
        rows = fresh_rows(asked.names or SETTINGS, asked.instances, asked.data, asked.backend)
    else:
        header = ["Nodes", "Target", "Node correctness", "Whole command", "Memory"]
        rows = scale_rows(asked.names or list(SCALES), asked.backend)
    print_table(header, rows)


if __name__ == "__main__":
    main()
