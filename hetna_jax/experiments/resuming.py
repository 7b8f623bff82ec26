"""Which of a sweep's runs a result directory has already."""

from dataclasses import replace

from hetna_jax import io
from hetna_jax.experiments.instance import SCORE_ORDER
from hetna_jax.experiments.plan import Run
from hetna_jax.experiments.store import Record, Store
from hetna_jax.metrics.link_scores import link_scores
from hetna_jax.network.pairs import images_of


def planned(run: Run) -> Record:
    return {
        "run": run.key,
        "status": "pending",
        "labels": run.labels,
        "settings": run.settings,
        "inputs": run.inputs,
        "carried": list(run.carried),
    }


def resumed(run: Run, store: Store | None, *, dry_run: bool) -> tuple[Run, Record]:
    """The run under the name that it has in the store, and its record there or a pending one."""
    if store is None:
        return run, planned(run)
    if (record := store.read(run.key)) is not None:
        if _made_from(record, run.inputs):
            return run, record
        # The scores' order changed, or the name was kept by a run with weights that are now off.
        if not dry_run:
            store.forget(run.key)
        return run, planned(run)
    for former in (replace(run, key=key) for key in run.former_keys):
        if (record := store.read(former.key)) is None or record["status"] != "done":
            continue
        if "carried" not in record or _made_from(record, run.untimed_inputs):
            record = _migrated(record, former, store)
            if not dry_run:
                store.write(record, None)
        if _made_from(record, run.inputs):
            return former, record
    return run, planned(run)


def _made_from(record: Record, inputs: dict[str, str]) -> bool:
    unordered = {role: digest for role, digest in inputs.items() if role != SCORE_ORDER}
    return record.get("inputs") in (inputs, unordered)


def _migrated(record: Record, run: Run, store: Store) -> Record:
    """A record from before networks kept direction, weights and features, or times.

    Its method ignores them, so the pairs stand. It gains the scores and the hashes that cover them.
    """
    instance, path = run.case.instance(), store.alignment(run.key)
    images = images_of(str(path), instance.g, instance.h, io.read_pairs(path))
    scores = record["scores"] | link_scores(instance.g, instance.h, images)
    return record | {"scores": scores, "inputs": run.inputs, "carried": list(run.carried)}
