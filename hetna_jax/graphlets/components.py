"""Principal components of tables of counts, a block of rows at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from jaxtyping import Float64, Int64

from hetna_jax.runtime.backends import load_kernels
from hetna_jax.runtime.blas import one_blas_thread
from hetna_jax.runtime.memory import memory_explained
from hetna_kernels.cpu.threads import thread_map, thread_ranges
from hetna_kernels.sizes import block_rows

# A full eigendecomposition takes minutes past this many columns.
_MOST_EXACT_COLUMNS = 2500
_SKETCH_RANK = 400
_PIECES = 8

Block = Float64[np.ndarray, "rows columns"]


class _Rows:
    """The stacked tables, scaled and centered. Only one block for each thread exists at a time."""

    def __init__(self, tables: list[Int64[np.ndarray, "_ columns"]], scaling: str) -> None:
        self.n, self.columns = sum(map(len, tables)), tables[0].shape[1]
        step = block_rows(self.columns)
        self.blocks = [t[at : at + step] for t in tables for at in range(0, len(t), step)]
        self.logged = scaling == "log"
        self.mean: np.ndarray | None = None
        self.spread: np.ndarray | None = None
        self.mean = self.total(lambda block: block.sum(axis=0)) / self.n
        if scaling == "standard":
            spread = np.sqrt(self.total(lambda block: np.square(block).sum(axis=0)) / self.n)
            self.spread = np.where(spread > 0, spread, 1)

    def scaled(self, counts: Int64[np.ndarray, "rows columns"]) -> Block:
        block = counts.astype(np.float64)
        if self.logged:
            np.log1p(block, out=block)
        if self.mean is not None:
            block -= self.mean
        if self.spread is not None:
            block /= self.spread
        return block

    def summed(self, work: Callable[[Iterator[Block]], Any]) -> Any:
        """The sum of `work` over pieces of the rows, which do not depend on the threads."""

        def piece(first: int, last: int) -> Any:
            return work(map(self.scaled, self.blocks[first:last]))

        return sum(thread_ranges(piece, len(self.blocks), _PIECES))

    def total(self, work: Callable[[Block], Any]) -> Any:
        return self.summed(lambda blocks: sum(map(work, blocks)))

    def stacked(self, work: Callable[[Block], Block]) -> Block:
        return np.vstack(thread_map(lambda counts: work(self.scaled(counts)), self.blocks))


@memory_explained("Comparing the nodes", "Use a smaller size or fewer colors.")
def principal_components(
    tables: list[Int64[np.ndarray, "_ columns"]], scaling: str, variance: float, backend: str
) -> Float64[np.ndarray, "rows rank"]:
    """The fewest components of the stacked tables, at least two, that explain `variance`."""
    kernels, rows = load_kernels(backend, "pca"), _Rows(tables, scaling)
    # LAPACK rounds differently on different numbers of threads.
    with one_blas_thread():
        if rows.columns <= min(_MOST_EXACT_COLUMNS, 2 * rows.n):
            squares, axes = kernels.principal_axes(rows.summed(kernels.sum_squares))
            total = squares.sum()
        else:
            span = _span_of(rows, kernels.project)
            squares, axes = kernels.principal_axes(
                rows.summed(
                    lambda some: kernels.sum_squares(kernels.project(b, span) for b in some)
                )
            )
            axes, total = span @ axes, rows.total(lambda block: np.square(block).sum())
        explained = np.cumsum(np.maximum(squares[::-1], 0))
        rank = max(2, int(np.searchsorted(explained, variance * total * (1 - 1e-12))) + 1)
        kept = np.ascontiguousarray(axes[:, ::-1][:, :rank])
        return rows.stacked(lambda block: kernels.project(block, kept))


def _span_of(
    rows: _Rows, project: Callable[[Block, Block], Block]
) -> Float64[np.ndarray, "columns rank"]:
    """Axes that span the rows where those are few, or else that subspace iteration finds."""
    if rows.n <= min(_MOST_EXACT_COLUMNS, rows.columns):
        return np.linalg.qr(rows.stacked(lambda block: block).T)[0]
    span = np.random.default_rng(0).standard_normal((rows.columns, _SKETCH_RANK))

    def pull(block: Block) -> Block:
        return project(block.T, project(block, span))

    for _ in range(3):
        span = np.linalg.qr(rows.total(pull))[0]
    return span
