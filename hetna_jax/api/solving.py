"""From checked inputs to the record of an alignment."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from os import PathLike, fspath
from typing import Any

import numpy as np

from hetna_jax.aligners.options import Options, make_options
from hetna_jax.aligners.problem import Candidates, Disguise, Solution
from hetna_jax.aligners.remarks import anchors_across_colors, color_matches, remarks
from hetna_jax.api.inputs import chosen_similarity, given_images, given_starts
from hetna_jax.graphlets.similarities import COUNTS_IGNORE, SimilarityRecord
from hetna_jax.metrics.scores import score_images
from hetna_jax.network.coercion import as_network
from hetna_jax.network.pairs import check_shared_colors, share_node_colors
from hetna_jax.results.alignment import AlignmentRecord

_RUNNERS_UP = 3


def solve_batch(
    g: Any,
    h: Any,
    method: str,
    weights: Sequence[Mapping[str, Any]],
    *,
    anchors: Any = None,
    similarity: Any = None,
    start: Any = None,
    **arguments: Any,
) -> list[AlignmentRecord]:
    """One alignment for each item of `weights`, which may set `alpha` and `color_weights`.

    They share one similarity, and SANA runs them as one batch of chains.
    """
    started = time.perf_counter()
    g, h = as_network("g", g), as_network("h", h)
    if method == "auto" and arguments.get("color_rule") is None and not share_node_colors(g, h):
        arguments["color_rule"] = "learned"
    batch = [make_options(method, **(arguments | dict(item)), start=start) for item in weights]
    options = batch[0]
    if options.color_rule != "learned":
        check_shared_colors(g, h)
    pinned, starts = given_images("anchors", g, h, anchors), given_starts(g, h, start)
    aligner = import_module(f"hetna_jax.aligners.{method}")
    if hasattr(aligner, "check_size"):
        aligner.check_size(g, h, options)
    node_similarity = chosen_similarity(g, h, similarity, options)
    disguise = Disguise.draw(g, h, options.seed)
    problem = disguise.pose(node_similarity, options.color_rule == "strict", pinned, starts)
    if hasattr(aligner, "solve_batch"):
        solutions = aligner.solve_batch(problem, batch)
    else:
        solutions = [aligner.solve(problem, item) for item in batch]
    given = {"anchors": anchors, "similarity": similarity, "start": start}
    sources = {name: _source(value) for name, value in given.items() if value is not None}
    results = [
        _result(node_similarity, disguise, solution, item)
        for solution, item in zip(solutions, batch, strict=True)
    ]
    seconds = (time.perf_counter() - started) / len(batch)
    clashes = anchors_across_colors(g, h, pinned) if options.color_rule != "learned" else []
    return [
        replace(r, settings=r.settings | sources, notes=(*r.notes, *clashes), seconds=seconds)
        for r in results
    ]


def _source(value: Any) -> str | list[str]:
    """Where an input came from, for the record."""
    if isinstance(value, list | tuple) and all(isinstance(v, str | PathLike) for v in value):
        return [fspath(v) for v in value]
    return fspath(value) if isinstance(value, str | PathLike) else "custom"


def _result(
    similarity: SimilarityRecord, disguise: Disguise, solution: Solution, options: Options
) -> AlignmentRecord:
    g, h, images = similarity.g, similarity.h, disguise.reveal(solution.images)
    scores = score_images(
        g,
        h,
        images,
        similarity=similarity,
        color_weights=options.color_weights,
        edge_color_weight=options.edge_color_weight,
        backend=options.backend,
    )
    scores["objective"] = float(
        options.alpha * scores["node_conservation"]
        + (1 - options.alpha) * scores[options.edge_score]
    )
    aligned = np.flatnonzero(images >= 0)
    pair_similarity = np.zeros(g.n_nodes, np.float32)
    pair_similarity[aligned] = similarity.pairs(aligned, images[aligned])
    result = AlignmentRecord(
        g,
        h,
        images,
        scores,
        settings=options.settings(),
        notes=(
            *solution.notes,
            *remarks(g, h, images, solution, disguise, options),
            # The remarks say what the method as a whole leaves out.
            *(note for note in similarity.notes if not note.endswith(COUNTS_IGNORE)),
        ),
        trace=tuple(map(float, solution.trace)),
        interrupted=solution.interrupted,
        pair_similarity=pair_similarity,
    )
    if (found := solution.candidates) is None:
        return result
    matches = color_matches(g, h, images)
    result = replace(result, findings=replace(solution.findings, color_matches=matches))
    revealed = Candidates(*disguise.reveal_pairs(found.sources, found.targets), found.chances)
    return _with_candidates(result, revealed)


def _with_candidates(result: AlignmentRecord, found: Candidates) -> AlignmentRecord:
    n = len(result.images)
    chosen = result.images[found.sources] == found.targets
    confidence = np.zeros(n)
    confidence[found.sources[chosen]] = found.chances[chosen]
    order = np.lexsort((-found.chances, found.sources))
    order = order[~chosen[order]]
    sources = found.sources[order]
    places = np.arange(len(order)) - np.searchsorted(sources, sources)
    kept = places < _RUNNERS_UP
    images, chances = np.full((n, _RUNNERS_UP), -1, np.int32), np.zeros((n, _RUNNERS_UP))
    images[sources[kept], places[kept]] = found.targets[order[kept]]
    chances[sources[kept], places[kept]] = found.chances[order[kept]]
    return replace(
        result, pair_confidence=confidence, runner_up_images=images, runner_up_confidence=chances
    )
