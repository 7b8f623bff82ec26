"""Labels in another language: which n-grams go together is learned from pairs that are sure.

The lexicon is IBM Model 1 (Brown et al. 1993), with n-grams for words and pairs for sentences.
Each node is translated with what the pairs outside its own fold teach, so that no pair vouches
for itself.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from hetna_jax.aligners.retrieval import nearest
from hetna_jax.aligners.retrieval.nearest import Rows
from hetna_jax.aligners.retrieval.text import Labels

FOLDS = 5
_STEPS = 2
"""Of expectation-maximization."""
_PRIOR_PAIRS = 3
"""An n-gram that few pairs hold says less."""
_RENDERINGS, _TRANSLATED_GRAMS = 20, 60
"""How many of the other side's n-grams are kept, for an n-gram and for a node."""
_MOST_LINKS = 5_000_000
"""Between an n-gram of a node and one of its partner. It bounds the pairs that teach."""


def translated(labels: Labels, sources: Rows, targets: Rows) -> tuple[csr_array, csr_array]:
    """Unit rows for the nodes of both networks, in the second one's n-grams.

    `sources` and `targets` are the pairs to learn from, surest first.
    """
    x, y = ((held @ labels.grams).sign() for held in labels.holders)
    links = np.diff(x.indptr)[sources].astype(np.int64) * np.diff(y.indptr)[targets]
    teaching = np.cumsum(links) <= _MOST_LINKS
    sources, targets = sources[teaching], targets[teaching]
    rarity = np.log((1 + y.shape[0]) / (1 + y.sum(axis=0))).astype(np.float32)
    folds = [np.arange(fold, x.shape[0], FOLDS) for fold in range(FOLDS)]
    parts, each_gram = [], eye_array(x.shape[1], dtype=np.float32, format="csr")
    for rows, lexicon in zip(folds, _lexicons(x[sources], y[targets], sources), strict=True):
        lexicon.data *= rarity[lexicon.indices]
        lexicon = nearest.largest_of_rows(each_gram, lexicon, _RENDERINGS)
        parts.append(nearest.largest_of_rows(x[rows], lexicon, _TRANSLATED_GRAMS))
    in_order = vstack(parts, format="csr")[np.argsort(np.concatenate(folds))]
    return nearest.unit_rows(in_order), nearest.tf_idf(y)


def _lexicons(said: csr_array, rendered: csr_array, sources: Rows) -> Iterator[csr_array]:
    """For each fold, how often an n-gram of `said` brings about one of `rendered`."""
    slots, shape = rendered.tocoo(), (said.shape[1], rendered.shape[1])
    links = said[slots.row].tocoo()
    codes = links.col.astype(np.int64) * shape[1] + slots.col[links.row]
    codes, entries = np.unique(codes, return_inverse=True)
    causes, effects = np.divmod(codes, shape[1])
    indptr = np.searchsorted(causes, np.arange(shape[0] + 1))
    # A row for each n-gram of a partner, with the lexicon's entries that may account for it.
    accounts = csr_array((links.data, (links.row, entries)), (slots.nnz, len(codes)))
    for fold in range(FOLDS):
        teaches = (sources % FOLDS != fold).astype(np.float32)
        uses = (teaches @ said + _PRIOR_PAIRS)[causes]
        by_chance = ((teaches @ rendered + 1) / (teaches.sum() + 1))[slots.col]
        rates = teaches[slots.row] @ accounts / uses
        for _ in range(_STEPS):
            rates *= (teaches[slots.row] / (accounts @ rates + by_chance)) @ accounts / uses
        lexicon = csr_array((rates, effects, indptr), shape, copy=True)
        lexicon.eliminate_zeros()
        yield lexicon
