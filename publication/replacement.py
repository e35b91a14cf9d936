"""Changing a DuckDB file that others may have open: change a draft, then rename it over the file.

A reader keeps the version that it opened, and a crash at any point leaves one whole version in place. To spare a large
file a full copy each time, the version that was replaced is kept, and becomes the next draft once nobody has it open.
"""

import os
import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock

from publication.connection import attach, log_of
from publication.errors import StoreError

SPARE_FROM_BYTES = 128 * 2**20  # below this a copy is quick, and a second file is only clutter
_CHUNK_BYTES = 2**18


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait to be the only writer of the file. The system drops the lock when its process ends, however that is."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(_beside(path, "lock")):
            _discard_draft(path)
            yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"Could not write {path}: {error}\nIt is as it was. Check free disk space and permissions, and run again."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[DuckDBPyConnection]:
    """A transaction on a draft of the file, which takes its place if the block ends well. Call it under `exclusive`."""
    draft = _beside(path, "draft")
    try:
        if path.exists():
            _make_draft(path, draft)
        with attach(draft, write=True) as db:
            db.begin()
            yield db
            db.commit()
            db.execute("CHECKPOINT market")
        _swap(path, draft)
    finally:
        _discard_draft(path)


def _beside(path: Path, role: str) -> Path:
    real = path.resolve()
    return real.with_name(f".{real.name}.{role}")


def _discard_draft(path: Path) -> None:
    draft = _beside(path, "draft")
    log_of(draft).unlink(missing_ok=True)
    draft.unlink(missing_ok=True)


def _make_draft(path: Path, draft: Path) -> None:
    before = path.stat()
    with suppress(FileNotFoundError):
        _beside(path, "spare").replace(draft)
    if _is_unused(draft):
        _catch_up(draft, path)
    else:
        draft.unlink(missing_ok=True)
        shutil.copyfile(path, draft)
    if path.stat().st_mtime_ns != before.st_mtime_ns:
        raise OSError("another program is writing to it.")


def _is_unused(path: Path) -> bool:
    """Whether the file surely has no other name and no reader. Linux grants a write lease only then."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("r+b") as file:
            # Should someone open the file just now, the default signal would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # DuckDB on another machine shows only by its lock
            return os.fstat(file.fileno()).st_nlink == 1
    except OSError:
        return False


def _catch_up(draft: Path, path: Path) -> None:
    """Make the draft equal to the file byte for byte, whatever it held, writing only the chunks that differ."""
    with path.open("rb") as source, draft.open("r+b") as target:
        while chunk := source.read(_CHUNK_BYTES):
            start = target.tell()
            if target.read(len(chunk)) != chunk:
                target.seek(start)
                target.write(chunk)
        target.truncate()


def _swap(path: Path, draft: Path) -> None:
    real = path.resolve()
    _flush(draft)
    if real.exists():
        _copy_access(real, draft)
        if sys.platform == "linux" and real.stat().st_size >= SPARE_FROM_BYTES:
            with suppress(OSError):  # not every file system has hard links
                _beside(path, "spare").hardlink_to(real)
    # A log here is from someone who wrote to the old file. DuckDB would try to replay it on the new one.
    log_of(real).unlink(missing_ok=True)
    draft.replace(real)
    with suppress(OSError):  # not every system can flush a folder, and the new file is in place
        _flush(real.parent)


def _copy_access(source: Path, target: Path) -> None:
    shutil.copymode(source, target)
    if sys.platform != "win32":
        with suppress(PermissionError):
            os.chown(target, -1, source.stat().st_gid)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
