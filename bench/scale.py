"""Time and memory of the whole `hetna align` by stage, on generated pairs of growing size.

    python bench/scale.py [NODES ...]

The networks are scale-free, with six edges a node, 4 colors and 10% noise.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from commands import HETNA, align_folder
from common import describe_machine, print_table

_SIZES = (1_000, 10_000, 100_000, 1_000_000)
_STAGES = ("Counting", "Comparing", "Aligning")


def watch(log: Path) -> None:
    """Run the command line, and note each stage's seconds and the peak gigabytes at its end."""
    from hetna_jax import cli
    from hetna_jax.runtime import progress

    stages: dict[str, tuple[float, float]] = {}
    depth = 0

    @contextmanager
    def stage(_display: object, label: str, _total: float | None) -> Iterator[progress.Advance]:
        nonlocal depth
        started, depth = time.perf_counter(), depth + 1
        yield lambda amount: None
        if not (depth := depth - 1):
            seconds = stages.get(name := label.split()[0], (0, 0))[0]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
            stages[name] = seconds + time.perf_counter() - started, peak
            log.write_text(json.dumps(stages))

    with patch.object(progress.Bars, "stage", stage):
        cli.main()


def row(nodes: int, backend: str) -> list[str]:
    with TemporaryDirectory() as scratch:
        words = f"generate scale-free --nodes {nodes} --edges {6 * nodes} --colors 4 --noise 0.1 -o"
        command = [sys.executable, *HETNA, *words.split(), scratch]
        subprocess.run(command, check=True, capture_output=True)
        log = Path(scratch) / "stages.json"
        run = align_folder(Path(scratch), backend, (__file__, "--watch", log))
        stages = [json.loads(log.read_text())[name] for name in _STAGES]
    cells = [f"{seconds:.1f} s, {gigabytes:.1f} GB" for seconds, gigabytes in stages]
    rest = run.seconds - sum(seconds for seconds, _ in stages)
    return [f"{nodes:,}", f"{run.correctness:.3f}", run.cost, *cells, f"{rest:.1f} s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sizes", nargs="*", type=int, default=_SIZES)
    parser.add_argument("--backend", default="auto")
    asked = parser.parse_args()
    print(describe_machine(), end="\n\n")
    header = ["Nodes", "Node correctness", "Whole command", *_STAGES, "The rest"]
    print_table(header, (row(nodes, asked.backend) for nodes in asked.sizes))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--watch"]:
        _, _, where, *sys.argv[1:] = sys.argv
        watch(Path(where))
    else:
        main()
