"""The processes that `dayahead run` starts: one for each day of a range, or one for a single day's checks."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from orchestration.environment import cores
from quality.checks import check_day, preload
from quality.verdict import Verdict


def child(start_method: str) -> ProcessPoolExecutor:
    """One process, which ends when this one does."""
    context = multiprocessing.get_context(start_method if sys.platform != "win32" else "spawn")
    return ProcessPoolExecutor(1, context, initializer=_end_with_parent)


@contextmanager
def checker() -> Iterator[tuple[Callable[..., Verdict], Callable[..., Future] | None]]:
    """A stand-in for `check_day`, whose process loads Great Expectations while this one loads Dagster and solves.

    With it comes the way to start other work there, such as the checks of the inputs, or None with no such process.
    On two cores that saves over a third of a 2,000-bus run. Enter it before Dagster is imported.
    """
    if cores() == 1 or "great_expectations" in sys.modules:
        yield check_day, None
        return
    # A fork shares pandas with the child, and is safe only while there is no other thread.
    process = child("fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn")
    process.submit(preload)

    def check_there(*arguments: Any) -> Verdict:
        try:
            return process.submit(check_day, *arguments).result()
        except BrokenExecutor:
            return check_day(*arguments)

    yield check_there, process.submit


def _end_with_parent() -> None:
    """After a kill -9 of the command, no child may go on holding a lock or publishing."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command gets it too, and ends this process

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
