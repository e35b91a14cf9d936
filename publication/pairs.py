"""Two priced days side by side: two revisions, two days, or a day and its held or what-if results."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from inputs.clock import INTERVALS_PER_HOUR
from publication.lookup import THIS, Revision, find_revision
from publication.store import reading
from publication.store.connection import literal
from publication.store.real_time import prefix_of
from publication.store.schema import COMPONENTS

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 1e-6  # a smaller difference is no move


@dataclass(frozen=True)
class Priced:
    """A revision, by default the latest, in the database of the folder `root`."""

    root: Path
    day: date
    revision: int | None = None


@dataclass(frozen=True)
class Pair:
    """Its queries run on the connection of `after`, where `before_catalog` is the database of `before`."""

    before: Revision
    after: Revision
    before_catalog: str

    def both(self, table: str) -> str:
        """A query for a stored table's rows on both sides, told apart by `is_after`, in the periods that both have.

        `hour` is that of `after`. Periods are matched by the clock, since a day may have 23 or 25 hours.
        """
        name, matched = prefix_of(self.after.is_real_time) + table, self._matched_periods
        if self.after.is_real_time and table == "settlements":  # it alone is by the hour
            matched = {(_hour_of(before), _hour_of(after)) for before, after in matched}
        periods = f"(VALUES {', '.join(map(str, sorted(matched)))}) periods(old_hour, new_hour)"
        sides = (self.before_catalog, self.before, "old_hour"), ("market", self.after, "new_hour")
        return " UNION ALL ".join(
            f"""SELECT t.* REPLACE (new_hour AS hour), {found is self.after} AS is_after
            FROM {catalog}.stored.{name} t JOIN {periods} ON t.hour = {own_hour}
            WHERE operating_day = DATE '{found.day}' AND revision = {found.number:d}"""
            for catalog, found, own_hour in sides
        )

    def prices(self) -> str:
        """A query for each price on both sides, its change, and under each component's name the change in that."""
        changes = ", ".join(f"new.{name} - old.{name} AS {name}" for name in COMPONENTS)
        both = self.both("prices")
        return f"""SELECT hour, location, old.lmp AS lmp_before, new.lmp, new.lmp - old.lmp AS change, {changes}
            FROM (FROM ({both}) WHERE NOT is_after) old
            FULL JOIN (FROM ({both}) WHERE is_after) new USING (location, hour)"""

    def price_frame(self) -> "pd.DataFrame":
        hours = f"SELECT operating_day, hour, interval_start FROM stored.hours WHERE {THIS}"
        return self.after.execute(f"FROM ({hours}) JOIN ({self.prices()}) USING (hour) ORDER BY hour, location").df()

    @cached_property
    def _matched_periods(self) -> set[tuple[int, int]]:
        before, after = _by_clock(self.before), _by_clock(self.after)
        return {(before[clock], after[clock]) for clock in before.keys() & after.keys()}


@contextmanager
def paired(before: Priced, after: Priced, real_time: bool = False) -> Iterator[Pair]:
    with ExitStack() as stack:
        db = other = stack.enter_context(reading(after.root, real_time))
        if before.root != after.root:
            other = stack.enter_context(reading(before.root, real_time))
        old, new = find_revision(other, before.day, before.revision), find_revision(db, after.day, after.revision)
        if other is not db:
            [(file,)] = other.execute("SELECT path FROM duckdb_databases() WHERE database_name = 'market'").fetchall()
            db.execute(f"ATTACH {literal(file)} AS earlier (TYPE duckdb, READ_ONLY)")
        yield Pair(old, new, "market" if other is db else "earlier")


def _by_clock(found: Revision) -> dict[tuple[time, int], int]:
    """Each period's number by its time of day, and by whether the clocks show that time for the second time."""
    zone = ZoneInfo(found.settings["time_zone"])
    periods = found.execute(f"SELECT hour, epoch(interval_start) FROM stored.hours WHERE {THIS}").fetchall()
    starts = {period: datetime.fromtimestamp(start_s, zone) for period, start_s in periods}
    return {(start.time(), start.fold): period for period, start in starts.items()}


def _hour_of(interval: int) -> int:
    return (interval - 1) // INTERVALS_PER_HOUR + 1
