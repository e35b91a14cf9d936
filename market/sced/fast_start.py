"""Adjusted dispatch costs: a fast-start unit offers any output from zero at its least average cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.fleet.offers import Steps
from market.fleet.patterns import within_minimum_times
from market.fleet.units import Units
from network.arrays import Flags, Floats

_ROUNDING_H = 1e-9


def adjusted_costs(
    market: Market,
    on: Flags,
    spread_h: float = 1.0,
    may_idle: Flags | bool = True,
    last_start_cost: Floats | float = 0.0,
) -> pd.DataFrame:
    """A row for each adjusted offer: unit_period, committed, adjusted_price, up_to_mw and two parts of that price.

    A start's cost is spread over the first `spread_h` of a run. The other two are by resource: whether it counts while
    idle, and what the start of the run that it is in before the first period cost.
    """
    inputs, units, steps = market.inputs, market.units, market.units.steps
    eligible = (inputs.resources["fast_start"] & inputs.resources["sets_price"]).to_numpy(bool) & ~units.is_storage
    is_economic = units.is_economic & (units.top_mw > 0) & (units.min_mw >= 0)
    counts_idle = inputs.settings.offline_fast_start & _free_to_run(units, on) & np.reshape(may_idle, (-1, 1))
    is_adjusted = eligible[:, None] & is_economic & np.where(on, inputs.settings.fast_start, counts_idle)
    # An idle unit would begin a run, unless it has just run.
    ran_before = units.before(on)
    ran_before[:, 0] |= ~units.has_history  # such a unit pays no start in the first period
    idle_start = np.where(ran_before, 0.0, units.cost_to_start(on))
    latest = np.maximum.accumulate(np.where(units.starts(on), np.arange(on.shape[1]), -1), axis=1)
    start_cost = np.take_along_axis(units.start_costs(on), latest, axis=1)
    is_young = units.hours_in_state(on) - units.time.length_h < spread_h - _ROUNDING_H
    recent_start = np.where(latest < 0, np.reshape(last_start_cost, (-1, 1)), start_cost) * is_young
    spread_start = np.where(on, recent_start, idle_start) / spread_h
    fixed_cost = units.on_cost + spread_start

    # Average cost is least at the minimum or at the end of a step.
    at, own = np.flatnonzero(is_adjusted), steps[is_adjusted.flat[steps.unit_period]]
    ends = pd.DataFrame(
        {"unit_period": np.r_[at, own.unit_period], "up_to_mw": np.r_[units.min_mw.flat[at], own.to_mw]}
    )
    costs = pd.Series(np.r_[fixed_cost.flat[at], own.price * own.width_mw])
    ends["adjusted_price"] = costs.groupby(ends["unit_period"]).cumsum() / ends["up_to_mw"]
    least = ends[ends["up_to_mw"] > 0].sort_values(["unit_period", "adjusted_price", "up_to_mw"])
    least = least.drop_duplicates("unit_period", ignore_index=True)
    at, up_to_mw = least["unit_period"].to_numpy(), least["up_to_mw"].to_numpy()
    parts = {"startup_part": spread_start.flat[at] / up_to_mw, "min_gen_part": units.on_cost.flat[at] / up_to_mw}
    return least.assign(committed=on.flat[at], **parts)


def _free_to_run(units: Units, on: Flags) -> Flags:
    """Where a unit that is off could have stayed on, or could start."""
    is_resting = within_minimum_times(units, on)[1]
    has_a_start_left = units.starts(on).sum(axis=1) < units.max_starts
    return units.before(on) | (~is_resting & has_a_start_left[:, None])


def with_adjusted_costs(units: Units, adjusted: pd.DataFrame) -> Units:
    unit_period, up_to_mw, steps = adjusted["unit_period"].to_numpy(), adjusted["up_to_mw"].to_numpy(), units.steps
    from_mw = np.full(units.shape, -np.inf)
    from_mw.flat[unit_period] = up_to_mw
    is_free = np.isfinite(from_mw) & units.may_run
    follows_free = np.c_[np.zeros(len(is_free), bool), is_free[:, :-1]]

    from_zero = Steps(unit_period, np.zeros(len(unit_period)), up_to_mw, adjusted["adjusted_price"].to_numpy())
    merged = from_zero + steps[steps.to_mw > from_mw.flat[steps.unit_period]]
    merged = merged[np.argsort(merged.unit_period, kind="stable")]
    is_idle = (np.isfinite(from_mw) & ~units.may_run).flat[merged.unit_period]
    return replace(
        units,
        min_mw=np.where(is_free, 0.0, units.min_mw),
        on_cost=np.where(is_free, 0.0, units.on_cost),
        steps=merged[~is_idle],
        idle_steps=merged[is_idle],
        ramp_up_mw=np.where(is_free | follows_free, np.inf, units.ramp_up_mw),
        ramp_down_mw=np.where(is_free | follows_free, np.inf, units.ramp_down_mw),
        startup_mw=np.where(is_free, np.inf, units.startup_mw),
        shutdown_mw=np.where(follows_free, np.inf, units.shutdown_mw),
    )
