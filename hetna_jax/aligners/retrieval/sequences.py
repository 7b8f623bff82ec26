"""Candidates by sequence: DIAMOND's bit scores where it is installed, and else shared k-mers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from hetna_jax.aligners.retrieval import nearest
from hetna_jax.aligners.retrieval.text import Cells
from hetna_jax.errors import InputError
from hetna_jax.runtime import diamond


class Seed(NamedTuple):
    """A k-mer with gaps, which finds more distant homologs (Ma, Tromp and Li 2002)."""

    letters: tuple[str, ...]
    """Those of one group count as equal."""
    shape: str


# The ten groups are those of Murphy, Wallqvist and Levy 2000.
_PROTEIN = Seed(("LVIM", "C", "A", "G", "ST", "P", "FYW", "EDNQ", "KR", "H"), "1101100111")
_NUCLEIC = Seed(("A", "C", "G", "TU"), "111010010100110111")
_BASES = str.maketrans("", "", "ACGTUN-")
_CHANCE_BITS = 30
"""About the best score that unrelated proteins reach."""
_CHANCE_COSINE = 0.005
"""The same for k-mers."""
_POSTINGS, _BLOCK = 5000, 2000


def scores(g: Cells, h: Cells, most: int = nearest.KEPT) -> tuple[csr_array, str]:
    """From 0 to 1, on a log scale, for the `most` best of each node; and how they were found.

    Of a node's several sequences, the best match counts.
    """
    (x, g_holders), (y, h_holders) = _distinct(g), _distinct(h)
    if (nucleic := _are_nucleic(x)) != _are_nucleic(y):
        raise InputError(
            "One network's sequences are proteins and the other's are DNA or RNA. Give proteins "
            "for both: Ensembl calls that file pep."
        )
    if not nucleic and (program := diamond.find()):
        found = diamond.bit_scores(program, x, y)
        found.data = np.log(np.maximum(found.data / _CHANCE_BITS, 1.01))
        way = "DIAMOND"
    else:
        kmers = _kmers([*x, *y], _NUCLEIC if nucleic else _PROTEIN)
        found = nearest.cosines(kmers[: len(x)], kmers[len(x) :], most, _POSTINGS)
        found.data = np.log1p(found.data / _CHANCE_COSINE).round(5)
        way = "k-mers of bases" if nucleic else "k-mers, as DIAMOND is not on the PATH"
    found.data /= found.data.max(initial=0) or 1
    return nearest.of_holders(found, g_holders, h_holders, most), way


def _distinct(cells: Cells) -> tuple[list[str], csr_array]:
    places: dict[str, int] = {}
    held = [{places.setdefault(letters, len(places)) for letters in cell} for cell in cells]
    return list(places), nearest.incidence(held, len(places))


def _are_nucleic(sequences: Sequence[str]) -> bool:
    """But for a few letters that stand for an unsure base."""
    others = sum(len(letters.translate(_BASES)) for letters in sequences)
    return 10 * others < sum(map(len, sequences))


def _kmers(sequences: Sequence[str], seed: Seed) -> csr_array:
    """Unit rows of TF-IDF, with a column for each k-mer that occurs."""
    starts = range(0, len(sequences), _BLOCK)
    table = vstack([_present(sequences[at : at + _BLOCK], seed) for at in starts], format="csr")
    occurs = np.zeros(table.shape[1], bool)
    occurs[table.indices] = True
    columns = np.cumsum(occurs, dtype=np.int32) - 1
    shape = len(sequences), max(columns[-1] + 1, 1)
    return nearest.tf_idf(csr_array((table.data, columns[table.indices], table.indptr), shape))


def _present(sequences: Sequence[str], seed: Seed) -> csr_array:
    groups, gap = np.full(256, -1, np.int32), " " * len(seed.shape)
    for group, letters in enumerate(seed.letters):
        groups[list(letters.encode())] = group
    text = groups[
        np.frombuffer((gap.join(sequences) + 2 * gap).encode("ascii", "replace"), np.uint8)
    ]
    owners = np.repeat(np.arange(len(sequences), dtype=np.int32), [len(s + gap) for s in sequences])
    codes, whole = np.zeros(len(owners), np.int32), np.ones(len(owners), bool)
    for offset in (offset for offset, mark in enumerate(seed.shape) if mark == "1"):
        part = text[offset : offset + len(owners)]
        codes, whole = codes * len(seed.letters) + part, whole & (part >= 0)
    shape = len(sequences), len(seed.letters) ** seed.shape.count("1")
    entries = np.ones(whole.sum(), np.float32), (owners[whole], codes[whole])
    return coo_array(entries, shape).tocsr().sign()
