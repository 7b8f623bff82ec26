"""The best alignment so far, which is the answer if the time ends or the user presses Ctrl-C."""

from scipy.sparse import csr_array

from hetna_jax.aligners.auto.candidates import Candidate
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.clock import Clock


class Monitor:
    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self.best: Candidate | None = None
        self.trace: list[float] = []
        """The objective of the best alignment, at each one that was found."""

    def note(self, marginals: csr_array) -> Candidate:
        candidate = Candidate.of(self.model, marginals)
        if self.best is None or candidate.fit > self.best.fit:
            self.best = candidate
        self.trace.append(self.best.objective)
        return candidate
