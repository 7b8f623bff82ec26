"""Speed and accuracy of WAVE, SANA and MAGNA++.

python bench/search.py --data DIR [--only rates sana species magna wave] [--backend B]

Kernels are compiled before they are timed. The rates are measured on both back ends, and JAX uses
whatever device it has.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import hetna_jax as hj
from common import describe_machine, print_table
from hetna_jax.io import read_pairs
from hetna_jax.runtime.backends import BACKENDS, load_kernels

Rows = Iterator[tuple[str, str]]


@cache
def read_pair(folder: Path) -> tuple[hj.Network, ...]:
    return tuple(
        hj.read_network(folder / f"{x}.el", folder / f"{x}.col", keep_isolated=True) for x in "gh"
    )


def timed(folder: Path, method: str, warm_up: dict[str, Any], **options: Any) -> hj.Alignment:
    """An alignment whose `seconds` leave out counting and compiling."""
    g, h = read_pair(folder)
    paper = {"scaling": "none", "variance": 0.9} if options.get("preset") else {}
    options["similarity"] = hj.similarity(g, h, **paper)
    hj.align(g, h, method, **(options | warm_up))
    return hj.align(g, h, method, **options).with_truth(read_pairs(folder / "truth.align"))


def rates(data: Path, _: str) -> Rows:
    steps = 40_000_000  # The default for 1,000 nodes.
    for backend in ("numba", "jax"):
        chains = max(2, load_kernels(backend, "sana").default_chains(True))
        for preset in (None, "paper"):
            options = dict(
                preset=preset, moves="plain", chains=chains, steps=steps, backend=backend
            )
            seconds = timed(data / "pairs/geo-n50-k4", "sana", {"steps": 1}, **options).seconds
            work = f"SANA, plain moves a second, `geo-n50-k4`, {preset or 'default'} objective"
            yield (
                f"{work}, {chains} chains, {backend}",
                f"{chains * steps / seconds / 1e6:.1f} million",
            )
    for backend, generations in (("numba", 40), ("jax", 6)):
        options = dict(preset="paper", generations=generations, backend=backend)
        seconds = timed(data / "pairs/geo-n25-k4", "magna", {"generations": 1}, **options).seconds
        work = f"MAGNA++, children a second at 15,000 members, `geo-n25-k4`, {backend}"
        yield work, f"{generations * 7_500 / seconds:,.0f}"


def sana(data: Path, backend: str) -> Rows:
    for name in ("geo-n50-k4", "yeast-n25-k4", "sf-n60-k4"):
        warm_up = {"time_limit": 0.01}
        scores = timed(
            data / "pairs" / name, "sana", warm_up, time_limit=30, backend=backend
        ).scores
        work = f"SANA, node correctness in 30 s, `{name}`"
        yield work, f"{scores['node_correctness']:.3f}"


def species(data: Path, backend: str) -> Rows:
    g, h = (hj.read_network(data / name) for name in ("yeast/yeast-2390.el", "human/human-9141.el"))
    scores = hj.align(g, h, "sana", alpha=0, time_limit=60, backend=backend).scores
    yield (
        "SANA, S³ in 60 s with alpha 0, `yeast-2390` to `human-9141`",
        f"{scores['s3']:.3f}",
    )


def magna(data: Path, backend: str) -> Rows:
    pair = data / "pairs/geo-n25-k4"
    command = [Path(sys.executable).with_name("hetna"), "align", pair / "g.el", pair / "h.el"]
    command += ["--colors-g", pair / "g.col", "--colors-h", pair / "h.col", "--backend", backend]
    command += ["--method", "magna", "--preset", "paper", "--edge-score", "s3", "--json"]
    with tempfile.TemporaryDirectory() as folder:
        for generations in ("1", "500"):
            size = ["--population", "2000", "--generations", generations, "-o", f"{folder}/out.tsv"]
            started = time.perf_counter()
            printed = subprocess.run([*command, *size], capture_output=True, check=True).stdout
            seconds = time.perf_counter() - started
    yield (
        "MAGNA++, objective and whole command, 2,000 members, 500 generations, `geo-n25-k4`",
        f"{json.loads(printed)['scores']['objective']:.3f} in {seconds:.1f} s",
    )


def wave(data: Path, backend: str) -> Rows:
    result = timed(data / "pairs/human-n25-k4", "wave", {"time_limit": 0.01}, backend=backend)
    measured = f"{result.scores['node_correctness']:.3f} in {result.seconds:.1f} s"
    yield "WAVE, node correctness and search time, `human-n25-k4`", measured


def main() -> None:
    parts = {part.__name__: part for part in (rates, sana, species, magna, wave)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real networks")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--backend", choices=BACKENDS, default="auto")
    arguments = parser.parse_args()
    print(describe_machine(), end="\n\n")
    rows = (
        row for name in arguments.only for row in parts[name](arguments.data, arguments.backend)
    )
    print_table(("Work", "Measured"), rows)


if __name__ == "__main__":
    main()
