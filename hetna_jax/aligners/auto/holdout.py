"""What a run is told, and what is kept from it so that it can be tested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from jaxtyping import Bool, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.config import hidden_count
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.step import Clues
from hetna_jax.aligners.auto.terms.base import Term, sparse
from hetna_jax.aligners.problem import Images
from hetna_kernels.sizes import padded


def _no_nodes() -> Int32[np.ndarray, " 0"]:
    return np.zeros(0, np.int32)


@dataclass(frozen=True)
class HoldOut:
    pinned: Images
    """The anchors that are shown."""
    barred_pairs: csr_array
    barred_columns: Int32[np.ndarray, " columns"] = field(default_factory=_no_nodes)
    rows: Int32[np.ndarray, " hidden"] = field(default_factory=_no_nodes)
    targets: Int32[np.ndarray, " hidden"] = field(default_factory=_no_nodes)
    """The answer for each hidden row."""
    hidden_terms: tuple[Term, ...] = ()
    """Those that gave these answers, which the rows do not hear. Their best hits are trusted."""
    edges_lead: bool = False
    """Whether the edges find most of such answers, which can then weigh them as anchors do."""
    refuted_terms: tuple[Term, ...] = ()
    """Those whose best hits conserve no more edges than chance does. They would mislead a start."""

    @classmethod
    def nothing(cls, model: Model) -> "HoldOut":
        return cls(model.problem.anchors, model.problem.forbidden)

    @classmethod
    def folds(cls, model: Model, known: Images, terms: Sequence[Term] = ()) -> Iterator["HoldOut"]:
        """Each hides other known pairs, if there are enough: anchors, or best hits of `terms`."""
        order = model.rng.permutation(np.flatnonzero(known >= 0)).astype(np.int32)
        problem, count = model.problem, hidden_count(len(order))
        for fold in range(model.config.folds):
            rows, pinned = order[fold * count :][:count], problem.anchors.copy()
            pinned[rows] = -1
            yield cls(pinned, problem.forbidden, _no_nodes(), rows, known[rows], tuple(terms))

    @property
    def of_anchors(self) -> bool:
        return len(self.rows) > 0 and not self.hidden_terms

    @property
    def weighs(self) -> bool:
        """Whether the weights are fitted to it."""
        return self.of_anchors or self.edges_lead

    def lifted(self, model: Model) -> "HoldOut":
        return replace(HoldOut.nothing(model), hidden_terms=self.hidden_terms)

    def found(self, model: Model, images: Images) -> int:
        """How many hidden rows have their answer. A best hit needs a conserved edge to count."""
        found = images[self.rows] == self.targets
        if self.hidden_terms:
            found &= np.isin(self.rows, model.problem.g.tails[model.arcs_under(images) >= 0])
        return int(found.sum())

    def shown(self, term: Term) -> Bool[np.ndarray, " n1"]:
        shown = np.ones(len(self.pinned), bool)
        shown[self.rows] = term not in self.hidden_terms
        return shown if term.speaks is None else shown & term.speaks

    def clues(self, model: Model, terms: Sequence[Term]) -> Clues:
        n1, n2 = model.shape
        barred, may_rest = np.zeros(n2, bool), np.full(n1, not model.config.dense)
        barred[self.pinned[self.pinned >= 0]] = barred[self.barred_columns] = True
        may_rest[self.rows] = False
        shown = np.array([padded(self.shown(term), n1) for term in terms], np.float32)
        anchors = len(self.rows) * self.weighs
        length = anchors and model.ops.padded_size(anchors)
        return Clues(
            padded(self.pinned, n1, -1),
            sparse(self.barred_pairs, n1),
            barred,
            shown.reshape(-1, n1),
            padded(self.rows[:anchors], length),
            padded(self.targets[:anchors], length, -1),
            may_rest,
        )
