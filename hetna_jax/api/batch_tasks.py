"""The tasks of a batch, here or on Dask. One that fails leaves the others alone."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from hetna_jax.errors import HetnaError, HetnaWarning
from hetna_jax.runtime.cluster import connected
from hetna_jax.runtime.progress import say, showing, stage

_MOST_NAMED = 10
_LEAST_IN_FLIGHT = 8


class Task(NamedTuple):
    labels: list[int]
    """The pairs that it is for."""
    work: Callable[..., Any]
    arguments: tuple[Any, ...]


def outcomes(
    tasks: Iterable[Task], client: Any, label: str, pairs: int
) -> Iterator[tuple[Task, Any]]:
    """Each task with its result, or with the exception that ended it. Tasks are made as needed."""
    if not pairs:
        return
    with connected(client) as dask, stage(label, pairs) as advance:
        done = ((task, _attempt(task)) for task in tasks) if dask is None else _on(dask, tasks)
        for task, outcome in done:
            yield task, outcome
            advance(len(task.labels))


def warn_of(failures: Sequence[str], what: str) -> None:
    if failures:
        lines = [f"{what}:", *failures[:_MOST_NAMED]]
        if (more := len(failures) - _MOST_NAMED) > 0:
            lines.append(f"and {more:,} more")
        warnings.warn("\n  ".join(lines), HetnaWarning, stacklevel=3)


def _attempt(task: Task) -> Any:
    try:
        # The batch has one bar, and its pairs have none of their own.
        with showing(False):
            return task.work(*task.arguments)
    except HetnaError as error:
        return error


def _on(client: Any, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
    from distributed import KilledWorker, as_completed

    if not (threads := sum(client.nthreads().values())):
        say("The cluster has no worker yet. The batch starts when one joins.")
    waiting, flying, arriving = iter(tasks), {}, as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in islice(waiting, count):
            with warnings.catch_warnings():
                # Scattered data, which Dask advises, would die with its worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                future = client.submit(_attempt, task, pure=False)
            flying[future] = task
            arriving.add(future)

    try:
        submit(max(_LEAST_IN_FLIGHT, 2 * threads))
        for future in arriving:
            if future.cancelled():
                raise HetnaError("The Dask scheduler was lost, or the tasks were cancelled.")
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = HetnaError("its Dask workers died, perhaps for lack of memory.")
            yield flying.pop(future), outcome
            submit(1)
    finally:
        for future in flying:
            future.release()
