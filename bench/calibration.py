"""Whether `auto`'s confidence can be believed, on pairs whose truth is whole.

    python bench/calibration.py overlap mirrors unrelated --data DIR --plot reliability.png

Every pair but the anchors is judged. Without --data, only generated networks are used.
"""

import argparse
import warnings
from collections.abc import Hashable, Iterator
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import hetna_jax as hj
from common import describe_machine, print_table, timed_align
from hetna_jax.aligners.auto.conclusion import LEAST_KEPT

Pairs = dict[Hashable, Hashable]
Instance = tuple[hj.Network, hj.Network, Pairs, Pairs]
"""With the truth, and the anchors."""

# The network, the share of its nodes and of its edges in each sample, and the anchors.
OVERLAPS = {
    "scale-free": ("scale-free", 0.5, 0.9, 50),
    "geometric": ("geometric", 0.5, 0.95, 60),
    "geometric, little shared": ("geometric", 0.25, 0.95, 48),
    "BioGRID": ("human/biogrid.el", 0.5, 0.8, 300),
    "BioGRID, no anchors": ("human/biogrid.el", 0.5, 0.8, 0),
    "yeast": ("yeast/yeast-2390.el", 0.7, 0.7, 100),
    "yeast, 33 anchors": ("yeast/yeast-2390.el", 0.7, 0.7, 33),
}
GENERATED = {
    "scale-free": lambda: hj.datasets.scale_free(800, 6400, seed=2).to_networkx(),
    "geometric": lambda: hj.datasets.geometric(1600, 16000, seed=2).to_networkx(),
}


def samples(graph: nx.Graph, nodes: float, edges: float, anchors: int, seed: int) -> Instance:
    rng, sides = np.random.default_rng(seed), []
    for _ in "gh":
        inside = {node for node in graph if rng.random() < nodes}
        kept = [edge for edge in graph.edges if inside.issuperset(edge) and rng.random() < edges]
        sides.append(hj.Network.from_edges(kept))
    h, renamed = hj.datasets.noisy_copy(sides[1])
    truth = [(u, renamed[u]) for u in sides[0].nodes if u in renamed]
    truth = [truth[place] for place in rng.permutation(len(truth))]
    return sides[0], h, dict(truth[anchors:]), dict(truth[:anchors])


def worms(folder: Path, anchored: bool) -> Iterator[Instance]:
    networks = [hj.read_network(path, directed=True) for path in sorted(folder.glob("n?.tsv"))]
    tables = [
        pd.read_csv(folder / name, sep="\t").pivot(index="group", columns="network", values="node")
        for name in ("truth.tsv", "anchors.tsv")
    ]
    for i, j in combinations(range(len(networks)), 2):
        truth, anchors = (dict(table[[i, j]].dropna().to_numpy()) for table in tables)
        yield networks[i], networks[j], *((truth, anchors) if anchored else (truth | anchors, {}))


def unrelated(data: Path | None) -> Iterator[Instance]:
    rng = np.random.default_rng(0)
    if data is None:
        graphs = [nx.gnm_random_graph(n, 2 * n, seed=int(n)) for n in rng.permutation(80) + 8]
        networks = list(map(hj.Network.from_networkx, graphs))
    else:
        edges, nodes = (
            pd.read_csv(data / f"small/molecules.{part}.tsv", sep="\t").groupby("graph")
            for part in ("edges", "nodes")
        )
        networks = [
            hj.Network.from_edges(
                list(edges.get_group(name).iloc[:, 1:].itertuples(index=False, name=None)),
                dict(nodes.get_group(name).iloc[:, 1:3].to_numpy()),
            )
            for name in rng.permutation(list(edges.groups))[:80]
        ]
    yield from ((g, h, {}, {}) for g, h in zip(networks[::2], networks[1::2], strict=True))


def judged(instances: Iterator[Instance], backend: str) -> tuple[list[str], np.ndarray]:
    """The cells of a row, and each pair's confidence and whether it is right."""
    pooled, errors, scores, results, mistakes = [], [], [], [], []
    for g, h, truth, anchors in instances:
        results.append(result := timed_align(g, h, anchors=anchors or None, backend=backend)[0])
        pairs = [(u, v) for u, v in result.mapping.items() if u not in anchors]
        table = np.array([(result.confidence[u], truth.get(u) == v) for u, v in pairs]).reshape(
            -1, 2
        )
        pooled.append(table)
        chances, right = table.T
        errors.append(abs(np.bincount(bins(chances), chances - right)).sum() / max(len(right), 1))
        with warnings.catch_warnings(action="ignore", category=hj.HetnaWarning):
            chosen = result.select(error_rate=0.05).mapping.items()
        mistakes += [truth.get(u) != v for u, v in chosen if u not in anchors]
        kept = chances >= LEAST_KEPT
        scores.append(2 * right[kept].sum() / max(kept.sum() + len(truth), 1))
    chances, right = (table := np.vstack(pooled)).T
    marked, runs = chances >= 0.9, len(results)
    cells = [
        runs,
        f"{len(right) / runs:,.0f}",
        f"{marked.sum() / runs:,.1f}",
        f"{right[marked].mean():.3f}" if marked.any() else "",
        f"{np.mean(errors):.3f}",
        f"{np.mean(scores):.2f}",
        f"{np.mean(mistakes):.1%} of {len(mistakes) / runs:,.1f}" if mistakes else "",
        sum(result.verdict == "reliable" for result in results),
        sum(result.rival is not None for result in results),
    ]
    return list(map(str, cells)), table


def bins(chances: np.ndarray) -> np.ndarray:
    return np.minimum(chances * 10, 9).astype(int)


def draw(tables: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="0.6", linestyle=":")
    for name, table in tables.items():
        frame = pd.DataFrame(table).groupby(bins(table[:, 0]))
        points = frame.mean()[frame.size() >= 20]
        axes.plot(points[0], points[1], marker="o", markersize=4, label=name)
    axes.set(xlabel="Confidence", ylabel="Share right", aspect=1, xlim=(0, 1.02), ylim=(0, 1.02))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


def cases(
    parts: list[str], data: Path | None, seeds: int
) -> Iterator[tuple[str, Iterator[Instance]]]:
    for name, (source, *shares) in OVERLAPS.items() if "overlap" in parts else ():
        if source in GENERATED or data is not None:
            graph = GENERATED[source]() if source in GENERATED else nx.read_edgelist(data / source)
            yield name, (samples(graph, *shares, seed) for seed in range(1, seeds + 1))
    if "mirrors" in parts and data is not None:
        yield "worms, 10 anchors", worms(data / "many/worms", True)
        yield "worms, no anchors", worms(data / "many/worms", False)
    if "unrelated" in parts:
        yield "unrelated random graphs", unrelated(None)
        if data is not None:
            yield "unrelated molecules", unrelated(data)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=["overlap", "mirrors", "unrelated"])
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", type=Path, help="where to draw the reliability diagram")
    parser.add_argument("--backend", default="auto")
    asked, tables = parser.parse_args(), {}

    def rows() -> Iterator[list[str]]:
        for name, instances in cases(asked.parts, asked.data, asked.seeds):
            cells, tables[name] = judged(instances, asked.backend)
            yield [name, *cells]

    print(describe_machine(), end="\n\n")
    header = ["Case", "Runs", "Pairs", "Marked", "Of those, right", "Calibration error"]
    header += ["F1 of `partial`", "Wrong after `select` at 5%", '"Reliable"', "With a rival"]
    print_table(header, rows())
    if asked.plot:
        draw(tables, asked.plot)


if __name__ == "__main__":
    main()
