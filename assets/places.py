"""Where the product keeps its own files within a market folder."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout


def run_name(day: date, real_time: bool = False) -> str:
    """What names the lock, the outcome and the held results of one market's day."""
    return f"{day}-real-time" if real_time else day.isoformat()


def held_root(root: Path, day: date, real_time: bool = False) -> Path:
    """A held day's folder. It is laid out as a market folder, so every reader of published prices reads it too."""
    return root / "held" / run_name(day, real_time)


def own_folder(root: Path) -> Path:
    """Run history and working files. No published price depends on anything in it."""
    return root / ".dayahead"


def work_folder(root: Path) -> Path:
    """A folder a day, with what each asset last produced."""
    return own_folder(root) / "work"


def state_folder() -> Path:
    """This account's own folder, for what must not or cannot be in a market's."""
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "dayahead"


def lock_file(root: Path, name: object) -> Path:
    """The lock of a day, of a run or of the UI. The system frees it when its process ends, however that is."""
    return own_folder(root) / "locks" / f"{name}.lock"


def is_running(root: Path, name: object) -> bool:
    """Whether a process holds that lock. Where it was never taken, nothing is written."""
    path = lock_file(root, name)
    with suppress(OSError):
        try:
            if path.exists():
                FileLock(path).acquire(timeout=0).lock.release()
        except Timeout:
            return True
    return False


@contextmanager
def day_lock(root: Path, day: date, progress: Callable[[str], None], real_time: bool = False) -> Iterator[None]:
    """Runs of one day and market take turns, so that the one with the newer inputs publishes last."""
    lock = FileLock(lock_file(root, run_name(day, real_time)))
    with ExitStack() as stack:
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except Timeout:
            progress("waiting for another run of this day")
            stack.enter_context(lock.acquire())
        yield
