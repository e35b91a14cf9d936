"""Replay one operating day, and settle it against the day-ahead market."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from inputs.day import DayInputs
from inputs.measurements import Measurements
from inputs.periods import period_of
from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER, RealTimeInputs
from inputs.real_time.quarters import first_intervals, in_quarters
from inputs.real_time.taking_part import for_five_minutes, interties, taking_part
from market.day.unscheduled import UnscheduledFlows
from market.day.weights import location_weights
from market.real_time.binding import Binding
from market.real_time.flows import FlowReadings
from market.real_time.frames import DayAheadPositions, RealTimeDay
from market.real_time.joining import with_limits_of
from market.real_time.positions import day_ahead_positions
from market.real_time.rolling import Rolling
from market.real_time.runs import Runs
from market.real_time.settlement import deviations, hourly_totals, transfer_changes
from market.real_time.state import State
from market.real_time.timeline import Timeline
from market.real_time.valuation import Valued, valued
from market.results import Notice, PricedDay
from market.results.lmp import COMPONENTS
from market.security.elements import element_names
from network.arrays import Floats
from network.grid import Grid
from network.screening import OutageScreen
from network.topology import build_network


@threadpool_limits.wrap(1)
def price_real_time(
    inputs: RealTimeInputs,
    grid: Grid,
    estimates: Measurements,
    day_ahead: DayAheadPositions,
    progress: Callable[[str], None],
) -> RealTimeDay:
    began = time.monotonic()
    quarters, intervals, rolling, meters_mw = prepare(inputs, grid, estimates, day_ahead)
    rolling.run(progress)
    solved = time.monotonic()

    bindings = _with_intertie_prices(quarters, intervals)
    by_quarter = valued(quarters, quarters.bindings, [each.first for each in quarters.bindings], None, "quarter")
    by_interval = valued(intervals, bindings, [each.final for each in bindings], rolling.bid_mw, "interval")
    is_relaxed, first = np.array([each.second is not None for each in bindings]), None
    if is_relaxed.any():
        first = valued(intervals, bindings, [each.first for each in bindings], rolling.bid_mw, "interval").priced
    metered_mw = np.where(np.isnan(meters_mw), by_interval.dispatch.schedule.output_mw, meters_mw)
    settlements = deviations(inputs, day_ahead, by_interval, by_quarter, metered_mw)
    transfers, seconds = transfer_changes(day_ahead, by_interval), {"runs": solved - began}
    seconds["settlement"] = time.monotonic() - solved
    priced = replace(
        by_interval.priced,
        end_states=_end_states(by_interval, rolling.state),
        mip_gap=max(quarters.worst_gap, intervals.worst_gap),
        clearing_seconds=sum(seconds.values()),
        stage_seconds=seconds,
        notices=_notices(by_interval.priced, by_quarter.priced, is_relaxed),
    )
    schedules = priced.schedules[["hour", "resource", "mw", "committed"]].assign(metered_mw=metered_mw.T.ravel())
    totals = priced.hourly_totals[["hour", "demand_mw", "losses_mw", "unserved_mw", "surplus_mw"]]
    return RealTimeDay(
        five_minute=priced,
        fifteen_minute=by_quarter.priced,
        schedules=schedules.rename(columns={"hour": "interval"}),
        intervals=totals.assign(ramps_relaxed=is_relaxed).rename(columns={"hour": "interval"}),
        hourly_prices=_hourly_prices(priced.prices, len(bindings)),
        settlements=settlements,
        hourly_totals=hourly_totals(priced.hourly_totals, settlements, transfers),
        transfers=transfers,
        first_executions=first,
    )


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


def _with_intertie_prices(quarters: Runs, intervals: Runs) -> list[Binding]:
    """An intertie's shadow price in a quarter is carried into the congestion of its three intervals."""
    market = intervals.timeline.market
    branches = len(market.network.grid.branches)
    elements = branches + np.flatnonzero(element_names(market)[branches:].isin(interties(market.inputs)))
    if not len(elements):
        return intervals.bindings
    bindings = []
    for number, own in enumerate(intervals.bindings):
        priced, other = own.priced, quarters.bindings[number // INTERVALS_PER_QUARTER].priced
        ex_ante, ex_post = (
            with_limits_of(getattr(priced, name), getattr(other, name), elements) for name in ("ex_ante", "ex_post")
        )
        bindings.append(replace(own, priced=replace(priced, ex_ante=ex_ante, ex_post=ex_post)))
    return bindings


def _hourly_prices(prices: pd.DataFrame, intervals: int) -> pd.DataFrame:
    """The table has blocks of locations, each interval by interval."""
    hours, by_interval = intervals // INTERVALS_PER_HOUR, prices.sort_values("hour", kind="stable")
    first = by_interval[period_of(by_interval) % INTERVALS_PER_HOUR == 0]
    means = {
        name: by_interval[name].to_numpy().reshape(hours, INTERVALS_PER_HOUR, -1).mean(axis=1).ravel()
        for name in ("lmp", *COMPONENTS)
    }
    return first.assign(hour=period_of(first) // INTERVALS_PER_HOUR + 1, **means).reset_index(drop=True)


def _end_states(intervals: Valued, state: State) -> pd.DataFrame:
    units, stored_mwh = intervals.market.units, np.full(len(state.was_on), np.nan)
    stored_mwh[units.names.get_indexer(intervals.market.inputs.storage["resource"])] = state.stored_mwh
    initial_h, output_mw = (
        np.where(state.was_on, 1.0, -1.0) * state.held_h,
        np.where(state.was_on, state.output_mw, 0.0),
    )
    return pd.DataFrame(
        {"resource": units.names, "initial_h": initial_h, "initial_mw": output_mw, "initial_mwh": stored_mwh}
    )


def _notices(intervals: PricedDay, quarters: PricedDay, is_relaxed: np.ndarray) -> tuple[Notice, ...]:
    """The five-minute runs' own, and those of the fifteen-minute runs that these lack."""
    known = {each.name for each in intervals.notices}
    others = [
        Notice(each.name, f"In the fifteen-minute runs: {each.detail}")
        for each in quarters.notices
        if each.name not in known
    ]
    if is_relaxed.any():
        count, first = is_relaxed.sum(), is_relaxed.argmax() + 1
        detail = f"Base points exceed ramps in {count} of the intervals, first in interval {first}."
        others.append(Notice("ramps_relaxed", f"{detail} The prices there are those of the shortage."))
    return (*intervals.notices, *others)
