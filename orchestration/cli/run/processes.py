"""The processes that `dayahead run` starts: one for each day of a range, or one for a single day's checks."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

from orchestration.environment import cores
from quality.checks import preload


def child(start_method: str) -> ProcessPoolExecutor:
    """One process, which ends when this one does."""
    context = multiprocessing.get_context(start_method if sys.platform != "win32" else "spawn")
    return ProcessPoolExecutor(1, context, initializer=_end_with_parent)


def collect_garbage_seldom() -> None:
    """The libraries make a million objects that never die, and Python would walk them again and again, and at exit.

    Not doing so saves 2 to 3 processor seconds of a 2,000-bus run.
    """
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)


def checker() -> ProcessPoolExecutor | None:
    """A process that loads Great Expectations while this one loads Dagster and solves.

    On two cores that saves over a third of a 2,000-bus run. Call it before Dagster is imported. None if it would not.
    """
    if cores() == 1 or "great_expectations" in sys.modules:
        return None
    # A fork shares pandas with the child, and is safe only while there is no other thread.
    process = child("fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn")
    process.submit(preload)
    return process


def _end_with_parent() -> None:
    """After a kill -9 of the command, no child may go on holding a lock or publishing."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command gets it too, and ends this process

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
