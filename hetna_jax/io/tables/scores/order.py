"""What the networks tell of scores: which node a bare row stands for, and which way is better."""

from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Bool, Int32, Integer

from hetna_jax.io.rows.source import Source
from hetna_jax.io.tables.node_rows import numbered_from
from hetna_jax.io.tables.scores.meaning import Scores
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.phrases import examples

if TYPE_CHECKING:
    from scipy.sparse import coo_array

Rows = Int32[np.ndarray, " nodes"]

_CLEARLY = 4
"""In standard deviations of a difference by chance."""


def matrix_order(
    source: Source,
    entries: "coo_array",
    values: Scores,
    g: Network,
    h: Network,
    in_node_order: bool,
) -> tuple[Rows, Rows]:
    """The node of each row and of each column.

    Row 7 is the node 7, wherever the edges first named it, unless the matrix is known to be
    `in_node_order`, or clearly fits the networks in that order alone.
    """
    own = np.arange(g.n_nodes, dtype=np.int32), np.arange(h.n_nodes, dtype=np.int32)
    chosen, why = own if in_node_order else (_by_number(g), _by_number(h)), ""
    if not all(map(np.array_equal, own, chosen)) and len(values):
        is_best = _is_sole_best(entries.row, values) & (values > 0)
        best = entries.row[is_best], entries.col[is_best]
        as_listed, by_number = (_fit(g, h, a[best[0]], b[best[1]]) for a, b in (own, chosen))
        gain = as_listed - by_number
        if gain.max() > _CLEARLY and gain.sum() > 0:
            chosen, why = own, ", as only then do its best pairs fit the networks"
    for axis, network, rows in zip(("rows", "columns"), (g, h), chosen, strict=True):
        if (np.diff(rows) < 0).any():
            source.notes.append(
                f"its {axis} were taken to be the nodes' numbers, and not to follow their order "
                f"({examples(network.nodes)}): a table with names leaves no doubt"
            )
        elif _are_numbers(network) and (np.diff([int(str(n)) for n in network.nodes]) < 0).any():
            source.notes.append(
                f"its {axis} were read in the order of the nodes ({examples(network.nodes)}), "
                f"not in that of their numbers{why}"
            )
    return chosen


def direction(scores: PairedScores, g: Network, h: Network) -> float:
    """Above 1 where the highest scores conserve clearly more edges than the lowest."""
    listed = np.isfinite(scores.exact)
    rows, columns, values = (x[listed] for x in (scores.rows, scores.columns, scores.exact))
    fits = []
    for signed in (values, -values):
        best = _is_sole_best(rows, signed) & _is_sole_best(columns, signed)
        fits.append(_fit(g, h, rows[best], columns[best])[0])
    return float(fits[0] - fits[1]) / _CLEARLY


def _is_sole_best(
    groups: Integer[np.ndarray, " pairs"], values: Scores
) -> Bool[np.ndarray, " pairs"]:
    """A tie would favor low numbers."""
    tops = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(tops, groups, values)
    is_top = values == tops[groups]
    return is_top & (np.bincount(groups, is_top)[groups] == 1)


def _are_numbers(network: Network) -> bool:
    return all(str(node).isdecimal() for node in network.nodes)


def _by_number(network: Network) -> Rows:
    if (first := numbered_from(network, network.n_nodes)) is not None:
        return network.rows_of(range(first, first + network.n_nodes))
    return np.arange(network.n_nodes, dtype=np.int32)


def _fit(g: Network, h: Network, sources: Rows, targets: Rows) -> np.ndarray:
    """Conserved edges and the correlation of degrees, each on the scale of `_CLEARLY`."""
    images = np.full(g.n_nodes, -1, np.int64)
    images[sources] = targets
    ends, n = np.sort(images[g.edges], axis=1), np.int64(h.n_nodes)
    conserved = np.isin(ends[:, 0] * n + ends[:, 1], h.edges[:, 0] * n + h.edges[:, 1]).sum()
    degrees = np.log1p([g.graph.degrees[sources], h.graph.degrees[targets]])
    varied = len(sources) > 2 and np.ptp(degrees, axis=1).all()
    correlation = np.corrcoef(degrees)[0, 1] if varied else 0
    return np.sqrt([2 * conserved, len(sources) / 2]) * [1, correlation]
