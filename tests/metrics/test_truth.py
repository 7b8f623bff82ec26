import networkx as nx
import numpy as np
import pytest
from sklearn.calibration import calibration_curve
from sklearn.metrics import precision_recall_fscore_support

from hetna_jax import Network, score
from hetna_jax.metrics.truth import reliability
from made_alignments import made

PATH = Network.from_networkx(nx.path_graph(12))


@pytest.mark.parametrize("seed", range(5))
def test_a_many_to_many_truth_is_scored_pair_by_pair(seed):
    rng = np.random.default_rng(seed)
    true = rng.random((12, 12)) < 0.3
    mapping = dict(enumerate(rng.permutation(12)[:9].tolist()))
    given = np.zeros_like(true)
    given[list(mapping), list(mapping.values())] = True
    expected = precision_recall_fscore_support(true.ravel(), given.ravel(), average="binary")[:3]
    lists = {u: np.flatnonzero(row).tolist() for u, row in enumerate(true)}
    for truth in (lists, np.argwhere(true).tolist()):
        scores = score(PATH, PATH, mapping, truth, similarity=False)
        assert [scores[name] for name in ("precision", "recall", "f1")] == pytest.approx(expected)


def test_ranks_count_the_best_true_partner_and_no_anchor():
    others = np.full((12, 9), -1)
    others[2, :2], others[3], others[4, 0] = [5, 7], np.arange(9) + 3, 4
    result = made(
        PATH,
        PATH,
        {0: 0, 1: 1, 2: 2, 3: 10, 5: 5, 11: 11},
        anchor_images=np.array([0] + [-1] * 11),
        runner_up_images=others,
        runner_up_confidence=np.zeros((12, 9)),
    )
    graded = result.with_truth({0: 0, 1: [1, 2], 2: [7, 8], 3: 9, 4: 4, 5: "absent"})
    ranks = np.array([1, 3, 8, 1, np.inf])
    assert [graded.scores[f"hits_at_{k}"] for k in (1, 5, 10)] == [0.4, 0.6, 0.8]
    assert graded.scores["mrr"] == pytest.approx((1 / ranks).mean())
    assert (graded.scores["precision"], graded.scores["recall"]) == (1 / 5, 1 / 7)
    assert graded.scores["node_correctness"] == 2 / 8
    assert graded.columns()["truth"] == ["right"] * 2 + ["wrong"] * 3 + ["unknown"]
    assert "1 right, 3 wrong, 1 between nodes that it does not name" in graded.summary()


def test_the_reliability_curve_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    claimed = rng.random(500) * 0.7
    right = rng.random(500) < claimed**2
    found, (shares, means) = (
        reliability(claimed, right),
        calibration_curve(right, claimed, n_bins=10),
    )
    assert found.share_right == pytest.approx(shares) and found.confidence == pytest.approx(means)
    assert found.error == pytest.approx(claimed.mean() - right.mean(), abs=0.01)
