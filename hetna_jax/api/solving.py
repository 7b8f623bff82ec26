"""From checked inputs to the record of an alignment."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from importlib import import_module
from os import PathLike, fspath
from typing import Any

import numpy as np
from jaxtyping import Int32
from scipy.sparse import csr_array

from hetna_jax import io
from hetna_jax.aligners.options import Options, make_options
from hetna_jax.aligners.problem import Disguise, Estimates, Images, Solution
from hetna_jax.aligners.remarks import anchors_across_colors, color_matches, remarks
from hetna_jax.api.inputs import (
    OWN_SCORES,
    chosen_similarity,
    forbidden_rows,
    given_starts,
    named_sources,
)
from hetna_jax.errors import InputError
from hetna_jax.graphlets.similarities import COUNTS_IGNORE, SimilarityRecord
from hetna_jax.metrics.scores import score_images
from hetna_jax.network import Network
from hetna_jax.network.attributes import TEXT, Attribute
from hetna_jax.network.coercion import as_network
from hetna_jax.network.pairs import check_shared_colors, share_node_colors
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.findings import Breakdown

_RUNNERS_UP, _EXPLAINED = 9, 4


def solve_batch(
    g: Any,
    h: Any,
    method: str,
    weights: Sequence[Mapping[str, Any]],
    *,
    anchors: Any = None,
    forbidden: Any = None,
    similarity: Any = None,
    start: Any = None,
    previous: csr_array | None = None,
    **arguments: Any,
) -> list[AlignmentRecord]:
    """One alignment for each item of `weights`, which may set `alpha` and `color_weights`.

    They share one similarity, and SANA runs them as one batch of chains.
    """
    started = time.perf_counter()
    g, h = as_network("g", g), as_network("h", h)
    if method == "auto" and arguments.get("color_rule") is None and not share_node_colors(g, h):
        arguments["color_rule"] = "learned"
    inputs = {"start": start, "forbidden": forbidden}
    batch = [make_options(method, **(arguments | dict(item)), **inputs) for item in weights]
    options = batch[0]
    if options.color_rule != "learned":
        check_shared_colors(g, h)
    pinned, notes = io.known_images("anchors", g, h, anchors)
    barred, starts = forbidden_rows(g, h, forbidden, pinned), given_starts(g, h, start)
    aligner = import_module(f"hetna_jax.aligners.{method}")
    if hasattr(aligner, "check_size"):
        aligner.check_size(g, h, options)
    compared = chosen_similarity(g, h, similarity, options)
    disguise = Disguise.draw(g, h, options.seed)
    shown = replace(compared, g=_named(g), h=_named(h)) if options.match_names else compared
    scores = getattr(compared, "sources", {}) if method == "auto" else {}
    problem = replace(
        disguise.pose(shown, options.color_rule == "strict", pinned, starts),
        forbidden_pairs=disguise.hide_pairs(barred),
        scores={name: disguise.hide_matrix(ranks) for name, ranks in scores.items()},
        previous=None if previous is None else disguise.hide_matrix(previous),
    )
    if hasattr(aligner, "solve_batch"):
        solutions = aligner.solve_batch(problem, batch)
    else:
        solutions = [aligner.solve(problem, item) for item in batch]
    if options.color_rule != "learned":
        notes += anchors_across_colors(g, h, pinned)
    given = {"anchors": anchors, "similarity": similarity, **inputs}
    sources = {name: _source(value) for name, value in given.items() if value is not None}
    if (named := named_sources(similarity)) and OWN_SCORES not in named:
        sources["similarity"] = {name: _source(value) for name, value in named.items()}

    def record(solution: Solution, item: Options) -> AlignmentRecord:
        result = _result(compared, disguise, solution, item)
        return replace(
            result,
            settings=result.settings | sources,
            notes=(*result.notes, *notes),
            seconds=(time.perf_counter() - started) / len(batch),
            anchor_images=pinned,
            forbidden_pairs=barred,
            rival=None if solution.rival is None else record(solution.rival, item),
        )

    return list(map(record, solutions, batch))


def solve_again(
    record: AlignmentRecord, anchors: Images, forbidden: Int32[np.ndarray, "pairs 2"]
) -> AlignmentRecord:
    """With the record's settings and from its pairs, but with these answers in place of its own."""
    g, h, settings = record.g, record.h, record.settings
    similarity = record.node_similarity or settings.get("similarity")
    if record.node_similarity is None and "custom" in named_sources(similarity).values():
        raise InputError(
            "This alignment used scores that were given in Python, and its file does not hold "
            "them. Align again with those scores, and give your answers as anchors and forbidden."
        )
    known = {field.name for field in fields(Options)} - {"method"}
    (result,) = solve_batch(
        g,
        h,
        "auto",
        [{}],
        anchors=[(g.nodes[u], h.nodes[anchors[u]]) for u in np.flatnonzero(anchors >= 0)] or None,
        forbidden=[(g.nodes[u], h.nodes[v]) for u, v in forbidden] or None,
        similarity=similarity,
        previous=_confidences(record),
        **{name: value for name, value in settings.items() if name in known},
    )

    def with_sources(one: AlignmentRecord) -> AlignmentRecord:
        kept = {name: value for name, value in one.settings.items() if name != "similarity"}
        kept |= {name: value for name, value in settings.items() if name == "similarity"}
        return replace(one, settings=kept, rival=one.rival and with_sources(one.rival))

    return with_sources(result)


def _confidences(record: AlignmentRecord) -> csr_array:
    assert record.pair_confidence is not None
    columns, chances = record.images[:, None], record.pair_confidence[:, None]
    if record.runner_up_images is not None and record.runner_up_confidence is not None:
        columns = np.hstack([columns, record.runner_up_images])
        chances = np.hstack([chances, record.runner_up_confidence])
    listed, shape = columns >= 0, (record.g.n_nodes, record.h.n_nodes)
    return csr_array((chances[listed], (np.nonzero(listed)[0], columns[listed])), shape)


def _named(network: Network) -> Network:
    names = Attribute("node names", TEXT, tuple((str(node),) for node in network.nodes))
    return replace(network, node_attributes=(*network.node_attributes, names))


def _source(value: Any) -> Any:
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
    if (found := solution.estimates) is None:
        return result
    sources, targets = disguise.reveal_pairs(found.sources, found.targets)
    unmatched = found.unmatched[disguise.swapped][np.argsort(disguise.g_order)]
    result = replace(
        result,
        findings=replace(solution.findings, color_matches=color_matches(g, h, images)),
        trace=(*result.trace, scores["objective"]),
        no_partner=unmatched.astype(float),
        node_similarity=similarity,
    )
    return _with_estimates(result, replace(found, sources=sources, targets=targets))


def _with_estimates(result: AlignmentRecord, found: Estimates) -> AlignmentRecord:
    """Each row's pair in its first place, and its runners-up in the next."""
    n, chosen = len(result.images), result.images[found.sources] == found.targets
    order = np.lexsort((-found.chances, ~chosen, found.sources))
    sources = found.sources[order]
    places = np.arange(len(order)) - np.searchsorted(sources, sources)
    places += np.bincount(found.sources, chosen, n)[sources] == 0
    kept = places <= _RUNNERS_UP
    order, sources, places = order[kept], sources[kept], places[kept]
    images, chances = np.full((n, 1 + _RUNNERS_UP), -1, np.int32), np.zeros((n, 1 + _RUNNERS_UP))
    images[sources, places], chances[sources, places] = found.targets[order], found.chances[order]
    parts, few = np.full((n, _EXPLAINED, len(found.terms)), np.nan, np.float32), places < _EXPLAINED
    parts[sources[few], places[few]] = found.parts[order[few]]
    return replace(
        result,
        pair_confidence=chances[:, 0],
        runner_up_images=images[:, 1:],
        runner_up_confidence=chances[:, 1:],
        breakdown=Breakdown(found.terms, parts) if found.terms else None,
    )
