"""What a settled run can tell about the evidence, for single pairs and on the whole."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float32, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.beliefs import Beliefs
from hetna_jax.aligners.auto.inference import Run
from hetna_jax.aligners.auto.terms.kinds import both_colored
from hetna_jax.aligners.problem import Images
from hetna_jax.results.findings import Evidence

_RUNNERS_UP = 3
_OWN_PARTS = ("edges", "prior", "competition")


@dataclass(frozen=True)
class Explanation:
    names: tuple[str, ...]
    columns: Int32[np.ndarray, "n1 places"]
    """Each row's partner, and then its runners-up."""
    parts: Float32[np.ndarray, "n1 places names"]
    evidence: tuple[Evidence, ...]

    @classmethod
    def of(cls, run: Run, images: Images, confidences: csr_array) -> "Explanation":
        others = confidences.tocoo()
        others.data = others.data * (others.col != images[others.row])
        columns = np.column_stack([images, Beliefs.listing(others, _RUNNERS_UP).candidates])
        parts, (ours, theirs, *_) = run.parts_at(columns)
        every = [*_OWN_PARTS, *(term.name for term in run.terms)]
        names = tuple(dict.fromkeys(every))
        parts = parts @ (np.array(every)[:, None] == np.array(names)).astype(np.float32)

        g, h = run.model.networks
        carried: list[str] = [
            x for x in ("direction", "weights") if x in g.carried and x in h.carried
        ]
        carried += ["edge colors"] * both_colored(g, h)
        low, high = np.clip(sorted([ours, theirs]), 0, 1)
        details = {"edges": [f"{high:.0%} and {low:.0%} conserved between sure pairs"]}
        details["edges"] += [f"with {', '.join(carried)}"] * bool(carried)
        for term in run.terms:
            details.setdefault(term.name, []).append(term.detail)
        weights = run.beliefs.sureness * (run.holdout.pinned < 0) * (images >= 0) + 1e-9
        means = dict(zip(names, (weights @ parts[:, 0] / weights.sum()).tolist(), strict=True))
        total = sum(max(means[name], 0) for name in details) + 1e-9
        rows = [
            Evidence(name, means[name], max(means[name], 0) / total, ", ".join(words))
            for name, words in details.items()
        ]
        return cls(names, columns, parts, tuple(sorted(rows, key=lambda row: -row.log_odds)))

    def at(
        self, rows: Int32[np.ndarray, " pairs"], columns: Int32[np.ndarray, " pairs"]
    ) -> Float32[np.ndarray, "pairs names"]:
        """NaN for the pairs that were not weighed."""
        same = self.columns[rows] == columns[:, None]
        return np.where(same.any(axis=1)[:, None], self.parts[rows, same.argmax(axis=1)], np.nan)
