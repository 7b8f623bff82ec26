"""S³ with direction and with weights, for networks that both carry them."""

import numpy as np
from jaxtyping import Float64, Int32, Int64

from hetna_jax.network import Network

LINK_SCORES = ("directed_s3", "weighted_s3")


def link_scores(g: Network, h: Network, images: Int32[np.ndarray, " n1"]) -> dict[str, float]:
    """`directed_s3` if both networks are directed, and `weighted_s3` if both are weighted."""
    directed, weighted = g.directed and h.directed, g.weighted and h.weighted
    if not directed and not weighted:
        return {}
    taken = np.full(h.n_nodes, -1)
    taken[images[images >= 0]] = images[images >= 0]
    g_keys, g_weights = _links_in_h(g, images, h.n_nodes, directed)
    h_keys, h_weights = _links_in_h(h, taken, h.n_nodes, directed)
    _, in_g, in_h = np.intersect1d(g_keys, h_keys, assume_unique=True, return_indices=True)
    scores = {}
    if directed:
        scores["directed_s3"] = _overlap(len(in_g), len(g_keys) + len(h_keys))
    if weighted:
        ours, theirs = g_weights[in_g], h_weights[in_h]
        shared = np.minimum(abs(ours), abs(theirs))[np.sign(ours) == np.sign(theirs)].sum()
        scores["weighted_s3"] = _overlap(shared, abs(g_weights).sum() + abs(h_weights).sum())
    return scores


def _links_in_h(
    network: Network, rows: Int32[np.ndarray, " nodes"], n2: int, directed: bool
) -> tuple[Int64[np.ndarray, " links"], Float64[np.ndarray, " links"]]:
    """The links between aligned nodes, as pairs of h's rows, and their weights over the mean."""
    links = network.links.without_colors()
    links = links._replace(tails=rows[links.tails], heads=rows[links.heads])
    tails, heads, _, weights = links if directed else links.without_direction()
    kept = (tails >= 0) & (heads >= 0)
    weights = np.ones(kept.sum()) if weights is None else weights[kept]
    unit = abs(weights).mean() if weights.any() else 1
    return tails[kept].astype(np.int64) * n2 + heads[kept], weights / unit


def _overlap(shared: float, both: float) -> float:
    return min(float(shared / (both - shared)), 1.0) if both else 0.0
