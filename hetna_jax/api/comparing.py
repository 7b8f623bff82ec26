"""`compare`: many networks in, a table of how alike each two are out."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from hetna_jax.aligners.options import Options
from hetna_jax.aligners.small.packing import jobs
from hetna_jax.aligners.small.prepared import is_small, prepare
from hetna_jax.aligners.small.solving import compare_job
from hetna_jax.api.batch_tasks import Task, outcomes, warn_of
from hetna_jax.api.batches import batch_options, uninterrupted
from hetna_jax.errors import HetnaError, HetnaWarning, InputError, OptionError, check_choice
from hetna_jax.metrics.scores import score_images
from hetna_jax.network import UNCOLORED, Network, ignored_note
from hetna_jax.network.coercion import as_network
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.memory import check_room
from hetna_jax.runtime.progress import say, showing

if TYPE_CHECKING:
    import pandas as pd

SCORES = ("het_s3", "s3", "ec", "ics", "lccs", "jaccard", "conserved_edges")


def compare(
    networks: Any,
    score: str = "het_s3",
    *,
    plot: str | PathLike[str] | None = None,
    seed: int = 0,
    backend: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Align each two networks for the most conserved edges, and give a symmetric table of scores.

    A network that cannot be used is named in a `HetnaWarning`, and its row and column are NaN.

    Args:
        networks: A list, or a dict by name, of Networks, NetworkX graphs or matrices. Or a folder
            of network files, or one table of edges with a graph column.
        score: "het_s3", "s3", "ec", "ics", "lccs", "conserved_edges", or "jaccard": the conserved
            edges, over all that either network has.
        plot: Where to draw a clustered heat map: .png, .svg or .pdf.
        seed, backend, progress: As for `align`.
        client: A Dask client, or a scheduler's address.
        reading: For a folder or a file, the options of `read_network`, and `graph`, the column
            that names the graphs. `colors` may be a table with such a column too.

    >>> path = Network.from_edges([(1, 2), (2, 3)])
    >>> triangle = Network.from_edges([(1, 2), (2, 3), (1, 3)])
    >>> compare({"path": path, "triangle": triangle}, "conserved_edges")
              path  triangle
    path       2.0       2.0
    triangle   2.0       3.0
    """
    check_choice("score", score, SCORES)
    if plot is not None:
        from hetna_jax.views import heat_map

        heat_map.check_path(plot)
    with showing(progress):
        table = compare_named(_named(networks, reading), score, seed, backend, client)
    if plot is not None:
        heat_map.save(table, score, plot)
    return table


def compare_named(
    named: Mapping[Any, Network | HetnaError], score: str, seed: int, backend: str, client: Any
) -> pd.DataFrame:
    import pandas as pd

    options, names = batch_options(seed, backend), list(named)
    sound = {row: x for row, x in enumerate(named.values()) if isinstance(x, Network)}
    failures = [_blamed(name, x) for name, x in named.items() if isinstance(x, HetnaError)]
    if len(sound) < 2:
        found = f"Comparing needs two networks or more, and {len(sound)} can be used."
        raise InputError(" ".join([found, *failures[:1]]))
    warn_of(failures, f"{counted(len(failures), 'network')} left out")
    for note in _notes({names[row]: network for row, network in sound.items()}):
        warnings.warn(note, HetnaWarning, stacklevel=3)
    table, failed = _table(sound, len(names), score, options, client)
    failures = [f"{names[row]} and {names[column]}: {error}" for row, column, error in failed]
    warn_of(failures, f"{counted(len(failures), 'pair')} could not be compared")
    edges = np.array([sound[row].n_edges if row in sound else 0 for row in range(len(names))])
    if score != "conserved_edges" and (nested := ((table == 1) & (edges[:, None] < edges)).sum()):
        say(
            f"{score} is 1 for {counted(nested, 'pair')} of unequal size, as it leaves unaligned "
            "nodes out. The score jaccard counts every edge of both networks."
        )
    index = pd.Index(names, tupleize_cols=False)
    return pd.DataFrame(table, index, index, copy=False)


def _table(
    networks: dict[int, Network], n: int, score: str, options: Options, client: Any
) -> tuple[np.ndarray, list[tuple[int, int, HetnaError]]]:
    check_room(8 * n * n, "numba", f"A table of {n:,} networks", "Compare fewer at a time.")
    table, failed = np.full((n, n), np.nan), []
    # Some scores are of the smaller network, which the order of the input must not decide.
    rows = sorted(networks, key=lambda row: (networks[row].n_nodes, networks[row].n_edges))
    small = [row for row in rows if is_small(networks[row])]

    def tasks() -> Iterator[Task]:
        prepared = prepare([networks[row] for row in small], options.backend)
        items = ((small[i] * n + small[j], i, j) for i, j in combinations(range(len(small)), 2))
        for labels, job in jobs(prepared, items, options.backend):
            yield Task(labels, compare_job, (job, options))
        for i, j in combinations(rows, 2) if len(small) < len(rows) else ():
            if not (is_small(networks[i]) and is_small(networks[j])):
                yield Task([i * n + j], _compare_large, (networks[i], networks[j], options))

    edges = np.zeros(n, int)
    for row, network in networks.items():
        edges[row] = network.n_edges
        whole = {"conserved_edges": network.n_edges}.get(score, 1.0)
        table[row, row] = _lccs_with_itself(network, options) if score == "lccs" else whole
    n_pairs = len(rows) * (len(rows) - 1) // 2
    for task, scores in outcomes(tasks(), client, "Comparing networks", n_pairs):
        i, j = np.divmod(task.labels, n)
        if isinstance(scores, HetnaError):
            failed += [(row, column, scores) for row, column in zip(i, j, strict=True)]
            continue
        conserved = scores["conserved_edges"]
        jaccard = conserved / (edges[i] + edges[j] - conserved)
        table[i, j] = table[j, i] = jaccard if score == "jaccard" else scores[score]
    return table, failed


def _compare_large(g: Network, h: Network, options: Options) -> dict[str, float]:
    if not set(g.node_colors) & set(h.node_colors):
        return dict.fromkeys(SCORES, 0)
    arguments = {"seed": options.seed, "backend": options.backend}
    return uninterrupted(g, h, method="sana", edge_score="ec", **arguments).scores


def _lccs_with_itself(network: Network, options: Options) -> float:
    """Under 1 where the network is not connected."""
    weights = {name: getattr(options, name) for name in ("color_weights", "edge_color_weight")}
    images = np.arange(network.n_nodes, dtype=np.int32)
    scores = score_images(network, network, images, similarity=None, backend="numba", **weights)
    return scores["lccs"]


def _named(networks: Any, reading: dict[str, Any]) -> Mapping[Any, Network | HetnaError]:
    import networkx as nx
    import pandas as pd

    if isinstance(networks, str | PathLike):
        from hetna_jax.io.collections import read_collection

        return read_collection(networks, **reading)
    if reading:
        raise OptionError(f"compare takes {next(iter(reading))} only with a folder or a file.")
    if isinstance(networks, pd.DataFrame) and "graph" in networks.columns:
        networks = dict(list(networks.groupby("graph", sort=False, dropna=False)))
    if isinstance(networks, pd.DataFrame | nx.Graph) or not hasattr(networks, "__iter__"):
        raise InputError(
            "networks must be a list or a dict of networks, a folder, or a table with a column "
            f"named graph, not one {type(networks).__name__}."
        )
    if not isinstance(networks, Mapping | pd.Series):
        listed = list(networks)
        names = [getattr(network, "name", "") for network in listed]
        distinct = all(names) and len(set(names)) == len(names)
        networks = dict(zip(names if distinct else range(len(listed)), listed, strict=True))

    def converted(name: Hashable, given: Any) -> Network | HetnaError:
        try:
            return as_network(f"network {name}", given)
        except HetnaError as error:
            return error

    return {name: converted(name, given) for name, given in networks.items()}


def _blamed(name: Hashable, error: HetnaError) -> str:
    return str(error) if str(error).startswith(f"network {name}") else f"{name}: {error}"


def _notes(sound: dict[Hashable, Network]) -> Iterator[str]:
    if note := ignored_note(*sound.values(), by="compare"):
        yield f"{note[0].upper()}{note[1:]}."
    bare = [name for name, network in sound.items() if UNCOLORED in network.node_colors]
    if 0 < len(bare) < len(sound):
        yield (
            f"Nodes with no color, in {counted(len(bare), 'network')} ({examples(bare)}), cannot "
            "match colored ones. Color all nodes, or none."
        )
