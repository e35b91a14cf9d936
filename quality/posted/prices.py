"""A posted file's prices in this product's signs, whatever its layout."""

from dataclasses import dataclass

import pandas as pd

from quality.posted.isos import CLOCKS

NUMBERS = ["lmp", "energy", "congestion", "loss", "ghg"]
KEY = ["location", "interval_start"]
HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Posted:
    """`prices` has a row for each location and hour: KEY (in UTC), node_id and NUMBERS, with NaN for what is absent."""

    file: str
    iso: str
    prices: pd.DataFrame
    energy_is_given: bool  # else it is what the other components leave of the price
    misplaced: list[str]  # why rows were left out of `prices`: each has no hour, or no hour to itself
    notes: list[str]


def day_starts(instants: pd.Series, iso: str, days_later: int = 0) -> pd.Series:
    """The first instant of the operating day that each instant is in, or of a later day."""
    midnights = instants.dt.tz_convert(CLOCKS[iso]).dt.tz_localize(None).dt.normalize()
    return (midnights + pd.Timedelta(days=days_later)).dt.tz_localize(CLOCKS[iso]).dt.tz_convert("UTC")


def hour_name(instant: pd.Timestamp, iso: str) -> str:
    """An hour by the ISO's clock, such as `2019-11-03 01:00 EST (hour 3)`."""
    local = instant.tz_convert(CLOCKS[iso])
    zone = "EST" if iso == "miso" else local.tzname()
    return f"{local:%Y-%m-%d %H:%M} {zone} (hour {(local - local.normalize()) // HOUR + 1})"
