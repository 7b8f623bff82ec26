"""The scores of a record, for other pairs or other networks than it was made with."""

from dataclasses import replace

import numpy as np
from jaxtyping import Int32

from hetna_jax.metrics.scores import COLOR_WEIGHTS, checked_color_weights, score_images
from hetna_jax.results.alignment import AlignmentRecord, Record, graded


def rescore(alignment: AlignmentRecord, images: Int32[np.ndarray, " n1"]) -> dict[str, float]:
    """The scores of `images` on the networks of `alignment`, under its color weights."""
    settings = alignment.settings
    return score_images(
        alignment.g,
        alignment.h,
        images,
        similarity=None,
        color_weights=checked_color_weights(settings.get("color_weights", COLOR_WEIGHTS)),
        edge_color_weight=settings.get("edge_color_weight", 0.5),
        backend="auto",
    )


def with_fresh_scores(record: Record) -> Record:
    """After some of its pairs were dropped."""
    scores, settings = record.scores | rescore(record, record.images), record.settings
    if "node_conservation" in scores and record.pair_similarity is not None:
        kept = record.pair_similarity[record.images >= 0]
        nodes = scores["node_conservation"] = float(kept.sum(dtype=float) / max(len(kept), 1))
        if "objective" in scores and "alpha" in settings:
            edges = scores[settings["edge_score"]]
            scores["objective"] = settings["alpha"] * nodes + (1 - settings["alpha"]) * edges
    return graded(replace(record, scores=scores), record.true_pairs)
