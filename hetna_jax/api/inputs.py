"""The user's own similarity, anchors and starting alignments, in whatever form they come."""

from dataclasses import replace
from os import PathLike
from typing import Any

from hetna_jax import io
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Images
from hetna_jax.errors import InputError
from hetna_jax.graphlets.similarities import SimilarityRecord, graphlet_similarity, no_similarity
from hetna_jax.network import Network
from hetna_jax.network.pairs import images_of


def given_images(role: str, g: Network, h: Network, pairs: Any) -> Images:
    if isinstance(pairs, str | PathLike):
        return images_of(str(pairs), g, h, io.read_pairs(pairs))
    return images_of(role, g, h, () if pairs is None else pairs)


def given_starts(g: Network, h: Network, start: Any) -> list[Images]:
    """One starting alignment, or a list of them."""
    if start is None:
        return []
    several = isinstance(start, list | tuple) and all(map(_is_alignment, start))
    return [given_images("start", g, h, one) for one in (start if several else [start])]


def chosen_similarity(g: Network, h: Network, own: Any, options: Options) -> SimilarityRecord:
    """Graphlet similarity, with the user's `own` scores mixed in or in its place."""
    if isinstance(own, SimilarityRecord):
        if (own.g.nodes, own.h.nodes) != (g.nodes, h.nodes):
            raise InputError("The similarity is of other networks. Make it with similarity(g, h).")
        return replace(own, g=g, h=h)
    scores, notes = (None, []) if own is None else io.own_scores(own, g, h)
    if scores is not None and options.similarity_weight == 1:
        chosen = no_similarity(g, h)
    else:
        names = ("by", "size", "scaling", "variance", "backend")
        chosen = graphlet_similarity(g, h, **{name: getattr(options, name) for name in names})
    if scores is not None:
        chosen = chosen.mixed_with(scores, options.similarity_weight)
    return replace(chosen, notes=(*chosen.notes, *notes))


def _is_alignment(item: Any) -> bool:
    return isinstance(item, str | PathLike) or hasattr(item, "items") or hasattr(item, "mapping")
