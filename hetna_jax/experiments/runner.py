"""`sweep`: run what a study asks for and the result directory does not have yet."""

import time
import warnings
from collections.abc import Collection
from contextlib import nullcontext
from os import PathLike
from typing import TYPE_CHECKING, Any

from hetna_jax.api.alignment import Alignment
from hetna_jax.errors import HetnaWarning
from hetna_jax.experiments.cluster import run_on
from hetna_jax.experiments.grouping import grouped
from hetna_jax.experiments.lock import locked
from hetna_jax.experiments.plan import Run, plan_runs
from hetna_jax.experiments.resuming import planned, resumed
from hetna_jax.experiments.store import Record, Store, tidy
from hetna_jax.experiments.study import load_study
from hetna_jax.experiments.work import run_here
from hetna_jax.phrases import counted
from hetna_jax.runtime.cluster import connected
from hetna_jax.runtime.progress import say, showing, stage

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_LINES = 300


def sweep(
    study: Any = None,
    /,
    *,
    directory: str | PathLike[str] | None = None,
    client: Any = None,
    data: str | PathLike[str] | None = None,
    dry_run: bool = False,
    progress: bool | None = None,
    **keys: Any,
) -> "pd.DataFrame":
    """Align at every combination of the given values, and return one row for each run.

    Args:
        study: A TOML file, a dict of the same keys, or a list of pairs to align as a batch.
        directory: Where runs and their alignments are kept. Runs found there are not repeated.
            One sweep at a time may use it.
        client: A `dask.distributed` client, or a scheduler's address. None runs in this process.
        data: Where relative paths start, if not at the study file.
        dry_run: Run and write nothing. Runs yet to be made have the status "pending".
        progress: Whether to show progress.
        keys: `networks` or `pairs`; `colors`, `noise`, `replicates`, `method`, `scenario`, `seed`;
            and settings of `align`. A list is an axis. A method's name takes a dict of values for
            that method alone. They override those of `study`.

    >>> tiny = {"model": "scale-free", "nodes": 40, "edges": 120}
    >>> table = sweep(networks=tiny, colors=[1, 4], noise=[0, 0.25], method="wave")
    >>> table["noise"].tolist(), table["colors"].tolist()
    ([0.0, 0.0, 0.25, 0.25], [1, 4, 1, 4])
    """
    with showing(progress):
        store = None if directory is None else Store(directory)
        runs = plan_runs(load_study(study, keys, data))
        if dry_run:
            return tidy(resumed(run, store, dry_run=True)[1] for run in runs)
        with nullcontext() if store is None else locked(store.folder):
            records = _complete(runs, store, client)
    if failed := [record for record in records.values() if record["status"] == "failed"]:
        warnings.warn(
            f"{len(failed):,} of {counted(len(runs), 'run')} failed; see the column 'error'. "
            f"The first, on {failed[0]['labels']['network']}: {failed[0]['error']}",
            HetnaWarning,
            stacklevel=2,
        )
    return tidy(records.values()) if store is None else store.frame()


def _complete(runs: list[Run], store: Store | None, client: Any) -> dict[str, Record]:
    known = [resumed(run, store, dry_run=False) for run in runs]
    records = {run.key: record for run, record in known}
    missing = [run for run, record in known if record["status"] != "done"]
    say(f"{counted(len(runs), 'run')}, of which {len(runs) - len(missing):,} are done.")
    with connected(client if missing else None) as cluster:
        if store is None:
            return records | _execute(missing, None, cluster)
        _tell_of_displaced(store, records)
        store.begin(list(records))
        try:
            return records | _execute(missing, store, cluster)
        finally:
            store.write_table()


def _tell_of_displaced(store: Store, keys: Collection[str]) -> None:
    finished = [key for key in store.keys or () if store.alignment(key).is_file()]
    if not (displaced := sum(key not in keys for key in finished)):
        return
    message = (
        f"The table of {store.folder} loses {counted(displaced, 'finished run')} of an earlier "
        "sweep, with other inputs or settings. The files stay, and that sweep would find them."
    )
    if displaced < len(finished):
        say(message)
    else:
        warnings.warn(f"{message} Give each study its own directory.", HetnaWarning, stacklevel=4)


def _execute(runs: list[Run], store: Store | None, cluster: Any) -> dict[str, Record]:
    records, told = {}, time.monotonic()
    finished = run_here(grouped(runs)) if cluster is None else run_on(cluster, grouped(runs))
    with stage("Sweeping", len(runs)) as advance:
        for batch, instance, outcomes in finished:
            for run, (record, fields) in zip(batch, outcomes, strict=True):
                records[run.key] = planned(run) | record
                if store is not None:
                    alignment = Alignment(instance.g, instance.h, **fields) if fields else None
                    store.write(records[run.key], alignment)
                advance(1)
            # A batch job's log gets no bar.
            if time.monotonic() - told > _SECONDS_BETWEEN_LINES:
                say(f"{len(records):,} of {counted(len(runs), 'run')} made.")
                told = time.monotonic()
    return records
