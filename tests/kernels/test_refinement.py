"""Color refinement, against NetworkX's."""

import networkx as nx
import numpy as np
import pytest

from hetna_jax import Network
from hetna_kernels.cpu.refinement import pair_off, refined


def partition_of(graph):
    arcs = Network.from_networkx(graph).graph
    return refined(arcs.indptr, arcs.indices, arcs.edge_codes, arcs.colors)


@pytest.mark.filterwarnings("ignore:The hashes produced")
@pytest.mark.parametrize("seed", range(5))
def test_the_cells_are_the_classes_of_weisfeiler_and_leman(seed):
    graph = nx.gnm_random_graph(150, 110, seed=seed)
    hashes = nx.weisfeiler_lehman_subgraph_hashes(graph, iterations=30)
    theirs, ours = np.array([hashes[node][-1] for node in graph]), partition_of(graph).cells
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@pytest.mark.parametrize("other", [0, 1])
def test_regular_graphs_pair_off_only_with_their_copies(other):
    g, h = (nx.random_regular_graph(3, 30, seed=seed) for seed in (0, other))
    h = nx.Graph(list(h.edges)[::-1])
    partition, turns = partition_of(nx.disjoint_union(g, h)), np.arange(30, dtype=np.int32)
    assert pair_off(partition, turns, np.full(30, -1, np.int32), 10**7) == nx.is_isomorphic(g, h)
