"""Work that the command's second process does while this one goes on. The results are the same without that process."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any, Generic, TypeVar, cast

Aside = Callable[..., Future]  # starts a function in that process, which takes them in turn
Result = TypeVar("Result")
Worker = TypeVar("Worker")

_kept: list[object] = []  # in that process: the worker of a `Follower`


def started(aside: Aside | None, function: Callable[..., Result], *arguments: object) -> Callable[[], Result]:
    """What gives the function's result. It is worked out here if there is no other process, or if that has died."""
    running = None
    with suppress(BrokenExecutor):
        running = aside(function, *arguments) if aside else None

    def result() -> Result:
        with suppress(BrokenExecutor):
            if running:
                return cast(Result, running.result())
        return function(*arguments)

    return result


class Follower(Generic[Worker]):
    """Calls the methods of a worker, in order. A twin takes them in the other process, if that is free in time."""

    def __init__(self, worker: Worker, make_twin: Callable[[], Worker], aside: Aside | None) -> None:
        self._worker, self._aside = worker, aside
        self._owed: list[tuple[Any, ...]] = []  # the calls that `worker` has not had
        self._sent: list[Future] = []  # the making of the twin, and then its calls
        with suppress(BrokenExecutor):
            self._sent += [aside(_keep, make_twin)] if aside else []

    def tell(self, method: Callable[..., object], *arguments: object) -> None:
        """The arguments must not change afterwards. An error may not show until `ask`."""
        self._owed.append((method, *arguments))
        if not self._sent:
            self._catch_up()
        with suppress(BrokenExecutor):
            self._send()

    def ask(self, method: Callable[..., Result], *arguments: object) -> Result:
        self._owed.append((method, *arguments))
        with suppress(BrokenExecutor):
            if self._send():
                return cast(Result, [each.result() for each in self._sent][-1])
        if self._sent:
            self._sent[0].cancel()
        self._sent = []
        return cast(Result, self._catch_up())

    def _send(self) -> bool:
        """Says whether the twin has every call now."""
        if not (self._aside and self._sent and self._sent[0].done()):
            return False
        for call in self._owed[len(self._sent) - 1 :]:
            self._sent.append(self._aside(_call, *call))
        return True

    def _catch_up(self) -> object:
        calls, self._owed = self._owed, []
        return [method(self._worker, *arguments) for method, *arguments in calls][-1]


def _keep(make: Callable[[], object]) -> None:
    _kept[:] = [make()]


def _call(method: Callable[..., object], *arguments: object) -> object:
    return method(_kept[0], *arguments)
