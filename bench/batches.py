"""Batches of small pairs, each beside SciPy's FAQ in one run. Times are CPU time.

python bench/batches.py                # noisy copies, and a sample of the molecule pairs
python bench/batches.py --all          # and all 124,750 pairs of molecules
"""

import argparse
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from time import process_time
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import quadratic_assignment

import hetna_jax as hj
from common import describe_machine, print_table
from hetna_jax.datasets import geometric, noisy_copy, scale_free
from hetna_jax.io.collections import read_collection
from hetna_jax.runtime.blas import one_blas_thread

MOLECULES = Path(__file__).parents[2] / "shared" / "data" / "small"
NOISE = 0.1


def random_network(nodes: int, edges: int, *, seed: int) -> hj.Network:
    return hj.Network.from_networkx(nx.gnm_random_graph(nodes, edges, seed=seed))


MODELS = {"random": random_network, "scale-free": scale_free, "geometric": geometric}


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = process_time()
    return work(), process_time() - started


def faq(pairs: list[tuple[hj.Network, hj.Network]]) -> tuple[list[np.ndarray], float]:
    """Its answers and its time, which leaves out making the matrices. It ignores colors."""

    def adjacency(network: hj.Network, n: int) -> np.ndarray:
        matrix = np.zeros((n, n))
        matrix[tuple(network.edges.T)] = 1
        return matrix + matrix.T

    matrices = [[adjacency(x, max(g.n_nodes, h.n_nodes)) for x in (g, h)] for g, h in pairs]
    with one_blas_thread():
        return timed(
            lambda: [quadratic_assignment(*x, options={"maximize": True}).col_ind for x in matrices]
        )


def noisy_copies(backend: str, models: list[str]) -> Iterator[list[str]]:
    for model in models:
        for nodes, count in ((20, 200), (100, 40)):
            networks = [MODELS[model](nodes, 3 * nodes, seed=seed) for seed in range(count)]
            copies = [noisy_copy(g, NOISE, seed=seed) for seed, g in enumerate(networks)]
            pairs = [(g, h) for g, (h, _) in zip(networks, copies, strict=True)]
            truth = np.array([h.rows_of(true.values()) for h, true in copies])
            hj.align_pairs(pairs[:1], backend=backend)
            results, ours = timed(lambda pairs=pairs: hj.align_pairs(pairs, backend=backend))
            answers, theirs = faq(pairs)
            right = np.array([result.images for result in results]) == truth
            confidence = np.array([result.pair_confidence for result in results])
            yield [
                f"{model}, {nodes} nodes, {count} pairs",
                f"{1000 * ours / count:.1f} ms",
                f"{1000 * theirs / count:.1f} ms",
                f"{ours / theirs:.2f}",
                f"{right.mean():.3f}",
                f"{(np.array(answers) == truth).mean():.3f}",
                f"{confidence.mean():.3f}",
                f"{right[confidence >= 0.9].mean():.3f}",
            ]


def molecules(backend: str, count: int, with_sana: int) -> list[str]:
    tables = [MOLECULES / f"molecules.{kind}.tsv" for kind in ("edges", "nodes")]
    every = read_collection(tables[0], colors=tables[1], edge_color="bond", keep_isolated=True)
    rng = np.random.default_rng(0)
    networks = [every[name] for name in rng.permutation(list(every))[:count]]
    hj.compare(networks[: 2 if backend == "numba" else 40], backend=backend)
    table, ours = timed(lambda: hj.compare(networks, "conserved_edges", backend=backend))
    pairs = list(combinations(networks, 2))
    sample = [pairs[place] for place in rng.permutation(len(pairs))[:1000]]
    theirs = faq(sample)[1] / len(sample)
    found = [
        (table.loc[g.name, h.name], hj.align(g, h, "sana").scores["conserved_edges"])
        for g, h in sample[:with_sana]
        if set(g.node_colors) & set(h.node_colors)
    ]
    conserved, by_sana = np.sum(found, axis=0)
    return [
        f"{count} molecules, {len(pairs):,} pairs",
        f"{1000 * ours / len(pairs):.2f} ms",
        f"{1000 * theirs:.2f} ms on {len(sample):,} pairs",
        f"{ours / len(pairs) / theirs:.2f}",
        f"{conserved / by_sana:.3f} on {len(found)} pairs",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="numba")
    parser.add_argument("--models", nargs="*", default=list(MODELS), choices=list(MODELS))
    parser.add_argument("--all", action="store_true", help="compare all 500 molecules, not 80")
    parser.add_argument("--sana", type=int, default=60, help="how many pairs SANA aligns")
    given = parser.parse_args()
    print(f"{describe_machine()}; 3 edges a node, {NOISE:.0%} of them moved\n")
    header = "align_pairs", "A pair", "FAQ", "Ratio", "Right", "FAQ's right", "Confidence"
    print_table([*header, "Right at 0.9 or more"], noisy_copies(given.backend, given.models))
    if MOLECULES.is_dir():
        row = molecules(given.backend, 500 if given.all else 80, given.sana)
        print_table(["compare", "A pair", "FAQ", "Ratio", "Edges over SANA's"], [row])


if __name__ == "__main__":
    main()
