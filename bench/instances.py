"""Fresh pairs with a known answer, named like `geo-n25-k4` or `yeast-n10-k1-part`.

The name gives the model, the percent of edges rewired and the number of colors. With `-part`, the
first network keeps a random 70% of its nodes.
"""

from collections.abc import Callable, Hashable
from pathlib import Path

import networkx as nx
import numpy as np

import hetna_jax as hj
from hetna_jax import datasets

_NODES, _EDGES, _PART = 1000, 6000, 0.7

_NETWORKX: dict[str, Callable[[int], nx.Graph]] = {
    "random": lambda seed: nx.gnm_random_graph(_NODES, _EDGES, seed),
    "smallworld": lambda seed: nx.watts_strogatz_graph(_NODES, 12, 0.1, seed),
    "clustered": lambda seed: nx.powerlaw_cluster_graph(_NODES, 6, 0.6, seed),
    "blocks": lambda seed: nx.planted_partition_graph(10, _NODES // 10, 0.09, 0.003, seed),
    "sparsegeo": lambda seed: nx.random_geometric_graph(_NODES, 0.045, seed=seed),
    "sparsesf": lambda seed: nx.barabasi_albert_graph(_NODES, 2, seed),
}
REAL = {
    "yeast": ("yeast/yeast00.el", "yeast/yeast.col"),
    "human": ("human/human-9141.el", "human/human-9141.col"),
    "biogrid": ("human/biogrid.el", "human/biogrid.col"),
    "proteingo": ("human/protein-go.tsv.gz", "human/protein-go.col"),
}


def instance(
    setting: str, seed: int, data: Path | None = None
) -> tuple[hj.Network, hj.Network, dict[Hashable, str]]:
    """Both networks and the true pairs. Real networks come from the folder `data`."""
    model, noise, colors, *part = setting.split("-")
    if model in REAL:
        assert data is not None
        edges, color_file = (data / name for name in REAL[model])
        g = hj.read_network(edges, None if colors == "k1" else color_file).without_edge_colors()
    else:
        g = datasets.random_colors(_generated(model, seed), int(colors[1:]), seed=seed)
    h, truth = datasets.noisy_copy(g, int(noise[1:]) / 100, seed=seed)
    if part:
        rows = np.random.default_rng(seed).permutation(g.n_nodes)[: int(_PART * g.n_nodes)]
        g = hj.Network.from_networkx(g.to_networkx().subgraph(g.nodes[r] for r in rows), "color")
    return g, h, {node: truth[node] for node in g.nodes}


def _generated(model: str, seed: int) -> hj.Network:
    if model in _NETWORKX:
        return hj.Network.from_networkx(_NETWORKX[model](seed))
    return {"geo": datasets.geometric, "sf": datasets.scale_free}[model](_NODES, _EDGES, seed=seed)
