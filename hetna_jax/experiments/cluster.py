"""A sweep on Dask. Networks travel in the tasks and results travel back: workers need no files."""

import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hetna_jax.errors import HetnaError, OptionError
from hetna_jax.experiments.plan import Batch
from hetna_jax.experiments.work import Finished, compare, failures, search
from hetna_jax.progress import say

_LEAST_IN_FLIGHT = 32


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's client, or one of our own for a scheduler's address."""
    if client is None or hasattr(client, "submit"):
        yield client
        return
    if not isinstance(client, str) and not hasattr(client, "scheduler_address"):
        raise OptionError(f"client must be a Dask client or a scheduler's address, not {client!r}.")
    try:
        from distributed import Client
    except ImportError as error:
        raise OptionError('A cluster needs Dask: pip install "hetna-jax[cluster]".') from error
    try:
        own = Client(client, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {client} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        ) from error
    with own:
        yield own


def run_on(client: Any, groups: list[list[Batch]]) -> Finished:
    from distributed import as_completed

    waiting = deque(groups)
    flying: dict[Any, Any] = {}
    arrivals = as_completed(loop=client.loop)
    try:
        if not client.nthreads():
            say("The cluster has no worker yet. The sweep starts when one joins.")
        while waiting or flying:
            # Only so many pairs are built at a time, as the scheduler keeps each until it is done.
            room = max(_LEAST_IN_FLIGHT, 4 * sum(client.nthreads().values()))
            while waiting and len(flying) < room:
                for future, work in _submit(client, waiting.popleft()):
                    flying[future] = work
                    arrivals.add(future)
            future = next(arrivals)
            batch, instance = flying.pop(future)
            if future.status == "cancelled":
                raise ConnectionError("its tasks were cancelled")
            try:
                outcomes = future.result()
            except Exception as error:
                if future.status != "error":
                    raise ConnectionError(str(error)) from error
                outcomes = failures(error, batch)
            yield batch, instance, outcomes
    except OSError as error:
        raise HetnaError(
            f"The Dask scheduler was lost ({error}). Run the sweep again: with a result "
            "directory, it goes on from where it stopped."
        ) from error
    finally:
        for future in flying:
            future.release()


def _submit(client: Any, batches: list[Batch]) -> Iterator[tuple[Any, Any]]:
    first = batches[0][0]
    instance = first.case.instance()
    with warnings.catch_warnings():
        # Scattered data, which Dask advises, would die with its worker. A task can be run again.
        warnings.filterwarnings("ignore", "Sending large graph")
        compared = client.submit(compare, instance, first.arguments, pure=False)
    for batch in batches:
        future = client.submit(search, compared, [run.arguments for run in batch], pure=False)
        yield future, (batch, instance)
