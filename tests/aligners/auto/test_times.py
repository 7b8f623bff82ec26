"""`auto` on edges that have times."""

import numpy as np
import pandas as pd
import pytest

import hetna_jax as hj
from auto_cases import correctness
from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.rounding import pair_matrix
from hetna_jax.aligners.auto.terms.base import Context
from hetna_jax.aligners.auto.terms.time.activity import Forecast
from hetna_jax.aligners.auto.terms.time.terms import time_terms, weighted_by_events
from hetna_jax.aligners.auto.terms.time.timelines import Timeline
from hetna_jax.aligners.auto.terms.time.windows import Windows

N, SPAN = 60, 1e5
TRUTH = {f"g{node}": f"h{node}" for node in range(N)}


def contacts(kept=0.45, seed=0, times_of_h=lambda times: times):
    """Two samples of the edges of one network. An edge is seen at about the same time in both."""
    rng = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(rng.random((N, N)) < 0.3, 1))
    times = rng.uniform(0, SPAN, len(edges))

    def sample(side, clock):
        rows = np.flatnonzero(rng.random(len(edges)) < kept)
        table = pd.DataFrame(
            np.char.add(side, edges[rows].astype(str)), columns=["source", "target"]
        )
        seen = clock(times[rows] + rng.normal(0, 20, len(rows)))
        return hj.Network.from_pandas(table.assign(time=seen))

    return sample("g", lambda times: times), sample("h", times_of_h)


def timed(*rows, columns=("time",), **options):
    table = pd.DataFrame(rows, columns=["source", "target", *columns])
    return hj.Network.from_pandas(table, **options)


def fitted_to_truth(g, h):
    images = np.array([h.nodes.index(TRUTH[node]) for node in g.nodes], np.int32)
    context = Context(Beliefs.listing(pair_matrix(images, N), 1), np.ones(N, bool), False)
    terms = time_terms(g, h)
    return terms, [term.fit(context) for term in terms]


def test_times_align_what_the_edges_cannot(backend):
    result = hj.align(*contacts(), backend=backend)
    assert correctness(result, TRUTH) > 0.9
    evidence = result.evidence.set_index("evidence")
    assert (evidence["log_odds"][["activity", "edge times"]] > 1).all()
    assert evidence["detail"]["activity"].endswith("the same clock")


def test_the_edges_alone_fail_there():
    g, h = contacts(times_of_h=np.random.default_rng(0).permutation)
    result = hj.align(g, h)
    assert correctness(result, TRUTH) < 0.3
    assert max(result.confidence.values()) < 0.9


@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1, -7e4), (1000, 3e6), (1 / 60, 0), (2.9, 5)])
def test_the_clock_is_found(unit, shift):
    (term, _), _ = fitted_to_truth(*contacts(0.8, times_of_h=lambda t: (t + shift) * unit))
    ends = np.array([0, SPAN])
    assert term.timing.offset.applied((ends + shift) * unit) == pytest.approx(ends, abs=40)
    assert ("the same clock" in term.detail) == ((unit, shift) == (1, 0))
    assert ("1,000-fold" in term.detail) == (unit == 1000)


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_times_count_for_nothing(seed):
    terms, scores = fitted_to_truth(*contacts(0.8, seed, np.random.default_rng(seed).permutation))
    assert all("no relation" in term.detail for term in terms)
    assert not any(x.left.size or len(x.entries.values) for x in scores)


def test_activity_is_the_likelihood_of_the_mixture():
    ours, theirs = map(Timeline.of, contacts(0.2))
    forecast = Forecast.of(Windows.of(ours, theirs))
    widths = forecast.windows.widths
    shares = np.r_[np.full(len(widths), 0.1 / len(widths)), 0, 0.9]
    scores = forecast.scores(shares)
    near = abs(ours.times[:, None, None] - theirs.times[:, None]) <= widths
    overall = near.mean(axis=1)
    expected = np.zeros((ours.n, theirs.n))
    for node in range(theirs.n):
        own = near[:, theirs.tails == node].mean(axis=1)
        ratios = np.divide(own, overall, out=np.ones_like(own), where=overall > 0)
        expected[:, node] = np.bincount(ours.tails, np.log(ratios @ shares[:-2] + 0.9))
    found = scores.left @ scores.right.T + scores.entries
    best = np.arange(ours.n)[:, None], np.argsort(-expected)[:, :5]
    assert found[best] == pytest.approx(expected[best], abs=1e-3)


def test_times_tell_apart_the_nodes_of_a_ring():
    times = np.random.default_rng(0).uniform(0, SPAN, N)
    g, h = (
        timed(*((f"{side}{u}", f"{side}{(u + 1) % N}", times[u]) for u in range(N)))
        for side in "gh"
    )
    result = hj.align(g, h)
    assert result.mapping == TRUTH
    assert min(result.confidence.values()) > 0.9


def test_an_interval_is_its_ends_and_an_open_end_is_none():
    rows = ("a", "b", 1, 4), ("b", "c", 2, None), ("c", "a", 3, 3), ("b", "a", 1, 4)
    line = Timeline.of(timed(*rows, columns=("start", "end"), directed=True))
    assert line.times.tolist() == [1, 4, 3, 1, 4, 2, 3, 2]


def test_one_time_for_all_edges_or_times_on_one_side_give_no_term():
    varied, constant = timed(("a", "b", 1), ("b", "c", 2)), timed(("a", "b", 1), ("b", "c", 1))
    assert len(time_terms(varied, varied)) == 2
    assert not time_terms(varied, constant)
    assert not time_terms(hj.Network.from_edges([("a", "b")]), varied)


@pytest.mark.parametrize("times", [(1, 2, 2), (0, 1e-9, 1e15), (5, None, 6)])
def test_a_few_odd_times_count_for_nothing(times):
    g = timed(*zip("abc", "bcd", times, strict=True))
    h = timed(("w", "x", 3), ("x", "y", 2), ("y", "z", 1), ("z", "x", 1))
    context = Context(Beliefs.listing(pair_matrix(np.arange(4), 4), 1), np.ones(4, bool), False)
    terms = time_terms(g, h)
    assert [term.fit(context).left.size for term in terms] == [0, 0]


def test_events_are_counted_only_where_there_are_no_weights():
    often = timed(("a", "b", 1), ("b", "a", 2), ("b", "c", 3), ("c", "d", None))
    heavy = timed(("a", "b", 1, 0.5), ("a", "b", 2, 4), columns=("time", "weight"))
    g, h = weighted_by_events(often, heavy)
    assert g.weights == {("a", "b"): 2, ("b", "c"): 1, ("c", "d"): 0}
    assert h is heavy
    assert weighted_by_events(often, timed(("a", "b", 1)))[0] is often
