"""One batch from start to end. A worker needs nothing but the job."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hetna_jax.aligners.options import Options
from hetna_jax.aligners.remarks import color_matches, rival_note
from hetna_jax.aligners.small.confidence import Weighed, weigh
from hetna_jax.aligners.small.packing import Costs, Job, Packed, pack, rearranged
from hetna_jax.aligners.small.prepared import is_small
from hetna_jax.aligners.small.search import Effort, search
from hetna_jax.metrics.batch_scores import Overlap, batch_scores
from hetna_jax.network import Network
from hetna_jax.network.pairs import share_edge_colors, share_node_colors
from hetna_jax.phrases import counted
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.findings import CHANCE, DOUBTFUL, RELIABLE, Breakdown, Evidence, Findings
from hetna_jax.runtime.blas import one_blas_thread

MOST_TINY_NODES = 48
"""Up to here, the search of a batch finds as much as that of `auto`."""
_LIKELIEST = Costs(recolored=1 / 2, broken=1 / 4)
_MOST_CONSERVED = Costs(recolored=1 / 32, broken=1 / 128)
"""These costs all but only break ties."""
_RUNNERS_UP = 3
_LEAST_LISTED = 1e-3
_NOTES = {
    RELIABLE: (),
    DOUBTFUL: ("The evidence leaves many pairs open. Rely on pairs of high confidence only.",),
    CHANCE: (
        "As a guess at which node is which, this alignment is no better than chance: unrelated "
        "networks of this size and shape can fit as well.",
    ),
}
_SURPLUS = "{} of the smaller network stayed unaligned, as the other has too few of the same color."


Fields = dict[str, Any]
"""Those of an `AlignmentRecord`, but for the networks and the settings."""


class Found(NamedTuple):
    own: Fields
    rival: Fields | None


def packs(g: Network, h: Network) -> bool:
    """Batches match colors by name, and use nothing else that a network carries."""
    plain = all(is_small(network) and not network.carried for network in (g, h))
    by_name = share_edge_colors(g, h) or min(len(g.edge_colors), len(h.edge_colors)) == 1
    return plain and by_name and share_node_colors(g, h)


def compare_job(job: Job, options: Options) -> dict[str, np.ndarray]:
    """Each score, for the alignments that conserve the most edges."""
    with one_blas_thread():
        packed = pack(job, _MOST_CONSERVED, options.backend)
        # Up to a few dozen nodes, one long run is as good as many.
        rounds = 1 if job.slots <= 32 else 6
        runs = search(
            packed, Effort(8 * min(job.slots, 32), 2, rounds), options.seed, options.backend
        )
    return batch_scores(_overlap(packed, runs.best()[0]), options.edge_color_weight)


def align_job(job: Job, options: Options) -> list[Found]:
    with one_blas_thread():
        packed = pack(job, _LIKELIEST, options.backend)
        # Rounds on the smallest pairs cost next to nothing.
        effort = Effort(sweeps=24, patience=max(3, 200 // job.slots), most_rounds=24)
        runs = search(packed, effort, options.seed, options.backend)
        images = runs.best()[0]
        overlap = _overlap(packed, images)
        weighed = weigh(packed, runs, overlap, options.seed, options.backend)
    own = _fields(packed, images, overlap, weighed, options)
    rivals: list[Fields | None] = [None] * len(own)
    if len(contested := np.flatnonzero(weighed.has_rival)):
        packed, weighed = packed.only(contested), Weighed(*(x[contested] for x in weighed))
        others = _fields(packed, weighed.rivals, _overlap(packed, weighed.rivals), weighed, options)
        for place, other in zip(contested, others, strict=True):
            rivals[place] = other | {"findings": replace(other["findings"], evidence=())}
    return list(map(Found, own, rivals))


def record_of(g: Network, h: Network, found: Found, options: Options) -> AlignmentRecord:
    def record(own: Fields, rival: AlignmentRecord | None) -> AlignmentRecord:
        findings = replace(own["findings"], color_matches=color_matches(g, h, own["images"]))
        notes = own["notes"]
        if left := min(g.n_nodes, h.n_nodes) - int((own["images"] >= 0).sum()):
            notes += (_SURPLUS.format(counted(left, "node")),)
        record = AlignmentRecord(g, h, **own, settings=options.settings(), rival=rival)
        return replace(record, findings=findings, notes=notes)

    return record(found.own, None if found.rival is None else record(found.rival, None))


def _overlap(packed: Packed, images: np.ndarray) -> Overlap:
    real = np.array([packed.rows[0], np.take_along_axis(packed.rows[1], images, axis=1)]) >= 0
    batch = packed.batch
    return Overlap(batch.g_kinds, rearranged(batch.h_kinds, images), real, packed.alike)


def _fields(
    packed: Packed, images: np.ndarray, overlap: Overlap, weighed: Weighed, options: Options
) -> list[Fields]:
    """Each pair's results, by the rows of its networks."""
    (pairs, slots), (g_rows, h_rows) = np.ogrid[: len(images), : images.shape[1]], packed.rows
    aligned = np.maximum(overlap.aligned.sum(axis=1), 1)
    similarity = packed.similarities[pairs, slots, images].clip(0, 1) * overlap.aligned
    chances = weighed.chances.astype(float).clip(0, 1)
    confidence, no_partner = chances[pairs, slots, images], (1 - chances.sum(axis=2)).clip(0, 1)
    chances[pairs, slots, images] = 0
    others = np.argsort(-chances, axis=2, kind="stable")[:, :, :_RUNNERS_UP]
    theirs = np.take_along_axis(chances, others, axis=2)
    listed = theirs >= _LEAST_LISTED
    by_slot = {
        "images": h_rows[pairs, images].astype(np.int32),
        "pair_similarity": similarity,
        "pair_confidence": confidence,
        "no_partner": no_partner,
        "runner_up_images": np.where(listed, h_rows[pairs[..., None], others], -1).astype(np.int32),
        "runner_up_confidence": theirs * listed,
    }
    scores = batch_scores(overlap, options.edge_color_weight)
    scores["node_conservation"] = similarity.sum(axis=1, dtype=float) / aligned
    scores["objective"] = (
        options.alpha * scores["node_conservation"]
        + (1 - options.alpha) * scores[options.edge_score]
    )
    trusted = (confidence >= TRUSTED).sum(axis=1)
    sure = (trusted >= np.maximum((1 - no_partner).sum(axis=1) / 2, 1)) & ~weighed.has_rival
    verdicts = np.where(weighed.related < 0.5, CHANCE, np.where(sure, RELIABLE, DOUBTFUL)).tolist()
    by_edges = np.take_along_axis(weighed.log_odds, np.dstack([images, others]), axis=2)
    log_odds = ((by_edges[:, :, 0] * overlap.aligned).sum(axis=1) / aligned).tolist()
    parts = np.stack(np.broadcast_arrays(by_edges, weighed.prior[:, None, None]), axis=-1)
    parts = parts.astype(np.float32)
    parts[~np.dstack([overlap.aligned, listed])] = np.nan
    notes = [_NOTES[verdict] for verdict in verdicts]
    for pair in np.flatnonzero(weighed.has_rival):
        notes[pair] = (rival_note(int(weighed.disputed[pair])),)

    def fields(pair: int) -> Fields:
        order = np.argsort(g_rows[pair])[np.count_nonzero(g_rows[pair] < 0) :]
        evidence = Evidence("edges", log_odds[pair], 1.0, "conserved and broken edges")
        return {name: values[pair, order] for name, values in by_slot.items()} | {
            "scores": {name: values[pair].item() for name, values in scores.items()},
            "findings": Findings(verdicts[pair], (evidence,)),
            "breakdown": Breakdown(("edges", "prior"), parts[pair, order]),
            "notes": notes[pair],
        }

    return list(map(fields, range(len(images))))
