"""Pairs side by side: on this machine's threads, or on a Dask cluster."""

import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from threading import Event
from time import sleep
from typing import Any

from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.api.many.jobs import Finished, Job, run_job
from hetna_jax.errors import HetnaError
from hetna_jax.phrases import counted
from hetna_jax.runtime.memory import usable_memory
from hetna_jax.runtime.progress import Advance, say, showing, stage
from hetna_kernels.cpu.threads import thread_count

_BYTES_A_PAIR, _BYTES_AN_ITEM = 500_000_000, 2_000
"""A generous guess at one alignment's memory: at least, and for each node and edge."""
_SECONDS_BETWEEN_LOOKS = 0.05

Arrivals = Iterator[tuple[Ends, Ballot]]


def run_pairs(jobs: Mapping[Ends, Job], finished: Finished, client: Any) -> dict[Ends, Ballot]:
    done = {ends: kept for ends, job in jobs.items() if (kept := finished.get(job)) is not None}
    if done:
        say(f"{len(done):,} of {counted(len(jobs), 'pair')} were finished before.")
    # The largest first, so that no worker is left alone with one at the end.
    order = sorted(jobs.keys() - done.keys(), key=lambda ends: (-_size(jobs[ends]), ends))
    if waiting := {ends: jobs[ends] for ends in order}:
        label = f"Aligning {counted(len(waiting), 'pair')}"
        arrivals: Any = _on_threads(waiting) if client is None else _on_cluster(waiting, client)
        with stage(label, sum(map(_size, waiting.values()))) as advance, closing(arrivals):
            for ends, ballot in arrivals:
                finished.put(jobs[ends], ballot)
                done[ends] = ballot
                advance(_size(jobs[ends]))
    return {ends: done[ends] for ends in jobs}


def _size(job: Job) -> int:
    return sum(x.n_nodes + x.n_edges for x in (job.g, job.h))


class _Stopper:
    """A display that shows nothing. Ctrl-C reaches only the main thread, so this passes it on."""

    def __init__(self) -> None:
        self.stopped = Event()

    @contextmanager
    def stage(self, label: str, total: float | None) -> Iterator[Advance]:
        self._check(0)
        yield self._check

    def say(self, message: str) -> None:
        pass

    def _check(self, amount: float) -> None:
        if self.stopped.is_set():
            raise KeyboardInterrupt


def _on_threads(jobs: Mapping[Ends, Job]) -> Arrivals:
    largest, stopper = max(jobs.values(), key=_size), _Stopper()
    room = usable_memory() // (_BYTES_A_PAIR + _BYTES_AN_ITEM * _size(largest))
    # JAX spreads one pair over the whole device.
    threads = 1 if largest.options["backend"] == "jax" else min(thread_count(), max(room, 1))

    def work(job: Job) -> Ballot:
        with showing(stopper):
            return run_job(job)

    with ThreadPoolExecutor(threads, thread_name_prefix="hetna-pair") as pool:
        futures = {pool.submit(work, job): ends for ends, job in jobs.items()}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            stopper.stopped.set()
            pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: Mapping[Ends, Job], client: Any) -> Arrivals:
    """Each network is sent once, as a task of its own, which outlives the loss of a worker."""
    flying: dict[Any, Ends] = {}
    try:
        if not client.nthreads():
            say("The cluster has no worker yet. The pairs start when one joins.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            networks = {id(x): x for job in jobs.values() for x in (job.g, job.h)}
            sent = {key: client.submit(_itself, x, pure=False) for key, x in networks.items()}
            for ends, job in jobs.items():
                rest = {name: x for name, x in vars(job).items() if name not in ("g", "h")}
                given = sent[id(job.g)], sent[id(job.h)], rest
                flying[client.submit(_run_remotely, *given, pure=False)] = ends
        while flying:
            if client.status != "running":
                raise ConnectionError("the connection closed")
            for future in [future for future in flying if future.done()]:
                if future.cancelled():
                    raise ConnectionError("its tasks were cancelled")
                yield flying.pop(future), future.result()
            sleep(_SECONDS_BETWEEN_LOOKS)
    except Exception as error:
        if isinstance(error, HetnaError) or (client.status == "running" and not _is_loss(error)):
            raise
        raise HetnaError(
            f"The Dask cluster failed ({error}). Align again: with a directory for the pairs, "
            "that goes on from where it stopped."
        ) from error
    finally:
        for future in flying:
            future.release()


def _is_loss(error: Exception) -> bool:
    return isinstance(error, OSError) or type(error).__name__ == "KilledWorker"


def _itself(network: Any) -> Any:
    return network


def _run_remotely(g: Any, h: Any, rest: dict[str, Any]) -> Ballot:
    return run_job(Job(g, h, **rest))
