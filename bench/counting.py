"""Orbit counting beside ORCA: time, memory and agreement.

    python bench/counting.py --data DIR

Each case runs in a process of its own, so that its peak memory is its own. Times are warm, and
leave out reading the network.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hetna_jax as hj
from common import describe_machine, print_table
from hetna_jax.graphlets.census import forget_counts

NETWORKS = {
    "yeast00": "yeast/yeast00.el",
    "human-9141": "human/human-9141.el",
    "biogrid": "human/biogrid.el",
    "protein-go": "human/protein-go.tsv.gz",
}
RECORDED_ORCA_SECONDS = {"biogrid": 706.0}


class Case(NamedTuple):
    network: str
    by: str
    backend: str
    even: bool = False
    """Whether four node colors are dealt in equal shares, in place of the network's own."""


CASES = [
    Case("yeast00", "none", "numba"),
    Case("human-9141", "none", "numba"),
    Case("human-9141", "node", "numba"),
    Case("human-9141", "node", "numba", even=True),
    Case("biogrid", "none", "numba"),
    Case("biogrid", "node", "numba"),
    Case("biogrid", "node", "numba", even=True),
    Case("protein-go", "node", "numba"),
    Case("yeast00", "edge", "numba"),
    Case("human-9141", "edge", "numba"),
    Case("yeast00", "none", "jax"),
    Case("human-9141", "none", "jax"),
    Case("biogrid", "none", "jax"),
]


def load(data: Path, name: str, by: str) -> hj.Network:
    path = data / NETWORKS[name]
    network = hj.read_network(path, path.with_name(f"{name}.col") if by == "node" else None)
    if by != "edge":
        return network
    colors = np.random.default_rng(0).integers(3, size=network.n_edges).tolist()
    ends = [(network.nodes[u], network.nodes[v]) for u, v in network.edges.tolist()]
    return hj.Network.from_edges((*pair, color) for pair, color in zip(ends, colors, strict=True))


def time_case(data: Path, case: Case, clock: Callable[[], float]) -> tuple[float, float, str, str]:
    """The best warm time, peak gigabytes, the colors, and whether the reference agrees."""
    network, times = load(data, case.network, case.by), []
    if case.even:
        network = hj.datasets.random_colors(network, 4)
    while len(times) < 2 or (sum(times[1:]) < 3 and len(times) < 6):
        forget_counts()
        start = clock()
        counts = hj.count_orbits(network, case.by, backend=case.backend)
        times.append(clock() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    equal = "no reference"
    if (path := data / "reference" / f"{case.network}-orbits.npz").exists():
        reference = np.load(path)
        ours = counts.total()[network.rows_of(reference["nodes"])]
        equal = "yes" if np.array_equal(ours, reference["counts"]) else "NO"
    palette = network.edge_colors if case.by == "edge" else network.node_colors
    colors = "plain" if case.by == "none" else f"{len(palette)} {case.by} colors"
    colors += " in equal shares" * case.even
    return min(times[1:]), peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), colors, equal


def time_orca(data: Path, name: str) -> float:
    import orbit_count

    graph = load(data, name, "none").to_networkx()
    start = time.perf_counter()
    orbit_count.node_orbit_counts(graph, graphlet_size=5)
    return time.perf_counter() - start


def time_first_calls(backend: str, cache: str) -> list[float]:
    """Seconds of compiling for plain counts, and then for edge colors, from empty caches."""
    os.environ["NUMBA_CACHE_DIR"] = os.environ["JAX_COMPILATION_CACHE_DIR"] = cache
    network, times = hj.Network.from_edges([(0, 1, "a"), (1, 2, "a"), (0, 2, "b")]), []
    for by in ("none", "edge"):
        start = time.perf_counter()
        hj.count_orbits(network, by, backend=backend)
        times.append(time.perf_counter() - start)
    return times


def in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def count_rows(
    data: Path, cases: list[Case], recorded: dict[str, float], ratios: bool
) -> Iterator[list[str]]:
    orca, plain = dict(recorded), {}
    clock = time.process_time if ratios else time.perf_counter
    for case in cases:
        if case.network not in orca and case.network != "protein-go" and not ratios:
            orca[case.network] = in_new_process(time_orca, data, case.network)
        seconds, gigabytes, colors, equal = in_new_process(time_case, data, case, clock)
        if case.by == "none":
            plain[case.network, case.backend] = seconds
        peer, own = orca.get(case.network), plain.get((case.network, "numba"))
        yield [
            f"`{case.network}`, {colors}",
            case.backend,
            f"{seconds:.3g} s",
            f"{gigabytes:.2f} GB",
            f"{peer:.3g} s{' (recorded)' * (case.network in recorded)}" if peer else "",
            f"{peer / seconds:,.1f}×" if peer else "",
            f"{seconds / own:.1f}×" if own and case[1:3] != ("none", "numba") else "",
            equal,
        ]


def first_call_rows(backends: list[str]) -> Iterator[list[str]]:
    for backend in backends:
        with tempfile.TemporaryDirectory() as cache:
            plain, edge = in_new_process(time_first_calls, backend, cache)
        yield [backend, f"{plain:.1f} s", f"{edge:.1f} s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of real networks")
    parser.add_argument("--backend", nargs="+", choices=["numba", "jax"], default=["numba", "jax"])
    parser.add_argument("--network", nargs="+", choices=list(NETWORKS), default=list(NETWORKS))
    parser.add_argument("--all-orca", action="store_true", help="also run ORCA on biogrid (slow)")
    parser.add_argument("--warm-only", action="store_true", help="do not time compiling")
    parser.add_argument("--ratios", action="store_true", help="in CPU time, with no ORCA: quick")
    options = parser.parse_args()
    cases = [c for c in CASES if c.backend in options.backend and c.network in options.network]
    print(f"{in_new_process(describe_machine)}\n")
    header = ["Count", "Back end", "Time", "Peak memory", "ORCA, plain", "Speed over ORCA"]
    header += ["Time over plain on Numba", "Totals equal ORCA's"]
    recorded = {} if options.all_orca or options.ratios else RECORDED_ORCA_SECONDS
    print_table(header, count_rows(options.data, cases, recorded, options.ratios))
    if not (options.warm_only or options.ratios):
        header = ["Back end", "First count", "First edge-colored count, on top"]
        print_table(header, first_call_rows(options.backend))


if __name__ == "__main__":
    main()
