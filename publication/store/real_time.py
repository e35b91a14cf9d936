"""The real-time market's tables and views.

Each day-ahead table has a twin, `stored.rt_NAME`, whose `hour` numbers the five-minute intervals. So one set of queries
reads either market: see `present_as_day_ahead`. The views that users query call that number `interval`.
"""

from duckdb import DuckDBPyConnection

from inputs.clock import INTERVALS_PER_HOUR
from publication.store import schema
from publication.store.schema import Table

PREFIX = "rt_"
_NAMES = {table.name: table.names for table in schema.TABLES}
_ADDED = {"publications": " day_ahead_revision", "schedules": " metered_mw"}
BY_QUARTER = ("prices", "schedules", "cleared_bids", "binding_constraints")
_BY_HOUR = ("hourly_prices", "settlements", "hourly_totals")  # here `hour` is the hour

TABLES = (
    *(Table(PREFIX + name, names + _ADDED.get(name, "")) for name, names in _NAMES.items()),
    *(Table(f"{PREFIX}quarter_{name}", _NAMES[name]) for name in BY_QUARTER),
    Table(f"{PREFIX}hourly_prices", _NAMES["prices"]),
    Table(f"{PREFIX}intervals", "hour demand_mw losses_mw unserved_mw surplus_mw ramps_relaxed"),
)

_DAY = "t.operating_day, t.revision"


def _timed(name: str, period: str, intervals: int) -> str:
    """A table whose `hour` numbers periods of so many intervals, with its hour and its start."""
    own = "" if period == "hour" else f't.hour AS "{period}",'
    return f"""SELECT {_DAY}, (h.hour - 1) // {INTERVALS_PER_HOUR} + 1 AS hour, {own} h.interval_start,
            t.* EXCLUDE (operating_day, revision, hour)
        FROM stored.{PREFIX}{name} t JOIN stored.{PREFIX}hours h
            ON h.operating_day = t.operating_day AND h.revision = t.revision
            AND h.hour = (t.hour - 1) * {intervals} + 1"""


def _twin(query: str) -> str:
    """A day-ahead query, on the real-time tables."""
    return query.replace("stored.", f"stored.{PREFIX}").replace("history.", f"history.{PREFIX}")


def _by_interval(query: str) -> str:
    return f"""SELECT {_DAY}, (t.hour - 1) // {INTERVALS_PER_HOUR} + 1 AS hour, t.hour AS "interval",
        t.* EXCLUDE (operating_day, revision, hour) FROM ({_twin(query)}) t"""


_VIEWS = {
    name: _by_interval(query) if "interval_start" in query else _twin(query)
    for name, query in schema.VIEWS.items()
    if name != "make_whole"
}
_VIEWS |= {name: _timed(name, "interval", 1) for name in ("schedules", "intervals")}
_VIEWS |= {f"quarter_{name}": _timed(f"quarter_{name}", "quarter", 3) for name in BY_QUARTER}
_VIEWS |= {name: _timed(name, "hour", INTERVALS_PER_HOUR) for name in _BY_HOUR}
VIEWS = {PREFIX + name: query for name, query in _VIEWS.items()}
RECORDS = {PREFIX + name: _twin(query) for name, query in schema.RECORDS.items()}


def tables_of(real_time: bool) -> tuple[Table, ...]:
    return TABLES if real_time else schema.TABLES


def prefix_of(real_time: bool) -> str:
    return PREFIX if real_time else ""


def lay_out(db: DuckDBPyConnection) -> None:
    schema.create_tables(db, TABLES)
    schema.define_views(db, VIEWS, RECORDS, PREFIX)


def present_as_day_ahead(db: DuckDBPyConnection) -> None:
    """From here on, the connection's day-ahead tables and views show the real-time market, an interval to an `hour`.

    They are views in a catalog of the connection's own. The file's real-time views keep their names.
    """
    [(file,)] = db.execute("SELECT current_database()").fetchall()
    db.execute("ATTACH ':memory:' AS real_time; USE real_time; CREATE SCHEMA stored")
    twins = {name: f"FROM {file}.stored.{PREFIX}{name}" for name in _NAMES}
    twins["hourly_totals"] = f"SELECT NULL::DOUBLE AS surplus_charge, * FROM {file}.stored.{PREFIX}intervals"
    twins["day_ahead_prices"] = f"FROM {file}.stored.prices"
    twins["archived"] = f"FROM {file}.stored.archived"
    for name, query in twins.items():
        db.execute(f"CREATE VIEW stored.{name} AS {query}")
    views = schema.VIEWS | {"hourly_totals": "FROM stored.hourly_totals"}
    schema.define_views(db, views, schema.RECORDS)
    for name in VIEWS:
        db.execute(f"CREATE VIEW history.{name} AS FROM {file}.history.{name}")
