"""The page of a market's days from one date to another, and the index of all its days."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from publication.pages.trends import summarise
from publication.read import Publication, archived_days, publications
from publication.store import reading
from quality.report.blocks import HALF_CENT, PRICE, WHOLE, Section, Widget, counted, shown
from quality.report.page import Links, render_period
from quality.report.period import record
from quality.report.period.calendar import Entry, calendar, tally
from quality.report.period.congestion import congestion, constraints
from quality.report.period.model import DayLink, ReviewedPeriod
from quality.report.period.prices import key_figures, outliers, prices
from quality.report.summary import state_of

_WITHIN = "operating_day BETWEEN getvariable('first') AND getvariable('last')"
_STANDING = f"SEMI JOIN stored.latest USING (operating_day, revision) WHERE {_WITHIN}"
_TIMED = "JOIN stored.hours USING (operating_day, revision, hour)"
_PRICES = f"""SELECT operating_day, interval_start, length_h, hour AS period, location, location_type,
    location_type = 'bus' AS in_mean, lmp, energy, congestion, loss FROM stored.prices {_TIMED} {_STANDING}"""
_REVISED = f"""
    WITH later AS (
        SELECT *, total_cost - lag(total_cost) OVER (PARTITION BY operating_day ORDER BY revision) AS cost_change
        FROM stored.publications WHERE {_WITHIN} QUALIFY revision > 1
    ), of_revised_days AS (
        FROM stored.prices SEMI JOIN later USING (operating_day) WHERE {_WITHIN}
    ), moves AS (
        SELECT new.operating_day, new.revision, count(*) FILTER (abs(new.lmp - old.lmp) >= {HALF_CENT}) AS moved,
            arg_max(new.lmp - old.lmp, abs(new.lmp - old.lmp)) AS largest_move
        FROM of_revised_days new JOIN of_revised_days old USING (operating_day, hour, location)
        WHERE new.revision = old.revision + 1 GROUP BY ALL
    )
    FROM later LEFT JOIN moves USING (operating_day, revision) ORDER BY operating_day, revision"""
_QUERIES = {
    "first": f"FROM stored.publications WHERE revision = 1 AND {_WITHIN} ORDER BY operating_day",
    "revised": _REVISED,
    "failed": f"FROM stored.checks {_STANDING} AND NOT passed",
    "binding": f"""SELECT operating_day, constraint_name, contingency, sum(length_h) AS hours,
            sum(shadow_price * limit_mw * length_h) AS cost, max(shadow_price) AS shadow_price,
            max(violation_mw) AS violation_mw
        FROM stored.binding_constraints {_TIMED} {_STANDING}
            AND (shadow_price <> 0 OR violation_mw > 0) GROUP BY ALL""",
}
_RENT = (
    "SELECT operating_day, sum(congestion_rent) AS rent FROM market.stored.{} " + f"{_STANDING} GROUP BY 1 ORDER BY 1"
)


def period_page(
    root: Path,
    first: date,
    last: date,
    unpublished: Mapping[date, Entry],
    real_time: bool = False,
    link: DayLink = lambda day: "",
    links: Links | None = None,
) -> str:
    """`unpublished` has what the database cannot tell: the days that are held, refused or not yet run."""
    settings = read_settings(root)
    entries = {day: each for day, each in verdicts(root, unpublished, real_time, link).items() if first <= day <= last}
    with reading(root, real_time) as db:
        for name, value in ("TimeZone", settings.time_zone), ("VARIABLE first", first), ("VARIABLE last", last):
            db.execute(f"SET {name} = ?", [value])
        period = summarise(db, _PRICES, "buses", link)
        if period is None:
            problem = f"No day from {first} to {last} is published{' in real time' * real_time}."
            raise InputError(Fault("--day", problem, "`dayahead status` lists the days."))
        tables = {name: db.execute(query).df() for name, query in _QUERIES.items()}
        rent = db.execute(_RENT.format("rt_hourly_totals" if real_time else "hourly_totals")).df()
    rent, firsts = rent.set_index("operating_day")["rent"], tables["first"]
    tiles = [
        *key_figures(period),
        ("Congestion rent", shown(rent.sum(), WHOLE), "$"),
        ("On time", f"{firsts['on_time'].sum():,} of {len(firsts):,}", "days"),
        ("Revisions", f"{len(tables['revised']):,}", ""),
    ]
    sections = [
        days_section(period, entries, first, last, tiles),
        prices(period),
        congestion(period, rent),
        constraints(tables["binding"], pd.date_range(rent.index.min(), rent.index.max())),
        outliers(period),
        record.failed_checks(tables["failed"], link),
        record.revisions(tables["revised"], link),
        record.punctuality(firsts, link),
    ]
    footer = f"The latest revision of each day. Times are in {settings.time_zone}, and means are not weighted by load."
    return render_period(settings.name, f"{first} to {last}{', real time' * real_time}", sections, links or {}, footer)


def days_section(
    period: ReviewedPeriod, entries: Mapping[date, Entry], first: date, last: date, tiles: list[tuple[str, str, str]]
) -> Section:
    means = {day.date(): shown(mean, PRICE) for day, mean in period.means("operating_day")["lmp"].items()}
    priced = {day: replace(entry, figure=means.get(day, "")) for day, entry in entries.items()}
    lead = f"{tally(entries, first, last)} Each shows its worst state and its mean price."
    return Section("days", "Days", lead, (Widget("tiles", tiles), calendar(priced, first, last)))


def index_page(
    root: Path,
    unpublished: Mapping[date, Entry],
    real_time: bool,
    link: DayLink,
    month_link: Callable[[date], str],
    links: Links,
) -> str:
    """It reads no price, so it is quick however many years there are."""
    entries = verdicts(root, unpublished, real_time, link)
    section = Section("days", "Days", "No day has inputs or prices yet.")
    if entries:
        first, last = min(entries), max(entries)
        newest_first = Widget("calendar", calendar(entries, first, last, month_link).data[::-1])
        section = Section("days", "Days", tally(entries, first, last), (newest_first,))
    return render_period(read_settings(root).name, f"all days{', real time' * real_time}", [section], links)


def verdicts(root: Path, unpublished: Mapping[date, Entry], real_time: bool, link: DayLink) -> dict[date, Entry]:
    """A rerun that is held or refused comes before the revision that stands, since someone must act on it."""
    archived = {day: Entry("archived", f"Archived in {file}.") for day, file in archived_days(root).items()}
    entries = {**unpublished, **archived}
    for standing in publications(root, real_time=real_time):
        day, entry = standing.operating_day, _verdict(standing, link)
        if (rerun := unpublished.get(day)) and rerun.state != "waiting":
            entry = Entry(rerun.state, f"A rerun: {rerun.detail} What stands: {entry.detail}", rerun.link or entry.link)
        entries[day] = entry
    return entries


def _verdict(standing: Publication, link: DayLink) -> Entry:
    state = state_of(len(standing.errors), len(standing.warnings), standing.first_on_time, standing.on_time)
    failed = [*standing.errors, *standing.warnings]
    detail = f"Revision {standing.revision}, first published {'on time' if standing.first_on_time else 'late'}. "
    detail += f"{counted(len(failed), 'failed check')}: {', '.join(failed)}." if failed else "No check failed."
    return Entry(state, detail, link(standing.operating_day))
