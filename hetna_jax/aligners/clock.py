"""What ends a search early: its time limit, or Ctrl-C."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from hetna_jax.runtime.progress import Advance, stage


class Clock:
    def __init__(self, limit: float | None) -> None:
        self.limit = limit
        self.interrupted = False
        self._started = perf_counter()
        self.shown = 0.0
        self._advance: Advance = lambda amount: None

    @contextmanager
    def running(self, label: str) -> Iterator[None]:
        """Show progress under `label`. Ctrl-C leaves the block, and sets `interrupted`."""
        try:
            with stage(label, 1.0) as self._advance:
                yield
        except KeyboardInterrupt:
            self.interrupted = True

    def restart(self) -> None:
        """Call once the kernels are compiled, as that is no part of the search."""
        self._started = perf_counter()

    @property
    def spent(self) -> float:
        """The share of the time limit that has passed; 0 without one."""
        return 0.0 if self.limit is None else (perf_counter() - self._started) / self.limit

    def report(self, done: float) -> None:
        """Show that this share of the work is done, or of the time if that is more."""
        shown = min(1.0, max(done, self.spent, self.shown))
        self._advance(shown - self.shown)
        self.shown = shown
