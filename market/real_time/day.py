"""Replay one operating day, and settle it against the day-ahead market."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from inputs.measurements import Measurements
from inputs.periods import period_of
from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER, RealTimeInputs
from inputs.real_time.taking_part import interties
from market.aside import Aside
from market.real_time.binding import Binding, Priced
from market.real_time.frames import DayAheadPositions, RealTimeDay
from market.real_time.joining import with_limits_of
from market.real_time.preparation import prepare
from market.real_time.quarters import QuarterPrices
from market.real_time.runs import Runs
from market.real_time.settlement import deviations, hourly_totals, transfer_changes
from market.real_time.state import State
from market.real_time.valuation import Valued, valued
from market.results import Notice, PricedDay
from market.results.lmp import COMPONENTS
from market.security.elements import element_names
from network.grid import Grid


@threadpool_limits.wrap(1)
def price_real_time(
    inputs: RealTimeInputs,
    grid: Grid,
    estimates: Measurements,
    day_ahead: DayAheadPositions,
    progress: Callable[[str], None],
    aside: Aside | None = None,
) -> RealTimeDay:
    """With `aside`, another process dispatches and prices the quarters. On RTS-GMLC they are over 25% of the work."""
    began = time.monotonic()
    rolling = prepare(inputs, grid, estimates, day_ahead, aside)
    rolling.run(progress)
    intervals, meters_mw, quarter_gap = rolling.intervals, rolling.meters_mw, rolling.commitment.programs.worst_gap
    by_quarter, gap = rolling.quarter_prices.ask(QuarterPrices.posted, quarter_gap), intervals.programs.worst_gap
    solved = time.monotonic()

    bindings = _with_intertie_prices(by_quarter.by_run, intervals)
    by_interval = valued(intervals, bindings, [each.final for each in bindings], rolling.bid_mw, gap, "interval")
    is_relaxed, first = np.array([each.second is not None for each in bindings]), None
    if is_relaxed.any():
        first = valued(intervals, bindings, [each.first for each in bindings], rolling.bid_mw, gap, "interval").priced
    metered_mw = np.where(np.isnan(meters_mw), by_interval.dispatch.schedule.output_mw, meters_mw)
    settlements = deviations(inputs, day_ahead, by_interval, by_quarter, metered_mw)
    transfers, seconds = transfer_changes(day_ahead, by_interval), {"runs": solved - began}
    seconds["settlement"] = time.monotonic() - solved
    priced = replace(
        by_interval.priced,
        end_states=_end_states(by_interval, rolling.state),
        mip_gap=max(quarter_gap, gap),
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


def _with_intertie_prices(quarters: list[Priced], intervals: Runs) -> list[Binding]:
    """An intertie's shadow price in a quarter is carried into the congestion of its three intervals."""
    market = intervals.timeline.market
    branches = len(market.network.grid.branches)
    elements = branches + np.flatnonzero(element_names(market)[branches:].isin(interties(market.inputs)))
    if not len(elements):
        return intervals.bindings
    bindings = []
    for number, own in enumerate(intervals.bindings):
        priced, other = own.priced, quarters[number // INTERVALS_PER_QUARTER]
        ex_ante, ex_post = (
            with_limits_of(getattr(priced, name), getattr(other, name), elements) for name in ("ex_ante", "ex_post")
        )
        bindings.append(replace(own, priced=replace(priced, ex_ante=ex_ante, ex_post=ex_post)))
    return bindings


def _hourly_prices(prices: pd.DataFrame, intervals: int) -> pd.DataFrame:
    """Every interval has the same locations, in the same order."""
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
