"""How long one waits: for a tiny pair, for a pair that has no answer, and on a new machine.

python bench/latency.py [tiny hopeless first]
"""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import hetna_jax as hj
from commands import Run, align
from common import describe_machine, print_table
from hetna_jax.datasets import noisy_copy, scale_free


def whole_command(g: hj.Network, h: hj.Network, backend: str) -> Run:
    with TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{side}.el") for side in "gh"]
        for network, file in zip((g, h), files, strict=True):
            hj.write_network(network, file)
        return align(files, backend)


def tiny(backend: str) -> list[str]:
    seconds, shares = [], []
    for seed in range(41):
        h, truth = noisy_copy(g := scale_free(20, 60, seed=seed), 0.1, seed=seed)
        started = time.perf_counter()
        result = hj.align(g, h, backend=backend, progress=False)
        seconds.append(time.perf_counter() - started)
        shares.append(result.with_truth(truth).scores["node_correctness"])
    warm = f"{1000 * np.mean(seconds[1:]):.0f} ms"
    return ["One `align` of 20 nodes, mean of 40", warm, f"{np.mean(shares):.3f} right"]


def hopeless(backend: str) -> list[str]:
    run = whole_command(*(scale_free(5_000, 30_000, seed=seed) for seed in (1, 2)), backend)
    return ["Two unrelated networks of 5,000 nodes", run.cost, run.record["verdict"]]


def first(backend: str) -> list[str]:
    h, _ = noisy_copy(g := scale_free(300, 1_800), 0.25)
    with TemporaryDirectory() as empty:
        caches = dict.fromkeys(["NUMBA_CACHE_DIR", "JAX_COMPILATION_CACHE_DIR"], empty)
        with patch.dict(os.environ, caches):
            cold, warm = (whole_command(g, h, backend) for _ in range(2))
    return ["The first alignment, of 300 nodes", cold.cost, f"then {warm.cost}"]


def main() -> None:
    parts = {part.__name__: part for part in (tiny, hopeless, first)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--backend", default="auto")
    asked = parser.parse_args()
    print(describe_machine(), end="\n\n")
    print_table(["Work", "Time", "Result"], (parts[name](asked.backend) for name in asked.parts))


if __name__ == "__main__":
    main()
