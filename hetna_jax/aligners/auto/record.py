"""The best alignment so far, which is the answer if the time ends or the user presses Ctrl-C."""

from dataclasses import replace

from hetna_jax.aligners.auto.drafts import Draft
from hetna_jax.aligners.auto.model import Model
from hetna_jax.aligners.auto.settling import Run
from hetna_jax.aligners.clock import Clock

_GROWING_LOOKS = 12
_DRAWING_LOOKS = {True: 8, False: 3}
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

    def grown(self, run: Run, end: float, drawing_looks: int | None = None) -> Draft:
        """Let the run's matching grow, and draw around it."""
        grown = self.carried_on(run, _GROWING_LOOKS, (self.clock.spent + 3 * end) / 4)
        return grown if run.decided else self.drawn(run, end, drawing_looks)

    def drawn(self, run: Run, end: float, most_looks: int | None = None) -> Draft:
        """Draw around the run's matching, which is whole."""
        return self.carried_on(run.draw(), most_looks or _DRAWING_LOOKS[self.model.dense], end)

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
