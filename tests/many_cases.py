"""Several noisy copies of one network, and ballots made by hand."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

import hetna_jax as hj
from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.pool import Pool
from hetna_jax.results.findings import RELIABLE


def copies(k, nodes=60, noise=0.05, colors=0, seed=0):
    """The networks, and the truth as (network, node) -> group."""
    ancestor = hj.datasets.scale_free(nodes, 4 * nodes, seed=seed)
    if colors:
        ancestor = hj.datasets.random_colors(ancestor, colors)
    made = [hj.datasets.noisy_copy(ancestor, noise, seed=10 * seed + place) for place in range(k)]
    truth = {(i, node): group for i, (_, own) in enumerate(made) for group, node in own.items()}
    return [network for network, _ in made], truth


def table_of(truth):
    rows = [(*member, group) for member, group in truth.items()]
    return pd.DataFrame(rows, columns=["network", "node", "group"])


def pairs_within(table):
    return {
        pair
        for _, group in table.groupby("group")
        for pair in combinations(sorted(zip(group.network, group.node, strict=True)), 2)
    }


def share_right(many, truth):
    wanted = pairs_within(table_of(truth))
    return len(pairs_within(many.groups) & wanted) / len(wanted)


def pool_of(networks, anchors=None):
    n = sum(x.n_nodes for x in networks)
    return Pool(networks, np.full(n, -1) if anchors is None else anchors, csr_array((n, n)), True)


def ballot(images, chances, rival=None):
    """With a rival, the disputed rows share their chance."""
    rival = images if rival is None else rival
    disputed, chances = rival != images, np.broadcast_to(chances, len(images))
    candidates = np.column_stack([images, np.where(disputed, rival, -1)])
    shares = np.column_stack([1 - disputed / 2, disputed / 2]) * chances[:, None]
    return Ballot(candidates, shares, (1 - chances) / 10, rival, RELIABLE, ())
