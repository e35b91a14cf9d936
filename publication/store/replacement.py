"""Changing a DuckDB file that others may have open: change a draft, then rename it over the file.

A reader keeps the version that it opened, and a crash at any point leaves one whole version in place. The version that
a large file replaces stays, hidden, as the spare. It lacks only the last change, so it is the next draft.
"""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock

from publication.errors import StoreError
from publication.store import versions
from publication.store.connection import attach, is_writable_in_place, literal, writing
from publication.store.files import copy_whole, hidden, hidden_files, log_of, own_name, remove_hidden, stamp

SPARE_FROM_BYTES = 128 * 2**20  # below this a copy is quick, and a second file is only clutter

CatchUp = Callable[[DuckDBPyConnection, Path], None]


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait to be the only writer of the file. The system drops the lock when its process ends, however that is."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(hidden(path, "lock")):
            remove_hidden(path, "draft")
            yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"Could not write {path}: {error}\nIt is as it was. Check free disk space and permissions, and run again."
        ) from error


@contextmanager
def replacing(path: Path, catch_up: CatchUp | None = None, *, compact: bool = False) -> Iterator[DuckDBPyConnection]:
    """A transaction on a draft of the file, which takes its place if the block ends well. Call it under `exclusive`.

    `catch_up` copies what such a block changed from the file into the spare. Without it, no spare is kept.
    `compact` gives back the space of deleted rows.
    """
    name, draft = own_name(path), hidden(path, "draft")
    catch_up = catch_up if is_writable_in_place(name) else None
    try:
        drafted_from = _make_draft(name, draft, catch_up) if name.exists() else None
        with writing(draft) as db:
            db.begin()
            yield db
            db.commit()
            db.execute("CHECKPOINT market")
        if compact:
            _compact(draft, hidden(path, "draft-compact"))
        replaced = None if drafted_from is None else _make_way(name, draft, drafted_from)
        _swap(name, draft)
    finally:
        remove_hidden(path, "draft")
    with suppress(OSError):  # the change is in place, and the next one clears up whatever this cannot
        if replaced and versions.is_untouched(replaced, drafted_from):
            replaced.replace(_spare(name, stamp(replaced)))
        if not catch_up or name.stat().st_size < SPARE_FROM_BYTES:
            remove_hidden(name, "spare")
        versions.tidy(name)
        remove_hidden(name, "snapshot-")
        _flush(name.parent)


def _spare(name: Path, spare_stamp: int) -> Path:
    """The spare's name bears its own stamp and the database's, so it is passed over once a user has changed either."""
    return hidden(name, f"spare-{spare_stamp}-{stamp(name)}")


def _make_draft(name: Path, draft: Path, catch_up: CatchUp | None) -> int:
    """Returns the stamp of the version that the draft now equals."""
    live, drafted_from = name.resolve(), stamp(name)
    for spare in hidden_files(name, "spare"):
        is_ours_alone = spare == _spare(name, stamp(spare)) and spare.stat().st_nlink == 1
        if catch_up and is_ours_alone and not log_of(live).exists():
            spare.replace(draft)
            # DuckDB refuses if anybody still reads the spare, or has the database open for writing.
            with suppress(duckdb.Error), attach(draft, write=True) as db:
                catch_up(db, live)
                return drafted_from
    remove_hidden(name, "spare")
    remove_hidden(name, "draft")
    return copy_whole(live, draft)


def _compact(draft: Path, fresh: Path) -> None:
    """DuckDB shrinks a file only by copying it. If it cannot copy something of the user's, later days use the space."""
    with suppress(duckdb.CatalogException, duckdb.BinderException, duckdb.ConstraintException):
        with writing(fresh) as db:
            db.execute(f"ATTACH {literal(draft)} AS draft (TYPE duckdb, READ_ONLY)")
            db.execute("COPY FROM DATABASE draft TO market; CHECKPOINT market")
        fresh.replace(draft)


def _make_way(name: Path, draft: Path, drafted_from: int) -> Path:
    """Pass the file's permissions on to the draft. Returns the name under which the file outlives the swap."""
    shutil.copymode(name, draft)
    if sys.platform != "win32":
        with suppress(PermissionError):
            os.chown(draft, -1, name.stat().st_gid)
    return versions.keep(name, drafted_from)


def _swap(name: Path, draft: Path) -> None:
    _flush(draft)
    if any(map(versions.is_open_for_writing, versions.of(name))):
        newest = draft.replace(versions.version_path(name, stamp(draft)))
        draft.symlink_to(newest.name)
    else:
        versions.set_aside(log_of(name))
    draft.replace(name)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
