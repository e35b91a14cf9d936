"""The period page of the prices that `dayahead review` loaded. Each ISO in the database has a part of its own."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from inputs.clock import parse_day
from inputs.errors import Fault, InputError
from publication.pages.period import days_section
from publication.pages.trends import summarise
from publication.store.connection import attach
from quality.posted.isos import DAY_AHEAD, REAL_TIME, TIME_ZONES
from quality.report.blocks import Section
from quality.report.page import render_period
from quality.report.period.calendar import Entry
from quality.report.period.congestion import congestion
from quality.report.period.prices import key_figures, outliers, prices
from quality.report.period.record import failed_checks

_TABLES = {DAY_AHEAD: "posted_prices", REAL_TIME: "posted_rt_prices"}
_ASKED = "iso = getvariable('iso') AND operating_day BETWEEN getvariable('first') AND getvariable('last')"
_ROWS = {
    DAY_AHEAD: f"SELECT *, 1.0::DOUBLE AS length_h FROM posted_prices WHERE {_ASKED}",
    # Five-minute, fifteen-minute and hourly prices may stand side by side. A day's finest are taken.
    REAL_TIME: f"""SELECT *, (epoch_ms(interval_end) - epoch_ms(interval_start)) / 3600000 AS length_h
        FROM posted_rt_prices SEMI JOIN (
            SELECT operating_day, min(nominal_minutes) AS nominal_minutes FROM posted_rt_prices
            WHERE {_ASKED} GROUP BY 1
        ) USING (operating_day, nominal_minutes) WHERE {_ASKED}""",
}
# Version 0.1 did not record which market and days a file's checks are of.
_FAILED = """
    WITH checks AS (
        FROM posted_checks UNION ALL BY NAME
        (SELECT NULL::VARCHAR AS market, NULL::DATE AS first_day, NULL::DATE AS last_day LIMIT 0)
    )
    SELECT operating_day, file, name, severity, detail
    FROM (SELECT DISTINCT operating_day, file FROM ({rows})) JOIN checks USING (file)
    WHERE NOT passed AND coalesce(market = $market, true)
        AND coalesce(operating_day BETWEEN first_day AND last_day, true)
    ORDER BY ALL"""


def posted_page(path: Path, first: str | None, last: str | None, real_time: bool = False) -> str:
    """From and to those days as they were typed, or else all. Without day-ahead prices it shows the real-time ones."""
    try:
        with attach(path) as db:
            db.execute("SET enable_external_access = false")
            market, isos = _contents(db, path, real_time)
            parts = {iso: sections for iso in isos if (sections := _sections(db, market, iso, first, last))}
    except duckdb.Error as error:
        remedy = "Name a market folder, or a database that `dayahead review` wrote and no other program has open."
        raise InputError(Fault(str(path), f"It cannot be read: {str(error).splitlines()[0]}", remedy)) from None
    if not parts:
        problem = f"{path} has no {market} price from {first or 'its first day'} to {last or 'its last'}."
        raise InputError(Fault("--day", problem, "Leave out --day and --to for all its days."))
    sections = [
        replace(each, anchor=f"{each.anchor}-{number}", title=f"{iso.upper()}: {each.title}")
        if len(parts) > 1
        else each
        for number, iso in enumerate(parts, 1)
        for each in parts[iso]
    ]
    footer = "Times are on each ISO's own clock. Means are over the locations in the files, and not weighted by load."
    return render_period(", ".join(parts).upper(), f"posted {market} prices", sections, {}, footer)


def _contents(db: DuckDBPyConnection, path: Path, real_time: bool) -> tuple[str, list[str]]:
    """The market to show, and the ISOs that have prices in it."""
    tables = {name for (name,) in db.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
    for market in [REAL_TIME] if real_time else _TABLES:
        query = f"SELECT DISTINCT iso FROM {_TABLES[market]} ORDER BY 1"
        if _TABLES[market] in tables and (isos := db.execute(query).fetchall()):
            return market, [iso for (iso,) in isos]
    remedy = "`dayahead review` loads them. For a market's own prices, name its folder."
    raise InputError(Fault(str(path), f"It holds no posted {'real-time ' * real_time}prices.", remedy))


def _sections(db: DuckDBPyConnection, market: str, iso: str, first: str | None, last: str | None) -> list[Section]:
    zone = TIME_ZONES.get(iso, "UTC")
    since = parse_day(first, zone) if first else date.min
    until = parse_day(last, zone) if last else date.max
    if until < since:
        raise InputError(Fault("--to", f"{until} is before --day {since}.", "Give the earlier day first."))
    db.execute("SET TimeZone = ?", [zone])
    for name, value in ("iso", iso), ("first", since), ("last", until):
        db.execute(f"SET VARIABLE {name} = ?", [value])
    rows = _ROWS[market]
    query = f"SELECT *, NULL::INTEGER AS period, '' AS location_type, true AS in_mean FROM ({rows})"
    period = summarise(db, query, "locations", lambda day: "")
    if period is None:
        return []
    failed = db.execute(_FAILED.format(rows=rows), {"market": market}).df()
    days = period.hours["operating_day"].drop_duplicates()
    entries = {day.date(): _verdict(failed[failed["operating_day"] == day]) for day in days}
    tiles = [*key_figures(period), ("Locations", f"{len(period.locations):,}", ""), ("Days", f"{len(days):,}", "")]
    return [
        days_section(period, entries, since if first else min(entries), until if last else max(entries), tiles),
        prices(period),
        congestion(period),
        outliers(period),
        failed_checks(failed.drop_duplicates(["file", "name", "detail"]), period.link),
    ]


def _verdict(failed: pd.DataFrame) -> Entry:
    """A check is of a whole file, so it marks each day that the file covers."""
    if failed.empty:
        return Entry("passed", "No check of its files failed.")
    state = "failed" if (failed["severity"] == "error").any() else "warned"
    return Entry(state, f"A file that covers it failed {', '.join(failed['name'].unique())}.")
