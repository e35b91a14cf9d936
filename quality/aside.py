"""Run a part of the checks in the process that has Great Expectations loaded, while this one does the rest."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import TypeVar, cast

Aside = Callable[..., Future]  # starts a function in that process
Result = TypeVar("Result")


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
