"""What `dayahead run` prints: progress on standard error, and a result for each day."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from assets.outcome import Outcome
from orchestration.home import dagster_home
from orchestration.network_disk import network_warning

_LOG_EVERY_S = 5.0
_WILL_BE_HELD = "will be held"


@contextmanager
def progress(label: str, *, bar: bool) -> Iterator[Callable[[str, float], None]]:
    """Gives a function that shows a line and the share that is done. A closed terminal or pipe must not cost a day."""
    if not (bar and sys.stderr.isatty()):
        yield _lines(label)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = label, BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    shown = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty())
    task = shown.add_task("starting", total=1)

    def show(line: str, share_done: float) -> None:
        if line.startswith(_WILL_BE_HELD):  # it stays above the bar, since the solve may go on for minutes
            with suppress(OSError):
                shown.console.out(f"{label} {line}", highlight=False)
        else:
            shown.update(task, description=line, completed=share_done)

    try:
        with suppress(OSError):
            shown.start()
            shown.console.show_cursor()  # a process that is killed could not bring it back
        yield show
    finally:
        with suppress(OSError):
            shown.stop()


def _lines(label: str) -> Callable[[str, float], None]:
    """A line every few seconds. Beside another process's bar, only the lines that explain a wait."""
    started_s, printed_s = time.monotonic(), math.inf if sys.stderr.isatty() else -math.inf

    def show(line: str, share_done: float) -> None:
        nonlocal printed_s
        now_s = time.monotonic()
        if now_s - printed_s >= _LOG_EVERY_S or line.startswith(("trying again", "waiting for another", _WILL_BE_HELD)):
            printed_s = max(printed_s, now_s)
            with suppress(OSError):
                print(f"{label} [{now_s - started_s:.0f} s] {line}", file=sys.stderr, flush=True)

    return show


def look_at_folder(root: Path) -> None:
    """Refuse a folder for which Dagster has no home, and warn of a network file system."""
    dagster_home(root)
    if warning := network_warning(root):
        print(warning, file=sys.stderr, flush=True)


def print_outcome(day: date, outcome: Outcome) -> None:
    lines = outcome.detail.splitlines()
    if outcome.state in ("refused", "failed"):
        lines.insert(0, f"{outcome.state}, and nothing is published:")
    print(f"{day} " + "\n  ".join(lines), file=sys.stdout if outcome.state == "published" else sys.stderr, flush=True)
