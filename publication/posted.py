"""Load posted prices into a DuckDB file, in place of any that it has for the same location and time."""

from dataclasses import asdict
from pathlib import Path

import duckdb
import pandas as pd

from inputs.errors import Fault, InputError
from inputs.spelling import listed
from publication.store import migration
from publication.store.replacement import exclusive, replacing
from quality.posted.prices import HOUR, NUMBERS, Posted
from quality.verdict import Check

_COLUMNS = """iso VARCHAR, operating_day DATE, interval_start TIMESTAMPTZ, location VARCHAR,
    lmp DOUBLE, energy DOUBLE, congestion DOUBLE, loss DOUBLE, ghg DOUBLE, node_id VARCHAR, file VARCHAR"""
# The columns of posted_checks that version 0.1 lacked are added to any database, old or new.
_TABLES = f"""
    CREATE TABLE IF NOT EXISTS posted_prices ({_COLUMNS});
    CREATE TABLE IF NOT EXISTS posted_rt_prices ({_COLUMNS}, interval_end TIMESTAMPTZ, nominal_minutes INTEGER);
    CREATE TABLE IF NOT EXISTS posted_checks (
        file VARCHAR, name VARCHAR, severity VARCHAR, passed BOOLEAN, detail VARCHAR
    );
    ALTER TABLE posted_checks ADD IF NOT EXISTS iso VARCHAR;
    ALTER TABLE posted_checks ADD IF NOT EXISTS market VARCHAR;
    ALTER TABLE posted_checks ADD IF NOT EXISTS first_day DATE;
    ALTER TABLE posted_checks ADD IF NOT EXISTS last_day DATE"""
_DAY_AHEAD = "SELECT rowid AS id, *, interval_start + INTERVAL 1 HOUR AS interval_end, 60 AS nominal_minutes"
# Each stored row that a new one overlaps. Joining on the hours that both touch keeps this linear in the rows.
# A node whose name is shared bears its number too, so its number tells it in files with and without its namesakes.
_REPLACED = """
    CREATE OR REPLACE TEMP MACRO hours_touched(since, until) AS
        list_distinct([epoch_ms(since) // 3600000, (epoch_ms(until) - 1) // 3600000]);
    CREATE OR REPLACE TEMP TABLE replaced AS
    WITH stored_rows AS (
        SELECT *, unnest(hours_touched(interval_start, interval_end)) AS hour FROM ({stored})
        WHERE iso = $iso AND nominal_minutes = $minutes AND interval_start BETWEEN $since AND $until
    ), new_rows AS (
        SELECT *, unnest(hours_touched(interval_start, interval_end)) AS hour FROM new_prices
    ), pairs AS (
        SELECT a AS old, b AS new FROM stored_rows a JOIN new_rows b USING (hour, location)
        WHERE a.interval_start < b.interval_end AND b.interval_start < a.interval_end
        UNION ALL
        SELECT a, b FROM stored_rows a JOIN new_rows b USING (hour, node_id)
        WHERE a.interval_start < b.interval_end AND b.interval_start < a.interval_end
            AND node_id NOT IN ('', '0') AND a.location <> b.location
    )
    SELECT old.id, old.file, new.location, epoch(new.interval_start) AS start_s, old.lmp AS old_lmp, new.lmp AS new_lmp,
        {differs} AS differs
    FROM pairs"""
_DIFFERS = " OR ".join(f"coalesce(abs(old.{name} - new.{name}) > 1e-6, old.{name} IS NOT NULL)" for name in NUMBERS)


def load_posted(path: Path, reviewed: list[tuple[Posted, list[Check]]]) -> list[list[str]]:
    """All the files or none. For each, returns what it says of the different prices that it replaced."""
    if path.is_dir() or (path.exists() and not _is_database(path)):
        raise InputError(Fault("--db", f"{path} is not a DuckDB file.", "Name a new file, or one that DuckDB wrote."))
    is_new_market = not path.exists() and path.parts[-2:] == ("published", "prices.duckdb")
    with exclusive(path), replacing(path) as db:
        if is_new_market:
            migration.create(db)
        db.execute(_TABLES)
        _load_checks(db, reviewed)
        return [_load_prices(db, posted) for posted, _ in reviewed]


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _load_prices(db: duckdb.DuckDBPyConnection, posted: Posted) -> list[str]:
    """A row without a price is not loaded, so it cannot take the place of one that has."""
    prices, series = posted.prices.dropna(subset="lmp"), posted.series
    if prices.empty:
        return []
    table = "posted_rt_prices" if series.is_real_time else "posted_prices"
    starts = prices["interval_start"]
    db.register("new_prices", prices.assign(iso=series.iso, operating_day=series.days(starts), file=posted.file))
    stored = f"{'SELECT rowid AS id, *' if series.is_real_time else _DAY_AHEAD} FROM {table}"
    span = {"since": starts.min() - HOUR, "until": starts.max() + HOUR}
    db.execute(
        _REPLACED.format(stored=stored, differs=_DIFFERS), span | {"iso": series.iso, "minutes": series.nominal_minutes}
    )
    db.execute(f"DELETE FROM {table} WHERE rowid IN (SELECT id FROM replaced)")
    columns = f"*, {series.nominal_minutes} AS nominal_minutes" if series.is_real_time else "* EXCLUDE (interval_end)"
    db.execute(f"INSERT INTO {table} BY NAME SELECT {columns} FROM new_prices")
    return _replacements(db, posted)


def _replacements(db: duckdb.DuckDBPyConnection, posted: Posted) -> list[str]:
    [(count, files)] = db.execute(
        "SELECT count(DISTINCT id), list(DISTINCT file ORDER BY file) FROM replaced WHERE differs"
    ).fetchall()
    if not count:
        return []
    said = f"Replaced {count:,} different price{'s' if count > 1 else ''}, loaded from {listed(files, 'and', most=3)}."
    greatest = db.execute(
        """SELECT location, start_s, old_lmp, new_lmp FROM replaced WHERE abs(new_lmp - old_lmp) > 1e-6
        ORDER BY abs(new_lmp - old_lmp) DESC, start_s, location LIMIT 1"""
    ).fetchall()
    for location, start_s, old_lmp, new_lmp in greatest:
        when = posted.series.name(pd.Timestamp(start_s, unit="s", tz="UTC"))
        return [f"{said} The greatest move is from {old_lmp:,.2f} to {new_lmp:,.2f} $/MWh, at {location} in {when}."]
    return [f"{said} Only their components differ."]


def _load_checks(db: duckdb.DuckDBPyConnection, reviewed: list[tuple[Posted, list[Check]]]) -> None:
    """The checks of other days stay, since PJM gives every download the same name."""
    rows = []
    for posted, checks in reviewed:
        days = posted.series.days(posted.prices["interval_start"])
        about = {"file": posted.file, "iso": posted.series.iso, "market": posted.series.market}
        rows += [asdict(check) | about | {"first_day": days.min(), "last_day": days.max()} for check in checks]
    kinds = {"passed": "boolean", "first_day": "datetime64[us]", "last_day": "datetime64[us]"}
    db.register("new_checks", pd.DataFrame(rows).astype(kinds))
    db.execute(
        """DELETE FROM posted_checks old USING new_checks new WHERE old.file = new.file
            AND coalesce(old.market = new.market, true)
            AND coalesce(old.first_day <= new.last_day AND new.first_day <= old.last_day, true);
        INSERT INTO posted_checks BY NAME FROM new_checks"""
    )
