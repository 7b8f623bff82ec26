"""Progress of long stages. Silent unless the caller is inside `showing()`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol

Advance = Callable[[float], object]

_WITH_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"


class Display(Protocol):
    def stage(self, label: str, total: float | None) -> AbstractContextManager[Advance]: ...

    def say(self, message: str) -> None: ...


class Bars:
    """tqdm bars on stderr, or widgets in a notebook."""

    @contextmanager
    def stage(self, label: str, total: float | None) -> Iterator[Advance]:
        from tqdm.auto import tqdm

        layout = _WITH_TOTAL if total else "{desc}: {elapsed}"
        # Redrawn bars would litter a log file, so that gets one line a stage.
        logged = not sys.stderr.isatty() and "ipykernel" not in sys.modules
        if logged:
            self.say(f"{label} ...")
        # Steps are uneven, so the time left goes by the whole stage's pace, not the latest.
        with tqdm(
            desc=label, total=total, leave=False, bar_format=layout, disable=logged, smoothing=0
        ) as bar:
            yield lambda amount: bar.update(min(amount, total - bar.n) if total else amount)

    def say(self, message: str) -> None:
        from tqdm.auto import tqdm

        tqdm.write(message, file=sys.stderr)


_display: ContextVar[Display | None] = ContextVar("display", default=None)
_open_displays: list[Display] = []
"""Those of all threads."""


@contextmanager
def showing(display: Display | bool | None) -> Iterator[None]:
    """Send progress to `display`. True means bars, False silence, None leaves it as it is."""
    if display is None:
        yield
        return
    shown = Bars() if display is True else display or None
    token = _display.set(shown)
    if shown is not None:
        _open_displays.append(shown)
    try:
        yield
    finally:
        if shown is not None:
            _open_displays.remove(shown)
        _display.reset(token)


@contextmanager
def stage(label: str, total: float | None = None) -> Iterator[Advance]:
    """Mark a stage of work. Call what it yields with each amount done, out of `total`."""
    if (display := _display.get()) is None:
        yield lambda amount: None
    else:
        with display.stage(label, total) as advance:
            yield advance


def say(message: str) -> None:
    """Tell a waiting user something that the result need not keep."""
    if (display := _display.get()) is not None:
        display.say(message)


def is_shown() -> bool:
    """Whether any thread shows its progress."""
    return bool(_open_displays)


def say_everywhere(message: str) -> bool:
    """For what holds up the whole process. False if nobody is there to be told."""
    displays = {type(display): display for display in list(_open_displays)}
    for display in displays.values():  # Two displays of one kind write to one place.
        display.say(message)
    return bool(displays)
