"""`count_orbits`, its result, and that result's files."""

from os import PathLike
from pathlib import Path
from typing import Any

from hetna_jax import io
from hetna_jax.api.records import published
from hetna_jax.graphlets import archive
from hetna_jax.graphlets.counts import CountsRecord, exact_counts

COUNT_SUFFIXES = (".tsv", ".csv", ".xlsx", ".npz")


class OrbitCounts(CountsRecord):
    """How often each node lies in each orbit, split by the set of colors that the graphlet shows.

    Made by `count_orbits` or `load_counts`.
    """

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table as .tsv, .csv or .xlsx, or everything as .npz for `load_counts`."""
        io.check_output(path, COUNT_SUFFIXES)
        if Path(path).suffix.lower() == ".npz":
            with io.atomic_write(path, "wb") as file:
                contents = self.nodes, self.by, self.size, self.notes, self._palettes, self._blocks
                archive.write(file, archive.Contents(*contents))
        else:
            table = self.to_pandas()
            table.insert(0, "node", [str(node) for node in self.nodes])
            io.write_table(table.reset_index(drop=True), path)


def count_orbits(g: Any, by: str = "node", size: int = 5, backend: str = "auto") -> OrbitCounts:
    """Count exactly, for each node, the induced graphlets of up to `size` nodes that it lies in.

    `by` splits the counts by the set of `"node"` colors or of `"edge"` colors that a graphlet
    shows (Gu et al., 2018), by `"both"` side by side, or by `"none"`. `g` is a `Network`, a
    NetworkX graph, or an adjacency matrix or DataFrame. Direction and weights play no part.
    `backend` is "jax", "numba", or "auto" for JAX wherever there is an accelerator.

    >>> from hetna_jax import Network
    >>> path = Network.from_edges([("a", "b"), ("b", "c")], {"a": "red", "b": "red", "c": "blue"})
    >>> count_orbits(path, size=3).block({"red", "blue"}).tolist()
    [[0, 1, 0, 0], [1, 0, 1, 0], [1, 1, 0, 0]]
    """
    return published(OrbitCounts, exact_counts(g, by, size, backend))


def load_counts(path: str | PathLike[str]) -> OrbitCounts:
    """Read the .npz file that `OrbitCounts.save` wrote."""
    return OrbitCounts(*archive.read(Path(path)))
