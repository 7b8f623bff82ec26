"""The work of a sweep, the same here and on a cluster: objects in and out, and no files."""

import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple

from hetna_jax import __version__
from hetna_jax.aligners.options import make_options
from hetna_jax.api.aligning import align_batch
from hetna_jax.api.inputs import chosen_similarity
from hetna_jax.errors import HetnaError
from hetna_jax.experiments.grouping import WEIGHTS, Batch, Convoy, Group
from hetna_jax.experiments.instance import Instance
from hetna_jax.graphlets.similarities import SimilarityRecord
from hetna_jax.runtime.blas import one_blas_thread
from hetna_jax.runtime.progress import showing
from hetna_kernels.lockstep import in_lockstep


@dataclass(frozen=True)
class Compared:
    instance: Instance
    similarity: SimilarityRecord
    times: dict[str, float]


class Outcome(NamedTuple):
    record: dict[str, Any]
    alignment: dict[str, Any] | None = None
    """The fields of the `Alignment`, but for the networks, which the caller has."""


Finished = Iterator[tuple[Batch, Instance, list[Outcome]]]


def compare(instance: Instance, arguments: dict[str, Any]) -> Compared:
    g, h = instance.g, instance.h
    with _timed("similarity_") as times:
        similarity = chosen_similarity(g, h, instance.scores or None, make_options(**arguments))
    return Compared(instance, similarity, times)


def search(compared: Compared, batch: list[dict[str, Any]]) -> list[Outcome]:
    """Align once for each item of `batch`, which differ only in their weights."""
    instance = compared.instance
    with _timed("", len(batch)) as times:
        results = align_batch(
            instance.g,
            instance.h,
            weights=[{name: item[name] for name in WEIGHTS if name in item} for item in batch],
            anchors=instance.anchors,
            forbidden=instance.forbidden,
            similarity=compared.similarity,
            **{name: value for name, value in batch[0].items() if name not in WEIGHTS},
        )
    # An aligner answers Ctrl-C with its best so far, which must never pass for a finished run.
    if any(result.interrupted for result in results):
        raise KeyboardInterrupt
    outcomes = []
    for result in results:
        result = result if instance.truth is None else result.with_truth(instance.truth)
        scores = dict(result.scores)
        if chances := result.confidence.values():
            scores["mean_confidence"] = sum(chances) / len(chances)
        record = {
            "status": "done",
            "settings": {k: v for k, v in result.settings.items() if v != "custom"},
            "scores": scores,
            "times": times | compared.times,
            "notes": list(result.notes),
            "versions": _versions(),
        }
        kept = {f.name: getattr(result, f.name) for f in fields(result) if f.name not in ("g", "h")}
        outcomes.append(Outcome(record, kept))
    return outcomes


def search_together(
    compared: list[Compared], batches: list[list[dict[str, Any]]]
) -> list[list[Outcome]]:
    """The searches of a convoy, each on its own pair. They share the time evenly."""
    if len(batches) == 1:
        return [search(compared[0], batches[0])]

    def attempt(pair: Compared, batch: list[dict[str, Any]]) -> list[Outcome]:
        try:
            return search(pair, batch)
        except Exception as error:
            return failures(error, len(batch))

    # The limit is the whole process's, so one search's end must not lift it for the others.
    with _timed("", sum(map(len, batches))) as times, one_blas_thread():
        found = in_lockstep([partial(attempt, *job) for job in zip(compared, batches, strict=True)])
    for record, alignment in (outcome for outcomes in found for outcome in outcomes):
        if alignment is not None:
            record["times"] |= times
            alignment["seconds"] = times["seconds"]
    return found


def failures(error: BaseException, runs: int) -> list[Outcome]:
    cause = str(error) if isinstance(error, HetnaError) else f"{type(error).__name__}: {error}"
    return [Outcome({"status": "failed", "error": cause, "versions": _versions()})] * runs


def arguments_of(convoy: Convoy) -> list[list[dict[str, Any]]]:
    return [[run.arguments for run in batch] for batch in convoy]


def instances_of(group: Group) -> dict[int, Instance]:
    """The group's pairs, by their seed."""
    cases = {batch[0].case.seed: batch[0].case for convoy in group for batch in convoy}
    return {seed: case.instance() for seed, case in cases.items()}


def run_here(groups: list[Group]) -> Finished:
    for group in groups:
        instances, compared = instances_of(group), dict[int, Compared]()
        for convoy in group:
            seeds = [batch[0].case.seed for batch in convoy]
            try:
                with showing(False):
                    for seed, batch in zip(seeds, convoy, strict=True):
                        if seed not in compared:
                            compared[seed] = compare(instances[seed], batch[0].arguments)
                    found = search_together(
                        [compared[seed] for seed in seeds], arguments_of(convoy)
                    )
            except Exception as error:
                found = [failures(error, len(batch)) for batch in convoy]
            yield from zip(convoy, [instances[seed] for seed in seeds], found, strict=True)


@contextmanager
def _timed(prefix: str, shares: int = 1) -> Iterator[dict[str, float]]:
    times: dict[str, float] = {}
    wall, cpu = time.perf_counter(), time.process_time()
    yield times
    times[f"{prefix}seconds"] = (time.perf_counter() - wall) / shares
    times[f"{prefix}cpu_seconds"] = (time.process_time() - cpu) / shares


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("jax", "numba", "numpy", "scipy")}
    return {"hetna-jax": __version__, "python": platform.python_version(), **libraries}
