"""The kernels for batches of small pairs, against sums made by hand and against each other."""

import numpy as np
import pytest

from cuda_export import assert_lowers_for_cuda
from hetna_jax.aligners.small.packing import Costs, jobs, pack
from hetna_jax.aligners.small.prepared import prepare
from hetna_jax.aligners.small.search import _SCHEDULE
from hetna_jax.runtime.backends import load_kernels
from small_cases import mixed_networks

SWEEPS = 24


@pytest.fixture(scope="module")
def packed():
    prepared = prepare(mixed_networks(12, most=10), "numba")
    _, job = next(jobs(prepared, [(i, i, i + 6) for i in range(6)], "jax"))
    return pack(job, Costs(0.5, 0.25), "numba")


def annealed(packed, backend):
    pairs, slots = packed.batch.blocks.shape
    starts = np.tile(np.arange(slots, dtype=np.int32), (pairs, 1))
    heats, seeds = np.full((pairs, SWEEPS), 0.3, np.float32), np.arange(pairs, dtype=np.uint32)
    return load_kernels(backend, "small_pairs").anneal(packed.batch, starts, heats, seeds)


def test_annealing_keeps_to_the_blocks_and_knows_its_fit(packed, backend):
    found = annealed(packed, backend)
    for g, h, worths, blocks, _, images, fits, visits in zip(*packed.batch, *found, strict=True):
        assert sorted(images) == list(range(len(images)))
        assert (blocks[images] == blocks).all()
        assert (fits == worths[g, h[np.ix_(images, images)]].sum(axis=1)).all()
        assert fits.sum() >= worths[g, h].sum()
        assert (visits.sum(axis=0) == SWEEPS).all()


def test_jax_makes_the_same_moves_and_starts(packed):
    for ours, twin in zip(annealed(packed, "jax"), annealed(packed, "numba"), strict=True):
        np.testing.assert_array_equal(ours, twin)
    seeds = np.arange(len(packed.alike), dtype=np.uint32)
    ours, twin = (
        load_kernels(x, "small_pairs").propose(packed.batch, packed.similarities, _SCHEDULE, seeds)
        for x in ("jax", "numba")
    )
    assert (ours == twin)[packed.rows[0] >= 0].mean() > 0.9


def test_the_jax_kernels_lower_for_cuda(packed):
    kernels, batch = load_kernels("jax", "small_pairs"), packed.batch
    mesh, seeds = kernels.all_devices(), np.zeros(len(batch.blocks), np.uint32)
    rows = packed.similarities, packed.similarities, *(packed.rows >= 0)
    assert_lowers_for_cuda(kernels.compare_all, mesh, (), rows)
    rows = batch.g_kinds, batch.h_kinds, batch.blocks, packed.similarities, seeds
    assert_lowers_for_cuda(kernels.propose_all, mesh, _SCHEDULE, rows)
    rows = batch, batch.blocks, np.ones((len(seeds), 3), np.float32), seeds
    assert_lowers_for_cuda(kernels.anneal_all, mesh, (), rows)
