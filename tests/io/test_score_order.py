"""Which way round a user's scores go: their rows, and their direction."""

import numpy as np
import pandas as pd
import pytest

from hetna_jax import HetnaError, Network, datasets, io
from hetna_jax.api.similarity import Similarity

N = 80
RNG = np.random.default_rng(0)
EDGES = datasets.scale_free(N, 3 * N).edges
TRUTH = RNG.permutation(N)
G, H = (Network.from_edges(RNG.permutation(edges).tolist()) for edges in (EDGES, TRUTH[EDGES]))
BY_NUMBER = np.eye(N)[TRUTH]
IN_ORDER = BY_NUMBER[np.ix_(G.nodes, H.nodes)]


@pytest.mark.parametrize(
    ("matrix", "said"), [(BY_NUMBER, "be the nodes' numbers"), (IN_ORDER, "order of the nodes")]
)
def test_either_order_is_found_where_the_networks_show_it(matrix, said):
    scores, notes = io.read_similarity(matrix, G, H)
    assert np.array_equal(scores.toarray(), IN_ORDER)
    assert [said in note for note in notes] == [True, True]


def test_scores_that_show_nothing_go_by_number():
    for noise in np.random.default_rng(1).random((20, N, N)):
        scores, _ = io.read_similarity(noise, G, H)
        assert np.allclose(scores.toarray(), noise[np.ix_(G.nodes, H.nodes)])


def test_a_similarity_s_matrix_remembers_its_order():
    left, right = np.random.default_rng(2).random((2, N, 3), np.float32) / 2
    matrix = Similarity(G, H, left, right).matrix()
    for given in (matrix, 0.5 * matrix + np.ones((N, N)), np.sqrt(matrix).astype(float)):
        assert np.allclose(io.read_similarity(given, G, H)[0].toarray(), given)
    assert np.allclose(io.read_similarity(matrix.T, H, G)[0].toarray(), matrix.T)
    assert type(matrix.max()) is np.float32
    assert type(matrix.sum(axis=0)) is np.ndarray


@pytest.mark.parametrize(
    ("title", "lower_wins"),
    [
        *((t, True) for t in ("BLASTP_E", "p_corrected", "emp_p", "p-Wert", "mse", "hit_rank")),
        *((t, False) for t in ("euclidean_similarity", "levenshtein_ratio", "coverage")),
    ],
)
def test_titles_in_a_header_or_in_a_comment(tmp_path, title, lower_wins):
    g, h = Network.from_edges([("a", "b")]), Network.from_edges([("x", "y")])
    for top in (f"query\thit\t{title}\n", f"# query hit {title}\n"):
        (tmp_path / "s.tsv").write_text(top + "a\tx\t0.01\na\ty\t0.5\n")
        scores, _ = io.read_similarity(tmp_path / "s.tsv", g, h)
        assert (scores[0, 0] > scores[0, 1]) == lower_wins


def test_a_matrix_may_count_from_one():
    g, h = (Network.from_edges((np.array(x.nodes)[x.edges] + 1).tolist()) for x in (G, H))
    wanted = BY_NUMBER[np.ix_(np.array(g.nodes) - 1, np.array(h.nodes) - 1)]
    assert np.array_equal(io.read_similarity(BY_NUMBER, g, h)[0].toarray(), wanted)


def hits(true, false):
    return {(u, (TRUTH[u] + k) % N): (false if k else true)() for u in range(N) for k in range(4)}


def test_untitled_scores_are_refused_where_lower_may_be_better():
    rng = np.random.default_rng(3)
    mild = hits(*[lambda: 10 ** rng.uniform(-5, -1)] * 2)
    distances = hits(lambda: rng.uniform(1, 2), lambda: rng.uniform(2, 3))
    for given, cause in ((mild, "look like E-values"), (distances, "where they are low")):
        with pytest.raises(HetnaError, match=cause):
            io.read_similarity(given, G, H)
    followed, _ = io.read_similarity(pd.Series(distances, name="distance"), G, H)
    assert np.array_equal(followed.toarray().argmax(axis=1), IN_ORDER.argmax(axis=1))
    steep = hits(lambda: rng.uniform(0.1, 1), lambda: 10 ** rng.uniform(-30, -2))
    assert io.read_similarity(steep, G, H)[0].nnz == 4 * N


def test_a_matrix_of_e_values_needs_its_title_and_a_kernel_does_not():
    chances = pd.DataFrame(np.where(BY_NUMBER, 1e-40, 0.5))
    with pytest.raises(HetnaError, match="look like E-values"):
        io.read_similarity(chances.to_numpy(), G, H)
    named = chances.iloc[::-1].rename_axis("evalue")
    assert np.array_equal(io.read_similarity(named, G, H)[0].toarray() > 1, IN_ORDER)
    points = np.append(RNG.random(N - 1), 9)
    assert io.read_similarity(np.exp(-((points[:, None] - points) ** 2)), G, H)[0].nnz == N * N
