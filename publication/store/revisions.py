"""Adding a revision of a day to the database."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from publication.lookup import refuse_archived
from publication.store import migration
from publication.store.connection import literal
from publication.store.real_time import prefix_of, tables_of
from publication.store.replacement import CatchUp, replacing


@contextmanager
def changing(path: Path, catch_up: CatchUp | None = None, *, compact: bool = False) -> Iterator[DuckDBPyConnection]:
    """A draft of the database in the current format. Call it under `exclusive`."""
    with replacing(path, catch_up, compact=compact) as db:
        if path.exists():
            migration.upgrade(db, path)
        else:
            migration.create(db)
        yield db


@contextmanager
def adding_revision(path: Path, day: date, real_time: bool = False) -> Iterator[tuple[DuckDBPyConnection, int]]:
    """A draft of the database, and the day's next revision. Call it under `exclusive`."""
    with changing(path, _catch_up) as db:
        refuse_archived(db, day)
        published = f"stored.{prefix_of(real_time)}publications"
        query = f"SELECT coalesce(max(revision), 0) + 1 FROM {published} WHERE operating_day = ?"
        [(revision,)] = db.execute(query, [day]).fetchall()
        yield db, revision


def _catch_up(spare: DuckDBPyConnection, live: Path) -> None:
    """Copy in the revisions that the spare lacks."""
    spare.execute(f"ATTACH {literal(live)} AS live (TYPE duckdb, READ_ONLY)")
    spare.begin()
    migration.upgrade(spare, live)
    for real_time in False, True:
        listed = f"SELECT operating_day, revision FROM {{}}.stored.{prefix_of(real_time)}publications"
        for lacking in spare.execute(f"{listed.format('live')} EXCEPT {listed.format('market')}").fetchall():
            for table in tables_of(real_time):
                rows = f"FROM live.stored.{table.name} WHERE operating_day = ? AND revision = ?"
                spare.execute(f"INSERT INTO stored.{table.name} {rows}", lacking)
    spare.commit()
    spare.execute("CHECKPOINT market")
