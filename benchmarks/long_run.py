"""A year in the database, and the memory and working files of a long backfill.

uv run python benchmarks/long_run.py
"""

import shutil
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb
from measure import DAYAHEAD, FIRST_DAY, make_market, measure
from side_by_side import stage_seconds

from publication.store.schema import TABLES

FIRST = date.fromisoformat(FIRST_DAY)


def fill_days(root: Path, count: int = 364) -> None:
    """Copy the first day to so many before it, with every number changed so that nothing compresses better."""
    with duckdb.connect(root / "published" / "prices.duckdb") as db:
        for table in TABLES:
            changed = [
                f'"{name}" * (1 + back / 997) AS "{name}"' for name, kind in table.columns.items() if kind == "DOUBLE"
            ]
            changed += ["interval_start - to_days(back::INTEGER) AS interval_start"] * (table.name == "hours")
            changed += ["operating_day - back::INTEGER AS operating_day"]
            db.execute(f"CREATE OR REPLACE TEMP TABLE one_day AS FROM stored.{table.name}")
            for first in range(1, count + 1, 14):
                copies = f"SELECT * EXCLUDE (back, place) REPLACE ({', '.join(changed)})"
                end = min(first + 14, count + 1)
                days = f"(SELECT *, rowid AS place FROM one_day), range({first}, {end}) AS days(back)"
                db.execute(f"INSERT INTO stored.{table.name} {copies} FROM {days} ORDER BY back, place")
    for back in range(1, count + 1):
        shutil.copytree(root / "days" / FIRST_DAY, root / "days" / str(FIRST - timedelta(back)))


def year(root: Path) -> None:
    measure(DAYAHEAD, "run", root, "--day", FIRST)
    fill_days(root)
    database = root / "published" / "prices.duckdb"
    for offset in 1, 2, 3:
        measure(DAYAHEAD, "run", root, "--day", FIRST + timedelta(offset))
        print(f"publishing day {365 + offset}: {stage_seconds(root)['publication']:.1f} s")
    began = time.monotonic()
    with duckdb.connect(database, read_only=True) as db:
        rows = len(db.execute("SELECT interval_start, lmp FROM prices WHERE location = '1000'").fetchall())
    print(f"one location's {rows:,} hours: {time.monotonic() - began:.2f} s, of {database.stat().st_size >> 20} MiB")
    print(f"status: {measure(DAYAHEAD, 'status', root).seconds:.1f} s")


def backfills(root: Path) -> None:
    with (root / "market.toml").open("a") as settings:
        settings.write("keep_days = 3\n")
    for days in 3, 12:
        run = measure(DAYAHEAD, "run", root, "--day", FIRST, "--to", FIRST + timedelta(days - 1))
        work_mib = sum(path.stat().st_size for path in (root / ".dayahead" / "work").rglob("*")) / 2**20
        print(f"backfill of {days} days: {run.seconds:.0f} s, {run.gib:.2f} GiB, {work_mib:.0f} MiB of working files")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        market = make_market(Path(scratch) / "year", "case2000_goc", "--days", 12)
        backfills(shutil.copytree(market, Path(scratch) / "backfill"))
        year(market)
