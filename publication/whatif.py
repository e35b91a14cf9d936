"""Keeping a what-if in a database of its own, where it can never pass for a publication."""

import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from inputs.errors import Fault, InputError
from publication.display.out_file import whole
from publication.store import database_path
from publication.store.connection import attach
from publication.store.files import log_of

REASON = "What-if"  # in `publications`


def check_target(root: Path, file: Path) -> None:
    """Refuse a file that is, or would be read as, anything but a what-if."""
    place = database_path(root)
    if (file.resolve().parent.name, file.resolve().name) == (place.parent.name, place.name):
        raise InputError(Fault("--db", f"{file} is where a market publishes.", "Name another file."))
    if file.exists() and not _is_only_a_whatif(file):
        problem = f"{file} is there already, and is not just an earlier what-if, or is open for writing."
        raise InputError(Fault("--db", problem, "Name a new file."))


def save(scratch: Path, root: Path, file: Path) -> None:
    """Copy the database under `scratch` to `file`."""
    check_target(root, file)
    with whole(root, file, "--db") as target:
        shutil.copyfile(database_path(scratch), target)


def _is_only_a_whatif(file: Path) -> bool:
    if file.is_file() and not log_of(file.resolve()).exists():
        with suppress(duckdb.Error), attach(file) as db:
            reasons = db.execute("SELECT DISTINCT reason FROM stored.publications").fetchall()
            query = "SELECT table_name FROM duckdb_tables() WHERE schema_name <> 'stored'"
            return reasons == [(REASON,)] and not db.execute(query).fetchall()
    return False
