"""What a few yes-or-no answers buy, and what questioning a large alignment costs.

    python bench/questions.py --data DIR [worms overlap large] [--every N]

worms: the 28 pairs of DIR/many/worms without anchors, and three answers one at a time.
overlap: two noisy samples of a generated network, and three batches of ten answers.
large: CPU seconds on a generated pair of 20,000 nodes.
"""

import argparse
import time
from collections.abc import Callable, Hashable, Iterator
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import hetna_jax as hj
from common import describe_machine, print_table

ROUNDS = 3

Pairs = list[tuple[Hashable, Hashable]]
Case = tuple[hj.Network, hj.Network, dict[Hashable, Hashable], dict[Hashable, Hashable]]
"""The networks, the anchors and the truth."""


def own_questions(result: hj.Alignment, n: int, rng: np.random.Generator) -> Pairs:
    return list(result.questions(n)[["source", "target"]].itertuples(index=False, name=None))


def least_sure(result: hj.Alignment, n: int, rng: np.random.Generator) -> Pairs:
    shuffled = at_random(result, len(result.mapping), rng)
    return sorted(shuffled, key=lambda pair: result.confidence[pair[0]])[:n]


def at_random(result: hj.Alignment, n: int, rng: np.random.Generator) -> Pairs:
    found = [pair for pair in result.mapping.items() if pair[0] not in result.anchors]
    return [found[place] for place in rng.permutation(len(found))[:n]]


STRATEGIES = {"questions": own_questions, "least sure": least_sure, "random": at_random}


def worms(data: Path) -> Iterator[Case]:
    folder = data / "many" / "worms"
    cells = pd.concat(pd.read_csv(folder / f"{x}.tsv", sep="\t") for x in ("truth", "anchors"))
    networks = [hj.read_network(folder / f"n{place}.tsv", directed=True) for place in range(8)]
    for i, j in combinations(range(8), 2):
        both = cells[cells.network == i].merge(cells[cells.network == j], on="group")
        yield networks[i], networks[j], {}, dict(zip(both.node_x, both.node_y, strict=True))


def overlap(seeds: int = 4) -> Iterator[Case]:
    """Each sample has 85% of the nodes, and 55% of the edges among them. Ten anchors are given."""
    for seed in range(seeds):
        rng, whole = np.random.default_rng(seed), hj.datasets.scale_free(400, 2400, seed=seed)
        seen = (rng.random((2, whole.n_nodes)) < 0.85)[:, whole.edges].all(axis=2)
        kept = seen & (rng.random(seen.shape) < 0.55)
        g, second = (hj.Network.from_edges(whole.edges[rows].tolist()) for rows in kept)
        h, renamed = hj.datasets.noisy_copy(second, seed=seed)
        truth = [(u, renamed[u]) for u in g.nodes if u in renamed]
        yield g, h, dict(truth[place] for place in rng.permutation(len(truth))[:10]), dict(truth)


def shares_found(case: Case, batch: int, strategies: list[str]) -> list[list[float]]:
    """For each strategy, after each round: of the true pairs, confirmed ones included."""
    g, h, anchors, truth = case
    first, shares = hj.align(g, h, anchors=anchors or None), []
    for name in strategies:
        results, rng = [first], np.random.default_rng(0)
        for _ in range(ROUNDS):
            asked = STRATEGIES[name](results[-1], batch, rng)
            yes = [pair for pair in asked if pair in truth.items()]
            no = [pair for pair in asked if pair not in yes]
            results.append(results[-1].revise(confirm=yes, reject=no))
        shares.append([x.with_truth(truth).scores["node_correctness"] for x in results])
    return shares


def answered(cases: list[Case], batch: int, strategies: list[str]) -> None:
    means = np.mean([shares_found(case, batch, strategies) for case in cases], axis=0)
    header = [f"Mean of {len(cases)} pairs", *(f"{batch * k} answers" for k in range(ROUNDS + 1))]
    rows = zip(strategies, means, strict=True)
    print_table(header, ([name, *(f"{x:.3f}" for x in row)] for name, row in rows))


def large(nodes: int) -> Iterator[tuple[str, str]]:
    def timed(work: Callable[[], Any]) -> tuple[Any, str]:
        started = time.process_time()
        return work(), f"{time.process_time() - started:.2f} s"

    g = hj.datasets.random_colors(hj.datasets.scale_free(nodes, 5 * nodes, seed=1), 4, seed=1)
    h, truth = hj.datasets.noisy_copy(g, 0.3, seed=1)
    hub = g.nodes[g.graph.degrees.argmax()]
    result, seconds = timed(lambda: hj.align(g, h))
    yield "align", seconds
    asked, seconds = timed(lambda: result.questions(10))
    yield "questions(10)", seconds
    known = {source: truth[source] for source in asked.source}
    with TemporaryDirectory() as folder:
        path = Path(folder, "alignment.json")
        for name, work in {
            "revise": lambda: result.revise(confirm=known),
            "explain, the largest hub": lambda: result.explain(hub).neighbors,
            "edges": result.edges,
            "select": result.select,
            "save": lambda: result.save(path),
            "read_alignment": lambda: hj.read_alignment(path, g, h),
        }.items():
            yield name, timed(work)[1]
        yield "the .json file", f"{path.stat().st_size / 1e6:.1f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["worms", "overlap", "large"])
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--every", type=int, default=1, help="take only every N-th pair")
    parser.add_argument("--strategies", nargs="+", default=list(STRATEGIES), choices=STRATEGIES)
    parser.add_argument("--nodes", type=int, default=20_000)
    given = parser.parse_args()
    print(describe_machine(), end="\n\n")
    if "worms" in given.parts:
        answered(list(worms(given.data))[:: given.every], 1, given.strategies)
    if "overlap" in given.parts:
        answered(list(overlap())[:: given.every], 10, given.strategies)
    if "large" in given.parts:
        print_table([f"{given.nodes:,} nodes", "CPU time"], large(given.nodes))


if __name__ == "__main__":
    main()
