"""The user's node features, as vectors."""

from functools import cached_property
from typing import Any

import numpy as np
from jaxtyping import Float, Integer
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.terms.base import Context, PairScores, Term
from hetna_jax.aligners.auto.terms.categories import Categories
from hetna_jax.aligners.auto.terms.vectors import Vectors, whitened
from hetna_jax.network import Network
from hetna_jax.network.attributes import CATEGORY, Attribute
from hetna_kernels.protocols import SoftMatching

_FIRST_CORRELATION = 0.6
_MOST_COLUMNS, _MOST_CELLS = 1024, 100_000_000
_MOST_OWN_COLUMNS = 128
"""For columns that the two sides do not share, every pairing of which must be learned."""
_MOST_SAMPLED_ROWS = 20_000
_MOST_CATEGORIES = 16


def feature_terms(name: str, g: Network, h: Network, ops: SoftMatching) -> list[Term]:
    """Features with few distinct rows, as one-hot columns have, are far from normal."""
    if (vectors := vectors_of(g, h)) is None:
        return []
    if (ours := _as_category(g)) and (theirs := _as_category(h)):
        return [Categories(name, [ours], [theirs], "few distinct values, as categories")]
    return [Features(name, vectors, ops)]


def _as_category(network: Network) -> Attribute | None:
    if (table := network.feature_matrix) is None:
        return None
    most = min(_MOST_CATEGORIES, len(table) // 4)
    if len({row.tobytes() for row in table[:1000]}) > most:
        return None
    rows, codes = np.unique(np.nan_to_num(table, nan=np.inf), axis=0, return_inverse=True)
    titled = (sorted(zip(network.feature_names, row.tolist(), strict=True)) for row in rows)
    cells = [(str(x),) * bool(np.isfinite(row).any()) for x, row in zip(titled, rows, strict=True)]
    return Attribute("", CATEGORY, tuple(cells[c] for c in codes)) if len(rows) <= most else None


class Features(Term):
    usual_weight = 0.8

    def __init__(self, name: str, vectors: Vectors, ops: SoftMatching) -> None:
        self.name, self.vectors, self.ops = name, vectors, ops
        self.detail = f"{vectors.x.shape[1]:,} columns"

    def fit(self, context: Context) -> PairScores:
        beliefs, rank = context.beliefs, self.vectors.x.shape[1]
        return self.vectors.refitted(beliefs.images, beliefs.sureness, rank).scores()

    def hits(self) -> csr_array | None:
        return self._hits if self.vectors.correlations.any() else None

    def signatures(
        self, side: int, rng: np.random.Generator
    ) -> list[Integer[np.ndarray, " nodes"]]:
        # Rounded, as a product of matrices need not give equal rows the same last digits.
        table = (self.vectors.x, self.vectors.y)[side]
        return [np.rint(1e3 * table @ rng.random(table.shape[1])).astype(np.int64)]

    @cached_property
    def _hits(self) -> csr_array | None:
        """Nearest rows that are far nearer than the next (Lowe, 2004), as those of decoys are not.

        A decoy is a row whose values are each drawn from another row.
        """
        x, y = self.vectors.x, self.vectors.y
        rows = np.arange(min(len(x), _MOST_CELLS // (5 * len(y)) + 1))
        decoys = np.random.default_rng(0).permuted(x[rows], axis=0)
        (columns, leads), (_, by_chance) = (
            self.ops.fetch(self.ops.call(_nearest, table, y)) for table in (x[rows], decoys)
        )
        bar = np.quantile(by_chance, 0.95)
        clear = leads > bar
        if (chance := 1 - ((by_chance > bar).sum() + 5) / max(clear.sum(), 1)) < 0.5:
            return None
        chances = np.full(clear.sum(), chance)
        return csr_array((chances, (rows[clear], columns[clear])), (len(x), len(y)))


def _nearest(ops: SoftMatching, x: Any, y: Any) -> tuple[Any, Any]:
    """Each row's nearest of `y`, and the ratio of the two least squared distances."""
    values, columns = ops.top(2 * x @ y.T - (y**2).sum(axis=1), 2)
    squares = ops.xp.maximum((x**2).sum(axis=1)[:, None] - values, 0) + 1e-4
    return columns[:, 0], squares[:, 1] / squares[:, 0]


def vectors_of(g: Network, h: Network) -> Vectors | None:
    """Columns of one name are expected to agree. Without such, the pairs found must show how."""
    if g.feature_matrix is None or h.feature_matrix is None:
        return None
    tables = [g.feature_matrix, h.feature_matrix]
    shared = [name for name in g.feature_names if name in set(h.feature_names)]
    if same := 2 * len(shared) >= min(table.shape[1] for table in tables):
        places = [{name: at for at, name in enumerate(x.feature_names)} for x in (g, h)]
        tables = [t[:, [p[name] for name in shared]] for t, p in zip(tables, places, strict=True)]
    g_known, h_known = (np.isfinite(table).any(axis=1) for table in tables)
    if not (g_known.any() and h_known.any()):
        return None
    x, y = map(_standard, tables)
    most = min(_MOST_COLUMNS if same else _MOST_OWN_COLUMNS, _MOST_CELLS // (len(x) + len(y)))
    if same and x.shape[1] > most:
        axes = _principal_axes(np.vstack([x[:_MOST_SAMPLED_ROWS], y[:_MOST_SAMPLED_ROWS]]), most)
        x, y = x @ axes, y @ axes
    elif not same:
        x, y = (z @ _principal_axes(z[:_MOST_SAMPLED_ROWS], most) for z in (x, y))
    width = max(x.shape[1], y.shape[1])
    x, y = (np.pad(whitened(z), ((0, 0), (0, width - z.shape[1]))) for z in (x, y))
    return Vectors(x, y, np.full(width, _FIRST_CORRELATION * same), (g_known, h_known))


def _standard(table: Float[np.ndarray, "nodes columns"]) -> Float[np.ndarray, "nodes columns"]:
    """Long tails drawn in, as counts need, then standard scores. A missing value is the mean."""
    present = np.isfinite(table)
    table, sizes = np.where(present, table, 0), np.maximum(present.sum(axis=0), 1)
    used = np.maximum((table != 0).sum(axis=0), 1)
    usual = np.exp(np.log(np.where(table != 0, abs(table), 1)).sum(axis=0) / used)
    table = np.arcsinh(table / usual)
    table = (table - table.sum(axis=0) / sizes) * present
    return (table / np.maximum(np.sqrt((table**2).sum(axis=0) / sizes), 1e-6)).astype(np.float32)


def _principal_axes(table: np.ndarray, most: int) -> Float[np.ndarray, "columns axes"]:
    return np.linalg.eigh(table.T @ table)[1][:, ::-1][:, :most]
