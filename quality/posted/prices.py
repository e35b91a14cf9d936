"""A posted file's prices in this product's signs, whatever its layout."""

from dataclasses import dataclass

import pandas as pd

from quality.posted.isos import REAL_TIME

NUMBERS = ["lmp", "energy", "congestion", "loss", "ghg"]
KEY = ["location", "interval_start"]
HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Series:
    """One run of prices of one ISO, such as CAISO's real-time prices by the quarter hour."""

    iso: str
    time_zone: str
    market: str
    nominal_minutes: int  # the usual length of an interval

    @property
    def is_real_time(self) -> bool:
        return self.market == REAL_TIME

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.nominal_minutes)

    @property
    def period(self) -> str:
        return "hour" if self.step == HOUR else "interval"

    def days(self, instants: pd.Series) -> pd.Series:
        """The operating day that each instant is in."""
        return instants.dt.tz_convert(self.time_zone).dt.tz_localize(None).dt.normalize()

    def day_starts(self, instants: pd.Series, days_later: int = 0) -> pd.Series:
        """The first instant of the operating day that each instant is in, or of a later day."""
        midnights = self.days(instants) + pd.Timedelta(days=days_later)
        local = midnights.dt.tz_localize(self.time_zone, ambiguous=True, nonexistent="shift_forward")
        return local.dt.tz_convert("UTC")

    def name(self, instant: pd.Timestamp) -> str:
        """By the ISO's clock: `2019-11-03 01:00 EST (hour 3)`, or `2022-07-18 00:15:12 EDT` for a shorter interval."""
        local = instant.tz_convert(self.time_zone)
        zone = "EST" if self.time_zone == "Etc/GMT+5" else local.tzname()
        if self.step != HOUR:
            return f"{local:%Y-%m-%d %H:%M:%S} {zone}"
        hour = (instant - self.day_starts(pd.Series([instant])).iloc[0]) // HOUR + 1
        return f"{local:%Y-%m-%d %H:%M} {zone} (hour {hour})"


@dataclass(frozen=True)
class Posted:
    """`prices` has KEY and interval_end (in UTC), node_id and NUMBERS, with NaN for what is absent."""

    file: str
    series: Series
    prices: pd.DataFrame
    energy_is_given: bool  # else it is what the other components leave of the price
    energy_is_exact: bool  # else we or gridstatus may have derived it from numbers rounded to cents
    misplaced: list[str]  # why rows were left out of `prices`: each has no interval, or none to itself
    notes: list[str]

    def mean(self, number: str) -> float:
        """Weighted by time. NaN if the file does not give that number."""
        rows = self.prices.dropna(subset=number)
        length_h = (rows["interval_end"] - rows["interval_start"]) / HOUR
        return float((rows[number] * length_h).sum() / length_h.sum()) if len(rows) else float("nan")
