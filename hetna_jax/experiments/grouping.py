"""Which runs of a sweep share their work: a similarity, a search, or calls of JAX's kernels."""

from collections.abc import Callable, Hashable, Iterable
from importlib import import_module
from typing import TypeVar

from hetna_jax.experiments.plan import Run
from hetna_jax.runtime.backends import SERIAL_STAGES, resolve_backend

Item = TypeVar("Item")
Batch = list[Run]
"""Runs that differ only in their weights, and are one search."""
Convoy = list[Batch]
"""Searches that run in lockstep. They differ only in their weights and their replicate."""
Group = list[Convoy]
"""Its runs on one pair share that pair's similarity."""

COMPARING = ("by", "size", "scaling", "variance", "similarity_weight", "backend")
WEIGHTS = ("alpha", "color_weights")
_LARGEST_BATCH, _LARGEST_CONVOY = 32, 8
_MOST_CONVOY_NODES = 16_000
"""Larger pairs go in smaller convoys, as they fill a device and its memory sooner."""


def grouped(runs: list[Run]) -> list[Group]:
    """In the order of their first runs."""
    groups = []
    for alike in _partition(runs, _group_of):
        replicates = _partition(alike, lambda run: id(run.case))
        for pairs in _pieces(replicates, max(map(_convoy_size, alike))):
            groups.append(_convoys([_batches(own) for own in pairs]))
    places = {run.key: place for place, run in enumerate(runs)}
    return sorted(groups, key=lambda group: places[group[0][0][0].key])


def _group_of(run: Run) -> Hashable:
    case = run.case
    return id(case.source), case.colors, case.noise, *map(run.settings.get, COMPARING)


def _batches(runs: list[Run]) -> list[Batch]:
    # An aligner that gains nothing from a batch loses less to a crash if it runs one by one.
    def kind(run: Run) -> str:
        aligner = import_module(f"hetna_jax.aligners.{run.settings['method']}")
        return _arguments(run, *WEIGHTS) if hasattr(aligner, "solve_batch") else run.key

    return [batch for alike in _partition(runs, kind) for batch in _pieces(alike, _LARGEST_BATCH)]


def _convoys(by_pair: list[list[Batch]]) -> list[Convoy]:
    batches = (batch for own in by_pair for batch in own)
    kinds = _partition(batches, lambda batch: _arguments(batch[0], *WEIGHTS, "seed"))
    return [convoy for alike in kinds for convoy in _pieces(alike, _convoy_size(alike[0][0]))]


def _convoy_size(run: Run) -> int:
    """1 where there is nothing to gain, and where waiting would use up a time limit."""
    settings = run.settings
    serial = settings["method"] in SERIAL_STAGES or resolve_backend(settings["backend"]) != "jax"
    if serial or settings.get("time_limit") is not None:
        return 1
    return min(max(_MOST_CONVOY_NODES // run.nodes, 1), _LARGEST_CONVOY)


def _arguments(run: Run, *left_out: str) -> str:
    return repr({name: value for name, value in run.arguments.items() if name not in left_out})


def _partition(items: Iterable[Item], kind: Callable[[Item], Hashable]) -> list[list[Item]]:
    parts: dict[Hashable, list[Item]] = {}
    for item in items:
        parts.setdefault(kind(item), []).append(item)
    return list(parts.values())


def _pieces(items: list[Item], size: int) -> list[list[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]
