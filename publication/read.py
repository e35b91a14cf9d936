"""What the product itself reads from the published database. Importing this does not load pandas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from publication.lookup import THIS, archives, days_in, find_revision, rows
from publication.store import database_path, reading
from publication.store.schema import RECORDS

if TYPE_CHECKING:
    import pandas as pd

    from quality.trends import Recent


@dataclass(frozen=True)
class Publication:
    """The latest revision of a day."""

    operating_day: date
    revision: int
    published_at: datetime
    deadline: datetime
    on_time: bool
    first_on_time: bool  # of revision 1: a later correction does not make the day a missed one
    reason: str
    released: bool  # published in spite of `errors`
    results_hash: str
    total_cost: float
    mip_gap: float | None
    product_version: str
    lookahead_hash: str | None
    previous_revision: int | None
    start_changed: bool  # the day before, as it now stands, ends in another state than this day began from
    file_hashes: dict[str, str]
    warnings: list[str]  # the names of the failed checks
    errors: list[str]
    details: dict[str, str]  # what each of those found
    day_ahead_revision: int | None  # against which a real-time day is settled


def publications(root: Path, day: date | None = None, real_time: bool = False) -> list[Publication]:
    """The latest revision of every published day in order, or of just this one."""
    if not database_path(root).exists():
        return []
    query = """
        WITH standing AS (FROM stored.publications SEMI JOIN stored.latest USING (operating_day, revision))
        SELECT p.operating_day, p.revision, p.published_at, p.deadline, p.on_time, p.reason, p.released,
            earliest.on_time AS first_on_time, p.results_hash, p.previous_revision,
            p.total_cost, p.mip_gap, p.product_version, p.lookahead_hash,
            (p.settings ->> 'initial_state') = 'previous_day'
                AND began.end_state_hash IS DISTINCT FROM before.end_state_hash AS start_changed,
            coalesce(files.hashes, MAP {}) AS file_hashes,
            coalesce(failed.warnings, []) AS warnings, coalesce(failed.errors, []) AS errors,
            coalesce(failed.details, []) AS found, DAY_AHEAD_REVISION AS day_ahead_revision
        FROM standing p
        JOIN stored.publications earliest ON earliest.operating_day = p.operating_day AND earliest.revision = 1
        LEFT JOIN standing before ON before.operating_day = p.operating_day - 1
        LEFT JOIN stored.publications began
            ON began.operating_day = p.operating_day - 1 AND began.revision = p.previous_revision
        LEFT JOIN (
            SELECT operating_day, revision, map_from_entries(list((file, sha256))) AS hashes
            FROM stored.input_files GROUP BY ALL
        ) files ON files.operating_day = p.operating_day AND files.revision = p.revision
        LEFT JOIN (
            SELECT operating_day, list(name ORDER BY name) FILTER (severity = 'warning') AS warnings,
                list(name ORDER BY name) FILTER (severity = 'error') AS errors, list([name, detail]) AS details
            FROM main.checks WHERE NOT passed GROUP BY operating_day
        ) failed ON failed.operating_day = p.operating_day
        WHERE $day IS NULL OR p.operating_day = $day
        ORDER BY p.operating_day""".replace("DAY_AHEAD_REVISION", "p.day_ahead_revision" if real_time else "NULL")
    with reading(root, real_time) as db:
        found = rows(db, query, {"day": day})
    return [Publication(details=dict(row.pop("found")), **row) for row in found]


def published_days(root: Path, real_time: bool = False) -> list[date]:
    with reading(root, real_time) as db:
        return days_in(db)


def archived_days(root: Path) -> dict[date, str]:
    """The days that were published and then moved away, each with the file that it went to."""
    if not database_path(root).exists():
        return {}
    with reading(root) as db:
        return archives(db)


def is_begun(root: Path, before: date) -> bool:
    """Whether any earlier day has been published."""
    with reading(root) as db:
        return any(day < before for day in (*days_in(db), *archives(db)))


def changed_files(before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    """The files whose hashes differ, in order, each with "added", "removed" or "changed"."""
    return {
        file: "added" if file not in before else "removed" if file not in after else "changed"
        for file in sorted({*before, *after})
        if before.get(file) != after.get(file)
    }


def day_tables(
    root: Path, day: date, revision: int | None = None, names: Iterable[str] = ("prices",), real_time: bool = False
) -> dict[str, pd.DataFrame]:
    """One revision of a day by view name, with times in the market's zone."""
    with reading(root, real_time) as db:
        found = find_revision(db, day, revision)
        views = {name: f"{'main' if name in RECORDS else 'history'}.{name}" for name in names}
        return {name: found.execute(f"FROM {view} WHERE {THIS} ORDER BY ALL").df() for name, view in views.items()}


def end_states(
    root: Path, day: date, revision: int | None = None, real_time: bool = False
) -> tuple[int, pd.DataFrame] | None:
    """A revision, by default the latest, and the state in which it leaves each resource. None if there is none."""
    with reading(root, real_time) as db:
        if day not in days_in(db):
            return None
        found = find_revision(db, day, revision)
        query = f"SELECT * EXCLUDE (operating_day, revision) FROM stored.end_states WHERE {THIS} ORDER BY resource"
        return found.number, found.execute(query).df()


def recent(root: Path, day: date, days: int, real_time: bool = False) -> Recent:
    """Each location's peak price on the `days` days before `day`, and the weights of the last that is published."""
    from quality.trends import Recent

    window = {"first": day - timedelta(days=days), "day": day}
    within = "operating_day >= $first AND operating_day < $day"
    with reading(root, real_time) as db:
        query = f"""SELECT operating_day, location, max(abs(lmp)) AS lmp
            FROM stored.prices SEMI JOIN stored.latest USING (operating_day, revision)
            WHERE {within} GROUP BY ALL ORDER BY ALL"""
        prices = db.execute(query, window).df()
        query = f"""SELECT operating_day, hour, location, bus, weight FROM main.weights
            WHERE operating_day = (SELECT max(operating_day) FROM stored.latest WHERE {within}) ORDER BY ALL"""
        weights = db.execute(query, window).df()
    return Recent(prices, weights)


def input_ranges(root: Path, day: date, days: int, real_time: bool = False) -> pd.DataFrame:
    """The range of each input over the standing revision of `day` and the `days` days before it.

    Inputs that failed their check are no yardstick, unless a person released them.
    """
    query = """
        SELECT check_name, column_name, r.name, c.passed IS FALSE AS released, min(low) AS low, max(high) AS high,
            concat_ws(' to ', min(operating_day), nullif(max(operating_day), min(operating_day))) AS days
        FROM stored.input_ranges r
        SEMI JOIN stored.latest USING (operating_day, revision)
        JOIN stored.publications p USING (operating_day, revision)
        JOIN (SELECT *, name AS check_name FROM stored.checks) c USING (operating_day, revision, check_name)
        WHERE operating_day BETWEEN $first AND $day AND (c.passed IS NOT FALSE OR p.released)
        GROUP BY 1, 2, 3, 4"""
    with reading(root, real_time) as db:
        return db.execute(query, {"first": day - timedelta(days=days), "day": day}).df()
