"""The user's own similarity, anchors and starting alignments, in whatever form they come."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
from jaxtyping import Int32
from scipy.sparse import csr_array

from hetna_jax import io
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Images
from hetna_jax.errors import InputError
from hetna_jax.graphlets.similarities import SimilarityRecord, graphlet_similarity, no_similarity
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.phrases import examples

OWN_SCORES = "your scores"


def given_images(role: str, g: Network, h: Network, pairs: Any) -> Images:
    return io.known_images(role, g, h, pairs, skip_unknown=False)[0]


def given_starts(g: Network, h: Network, start: Any) -> list[Images]:
    """One starting alignment, or a list of them."""
    if start is None:
        return []
    several = isinstance(start, list | tuple) and all(map(_is_alignment, start))
    return [given_images("start", g, h, one) for one in (start if several else [start])]


@dataclass(frozen=True, eq=False, repr=False)
class MixedSimilarity(SimilarityRecord):
    """The paper's aligners read the user's scores mixed in; `auto` reads each source's order."""

    sources: Mapping[str, csr_array] = field(default_factory=dict)


def named_sources(own: Any) -> dict[str, Any]:
    """A dict from names to tables of scores is several sources. Anything else is one."""
    named = isinstance(own, Mapping) and own and all(isinstance(key, str) for key in own)
    if named and all(map(_is_source, own.values())):
        return dict(own)
    return {} if own is None else {OWN_SCORES: own}


def chosen_similarity(g: Network, h: Network, own: Any, options: Options) -> SimilarityRecord:
    """Graphlet similarity, with the user's `own` scores mixed in or in its place."""
    if isinstance(own, SimilarityRecord):
        if (own.g.nodes, own.h.nodes) != (g.nodes, h.nodes):
            raise InputError("The similarity is of other networks. Make it with similarity(g, h).")
        return replace(own, g=g, h=h)
    sources, scaled, notes = {}, [], list[str]()
    for name, given in named_sources(own).items():
        scores, read = io.read_scores(given, g, h)
        values, divided = io.own_scores(scores, g, h)
        sources[name], notes = (
            scores.ranks(),
            [*notes, *read, *divided * (options.method != "auto")],
        )
        scaled.append(values)
    if sources and options.similarity_weight == 1:
        chosen = no_similarity(g, h)
    else:
        names = ("by", "size", "scaling", "variance", "backend")
        chosen = graphlet_similarity(g, h, **{name: getattr(options, name) for name in names})
    if not sources:
        return chosen
    chosen = chosen.mixed_with(sum(scaled[1:], scaled[0]) / len(scaled), options.similarity_weight)
    sources = sources if options.similarity_weight else {}
    return MixedSimilarity(
        g, h, chosen.left, chosen.right, chosen.extra, (*chosen.notes, *notes), sources
    )


def forbidden_rows(
    g: Network, h: Network, pairs: Any, anchors: Images
) -> Int32[np.ndarray, "pairs 2"]:
    rows = io.pair_rows("forbidden", g, h, pairs, skip_unknown=False)[0]
    if len(both := rows[anchors[rows[:, 0]] == rows[:, 1]]):
        named = examples([f"{g.nodes[u]} → {h.nodes[v]}" for u, v in both])
        raise InputError(
            f"{named}: a pair cannot be both an anchor and forbidden. Take it out of one list."
        )
    return rows


def _is_source(item: Any) -> bool:
    """Not a row of a dict of dicts, whose keys are single nodes."""
    if isinstance(item, Mapping):
        return bool(item) and all(isinstance(key, tuple) and len(key) == 2 for key in item)
    return isinstance(item, str | PathLike | PairedScores) or getattr(item, "ndim", 0) == 2


def _is_alignment(item: Any) -> bool:
    return isinstance(item, str | PathLike) or hasattr(item, "items") or hasattr(item, "mapping")
