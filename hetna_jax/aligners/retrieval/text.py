"""Candidates by text: the cosine of character n-grams under TF-IDF, between the best two labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from hetna_jax.aligners.retrieval import nearest, spelling

Cells = Sequence[Sequence[str]]
"""For each node, its values."""

_CUTS = spelling.ngrams, spelling.longer_ngrams
_WHOLE_SHARE = 0.1
"""Of a score, the part that compares all labels of the two nodes. It settles ties of synonyms."""


@dataclass(frozen=True)
class Labels:
    """The distinct labels of two networks."""

    holders: tuple[csr_array, csr_array]
    """Nodes × labels, for each network."""
    grams: csr_array
    """Labels × n-grams, counted."""
    longer: csr_array
    """Labels × words and their longer n-grams, which are rare enough to look labels up by."""

    @classmethod
    def of(cls, g: Cells, h: Cells) -> "Labels | None":
        """None unless both sides have a label."""
        from sklearn.feature_extraction.text import CountVectorizer

        values = dict.fromkeys(value for cells in (g, h) for cell in cells for value in cell)
        spaced = {value: words for value in values if (words := spelling.words(value))}
        keys = {value: spelling.squeezed(words) for value, words in spaced.items()}
        spellings: dict[str, str] = {}
        for value, key in keys.items():  # The spelling that shows the most words stands for all.
            spellings[key] = max(spellings.get(key, ""), spaced[value], key=lambda s: (len(s), s))
        places = {key: place for place, key in enumerate(spellings)}
        held = [
            nearest.incidence(
                [{places[keys[v]] for v in c if v in keys} for c in cells], len(places)
            )
            for cells in (g, h)
        ]
        if not (held[0].nnz and held[1].nnz):
            return None
        # Words repeat, so cutting each once is several times faster than cutting each label.
        counter = CountVectorizer(analyzer=str.split, dtype=np.float32)
        words = csr_array(counter.fit_transform(spellings.values()))
        cutters = (CountVectorizer(analyzer=cut, dtype=np.float32) for cut in _CUTS)
        distinct = counter.get_feature_names_out()
        grams, longer = (words @ csr_array(cutter.fit_transform(distinct)) for cutter in cutters)
        return cls((held[0], held[1]), grams, longer)

    @cached_property
    def vectors(self) -> csr_array:
        """A label is one more of its own n-grams, so that SLC1A2 is not quite SLC2A1."""
        itself = eye_array(self.grams.shape[0], dtype=np.float32, format="csr")
        return nearest.tf_idf(hstack([self.grams, itself], format="csr"))

    def scores(self, most: int = nearest.KEPT) -> csr_array:
        """From 0 to 1, for the `most` best of each node of either network."""
        # A label that more nodes share than are listed cannot rank them.
        uses = [held.sum(axis=0) for held in self.holders]
        telling = [np.flatnonzero((times > 0) & (times <= most)) for times in uses]
        keys = nearest.tf_idf(hstack([self.vectors.sign(), self.longer], format="csr"))
        rows, columns = nearest.met(keys[telling[0]], keys[telling[1]], 2 * most)
        rows, columns = telling[0][rows], telling[1][columns]
        cosines = nearest.products(self.vectors, self.vectors, rows, columns)
        between = coo_array((cosines, (rows, columns)), shape=(keys.shape[0],) * 2)
        best = nearest.of_holders(between, *self.holders, most).tocoo()
        if max(np.diff(held.indptr).max() for held in self.holders) > 1:
            ours, theirs = (nearest.unit_rows(held @ self.vectors) for held in self.holders)
            wholes = nearest.products(ours, theirs, best.row, best.col)
            best.data += _WHOLE_SHARE * (wholes - best.data)
        best.data = best.data.round(5)  # Equal labels tie, in whatever order their sums ran.
        return best.tocsr()
