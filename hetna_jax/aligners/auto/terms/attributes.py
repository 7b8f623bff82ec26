"""The terms for what nodes say about themselves: one for each kind that both networks have."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hetna_jax.aligners.auto.terms.base import Term
from hetna_jax.aligners.auto.terms.categories import Categories
from hetna_jax.aligners.auto.terms.features import feature_terms
from hetna_jax.aligners.auto.terms.margins import Margins
from hetna_jax.aligners.auto.terms.text import Text
from hetna_jax.aligners.retrieval import sequences
from hetna_jax.aligners.retrieval.columns import by_kind, pooled
from hetna_jax.aligners.retrieval.text import Labels
from hetna_jax.network import Network
from hetna_jax.network.attributes import CATEGORY, NUMBER, SEQUENCE, TEXT, Attribute
from hetna_jax.phrases import examples
from hetna_jax.runtime.progress import stage
from hetna_kernels.protocols import SoftMatching


def attribute_terms(g: Network, h: Network, ops: SoftMatching) -> Iterator[Term]:
    kinds = {kind: sides for kind, sides in by_kind(g, h).items() if all(sides)}
    if sides := kinds.get(TEXT):
        with stage("Comparing text"):
            labels = Labels.of(*map(pooled, sides))
            text = labels and Text(labels, _titles(*sides))
        if text:
            yield text
    if sides := kinds.get(SEQUENCE):
        ours, theirs = map(pooled, sides)
        with stage("Comparing sequences"):
            scores, way = sequences.scores(ours, theirs)
        g_has, h_has = (np.array(list(map(bool, cells))) for cells in (ours, theirs))
        yield Margins("sequences", f"by {way}", scores, (g_has, h_has))
    if sides := kinds.get(CATEGORY):
        yield Categories("categories", *sides, _titles(*sides))
    if sides := kinds.get(NUMBER):
        for term in feature_terms(
            "numbers", _as_features(g, sides[0]), _as_features(h, sides[1]), ops
        ):
            term.detail = _titles(*sides)
            yield term


def _titles(ours: Sequence[Attribute], theirs: Sequence[Attribute]) -> str:
    titles = {column.name for column in (*ours, *theirs)}
    return examples(sorted(titles), 6)


def _as_features(network: Network, columns: Sequence[Attribute]) -> Network:
    """Several numbers in a cell count as their mean."""
    means = [[sum(cell) / len(cell) if cell else np.nan for cell in c.values] for c in columns]
    titles = tuple(column.name.lower() for column in columns)
    return replace(network, feature_matrix=np.array(means).T, feature_names=titles)
