"""Ways to keep the regions of a draft that fit best, and let the rest grow again."""

from dataclasses import dataclass, replace

import numpy as np

from hetna_jax.aligners.auto.annealing import Recipe
from hetna_jax.aligners.auto.arena import Arena
from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.problem import Images


@dataclass(frozen=True)
class Cutting:
    recipe: Recipe
    nats: float
    """How much the kept pairs' log odds stay raised."""
    share: float
    """Of the pairs that are kept."""
    hub_power: float = 0.0
    """Favors nodes with many conserved edges."""

    def kept(self, draft: Draft, arena: Arena) -> Images:
        fit = draft.regional_fit(arena) * draft.support**self.hub_power
        return np.where(fit >= np.quantile(fit, 1 - self.share), draft.images, -1)


# Once some pairs are placed their edges say more than the prior, which then only misleads.
_LIGHT = Recipe(45, saturation=2.5, reaction=0.4, evenness=0.5, own=0.5, noise=0.05)
_FIRM = replace(_LIGHT, saturation=10)

LIGHT_CUTTINGS = (Cutting(_LIGHT, 2.0, 0.08), Cutting(_LIGHT, 2.0, 0.35))
FIRM_CUTTINGS = (Cutting(_FIRM, 4.0, 0.08, hub_power=0.5), Cutting(_FIRM, 4.0, 0.35))
"""For networks with few edges a node, where the kept pairs cannot hold each other in place."""
MELTED = 0.85
"""A light cutting that grows to less than this share of its draft's merit calls for firm ones."""
