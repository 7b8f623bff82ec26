"""`sweep`: run what a study asks for and the result directory does not have yet."""

import time
import warnings
from os import PathLike
from typing import TYPE_CHECKING, Any

from hetna_jax.alignment import Alignment
from hetna_jax.errors import HetnaWarning
from hetna_jax.experiments.cluster import connected, run_on
from hetna_jax.experiments.plan import Run, grouped, plan_runs
from hetna_jax.experiments.store import Record, Store, tidy
from hetna_jax.experiments.study import load_study
from hetna_jax.experiments.work import run_here
from hetna_jax.phrases import counted
from hetna_jax.progress import say, showing, stage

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
        records = {run.key: _known(run, store) for run in runs}
        if dry_run:
            return tidy(records.values())
        missing = [run for run in runs if records[run.key]["status"] != "done"]
        say(f"{counted(len(runs), 'run')}, of which {len(runs) - len(missing):,} are done.")
        with connected(client if missing else None) as cluster:
            if store is not None:
                store.begin(list(records))
            try:
                records |= _execute(missing, store, cluster)
            finally:
                if store is not None:
                    store.write_table()
    if failed := [record for record in records.values() if record["status"] == "failed"]:
        warnings.warn(
            f"{len(failed):,} of {counted(len(runs), 'run')} failed; see the column 'error'. "
            f"The first, on {failed[0]['labels']['network']}: {failed[0]['error']}",
            HetnaWarning,
            stacklevel=2,
        )
    return tidy(records.values()) if store is None else store.frame()


def _known(run: Run, store: Store | None) -> Record:
    stored = None if store is None else store.read(run.key)
    return stored or _planned(run)


def _planned(run: Run) -> Record:
    return {
        "run": run.key,
        "status": "pending",
        "labels": run.labels,
        "settings": run.settings,
        "inputs": run.inputs,
    }


def _execute(runs: list[Run], store: Store | None, cluster: Any) -> dict[str, Record]:
    records, told = {}, time.monotonic()
    finished = run_here(grouped(runs)) if cluster is None else run_on(cluster, grouped(runs))
    with stage("Sweeping", len(runs)) as advance:
        for batch, instance, outcomes in finished:
            for run, (record, fields) in zip(batch, outcomes, strict=True):
                records[run.key] = _planned(run) | record
                if store is not None:
                    alignment = Alignment(instance.g, instance.h, **fields) if fields else None
                    store.write(records[run.key], alignment)
                advance(1)
            # A batch job's log gets no bar.
            if time.monotonic() - told > _SECONDS_BETWEEN_LINES:
                say(f"{len(records):,} of {counted(len(runs), 'run')} made.")
                told = time.monotonic()
    return records
