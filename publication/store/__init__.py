"""The published database as a file: where it is, and how to open it for reading."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock

from publication.errors import StoreError
from publication.store import migration
from publication.store.connection import attach, refusal, writing
from publication.store.files import copy_whole, hidden, log_of, remove_hidden, stamp
from publication.store.real_time import present_as_day_ahead

# Why a file, by its path, stamp and size, does not open. Else each look by a sensor would copy it again to find out.
_damaged: dict[tuple[Path, int, int], str] = {}


def database_path(root: Path) -> Path:
    return root / "published" / "prices.duckdb"


@contextmanager
def reading(root: Path, real_time: bool = False) -> Iterator[DuckDBPyConnection]:
    """One version of the market's database, in the current format. Before the first publication it is empty.

    With `real_time`, queries written for the day-ahead market read the real-time one.
    """
    with reading_file(database_path(root)) as db:
        if real_time:
            present_as_day_ahead(db)
        yield db


@contextmanager
def reading_file(path: Path) -> Iterator[DuckDBPyConnection]:
    with ExitStack() as stack:
        if not path.exists():
            db = stack.enter_context(duckdb.connect())
            migration.create(db)
        else:
            db = _in_place(path, stack) or _from_snapshot(path, stack)
        yield db


def _in_place(path: Path, stack: ExitStack) -> DuckDBPyConnection | None:
    """None if someone has the file open for writing, or has left a log, or if its format is an older one."""
    live = path.resolve()
    with suppress(duckdb.Error):
        if not log_of(live).exists():
            db = stack.enter_context(attach(live))
            return db if migration.format_of(db, path) == migration.current_format() else None
    return None


def _from_snapshot(path: Path, stack: ExitStack) -> DuckDBPyConnection:
    """A copy that all readers share until the file changes, or a temporary one where the folder cannot be written."""
    state = path, stamp(path), path.stat().st_size
    if state in _damaged:
        raise StoreError(_damaged[state])
    with suppress(OSError, duckdb.Error), FileLock(hidden(path, "snapshot.lock")):
        snapshot = hidden(path, f"snapshot-{stamp(path)}-{migration.current_format()}")
        if not snapshot.exists():
            remove_hidden(path, "snapshot-")
            try:
                _upgraded_copy(path, hidden(path, "snapshot-draft")).replace(snapshot)
            finally:
                remove_hidden(path, "snapshot-draft")
        return stack.enter_context(attach(snapshot))
    copy = Path(stack.enter_context(TemporaryDirectory(prefix="dayahead-"))) / path.name
    try:
        return stack.enter_context(attach(_upgraded_copy(path, copy)))
    except (OSError, duckdb.Error) as error:
        cause = str(error).replace(str(copy), str(path))
        message = f"Could not read {path}: {cause}\nIf it is damaged, restore it from a backup."
        if isinstance(error, duckdb.Error) and refusal(copy):
            _damaged[state] = message
        raise StoreError(message) from error


def _upgraded_copy(path: Path, copy: Path) -> Path:
    copy_whole(path, copy)
    with writing(copy) as db:
        migration.upgrade(db, path)
        db.execute("CHECKPOINT market")
    shutil.copymode(path, copy)
    return copy
