"""Numbers that describe each node: a likelihood ratio from how they correlate across pairs.

It serves the graphlet counts and the user's features alike. Along canonical axes with
correlations ρ (Hotelling, 1936), the log odds are log N(x, y; ρ) − log N(x) − log N(y).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Bool, Float, Float32, Int32

from hetna_jax.aligners.auto.terms.base import PairScores

Table = Float32[np.ndarray, "nodes columns"]
_MOST_CORRELATION = 0.95
_RIDGE = 0.05
_PRIOR_PAIRS = 20.0
MOST_FITTED_PAIRS = 20_000


@dataclass(frozen=True)
class Vectors:
    """Columns have mean 0 and variance 1, and column i of `x` goes with column i of `y`."""

    x: Table
    y: Table
    correlations: Float[np.ndarray, " columns"]
    known: tuple[Bool[np.ndarray, " n1"], Bool[np.ndarray, " n2"]] | None = None
    """The nodes that have any value; None for all."""

    def refitted(
        self, images: Int32[np.ndarray, " n1"], sureness: Float[np.ndarray, " n1"], rank: int
    ) -> "Vectors":
        """The canonical axes on these pairs, shrunk toward ours as far as the pairs are few."""
        usable = (images >= 0) & (sureness > 0.1)
        if self.known is not None:
            usable &= self.known[0] & self.known[1][images]
        rows = np.flatnonzero(usable)[:MOST_FITTED_PAIRS]
        if (n := float(sureness[rows].sum())) < _PRIOR_PAIRS:
            return self.leading(rank)
        weights, sides = (sureness[rows] / n).astype(np.float32), (self.x, self.y)
        samples = self.x[rows], self.y[images[rows]]
        means = [shrunk(weights @ sample, 0, n) for sample in samples]
        x, y = (sample - mean for sample, mean in zip(samples, means, strict=True))
        crossed, own = (x.T * weights) @ y, np.eye(x.shape[1], dtype=np.float32)
        diagonal = shrunk(crossed.diagonal(), self.correlations, n)
        if self.correlations.any():
            diagonal = shrunk(crossed.diagonal(), diagonal.mean(), n)
        crossed = shrunk(crossed, np.diag(diagonal), n)
        whiten = [inverse_root(shrunk((z.T * weights) @ z, own, n), _RIDGE) for z in (x, y)]
        left, correlations, right = np.linalg.svd(whiten[0] @ crossed @ whiten[1])
        x, y = (
            (side - mean) @ (turn @ axes[:, :rank]).astype(np.float32)
            for side, mean, turn, axes in zip(sides, means, whiten, (left, right.T), strict=True)
        )
        fitted = Vectors(x, y, correlations[:rank].clip(0, _MOST_CORRELATION), self.known)
        return fitted._sharpened(rows, images[rows], weights, n / (n - 2 * len(own) + 1e-6))

    def _sharpened(self, rows: Any, columns: Any, weights: Any, overfit: float) -> "Vectors":
        """Shrinking hides that some values agree all but exactly. Their residuals show it."""
        x, y = self.x[rows], self.y[columns]
        residuals = weights @ (x - y) ** 2 / (weights @ (x**2 + y**2) + 1e-9)
        exact = (1 - overfit * residuals).clip(0, 0.9999) * (overfit > 0)
        sharp = np.where(exact > _MOST_CORRELATION, exact, self.correlations)
        return replace(self, correlations=sharp)

    def leading(self, rank: int) -> "Vectors":
        x, y, correlations = (part[..., :rank] for part in (self.x, self.y, self.correlations))
        return replace(self, x=x, y=y, correlations=correlations)

    def scores(self, weight: float = 1.0) -> PairScores:
        """With ρ lowered so that the term in x y is `weight` times as large."""
        slopes = weight * self.correlations / (1 - self.correlations**2)
        rho = 2 * slopes / (1 + np.sqrt(1 + 4 * slopes**2))
        slopes, bends = slopes.astype(np.float32), (slopes * rho / 2).astype(np.float32)
        x, y, gain = self.x, self.y, np.float32(-np.log1p(-(rho**2)).sum() / 4)
        left = np.column_stack([x * slopes, gain - x**2 @ bends, np.ones(len(x), np.float32)])
        right = np.column_stack([y, np.ones(len(y), np.float32), gain - y**2 @ bends])
        if self.known is not None:
            left, right = left * self.known[0][:, None], right * self.known[1][:, None]
        return PairScores(left, right)


def whitened(table: Float[np.ndarray, "nodes columns"]) -> Table:
    """Uncorrelated columns, each as near as can be to the one that it was."""
    table = (table - table.mean(axis=0)).astype(np.float32)
    spread = table.T @ table / len(table)
    ridge = max(_RIDGE, table.shape[1] / len(table)) * max(spread.diagonal().mean(), 1e-12)
    table = table @ inverse_root(spread, ridge)
    return table / np.float32(max(np.sqrt((table**2).mean()), 0.5))


def inverse_root(spread: np.ndarray, ridge: float) -> Float32[np.ndarray, "columns columns"]:
    values, axes = np.linalg.eigh(spread)
    return ((axes / np.sqrt(values.clip(0) + ridge)) @ axes.T).astype(np.float32)


def shrunk(measured: np.ndarray, target: Any, n: float) -> Float32[np.ndarray, "..."]:
    """James and Stein's estimate, for means of n numbers of unit variance."""
    gap = measured - target
    share = max(0.0, 1 - measured.size / n / max(float((gap**2).sum()), 1e-12))
    return (target + share * gap).astype(np.float32)
