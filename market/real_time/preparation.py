"""From a day's inputs and day-ahead positions to the runs that replay it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.measurements import Measurements
from inputs.real_time.day import RealTimeInputs
from inputs.real_time.quarters import first_intervals, in_quarters
from inputs.real_time.taking_part import for_five_minutes, taking_part
from market.day.unscheduled import UnscheduledFlows
from market.day.weights import location_weights
from market.real_time.flows import FlowReadings
from market.real_time.frames import DayAheadPositions
from market.real_time.positions import day_ahead_positions
from market.real_time.rolling import Rolling
from market.real_time.runs import Runs
from market.real_time.state import State
from market.real_time.timeline import Timeline
from network.arrays import Floats
from network.grid import Grid
from network.screening import OutageScreen
from network.topology import build_network


def prepare(
    inputs: RealTimeInputs, grid: Grid, estimates: Measurements, day_ahead: DayAheadPositions
) -> tuple[Runs, Runs, Rolling, Floats]:
    """The fifteen-minute and five-minute runs, what drives them, and the meters by resource and interval."""
    tables, settings = taking_part(inputs, day_ahead.cleared_bids), inputs.tables.settings
    screens: dict[bytes, OutageScreen] = {}

    def runs(
        own: DayInputs, lookahead_min: int, pick: Callable[[pd.DataFrame], pd.DataFrame], may_idle: np.ndarray
    ) -> Runs:
        hours = pd.DataFrame(
            {"period": range(1, len(own.periods) + 1), "hour": (own.periods.offset_h + 1e-9).astype(int) + 1}
        )
        flows = hours.merge(day_ahead.unscheduled_flows[["hour", "source", "sink", "mw"]].astype({"hour": int}))
        expected = UnscheduledFlows(flows.assign(hour=flows["period"]).drop(columns="period"), ())
        parts = build_network(own, grid), location_weights(own, grid, estimates), expected
        timeline = Timeline(
            own, *parts, day_ahead.schedules, lookahead_min, screens, pick(tables.bids.dropna(subset="price"))
        )
        return Runs(
            timeline, FlowReadings(timeline.market, pick(inputs.loop_flows), pick(inputs.measured_flows)), may_idle
        )

    ten_minute = tables.resources["ten_minute_start"].to_numpy(bool)
    quarters = runs(
        in_quarters(tables, grid.branches),
        settings.rt_commitment_lookahead_min,
        first_intervals,
        np.ones_like(ten_minute),
    )
    intervals = runs(for_five_minutes(tables), settings.rt_lookahead_min, lambda rows: rows, ten_minute)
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
    return quarters, intervals, Rolling(quarters, intervals, is_priced, meters_mw, state, scheduled_mw), meters_mw
