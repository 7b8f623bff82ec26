import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from sklearn.decomposition import PCA
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.preprocessing import StandardScaler

import hetna_jax as hj
from hetna_jax import datasets
from hetna_jax.aligners.options import make_options
from hetna_jax.api.inputs import chosen_similarity
from hetna_jax.graphlets import components, similarities

G = datasets.random_colors(datasets.scale_free(40, 110), 2)
H, TRUTH = datasets.noisy_copy(G, 0.1)
SCALERS = {"none": np.asarray, "log": np.log1p, "standard": StandardScaler().fit_transform}


def expected(scaling, variance, size=5):
    sets = [{"c0"}, {"c1"}, {"c0", "c1"}]
    counts = [hj.count_orbits(x, size=size, backend="numba") for x in (G, H)]
    vectors = np.vstack([np.hstack([one.block(colors) for colors in sets]) for one in counts])
    scaled = SCALERS[scaling](vectors.astype(float))
    rank = max(2, PCA(variance, svd_solver="full").fit(scaled).n_components_)
    components = PCA(rank, svd_solver="full").fit_transform(scaled)
    return (1 + cosine_similarity(components[:40], components[40:])) / 2


@pytest.mark.parametrize(("scaling", "variance"), [("none", 0.9), ("log", 0.99), ("standard", 0.1)])
def test_equals_scikit_learn(backend, scaling, variance):
    found = hj.similarity(G, H, scaling=scaling, variance=variance, backend=backend)
    np.testing.assert_allclose(found.matrix(), expected(scaling, variance), atol=1e-5)


def test_wide_descriptions_are_sketched_closely(monkeypatch):
    monkeypatch.setattr(components, "_MOST_EXACT_COLUMNS", 10)
    monkeypatch.setattr(components, "_SKETCH_RANK", 50)
    found = hj.similarity(G, H, variance=0.9).matrix()
    np.testing.assert_allclose(found, expected("log", 0.9), atol=1e-3)


def test_more_nodes_than_columns():
    found = hj.similarity(G, H, size=3).matrix()
    np.testing.assert_allclose(found, expected("log", 0.99, size=3), atol=1e-5)


def test_nodes_that_are_all_alike_get_one_half():
    ring = hj.Network.from_edges([(i, (i + 1) % 7) for i in range(7)])
    np.testing.assert_allclose(hj.similarity(ring, ring).matrix(), 0.5, atol=1e-6)


def test_own_scores_in_any_form_are_mixed_in():
    own = np.zeros((40, 40))
    own[0, 3], own[5, 1] = 50, 200
    named = {(G.nodes[0], H.nodes[3]): 50, (G.nodes[5], H.nodes[1]): 200}
    forms = [
        own,
        csr_array(own),
        named,
        pd.DataFrame([(*pair, value) for pair, value in named.items()]),
        pd.DataFrame(own, G.nodes, H.nodes).iloc[::-1],
    ]
    wanted = 0.75 * hj.similarity(G, H).matrix() + 0.25 * own / 200
    for form in forms:
        found = chosen_similarity(G, H, form, make_options(similarity_weight=0.25))
        np.testing.assert_allclose(found.matrix(), wanted, atol=1e-6)
        np.testing.assert_allclose(found.pairs([0, 5], [3, 1]), wanted[[0, 5], [3, 1]], atol=1e-6)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (np.ones((2, 2)), "shape"),
        (np.full((40, 40), np.inf), "infinite"),
        ({("x", "y"): 1}, "No pair"),
        ({"x": 1}, "must be a file"),
        (similarities.no_similarity(H, G), "other networks"),
    ],
)
def test_unusable_scores_are_explained(own, message):
    with pytest.raises(hj.HetnaError, match=message):
        hj.align(G, H, similarity=own)
