"""The format version of the database, and the way from each older format to the current one."""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from publication import schema
from publication.errors import StoreError

# Entry n is the SQL that turns the tables of format n + 1 into those of the next. Entries are only ever appended.
# Views are defined anew afterwards, so a change to a view alone needs an empty entry.
MIGRATIONS: list[str] = []


def current_format() -> int:
    return len(MIGRATIONS) + 1


def format_of(db: DuckDBPyConnection, path: Path) -> int:
    """The format of the open database, which came from `path`. One that we cannot read is refused."""
    try:
        [(version,)] = db.execute("SELECT version FROM stored.format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise StoreError(f"{path} was not written by dayahead. Move it away, and run again.") from error
    if version > current_format():
        raise StoreError(
            f"{path} has format {version}, and this release knows formats up to {current_format()}. Upgrade dayahead."
        )
    return int(version)


def create(db: DuckDBPyConnection) -> None:
    """Lay out an empty database in the current format."""
    schema.create_tables(db)
    db.execute("CREATE TABLE stored.format AS SELECT ?::INTEGER AS version", [current_format()])
    schema.create_views(db)


def upgrade(db: DuckDBPyConnection, path: Path) -> None:
    """Bring a writable copy of `path` to the current format."""
    steps = MIGRATIONS[format_of(db, path) - 1 :]
    if not steps:
        return
    for step in filter(None, steps):
        db.execute(step)
    db.execute("UPDATE stored.format SET version = ?", [current_format()])
    schema.create_views(db)
