"""The prices of a period, boiled down to what its page shows."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

DayLink = Callable[[date], str]  # the address of a day's page, or "" where there is none

_MEANS = ["lmp", "energy", "congestion", "loss", "low", "high", "congestion_size"]


@dataclass(frozen=True)
class ReviewedPeriod:
    """Times are in the market's zone. A step is a day, or in a short period an hour, numbered in order of time."""

    # A row for each hour, over all the buses: operating_day, hour_start, step, weight (in location-hours), the means of
    # lmp, energy, congestion, loss and congestion_size (without its sign), low and high (the 5th and 95th percentile),
    # and lowest and highest (of any location).
    hours: pd.DataFrame
    locations: pd.DataFrame  # location, location_type, lmp, congestion, congestion_size, lowest, highest, usual
    steps: pd.DataFrame  # location, step, lmp, congestion: of as many locations as the page has room for
    outliers: pd.DataFrame  # operating_day, interval_start, period, location, lmp, energy, congestion, loss, usual
    is_hourly: bool
    everywhere: str  # what `hours` is a mean of: "buses" or "locations"
    link: DayLink

    def means(self, by: str | pd.Series) -> pd.DataFrame:
        """`hours` in groups. Each counts by its weight, where it has a value."""
        values, weight = self.hours[_MEANS], self.hours["weight"]
        keys = by if isinstance(by, pd.Series) else self.hours[by]
        sums = values.mul(weight, axis=0).groupby(keys).sum(min_count=1)
        return sums / values.notna().mul(weight, axis=0).groupby(keys).sum()

    @cached_property
    def overall(self) -> pd.Series:
        return self.means(pd.Series(0, self.hours.index)).iloc[0]

    @cached_property
    def times(self) -> pd.Series:
        """Each step's place on a time axis. The first step of a gap has one too, so that lines break there."""
        starts = self.hours.groupby("step")["hour_start"].min()
        gaps = (starts.index[:-1] + 1).difference(starts.index)
        one_step_on = starts.set_axis(starts.index + 1) + pd.Timedelta(hours=1 if self.is_hourly else 25)
        starts = starts.reindex(starts.index.union(gaps)).fillna(one_step_on)
        return starts.dt.strftime("%Y-%m-%d %H:%M" if self.is_hourly else "%Y-%m-%d")

    @cached_property
    def by_step(self) -> pd.DataFrame:
        return self.means("step").reindex(self.times.index)

    def by_location(self, column: str) -> pd.DataFrame:
        """[location x step], with hubs and zones first and then the most congested."""
        grid = self.steps.pivot(index="location", columns="step", values=column)
        names = pd.Index(self.locations["location"])
        return grid.reindex(index=names[names.isin(grid.index)], columns=self.times.index)
