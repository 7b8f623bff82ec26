"""The recovery check: a run's own pairs as the hold-out.

A wrong alignment can sit as firmly as a right one. But only a right one grows back from a few of
its pairs, region by region.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Bool
from scipy.sparse import csr_array, diags_array

from hetna_jax.aligners.auto.candidates import Candidate, PerNode
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.problem import Images

# Searches that are wrong agree on about 0.3 of what they could, and right ones on 0.9 or more.
_TRUST_BY_REGION = (0.0, 0.45, 0.8), (0.0, 0.1, 1.0)
# Where most regions differ, the few that agree may do so by luck.
_TRUST_OVERALL = (0.4, 0.75), (0.55, 1.0)


def seeds_of(model: Model, source: Candidate, share: float) -> Images:
    """That share of its pairs, or of a hundred, drawn by how well they are held."""
    n = len(source.images)
    weights = source.support * source.marginals.power(2).sum(axis=1) + 1e-9
    told = np.argsort(model.rng.exponential(size=n) / weights)[
        : int(max(share * n, min(100 * share, n / 4)))
    ]
    seeds = np.full(n, -1, np.int32)
    seeds[told] = source.images[told]
    return seeds


@dataclass(frozen=True)
class Check:
    source: Candidate
    second: Candidate
    """What grew from a few pairs of the source."""
    untold: Bool[np.ndarray, " n1"]

    @cached_property
    def _agreement(self) -> tuple[PerNode, PerNode]:
        """How often draws from both agree, and how often two from the source do."""
        ours, weights = (
            self.source.marginals,
            self.untold * np.clip(self.source.support - 0.9, 0, 4),
        )
        found, expected = (ours.multiply(x).sum(axis=1) for x in (self.second.marginals, ours))
        return weights * found, weights * expected

    @property
    def passed(self) -> bool:
        found, expected = self._agreement
        return bool(found.sum() >= _TRUST_BY_REGION[0][-1] * expected.sum() > 0)

    def conclusive(self, model: Model) -> bool:
        """If not, more seeds may help: the second search failed, came near, or found a rival."""
        found, expected = (x.sum() for x in self._agreement)
        near = found > np.mean(_TRUST_BY_REGION[0][1:]) * expected
        rival = found < 0.2 * expected and self.second.log_bayes_factor(model) > 0
        return self.passed or (self.second.fit >= 0.9 * self.source.fit and not (near or rival))

    def pooled(self) -> tuple[csr_array, PerNode]:
        """The marginals that both give together, and how far each row can be trusted."""
        source, (found, expected) = self.source, self._agreement
        # The second search has less say wherever it conserves fewer edges.
        say = np.exp(-5 * source.smoothed(source.support - self.second.support, 2).clip(min=0))
        overall = (found.sum() + 1e-9) / (expected.sum() + 1e-9)
        near = (source.smoothed(found, 6) + 0.3 * overall) / (source.smoothed(expected, 6) + 0.3)
        near += (1 - say) * (overall - near).clip(min=0) / 2
        trust = np.interp(near, *_TRUST_BY_REGION) * np.interp(overall, *_TRUST_OVERALL)
        share = trust * say * self.untold / 2
        return diags_array(1 - share) @ source.marginals + diags_array(
            share
        ) @ self.second.marginals, trust
