"""What a settled run can tell about the evidence."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float32

from hetna_jax.aligners.auto.evidence.kinds import both_colored
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.step import KINDS
from hetna_jax.results.findings import Evidence

_EDGES, _SURROUNDINGS, _GRAPHLETS, _COLORS, _SCORES, _FEATURES = range(len(KINDS))


@dataclass(frozen=True)
class Readings:
    shares: Float32[np.ndarray, "kinds n1"]
    """What each of `KINDS` adds to the log odds of a row's likeliest pair."""
    sureness: Float32[np.ndarray, " n1"]
    edge_summary: Float32[np.ndarray, "4"]
    prediction: float

    @property
    def of_edges(self) -> Float32[np.ndarray, " n1"]:
        return self.shares[_EDGES]

    @property
    def beyond_edges(self) -> Float32[np.ndarray, " n1"]:
        """The log odds from what does not follow from the edges."""
        return self.shares[_COLORS:].sum(axis=0)

    def evidence(self, model: Model) -> tuple[Evidence, ...]:
        weights = self.sureness * (model.problem.anchors < 0) + 1e-9
        means, (g, h) = self.shares @ weights / weights.sum(), model.networks
        carried: list[str] = [
            x for x in ("direction", "weights") if x in g.carried and x in h.carried
        ]
        carried += ["edge colors"] * both_colored(g, h)
        low, high = sorted(self.edge_summary[:2].clip(0, 1))
        details = {
            _EDGES: f"{high:.0%} and {low:.0%} conserved between sure pairs"
            + f", with {', '.join(carried)}" * bool(carried),
            _GRAPHLETS: "counts, where the neighbors are not yet placed",
        }
        if means[_SURROUNDINGS]:
            relations = ", and the relations there" * ("edge colors" in carried)
            details[_SURROUNDINGS] = f"the pairs within two hops{relations}"
        if min(len(g.node_colors), len(h.node_colors)) > 1:
            details[_COLORS] = f"by the {model.options.color_rule} rule"
        if model.scores.nnz:
            details[_SCORES] = f"{model.scores.nnz:,} scores, by their ranks"
        if model.features is not None:
            details[_FEATURES] = f"{model.features.x.shape[1]:,} columns"
        total = max(float(means[list(details)].clip(0).sum()), 1e-9)
        rows = [
            Evidence(KINDS[kind], float(means[kind]), max(float(means[kind]), 0) / total, detail)
            for kind, detail in details.items()
        ]
        return tuple(sorted(rows, key=lambda row: -row.log_odds))
