"""Finding the revision, hour and location that a user asks for, or saying what there is instead."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from inputs.errors import Fault, InputError
from inputs.spelling import clean_name, listed, quoted

Row = dict[str, Any]

# The rows of one revision, for the queries that `Revision` runs.
THIS = "operating_day = $day AND revision = $revision"


def rows(db: DuckDBPyConnection, query: str, parameters: object = None) -> list[Row]:
    """A query's rows, each by column name."""
    result = db.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def days_in(db: DuckDBPyConnection) -> list[date]:
    return [day for (day,) in db.execute("SELECT operating_day FROM stored.latest ORDER BY 1").fetchall()]


def archives(db: DuckDBPyConnection) -> dict[date, str]:
    return dict(db.execute("SELECT operating_day, file FROM stored.archived ORDER BY 1").fetchall())


def refuse_archived(db: DuckDBPyConnection, day: date) -> None:
    if file := archives(db).get(day):
        raise InputError(Fault("--day", f"{day} is archived in {file}.", "`dayahead restore` brings it back."))


@dataclass(frozen=True)
class Revision:
    """One revision of a day in an open database."""

    db: DuckDBPyConnection
    day: date
    number: int
    record: Row  # its row of `publications`
    settings: Row

    @property
    def is_real_time(self) -> bool:
        return "day_ahead_revision" in self.record

    @property
    def period(self) -> str:
        """What the `hour` of its stored rows counts."""
        return "interval" if self.is_real_time else "hour"

    def execute(self, query: str, **parameters: object) -> DuckDBPyConnection:
        """Run a query that picks its rows by `THIS`."""
        return self.db.execute(query, {"day": self.day, "revision": self.number} | parameters)

    def rows(self, query: str, **parameters: object) -> list[Row]:
        return rows(self.db, query, {"day": self.day, "revision": self.number} | parameters)

    def stream(self, query: str, **parameters: object) -> Iterator[tuple]:
        """For results of a million rows."""
        result = self.execute(query, **parameters)
        while batch := result.fetchmany(10_000):
            yield from batch

    def check_hour(self, hour: int) -> None:
        [(hours,)] = self.execute(f"SELECT count(*) FROM stored.hours WHERE {THIS}").fetchall()
        if not 1 <= hour <= hours:
            problem, remedy = f"{self.day} has no {self.period} {hour}.", f"Its {self.period}s are 1 to {hours}."
            raise InputError(Fault(f"--{self.period}", problem, remedy))

    def location(self, typed: str) -> Row:
        """What is known of a location. Letter case counts only where it tells two apart."""
        name = clean_name(typed)
        nearest = self.rows(
            f"""SELECT * EXCLUDE (operating_day, revision, location_id) FROM stored.locations WHERE {THIS}
            ORDER BY location <> $name, jaro_winkler_similarity(lower(location), lower($name)) DESC, location
            LIMIT 3""",
            name=name,
        )
        names = [row["location"] for row in nearest]
        if names[0] != name and [other.lower() for other in names].count(name.lower()) != 1:
            remedy = f"The nearest are {listed(map(quoted, names), 'and')}."
            raise InputError(Fault("--location", f"{quoted(typed)} has no price on {self.day}.", remedy))
        return nearest[0]


def find_revision(db: DuckDBPyConnection, day: date, number: int | None = None) -> Revision:
    """The revision asked for, by default the latest. From here on the connection gives times in the market's zone."""
    found = {row["revision"]: row for row in rows(db, "FROM stored.publications WHERE operating_day = ?", [day])}
    if not found:
        refuse_archived(db, day)
        days = days_in(db)
        known = f"The first published day is {days[0]} and the last is {days[-1]}. " if days else ""
        is_real_time = db.execute("SELECT current_database()").fetchall() == [("real_time",)]
        where, option = (" in real time", " --market real-time") if is_real_time else ("", "")
        problem = f"{day} has not been published{where}."
        raise InputError(Fault("--day", problem, f"{known}`dayahead run{option}` prices a day."))
    number = max(found) if number is None else number
    if number not in found:
        raise InputError(Fault(str(day), f"There is no revision {number}.", f"The latest is {max(found)}."))
    settings = json.loads(found[number]["settings"])
    db.execute("SET TimeZone = ?", [settings["time_zone"]])
    return Revision(db, day, number, found[number], settings)
