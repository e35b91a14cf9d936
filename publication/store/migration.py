"""The format version of the database, and the way from each older format to the current one."""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from publication.errors import StoreError
from publication.store import real_time, schema

# Entry n is the SQL that turns the tables of format n + 1 into those of the next. Entries are only ever appended.
# Missing tables and all views are made afterwards, so alter a table that format 1 lacks with IF EXISTS.
MIGRATIONS = [
    """ALTER TABLE stored.publications ADD lower_bound DOUBLE;
    ALTER TABLE stored.binding_constraints ADD ex_ante_shadow_price DOUBLE;
    ALTER TABLE stored.flowgate_prices ADD ex_ante_shadow_price DOUBLE;
    ALTER TABLE stored.hourly_totals ADD surplus_charge DOUBLE;
    ALTER TABLE stored.fast_start_prices ADD committed BOOLEAN DEFAULT true; -- no idle unit had an adjusted price
    ALTER TABLE stored.fast_start_prices ALTER committed DROP DEFAULT""",
    """ALTER TABLE stored.hours ADD length_h DOUBLE DEFAULT 1;
    ALTER TABLE stored.hours ALTER length_h DROP DEFAULT;
    ALTER TABLE stored.publications ADD versions VARCHAR""",
    "ALTER TABLE stored.publications ADD lookahead_hash VARCHAR",  # format 4 also has the real-time tables
    """ALTER TABLE stored.locations ADD fuel VARCHAR;
    ALTER TABLE stored.locations ADD latitude DOUBLE;
    ALTER TABLE stored.locations ADD longitude DOUBLE;
    ALTER TABLE IF EXISTS stored.rt_locations ADD fuel VARCHAR;
    ALTER TABLE IF EXISTS stored.rt_locations ADD latitude DOUBLE;
    ALTER TABLE IF EXISTS stored.rt_locations ADD longitude DOUBLE""",
    ";".join(
        f"ALTER TABLE IF EXISTS stored.{prefix}{table} ADD {column} DOUBLE"
        for prefix in ("", "rt_")
        for table, columns in (
            ("marginal_offers", "by_reserves by_ramp_in by_ramp_out by_start_or_stop by_storage by_energy_limit"),
            ("marginal_offers", "by_ghg by_held"),
            ("fast_start_prices", "startup_part min_gen_part"),
        )
        for column in columns.split()
    ),
]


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
    db.execute(f"CREATE SCHEMA stored; CREATE TABLE stored.format AS SELECT {current_format()} AS version")
    schema.lay_out(db)
    real_time.lay_out(db)


def _make_way_for_new_views(db: DuckDBPyConnection) -> None:
    """A user's table or view that bears the name of a new view becomes `own_NAME`."""
    listed = "SELECT lower(table_name), table_type FROM information_schema.tables WHERE table_catalog = 'market'"
    ours, in_main = (dict(db.execute(f"{listed} AND table_schema = ?", [at]).fetchall()) for at in ("history", "main"))
    names = {*schema.VIEWS, *real_time.VIEWS, *(() if "rt_prices" in ours else real_time.RECORDS)}
    for name in (names - ours.keys()) & in_main.keys():
        free_name = f"own_{name}"
        while free_name in in_main:
            free_name += "_"
        db.execute(f"ALTER {'VIEW' if in_main[name] == 'VIEW' else 'TABLE'} main.{name} RENAME TO {free_name}")


def upgrade(db: DuckDBPyConnection, path: Path) -> None:
    """Bring a writable copy of `path` to the current format."""
    if steps := MIGRATIONS[format_of(db, path) - 1 :]:
        db.execute(";".join([*steps, f"UPDATE stored.format SET version = {current_format()}"]))
        _make_way_for_new_views(db)
        schema.lay_out(db)
        real_time.lay_out(db)
