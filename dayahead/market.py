"""A market folder seen from Python."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dayahead import running
from dayahead.result import Result
from inputs.clock import day_range, is_real_time, parse_day, parse_hour
from inputs.errors import Fault, InputError
from inputs.settings import read_settings

if TYPE_CHECKING:
    import pandas as pd

    from inputs.changes import Changes

Day = str | date  # "2026-07-15", "today", "tomorrow", a date or a pandas Timestamp
Name = str | int  # a bus may be given by its number


def _silent(line: str) -> None:
    pass


class Market:
    """A market folder. Frames have the columns of their views, with times in the market's zone.

    `market` is "day-ahead" or "real-time". Refused input raises InputError, with the message that the command prints.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()

    def __repr__(self) -> str:
        return f"dayahead.Market({str(self.folder)!r})"

    def prices(
        self,
        day: Day | None = None,
        to: Day | None = None,
        locations: Name | Iterable[Name] | None = None,
        *,
        market: str = "day-ahead",
        revision: int | None = None,
    ) -> pd.DataFrame:
        """The published prices from `day` to `to`, unrounded. By default, of every day and location."""
        names = [locations] if isinstance(locations, str) or not isinstance(locations, Iterable) else locations
        return self._view("prices", day, to, market, revision, None if locations is None else [*map(str, names)])

    def table(
        self,
        view: str,
        day: Day | None = None,
        to: Day | None = None,
        *,
        market: str = "day-ahead",
        revision: int | None = None,
    ) -> pd.DataFrame:
        """Any view of the database from `day` to `to`, such as "binding_constraints" or "rt_prices"."""
        return self._view(view, day, to, market, revision, None)

    def explain(
        self,
        day: Day,
        hour: int | str | None = None,
        location: Name | None = None,
        *,
        interval: int | None = None,
        revision: int | None = None,
    ) -> Explanation:
        """Why a published price is what it is. Give `interval` in place of `hour` for a real-time price."""
        from publication.explain.facts import explain

        if location is None or (hour is None) == (interval is None):
            raise InputError(Fault("explain", "It needs one price.", "Give location, and either hour or interval."))
        period = parse_hour(str(hour)) if interval is None else int(interval)
        return Explanation(explain(self.folder, self._day(day), period, str(location), revision, interval is not None))

    def price(self, day: Day, changes: Changes | None = None, *, progress: Callable[[str], None] = _silent) -> Result:
        """Price the day as `dayahead run` does, but publish nothing and write nothing into the folder.

        `changes` are laid over the day's tables: a DataFrame by table name, or the path of a folder of tables.
        """
        return Result(self.folder, self._day(day), changes, progress)

    def run(
        self,
        day: Day,
        to: Day | None = None,
        *,
        reason: str | None = None,
        market: str = "day-ahead",
        progress: Callable[[str], None] = _silent,
    ) -> pd.DataFrame:
        """Price, check and publish, as `dayahead run`. Returns each day's standing row of `publications`.

        Raises HeldError if a check holds a day, and RunError if a run fails. The other days are still published.
        """
        days = self._days(day, to)
        running.run(self.folder, days, reason, is_real_time(market), progress)
        records = self.table("publications", days[0], days[-1], market=market)
        return records.drop_duplicates("operating_day", keep="last", ignore_index=True)

    def _day(self, day: Day) -> date:
        text = str(day.date() if isinstance(day, datetime) else day)
        return parse_day(text, read_settings(self.folder).time_zone)

    def _days(self, day: Day, to: Day | None) -> list[date]:
        return day_range(self._day(day), self._day(day if to is None else to))

    def _view(
        self, view: str, day: Day | None, to: Day | None, market: str, revision: int | None, locations: list[str] | None
    ) -> pd.DataFrame:
        from publication import views
        from publication.read import published_days

        real_time = is_real_time(market) or views.is_real_time_view(view)
        if day is None:
            last = self._day("tomorrow" if to is None else to)
            days = [each for each in published_days(self.folder, real_time) if to is None or each <= last] or [last]
        else:
            days = self._days(day, to)
        notes: list[str] = []
        frame = views.frame(self.folder, views.Selection(days, revision, real_time), view, locations, notes.append)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return frame


class Explanation(dict[str, Any]):
    """The facts that `dayahead explain --json` prints. Printing it gives the words of `dayahead explain`."""

    def __repr__(self) -> str:
        from publication.explain.words import describe

        return describe(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook would else show it as a plain dict."""
        printer.text(repr(self))
