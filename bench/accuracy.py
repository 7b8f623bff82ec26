"""Node correctness, time and confidence of `auto`, beside the other aligners.

    python bench/accuracy.py fresh                  # generated pairs; needs no data
    python bench/accuracy.py pairs --data DIR       # the fixed pairs in DIR/pairs

Names after the part choose its rows. `--alone` leaves the other aligners out.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment

import hetna_jax as hj
from common import describe_machine, print_table, timed_align
from instances import REAL, instance

# Figures recorded elsewhere: the paper's WAVE, SANA 2.0 in 5 minutes
# (20 on the human network) and FUGAL.
PAIRS = {
    "yeast-n25-k1": ("0.05", "0.49", "0.68"),
    "yeast-n25-k4": ("0.17", "0.79", ""),
    "geo-n25-k1": ("0.00", "0.17", "0.23"),
    "geo-n25-k4": ("0.00", "", ""),
    "geo-n50-k1": ("0.00", "0.01", "0.01"),
    "geo-n50-k4": ("0.00", "0.97", ""),
    "sf-n50-k1": ("0.00", "0.00", "0.87"),
    "sf-n60-k4": ("", "0.92", ""),
    "human-n25-k4": ("0.00", "0.77", ""),
    "human-n50-k4": ("0.00", "", ""),
    "biogrid-n25-k4": ("", "", ""),
    "biogrid-n50-k4": ("", "", ""),
    "protein-go-n25-k2": ("", "", ""),
    "protein-go-n50-k2": ("", "", ""),
}
SETTINGS = [
    *("geo-n25-k1", "geo-n25-k4", "geo-n50-k1", "geo-n50-k4", "sf-n50-k1", "sf-n60-k4"),
    *("random-n25-k1", "smallworld-n25-k1", "clustered-n40-k1", "blocks-n25-k1"),
    *("geo-n10-k1-part", "sf-n25-k4-part", "yeast-n25-k1", "yeast-n10-k4-part"),
    *("geo-n25-k1-part", "sparsegeo-n20-k1", "sparsesf-n10-k1-part"),
    *("geo-n95-k4", "sf-n95-k1"),
]
_MOST_FAQ_NODES = 2_000
_SEARCH_SECONDS = 10
_FIRST_SEED = 100


def faq(g: hj.Network, h: hj.Network) -> dict[object, object]:
    """SciPy's FAQ, which knows no colors. The smaller network is padded with isolated nodes."""
    n, rng = max(g.n_nodes, h.n_nodes), np.random.default_rng(0)
    matrices, orders = np.zeros((2, n, n)), [rng.permutation(n) for _ in "gh"]
    for matrix, order, network in zip(matrices, orders, (g, h), strict=True):
        matrix[order[network.graph.tails], order[network.graph.indices]] = 1
    found = quadratic_assignment(*matrices, options={"maximize": True, "rng": rng}).col_ind
    images = np.argsort(orders[1])[found[orders[0]]]
    return {u: h.nodes[v] for u, v in zip(g.nodes, images, strict=False) if v < h.n_nodes}


def pair_rows(
    names: list[str], data: Path, backend: str, alone: bool, seeds: int
) -> Iterator[list[str]]:
    for name in names:
        folder = data / "pairs" / name
        g, h = (
            hj.read_network(folder / f"{x}.el", folder / f"{x}.col", keep_isolated=True)
            for x in "gh"
        )
        truth = dict(line.split() for line in (folder / "truth.align").read_text().splitlines())
        runs = [timed_align(g, h, seed=seed, backend=backend) for seed in range(seeds)]
        pairs = [
            (p, x.mapping[u] == truth.get(u)) for x, _ in runs for u, p in x.confidence.items()
        ]
        right = sum(right for _, right in pairs) / seeds / len(truth)
        cells = [
            name,
            f"**{right:.3f}**",
            f"{np.mean([took for _, took in runs]):.0f} s",
            *confidence_cells(pairs)[1:],
        ]
        if alone:
            yield [*cells, "", "", "", "", *PAIRS[name]]
            continue
        small = g.n_nodes <= _MOST_FAQ_NODES
        shared = {"similarity": hj.similarity(g, h, backend=backend), "backend": backend}
        limits = {"wave": None} | dict.fromkeys(
            ["sana", "magna"], None if small else _SEARCH_SECONDS
        )
        found = [hj.align(g, h, m, time_limit=t, **shared).mapping for m, t in limits.items()]
        found += [faq(g, h)] if small else []
        others = [f"{np.mean([one.get(u) == v for u, v in truth.items()]):.2f}" for one in found]
        yield [*cells, *others, *[""] * (not small), *PAIRS[name]]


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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["pairs", "fresh"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    if asked.part == "pairs" and asked.data is None:
        parser.error("pairs needs --data")
    print(describe_machine(), end="\n\n")
    if asked.part == "pairs":
        header = ["Pair", "`auto`", "CPU time", "Marked", "Of those, right", "WAVE", "SANA"]
        header += ["MAGNA++", "FAQ", "WAVE (recorded)", "SANA 2.0 (recorded)", "FUGAL (recorded)"]
        rows = pair_rows(
            asked.names or list(PAIRS), asked.data, asked.backend, asked.alone, asked.seeds
        )
    else:
        header = ["Setting", "Median", "Worst", "Time", "Mean confidence", "Marked 0.9"]
        header += ["Of those, right"]
        rows = fresh_rows(asked.names or SETTINGS, asked.instances, asked.data, asked.backend)
    print_table(header, rows)


if __name__ == "__main__":
    main()
