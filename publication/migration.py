"""The format version of the database, and the way from each older format to the current one."""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from publication import schema
from publication.errors import StoreError

# Entry n is the SQL that turns the tables of format n + 1 into those of the next. Entries are only ever appended.
# Views are defined anew afterwards, so a change to a view alone needs an empty entry.
MIGRATIONS: list[str] = [
    """
    ALTER TABLE stored.publications ADD lower_bound DOUBLE;
    ALTER TABLE stored.binding_constraints ADD ex_ante_shadow_price DOUBLE;
    ALTER TABLE stored.flowgate_prices ADD ex_ante_shadow_price DOUBLE;
    ALTER TABLE stored.hourly_totals ADD surplus_charge DOUBLE;
    -- In format 1 only a committed unit had an adjusted price.
    ALTER TABLE stored.fast_start_prices ADD committed BOOLEAN DEFAULT true;
    ALTER TABLE stored.fast_start_prices ALTER committed DROP DEFAULT;
    CREATE TABLE stored.branches (
        operating_day DATE, revision INTEGER,
        branch_id INTEGER, branch VARCHAR, from_bus VARCHAR, to_bus VARCHAR, normal_mw DOUBLE
    );
    CREATE TABLE stored.branch_flows (
        operating_day DATE, revision INTEGER, hour INTEGER, branch_id INTEGER, flow_mw DOUBLE
    );
    CREATE TABLE stored.controlled_flows (
        operating_day DATE, revision INTEGER, hour INTEGER, branch VARCHAR, location VARCHAR, share DOUBLE, mw DOUBLE
    );
    CREATE TABLE stored.make_whole (
        operating_day DATE, revision INTEGER, resource VARCHAR, cost DOUBLE, revenue DOUBLE, payment DOUBLE
    )""",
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
    schema.create_tables(db)
    db.execute("CREATE TABLE stored.format AS SELECT ?::INTEGER AS version", [current_format()])
    schema.create_views(db)


def _make_way_for_new_views(db: DuckDBPyConnection) -> None:
    """A user's table or view that bears the name of a new view becomes `own_NAME`."""
    listed = "SELECT lower(table_name), table_type FROM information_schema.tables WHERE table_schema = ?"
    ours, in_main = (dict(db.execute(listed, [name]).fetchall()) for name in ("history", "main"))
    for name in (schema.VIEWS.keys() - ours.keys()) & in_main.keys():
        free_name = f"own_{name}"
        while free_name in in_main:
            free_name += "_"
        db.execute(f"ALTER {'VIEW' if in_main[name] == 'VIEW' else 'TABLE'} main.{name} RENAME TO {free_name}")


def upgrade(db: DuckDBPyConnection, path: Path) -> None:
    """Bring a writable copy of `path` to the current format."""
    steps = MIGRATIONS[format_of(db, path) - 1 :]
    if not steps:
        return
    for step in filter(None, steps):
        db.execute(step)
    db.execute("UPDATE stored.format SET version = ?", [current_format()])
    _make_way_for_new_views(db)
    schema.create_views(db)
