"""What a kind of evidence is to the model: a name, a weight, and log odds fitted to the beliefs."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from jaxtyping import Bool, Float32, Int32, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_kernels.pair import Affinity, Pair
from hetna_kernels.protocols import SoftMatching
from hetna_kernels.sizes import padded

_NO_TABLE = np.zeros((0, 0), np.float32)
_OUTLIER = -6.0
"""No factors rule a pair out by more than this: real values have long tails."""


class Context(NamedTuple):
    """What a term is fitted to, once in each outer iteration."""

    beliefs: Beliefs
    shown: Bool[np.ndarray, " n1"]
    """False for the rows whose own evidence is held out."""
    hits_trusted: bool
    """Whether the best hits are taken to be right, beyond what the beliefs show."""
    barred_pairs: csr_array | None = None
    barred_columns: Int32[np.ndarray, " columns"] = np.zeros(0, np.int32)
    """The step bars them. A term needs them only if an entry's odds depend on the others."""
    hits_found: float = 1.0
    """The share of the held-out hits that the edges found; 1 where that is not known."""


class Round(NamedTuple):
    """What scores may read within a round, in NumPy or JAX arrays, padded."""

    images: Int32[Any, " n1"]
    sureness: Float32[Any, " n1"]
    unplaced: Float32[Any, " n1"]
    """The share of a row's neighbors that do not yet speak for themselves."""
    number: Int32[Any, ""]


class Scores(Protocol):
    """A NamedTuple of arrays. JAX compiles again if their shapes change."""

    @property
    def base(self) -> Float32[Any, ""]:
        """The log odds of a pair that is not among the candidates."""

    def at(
        self, ops: SoftMatching, pair: Pair, now: Round, candidates: Int32[Any, "n1 slots"]
    ) -> Float32[Any, "n1 slots"]:
        """The log odds of the candidates, over `base`."""


class PairScores(NamedTuple):
    """Log likelihood ratios in the three shapes that can also propose candidates, summed."""

    left: Float32[Any, "n1 rank"] = _NO_TABLE
    right: Float32[Any, "n2 rank"] = _NO_TABLE
    entries: Any = Affinity()
    """An n1 x n2 `csr_array`, which becomes an `Affinity` when it is padded."""
    table: Float32[Any, "g_colors h_colors"] = _NO_TABLE
    base: Float32[Any, ""] = np.float32(0)
    fading: Float32[Any, ""] = np.float32(0)
    """1 if the factors describe a node's neighbors, and so say less once those are placed."""

    def padded(self, n1: int, n2: int) -> "PairScores":
        entries = self.entries if isinstance(self.entries, Affinity) else sparse(self.entries, n1)
        left, right = padded(self.left, n1), padded(self.right, n2)
        return self._replace(left=left, right=right, entries=entries, base=np.float32(self.base))

    def faded(self, now: Round) -> Float32[Any, "n1 rank"]:
        return self.left * (1 - self.fading * (1 - now.unplaced))[:, None]

    def at(
        self, ops: SoftMatching, pair: Pair, now: Round, candidates: Int32[Any, "n1 slots"]
    ) -> Float32[Any, "n1 slots"]:
        odds = entries_at(ops, self.entries, candidates)
        if self.left.shape[1]:
            odds += ops.xp.maximum(ops.dots(self.faded(now), self.right, candidates), _OUTLIER)
        if self.table.size:
            odds += self.table[pair.g.colors[:, None], pair.h.colors[candidates]]
        return odds


class Term:
    """One kind of evidence. A new kind is a subclass in a new file, listed in `terms/given`."""

    name: str
    """Of its row in `evidence`. Terms of one name share the row."""
    detail: str
    usual_weight = 1.0
    """With no hold-out to fit it on. A term of weight 0 is then left out."""
    structural = False
    """Whether it follows from the edges."""
    speaks: Bool[np.ndarray, " n1"] | None = None
    """The rows that it has anything to say of; None for all."""

    def fit(self, context: Context) -> Scores:
        """With no sure pair in the beliefs, this is what the term says at first."""
        raise NotImplementedError

    def hits(self) -> csr_array | None:
        """The chances of the pairs that it would choose alone, if it can match nodes alone."""
        return None

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        """Numbers that are equal for the nodes of g (side 0) or h that it cannot tell apart."""
        return []


def sparse(matrix: csr_array, n1: int, least_rows: int = 0) -> Affinity:
    """Padded to 1, 2, 4, ... entries a row, so that like problems get the same shapes."""
    matrix = csr_array(matrix)
    matrix.sort_indices()
    a_row = max(-(-matrix.nnz // n1), least_rows)
    room = a_row and n1 << (a_row - 1).bit_length()
    indptr, *lists = Affinity.of(matrix)[:4]
    return Affinity(padded(indptr, n1 + 1, matrix.nnz), *(padded(x, room) for x in lists))


def entries_at(
    ops: SoftMatching, entries: Affinity, candidates: Int32[Any, "n1 slots"]
) -> Float32[Any, "n1 slots"]:
    xp = ops.xp
    if not len(entries.values):
        return xp.zeros(candidates.shape, xp.float32)
    rows = xp.arange(len(candidates), dtype=xp.int32)[:, None]
    places = ops.find(entries.indptr, entries.columns, rows, candidates)
    return entries.values[places] * (places >= 0)
