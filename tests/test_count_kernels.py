"""The JAX counting kernels: ready for a GPU, and compiled once for many networks."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from count_cases import random_network
from cuda_export import assert_lowers_for_cuda
from hetna_jax import count_orbits
from hetna_kernels.patterns import CORE_STARTS
from hetna_kernels.xla import counting, triangles, walk


def test_other_networks_and_color_subsets_compile_nothing(caplog):
    count_orbits(random_network(0, 30, 0.3), backend="jax")
    with jax.log_compiles():
        for seed, n in enumerate([7, 60, 200]):
            count_orbits(random_network(seed, n, 5 / n, node_colors=2), backend="jax")
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1)
        assert "Compiling" in caplog.text


@pytest.mark.parametrize("kinds", [1, 2])
def test_kernels_lower_for_cuda(kinds):
    graph = random_network(0, 12, 0.5).graph
    room = counting.room_for(graph)

    def table(rows, edges):
        return jax.ShapeDtypeStruct((rows, kinds**edges), jnp.int64)

    with jax.enable_x64(True):
        mesh = counting.build_mesh(graph, room)
        degrees, closed = table(room.nodes, 1), table(room.arcs, 2)
        assert_lowers_for_cuda(triangles.count_triangles, mesh.arcs)
        assert_lowers_for_cuda(triangles.list_triangles, mesh.arcs, mesh.later, 1 << 14)
        assert_lowers_for_cuda(triangles.spread, mesh.arcs, closed, degrees, kinds)
        assert_lowers_for_cuda(triangles.close, mesh, closed, closed, kinds)
        assert_lowers_for_cuda(counting.multiply_cells, closed, closed)
        assert_lowers_for_cuda(counting.take_rows, closed, mesh.back)
        weights = np.ones((kinds, 3), np.int64)
        sums = np.zeros((room.nodes, 73), np.int64)
        assert_lowers_for_cuda(counting.add_weighted, sums, [degrees], np.arange(3), weights)

        starts = np.zeros(room.arcs + 1, np.int64)
        block = mesh.arcs, starts, np.int32(0), np.int32(1), room.roots, room.paths
        assert_lowers_for_cuda(walk.list_paths, *block)
        paths = walk.list_paths.eval_shape(*block)
        arc_tables = table(room.arcs, 3), table(room.arcs, 5), mesh, paths, kinds
        assert_lowers_for_cuda(walk.sum_arcs, *arc_tables)
        counts = walk.sum_arcs.eval_shape(*arc_tables)[2]
        cores = [np.zeros((room.nodes, n), np.int64) for n in np.diff(CORE_STARTS[kinds])]
        copies = np.ones(room.nodes, np.int64)
        assert_lowers_for_cuda(walk.sum_cores, cores, mesh, paths, counts, copies, degrees, closed)
