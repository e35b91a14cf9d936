"""Where the published database is, and how to open it for reading."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection

from publication import migration
from publication.connection import attach, log_of
from publication.errors import StoreError


def database_path(root: Path) -> Path:
    return root / "published" / "prices.duckdb"


@contextmanager
def reading(root: Path) -> Iterator[DuckDBPyConnection]:
    """One version of the market's database, in the current format. Before the first publication it is empty."""
    path = database_path(root)
    with ExitStack() as stack:
        if not path.exists():
            db = stack.enter_context(duckdb.connect())
            migration.create(db)
        else:
            db = _in_place(path, stack) or _from_copy(path, stack)
        yield db


def _in_place(path: Path, stack: ExitStack) -> DuckDBPyConnection | None:
    """None if someone has the file open for writing, or has written to it, or if its format is an older one."""
    if log_of(path.resolve()).exists():
        return None
    try:
        db = stack.enter_context(attach(path))
    except duckdb.Error:
        return None
    return db if migration.format_of(db, path) == migration.current_format() else None


def _from_copy(path: Path, stack: ExitStack) -> DuckDBPyConnection:
    copy = Path(stack.enter_context(TemporaryDirectory(prefix="dayahead-"))) / path.name
    try:
        shutil.copyfile(path, copy)
        db = stack.enter_context(attach(copy, write=True))
    except (OSError, duckdb.Error) as error:
        cause = str(error).replace(str(copy), str(path))
        raise StoreError(f"Could not read {path}: {cause}\nIf it is damaged, restore it from a backup.") from error
    migration.upgrade(db, path)
    return db
