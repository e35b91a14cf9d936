"""Load posted prices into a DuckDB file, in place of any that it has for the same location and hour."""

from dataclasses import asdict
from pathlib import Path

import duckdb
import pandas as pd

from inputs.errors import Fault, InputError
from publication.store import migration
from publication.store.replacement import exclusive, replacing
from quality.posted.isos import CLOCKS
from quality.posted.prices import Posted
from quality.verdict import Check

_TABLES = """
    CREATE TABLE IF NOT EXISTS posted_prices (
        iso VARCHAR, operating_day DATE, interval_start TIMESTAMPTZ, location VARCHAR,
        lmp DOUBLE, energy DOUBLE, congestion DOUBLE, loss DOUBLE, ghg DOUBLE, node_id VARCHAR, file VARCHAR
    );
    CREATE TABLE IF NOT EXISTS posted_checks (
        file VARCHAR, name VARCHAR, severity VARCHAR, passed BOOLEAN, detail VARCHAR
    )"""
# A node whose name is shared bears its number too, so its number tells it in files with and without its namesakes.
_REPLACED = (
    "DELETE FROM posted_prices old USING new_prices new WHERE old.iso = new.iso"
    " AND old.interval_start = new.interval_start AND old.{key} = new.{key} AND new.{key} != ''"
)


def load_posted(path: Path, reviewed: list[tuple[Posted, list[Check]]]) -> None:
    """All the files or none."""
    if path.is_dir() or (path.exists() and not _is_database(path)):
        raise InputError(Fault("--db", f"{path} is not a DuckDB file.", "Name a new file, or one that DuckDB wrote."))
    is_new_market = not path.exists() and path.parts[-2:] == ("published", "prices.duckdb")
    with exclusive(path), replacing(path) as db:
        if is_new_market:
            migration.create(db)
        db.execute(_TABLES)
        for posted, checks in reviewed:
            _load(db, posted, checks)


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _load(db: duckdb.DuckDBPyConnection, posted: Posted, checks: list[Check]) -> None:
    day = posted.prices["interval_start"].dt.tz_convert(CLOCKS[posted.iso]).dt.tz_localize(None).dt.normalize()
    db.register("new_prices", posted.prices.assign(iso=posted.iso, operating_day=day, file=posted.file))
    db.register("new_checks", pd.DataFrame(map(asdict, checks)).astype({"passed": "boolean"}).assign(file=posted.file))
    if len(posted.prices):
        for key in "location", "node_id":
            db.execute(_REPLACED.format(key=key))
        db.execute("INSERT INTO posted_prices BY NAME FROM new_prices")
    db.execute("DELETE FROM posted_checks WHERE file = ?", [posted.file])
    db.execute("INSERT INTO posted_checks BY NAME FROM new_checks")
