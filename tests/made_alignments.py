"""Alignments made without a search, for the tests of what is done with one."""

from dataclasses import replace

import networkx as nx
import numpy as np

from hetna_jax import Alignment, Network
from hetna_jax.aligners.options import make_options
from hetna_jax.network import assemble
from hetna_jax.network.events import Spans
from hetna_jax.results.findings import DOUBTFUL, Breakdown, ColorMatch, Evidence, Findings
from hetna_jax.results.rescoring import rescore

MARKUP = "<img src=x onerror=document.title='ran'>"
AWKWARD = [MARKUP, "</script><b>", "=SUM(A1)", "007", "NA", 'a, "b"', "β-catenin", "{{ 7*7 }}"]

FINDINGS = Findings(
    verdict=DOUBTFUL,
    evidence=(
        Evidence("scores", 1.5, 0.25, MARKUP),
        Evidence("edges", np.float32(4.5), 0.75, "80% of them carry over"),
        Evidence("graphlets", -0.001, -0.0002, ""),
    ),
    color_matches=(
        ColorMatch("node", "gene", "gene", np.int64(30), 0.9),
        ColorMatch("node", "<i>drug</i>", "term", 2, 0.125),
        *(ColorMatch("edge", f"r{i}", f"p{i}", 3000 - i, 0.5) for i in range(2000)),
    ),
    hidden_anchors=40,
    hidden_anchors_found=np.int64(30),
)


def made(g, h, mapping, **fields):
    images = h.rows_of(mapping.get(node, "no such node") for node in g.nodes)
    result = Alignment(g, h, images, {}, **fields)
    return replace(result, scores=rescore(result, images))


def noisy_copy(n=60, seed=0):
    """A three-colored network, a copy with a fifth of its edges moved, and the true mapping."""
    rng = np.random.default_rng(seed)
    names = [*AWKWARD, *(f"gene{row}" for row in range(len(AWKWARD), n))]
    colors = rng.choice(["<i>drug</i>", "gene", "term"], n, p=[0.2, 0.5, 0.3]).tolist()
    edges = list(nx.connected_watts_strogatz_graph(n, 6, 0.1, seed=seed).edges)
    moved = [edge if rng.random() < 0.8 else rng.choice(n, 2, replace=False) for edge in edges]
    networks = [
        Network.from_edges(
            [(labels[u], labels[v]) for u, v in links],
            dict(zip(labels, colors, strict=True)),
            nodes=labels,
            name=name,
        )
        for name, labels, links in (
            ("<u>mouse</u>", names, edges),
            ("human", [f"H{row}" for row in range(n)], moved),
        )
    ]
    return *networks, {name: f"H{row}" for row, name in enumerate(names)}


def full_result(n=60):
    """A result with every field filled. The last node is unaligned; confidence falls by row."""
    g, h, truth = noisy_copy(n)
    del truth[g.nodes[-1]]
    result = made(g, h, truth)
    aligned = result.images >= 0
    confidence = np.linspace(1, 0.5, n).round(4) * aligned
    others = np.stack([np.roll(result.images, 1), np.roll(result.images, 2)], axis=1)
    others[:3] = others[~aligned] = -1
    return replace(
        result,
        settings=make_options("auto", seed=3, alpha=0.25).settings(),
        notes=("A <b>note</b>.",),
        trace=(0.1, 0.4, 0.5),
        seconds=1.5,
        findings=FINDINGS,
        pair_similarity=np.linspace(0.5, 1, n).round(4) * aligned,
        pair_confidence=confidence,
        runner_up_images=others,
        runner_up_confidence=(np.outer(1 - confidence, [0.5, 0.25]) * (others >= 0)).round(6),
    )


TERMS = ("prior", "edges", "$<b>scores$", "competition")


def disputed_result(n=60):
    """`full_result` with all that `revise` leaves: anchors, forbidden pairs, a breakdown, a rival.

    Rows 0 and 1 are anchors. The rival moves each of the rows from 40 on to its first runner-up.
    """
    result = full_result(n)
    rows, rng = np.arange(n), np.random.default_rng(0)
    listed = np.column_stack([result.images, result.runner_up_images])
    parts = rng.normal([-3, 5, 1, -0.5], 1, (n, 3, 4)) - np.array([0, 1, 2])[:, None]
    parts[listed < 0] = np.nan
    confidence = np.where(rows < 2, 1, result.pair_confidence)
    result = replace(
        result,
        pair_confidence=confidence,
        no_partner=((1 - confidence) / 4).round(6),
        anchor_images=np.where(rows < 2, result.images, -1),
        forbidden_pairs=np.array([[5, 30], [5, 31]], np.int32),
        breakdown=Breakdown(TERMS, parts.round(3).astype(np.float32)),
    )
    images = result.images.copy()
    images[40 : n - 1] = np.roll(images[40 : n - 1], 1)
    rival = replace(result, images=images, scores=rescore(result, images), notes=("The rival.",))
    rival = replace(rival, breakdown=Breakdown(TERMS, result.breakdown.parts - 0.5))
    return replace(result, rival=rival)


def carrying_pair():
    """Two directed networks with weights, edge colors and dates, and all pairs but one."""
    day = 86_400.0

    def network(nodes, arcs, name):
        tails, heads, colors, weights, days = zip(*arcs, strict=True)
        ends = np.array([[nodes.index(x) for x in side] for side in (tails, heads)]).T
        sets, times = [frozenset("x"), frozenset("y")], day * np.array(days)
        codes, spans = ["xy".index(color) for color in colors], Spans(times, times, True)
        return assemble(
            list(nodes),
            ends,
            np.array(codes),
            sets,
            name=name,
            directed=True,
            weights=weights,
            spans=spans,
        )

    ours = [
        ("a", "b", "x", 1, 0),
        ("a", "b", "y", 2, 9),
        ("b", "c", "x", 4, 1),
        ("a", "d", "x", 5, 2),
    ]
    theirs = [("A", "B", "y", 30, 3), ("C", "B", "x", 40, 4), ("C", "A", "x", 50, 5)]
    return network("abcd", ours, "g"), network("CBA", theirs, "h"), {"a": "A", "b": "B", "c": "C"}
