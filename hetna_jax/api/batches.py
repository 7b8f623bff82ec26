"""`align_pairs`: many pairs of networks in, an alignment of each out."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from hetna_jax.aligners.options import Options, make_options
from hetna_jax.aligners.small.packing import jobs
from hetna_jax.aligners.small.prepared import prepare
from hetna_jax.aligners.small.solving import MOST_TINY_NODES, Found, align_job, packs, record_of
from hetna_jax.api.aligning import align
from hetna_jax.api.alignment import Alignment, as_public
from hetna_jax.api.batch_tasks import Task, outcomes, warn_of
from hetna_jax.errors import HetnaError, InputError, OptionError
from hetna_jax.network import Network
from hetna_jax.network.coercion import as_network
from hetna_jax.phrases import counted
from hetna_jax.runtime.cluster import connected
from hetna_jax.runtime.progress import showing

_OF_ONE_PAIR = ("anchors", "forbidden", "similarity", "start")


def align_pairs(
    pairs: Iterable[tuple[Any, Any]],
    method: str = "auto",
    *,
    seed: int = 0,
    backend: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Alignment | None]:
    """Align each `(g, h)`. Small pairs are packed into batches, and the others go to `align`.

    A pair that cannot be aligned is named in a `HetnaWarning`, and its result is None.

    Args:
        pairs: Networks, NetworkX graphs or matrices. One that is in many pairs is prepared once.
        method, seed, backend, progress: As for `align`.
        client: A Dask client, or a scheduler's address.
        options: Other options of `align`, for every pair. With any, all pairs go to `align`.

    >>> g = Network.from_edges([("a", "b"), ("b", "c")], {"a": "drug", "b": "gene", "c": "gene"})
    >>> h = Network.from_edges([(3, 2), (2, 1)], {1: "drug", 2: "gene", 3: "gene"})
    >>> [result.mapping for result in align_pairs([(g, h), (h, g)])]
    [{'a': 1, 'b': 2, 'c': 3}, {3: 'c', 2: 'b', 1: 'a'}]
    """
    options = {name: value for name, value in options.items() if value is not None}
    if own := [name for name in _OF_ONE_PAIR if name in options]:
        raise OptionError(f"{own[0]} belongs to one pair of networks. Give it to align(g, h).")
    make_options(method, seed=seed, backend=backend, **options)
    checked = _checked(pairs)
    results: dict[int, Any] = {n: x for n, x in enumerate(checked) if isinstance(x, HetnaError)}
    sound = {n: x for n, x in enumerate(checked) if not isinstance(x, HetnaError)}
    small = {n: x for n, x in sound.items() if method == "auto" and not options and packs(*x)}
    in_batches = batch_options(seed, backend)
    alone = partial(uninterrupted, method=method, seed=seed, backend=backend, **options)

    def batches() -> Iterator[Task]:
        networks = list(dict.fromkeys(network for pair in small.values() for network in pair))
        places = {network: place for place, network in enumerate(networks)}
        items = ((number, places[g], places[h]) for number, (g, h) in small.items())
        for labels, job in jobs(prepare(networks, backend), items, backend):
            yield Task(labels, _timed_job, (job, in_batches))

    with connected(client) as dask, showing(progress):
        for task, found in outcomes(batches(), dask, "Aligning small pairs", len(small)):
            for place, number in enumerate(task.labels if isinstance(found, list) else ()):
                result = as_public(record_of(*small[number], found[place], in_batches))
                if not _needs_more(result):
                    results[number] = result
        rest = [Task([number], alone, x) for number, x in sound.items() if number not in results]
        for task, outcome in outcomes(rest, dask, "Aligning pairs one by one", len(rest)):
            results[task.labels[0]] = outcome
    ordered = [results[number] for number in range(len(checked))]
    failures = [f"pair {n}: {x}" for n, x in enumerate(ordered) if isinstance(x, HetnaError)]
    if failures and len(failures) == len(ordered):
        raise InputError(f"No pair could be aligned. In {failures[0]}")
    warn_of(failures, f"{counted(len(failures), 'pair')} could not be aligned, and gave None")
    return [None if isinstance(result, HetnaError) else result for result in ordered]


def batch_options(seed: int, backend: str) -> Options:
    """Those under which `align` gives the same similarity as a batch."""
    return make_options("auto", seed=seed, backend=backend, by="none", variance=1.0)


def uninterrupted(g: Network, h: Network, **arguments: Any) -> Alignment:
    """`align` takes Ctrl-C for itself, where it is meant for the whole batch."""
    if (result := align(g, h, **arguments)).interrupted:
        raise KeyboardInterrupt
    return result


def _timed_job(*arguments: Any) -> list[Found]:
    started, found = time.perf_counter(), align_job(*arguments)
    seconds = (time.perf_counter() - started) / len(found)
    return [one._replace(own=one.own | {"seconds": seconds}) for one in found]


def _needs_more(result: Alignment) -> bool:
    """Whether `align`, which searches longer, may do better."""
    large = min(result.g.n_nodes, result.h.n_nodes) > MOST_TINY_NODES
    sure = sum(result.confidence.values()) >= len(result.mapping) / 2
    return large and not sure and result.scores["het_s3"] < 1


def _checked(pairs: Any) -> list[tuple[Network, Network] | HetnaError]:
    usage = "pairs must be a list of (g, h). For one pair, use align(g, h)."
    try:
        listed = list(pairs)
    except TypeError:
        raise InputError(usage) from None
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        raise InputError(usage)
    known: dict[int, Network] = {}

    def converted(pair: Any) -> tuple[Network, Network] | HetnaError:
        try:
            for role, given in zip("gh", pair, strict=True):
                if id(given) not in known:
                    known[id(given)] = as_network(role, given)
        except HetnaError as error:
            return error
        return known[id(pair[0])], known[id(pair[1])]

    return list(map(converted, listed))
