"""Opening a DuckDB file so that its path means what is on disk now, in a format that older DuckDB reads."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection

# A file keeps the storage format that it was made with. With the default blocks, a tiny market's two days take 15 MB.
_NEW_FILE = "STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 65536"


def literal(text: object) -> str:
    """Text as an SQL string, for the few places where DuckDB takes no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def attach(path: Path, *, write: bool = False) -> DuckDBPyConnection:
    """A connection of its own to the file.

    `duckdb.connect(path)` would share any instance that this process has open under that path, which after a
    publication still shows the file that was replaced.
    """
    db = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    try:
        mode = "READ_ONLY" if not write else "READ_WRITE" if path.exists() else _NEW_FILE
        db.execute(f"ATTACH {literal(path.absolute())} AS market (TYPE duckdb, {mode})")
        db.execute("USE market; SET enable_progress_bar = false")
    except BaseException:
        db.close()
        raise
    return db


def is_writable_in_place(path: Path) -> bool:
    """DuckDB takes a question mark for the start of a URL's query, and then cannot make the file's log."""
    return "?" not in str(path.resolve())


@contextmanager
def writing(path: Path) -> Iterator[DuckDBPyConnection]:
    """A connection that can write to a file that nobody else has open, whatever its path."""
    if is_writable_in_place(path):
        with attach(path, write=True) as db:
            yield db
        return
    with TemporaryDirectory(prefix="dayahead-") as folder:
        copy = Path(folder) / "draft.duckdb"
        if path.exists():
            shutil.copyfile(path, copy)
        with attach(copy, write=True) as db:
            yield db
        shutil.copyfile(copy, path)


def refusal(path: Path) -> str:
    """Why DuckDB will not read the file, or nothing."""
    try:
        attach(path).close()
    except duckdb.Error as error:
        return str(error)
    return ""
