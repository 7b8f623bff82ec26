"""Whole searches side by side, so that their kernel calls can be made as one.

Each search runs in a thread of its own, and waits whenever it wants a kernel. Once all of them
wait, the largest group of like calls is served. So the groups never depend on timing.
"""

from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


@dataclass(eq=False)
class _Call:
    place: int
    kind: Hashable
    arguments: Any
    group: Future[list["_Call"]] = field(default_factory=Future)
    result: Future[Any] = field(default_factory=Future)


class _Seat(NamedTuple):
    place: int
    calls: SimpleQueue[_Call | None]
    """None tells that a job has ended."""
    stopped: Future[Any]


_seat: ContextVar[_Seat | None] = ContextVar("seat", default=None)


def in_lockstep(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """The jobs' results. Ctrl-C reaches each job at its next call of `meet`."""
    if len(jobs) == 1:
        return [jobs[0]()]
    calls: SimpleQueue[_Call | None] = SimpleQueue()
    stopped: Future[Any] = Future()

    def work(place: int) -> Result:
        _seat.set(_Seat(place, calls, stopped))
        try:
            return jobs[place]()
        finally:
            calls.put(None)

    with ThreadPoolExecutor(len(jobs), thread_name_prefix="hetna-lockstep") as pool:
        try:
            results = [pool.submit(copy_context().run, work, place) for place in range(len(jobs))]
            _serve(calls, len(jobs))
        finally:
            stopped.set_result(None)
    return [result.result() for result in results]


def in_company() -> bool:
    """Whether this is one of several jobs in lockstep."""
    return _seat.get() is not None


def meet(kind: Hashable, arguments: Any, run: Callable[[list[Any]], Sequence[Result]]) -> Result:
    """This job's part of `run`, which gets the arguments of all that wait with this `kind`."""
    if (seat := _seat.get()) is None:
        return run([arguments])[0]
    seat.calls.put(call := _Call(seat.place, kind, arguments))
    wait([call.group, seat.stopped], return_when=FIRST_COMPLETED)
    if seat.stopped.done() and not call.group.done():
        raise KeyboardInterrupt
    if (group := call.group.result())[0] is call:
        try:
            for member, result in zip(group, run([one.arguments for one in group]), strict=True):
                member.result.set_result(result)
        except BaseException as error:
            for member in group:
                member.result.set_exception(error)
    # A call that held its own group would keep its arrays until the next collection of cycles.
    del call.group
    return call.result.result()


def _serve(calls: SimpleQueue[_Call | None], live: int) -> None:
    waiting: list[_Call] = []
    while live:
        if len(waiting) == live:
            groups: dict[Hashable, list[_Call]] = {}
            for one in sorted(waiting, key=lambda one: one.place):
                groups.setdefault(one.kind, []).append(one)
            for member in (group := max(groups.values(), key=len)):
                waiting.remove(member)
                member.group.set_result(group)
        elif (call := calls.get()) is None:
            live -= 1
        else:
            waiting.append(call)
