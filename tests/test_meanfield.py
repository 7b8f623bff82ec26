"""The mean-field kernels of both back ends, against the formula written out."""

import jax
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.special import softmax

from cuda_export import assert_lowers_for_cuda
from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.options import make_options
from hetna_jax.aligners.problem import Disguise
from hetna_jax.backends import load_kernels
from hetna_jax.network import Network
from hetna_jax.similarities import no_similarity
from hetna_kernels.meanfield import SWEEPS, Controls, Prior, Shortlists, draw_luck
from hetna_kernels.xla import dense_field, sparse_field

PLACES = 5


def random_network(rng, color_sizes):
    n = sum(color_sizes)
    edges = [(*rng.integers(n, size=2).tolist(), rng.choice(["x", "y"])) for _ in range(3 * n)]
    colors = dict(enumerate(np.repeat(["a", "b", "c"], color_sizes)))
    return Network.from_edges(edges, colors, nodes=range(n))


@pytest.fixture(scope="module")
def case():
    """More rows than one tile; a surplus on each side; edge colors; single prior entries."""
    rng = np.random.default_rng(0)
    g, h = random_network(rng, [40, 25, 5]), random_network(rng, [33, 37, 5])
    problem = Disguise.draw(g, h, 0).pose(no_similarity(g, h), True, np.full(70, -1), [])
    couplings = Arena(problem, make_options()).couplings(0.4)
    n1, n2 = len(couplings.g.masses), len(couplings.h.masses)
    single = csr_array((rng.random((n1, n2)) < 0.03) * np.float32(1.5))
    factors = [rng.normal(0, 0.5, (n, 3)).astype(np.float32) for n in (n1, n2)]
    prior = Prior(*factors, single.indptr, single.indices, single.data)
    targets = [
        rng.choice(np.flatnonzero(couplings.h.blocks[: h.n_nodes] == block), PLACES, False)
        for block in couplings.g.blocks
    ]
    chances = rng.uniform(0.05, 0.2, (n1, PLACES)) * (couplings.g.masses == 1)[:, None]
    hints = Shortlists(np.array(targets, np.int32), chances.astype(np.float32))
    return couplings, prior, hints


def controls_for(couplings, saturation):
    crowding = np.linspace(0, 1, len(couplings.h.masses), dtype=np.float32)
    return Controls(*np.float32([0.8, saturation, 0.5, 0.25]), crowding)


def as_matrix(lists, n2):
    matrix = np.zeros((len(lists.targets), n2))
    np.add.at(matrix, (np.arange(len(matrix))[:, None], lists.targets), lists.chances)
    return matrix


def plain_logits(couplings, prior, matching, controls):
    g, h = couplings.g, couplings.h
    fields = np.zeros_like(matching)
    for u, a in np.ndindex(fields.shape):
        arcs = slice(g.indptr[u], g.indptr[u + 1])
        for f in range(h.indptr[a], h.indptr[a + 1]):
            held = (
                couplings.g_weights[couplings.h_layers[f], arcs]
                @ matching[g.indices[arcs], h.indices[f]]
            )
            pull = np.log1p(controls.saturation * held) if controls.saturation else held
            fields[u, a] += controls.scale * couplings.h_weights[f] * pull
    fields /= 1 + controls.reaction * matching
    single = csr_array((prior.values, prior.indices, prior.indptr), fields.shape).toarray()
    logits = fields + prior.left @ prior.right.T + single
    logits -= np.outer(g.masses == 1, controls.crowding)
    return np.where(g.blocks[:, None] == h.blocks, logits, -np.inf), fields


@pytest.mark.parametrize("saturation", [0, 20])
def test_a_dense_step(backend, case, saturation):
    couplings, prior, hints = case
    g, h, controls = couplings.g, couplings.h, controls_for(couplings, saturation)
    before = as_matrix(hints, len(h.masses))
    logits, fields = plain_logits(couplings, prior, before, controls)
    fresh = softmax(logits, axis=1) * h.masses
    for _ in range(SWEEPS):
        fresh *= (g.masses / fresh.sum(axis=1))[:, None]
        fresh *= h.masses / fresh.sum(axis=0)
    wanted = 0.25 * before + 0.75 * fresh * ((g.masses == 1) / fresh.sum(axis=1))[:, None]

    kernels = load_kernels(backend, "dense_field")
    state, readings = kernels.step(kernels.start(couplings, prior, hints, 0), controls)
    found = as_matrix(kernels.shortlists(state, len(h.masses)), len(h.masses))
    np.testing.assert_allclose(found, wanted, atol=1e-4)
    np.testing.assert_allclose(readings.purity, (wanted**2).sum(axis=1), atol=1e-4)
    np.testing.assert_allclose(readings.energy, (fields * before).sum(axis=1), atol=1e-4)
    np.testing.assert_allclose(readings.taken, wanted.sum(axis=0), atol=1e-3)


@pytest.mark.parametrize("saturation", [0, 20])
def test_a_sparse_step_draws_by_priority(backend, case, saturation, monkeypatch):
    monkeypatch.setattr(sparse_field, "_BLOCK_CELLS", 1)
    couplings, prior, hints = case
    h, controls = couplings.h, controls_for(couplings, saturation)
    n1, n2 = len(hints.targets), len(h.masses)
    before = as_matrix(hints, n2)
    logits, fields = plain_logits(couplings, prior, before, controls)
    single = csr_array((prior.values, prior.indices, prior.indptr), (n1, n2)).toarray()
    luck, shifts = draw_luck(np.random.default_rng(7), n1, n2)
    offered = (fields + before + single > 0) & (h.masses == 1)
    priorities = np.where(offered, logits + luck[shifts[:, None] + np.arange(n2)], -np.inf)

    kernels = load_kernels(backend, "sparse_field")
    state, readings = kernels.step(kernels.start(couplings, prior, hints, 7), controls)
    found = as_matrix(kernels.shortlists(state, PLACES), n2)
    for u in np.flatnonzero(couplings.g.masses == 1):
        assert set(np.flatnonzero(found[u])) == set(np.argsort(-priorities[u])[:PLACES])
    np.testing.assert_allclose(readings.energy, (found * fields).sum(axis=1), atol=1e-4)
    assert found.sum(axis=1).max() <= 1.0001
    assert found.sum(axis=0).max() <= 1.3


@pytest.mark.parametrize("module", ["dense_field", "sparse_field"])
def test_threads_change_nothing(case, module, monkeypatch):
    kernels, found = load_kernels("numba", module), []
    monkeypatch.setattr("hetna_kernels.cpu.dense_field._LEAST_THREADED_CELLS", 0)
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        state = kernels.start(*case, 0)
        for _ in range(3):
            state, _ = kernels.step(state, controls_for(case[0], 5))
        found.append(kernels.shortlists(state, PLACES))
    np.testing.assert_array_equal(*found)


def test_the_kernels_lower_for_cuda(case):
    couplings, prior, hints = case
    controls = controls_for(couplings, 5)
    assert_lowers_for_cuda(dense_field.spread, couplings, prior.left, prior.right, hints)
    assert_lowers_for_cuda(dense_field.relax, dense_field.start(*case, 0), controls)
    state = sparse_field.start(*case, 0)
    luck = draw_luck(state.rng, len(prior.left), len(prior.right))
    arguments = couplings, prior, hints, state.potentials, controls, *luck, state.blocking
    assert_lowers_for_cuda(sparse_field.select, *arguments)
    assert_lowers_for_cuda(sparse_field.best_by_prior, couplings, prior, np.arange(3), PLACES)
    drawn = sparse_field.select(*arguments)
    with jax.enable_x64(True):
        assert_lowers_for_cuda(sparse_field.rebalance, couplings, drawn, state.potentials, controls)
