"""The checks in a process of their own, which loads Great Expectations while this one loads Dagster and solves."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

from orchestration.environment import cores
from orchestration.processes import end_with_parent, loading_libraries
from quality.checks import check_day, preload
from quality.verdict import Verdict


@contextmanager
def checker() -> Iterator[Callable[..., Verdict]]:
    """Gives a stand-in for `check_day`. Enter it before Dagster is imported."""
    if cores() == 1 or "great_expectations" in sys.modules:
        yield check_day
        return
    # A fork shares pandas with the child, and is safe only while there is no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork") if can_fork else multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()

    def check_there(*arguments: object) -> Verdict:
        try:
            ours.send(arguments)
            return ours.recv()
        except (OSError, EOFError):  # it died or the checks raised, and here any error has its whole traceback
            return check_day(*arguments)  # type: ignore[arg-type]

    try:
        yield check_there
    finally:
        process.kill()
        process.join()
        ours.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()
    with pipe:
        try:
            with loading_libraries():
                preload()
            pipe.send(check_day(*pipe.recv()))
        except Exception:
            return  # the caller sees the pipe close, and checks for itself
