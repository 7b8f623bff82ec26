"""The JAX counting kernels: ready for a GPU, and compiled once for many networks."""

import jax
import numpy as np
import pytest

from count_cases import random_network
from cuda_export import assert_lowers_for_cuda
from hetna_jax import count_orbits
from hetna_jax.graphlets.equations import counting_plan
from hetna_kernels.program import CLIQUE, DEGREES, SQUARE, TRIANGLES, program_for
from hetna_kernels.twins import find_twins
from hetna_kernels.xla import cliques, counting, products, triangles, walk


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
        mesh, first = counting.build_mesh(graph, room, kinds), program_for(plan).levels[0]
        assert_lowers_for_cuda(triangles.count_triangles, mesh.arcs)
        counts = triangles.count_triangles.eval_shape(mesh.arcs)
        assert_lowers_for_cuda(triangles.list_triangles, mesh.arcs, counts, 1 << 14)
        assert_lowers_for_cuda(products.run_steps, mesh, {}, first)
        tables = products.run_steps.eval_shape(mesh, {}, first)
        sums, terms = np.zeros((73, room.nodes), np.int64), products.terms_of(np.eye(kinds, 73))
        assert_lowers_for_cuda(products.add_weighted, sums, [tables[DEGREES]], *terms)

        twins = find_twins(graph, np.asarray(mesh.starts))
        route, spans = counting.plan_route(graph, twins, room, kinds, graph.n)
        surveyed = mesh, tables[DEGREES], tables[TRIANGLES], route.width
        assert_lowers_for_cuda(walk.lay_ground, *surveyed)
        ground = walk.lay_ground.eval_shape(*surveyed)
        assert_lowers_for_cuda(walk.new_desk, mesh, room.pairs, room.seats, True)
        desk = walk.new_desk.eval_shape(mesh, room.pairs, room.seats, True)
        assert_lowers_for_cuda(walk.walk_block, desk, mesh, ground, route, spans[0])
        assert_lowers_for_cuda(cliques.sum_cliques, mesh, room.seats)
        assert_lowers_for_cuda(walk.sort_totals, [desk.totals], mesh.back, kinds)
        walked = walk.sort_totals.eval_shape([desk.totals], mesh.back, kinds)
        tables[SQUARE], tables[CLIQUE], _ = walked
        cores = [np.zeros((room.nodes, len(plan.core_weights)), np.int64)]
        assert_lowers_for_cuda(counting.sum_plan, mesh, tables, cores, plan)
