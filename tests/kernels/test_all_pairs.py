"""The JAX kernels of `auto` at extremes: lopsided pairs, dense networks and huge hubs."""

import jax
import numpy as np
import pytest

from hetna_kernels.graph import graph_from_edges
from hetna_kernels.matching import Controls, Field, Relaxed
from hetna_kernels.pair import Pair, Side
from hetna_kernels.room import relaxing_bytes
from hetna_kernels.sizes import size_class
from hetna_kernels.xla import all_pairs, arcs, lists


def side_of(edges, n):
    edges = np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]]), axis=0).astype(np.int32)
    graph = graph_from_edges(edges, np.zeros(len(edges), np.int32), np.zeros(n, np.int32))
    return Side.of(graph).padded(size_class)


def random_side(n, degree):
    return side_of(np.random.default_rng(0).integers(n, size=(n * degree // 2, 2)), n)


@pytest.mark.parametrize(
    ("n1", "n2", "degree", "layers", "accelerator"),
    [
        (100, 100_000, 6, 1, True),
        (20_000, 300, 40, 4, True),
        (1_000, 1_900, 6, 4, True),
        (1_000, 3_000, 100, 1, False),
    ],
)
def test_the_check_for_room_covers_what_xla_needs(n1, n2, degree, layers, accelerator, monkeypatch):
    monkeypatch.setattr(all_pairs, "dense_products", lambda: accelerator)
    pair = Pair(random_side(n1, degree), random_side(n2, degree))

    def floats(*shape):
        return jax.ShapeDtypeStruct(shape, np.float32)

    rows, columns, cells = floats(pair.g.n), floats(pair.h.n), floats(pair.g.n, pair.h.n)
    weights = floats(layers, len(pair.g.heads)), pair.h.kinds, floats(len(pair.h.heads))
    field, before = (
        Field(*weights, rows, columns, cells),
        Relaxed(cells, columns, rows, rows, columns),
    )
    step = jax.jit(lambda *given: all_pairs.relax(*given))
    program = step.lower(pair, field, before, Controls(*[floats()] * 4, columns)).compile()
    use = program.memory_analysis()
    needed = use.argument_size_in_bytes + use.output_size_in_bytes + use.temp_size_in_bytes
    assert needed <= relaxing_bytes(n1, n2, layers, 1) <= 2.5 * needed


@pytest.mark.parametrize(("degree", "columns"), [(4, 5), (70, 5), (70, 200)])
def test_each_form_of_the_product_is_the_product(degree, columns, monkeypatch):
    monkeypatch.setattr(all_pairs, "dense_products", lambda: True)
    side, rng = random_side(120, degree), np.random.default_rng(1)
    weights, matrix = (rng.random(x, np.float32) for x in (len(side.heads), (side.n, columns)))
    adjacency = np.zeros((side.n, side.n))
    adjacency[side.tails, side.heads] = weights * side.real_arcs
    found = jax.jit(lambda *given: all_pairs._product(*given))(side, side.heads, weights, matrix)
    np.testing.assert_allclose(found, adjacency @ matrix, rtol=1e-5)


def test_the_sums_at_a_huge_hub_do_not_wrap():
    leaves = 300_000
    side = side_of(np.c_[np.zeros(leaves, int), np.arange(1, leaves + 1)], leaves + 1)
    values = np.tile(np.float32([1, -4, 0.25]), (len(side.heads), 1))
    sums = jax.jit(arcs.sum_by_tail, static_argnums=2)(side, values, 2.0**-13)
    np.testing.assert_array_equal(sums[:2], [leaves * values[0], values[0]])
    firsts = np.zeros((leaves // 8, 8), np.int32)
    assert lists.gathered_at(firsts, np.ones(firsts.shape, np.float32), 2.0**-14)[0, 0] == leaves
