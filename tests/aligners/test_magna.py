import numpy as np
import pytest

import hetna_jax as hj
from hetna_jax.aligners.layout import Layout, goal_of
from hetna_jax.api.aligning import align_batch
from hetna_jax.runtime.backends import load_kernels
from hetna_kernels.objective import Goal
from search_cases import plain_objective, posed, uneven_pair


def transpositions(p, q):
    p, count = list(p), 0
    for place, wanted in enumerate(q):
        if p[place] != wanted:
            p[p.index(wanted)], p[place] = p[place], wanted
            count += 1
    return count


def test_children_lie_midway_and_keep_the_rules(backend):
    problem, options = posed("magna", anchors={0: 3, 5: 1})
    layout, rng = Layout.of(problem, options), np.random.default_rng(0)
    members, parents = layout.shuffled(20, rng), rng.integers(20, size=(200, 2))
    seeds = np.arange(200, dtype=np.uint32)
    children = load_kernels(backend, "magna").midpoints(members, parents, seeds)
    pinned = problem.anchors >= 0
    for child, (p, q) in zip(children, members[parents], strict=True):
        assert sorted(child) == sorted(p)
        there, onward = transpositions(p, child), transpositions(child, q)
        assert there + onward == transpositions(p, q) and abs(there - onward) <= 1
        images = layout.images(child)
        free = ~pinned & (images >= 0)
        assert (images[pinned] == problem.anchors[pinned]).all()
        assert (problem.g.colors[free] == problem.h.colors[images[free]]).all()


def test_a_cycle_is_entered_at_any_place(backend, monkeypatch):
    # This one goes the way of networks too large for packed pointers.
    monkeypatch.setattr("hetna_kernels.xla.magna._MOST_PACKED_BITS", 0)
    members = np.array([np.arange(9), np.roll(np.arange(9), 1)], np.int32)
    parents, seeds = np.tile([0, 1], (200, 1)), np.arange(200, dtype=np.uint32)
    children = load_kernels(backend, "magna").midpoints(members, parents, seeds)
    assert len(np.unique(children, axis=0)) == 9


@pytest.mark.parametrize(
    "arguments",
    [dict(anchors={0: 3, 5: 1}), dict(color_rule="soft", edge_score="ics")],
    ids=["strict", "soft"],
)
def test_the_best_survive_and_all_are_scored_right(backend, arguments):
    problem, options = posed("magna", **arguments)
    layout, kernels = Layout.of(problem, options), load_kernels(backend, "magna")
    members = layout.shuffled(31, np.random.default_rng(0))
    goals = Goal(*(part[None] for part in goal_of(problem, options, layout.n_pairs)))
    state = kernels.populate(layout.pair, goals, members.copy())
    order = np.argsort(np.array((state if backend == "jax" else state[0]).fitness))
    state = kernels.next_generation(state, 15, 0)
    population = state if backend == "jax" else state[0]
    after = np.asarray(population.members)[:, : members.shape[1]]
    assert (after[order[15:]] == members[order[15:]]).all()
    assert (after[order[:15]] != members[order[:15]]).any(axis=1).all()
    expected = [plain_objective(problem, options, layout.images(member)) for member in after]
    assert np.asarray(population.fitness) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("most_cells", [1, 10**6])
def test_a_batch_equals_its_runs_one_by_one(backend, most_cells, monkeypatch):
    monkeypatch.setattr("hetna_jax.aligners.magna._MOST_BATCH_CELLS", most_cells)
    g, h, similarity = uneven_pair()
    weights = [dict(alpha=0.0), dict(alpha=0.7, color_weights=(1, 0.1, 0))]
    shared = dict(similarity=similarity, population=31, generations=9, color_rule="soft")
    batch = align_batch(g, h, "magna", weights, backend=backend, **shared)
    alone = [hj.align(g, h, "magna", backend=backend, **shared, **item) for item in weights]
    for together, apart in zip(batch, alone, strict=True):
        assert together.mapping == apart.mapping
        assert together.trace == pytest.approx(apart.trace)
    assert alone[0].mapping != alone[1].mapping


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(elite=1), "below 1"),
        (dict(population=10**12), "Lower population"),
        (dict(population=2, start=[{0: 0}] * 3), "cannot hold 3"),
    ],
)
def test_impossible_populations_are_refused(arguments, message):
    g, h, similarity = uneven_pair()
    with pytest.raises(hj.HetnaError, match=message):
        hj.align(g, h, "magna", similarity=similarity, **arguments)
