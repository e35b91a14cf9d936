"""Where the product keeps its own files within a market folder."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout


def held_root(root: Path, day: date) -> Path:
    """A held day's folder. It is laid out as a market folder, so every reader of published prices reads it too."""
    return root / "held" / day.isoformat()


def own_folder(root: Path) -> Path:
    """Run history and working files. No published price depends on anything in it."""
    return root / ".dayahead"


def work_folder(root: Path) -> Path:
    """A folder a day, with what each asset last produced."""
    return own_folder(root) / "work"


def lock_file(root: Path, name: object) -> Path:
    """The lock of a day, of a run or of the UI. The system frees it when its process ends, however that is."""
    return own_folder(root) / "locks" / f"{name}.lock"


@contextmanager
def day_lock(root: Path, day: date, progress: Callable[[str], None]) -> Iterator[None]:
    """Runs of one day take turns, so that the one with the newer inputs publishes last."""
    lock = FileLock(lock_file(root, day))
    with ExitStack() as stack:
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except Timeout:
            progress("waiting for another run of this day")
            stack.enter_context(lock.acquire())
        yield
