"""What an alignment's numbers mean: scores beside chance, and how far to trust the pairs."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int32

from hetna_jax.network.pairs import comparable_graphs
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.findings import CHANCE, DOUBTFUL, RELIABLE, UNCHECKED
from hetna_jax.results.rescoring import rescore
from hetna_jax.results.summaries import trust_line

RANDOM_DRAWS = 10

_MEANINGS = {
    "node_correctness": ("True pairs found", "The share of the true pairs that were found."),
    "precision": ("Precision", "The share of the pairs found that are true. Anchors do not count."),
    "recall": ("Recall", "The share of the true pairs that were found, anchors aside."),
    "f1": ("F1", "The harmonic mean of precision and recall."),
    **{
        f"hits_at_{k}": (f"Hits@{k}", f"The share of the nodes whose true partner is {where}.")
        for k, where in ((1, "their first candidate"), (10, "among their first ten candidates"))
    },
    "mrr": ("Mean reciprocal rank", "One over the true partner's place among the candidates."),
    "s3": (
        "Edges conserved",
        "Of the edges between aligned nodes, in either network, the share that is in both.",
    ),
    "het_s3": (
        "Edges conserved, minding colors",
        "The same, but a conserved edge counts for less where the colors differ.",
    ),
    "directed_s3": (
        "Edges conserved, minding direction",
        "An edge counts as conserved only if it points the same way in both networks.",
    ),
    "weighted_s3": (
        "Weight conserved",
        "The share of the edges' weight that is in both networks, whatever its units.",
    ),
    "ec": ("Edge coverage", "The share of the smaller network's edges that are conserved."),
    "ics": (
        "Induced coverage",
        "Of the larger network's edges between aligned nodes, the share that is conserved.",
    ),
    "lccs": (
        "Largest conserved piece",
        "How much of the alignment is held together by conserved edges, in one piece.",
    ),
    "node_conservation": (
        "Node similarity",
        "How alike the two nodes of a pair are, on average. By graphlets, unrelated nodes "
        "get about 50%.",
    ),
}


class ScoreRow(NamedTuple):
    name: str
    title: str
    meaning: str
    value: float
    random: float | None


class Verdict(NamedTuple):
    tone: str
    """One of "good", "mixed", "bad" and "unknown"."""
    title: str
    text: str
    label: str
    """The verdict in a few words, for lists."""


def score_rows(alignment: AlignmentRecord) -> list[ScoreRow]:
    baseline = random_scores(alignment)
    return [
        ScoreRow(name, *words, alignment.scores[name], baseline.get(name))
        for name, words in _MEANINGS.items()
        if name in alignment.scores
    ]


def keeps_colors(alignment: AlignmentRecord) -> bool:
    """Whether the strict color rule held. Without settings, the pairs themselves tell."""
    if "color_rule" in alignment.settings:
        return alignment.settings["color_rule"] == "strict"
    g, h = alignment.g, alignment.h
    return all(g.colors[u] == h.colors[v] for u, v in alignment.mapping.items())


def random_scores(alignment: AlignmentRecord) -> dict[str, float]:
    """Mean scores of random alignments with as many pairs, under the same color rule."""
    g, h, _ = comparable_graphs(alignment.g, alignment.h)
    g_kinds, h_kinds = (x.colors * keeps_colors(alignment) for x in (g, h))
    kinds = 1 + max(g_kinds.max(), h_kinds.max())
    g_sizes, h_sizes, paired = (
        np.bincount(x, minlength=kinds) for x in (g_kinds, h_kinds, g_kinds[alignment.images >= 0])
    )
    # Anchors may join unlike colors even under the strict rule.
    paired = np.minimum(paired, h_sizes)
    rng = np.random.default_rng(0)
    draws = []
    for _ in range(RANDOM_DRAWS):
        images = np.full(g.n, -1, np.int32)
        images[_sample(g_kinds, paired, rng)] = _sample(h_kinds, paired, rng)
        draws.append(rescore(alignment, images))
    means = {name: float(np.mean([draw[name] for draw in draws])) for name in draws[0]}
    means.pop("node_conservation", None)
    # The chance that a random alignment holds a given pair, averaged over pairs like ours.
    hit = paired / np.maximum(g_sizes * h_sizes, 1)
    return means | {"node_correctness": float(hit @ paired / max(paired.sum(), 1))}


def _sample(
    kinds: Int32[np.ndarray, " nodes"], sizes: Int32[np.ndarray, " kinds"], rng: np.random.Generator
) -> Int32[np.ndarray, " chosen"]:
    """`sizes[k]` random nodes of each kind k, grouped by kind."""
    order = np.lexsort((rng.random(len(kinds)), kinds))
    grouped = kinds[order]
    return order[np.arange(len(order)) - np.searchsorted(grouped, grouped) < sizes[grouped]]


def verdict(alignment: AlignmentRecord) -> Verdict:
    """The aligner's own verdict where it gave one, or else what the confidence suggests."""
    given = alignment.findings.verdict
    if given == CHANCE:
        text = "The search found no correspondence that it could confirm, whatever the scores say."
        return Verdict("bad", "Do not rely on these pairs", text, given)
    if given == UNCHECKED:
        text = "The search ended before it could tell which pairs are right. Give it more time."
        return Verdict("unknown", "These pairs were not checked", text, given)
    if not alignment.mapping:
        text = "No node of the first network has a partner in the second."
        return Verdict("bad", "Nothing was aligned", text, "no pairs")
    if alignment.pair_confidence is None:
        return Verdict(
            "unknown",
            "These pairs come with no confidence",
            "The scores say how well the networks fit, not which pairs are right. The method "
            "auto gives each pair a confidence."
            + ("" if alignment.settings else " It is kept in .json and .tsv files, not in .align."),
            "no confidence",
        )
    chances = alignment.pair_confidence[alignment.found_rows]
    if not len(chances):
        return Verdict(
            "unknown", "Every pair is an anchor", "The search added none.", "only anchors"
        )
    share = (chances >= TRUSTED).mean()
    tone = "good" if share >= 0.5 else "mixed" if share >= 0.05 else "bad"
    return Verdict(
        {RELIABLE: "good", DOUBTFUL: "mixed"}.get(given, tone),
        trust_line(alignment),
        f"A trusted pair has a confidence of {TRUSTED} or more. Over all pairs, the confidence "
        f"suggests that about {chances.mean():.0%} are right.",
        given or f"{share:.0%} trusted",
    )
