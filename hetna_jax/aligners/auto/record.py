"""The best alignment so far, which is the answer if the time ends or the user presses Ctrl-C."""

from dataclasses import replace

from scipy.sparse import csr_array

from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.evidence.colors import Guess
from hetna_jax.aligners.auto.hiding import Hints
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.settling import Run
from hetna_jax.aligners.clock import Clock

_GROWING_LOOKS = 12
DRAWING_LOOKS = {True: 8, False: 3}
"""By whether the pair is small."""
_USUAL_LOOKS = 4
"""How many looks a run tends to need, for the progress bar."""


class Record:
    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self.best: Draft | None = None
        self.trace: list[float] = []

    def note(self, draft: Draft) -> Draft:
        if self.best is None or draft.merit > self.best.merit:
            self.best = draft
        self.trace.append(max([draft.objective, *self.trace[-1:]]))
        return draft

    def settled(
        self,
        hints: Hints,
        guess: Guess,
        start: csr_array | None,
        end: float,
        *,
        grow: bool = True,
        brief: bool = False,
    ) -> Draft:
        """Let a matching grow from `start`, unless that is whole, and draw around it.

        A `brief` run draws for one look, which will do for a second opinion.
        """
        run = Run(self.model, hints, guess, start)
        if grow:
            grown = self.carried_on(run, _GROWING_LOOKS, (self.clock.spent + 3 * end) / 4)
            if run.decided:
                return grown
        return self.carried_on(run.draw(), 1 if brief else DRAWING_LOOKS[self.model.dense], end)

    def carried_on(self, run: Run, most_looks: int, end: float) -> Draft:
        """Settle the run, by the share `end` of the time limit and of the progress bar."""
        clock, first = self.clock, run.looks

        def go_on() -> bool:
            if run.looks > first:
                clock.report(clock.shown + max(end - clock.shown, 0) / _USUAL_LOOKS)
            return clock.spent < end

        try:
            run.settle(most_looks, go_on)
        finally:
            draft = Draft.of(self.model, run.chances)
            self.note(draft)
        return replace(draft, readings=run.readings())
