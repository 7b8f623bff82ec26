"""Long work in a process of its own, so that cancelling frees the processor and the memory."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from hetna_jax.errors import HetnaError, HetnaWarning
from hetna_jax.runtime.progress import Advance, showing

_SECONDS_BETWEEN_UPDATES = 0.1


@dataclass
class Stage:
    label: str
    share: float | None
    """How much is done, where that can be known."""
    finished: bool = False


class Job:
    """Starts `task` with these arguments. `state` is running, done, failed or cancelled."""

    def __init__(self, task: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        self.state = "running"
        self.result: Any = None
        self.error = ""
        self.stages: dict[int, Stage] = {}
        self.messages: list[str] = []
        self.warnings: list[str] = []
        self._started = time.monotonic()
        self._cancelled = False
        # Forking a server that has threads is unsafe.
        context = multiprocessing.get_context("spawn")
        inbox, outbox = context.Pipe(duplex=False)
        work = partial(task, *arguments, **options)
        self._process = context.Process(target=_work, args=(outbox, work), daemon=True)
        self._process.start()
        outbox.close()
        self._listener = threading.Thread(target=self._listen, args=(inbox,), daemon=True)
        self._listener.start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def cancel(self) -> None:
        """Stop the work, and return once its process is gone. A finished job keeps its result."""
        self._cancelled = True
        self._process.kill()
        self._listener.join()

    def _listen(self, inbox: Connection) -> None:
        with inbox, suppress(EOFError, OSError):
            while self.state == "running":
                match inbox.recv():
                    case "stage", number, stage:
                        self.stages = self.stages | {number: stage}
                    case "say", message:
                        self.messages = [*self.messages, message]
                    case "done", result, warned:
                        self.result, self.warnings, self.state = result, warned, "done"
                    case "failed", message:
                        self.error, self.state = message, "failed"
        self._process.join()
        if self.state == "running":
            self.error = (
                f"The work stopped unexpectedly (exit code {self._process.exitcode}). The usual "
                "cause is too little memory: close other programs, or use smaller graphlets."
            )
            self.state = "cancelled" if self._cancelled else "failed"


class _Relay:
    """The progress display of the working process."""

    def __init__(self, outbox: Connection) -> None:
        self._outbox = outbox
        self._lock = threading.Lock()
        self._stages = 0

    def send(self, *message: Any) -> None:
        with self._lock:
            self._outbox.send(message)

    def say(self, message: str) -> None:
        self.send("say", message)

    @contextmanager
    def stage(self, label: str, total: float | None) -> Iterator[Advance]:
        number = self._stages = self._stages + 1
        done = sent_at = 0.0

        def advance(amount: float) -> None:
            nonlocal done, sent_at
            done += amount
            if time.monotonic() - sent_at >= _SECONDS_BETWEEN_UPDATES:
                share = min(float(done / total), 1.0) if total else None
                self.send("stage", number, Stage(label, share))
                sent_at = time.monotonic()

        advance(0)
        yield advance
        self.send("stage", number, Stage(label, 1.0, finished=True))


def _work(outbox: Connection, task: Callable[[], Any]) -> None:
    # Ctrl-C in the terminal is meant for the server, which then stops its jobs.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_server, daemon=True).start()
    relay = _Relay(outbox)
    try:
        with showing(relay), warnings.catch_warnings(record=True) as caught:
            result = task()
        relay.send("done", result, [str(w.message) for w in caught if w.category is HetnaWarning])
    except HetnaError as error:
        relay.send("failed", str(error))
    except Exception as error:
        traceback.print_exc()
        cause = f"An unexpected {type(error).__name__} stopped the work."
        relay.send("failed", f"{cause} The terminal that runs hetna gui has the details.")


def _exit_with_server() -> None:
    if (server := multiprocessing.parent_process()) is not None:
        server.join()
        os._exit(1)
