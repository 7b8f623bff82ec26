"""The JAX counting kernels: ready for a GPU, and compiled once for many networks."""

import jax
import numpy as np
import pytest

from count_cases import random_network
from cuda_export import assert_lowers_for_cuda
from hetna_jax import count_orbits
from hetna_jax.graphlets.equations import counting_plan
from hetna_kernels.xla import counting, triangles, walk


def test_other_networks_and_color_subsets_compile_nothing(caplog):
    count_orbits(random_network(0, 30, 0.3), backend="jax")
    with jax.log_compiles():
        for seed, n in enumerate([7, 60, 150]):
            count_orbits(random_network(seed, n, 5 / n, node_colors=2), backend="jax")
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1)
        assert "Compiling" in caplog.text


@pytest.mark.parametrize("kinds", [1, 2])
def test_kernels_lower_for_cuda(kinds):
    graph = random_network(0, 12, 0.5).graph
    room, plan = counting.room_for(graph, graph, kinds), counting_plan(5, kinds)
    with jax.enable_x64(True):
        mesh = counting.build_mesh(graph, room)
        assert_lowers_for_cuda(triangles.count_triangles, mesh.arcs)
        assert_lowers_for_cuda(triangles.list_triangles, mesh.arcs, mesh.later, 1 << 14)
        assert_lowers_for_cuda(counting.survey, mesh, kinds)
        degrees, closed = counting.survey.eval_shape(mesh, kinds)
        assert_lowers_for_cuda(triangles.spread, mesh.arcs, closed, closed, kinds)
        assert_lowers_for_cuda(triangles.face, mesh, closed, kinds)
        assert_lowers_for_cuda(triangles.close, mesh, closed, closed, kinds)
        assert_lowers_for_cuda(counting.multiply_cells, closed, closed)
        assert_lowers_for_cuda(counting.take_rows, closed, mesh.back)
        sums, entries = np.zeros((73, room.nodes), np.int64), [np.ones(3, np.int64)] * 3
        assert_lowers_for_cuda(counting.add_weighted, sums, [degrees], *entries)

        starts, copies = np.zeros(room.arcs + 1, np.int64), np.ones(room.nodes, np.int64)
        ground = walk.Ground(mesh, starts, copies, degrees, closed)
        sizes = room.roots, room.width, room.paths, True
        assert_lowers_for_cuda(walk.new_desk, ground, *sizes)
        desk = walk.new_desk.eval_shape(ground, *sizes)
        assert_lowers_for_cuda(walk.walk_block, desk, ground, np.int32(0), np.int32(1), room.width)
        assert_lowers_for_cuda(walk.sort_totals, [desk.totals], kinds)
        walked = counting.Walked(*walk.sort_totals.eval_shape([desk.totals], kinds), mesh.back)
        assert_lowers_for_cuda(counting.sum_plan, mesh, walked, plan)
