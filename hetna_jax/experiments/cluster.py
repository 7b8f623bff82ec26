"""A sweep on Dask. Networks travel in the tasks and results travel back: workers need no files."""

import time
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any

from hetna_jax.errors import HetnaError, HetnaWarning
from hetna_jax.experiments.grouping import Convoy, Group
from hetna_jax.experiments.work import (
    Finished,
    Outcome,
    arguments_of,
    compare,
    failures,
    instances_of,
    search_together,
)
from hetna_jax.runtime.progress import say

_LEAST_IN_FLIGHT = 32
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_BETWEEN_ROLL_CALLS = 2


class _Workers:
    """Asks the scheduler now and then who is there, and tells when no one is."""

    def __init__(self, client: Any) -> None:
        self._client, self._asked = client, time.monotonic()
        self.threads = self._count()
        if not self.threads:
            say("The cluster has no worker yet. The sweep starts when one joins.")

    def check(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        if time.monotonic() - self._asked < _SECONDS_BETWEEN_ROLL_CALLS:
            return
        before, self.threads, self._asked = self.threads, self._count(), time.monotonic()
        if before and not self.threads:
            warnings.warn(
                "No Dask worker is left. The sweep goes on when one joins. Or stop it with "
                "Ctrl-C: a result directory keeps the finished runs.",
                HetnaWarning,
                stacklevel=2,
            )
        elif self.threads and not before:
            say("A Dask worker joined.")

    def _count(self) -> int:
        return sum(self._client.nthreads().values())


def run_on(client: Any, groups: list[Group]) -> Finished:
    waiting = deque(groups)
    flying: dict[Any, Any] = {}
    try:
        workers = _Workers(client)
        while waiting or flying:
            # Only so many pairs are built at a time, as the scheduler keeps each until it is done.
            while waiting and len(flying) < max(_LEAST_IN_FLIGHT, 4 * workers.threads):
                flying.update(_submit(client, waiting.popleft()))
            workers.check()
            if not (arrived := [future for future in flying if future.done()]):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            for future in arrived:
                convoy, instances = flying.pop(future)
                yield from zip(convoy, instances, _outcomes(future, convoy, workers), strict=True)
    except Exception as error:
        # Dask's error for a lost scheduler depends on the call that meets the loss.
        if not isinstance(error, OSError) and client.status == "running":
            raise
        raise HetnaError(
            f"The Dask scheduler was lost ({error}). Run the sweep again: with a result "
            "directory, it goes on from where it stopped."
        ) from error
    finally:
        for future in flying:
            future.release()


def _outcomes(future: Any, convoy: Convoy, workers: _Workers) -> list[list[Outcome]]:
    fetched: Future[list[list[Outcome]]] = Future()

    def fetch() -> None:
        try:
            fetched.set_result(future.result())
        except BaseException as error:
            fetched.set_exception(error)

    # A finished result dies with its worker, and Dask then waits in silence for another one.
    Thread(target=fetch, daemon=True).start()
    while not wait([fetched], _SECONDS_BETWEEN_LOOKS).done:
        workers.check()
    try:
        return fetched.result()
    except Exception as error:
        if future.status != "error":
            raise ConnectionError("its tasks were cancelled") from error
        return [failures(error, len(batch)) for batch in convoy]


def _submit(client: Any, group: Group) -> Iterator[tuple[Any, Any]]:
    instances, arguments = instances_of(group), group[0][0][0].arguments
    with warnings.catch_warnings():
        # Scattered data, which Dask advises, would die with its worker. A task can be run again.
        warnings.filterwarnings("ignore", "Sending large graph")
        compared = {
            seed: client.submit(compare, instance, arguments, pure=False)
            for seed, instance in instances.items()
        }
    for convoy in group:
        seeds = [batch[0].case.seed for batch in convoy]
        pairs = [compared[seed] for seed in seeds]
        future = client.submit(search_together, pairs, arguments_of(convoy), pure=False)
        yield future, (convoy, [instances[seed] for seed in seeds])
