"""From a day's inputs and day-ahead positions to the runs that replay it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.measurements import Measurements
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.quarters import first_intervals, in_quarters
from inputs.real_time.taking_part import for_five_minutes, taking_part
from market.aside import Aside, Follower
from market.day.unscheduled import UnscheduledFlows
from market.day.weights import location_weights
from market.real_time.flows import FlowReadings
from market.real_time.frames import DayAheadPositions
from market.real_time.positions import day_ahead_positions
from market.real_time.quarters import QuarterPrices
from market.real_time.rolling import Rolling
from market.real_time.runs import Runs
from market.real_time.state import State
from market.real_time.timeline import Timeline
from network.arrays import Flags
from network.grid import Grid
from network.screening import OutageScreen
from network.topology import build_network


def prepare(
    inputs: RealTimeInputs, grid: Grid, estimates: Measurements, day_ahead: DayAheadPositions, aside: Aside | None
) -> Rolling:
    day = _Day(inputs, grid, estimates, day_ahead, taking_part(inputs, day_ahead.cleared_bids))
    screens: dict[bytes, OutageScreen] = {}
    tables, quarters, intervals = day.tables, day.quarters(screens), day.intervals(screens)
    market = intervals.timeline.market
    is_priced = tables.bids.drop_duplicates(["bid", "hour"], keep="last")["price"].notna().to_numpy()
    meters_mw = np.full(market.units.shape, np.nan)
    meters_mw.flat[market.units.unit_periods(inputs.meters)] = inputs.meters["mw"].to_numpy(float)

    # Into the first interval, a change in net import is counted from the day-ahead schedules of the first hour.
    held = day_ahead_positions(inputs, day_ahead).query("hour == 1 and not kind.str.startswith('virtual')")
    held = held[~held["name"].isin(inputs.mirrors["bid"]) | (held["kind"] == "resource")]
    node_mw, first_node = np.zeros(len(market.nodes) + 1), len(grid.branches) + len(grid.buses)
    for end, sign in ("source", 1.0), ("sink", -1.0):
        np.add.at(node_mw, market.nodes.find(held[end]), sign * held["mw"].to_numpy())
    scheduled_mw = (node_mw[:-1] @ market.periods[0].nodes.direct)[first_node:]
    state = State.at_midnight(market, inputs.follows_real_time)
    # The five-minute runs wait for the bids that a quarter's dispatch clears, so then another process gains nothing.
    prices = Follower(QuarterPrices(quarters), day.quarter_prices, None if is_priced.any() else aside)
    return Rolling(quarters.timeline, quarters.readings, prices, intervals, is_priced, meters_mw, state, scheduled_mw)


@dataclass(frozen=True)
class _Day:
    inputs: RealTimeInputs
    grid: Grid
    estimates: Measurements
    day_ahead: DayAheadPositions
    tables: DayInputs  # of those who take part

    def intervals(self, screens: dict[bytes, OutageScreen]) -> Runs:
        tables, may_idle = self.tables, self.tables.resources["ten_minute_start"].to_numpy(bool)
        return self._runs(
            for_five_minutes(tables), tables.settings.rt_lookahead_min, lambda rows: rows, may_idle, screens
        )

    def quarters(self, screens: dict[bytes, OutageScreen]) -> Runs:
        own = in_quarters(self.tables, self.grid.branches)
        return self._runs(own, own.settings.rt_commitment_lookahead_min, first_intervals, True, screens)

    def quarter_prices(self) -> QuarterPrices:
        return QuarterPrices(self.quarters({}))

    def _runs(
        self,
        own: DayInputs,
        lookahead_min: int,
        pick: Callable[[pd.DataFrame], pd.DataFrame],
        may_idle: Flags | bool,
        screens: dict[bytes, OutageScreen],
    ) -> Runs:
        """`pick` takes a table by interval to the periods of `own`."""
        inputs, day_ahead = self.inputs, self.day_ahead
        hours = pd.DataFrame(
            {"period": range(1, len(own.periods) + 1), "hour": (own.periods.offset_h + 1e-9).astype(int) + 1}
        )
        flows = hours.merge(day_ahead.unscheduled_flows[["hour", "source", "sink", "mw"]].astype({"hour": int}))
        expected = UnscheduledFlows(flows.assign(hour=flows["period"]).drop(columns="period"), ())
        parts = build_network(own, self.grid), location_weights(own, self.grid, self.estimates), expected
        priced_bids = pick(self.tables.bids.dropna(subset="price"))
        timeline = Timeline(own, *parts, day_ahead.schedules, lookahead_min, screens, priced_bids)
        readings = FlowReadings(timeline.market, pick(inputs.loop_flows), pick(inputs.measured_flows))
        return Runs(timeline, readings, may_idle)
