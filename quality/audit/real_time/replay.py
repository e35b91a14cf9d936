"""The real-time results as days that the audit can read, and the state from which each binding period began."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import Periods
from inputs.real_time.day import INTERVALS_PER_QUARTER
from market.real_time.frames import DayAheadPositions
from quality.audit.cases import Cases
from quality.audit.commitments import Runs, obliged, read_runs
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.fast_start import latest_start_costs
from quality.audit.offers import Offers, read_offers
from quality.audit.places import Hour, read_hours
from quality.audit.schedules import storage_column


@dataclass(frozen=True)
class Beginnings:
    """Arrays are period x resource."""

    was_on: np.ndarray
    lasted_h: np.ndarray
    from_mw: np.ndarray  # NaN where no ramp leads into the period
    stored_mwh: np.ndarray
    latest_start_cost: np.ndarray

    def of_quarters(self) -> "Beginnings":
        return Beginnings(*(values[::INTERVALS_PER_QUARTER] for values in vars(self).values()))


def read_beginnings(day: Day, metered_mw: np.ndarray, follows_real_time: bool) -> Beginnings:
    """`day` is by interval."""
    runs, resources = read_runs(day), day.inputs.resources
    first_mw = resources["initial_mw"].to_numpy(float) if follows_real_time else np.full(len(resources), np.nan)
    drawn_mwh = day.integrate(np.where(metered_mw < 0, metered_mw * storage_column(day, "efficiency"), metered_mw))
    stored_mwh, capacity_mwh = [storage_column(day, "initial_mwh")], storage_column(day, "energy_mwh")
    for each_mwh in drawn_mwh[:-1]:
        stored_mwh.append((stored_mwh[-1] - each_mwh).clip(0, capacity_mwh))
    latest = latest_start_costs(day, runs, resources["startup_cost"].to_numpy(float))
    return Beginnings(runs.was_on, runs.lasted_h, np.vstack([first_mw, metered_mw[:-1]]), np.array(stored_mwh), latest)


@dataclass(frozen=True)
class Replay:
    """The binding periods of one kind of run."""

    day: Day
    began: Beginnings
    day_ahead: DayAheadPositions
    may_idle: np.ndarray | bool  # by resource: it can set the price while idle

    @cached_property
    def offers(self) -> Offers:
        return read_offers(self.day)

    @cached_property
    def hours(self) -> list[Hour]:
        return read_hours(self.day)

    @cached_property
    def cases(self) -> Cases:
        return Cases(self.day)

    @cached_property
    def runs(self) -> Runs:
        on, was_on = self.day.committed, self.began.was_on.copy()
        was_on[0] = read_runs(self.day).was_on[0]
        return Runs(was_on, self.began.lasted_h, on & ~was_on, was_on & ~on)

    @cached_property
    def is_flexible(self) -> np.ndarray:
        """Period x resource: it is committed afresh."""
        return self.day.inputs.resources["fast_start"].to_numpy(bool) & ~np.logical_or(*obliged(self.day, self.offers))

    def scheduled_day_ahead(self, column: str) -> np.ndarray:
        """Period x resource."""
        return self.day.by_resource(self.day_ahead.schedules, column)[hour_of_period(self.day.inputs.periods)]


def hour_of_period(periods: Periods) -> np.ndarray:
    """From 0."""
    return np.floor(periods.offset_h + 1e-6).astype(int)


def with_measured_flows(tables: DayInputs, measured: pd.DataFrame, day: Day, imported_mw: np.ndarray) -> DayInputs:
    """A measured branch's offset is its flow less its share of the net import before, which is period x location."""
    rows = tables.controlled_flows.drop(columns="measured_mw", errors="ignore")
    measured_mw = matching(rows, measured[["hour", "branch", "measured_mw"]], "branch")["measured_mw"].to_numpy(float)
    location = positions(day.locations, rows["location"])
    before_mw = np.where(location >= 0, imported_mw[hours_of(rows), location], 0.0)
    offset_mw = measured_mw - rows["share"] * before_mw - rows["election_mw"]
    return replace(tables, controlled_flows=rows.assign(offset_mw=offset_mw.fillna(rows["offset_mw"])))
