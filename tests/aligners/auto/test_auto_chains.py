"""The draws of whole alignments, against the law that they stand for."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from auto_cases import copied
from hetna_jax.aligners.auto import chains
from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.clock import Clock
from hetna_jax.aligners.options import make_options
from hetna_jax.aligners.problem import Disguise
from hetna_jax.graphlets.similarities import no_similarity


def posed(graph, noise, backend="numba", **attributes):
    """The model, and the true image of each of its rows."""
    g, h, truth = copied(graph, noise, **attributes)
    images = h.rows_of([truth[node] for node in g.nodes])
    problem = Disguise.draw(g, h, 0).pose(
        no_similarity(g, h), True, -np.ones_like(images), [images]
    )
    options = make_options(backend=backend)
    return Model(problem, options, np.random.default_rng(0)), problem.starts[0]


def test_draws_follow_the_likelihood_of_random_noise(backend, monkeypatch):
    monkeypatch.setattr(chains, "_DRAWS", 300)
    monkeypatch.setattr(chains, "_GUIDED_SHARE", 0.0)
    model, true = posed(nx.gnm_random_graph(8, 13, seed=1), 0.3, backend)
    g, h = (np.zeros((8, 8)) for _ in "gh")
    for matrix, graph in ((g, model.problem.g), (h, model.problem.h)):
        matrix[graph.tails, graph.indices] = 1
    every = np.array(list(permutations(range(8))))
    conserved = (h[every[:, :, None], every[:, None, :]] * g).sum(axis=(1, 2)) / 2
    both = (h[np.ix_(true, true)] * g).sum() / 2
    odds = (both + 0.5) * (28 - 26 + both + 0.5) / (13 - both + 0.5) ** 2
    weights = odds ** (0.85 * conserved)
    exact = np.einsum("p,pua->ua", weights / weights.sum(), np.eye(8)[every])
    draft = Draft.of(model, csr_array(np.eye(8)[true]))
    draws = chains._draws(model, [draft], Clock(None)).reshape(-1, 8)
    assert exact.max() > 0.3
    np.testing.assert_allclose(np.eye(8)[draws].mean(axis=0), exact, atol=0.06)


def doubtful(model, true):
    """Half on the true partner, and a little on a node of another color."""
    colors, chances = model.problem.h.colors, 0.55 * np.eye(len(true))[true]
    strangers = np.array([np.argmax(colors != colors[image]) for image in true])
    chances[np.arange(len(true)), strangers] += 0.1
    return Draft.of(model, csr_array(chances), true), strangers


@pytest.fixture
def graph():
    graph = nx.barabasi_albert_graph(100, 4, seed=0)
    nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "color")
    return graph


def test_draws_leave_the_chances_of_no_partner_and_of_another_color_alone(graph):
    model, true = posed(graph, 0.4, node_color="color")
    draft, strangers = doubtful(model, true)
    found = chains.redrawn(model, [draft], Clock(None))[0].chances.toarray()
    assert np.abs(found - draft.chances).max() > 0.05
    np.testing.assert_allclose(found.sum(axis=1), 0.65)
    np.testing.assert_allclose(found[np.arange(100), strangers], 0.1)


def test_chains_that_cannot_see_the_weights_have_no_say(graph):
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) for edge in graph.edges}, "weight")
    model, true = posed(graph, 0.4, node_color="color")
    draft, _ = doubtful(model, true)
    assert chains.redrawn(model, [draft], Clock(None))[0] is draft
