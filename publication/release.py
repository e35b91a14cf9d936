"""Publish a held day as it is, with the reason on record."""

from datetime import UTC, date, datetime
from pathlib import Path

from publication.errors import NotChecked
from publication.store import database_path, reading
from publication.store.real_time import prefix_of, tables_of
from publication.store.replacement import exclusive
from publication.store.revisions import adding_revision


def release(root: Path, held: Path, day: date, reason: str, real_time: bool = False) -> int:
    """Copy the day from the database under `held`, failed checks and all. Returns its revision."""
    if not reason.strip():
        raise NotChecked(f"Releasing {day} needs a reason.")
    path = database_path(root)
    with exclusive(path), reading(held) as source, adding_revision(path, day, real_time) as (db, revision):
        for table in tables_of(real_time):
            rows = source.sql(f"SELECT * REPLACE ({revision:d} AS revision) FROM stored.{table.name}")
            db.register("held_rows", rows.to_arrow_table())
            db.execute(f"INSERT INTO stored.{table.name} BY NAME FROM held_rows")
        db.execute(
            f"""UPDATE stored.{prefix_of(real_time)}publications
            SET published_at = $now, on_time = $now <= deadline, reason = $reason
            WHERE operating_day = $day AND revision = $revision""",
            {"now": datetime.now(UTC), "reason": reason, "day": day, "revision": revision},
        )
    return revision
