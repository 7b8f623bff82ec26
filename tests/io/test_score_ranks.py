"""Scores keep their order, whatever their scale."""

import numpy as np
import pandas as pd
import pytest

from hetna_jax import Network
from hetna_jax.io import read_scores

G, H = (Network.from_edges([(f"{x}{i}", f"{x}{i + 1}") for i in range(11)]) for x in "gh")
RISING = [
    lambda x: np.exp(x / 10),
    lambda x: -np.exp(-x / 10),
    lambda x: x - 500,
    lambda x: 1e9 + x / 1e3,
    np.log1p,
]


def listed(values, title="score"):
    pairs = [(G.nodes[i // 5], H.nodes[i % 5]) for i in range(len(values))]
    return pd.DataFrame(pairs, columns=["a", "b"]).assign(**{title: values})


def ranks(given):
    return read_scores(given, G, H)[0].ranks().toarray()


@pytest.mark.parametrize("transform", RISING)
def test_a_rising_transform_changes_no_rank(transform, tmp_path):
    rng = np.random.default_rng(0)
    values = np.r_[0, 7, 7, rng.integers(1, 3000, 57)].astype(float)
    wanted = np.zeros((12, 12))
    wanted[:, :5] = pd.Series(values).rank(method="dense").to_numpy().reshape(12, 5)
    assert (ranks(listed(values)) == wanted).all()
    listed(transform(values)).to_csv(tmp_path / "s.csv", index=False, header=False)
    assert (ranks(tmp_path / "s.csv") == wanted).all()
    matrix = rng.integers(1, 900, (12, 12)) * (rng.random((12, 12)) < 0.3) * 1.0
    assert ((ranks(matrix) > 0) == (matrix > 0)).all()
    assert (ranks(transform(matrix)) == ranks(matrix)).all()


def test_e_values_are_turned_round_and_never_cut_off():
    assert ranks(listed([0, 1e-300, 1e-250, 2, 9], "evalue"))[0, :6].tolist() == [5, 4, 3, 2, 1, 0]
