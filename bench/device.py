"""What would hold the JAX back end back on an accelerator, counted on whatever device JAX has.

    python bench/device.py [--only auto auto-large replicates counting sana magna]

Each work runs through the public API on a geometric pair with 4 colors and 25% noise, and is
watched from outside:

- Compilations: for three more pairs, within 3% of the first one's size.
- Jitted calls: every program that is launched, single `jax.numpy` operations included.
- Loop trips: of loops with no fixed trip count, after each of which a GPU waits for the host.
- On the host: the share of the time in which no program runs. Each is waited for, so work that
  would overlap on a GPU counts in full.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import Any, NamedTuple
from unittest.mock import patch

import jax
from jax._src import pjit
from jax._src.interpreters.pxla import ExecuteReplicated

import hetna_jax as hj
from common import describe_machine, print_table
from hetna_jax import datasets
from hetna_jax.graphlets.census import forget_counts

_OTHER_SIZES = 0.97, 1.01, 1.03
_COMPILED = "/jax/core/compile/backend_compile_duration"

Spans = list[tuple[float, float]]


class Work(NamedTuple):
    label: str
    nodes: int
    method: str | None
    """None only counts both networks."""
    options: dict[str, Any]


WORKS = {
    "auto": Work("`auto`", 1_000, "auto", {}),
    "auto-large": Work("`auto`", 10_000, "auto", {}),
    "replicates": Work("`auto`, a sweep of 4 replicates", 1_000, "auto", dict(replicates=4)),
    "counting": Work("Counting both networks", 1_000, None, {}),
    "sana": Work(
        "SANA, 2 chains of 4 million moves", 1_000, "sana", dict(chains=2, steps=4 * 10**6)
    ),
    "magna": Work("MAGNA++, 50 generations", 1_000, "magna", dict(generations=50)),
}


def runner(work: Work, scale: float = 1, seed: int = 0) -> Callable[[str], float | None]:
    """Does the work on a back end, and gives the node correctness. Only `auto` also counts."""
    nodes = round(scale * work.nodes)
    g = datasets.random_colors(datasets.geometric(nodes, 6 * nodes, seed=seed), 4, seed=seed)
    h, truth = datasets.noisy_copy(g, 0.25, seed=seed)
    options = dict(work.options)
    if work.method not in (None, "auto"):
        options["similarity"] = hj.similarity(g, h, backend="numba")

    def run(backend: str) -> float | None:
        forget_counts()
        if work.method is None:
            for network in (g, h):
                hj.count_orbits(network, backend=backend)
            return None
        if "replicates" in options:
            model = {"model": "geometric", "nodes": nodes, "edges": 6 * nodes}
            keys = dict(networks=model, colors=4, noise=0.25, seed=seed, backend=backend)
            return hj.sweep(**keys, **options)["node_correctness"].mean()
        mapping = hj.align(g, h, work.method, backend=backend, **options).mapping
        return len(mapping.items() & truth.items()) / len(truth)

    return run


@contextmanager
def watching_calls() -> Iterator[Spans]:
    """When each program starts and ends. JAX's C++ dispatch would hide them, so it is left out."""
    spans, launch = Spans(), ExecuteReplicated.__call__

    def watched(program: ExecuteReplicated, *arguments: Any) -> Any:
        started = time.perf_counter()
        results = jax.block_until_ready(launch(program, *arguments))
        spans.append((started, time.perf_counter()))
        return results

    jax.clear_caches()
    with (
        patch.object(ExecuteReplicated, "__call__", watched),
        patch.object(pjit, "_get_fastpath_data", lambda *_, **__: None),
    ):
        yield spans


def busy_seconds(spans: Spans) -> float:
    """The time in which at least one program runs."""
    busy = reached = 0.0
    for start, end in sorted(spans):
        busy, reached = busy + max(0, end - max(start, reached)), max(reached, end)
    return busy


def count_compilations(runs: list[Callable[[], object]]) -> int:
    """Those that the disk cache serves count too."""
    events = []

    def listen(event: str, _seconds: float, **_: Any) -> None:
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        for run in runs:
            run()
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    return events.count(_COMPILED)


def count_trips(run: Callable[[], object]) -> int:
    """How often a loop with no fixed trip count tests its condition, the last time included."""
    trips, while_loop, fori_loop = count(), jax.lax.while_loop, jax.lax.fori_loop

    def note() -> None:
        jax.debug.callback(trips.__next__)

    def noted(body: Callable[..., Any]) -> Callable[..., Any]:
        note()
        return lambda *state: note() or body(*state)

    def counted_while(test: Any, body: Any, state: Any) -> Any:
        return while_loop(test, noted(body), state)

    def counted_fori(first: Any, last: Any, body: Any, state: Any, **options: Any) -> Any:
        fixed = not any(isinstance(bound, jax.core.Tracer) for bound in (first, last))
        return fori_loop(first, last, body if fixed else noted(body), state, **options)

    jax.clear_caches()
    with patch.multiple(jax.lax, while_loop=counted_while, fori_loop=counted_fori):
        run()
    jax.effects_barrier()
    jax.clear_caches()
    return next(trips)


def timed(run: Callable[[str], float | None], backend: str) -> tuple[float, float | None]:
    started = time.perf_counter()
    correctness = run(backend)
    return time.perf_counter() - started, correctness


def measure(work: Work) -> list[str]:
    run = runner(work)
    run("numba")
    twin_seconds, twin_correctness = timed(run, "numba")
    others = [runner(work, scale, seed) for seed, scale in enumerate(_OTHER_SIZES, 1)]
    with watching_calls() as spans:
        run("jax")
        spans.clear()
        seconds, correctness = timed(run, "jax")
        calls, busy = len(spans), busy_seconds(spans)
        compilations = count_compilations([partial(other, "jax") for other in others])
    if not calls:
        raise RuntimeError("No call was seen: this version of JAX launches programs another way.")
    return [
        work.label,
        f"{work.nodes:,}",
        f"{compilations:,}",
        f"{calls:,}",
        f"{count_trips(partial(run, 'jax')):,}",
        f"{1 - busy / seconds:.0%}",
        f"{seconds:.2f} s",
        f"{seconds / twin_seconds:.1f}×",
        "" if correctness is None else f"{correctness:.3f}, {twin_correctness:.3f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=list(WORKS), default=list(WORKS))
    names = parser.parse_args().only
    print(describe_machine(), end="\n\n")
    header = ["Work", "Nodes", "More compilations", "Jitted calls", "Loop trips", "On the host"]
    header += ["Time", "Over Numba's", "Node correctness: JAX, Numba"]
    print_table(header, (measure(WORKS[name]) for name in names))


if __name__ == "__main__":
    main()
